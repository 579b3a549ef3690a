/* Which cells of water need subcells, and their ways there and back over a bed that the polynomial only approximates.

   Dry land rests: its polynomial is flat, with a bed as high as its highest point, so that no water passes it by the
   bed's error. It takes subcells as soon as water touches one of its faces. */
#include "models/water/maps.h"

#include "physics/shallow_water.h"
#include "scheme/subcells.h"

/* A cell returns to its polynomial by a wider margin than WeirIsShore(). */
static const double leavingDepth = 1.25;

/* A draining cell never quite empties. Friction slows what is left, and rain needs thin films. Without either, a film
   only gathers speed until it sets the step, so a thicker one is the last, if it is also thin beside the water of the
   case. */
static const double lastFilm = 1e-8, lastSmoothFilm = 1e-3, shareOfDeepest = 1e-4;

PetscErrorCode WeirChooseLastFilm(const WeirScheme *scheme)
{
  const WeirTerrain *terrain = WeirTerrainOf(scheme);
  const bool smooth = !scheme->system->parameters[WEIR_PARAMETER_MANNING].expression && !terrain->rains;
  double deepest = 0;
  for (PetscInt b = 0; smooth && b < scheme->grid->numBatches; b++)
    deepest = fmax(deepest, WeirLargestLane(*WeirFieldAverage(scheme->field, b)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &deepest, 1, MPI_DOUBLE, MPI_MAX, scheme->grid->mesh->comm));
  for (WeirTerrainBatch *batch = terrain->batches; batch < terrain->batches + scheme->grid->numBatches; batch++)
    batch->lastFilm =
        WeirMax(lastFilm * batch->rise, WeirMin(lastSmoothFilm * batch->rise, WeirSplat(shareOfDeepest * deepest)));
  return PETSC_SUCCESS;
}

static const WeirTerrainBatch *TerrainOf(const WeirUpdate *update)
{
  return &WeirTerrainOf(update->scheme)->batches[update->index];
}

/* Whether a face has faster waves than the last film on it could make. */
static WeirMask IsTouched(const WeirUpdate *update)
{
  const WeirElement *element = update->cells.element;
  const WeirVec *rates = update->cells.traces + element->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_RATE,
                *metrics = update->geometry.metrics;
  WeirVec rate = rates[0];
  for (ptrdiff_t f = 1; f < element->numFaces; f++) rate = WeirMax(rate, rates[f * element->slotSize]);
  return rate * rate > 64 * WeirGravity(update->scheme->system) * TerrainOf(update)->lastFilm *
                           WeirDot(element->dim * element->dim, metrics, metrics);
}

static WeirMask Demands(const WeirUpdate *update)
{
  const WeirTerrainBatch *terrain = TerrainOf(update);
  const WeirVec *average = WeirFieldAverage(update->scheme->field, update->index);
  const WeirMask shore = WeirIsShore(average[0], terrain->rise),
                 parked = WeirIsParked(terrain, average[update->scheme->system->bed]);
  if (!WeirAny(parked)) return shore;
  return (shore & ~parked) | (parked & ((average[0] > terrain->lastFilm) | IsTouched(update)));
}

/* The bed's step between two subcells, over the depth. Without this margin a flood stays on subcells for good once its
   front has passed over rough ground. An open boundary can hold a small false jump in place, so there is none there. */
static WeirVec Roughness(const WeirUpdate *update, WeirVec depth)
{
  const WeirTerrainBatch *terrain = TerrainOf(update);
  const WeirVec relief = WeirMin(terrain->rise * WeirInverseDepth(depth), WeirSplat(1));
  return WeirWhere(~terrain->open, relief * (0.5 / update->scheme->method.divisions));
}

/* Only the water above a subface's bed carries waves across it. */
static WeirVec InnerSpeed(const WeirScheme *scheme, PetscInt index, int first, int end)
{
  const WeirSubcells *subcells = &scheme->grid->batches[index].reference->subcells;
  const WeirVec *depths = WeirSubcellRegister(scheme->field->troubled, index, WEIR_REGISTER_STATE);
  const WeirVec *rises = scheme->capturing.rises[index];
  WeirVec deepest = WeirSplat(0);
  for (int side = 0; side < 2; side++)
    for (int i = first; i < end; i++)
      deepest = WeirMax(
          depths[subcells->inner[i].sides[side].own] - WeirPositivePart(rises[side * subcells->numInner + i]), deepest);
  return WeirSqrt(WeirGravity(scheme->system) * deepest);
}

