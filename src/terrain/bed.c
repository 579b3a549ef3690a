/* The bed, and the water on it at the start. */
#include "terrain/terrain.h"

#include "input/raster.h"
#include "physics/shallow_water.h"
#include "terrain/initial_water.h"

#include <float.h>
#include <string.h>

typedef struct {
  WeirInitialWater water;
  WeirRaster *raster;
  bool fromMesh;
} Sources;

/* Elevations that go unused are more likely forgotten than meant. */
static PetscErrorCode CheckMeshIsFlat(const WeirMesh *mesh)
{
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const double(*nodes)[3] = WeirMeshCellNodes(mesh, cell);
    const double size = hypot(nodes[1][0] - nodes[0][0], nodes[1][1] - nodes[0][1]);
    for (int n = 1; n < WeirLatticeSize(mesh->shapes[cell], mesh->geometryOrder); n++)
      WeirCheckInput(
          fabs(nodes[n][2] - nodes[0][2]) <= 1e-9 * size,
          "the mesh's nodes have elevations: give -bed_from_mesh 1 to use them as the bed, or 0 to ignore them");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSources(const WeirDG *dg, WeirOptions *options, Sources *sources)
{
  const char *path = WeirOptionText(options, "bed_file");
  sources->fromMesh = WeirOptionFlag(options, "bed_from_mesh");
  sources->water.bySurface = WeirOptionGiven(options, "initial_surface");
  PetscCall(WeirOptionExpression(options, &sources->water.bed, "bed"));
  WeirCheckInput(!!path + !!sources->water.bed + sources->fromMesh < 2,
                 "only one of -bed, -bed_file and -bed_from_mesh may be given");
  WeirCheckInput(!sources->water.bed || !WeirExpressionUsesTime(sources->water.bed),
                 "-bed may not vary in time: remove t from it");
  WeirCheckInput(!sources->fromMesh || WeirOptionGiven(options, "dm_plex_filename"),
                 "-bed_from_mesh needs a mesh file whose nodes have elevations: give -dm_plex_filename");
  WeirCheckInput(sources->water.bySurface != WeirOptionGiven(options, "initial_h"),
                 "give one of -initial_h and -initial_surface");
  PetscCall(WeirReadPrimitives(options, dg->system, "initial", false, sources->water.formulas));
  if (sources->water.bySurface)
    PetscCall(WeirOptionExpression(options, &sources->water.formulas[0], "initial_surface"));

  if (!path && !sources->water.bed && !WeirOptionGiven(options, "bed_from_mesh")) PetscCall(CheckMeshIsFlat(dg->mesh));
  return path ? WeirMeshReadRaster(dg->mesh, path, &sources->raster) : PETSC_SUCCESS;
}

static PetscErrorCode SampleBed(const WeirDG *dg, const Sources *sources, const WeirBatch *batch,
                                const WeirVec *positions, WeirVec *bed)
{
  const WeirMesh *mesh = dg->mesh;
  const WeirMatrix *map = &batch->reference->fine.positions;
  const int count = map->numRows;
  WeirDGEvaluate(dg, sources->water.bed, count, positions, 0, bed, 1);
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const double(*nodes)[3] = WeirMeshCellNodes(mesh, batch->cells[lane]);
    for (int q = 0; q < count && (sources->fromMesh || sources->raster); q++) {
      const double offset[2] = {positions[q][lane], mesh->dim > 1 ? positions[count + q][lane] : 0};
      double value = 0;
      if (sources->raster) PetscCall(WeirRasterSample(sources->raster, mesh->origin, offset, &value));
      for (int n = 1; sources->fromMesh && n < map->numColumns; n++)
        value += WeirMatrixRow(map, q)[n] * (nodes[n][2] - nodes[0][2]);
      bed[q][lane] = sources->fromMesh ? mesh->origin[2] + nodes[0][2] + value : value;
    }
  }
  return WeirDGCheckValues(dg, "bed", -HUGE_VAL, count, positions, 0, bed, 1);
}

/* The lanes in which nearly still water covers part of the cell: against the bed's range, the wet points have about
   one level, and no dry point lies far below it. */
static WeirMask FindStillShores(int count, const WeirVec *depth, const WeirVec *bed, WeirVec *level)
{
  WeirVec lowest = WeirSplat(HUGE_VAL), bottom = lowest, top = -lowest;
  WeirMask partlyDry = {0};
  *level = top;
  for (int q = 0; q < count; q++) {
    lowest = WeirMin(lowest, depth[q] + bed[q]);
    bottom = WeirMin(bottom, bed[q]);
    top = WeirMax(top, bed[q]);
    *level = WeirSelect(depth[q] > 0, WeirMax(*level, depth[q] + bed[q]), *level);
    partlyDry |= depth[q] == 0;
  }
  return partlyDry & WeirIsFinite(*level) & (*level - lowest < (top - bottom) / 16);
}

