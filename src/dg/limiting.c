/* Takes a batch's new coefficients through the limiters to its new averages and traces. */
#include "dg/dg.h"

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

static WeirMask KeepPositive(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius,
                             WeirNeighbours *neighbours)
{
  const WeirAdmissibleSet *set = &dg->system->set;
  const WeirLimiter *limiter = &batch->reference->limiter;
  const WeirMask suspects = WeirLimiterSuspects(limiter, set, cells, radius);
  if (!WeirAny(suspects)) return suspects;
  WeirVec fastest = WeirSplat(0);
  if (set->speed) WeirBatchNeighbours(dg, batch, neighbours);
  for (int f = 0; set->speed && f < neighbours->count; f++)
    fastest = WeirMax(set->speed(set, neighbours->averages[f]), fastest);
  return WeirLimiterDamp(limiter, set, cells, suspects, fastest);
}

/* Renews the radius if it changes the cells. */
static void ControlOscillations(const WeirDG *dg, const WeirBatch *batch, const WeirCells *cells, WeirVec crossings,
                                WeirVec *radius, WeirNeighbours *neighbours)
{
  const WeirElement *element = cells->element;
  const WeirWaves *waves = &dg->system->waves;
  const WeirVec *jumps = dg->slots + batch->slots + element->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_JUMP;
  WeirVec jump = *jumps, inverseScales[WEIR_MAX_VARIABLES];
  for (ptrdiff_t f = 1; f < element->numFaces; f++) jump = WeirMax(jump, jumps[f * element->slotSize]);
  waves->inverseScales(waves, cells->average, inverseScales);
  const WeirVec variation = WeirRelativeSize(cells->numVariables, radius, inverseScales);
  const WeirVec relaxation = WeirRelaxation(jump, variation, crossings);
  if (!WeirAny(relaxation > 0)) return;
  WeirBatchNeighbours(dg, batch, neighbours);
  WeirRelax(&batch->reference->control, waves, cells, neighbours, WeirBatchGeometry(batch).metrics, relaxation);
  WeirCellsRadius(cells, batch->reference->limiter.basisBounds, radius);
}

void WeirBatchLimit(WeirDG *dg, PetscInt index, const WeirCells *cells, WeirVec crossings, WeirTally *tally)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirAdmissibleSet *set = &dg->system->set;
  const bool positivity = dg->method.limiter.kind != WEIR_LIMITER_NONE && dg->method.degree > 0;
  WeirVec radius[WEIR_MAX_VARIABLES];
  WeirNeighbours neighbours;
  neighbours.count = 0;
  WeirCellsAverage(cells);
  if (positivity || dg->method.oscillationControl)
    WeirCellsRadius(cells, batch->reference->limiter.basisBounds, radius);
  if (dg->method.oscillationControl) ControlOscillations(dg, batch, cells, crossings, radius, &neighbours);
  WeirCellsTrace(cells);
  if (positivity) {
    const unsigned damped = WeirLaneBits(KeepPositive(dg, batch, cells, radius, &neighbours));
    tally->limitedCells += __builtin_popcount(damped & ((1U << batch->numCells) - 1));
  }
  WeirBatchNoteFailures(dg, batch, ~set->contains(set, (WeirStates){cells->average, 1}), tally);
}