/* Raises or lowers depths by one height, and cuts them off at zero, so that they have the cells' mean. Newton's method
   falls to that height, and ends once no further subcell dries. */
static void Fill(const WeirCells *subcells, WeirVec *depths)
{
  const int count = subcells->element->numBasis;
  const WeirVec wanted = subcells->average[0];
  WeirVec cut[count], wet[count], lift = wanted - WeirCellsMeanOf(subcells, depths), share = WeirSplat(2),
                                  mean = wanted;
  for (WeirMask active = ~(WeirMask){0}; WeirAny(active);) {
    for (int s = 0; s < count; s++) {
      cut[s] = WeirPositivePart(depths[s] + lift);
      wet[s] = WeirWhere(cut[s] > 0, WeirSplat(1));
    }
    const WeirVec before = share;
    share = WeirCellsMeanOf(subcells, wet);
    mean = WeirCellsMeanOf(subcells, cut);
    active &= (share < before) & (share > 0);
    lift = WeirSelect(active, lift + (wanted - mean) / share, lift);
  }
  for (int s = 0; s < count; s++) depths[s] = WeirSelect((mean > 0) & (wanted > 0), cut[s] * (wanted / mean), wanted);
}

/* The surface stays as the polynomials have it, as far as there is water. What lies on resting land is a film. */
static void Split(const WeirUpdate *update, const WeirCells *subcells)
{
  const WeirTerrainBatch *terrain = TerrainOf(update);
  const ptrdiff_t count = subcells->element->numBasis, bed = update->scheme->system->bed;
  const WeirMask uneven = ~WeirIsParked(terrain, subcells->average[bed]) & (terrain->rise > 0);
  const WeirVec inverse = WeirInverseDepth(subcells->average[0]);
  WeirVec *u = subcells->coefficients, depths[count];
  for (ptrdiff_t s = 0; s < count; s++) {
    depths[s] = u[s] + WeirWhere(uneven, u[bed * count + s] - terrain->subcellBeds[s]);
    u[bed * count + s] = terrain->subcellBeds[s];
  }
  Fill(subcells, depths);
  for (ptrdiff_t s = 0; s < count; s++) {
    for (ptrdiff_t v = 1; v < bed; v++) u[v * count + s] += subcells->average[v] * inverse * (depths[s] - u[s]);
    u[s] = depths[s];
  }
  WeirCellsAverage(subcells);
}

/* Damping towards the average would lift water onto the banks. So the wet subcells make up what others lack, and share
   the discharge that any has beyond the cap, each by its depth. */
static WeirMask Limit(const WeirScheme *scheme, const WeirCells *subcells, WeirVec speedCap)
{
  const ptrdiff_t count = subcells->element->numBasis, dim = scheme->system->dim;
  const WeirVec *average = subcells->average;
  WeirVec *u = subcells->coefficients, kept[(dim + 1) * count];
  WeirMask lanes = {0};
  for (ptrdiff_t s = 0; s < count; s++) {
    const WeirVec most = speedCap * WeirPositivePart(u[s]), across = dim > 1 ? u[2 * count + s] : WeirSplat(0);
    lanes |= (u[s] < 0) | (u[count + s] * u[count + s] + across * across > most * most);
  }
  lanes &= average[0] > 0;
  if (!WeirAny(lanes)) return lanes;
  for (ptrdiff_t s = 0; s < count; s++) kept[s] = WeirPositivePart(u[s]);
  const WeirVec scale = average[0] / WeirCellsMeanOf(subcells, kept);
  for (ptrdiff_t s = 0; s < count; s++) {
    const WeirVec across = dim > 1 ? u[2 * count + s] : WeirSplat(0);
    const WeirVec size = WeirSqrt(u[count + s] * u[count + s] + across * across), most = speedCap * (kept[s] *= scale);
    const WeirVec share = WeirSelect(size > most, most / size, WeirWhere(most > 0, WeirSplat(1)));
    for (ptrdiff_t v = 1; v <= dim; v++) kept[v * count + s] = share * u[v * count + s];
  }
  for (ptrdiff_t v = 1; v <= dim; v++) {
    const WeirVec left = (average[v] - WeirCellsMeanOf(subcells, kept + v * count)) / average[0];
    for (ptrdiff_t s = 0; s < count; s++) kept[v * count + s] += left * kept[s];
  }
  for (ptrdiff_t i = 0; i < (dim + 1) * count; i++) u[i] = WeirSelect(lanes, kept[i], u[i]);
  WeirCellsAverage(subcells);
  return lanes;
}

