/* Which cells are troubled, and their ways from polynomials to subcells and back. None changes an average. */
#include "scheme/subcells.h"

#include "data/detail.h"
#include "scheme/tracers.h"

#include <string.h>

WeirCells WeirSubcellsIn(const WeirScheme *scheme, PetscInt index, WeirRegister which, WeirVec *average)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  return (WeirCells){.element = &scheme->grid->batches[index].reference->subcells.element,
                     .numVariables = scheme->system->numVariables,
                     .coefficients = WeirSubcellRegister(troubled, index, which),
                     .average = average,
                     .mean = WeirSubcellGeometry(troubled, index)};
}

static unsigned RealLanes(const WeirBatch *batch, WeirMask lanes)
{
  return WeirLaneBits(lanes) & WeirFirstLanes(batch->numCells);
}

/* The cells' distance from their averages, as a relative size. */
static WeirVec Variation(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells,
                         WeirVec *inverseScales)
{
  WeirVec radius[WEIR_MAX_VARIABLES];
  WeirCellsRadius(cells, WeirBatchRules(scheme, batch)->limiter.basisBounds, radius);
  if (scheme->system->bed) {
    WeirCells level = WeirCellsPart(cells, 0, 1);
    WeirVec mean = cells->average[0] + cells->average[scheme->system->bed];
    level.coefficients =
        (WeirVec *)WeirLevel(scheme->system, cells->element->numBasis, cells->coefficients, scheme->scratch.values);
    level.average = &mean;
    WeirCellsRadius(&level, WeirBatchRules(scheme, batch)->limiter.basisBounds, radius);
  }
  scheme->system->inverseScales(scheme->system, cells->average, inverseScales);
  return WeirRelativeSize(scheme->system->numConserved, radius, inverseScales);
}

/* The variation that may hide a defect of these polynomials. As in Ducros's sensor, an eddy counts for more, and a
   compression against it: a shock that stands in a cell varies much, and may leave its faces with small jumps. */
static WeirVec Excuse(const WeirUpdate *update, const WeirCells *cells, WeirVec variation, const WeirVec *inverseScales)
{
  const WeirElement *element = cells->element;
  const ptrdiff_t first = update->scheme->system->momentum, n = element->numNodes, dim = element->dim;
  if (!first) return variation;
  const WeirVec inverse = WeirWhere(cells->average[0] > WEIR_TINY, 1 / cells->average[0]),
                *metrics = update->geometry.metrics;
  WeirVec *slip = update->scheme->scratch.values, *gradient = update->scheme->scratch.fluxes,
          *divergence = gradient + dim * n;
  WeirVec spin[3] = {0}, compression = WeirSplat(0); /* about each axis */
  for (ptrdiff_t i = 0; i < dim; i++) {
    const WeirVec velocity = cells->average[first + i] * inverse,
                  *momentum = cells->coefficients + (first + i) * element->numBasis;
    for (int j = 0; j < element->numBasis; j++) slip[j] = momentum[j] - velocity * cells->coefficients[j];
    element->operators.gradient(element, slip, gradient);
    for (ptrdiff_t q = 0; q < n; q++)
      for (ptrdiff_t j = 0; j < dim; j++) {
        WeirVec strain = metrics[j] * gradient[q];
        for (ptrdiff_t d = 1; d < dim; d++) strain += metrics[d * dim + j] * gradient[d * n + q];
        if (i == j) divergence[q] = i ? divergence[q] + strain : strain;
        else spin[3 - i - j] += (i < j ? 1 : -1) * element->volumeRule.weights[q] * strain;
      }
  }
  for (ptrdiff_t q = 0; q < n; q++) compression = WeirMax(-divergence[q], compression);
  const WeirVec scale = inverseScales[first] / WeirSqrt(WeirDot((int)(dim * dim), metrics, metrics) / (double)dim);
  for (int i = 0; i < 3; i++) spin[i] *= scale;
  return WeirPositivePart(variation + 4 * WeirSqrt(WeirDot(3, spin, spin)) - 1.5 * scale * compression);
}

/* The largest difference between subcells and other values there, as a relative size. */
static WeirVec Misfit(const WeirSystem *system, const WeirCells *subcells, const WeirVec *others,
                      const WeirVec *inverseScales)
{
  const int count = subcells->element->numBasis, bed = system->bed * count;
  WeirVec misfits[WEIR_MAX_VARIABLES] = {{0}};
  for (int v = 0; v < system->numConserved; v++)
    for (int i = v * count; i < (v + 1) * count; i++) {
      WeirVec misfit = subcells->coefficients[i] - others[i];
      if (bed && !v) misfit += subcells->coefficients[bed + i] - others[bed + i];
      misfits[v] = WeirMax(WeirAbs(misfit), misfits[v]);
    }
  return WeirRelativeSize(system->numConserved, misfits, inverseScales);
}

