/* Rain as a source. A cell takes the formula's values at its nodes, unless they miss something. Then it takes the
   projection by an adaptive rule: of each f(x, y) in a sum of products f(x, y) g(t) once, and of rain that moves at
   every stage. */
#include "models/water/water.h"

#include "data/detail.h"
#include "input/separation.h"
#include "mesh/bounds.h"
#include "physics/shallow_water.h"

#include <string.h>

typedef struct {
  double lower[3], upper[3];
  WeirVec pace;      /* the square of the stable rate for a wave speed of 1 */
  WeirMask detailed; /* the lanes that have terms */
  WeirVec *terms;    /* [term][node] */
  unsigned suspects; /* as bits: the lanes that may hide something between the following times */
  double from, to;
} RainBatch;

typedef struct {
  WeirScheme *scheme;
  WeirExpression *formula;
  WeirSeparation separation;
  bool moves;
  double time, factors[WEIR_MAX_TERMS]; /* the latest time that was asked for, and each g then */
  double stride;                        /* from the time before that */
  double mostPace;
  RainBatch *batches;
  WeirVec *coefficients;
} Rain;

/* Rain on thin water makes its own wave speed sqrt(g R dt). A step is this share of the longest that is stable. */
static const double runoffShare = 0.5;

static PetscErrorCode SampleFormula(void *context, const WeirPoints *points, WeirVec *values)
{
  const Rain *rain = context;
  WeirDataEvaluate(rain->scheme->data, rain->formula, 1, points->positions, rain->time, values, 1);
  return WeirDataCheck(rain->scheme->data, "rain", 0, 1, points->positions, rain->time, values, 1);
}

static PetscErrorCode SampleTerms(void *context, const WeirPoints *points, WeirVec *values)
{
  const Rain *rain = context;
  const WeirMesh *mesh = rain->scheme->grid->mesh;
  if (!WeirExpressionUsesTime(rain->formula)) return SampleFormula(context, points, values);
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    double point[4] = {0};
    for (int d = 0; d < mesh->dim; d++) point[d] = mesh->origin[d] + points->positions[d][lane];
    for (int k = 0; k < rain->separation.count; k++)
      values[k][lane] = WeirProgramEvaluate(rain->separation.space[k], point);
  }
  return PETSC_SUCCESS;
}

WeirVec WeirMeanAtNodes(const WeirBatch *batch, const WeirVec *values)
{
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  WeirVec sum = WeirSplat(0);
  for (int q = 0; q < element->numNodes; q++)
    sum += element->volumeRule.weights[q] * (batch->affine ? values[q] : values[q] * geometry.jacobians[q]);
  return batch->affine ? sum : sum * *geometry.inverseVolume;
}

/* Puts the projection of a value that was just integrated in one cell's lanes of `values`, at the nodes. */
static void TakeDetail(Rain *rain, const WeirBatch *batch, int lane, int value, WeirVec *values)
{
  const WeirElement *element = &batch->reference->element;
  const WeirMask lanes = WeirTwinLanes(batch, lane);
  WeirDetailCoefficients(rain->scheme->data, batch, lane, value, rain->coefficients);
  const WeirVec *atNodes = WeirElementValues(element, 1, rain->coefficients, rain->coefficients + element->numBasis);
  for (int q = 0; q < element->numNodes; q++) values[q] = WeirSelect(lanes, atNodes[q], values[q]);
}

/* This only saves work: a cell that is no suspect would get no adaptive rule. So the bits do not depend on the span. */
static unsigned Suspects(const Rain *rain, PetscInt index, WeirIntegrands integrands)
{
  RainBatch *own = &rain->batches[index];
  const WeirBatch *batch = &rain->scheme->grid->batches[index];
  if (own->from < rain->time && rain->time < own->to) return own->suspects;
  integrands.slack = 6 * rain->stride;
  integrands.time += 0.8 * integrands.slack;
  own->from = integrands.time - integrands.slack;
  own->to = integrands.time + integrands.slack;
  own->suspects = 0;
  if (WeirNothingHidden(&integrands, own->lower, own->upper)) return 0;
  for (int lane = 0; lane < batch->numCells; lane++) {
    double lower[3] = {HUGE_VAL, HUGE_VAL, HUGE_VAL}, upper[3] = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
    WeirCellBounds(rain->scheme->grid->mesh, batch->cells[lane], -1, lower, upper);
    own->suspects |= (unsigned)!WeirNothingHidden(&integrands, lower, upper) << lane;
  }
  return own->suspects;
}