/* A lake is at rest when each cell's mean surface is its level. In a cell that the shore cuts, that is a little less
   water than the true wedge. */
static void LevelShores(const WeirCells *cells, const WeirShores *shores)
{
  const WeirMask still = shores->still;
  const WeirVec level = shores->level;
  const WeirElement *element = cells->element;
  const ptrdiff_t n = element->numBasis, bed = cells->numVariables - 1;
  WeirVec *u = cells->coefficients;
  WeirCellsAverage(cells);
  const WeirMask wet = level > cells->average[bed];
  for (ptrdiff_t i = 0; i < n; i++) {
    WeirVec depth = WeirWhere(wet, (element->nodal || i == 0 ? level : WeirSplat(0)) - u[bed * n + i]);
    if (element->nodal || i == 0) depth += shores->excess;
    for (ptrdiff_t v = 0; v < bed; v++)
      u[v * n + i] = WeirSelect(still, v ? depth * (cells->average[v] / cells->average[0]) : depth, u[v * n + i]);
  }
  /* A level that is the mean bed, to rounding, leaves the cell dry. */
  WeirCellsAverage(cells);
  const WeirMask dry = still & (cells->average[0] <= 16 * DBL_EPSILON * WeirAbs(level) + WEIR_TINY);
  for (ptrdiff_t i = 0; i < bed * n; i++) u[i] = WeirWhere(~dry, u[i]);
}

/* How far the bed lies above and below its average, at the positivity points. */
static void FindRange(const WeirBatch *batch, const WeirCells *bed, WeirVec *rise, WeirVec *fall)
{
  WeirVec retentional;
  WeirStates groups[WEIR_MAX_GROUPS];
  WeirCellsAverage(bed);
  WeirCellsTrace(bed);
  *rise = *fall = WeirSplat(0);
  for (int g = WeirLimiterStates(&batch->reference->limiter, bed, &retentional, groups) - 1; g >= 0; g--)
    for (int q = 0; q < groups[g].count; q++) {
      *rise = WeirMax(*rise, groups[g].states[q] - *bed->average);
      *fall = WeirMax(*fall, *bed->average - groups[g].states[q]);
    }
}

/* The polynomial of a cliff or a levee overshoots, into a dam and a pit that are not there. So a bed that the cell does
   not resolve is damped into the range of its samples. Water that covers it keeps its surface. */
static void TameBed(const WeirBatch *batch, const WeirCells *cells, const WeirVec *samples, WeirVec *scratch)
{
  const WeirCells bed = WeirCellsPart(cells, cells->numVariables - 1, 1);
  const WeirMatrix *evaluation = &batch->reference->fine.values;
  WeirVec bottom = samples[0], top = samples[0], misfit = WeirSplat(0), rise, fall;
  WeirMatrixApply(evaluation, 1, bed.coefficients, scratch);
  for (int q = 0; q < evaluation->numRows; q++) {
    bottom = WeirMin(bottom, samples[q]);
    top = WeirMax(top, samples[q]);
    misfit = WeirMax(misfit, WeirAbs(scratch[q] - samples[q]));
  }
  WeirCellsAverage(cells);
  FindRange(batch, &bed, &rise, &fall);
  const WeirVec above = top - *bed.average, below = *bed.average - bottom;
  const WeirMask unresolved = (misfit > (top - bottom) / 8) & (above > 0) & (below > 0);
  const WeirVec theta =
      WeirSelect(unresolved, WeirMin(WeirMin(above / rise, below / fall), WeirSplat(1)), WeirSplat(1));
  const WeirMask covered = (theta < 1) & (cells->average[0] >= theta * rise);
  memcpy(scratch, bed.coefficients, bed.element->numBasis * sizeof *scratch);
  WeirCellsDamp(&bed, theta);
  for (int i = 0; i < bed.element->numBasis; i++)
    cells->coefficients[i] += WeirWhere(covered, scratch[i] - bed.coefficients[i]);
}

static void MeasureRelief(const WeirBatch *batch, const WeirCells *cells, WeirTerrainBatch *terrain)
{
  const WeirCells bed = WeirCellsPart(cells, cells->numVariables - 1, 1);
  WeirStates groups[WEIR_MAX_GROUPS];
  FindRange(batch, &bed, &terrain->rise, &terrain->fall);
  memcpy(terrain->bed, bed.coefficients, bed.element->numBasis * sizeof *terrain->bed);
  const int numFaces = WeirCellsFaceStates(&bed, groups);
  for (int f = 0; f < numFaces; f++) {
    for (int q = 0; q < groups[f].count; q++)
      terrain->outlets[f] += bed.element->faceRule.weights[q] * (*bed.average - groups[f].states[q]);
    terrain->outlets[f] = WeirPositivePart(terrain->outlets[f]);
  }
  const WeirVec squares = WeirMax(WeirDot(numFaces, terrain->outlets, terrain->outlets), WeirSplat(WEIR_TINY));
  for (int f = 0; f < numFaces; f++) terrain->outlets[f] /= squares;
}