void WeirShiftCells(const WeirCells *cells, const WeirVec *averages)
{
  const int n = cells->element->numBasis;
  WeirCellsAverage(cells);
  for (int v = 0; v < cells->numVariables; v++)
    for (int i = 0; i < (cells->element->nodal ? n : 1); i++)
      cells->coefficients[v * n + i] += averages[v] - cells->average[v];
  WeirCellsAverage(cells);
}

static WeirMask Damp(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *subcells)
{
  const WeirAdmissibleSet *set = &scheme->system->set;
  if (scheme->method.limiter.kind == WEIR_LIMITER_NONE) return (WeirMask){0};
  const WeirVec fastest =
      set->speed ? WeirMax(WeirBatchFastest(scheme, batch), set->speed(set, subcells->average)) : WeirSplat(0);
  const WeirVec cap = WeirSubcellSpeedCap(set, fastest);
  const WeirMask damped = scheme->model->subcellRules ? scheme->model->subcellRules->limit(scheme, subcells, cap)
                                                      : WeirDampSubcells(set, subcells, cap);
  if (scheme->system->numTracers) WeirLimitSubcellTracers(scheme->system, subcells);
  return damped;
}

/* Gives one register's subcells the means of its polynomials. */
static void Split(const WeirUpdate *update, unsigned lanes, const WeirVec *coefficients, WeirRegister which,
                  bool isInput)
{
  WeirVec average[WEIR_MAX_VARIABLES], own[WEIR_MAX_VARIABLES];
  WeirCells polynomials = update->cells, subcells = WeirSubcellsIn(update->scheme, update->index, which, own);
  WeirVec *to = subcells.coefficients;
  const size_t n = polynomials.element->numBasis, conserved = update->scheme->system->numConserved * n;
  polynomials.coefficients = update->scheme->scratch.residual;
  memcpy(polynomials.coefficients, coefficients, conserved * sizeof *coefficients);
  memcpy(polynomials.coefficients + conserved, update->with.input + conserved,
         (polynomials.numVariables * n - conserved) * sizeof *coefficients);
  polynomials.average = average;
  WeirCellsAverage(&polynomials);
  subcells.coefficients = update->scheme->capturing.extended;
  WeirToSubcells(&update->batch->reference->subcells, subcells.numVariables, polynomials.coefficients,
                 subcells.coefficients);
  WeirShiftCells(&subcells, average);
  if (update->scheme->model->subcellRules) update->scheme->model->subcellRules->split(update, &subcells);
  if (isInput) Damp(update->scheme, update->batch, &subcells);
  WeirCopyLanes(lanes, (size_t)subcells.numVariables * subcells.element->numBasis, subcells.coefficients, to);
}

/* The largest jump on the faces that have measured one. */
static WeirVec Jump(const WeirUpdate *update)
{
  if (update->task->first) return WeirBatchJump(update->scheme, update->batch);
  const WeirElement *element = update->cells.element;
  const WeirBlock *block = update->scheme->field->troubled->blocks[update->index];
  const WeirVec *jumps = update->cells.traces + element->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_JUMP;
  WeirVec jump = WeirSplat(0);
  for (ptrdiff_t f = 0; block && f < element->numFaces; f++)
    jump = WeirMax(WeirWhere(WeirLaneMask(block->fineLanes[f]), jumps[f * element->slotSize]), jump);
  return jump;
}

static WeirVec Roughness(const WeirUpdate *update, const WeirVec *average)
{
  const WeirSubcellRules *rules = update->scheme->model->subcellRules;
  return rules ? rules->roughness(update, average[0]) : WeirSplat(0);
}

/* Returns the lanes that become troubled. */
static unsigned Judge(const WeirUpdate *update, unsigned troubled)
{
  const WeirScheme *scheme = update->scheme;
  const WeirTolerance entry = scheme->method.thresholds.entry;
  if (!scheme->method.oscillationControl) return 0;
  const WeirVec jump = WeirWhere(~WeirLaneMask(troubled),
                                 Jump(update) - Roughness(update, WeirFieldAverage(scheme->field, update->index)));
  if (!WeirAny(WeirExceeds(entry, jump, WeirSplat(0)))) return 0;
  WeirVec inverseScales[WEIR_MAX_VARIABLES];
  WeirCells input = update->cells;
  input.coefficients = (WeirVec *)update->with.input;
  input.average = (WeirVec *)WeirFieldAverage(scheme->field, update->index);
  const WeirVec variation = Variation(scheme, update->batch, &input, inverseScales);
  return RealLanes(update->batch, WeirExceeds(entry, jump, Excuse(update, &input, variation, inverseScales)));
}

