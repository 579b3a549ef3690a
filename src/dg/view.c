/* The solution as the writers see it. */
#include "dg/inspect.h"

#include "terrain/terrain.h"

#include <stdio.h>

void WeirDGSamplePrimitive(const WeirDG *dg, const WeirVec *average, WeirVec *state, WeirVec *primitive)
{
  const WeirSystem *system = dg->system;
  const WeirAdmissibleSet *set = &system->set;
  const WeirStates states = {state, 1};
  const WeirMask outside = system->scalar || system->terrain ? ~(WeirMask){0} : ~set->contains(set, states);
  if (dg->method.limiter.kind != WEIR_LIMITER_NONE && WeirAny(outside)) {
    const WeirVec speed = set->speed ? set->speed(set, average) : WeirSplat(0);
    const WeirAnchor anchor = {average, set->speed ? set->speedCap(set, speed, (system->terrain ? 2 : 1) * speed)
                                                   : WeirSplat(HUGE_VAL)};
    const WeirVec gauge = set->gauge(set, &anchor, 1, &states);
    for (int v = 0; v < system->numConserved; v++)
      state[v] = WeirSelect(outside & (gauge > 1), average[v] + (state[v] - average[v]) / gauge, state[v]);
  }
  system->toPrimitive(system, state, primitive);
}

static void Tabulate(void *context, WeirShape shape, const double xi[3], double *basis)
{
  const WeirDG *dg = context;
  WeirElementBasis(&dg->references[shape].element, xi, basis, NULL);
}

/* A cell's coefficients, which lie WEIR_LANES apart. */
static double *Coefficients(const WeirDG *dg, PetscInt cell, size_t *numBasis)
{
  const WeirBatch *batch = &dg->batches[dg->places[cell] / WEIR_LANES];
  *numBasis = batch->reference->element.numBasis;
  return (double *)(dg->state + batch->state) + dg->places[cell] % WEIR_LANES;
}

static void LoadAverage(const WeirDG *dg, PetscInt cell, WeirVec *average)
{
  const double *from = (const double *)dg->averages + WeirAverageOffset(dg, dg->places[cell]);
  for (ptrdiff_t v = 0; v < dg->system->numVariables; v++) average[v] = WeirSplat(from[v * WEIR_LANES]);
}

static WeirTerrainBatch *Terrain(const WeirDG *dg, PetscInt cell, int *lane)
{
  *lane = (int)(dg->places[cell] % WEIR_LANES);
  return dg->terrain ? &dg->terrain->batches[dg->places[cell] / WEIR_LANES] : NULL;
}

/* Here the lanes hold points of one cell. */
static void Sample(void *context, PetscInt cell, int numPoints, const double *basis, double *values)
{
  const WeirDG *dg = context;
  const int numVariables = dg->system->numVariables, numValues = dg->system->numConserved + (dg->terrain ? 2 : 0);
  int own = 0;
  const WeirTerrainBatch *terrain = Terrain(dg, cell, &own);
  size_t n = 0;
  const double *coefficients = Coefficients(dg, cell, &n);
  WeirVec average[WEIR_MAX_VARIABLES], state[WEIR_MAX_VARIABLES], primitive[WEIR_MAX_VARIABLES];
  LoadAverage(dg, cell, average);
  for (int first = 0; first < numPoints; first += WEIR_LANES) {
    WeirMask rows;
    for (int lane = 0; lane < WEIR_LANES; lane++) rows[lane] = (int64_t)n * PetscMin(first + lane, numPoints - 1);
    for (int v = 0; v < numVariables; v++) state[v] = WeirSplat(0);
    WeirVec bed = WeirSplat(0);
    for (size_t i = 0; i < n; i++) {
      const WeirVec value = WeirGather(basis + i, rows);
      if (terrain) bed += value * terrain->bed[i][own];
      for (int v = 0; v < numVariables; v++) state[v] += value * coefficients[(v * n + i) * WEIR_LANES];
    }
    if (terrain) WeirTerrainSample(dg, WeirSplat(terrain->maps[WEIR_MAP_FILM][own]), average, state, bed, primitive);
    else WeirDGSamplePrimitive(dg, average, state, primitive);
    for (int lane = 0; lane < WEIR_LANES && first + lane < numPoints; lane++)
      for (int v = 0; v < numValues; v++) values[(first + lane) * numValues + v] = primitive[v][lane];
  }
}

