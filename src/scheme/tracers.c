#include "scheme/tracers.h"

/* A stage's rounding errors, as a share of the greatest amount around. */
static const double rounding = 1e-13;

/* A stage's result is less accurate than the step's, and passes a smooth extremum by the square of the step. To damp
   that would cost order. So it may pass a bound by the least room that the averages around have, which is none beside a
   plateau. */
static WeirTracerRoom Slack(WeirTracerBounds bounds, int variable, const WeirVec *average,
                            const WeirNeighbours *neighbours)
{
  WeirTracerRoom slack = WeirRoomOf(bounds, average[0], average[variable]);
  for (int f = 0; f < neighbours->count; f++) {
    const WeirTracerRoom room = WeirRoomOf(bounds, neighbours->averages[f][0], neighbours->averages[f][variable]);
    slack = (WeirTracerRoom){WeirMin(slack.below, room.below), WeirMin(slack.above, room.above)};
  }
  return (WeirTracerRoom){WeirPositivePart(slack.below), WeirPositivePart(slack.above)};
}

static void Damp(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells, bool strictly)
{
  const WeirSystem *system = scheme->system;
  if (scheme->method.limiter.kind == WEIR_LIMITER_NONE || scheme->method.degree == 0) return;
  const WeirCells conserved = WeirCellsPart(cells, 0, system->numConserved);
  WeirVec retentional[WEIR_MAX_VARIABLES];
  WeirStates groups[WEIR_MAX_GROUPS];
  WeirNeighbours neighbours;
  neighbours.count = 0;
  const int numGroups = WeirLimiterStates(&WeirBatchRules(scheme, batch)->limiter, &conserved, retentional, groups);
  for (int k = 0, v = WeirFirstTracer(system); k < system->numTracers; k++, v++) {
    const WeirTracerBounds bounds = system->tracers->list[k].bounds;
    WeirVec theta = WeirTracerDamping(bounds, v, cells->average, (WeirTracerRoom){0}, numGroups, groups);
    if (!WeirAny(theta < 1)) continue;
    if (!strictly) {
      WeirFieldNeighbours(scheme->field, batch, &neighbours);
      theta = WeirTracerDamping(bounds, v, cells->average, Slack(bounds, v, cells->average, &neighbours), numGroups,
                                groups);
    }
    const WeirCells tracer = WeirCellsPart(cells, v, 1);
    WeirDampTracer(v, cells->average, theta, cells->element->numBasis, cells->coefficients);
    WeirCellsAverage(&tracer);
    WeirCellsTrace(&tracer);
  }
}

void WeirLimitFirstTracers(const WeirScheme *scheme, PetscInt index, const WeirCells *cells)
{
  Damp(scheme, &scheme->grid->batches[index], cells, true);
}

/* The excess that rounding explains: the stage's own, and what earlier ones have left, in a cell that may have emptied
   since. */
static WeirVec Excused(WeirTracerBounds bounds, WeirVec mass, WeirVec amount)
{
  return rounding * (bounds.size * WeirAbs(mass) + WeirAbs(amount)) + WeirAbs(WeirTracerExcess(bounds, mass, amount));
}

static WeirMask Escapes(const WeirUpdate *update, WeirTracerBounds bounds, int variable)
{
  const WeirVec *result = update->cells.average, *input = WeirFieldAverage(update->scheme->field, update->index);
  const WeirVec *start = update->scheme->field->state + update->batch->state;
  const WeirVec excess = WeirAbs(WeirTracerExcess(bounds, result[0], result[variable]));
  WeirVec excused = Excused(bounds, input[0], input[variable]) + WEIR_TINY * (1 + 8 * bounds.size);
  if (!WeirAny(excess > excused)) return (WeirMask){0};
  WeirNeighbours neighbours;
  neighbours.count = 0;
  WeirFieldNeighbours(update->scheme->field, update->batch, &neighbours);
  for (int f = 0; f < neighbours.count; f++)
    excused += Excused(bounds, neighbours.averages[f][0], neighbours.averages[f][variable]);
  excused += Excused(bounds, WeirUpdateMean(update, start, 0), WeirUpdateMean(update, start, variable));
  return excess > excused + rounding * bounds.size * (result[0] + *update->scheme->scratch.undrained);
}

void WeirLimitTracers(const WeirUpdate *update, WeirTally *tally)
{
  const WeirSystem *system = update->scheme->system;
  WeirMask failed = {0};
  for (int k = 0, v = WeirFirstTracer(system); k < system->numTracers; k++, v++)
    failed |= ~WeirIsFinite(update->cells.average[v]) | Escapes(update, system->tracers->list[k].bounds, v);
  *update->scheme->scratch.undrained = WeirSplat(0);
  WeirBatchNoteFailures(update->scheme, update->batch, failed & WeirLaneMask(WeirFirstLanes(update->batch->numCells)),
                        tally);
  /* At degree 1 the square of the step is within the order. */
  Damp(update->scheme, update->batch, &update->cells, update->task->last || update->scheme->method.degree == 1);
}

void WeirLimitOuterTracers(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes)
{
  const WeirSystem *system = scheme->system;
  WeirVec average[WEIR_MAX_VARIABLES], *outer = nodes->right;
  WeirGatherAverages(scheme->field, scheme->grid->boundaries[index].places, average);
  for (int k = 0, v = WeirFirstTracer(system); k < system->numTracers; k++, v++) {
    const WeirTracerBounds bounds = system->tracers->list[k].bounds;
    const WeirTracerRoom own = WeirRoomOf(bounds, average[0], average[v]);
    for (ptrdiff_t q = 0, i = (ptrdiff_t)v * nodes->count; q < nodes->count; q++, i++) {
      const WeirTracerRoom room = WeirRoomOf(bounds, outer[q], outer[i]);
      outer[i] += WeirPositivePart(-room.below - WeirPositivePart(own.below)) -
                  WeirPositivePart(-room.above - WeirPositivePart(own.above));
    }
  }
}

void WeirLimitSubfaceTracers(const WeirSystem *system, const WeirVec *mean, int count, WeirVec *states)
{
  for (int k = 0, v = WeirFirstTracer(system); k < system->numTracers; k++, v++) {
    const WeirVec theta = WeirTracerDamping(system->tracers->list[k].bounds, v, mean, (WeirTracerRoom){0}, 1,
                                            &(WeirStates){states, count});
    if (WeirAny(theta < 1)) WeirDampTracer(v, mean, WeirSplat(-WeirLargestLane(-theta)), count, states);
  }
}

void WeirLimitSubcellTracers(const WeirSystem *system, const WeirCells *subcells)
{
  for (int k = 0; k < system->numTracers; k++)
    WeirBoundSubcellTracer(system->tracers->list[k].bounds, WeirFirstTracer(system) + k, subcells);
}