unsigned WeirChooseTroubled(const WeirUpdate *update)
{
  const WeirScheme *scheme = update->scheme;
  const WeirStageTask *task = update->task;
  WeirTroubled *troubled = scheme->field->troubled;
  const WeirVec *average = WeirFieldAverage(scheme->field, update->index);
  const WeirSubcellRules *rules = scheme->model->subcellRules;
  const unsigned busy = WeirBusyLanes(scheme, update->index), before = troubled->lanes[update->index] & busy;
  const unsigned demanded = rules ? WeirLaneBits(rules->demands(update)) & busy & ~before : 0;
  const unsigned entering = demanded | Judge(update, ~busy | before | demanded);
  if (!(before | entering)) return 0;
  if (entering) {
    WeirTroubledBlock(troubled, update->index);
    Split(update, entering, update->with.start, WEIR_REGISTER_STATE, task->first);
    if (!task->first) Split(update, entering, update->with.input, WEIR_REGISTER_WORK, true);
    if (task->savedAt > 0) Split(update, entering, update->with.saved, WEIR_REGISTER_SAVED, false);
  }
  /* A later stage's input is as its own limiting left it. */
  if (task->first)
    WeirFillIdleLanes(troubled->lanes[update->index] | entering, update->cells.numVariables,
                      update->batch->reference->subcells.count, average,
                      WeirSubcellRegister(troubled, update->index, WEIR_REGISTER_STATE));
  else if (!before)
    WeirFillIdleLanes(entering, update->cells.numVariables, update->batch->reference->subcells.count, average,
                      WeirSubcellRegister(troubled, update->index, WEIR_REGISTER_WORK));
  return before | entering;
}

/* The spare lanes of a batch go on repeating lane 0. */
static void PutPolynomials(const WeirBatch *batch, unsigned lanes, const WeirCells *from, WeirVec *to)
{
  WeirCopyLanes(lanes, (size_t)from->numVariables * from->element->numBasis, from->coefficients, to);
  for (int lane = batch->numCells; lanes & 1 && lane < WEIR_LANES; lane++)
    for (int i = 0; i < from->numVariables * from->element->numBasis; i++) to[i][lane] = to[i][0];
}

void WeirFlattenCells(const WeirCells *cells, WeirMask lanes, const WeirVec *averages)
{
  const int n = cells->element->numBasis;
  for (int v = 0; v < cells->numVariables; v++)
    for (int i = 0; i < n; i++)
      cells->coefficients[v * n + i] =
          WeirSelect(lanes, cells->element->nodal || !i ? averages[v] : WeirSplat(0), cells->coefficients[v * n + i]);
}

/* Fits polynomials to the subcells, and returns the lanes where they resolve them. */
static unsigned Fit(const WeirUpdate *update, const WeirCells *subcells, const WeirCells *polynomials)
{
  const WeirScheme *scheme = update->scheme;
  const WeirSubcells *reference = &update->batch->reference->subcells;
  WeirVec inverseScales[WEIR_MAX_VARIABLES], *fitted = scheme->capturing.extended;
  WeirFromSubcells(reference, subcells->numVariables, subcells->coefficients, polynomials->coefficients);
  WeirToSubcells(reference, subcells->numVariables, polynomials->coefficients, fitted);
  WeirShiftCells(polynomials, subcells->average);
  WeirVec variation = Variation(scheme, update->batch, subcells, inverseScales);
  /* The vorticity that a curved shock leaves behind is no reason to go. */
  variation = WeirMin(variation, Excuse(update, polynomials, variation, inverseScales));
  const WeirThresholds *thresholds = &scheme->method.thresholds;
  const WeirVec roughness = Roughness(update, subcells->average);
  WeirMask fits = ~(WeirMask){0};
  if (scheme->release == WEIR_RELEASE_NONE) fits = ~fits;
  else if (scheme->release == WEIR_RELEASE_FITTING && scheme->method.oscillationControl)
    fits = ~(WeirExceeds(thresholds->exitMisfit, Misfit(scheme->system, subcells, fitted, inverseScales) - roughness,
                         variation) |
             WeirExceeds(thresholds->exitJump, Jump(update) - roughness, variation));
  const WeirSubcellRules *rules = scheme->model->subcellRules;
  return WeirLaneBits(rules ? rules->release(update, subcells, polynomials, fits) : fits);
}

