/* The water at the start: polynomials where it covers the bed and they fit it, and subcells elsewhere. */
#include "models/water/bed.h"

#include "data/detail.h"
#include "scheme/subcells.h"
#include "scheme/tracers.h"

/* After the variables, a sample holds 1 if it is wet, and the surface if it is. */
enum { WET, WET_SURFACE, NUM_EXTRAS };

/* From the bed's row of values[row * count + point], to all of them. */
static PetscErrorCode AddWater(const WeirScheme *scheme, int count, const WeirVec *positions, WeirVec *values)
{
  const WeirVec *bed = values + (ptrdiff_t)scheme->system->bed * count;
  WeirVec *extras = values + (ptrdiff_t)scheme->system->numVariables * count;
  for (ptrdiff_t v = 0; v < scheme->system->numConserved; v++)
    WeirDataEvaluate(scheme->data, scheme->problem->initial[v], count, positions, 0, values + v * count, 1);
  if (WeirWaterInputsOf(scheme)->bySurface) {
    PetscCall(WeirDataCheck(scheme->data, "initial_surface", -HUGE_VAL, count, positions, 0, values, 1));
    for (int q = 0; q < count; q++) values[q] = WeirPositivePart(values[q] - bed[q]);
  }
  for (int q = 0; q < count; q++) {
    extras[WET * count + q] = WeirWhere(values[q] > 0, WeirSplat(1));
    extras[WET_SURFACE * count + q] = WeirWhere(values[q] > 0, values[q] + bed[q]);
  }
  return WeirDataConserve(scheme->data, "initial", count, positions, 0, values);
}

static PetscErrorCode SampleAll(const WeirSurvey *survey, const WeirBatch *batch, const WeirMatrix *map)
{
  PetscCall(WeirSampleBed(survey, batch, map, survey->values + (ptrdiff_t)survey->scheme->system->bed * map->numRows));
  return AddWater(survey->scheme, map->numRows, survey->positions, survey->values);
}

/* A cell, or one of its subcells, under the adaptive rule. */
typedef struct {
  const WeirScheme *scheme;
  const WeirSubdivision *subcells;
  PetscInt cell;
  int subcell; /* or -1 */
} Patch;

static PetscErrorCode SamplePatch(void *context, const WeirPoints *points, WeirVec *values)
{
  const Patch *patch = context;
  double xi[WEIR_LANES][3], point[3];
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    WeirCollapse(patch->subcells->dim, patch->subcells->simplex,
                 (const double[]){points->u[0][lane], points->u[1][lane], 0}, patch->subcell < 0 ? xi[lane] : point);
    if (patch->subcell >= 0) WeirSubdivisionMap(patch->subcells, patch->subcell, point, xi[lane]);
  }
  PetscCall(WeirSampleBedAt(patch->scheme, patch->cell, points->positions, xi, values + patch->scheme->system->bed));
  return AddWater(patch->scheme, 1, points->positions, values);
}

/* A given surface over covered ground keeps the bed that the fixed rule saw. So detail on it adds only its own volume.
 */
static bool KeepsSurface(const WeirScheme *scheme, const WeirDetail *detail)
{
  const int bed = scheme->system->bed;
  return WeirWaterInputsOf(scheme)->bySurface && detail->least[0] > (detail->most[bed] - detail->least[bed]) / 16;
}

/* Projects anew where the fine rule misses some of the water, and gives the lanes in which it may, as bits. */
static PetscErrorCode RefinePolynomials(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells,
                                        unsigned *detailed)
{
  const WeirProgram *programs[WEIR_MAX_VARIABLES];
  const WeirIntegrands integrands = WeirDataIntegrands(
      scheme->data, scheme->system->numConserved, scheme->problem->initial, 0, scheme->method.degree + 2, programs);
  if (!WeirBatchMayHide(scheme->data, batch, &integrands)) return PETSC_SUCCESS;
  for (int lane = 0; lane < batch->numCells; lane++) {
    Patch patch = {scheme, &batch->reference->subcells.cell, batch->cells[lane], -1};
    WeirDetail detail;
    PetscCall(WeirFindDetail(scheme->data, patch.cell, -1, &integrands,
                             &(WeirSampler){cells->numVariables + NUM_EXTRAS, SamplePatch, &patch}, &detail));
    if (!detail.found || detail.most[0] == 0) continue;
    *detailed |= 1U << lane;
    if (!WeirDetailDiffers(&detail, scheme->system->numConserved, cells->average, lane)) continue;
    const ptrdiff_t n = cells->element->numBasis, bed = scheme->system->bed;
    WeirVec seen[WEIR_MAX_WATER_BASIS] = {{0}};
    for (int v = 0; v < cells->numVariables; v++)
      WeirDetailCoefficients(scheme->data, batch, lane, v, v < bed ? WeirCellsPart(cells, v, 1).coefficients : seen);
    for (int i = 0; i < n; i++) {
      WeirVec *u = cells->coefficients + i;
      const WeirMask own = WeirTwinLanes(batch, lane);
      for (ptrdiff_t v = WeirFirstTracer(scheme->system); KeepsSurface(scheme, &detail) && v < bed; v++)
        u[v * n] += WeirWhere(own, (seen[i] - u[bed * n]) * (detail.means[v] / detail.means[0]));
      if (KeepsSurface(scheme, &detail)) u[0] += WeirWhere(own, seen[i] - u[bed * n]);
      else u[bed * n] = WeirSelect(own, seen[i], u[bed * n]);
    }
  }
  WeirCellsAverage(cells);
  return PETSC_SUCCESS;
}

