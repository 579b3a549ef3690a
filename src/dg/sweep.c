/* The sweeps over a rank's batches. */
#include "dg/dg.h"

#include "base/log.h"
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

/* Computes each face before the first batch that needs it, and then updates the batch or, with no task, rates it. */
static void SweepBatches(WeirDG *dg, PetscInt begin, PetscInt end, double time, const WeirStageTask *task,
                         WeirTally *tally)
{
  for (PetscInt b = begin; b < end; b++) {
    WeirDGInnerFaces(dg, b ? dg->batches[b - 1].facesEnd : dg->numBoundaryBatches, dg->batches[b].facesEnd, time);
    if (task) WeirBatchUpdate(dg, b, task, tally);
    else WeirBatchRates(dg, b, tally);
  }
}

static PetscErrorCode Sweep(WeirDG *dg, double time, const WeirStageTask *task, WeirTally *tally)
{
  const PetscInt firstHaloBatch = dg->numBoundaryBatches + dg->numInnerFaceBatches;
  PetscCall(WeirDGHaloBegin(dg));
  const PetscLogEvent event = task ? weirLog.fused : weirLog.faces;
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  WeirDGUpdateUniformFields(dg, time);
  WeirDGBoundaryFaces(dg, time, task);
  SweepBatches(dg, 0, dg->numInnerBatches, time, task, tally);
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscCall(WeirDGHaloEnd(dg));
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  WeirDGInnerFaces(dg, firstHaloBatch, firstHaloBatch + dg->numHaloBatches, time);
  SweepBatches(dg, dg->numInnerBatches, dg->numBatches, time, task, tally);
  PetscCall(PetscLogFlops(dg->faceFlops + (task ? WeirDGCellFlops(dg, task->stage) : 0)));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGFirstFluxes(WeirDG *dg, double time, WeirTally *tally)
{
  return Sweep(dg, time, NULL, tally);
}

PetscErrorCode WeirDGStage(WeirDG *dg, const WeirStageTask *task, WeirTally *tally)
{
  if (task->first) {
    PetscCall(PetscLogEventBegin(weirLog.volume, 0, 0, 0, 0));
    for (PetscInt b = 0; b < dg->numBatches; b++) WeirBatchUpdate(dg, b, task, tally);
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
  if (dg->terrain) WeirTerrainUpdateMaps(dg, time);
}

void WeirDGRefresh(WeirDG *dg)
{
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirCells cells = WeirBatchCells(dg, b, dg->state, dg->averages);
    WeirCellsAverage(&cells);
    WeirCellsTrace(&cells);
  }
}

PetscErrorCode WeirDGLimitState(WeirDG *dg, WeirTally *tally)
{
  WeirDGRefresh(dg);
  PetscCall(WeirDGHaloBegin(dg));
  PetscCall(WeirDGHaloEnd(dg));
  PetscCall(PetscLogEventBegin(weirLog.limiter, 0, 0, 0, 0));
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirCells cells = WeirBatchCells(dg, b, dg->state, dg->newAverages);
    WeirBatchLimit(dg, b, &cells, WeirSplat(0), tally);
    WeirBatchNoteLeast(dg, cells.average, tally);
  }
  Swap(&dg->averages, &dg->newAverages);
  if (dg->terrain) WeirTerrainStartMaps(dg);
  PetscCall(PetscLogEventEnd(weirLog.limiter, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