void WeirSettleTroubled(const WeirUpdate *update, unsigned lanes, WeirTally *tally)
{
  const WeirScheme *scheme = update->scheme;
  WeirTroubled *troubled = scheme->field->troubled;
  WeirVec average[WEIR_MAX_VARIABLES], unused[WEIR_MAX_VARIABLES];
  const WeirCells subcells = WeirSubcellsIn(scheme, update->index, WEIR_REGISTER_WORK, average);
  WeirFillIdleLanes(lanes, subcells.numVariables, subcells.element->numBasis,
                    WeirFieldAverage(scheme->field, update->index), subcells.coefficients);
  WeirCellsAverage(&subcells);
  tally->limitedCells += __builtin_popcount(lanes & WeirLaneBits(Damp(scheme, update->batch, &subcells)));

  WeirCells polynomials = update->cells;
  polynomials.coefficients = scheme->scratch.residual;
  polynomials.average = unused;
  const unsigned leaving = update->task->last ? lanes & Fit(update, &subcells, &polynomials) : 0;
  if (leaving) PutPolynomials(update->batch, leaving, &polynomials, update->cells.coefficients);
  WeirFlattenCells(&polynomials, ~(WeirMask){0}, average);
  PutPolynomials(update->batch, lanes & ~leaving, &polynomials, update->cells.coefficients);
  troubled->lanes[update->index] = (uint8_t)((troubled->lanes[update->index] | lanes) & ~leaving);
  if (lanes != leaving) WeirPublishSubcells(scheme, update->index, lanes & ~leaving, WEIR_REGISTER_WORK);
}

WeirMask WeirMissesSubcells(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells,
                            const WeirCells *subcells)
{
  WeirVec inverseScales[WEIR_MAX_VARIABLES], *fitted = scheme->capturing.extended;
  const WeirVec variation = Variation(scheme, batch, cells, inverseScales);
  WeirToSubcells(&batch->reference->subcells, cells->numVariables, cells->coefficients, fitted);
  return WeirExceeds(scheme->method.thresholds.entry, 2 * Misfit(scheme->system, subcells, fitted, inverseScales),
                     variation);
}

void WeirAdoptSubcells(const WeirScheme *scheme, PetscInt index, unsigned lanes)
{
  const WeirField *field = scheme->field;
  const WeirCells cells = WeirFieldCells(field, index, field->state, field->averages);
  WeirCells flat = cells;
  flat.coefficients = scheme->scratch.residual;
  WeirFlattenCells(&flat, ~(WeirMask){0}, cells.average);
  PutPolynomials(&scheme->grid->batches[index], lanes, &flat, cells.coefficients);
  field->troubled->lanes[index] = field->troubled->acceptedLanes[index] = (uint8_t)lanes;
  WeirTroubledRelease(field->troubled, index);
}

/* Fills the subcells of the chosen lanes from the formulas. */
static PetscErrorCode Sample(const WeirScheme *scheme, const WeirBatch *batch, unsigned lanes, bool adaptive,
                             WeirVec *values)
{
  for (; lanes; lanes &= lanes - 1)
    PetscCall(
        WeirSampleSubcells(scheme->data, scheme->problem->initial, batch, __builtin_ctz(lanes), adaptive, values));
  return PETSC_SUCCESS;
}

static PetscErrorCode StartBatch(WeirScheme *scheme, PetscInt index)
{
  const WeirField *field = scheme->field;
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirCells cells = WeirBatchCells(scheme, index, field->state, field->averages);
  WeirVec inverseScales[WEIR_MAX_VARIABLES], average[WEIR_MAX_VARIABLES];
  const WeirVec variation = Variation(scheme, batch, &cells, inverseScales);
  unsigned lanes = RealLanes(batch, WeirExceeds(scheme->method.thresholds.entry, variation, WeirSplat(0)));
  if (!lanes) return PETSC_SUCCESS;
  WeirTroubledBlock(field->troubled, index);
  const WeirCells subcells = WeirSubcellsIn(scheme, index, WEIR_REGISTER_STATE, average);
  WeirFillIdleLanes(0, cells.numVariables, subcells.element->numBasis, cells.average, subcells.coefficients);
  PetscCall(Sample(scheme, batch, lanes, false, subcells.coefficients));
  lanes &= WeirLaneBits(WeirMissesSubcells(scheme, batch, &cells, &subcells));
  PetscCall(Sample(scheme, batch, lanes, true, subcells.coefficients));
  WeirShiftCells(&subcells, cells.average);
  Damp(scheme, batch, &subcells);
  WeirAdoptSubcells(scheme, index, lanes);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStartTroubled(WeirScheme *scheme)
{
  const double range[2] = {scheme->data->range[0], scheme->data->range[1]};
  PetscErrorCode code = PETSC_SUCCESS;
  for (PetscInt b = 0; !code && b < scheme->grid->numBatches; b++) code = StartBatch(scheme, b);
  memcpy(scheme->data->range, range, sizeof range);
  return WeirAgree(scheme->grid->mesh->comm, code);
}