static void SampleCell(void *context, PetscInt cell, double *values)
{
  const WeirDG *dg = context;
  WeirVec average[WEIR_MAX_VARIABLES], primitive[WEIR_MAX_VARIABLES];
  LoadAverage(dg, cell, average);
  dg->system->toPrimitive(dg->system, average, primitive);
  for (int v = 0; v < dg->system->numConserved; v++) values[v] = primitive[v][0];
  int lane = 0;
  const WeirTerrainBatch *terrain = Terrain(dg, cell, &lane);
  for (int m = 0; terrain && m <= WEIR_MAP_ARRIVAL; m++) values[dg->system->numConserved + m] = terrain->maps[m][lane];
}

static void Pack(void *context, PetscInt cell, double *record)
{
  const WeirDG *dg = context;
  size_t n = 0;
  const double *coefficients = Coefficients(dg, cell, &n);
  for (size_t i = 0; i < dg->system->numVariables * n; i++) record[i] = coefficients[i * WEIR_LANES];
  int lane = 0;
  const WeirTerrainBatch *terrain = Terrain(dg, cell, &lane);
  for (int m = 0; terrain && m < WEIR_NUM_MAPS; m++) record[dg->system->numVariables * n + m] = terrain->maps[m][lane];
}

/* The unused lanes of a batch repeat lane 0. */
static void Unpack(void *context, PetscInt cell, const double *record)
{
  const WeirDG *dg = context;
  const int numCells = dg->batches[dg->places[cell] / WEIR_LANES].numCells;
  int lane = 0;
  WeirTerrainBatch *terrain = Terrain(dg, cell, &lane);
  size_t n = 0;
  double *coefficients = Coefficients(dg, cell, &n);
  for (size_t i = 0; i < dg->system->numVariables * n; i++) {
    coefficients[i * WEIR_LANES] = record[i];
    for (int copy = numCells; lane == 0 && copy < WEIR_LANES; copy++) coefficients[i * WEIR_LANES + copy] = record[i];
  }
  for (int m = 0; terrain && m < WEIR_NUM_MAPS; m++) terrain->maps[m][lane] = record[dg->system->numVariables * n + m];
}

void WeirDGCreateView(WeirDG *dg, WeirView *view)
{
  const WeirSystem *system = dg->system;
  *view = (WeirView){.mesh = dg->mesh,
                     .context = dg,
                     .degree = dg->method.degree,
                     .tabulate = Tabulate,
                     .sample = Sample,
                     .sampleCell = SampleCell,
                     .pack = Pack,
                     .unpack = Unpack};
  view->numValues = view->numProbed = view->numCellValues = system->numConserved;
  for (int v = 0; v < system->numConserved; v++) {
    (void)snprintf(dg->averageNames[v], sizeof dg->averageNames[v], "%s_average", system->primitiveNames[v]);
    view->valueNames[v] = system->primitiveNames[v];
    view->cellValueNames[v] = dg->averageNames[v];
  }
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    view->basisSize[shape] = dg->references[shape].element.numBasis;
    view->recordSize[shape] = system->numVariables * view->basisSize[shape] + (dg->terrain ? WEIR_NUM_MAPS : 0);
  }
  if (!dg->terrain) return;
  view->valueNames[view->numValues++] = "surface";
  view->numProbed = view->numValues;
  view->valueNames[view->numValues++] = "bed";
  view->cellValueNames[view->numCellValues++] = "max_depth";
  view->cellValueNames[view->numCellValues++] = "max_speed";
  view->cellValueNames[view->numCellValues++] = "arrival_time";
}