/* Gives the lanes with detail, and writes them to `*values`, which it allocates if there are none yet. */
static PetscErrorCode FindDetail(Rain *rain, PetscInt index, WeirMask *detailed, WeirVec **values)
{
  WeirScheme *scheme = rain->scheme;
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirProgram *whole = WeirExpressionProgram(rain->formula);
  const WeirSampler sampler = {rain->moves ? 1 : rain->separation.count, rain->moves ? SampleFormula : SampleTerms,
                               rain};
  const WeirIntegrands integrands = {sampler.count,
                                     rain->moves ? &whole : (const WeirProgram *const *)rain->separation.space,
                                     rain->time,
                                     scheme->grid->mesh->origin,
                                     scheme->method.degree + 1,
                                     0};
  const ptrdiff_t n = batch->reference->element.numNodes;
  for (unsigned suspects = Suspects(rain, index, integrands); suspects; suspects &= suspects - 1) {
    const int lane = __builtin_ctz(suspects);
    WeirDetail detail;
    PetscCall(WeirFindDetail(scheme->data, batch->cells[lane], -1, &integrands, &sampler, &detail));
    if (!detail.found) continue;
    if (!*values) PetscCall(WeirPoolArray(&scheme->pool, sampler.count * n, values));
    *detailed |= WeirTwinLanes(batch, lane);
    for (int k = 0; k < sampler.count; k++) TakeDetail(rain, batch, lane, k, *values + k * n);
  }
  return PETSC_SUCCESS;
}

WeirVec WeirRunoffPace(const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  WeirVec sum = WeirSplat(0);
  for (ptrdiff_t d = 0; d < element->dim; d++)
    sum += WeirSqrt(WeirDot(element->dim, geometry.metrics + d * element->dim, geometry.metrics + d * element->dim));
  sum *= (element->degree + 1) * *geometry.inverseVolume;
  return sum * sum;
}

static void SetTime(Rain *rain, double time)
{
  for (int k = 0; time != rain->time && k < rain->separation.count; k++)
    rain->factors[k] = WeirProgramEvaluate(rain->separation.time[k], (const double[]){0, 0, 0, time});
  if (time != rain->time) rain->stride = fabs(time - rain->time);
  rain->time = time;
}

/* Returns the size of the terms, against which their sum is rounded. */
static WeirVec SumTerms(const Rain *rain, const RainBatch *batch, ptrdiff_t n, WeirVec *values)
{
  WeirVec size = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec sum = WeirSplat(0);
    for (ptrdiff_t k = 0; k < rain->separation.count; k++) {
      /* A factor of 0 may stand for a branch that is not taken, in which the other need not be a number. */
      const WeirVec f = batch->terms[k * n + q];
      const WeirVec term = rain->factors[k] == 0 ? WeirSplat(0) : WeirWhere(f != 0, rain->factors[k] * f);
      sum += term;
      size = WeirMax(size, WeirAbs(term));
    }
    values[q] = WeirSelect(batch->detailed, sum, values[q]);
  }
  return size;
}

static void AtNodes(Rain *rain, PetscInt index, double time, const WeirVec *parameters, WeirVec *values)
{
  WeirScheme *scheme = rain->scheme;
  const int n = scheme->grid->batches[index].reference->element.numNodes;
  WeirMask detailed = rain->batches[index].detailed;
  WeirVec size = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++) values[q] = parameters[q * scheme->system->numParameters + WEIR_PARAMETER_RAIN];
  SetTime(rain, time);
  if (rain->batches[index].terms) size = SumTerms(rain, &rain->batches[index], n, values);
  if (rain->moves && !scheme->data->fault) scheme->data->fault = FindDetail(rain, index, &detailed, &values);
  if (!WeirAny(detailed)) return;

  /* The polynomial of an inlet dips below zero beside it. Damped, it takes water from nowhere. */
  WeirVec mean = WeirMeanAtNodes(&scheme->grid->batches[index], values), least = values[0];
  mean = WeirWhere(detailed & ~(WeirAbs(mean) < 1e-12 * size), mean);
  if (!scheme->data->fault && !rain->moves)
    scheme->data->fault = WeirDataCheck(scheme->data, "rain", 0, 1, NULL, time, &mean, 1);
  for (int q = 1; q < n; q++) least = WeirMin(least, values[q]);
  const WeirVec theta = WeirWhere(mean > 0, mean / (mean - least));
  for (int q = 0; q < n; q++)
    values[q] = WeirSelect(detailed & (least < 0), WeirWhere(mean > 0, theta * (values[q] - least)), values[q]);
}