void WeirParkDryLand(const WeirScheme *scheme, PetscInt index, const WeirCells *cells, WeirMask lanes,
                     const WeirVec *average)
{
  const WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[index];
  WeirVec flat[WEIR_MAX_VARIABLES];
  for (int v = 0; v < scheme->system->bed; v++) flat[v] = average[v];
  flat[scheme->system->bed] = terrain->mean + terrain->rise;
  WeirFlattenCells(cells, lanes, flat);
}

static WeirMask Release(const WeirUpdate *update, const WeirCells *subcells, const WeirCells *polynomials,
                        WeirMask fits)
{
  const WeirTerrainBatch *terrain = TerrainOf(update);
  const ptrdiff_t n = polynomials->element->numBasis, bed = update->scheme->system->bed;
  WeirVec deepest = WeirSplat(0), *u = polynomials->coefficients;
  for (int s = 0; s < subcells->element->numBasis; s++) deepest = WeirMax(subcells->coefficients[s], deepest);
  const WeirVec initial = WeirFieldNotes(update->scheme->field, update->index)[WEIR_NOTE_INITIAL_DEPTH];
  const WeirMask undisturbed = WeirIsUndisturbed(subcells->average[0], initial);
  const WeirMask dry =
      ~undisturbed & ~terrain->gates & (terrain->rise > 0) & (deepest <= terrain->lastFilm) & ~IsTouched(update);
  const WeirMask covered = fits & ~WeirIsShore(subcells->average[0], leavingDepth * terrain->rise);
  if (!WeirAny(dry | covered)) return dry;
  for (ptrdiff_t i = 0; i < n; i++) {
    const WeirVec own = polynomials->element->nodal || !i ? terrain->bed[i] + terrain->shift : terrain->bed[i];
    const WeirVec deeper = WeirWhere(terrain->rise > 0, u[bed * n + i] - own);
    u[i] += deeper;
    for (ptrdiff_t v = WeirFirstTracer(update->scheme->system); v < bed; v++)
      u[v * n + i] += deeper * WeirConcentration(subcells->average[0], subcells->average[v]);
    u[bed * n + i] = own;
  }
  const WeirCells depth = WeirCellsPart(polynomials, 0, 1);
  WeirShiftCells(&depth, subcells->average);
  for (int v = WeirFirstTracer(update->scheme->system); v < bed; v++) {
    const WeirCells tracer = WeirCellsPart(polynomials, v, 1);
    WeirShiftCells(&tracer, subcells->average + v);
  }
  WeirParkDryLand(update->scheme, update->index, polynomials, dry, subcells->average);
  return dry | covered;
}

const WeirSubcellRules weirShoreRules = {Demands, Roughness, InnerSpeed, Split, Limit, Release};

void WeirTerrainLimit(WeirScheme *scheme, PetscInt index, const WeirCells *cells, const WeirVec *radius,
                      WeirTally *tally)
{
  if (!radius) WeirCellsAverage(cells);
  const WeirMask damp = WeirIsParked(&WeirTerrainOf(scheme)->batches[index], cells->average[scheme->system->bed]) &
                        (cells->average[0] != 0);
  if (WeirAny(damp)) WeirParkDryLand(scheme, index, cells, damp, cells->average);
  WeirBatchLimit(scheme, &scheme->grid->batches[index], cells, WeirAny(damp) ? NULL : radius, tally);
  WeirTerrainNoteWater(scheme, index, cells);
}