static PetscErrorCode RefineSubcells(const WeirScheme *scheme, const WeirBatch *batch, int lane, WeirVec *means)
{
  const WeirProgram *programs[WEIR_MAX_VARIABLES];
  const WeirIntegrands integrands =
      WeirDataIntegrands(scheme->data, scheme->system->numConserved, scheme->problem->initial, 0, 1, programs);
  Patch patch = {scheme, &batch->reference->subcells.cell, batch->cells[lane], 0};
  const WeirSampler sampler = {scheme->system->numVariables + NUM_EXTRAS, SamplePatch, &patch};
  for (; patch.subcell < patch.subcells->count; patch.subcell++) {
    WeirDetail detail;
    PetscCall(
        WeirFindSubcellDetail(scheme->data, patch.cell, patch.subcells, patch.subcell, &integrands, &sampler, &detail));
    if (detail.found && KeepsSurface(scheme, &detail)) {
      const double bed = means[scheme->system->bed * patch.subcells->count + patch.subcell][lane];
      for (int v = WeirFirstTracer(scheme->system); v < scheme->system->bed; v++)
        detail.means[v] *= 1 + (detail.means[scheme->system->bed] - bed) / detail.means[0];
      detail.means[0] += detail.means[scheme->system->bed] - bed;
      detail.means[scheme->system->bed] = bed;
    }
    for (int v = 0; detail.found && v < sampler.count; v++) {
      WeirVec *mean = &means[v * patch.subcells->count + patch.subcell];
      *mean = WeirSelect(WeirTwinLanes(batch, lane), WeirSplat(detail.means[v]), *mean);
    }
  }
  return PETSC_SUCCESS;
}

/* A subcell that a shore cuts has its bed lowered, until its water stands at its own level. So a lake has its true
   volume, and is at rest. */
static void LevelShores(const WeirSystem *system, int count, WeirVec *means)
{
  WeirVec *beds = means + (ptrdiff_t)system->bed * count;
  const WeirVec *extras = beds + count;
  for (int s = 0; s < count; s++) {
    const WeirVec wet = extras[WET * count + s], surface = extras[WET_SURFACE * count + s] / wet;
    beds[s] = WeirSelect((wet > 0) & (wet < 1), WeirMin(beds[s], surface - means[s]), beds[s]);
  }
}

static PetscErrorCode SampleSubcells(const WeirSurvey *survey, const WeirBatch *batch, unsigned detailed,
                                     const WeirCells *subcells)
{
  const WeirStencil *stencil = &survey->stencils[subcells->element->shape];
  const int count = subcells->element->numBasis;
  PetscCall(SampleAll(survey, batch, &stencil->inside));
  for (ptrdiff_t i = 0; i < (ptrdiff_t)(subcells->numVariables + NUM_EXTRAS) * count; i++)
    survey->values[i] = WeirSampleMean(stencil->numInside, survey->values + i * stencil->numInside);
  for (; detailed; detailed &= detailed - 1)
    PetscCall(RefineSubcells(survey->scheme, batch, __builtin_ctz(detailed), survey->values));
  LevelShores(survey->scheme->system, count, survey->values);
  for (int i = 0; i < subcells->numVariables * count; i++) subcells->coefficients[i] = survey->values[i];
  WeirCellsAverage(subcells);
  return PETSC_SUCCESS;
}

/* The subcells' beds and the polynomial have one mean, so that a level surface passes between them. The one that holds
   the first water stays as it is. */
