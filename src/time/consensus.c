#include "time/consensus.h"

#include "base/log.h"

static void Merge(const WeirConsensus *from, WeirConsensus *to)
{
  to->stableRate = fmax(to->stableRate, from->stableRate);
  to->outflowRate = fmax(to->outflowRate, from->outflowRate);
  to->guaranteedRate = fmax(to->guaranteedRate, from->guaranteedRate);
  to->sourceRate = fmax(to->sourceRate, from->sourceRate);
  to->stiffRate = fmax(to->stiffRate, from->stiffRate);
  to->slowestRate = fmin(to->slowestRate, from->slowestRate);
  /* Adding zero turns -0 into 0, which fmin() need not tell apart. */
  for (int i = 0; i < 2; i++) to->least[i] = fmin(to->least[i], from->least[i]) + 0.0;
  to->dataRange[0] = fmin(to->dataRange[0], from->dataRange[0]) + 0.0;
  to->dataRange[1] = fmax(to->dataRange[1], from->dataRange[1]) + 0.0;
  if (from->failedStage < to->failedStage ||
      (from->failedStage == to->failedStage && from->failedCell < to->failedCell)) {
    to->failedStage = from->failedStage;
    to->failedCell = from->failedCell;
  }
  to->limitedCells += from->limitedCells;
  to->cellUpdates += from->cellUpdates;
  to->requests |= from->requests;
  to->fault |= from->fault;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature */
static void MergeArrays(void *from, void *to, int *count, MPI_Datatype *type)
{
  (void)type;
  for (int i = 0; i < *count; i++) Merge((const WeirConsensus *)from + i, (WeirConsensus *)to + i);
}

PetscErrorCode WeirConsensusToolsCreate(WeirConsensusTools *tools)
{
  PetscCallMPI(MPI_Type_contiguous((int)sizeof(WeirConsensus), MPI_BYTE, &tools->type));
  PetscCallMPI(MPI_Type_commit(&tools->type));
  PetscCallMPI(MPI_Op_create(MergeArrays, 1, &tools->operation));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirConsensusToolsDestroy(WeirConsensusTools *tools)
{
  PetscCallMPI(MPI_Type_free(&tools->type));
  PetscCallMPI(MPI_Op_free(&tools->operation));
  return PETSC_SUCCESS;
}

WeirConsensus WeirConsensusEmpty(void)
{
  return (WeirConsensus){.slowestRate = HUGE_VAL,
                         .least = {HUGE_VAL, HUGE_VAL},
                         .dataRange = {HUGE_VAL, -HUGE_VAL},
                         .failedStage = INT64_MAX,
                         .failedCell = INT64_MAX};
}

void WeirConsensusAdd(WeirConsensus *consensus, const WeirTally *tally, int stage)
{
  WeirConsensus found = WeirConsensusEmpty();
  found.stableRate = WeirLargestLane(tally->stableRate);
  found.outflowRate = WeirLargestLane(tally->outflowRate);
  found.guaranteedRate = WeirLargestLane(tally->guaranteedRate);
  found.slowestRate = -WeirLargestLane(-tally->slowestRate);
  for (int i = 0; i < 2; i++) found.least[i] = -WeirLargestLane(-tally->least[i]);
  found.failedStage = tally->failedCell < INT64_MAX ? stage : INT64_MAX;
  found.failedCell = tally->failedCell;
  found.limitedCells = tally->limitedCells;
  Merge(&found, consensus);
}

PetscErrorCode WeirConsensusReach(const WeirConsensusTools *tools, WeirScheme *scheme, WeirConsensus *consensus)
{
  WeirConsensus own = WeirConsensusEmpty();
  own.dataRange[0] = scheme->data->range[0];
  own.dataRange[1] = scheme->data->range[1];
  own.fault = scheme->data->fault != PETSC_SUCCESS;
  Merge(&own, consensus);
  PetscCall(PetscLogEventBegin(weirLog.reduction, 0, 0, 0, 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, consensus, 1, tools->type, tools->operation, scheme->grid->mesh->comm));
  PetscCall(PetscLogEventEnd(weirLog.reduction, 0, 0, 0, 0));
  return consensus->fault ? WeirAgree(scheme->grid->mesh->comm, scheme->data->fault) : PETSC_SUCCESS;
}