static PetscErrorCode FillBatch(WeirDG *dg, const Sources *sources, PetscInt index)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirCells cells = WeirBatchCells(dg, index, dg->state, dg->averages);
  const int count = batch->reference->fine.rule.size, numConserved = dg->system->numConserved;
  WeirVec *positions = dg->scratch.fine, *values = positions + (ptrdiff_t)dg->mesh->dim * count;
  WeirVec *bed = values + (ptrdiff_t)numConserved * count;
  WeirShores shores = {0};
  WeirBatchPositions(dg, batch, &batch->reference->fine.positions, positions);
  PetscCall(SampleBed(dg, sources, batch, positions, bed));
  for (ptrdiff_t v = 0; v < numConserved; v++)
    WeirDGEvaluate(dg, sources->water.formulas[v], count, positions, 0, values + v * count, 1);
  if (sources->water.bySurface) {
    PetscCall(WeirDGCheckValues(dg, "initial_surface", -HUGE_VAL, count, positions, 0, values, 1));
    for (int q = 0; q < count; q++) values[q] = WeirPositivePart(values[q] - bed[q]);
  }
  PetscCall(WeirDGConserve(dg, "initial", count, positions, 0, values));
  shores.still = FindStillShores(count, values, bed, &shores.level);
  WeirVec *samples = positions;
  memcpy(samples, bed, count * sizeof *samples);
  WeirBatchProject(dg, batch, cells.numVariables, values, cells.coefficients);
  TameBed(batch, &cells, samples, values);
  PetscCall(WeirTerrainRefineWater(dg, &sources->water, batch, &cells, &shores));
  if (WeirAny(shores.still)) LevelShores(&cells, &shores);
  MeasureRelief(batch, &cells, &dg->terrain->batches[index]);
  return PETSC_SUCCESS;
}

static void MarkBoundaryCell(const WeirDG *dg, PetscInt place, const WeirCondition *condition)
{
  const PetscInt *cells = dg->batches[place / WEIR_LANES].cells;
  WeirTerrainBatch *terrain = &dg->terrain->batches[place / WEIR_LANES];
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    if (cells[lane] != cells[place % WEIR_LANES]) continue;
    if (condition->kind == WEIR_BOUNDARY_OUTFLOW) terrain->open[lane] = -1;
    if (condition->numData) terrain->fed[lane] = -1;
  }
}

static PetscErrorCode Fill(WeirDG *dg, const Sources *sources)
{
  WeirTerrain *terrain = dg->terrain;
  WeirVec *beds = NULL;
  const int numVariables = dg->system->numVariables, mostNodes = WeirDGMostNodes(dg);
  PetscCall(WeirPoolArray(&dg->pool, dg->numBatches, &terrain->batches));
  PetscCall(WeirPoolArray(&dg->pool, dg->stateSize / numVariables, &beds));
  PetscCall(WeirPoolArray(&dg->pool, mostNodes, &terrain->surface));
  PetscCall(WeirPoolArray(&dg->pool, 2 * mostNodes, &terrain->gradient));
  PetscCall(WeirPoolArray(&dg->pool, numVariables * mostNodes, &terrain->sources));
  PetscCall(WeirPoolArray(&dg->pool, (size_t)dg->numBoundaryBatches * dg->anyElement->numFaceNodes * WEIR_BEYOND_SIZE,
                          &terrain->beyond));
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    terrain->batches[b].bed = beds + dg->batches[b].state / numVariables;
    PetscCall(FillBatch(dg, sources, b));
  }
  PetscCall(WeirTerrainSetUpRain(dg));
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++)
    for (int k = 0; k < WEIR_LANES; k++) MarkBoundaryCell(dg, dg->boundaries[i].places[k], dg->boundaries[i].condition);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirTerrainCreate(WeirDG *dg, WeirOptions *options)
{
  Sources sources = {0};
  PetscCall(WeirPoolArray(&dg->pool, 1, &dg->terrain));
  dg->terrain->floodDepth = WeirOptionReal(options, "flood_depth");
  PetscErrorCode code = WeirAgree(dg->mesh->comm, ReadSources(dg, options, &sources));
  if (!code) code = WeirAgree(dg->mesh->comm, Fill(dg, &sources));
  if (!code) code = WeirTerrainSetUpInflows(dg);
  WeirExpressionDestroy(&sources.water.bed);
  for (int v = 0; v < WEIR_MAX_VARIABLES; v++) WeirExpressionDestroy(&sources.water.formulas[v]);
  WeirRasterDestroy(&sources.raster);
  return code;
}