static void MatchBeds(const WeirScheme *scheme, PetscInt index, WeirMask onSubcells, WeirVec rise,
                      const WeirCells *polynomial, const WeirCells *subcells)
{
  WeirVec mean;
  WeirCells beds = WeirCellsPart(subcells, scheme->system->bed, 1);
  const WeirVec *sampled = beds.coefficients;
  const int count = beds.element->numBasis;
  beds.coefficients = WeirTerrainOf(scheme)->batches[index].subcellBeds;
  beds.average = &mean;
  for (int s = 0; s < count; s++) beds.coefficients[s] = WeirSelect(onSubcells, sampled[s], beds.coefficients[s]);
  WeirCellsAverage(&beds);
  const WeirVec gap = WeirWhere(rise > 0, mean - *polynomial->average);
  for (int s = 0; s < count; s++) beds.coefficients[s] -= WeirWhere(~onSubcells, gap);
  WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[index];
  terrain->shift = WeirWhere(onSubcells, gap);
  for (int i = 0; i < polynomial->element->numBasis; i++) {
    terrain->bed[i] = polynomial->coefficients[i];
    if (polynomial->element->nodal || !i) polynomial->coefficients[i] += terrain->shift;
  }
}

PetscErrorCode WeirTerrainFillBatch(const WeirSurvey *survey, PetscInt index)
{
  const WeirScheme *scheme = survey->scheme;
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirCells cells = WeirBatchCells(scheme, index, scheme->field->state, scheme->field->averages);
  const WeirCells bed = WeirCellsPart(&cells, scheme->system->bed, 1);
  unsigned detailed = 0;
  WeirVec top;
  PetscCall(WeirSurveyBatch(survey, index, &top));
  PetscCall(SampleAll(survey, batch, &batch->reference->fine.positions));
  for (int count = batch->reference->fine.rule.size, q = 0; q < count; q++)
    top = WeirMax(top, survey->values[scheme->system->bed * count + q]);
  WeirBatchProject(scheme->grid, batch, cells.numVariables, survey->values, cells.coefficients);
  WeirCellsAverage(&cells);
  PetscCall(RefinePolynomials(scheme, batch, &cells, &detailed));

  WeirVec average[WEIR_MAX_VARIABLES] = {{0}};
  WeirTroubledBlock(scheme->field->troubled, index);
  const WeirCells subcells = WeirSubcellsIn(scheme, index, WEIR_REGISTER_STATE, average);
  const WeirVec rise = WeirBedRise(scheme, batch, &bed, top);
  WeirTerrainOf(scheme)->batches[index].rugged = WeirIsRugged(scheme, index, &bed, rise);
  WeirMask onSubcells = WeirIsShore(cells.average[0], rise);
  const WeirMask hasDetail = WeirLaneMask(WeirWithSpareLanes(batch->numCells, detailed));
  if (WeirAny(onSubcells | hasDetail)) PetscCall(SampleSubcells(survey, batch, detailed, &subcells));
  if (detailed && scheme->method.oscillationControl) {
    WeirMask unresolved = WeirMissesSubcells(scheme, batch, &cells, &subcells);
    /* No polynomial holds the water's edge, though on a level bed that makes no shore. */
    for (int s = 0; s < subcells.element->numBasis; s++) unresolved |= subcells.coefficients[s] == 0;
    const WeirMask covered = hasDetail & ~onSubcells & unresolved;
    /* Where the polynomials have the better averages, the subcells take those. */
    WeirVec wanted[WEIR_MAX_VARIABLES];
    for (int v = 0; v < cells.numVariables; v++)
      wanted[v] = WeirSelect(covered & (rise > 0), cells.average[v], average[v]);
    WeirShiftCells(&subcells, wanted);
    (void)weirShoreRules.limit(scheme, &subcells, WeirSplat(1e100));
    onSubcells |= covered;
  }
  MatchBeds(scheme, index, onSubcells, rise, &bed, &subcells);
  WeirMeasureRelief(scheme, index, &bed, top);

  const WeirMask dry = onSubcells & (average[0] == 0) & (rise > 0) & ~WeirTerrainOf(scheme)->batches[index].gates;
  WeirFlattenCells(&cells, onSubcells, average);
  WeirParkDryLand(scheme, index, &cells, dry, average);
  WeirCellsAverage(&cells);
  WeirAdoptSubcells(scheme, index, WeirLaneBits(onSubcells & ~dry) & WeirFirstLanes(batch->numCells));
  return PETSC_SUCCESS;
}