double WeirRunoffRate(const WeirScheme *scheme, double pacedRain)
{
  return cbrt(WeirGravity(scheme->system) * pacedRain) / runoffShare;
}

/* Raises the stable rate to what the runoff of rain on dry land needs. */
static void BoundRate(void *context, double time, WeirTally *tally)
{
  Rain *rain = context;
  WeirScheme *scheme = rain->scheme;
  /* Where the flow is faster than any rain could make it, the cells need not be asked. */
  WeirBox all = {.lower[WEIR_TIME] = time, .upper[WEIR_TIME] = time};
  memcpy(all.lower, scheme->grid->mesh->lower, scheme->grid->mesh->dim * sizeof *all.lower);
  memcpy(all.upper, scheme->grid->mesh->upper, scheme->grid->mesh->dim * sizeof *all.upper);
  WeirEnclosure range;
  WeirEnclose(WeirExpressionProgram(rain->formula), &all, &range);
  const double flowRate = WeirLargestLane(tally->stableRate);
  const double mostNeeded = pow(flowRate * runoffShare, 3) / WeirGravity(scheme->system);
  if (2 * range.upper * rain->mostPace <= mostNeeded) return;

  WeirVec most = WeirSplat(0), *values = WeirTerrainOf(scheme)->nodeValues;
  WeirDataSetTime(scheme->data, time);
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirBatch *batch = &scheme->grid->batches[b];
    if (2 * range.upper * WeirLargestLane(rain->batches[b].pace) <= mostNeeded) continue;
    AtNodes(rain, b, time, WeirCellParameters(scheme->data, batch, time), values);
    most = WeirMax(WeirMeanAtNodes(batch, values) * rain->batches[b].pace, most);
  }
  tally->stableRate = WeirMax(WeirSplat(WeirRunoffRate(scheme, WeirLargestLane(most))), tally->stableRate);
}

static void Add(void *context, WeirUpdate *update)
{
  Rain *rain = context;
  WeirVec *values = WeirTerrainOf(rain->scheme)->nodeValues;
  AtNodes(rain, update->index, update->time,
          update->onSubcells ? WeirCellParameters(rain->scheme->data, update->batch, update->time)
                             : update->nodes.parameters,
          values);
  if (!update->onSubcells) {
    WeirUpdateAddProjection(update, 1, values, update->residual);
    return;
  }
  /* A cell's subcells share its rain evenly. */
  const WeirVec mean = WeirMeanAtNodes(update->batch, values);
  for (int s = 0; s < update->nodes.count; s++) update->residual[s] += mean;
}

static void Destroy(void *context)
{
  WeirSeparationDestroy(&((Rain *)context)->separation);
}

PetscErrorCode WeirTerrainAddRain(WeirScheme *scheme)
{
  WeirExpression *formula = scheme->system->parameters[WEIR_PARAMETER_RAIN].expression;
  Rain *rain = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &rain));
  *rain = (Rain){.scheme = scheme, .formula = formula};
  WeirSchemeAddSource(
      scheme, (WeirSource){.context = rain, .add = Add, .boundRate = BoundRate, .destroy = Destroy, .name = "rain"});
  PetscCall(WeirPoolArray(&scheme->pool, scheme->grid->numBatches, &rain->batches));
  PetscCall(WeirPoolArray(&scheme->pool, 2 * scheme->grid->mostNodes, &rain->coefficients));
  if (WeirExpressionUsesPosition(formula)) PetscCall(WeirSeparate(WeirExpressionProgram(formula), &rain->separation));
  rain->moves = WeirExpressionUsesPosition(formula) && !rain->separation.count;
  for (int k = 0; k < rain->separation.count; k++)
    rain->factors[k] = WeirProgramEvaluate(rain->separation.time[k], (const double[4]){0});
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    RainBatch *batch = &rain->batches[b];
    WeirBatchBounds(scheme->grid, &scheme->grid->batches[b], batch->lower, batch->upper);
    batch->pace = WeirRunoffPace(&scheme->grid->batches[b]);
    rain->mostPace = fmax(rain->mostPace, WeirLargestLane(batch->pace));
    if (rain->separation.count) PetscCall(FindDetail(rain, b, &batch->detailed, &batch->terms));
  }
  return PETSC_SUCCESS;
}
