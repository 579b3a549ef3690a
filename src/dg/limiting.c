/* Takes a batch's new coefficients through the limiters to its new averages and traces. */
#include "base/underflow.h"
#include "terrain/terrain.h"

void WeirBatchNeighbours(const WeirDG *dg, const WeirBatch *batch, WeirNeighbours *neighbours)
{
  if (neighbours->count) return;
  neighbours->count = batch->reference->element.numFaces;
  for (int f = 0; f < neighbours->count; f++) WeirGatherAverages(dg, batch->neighbours[f], neighbours->averages[f]);
}

void WeirBatchNoteFailures(const WeirDG *dg, const WeirBatch *batch, WeirMask failed, WeirTally *tally)
{
  for (unsigned bits = WeirLaneBits(failed); bits; bits &= bits - 1)
    tally->failedCell = PetscMin(tally->failedCell, dg->mesh->globalIds[batch->cells[__builtin_ctz(bits)]]);
}

void WeirBatchNoteLeast(const WeirDG *dg, const WeirVec *average, WeirTally *tally)
{
  const WeirSystem *system = dg->system;
  WeirVec primitive[WEIR_MAX_VARIABLES];
  system->toPrimitive(system, average, primitive);
  for (int i = 0; i < system->numLeast; i++) tally->least[i] = WeirMin(primitive[system->least[i]], tally->least[i]);
}

WeirVec WeirBatchFastest(const WeirDG *dg, const WeirBatch *batch, WeirNeighbours *neighbours)
{
  const WeirAdmissibleSet *set = &dg->system->set;
  WeirVec fastest = WeirSplat(0);
  if (!set->speed) return fastest;
  WeirBatchNeighbours(dg, batch, neighbours);
  for (int f = 0; f < neighbours->count; f++) fastest = WeirMax(set->speed(set, neighbours->averages[f]), fastest);
  return fastest;
}

WeirMask WeirBatchSuspects(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius)
{
  if (dg->method.limiter.kind == WEIR_LIMITER_NONE || dg->method.degree == 0) return (WeirMask){0};
  return WeirLimiterSuspects(&batch->reference->limiter, &dg->system->set, cells, radius);
}

WeirMask WeirBatchDamp(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirMask suspects,
                       WeirNeighbours *neighbours)
{
  if (!WeirAny(suspects)) return suspects;
  return WeirLimiterDamp(&batch->reference->limiter, &dg->system->set, cells, suspects,
                         WeirBatchFastest(dg, batch, neighbours));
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

void WeirBatchFinish(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirMask damped,
                     WeirTally *tally)
{
  const WeirAdmissibleSet *set = &dg->system->set;
  tally->limitedCells += __builtin_popcount(WeirLaneBits(damped) & ((1U << batch->numCells) - 1));
  const WeirMask failed = ~set->contains(set, (WeirStates){cells->average, 1});
  if (!WeirAny(failed)) return;
  FlushUnderflow(cells, failed);
  WeirBatchNoteFailures(dg, batch, ~set->contains(set, (WeirStates){cells->average, 1}), tally);
}

WeirVec WeirBatchRelaxation(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius,
                            WeirVec crossings)
{
  const WeirElement *element = cells->element;
  const WeirWaves *waves = &dg->system->waves;
  const WeirVec *jumps = dg->slots + batch->slots + element->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_JUMP;
  WeirVec jump = *jumps, inverseScales[WEIR_MAX_VARIABLES];
  for (ptrdiff_t f = 1; f < element->numFaces; f++) jump = WeirMax(jump, jumps[f * element->slotSize]);
  waves->inverseScales(waves, cells->average, inverseScales);
  const WeirVec relaxation =
      WeirRelaxation(jump, WeirRelativeSize(cells->numVariables, radius, inverseScales), crossings);
  return WeirWhere(crossings > 0, relaxation);
}

void WeirBatchLimitKnown(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirVec *radius,
                         WeirVec crossings, WeirTally *tally)
{
  WeirNeighbours neighbours;
  neighbours.count = 0;
  const WeirVec relaxation =
      dg->method.oscillationControl ? WeirBatchRelaxation(dg, batch, cells, radius, crossings) : WeirSplat(0);
  if (WeirAny(relaxation > 0)) {
    WeirBatchNeighbours(dg, batch, &neighbours);
    WeirRelax(&batch->reference->control, &dg->system->waves, cells, &neighbours, WeirBatchGeometry(batch).metrics,
              relaxation);
    WeirCellsRadius(cells, batch->reference->limiter.basisBounds, radius);
  }
  WeirCellsTrace(cells);
  const WeirMask suspects = WeirBatchSuspects(dg, batch, cells, radius);
  WeirBatchFinish(dg, batch, cells, WeirBatchDamp(dg, batch, cells, suspects, &neighbours), tally);
}

void WeirBatchLimit(WeirDG *dg, PetscInt index, const WeirCells *cells, WeirVec crossings, WeirTally *tally)
{
  if (dg->terrain) {
    WeirTerrainLimit(dg, index, cells, crossings, tally);
    WeirTerrainNoteWater(dg, index, cells);
    return;
  }
  const WeirBatch *batch = &dg->batches[index];
  WeirVec radius[WEIR_MAX_VARIABLES];
  WeirCellsAverage(cells);
  WeirCellsRadius(cells, batch->reference->limiter.basisBounds, radius);
  WeirBatchLimitKnown(dg, batch, cells, radius, crossings, tally);
}
