/* The sweeps over a rank's batches. */
#include "dg/dg.h"

#include "base/log.h"
#include "base/underflow.h"
#include "terrain/terrain.h"

WeirTally WeirTallyEmpty(void)
{
  return (WeirTally){.least = {WeirSplat(HUGE_VAL), WeirSplat(HUGE_VAL)}, .failedCell = INT64_MAX};
}

static void Swap(WeirVec **a, WeirVec **b)
{
  WeirVec *first = *a;
  *a = *b;
  *b = first;
}

/* Plans to fetch, during batch b, what the next batch will need from memory. */
static void PlanLookahead(WeirDG *dg, PetscInt b, const WeirStageTask *task)
{
  WeirLookahead *ahead = &dg->ahead;
  ahead->numWaiting = 0;
  ahead->current.end = 0;
  if (b + 1 == dg->numBatches) return;
  const WeirBatch *next = &dg->batches[b + 1];
  const WeirElement *element = &next->reference->element;
  const size_t size = (size_t)dg->system->numVariables * element->numBasis;
  if (task && (task->stage->saves || task->stage->keepSaved != 0))
    WeirLookaheadAdd(ahead, dg->saved, next->state, size);
  if (task && (task->first || task->stage->keepStart != 0)) WeirLookaheadAdd(ahead, dg->state, next->state, size);
  if (task && !next->affine) WeirLookaheadAdd(ahead, next->geometry, 0, WeirBatchGeometrySize(next));
  if (task) WeirLookaheadAdd(ahead, dg->work, next->state, size);
  if (task && task->first) {
    WeirLookaheadAdd(ahead, dg->slots, next->slots, (size_t)element->numFaces * element->slotSize);
    return;
  }
  const WeirVec *normals = WeirFaceNormals(dg, dg->batches[b].facesEnd);
  if (dg->normalStride) WeirLookaheadAdd(ahead, normals, 0, WeirFaceNormals(dg, next->facesEnd) - normals);
  for (PetscInt i = next->coldEnd - 1; i >= dg->batches[b].coldEnd; i--)
    WeirLookaheadAdd(ahead, dg->slots, dg->coldSlots[i], element->slotSize);
}

static void Visit(WeirDG *dg, PetscInt b, const WeirStageTask *task, WeirTally *tally)
{
  if (WeirIsAsleep(dg, b)) {
    tally->least[0] = WeirSplat(0);
    return;
  }
  WeirBatchUnpack(dg, &dg->batches[b]);
  if (task) {
    WeirBatchUpdate(dg, b, task, tally);
    WeirBatchPack(dg, &dg->batches[b]);
  } else {
    WeirBatchRates(dg, b, tally);
  }
}

/* Computes each face before the first batch that needs it, and then updates the batch or, with no task, rates it. */
static void SweepBatches(WeirDG *dg, PetscInt begin, PetscInt end, double time, const WeirStageTask *task,
                         WeirTally *tally)
{
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt b = begin; b < end; b++) {
    if (!WeirIsAsleep(dg, b)) PlanLookahead(dg, b, task);
    WeirDGInnerFaces(dg, b ? dg->batches[b - 1].facesEnd : dg->numBoundaryBatches, dg->batches[b].facesEnd, time);
    Visit(dg, b, task, tally);
  }
  WeirFlushEnd(mode);
}

static PetscErrorCode Sweep(WeirDG *dg, double time, const WeirStageTask *task, WeirTally *tally)
{
  PetscCall(WeirDGHaloBegin(dg));
  const PetscLogEvent event = task ? weirLog.fused : weirLog.faces;
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  WeirDGUpdateUniformFields(dg, time);
  WeirDGBoundaryFaces(dg, time, task);
  SweepBatches(dg, 0, dg->numInnerBatches, time, task, tally);
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscCall(WeirDGHaloEnd(dg));
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  /* A face must have the same bits whether or not it lies between ranks. */
  const uint64_t mode = WeirFlushBegin();
  WeirDGInnerFaces(dg, dg->firstHaloFaceBatch, dg->numFaceBatches, time);
  WeirFlushEnd(mode);
  SweepBatches(dg, dg->numInnerBatches, dg->numBatches, time, task, tally);
  PetscCall(PetscLogFlops(dg->faceFlops + (task ? WeirDGCellFlops(dg, task->stage) : 0)));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGFirstFluxes(WeirDG *dg, double time, WeirTally *tally)
{
  if (dg->terrain) PetscCall(WeirTerrainGaugeInflows(dg));
  return Sweep(dg, time, NULL, tally);
}

PetscErrorCode WeirDGStage(WeirDG *dg, const WeirStageTask *task, WeirTally *tally)
{
  if (task->first) {
    PetscCall(PetscLogEventBegin(weirLog.volume, 0, 0, 0, 0));
    const uint64_t mode = WeirFlushBegin();
    for (PetscInt b = 0; b < dg->numBatches; b++) {
      if (!WeirIsAsleep(dg, b)) PlanLookahead(dg, b, task);
      Visit(dg, b, task, tally);
    }
    WeirFlushEnd(mode);
    PetscCall(PetscLogFlops(WeirDGCellFlops(dg, task->stage)));
    PetscCall(PetscLogEventEnd(weirLog.volume, 0, 0, 0, 0));
  } else {
    PetscCall(Sweep(dg, task->start + task->stage->time * task->length, task, tally));
  }
  Swap(&dg->averages, &dg->newAverages);
  return PETSC_SUCCESS;
}

void WeirDGAccept(WeirDG *dg, double time)
{
  Swap(&dg->state, &dg->work);
  if (!dg->terrain) return;
  WeirTerrainUpdateMaps(dg, time);
  WeirTerrainCountDrySteps(dg);
}

void WeirDGRefresh(WeirDG *dg)
{
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirCells cells = WeirBatchCells(dg, b, dg->state, dg->averages);
    WeirCellsAverage(&cells);
    WeirCellsTrace(&cells);
    WeirBatchPack(dg, &dg->batches[b]);
  }
  WeirFlushEnd(mode);
}

PetscErrorCode WeirDGLimitState(WeirDG *dg, WeirTally *tally)
{
  WeirDGRefresh(dg);
  PetscCall(WeirDGHaloBegin(dg));
  PetscCall(WeirDGHaloEnd(dg));
  PetscCall(PetscLogEventBegin(weirLog.limiter, 0, 0, 0, 0));
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirCells cells = WeirBatchCells(dg, b, dg->state, dg->newAverages);
    WeirBatchLimit(dg, b, &cells, WeirSplat(0), tally);
    WeirBatchNoteLeast(dg, cells.average, tally);
    WeirBatchPack(dg, &dg->batches[b]);
  }
  WeirFlushEnd(mode);
  Swap(&dg->averages, &dg->newAverages);
  if (dg->terrain) WeirTerrainStart(dg);
  PetscCall(PetscLogEventEnd(weirLog.limiter, 0, 0, 0, 0));
  return WeirDGSurveySurroundings(dg);
}
