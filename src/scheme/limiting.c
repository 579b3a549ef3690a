/* Takes a batch's new coefficients through the limiters to its new averages and traces. */
#include "scheme/phases.h"

#include "base/underflow.h"

void WeirBatchNoteFailures(const WeirScheme *scheme, const WeirBatch *batch, WeirMask failed, WeirTally *tally)
{
  for (unsigned bits = WeirLaneBits(failed) & ~WeirIdleLanes(scheme, (PetscInt)(batch - scheme->grid->batches)); bits;
       bits &= bits - 1)
    tally->failedCell = PetscMin(tally->failedCell, scheme->grid->mesh->globalIds[batch->cells[__builtin_ctz(bits)]]);
}

void WeirBatchNoteLeast(const WeirScheme *scheme, const WeirVec *average, WeirTally *tally)
{
  const WeirSystem *system = scheme->system;
  WeirVec primitive[WEIR_MAX_VARIABLES];
  system->toPrimitive(system, 1, average, primitive);
  for (int i = 0; i < system->numLeast; i++) tally->least[i] = WeirMin(primitive[system->least[i]], tally->least[i]);
}

WeirVec WeirBatchFastest(const WeirScheme *scheme, const WeirBatch *batch)
{
  WeirNeighbours neighbours;
  neighbours.count = 0;
  const WeirAdmissibleSet *set = &scheme->system->set;
  WeirVec fastest = WeirSplat(0);
  if (!set->speed) return fastest;
  WeirFieldNeighbours(scheme->field, batch, &neighbours);
  for (int f = 0; f < neighbours.count; f++) fastest = WeirMax(set->speed(set, neighbours.averages[f]), fastest);
  return fastest;
}

static WeirMask Damp(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius)
{
  if (scheme->method.limiter.kind == WEIR_LIMITER_NONE || scheme->method.degree == 0) return (WeirMask){0};
  const WeirLimiter *limiter = &WeirBatchRules(scheme, batch)->limiter;
  const WeirMask suspects = WeirLimiterSuspects(limiter, &scheme->system->set, cells, radius);
  if (!WeirAny(suspects)) return suspects;
  return WeirLimiterDamp(limiter, &scheme->system->set, cells, suspects, WeirBatchFastest(scheme, batch));
}

/* Completes the underflow of an average that has lost its sign to it. */
static void FlushUnderflow(const WeirCells *cells, WeirMask lanes)
{
  const ptrdiff_t n = cells->element->numBasis;
  for (ptrdiff_t v = 0; v < cells->numVariables; v++) {
    const WeirMask kept = ~(lanes & (WeirAbs(cells->average[v]) < WEIR_UNDERFLOW));
    for (ptrdiff_t i = v * n; i < (v + 1) * n; i++) cells->coefficients[i] = WeirWhere(kept, cells->coefficients[i]);
  }
  WeirCellsAverage(cells);
  WeirCellsTrace(cells);
}

static void Finish(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells, WeirMask damped,
                   WeirTally *tally)
{
  const WeirAdmissibleSet *set = &scheme->system->set;
  tally->limitedCells +=
      __builtin_popcount(WeirLaneBits(damped) & WeirBusyLanes(scheme, (PetscInt)(batch - scheme->grid->batches)));
  const WeirMask failed = ~set->contains(set, (WeirStates){cells->average, 1});
  if (!WeirAny(failed)) return;
  FlushUnderflow(cells, failed);
  WeirBatchNoteFailures(scheme, batch, ~set->contains(set, (WeirStates){cells->average, 1}), tally);
}

WeirVec WeirBatchJump(const WeirScheme *scheme, const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  const WeirVec *jumps =
      scheme->field->slots.values + batch->slots + element->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_JUMP;
  WeirVec jump = *jumps;
  for (ptrdiff_t f = 1; f < element->numFaces; f++) jump = WeirMax(jump, jumps[f * element->slotSize]);
  return jump;
}

void WeirBatchLimit(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius,
                    WeirTally *tally)
{
  WeirVec measured[WEIR_MAX_VARIABLES];
  const WeirCells conserved = WeirCellsPart(cells, 0, scheme->system->numConserved);
  if (!radius) {
    WeirCellsAverage(cells);
    WeirCellsRadius(&conserved, WeirBatchRules(scheme, batch)->limiter.basisBounds, measured);
  }
  WeirCellsTrace(cells);
  Finish(scheme, batch, &conserved, Damp(scheme, batch, &conserved, radius ? radius : measured), tally);
}
