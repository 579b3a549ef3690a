/* For each cut face, a rank sends its cell's traces there and the cell's average, and nothing else. */
#include "dg/dg.h"

#include "base/log.h"
#include "base/transpose.h"

#include <string.h>

/* The doubles of one face. Its last run of traces may spill into what is written next, or the spare run at the end. */
static size_t UnitSize(const WeirDG *dg)
{
  return (size_t)dg->anyElement->numTraces + dg->system->numVariables;
}

PetscErrorCode WeirDGSetUpHalo(WeirDG *dg)
{
  const size_t unit = UnitSize(dg);
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces * unit + WEIR_RUN, &dg->haloOut));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces * unit + WEIR_RUN, &dg->haloIn));
  PetscCallMPI(MPI_Type_contiguous((int)unit, MPI_DOUBLE, &dg->haloUnit));
  PetscCallMPI(MPI_Type_commit(&dg->haloUnit));
  WeirHaloPlan *plan = &dg->haloPlan;
  WeirForestRankCount numRanks = 0;
  PetscCall(PetscSFGetRootRanks(dg->mesh->halo, &numRanks, &plan->ranks, &plan->offsets, &plan->faces, NULL));
  plan->numRanks = numRanks;
  PetscCall(WeirPoolAllocate(&dg->pool, 2 * plan->numRanks * sizeof(MPI_Request), &plan->requests));
  return PetscObjectGetNewTag((PetscObject)dg->mesh->halo, &plan->tag);
}

/* The star forest's own broadcast would allocate at every call, to compare data types. The mesh numbers its halo so
   that each message is one run of faces, in the same order at both ends. */
static PetscErrorCode PostMessages(const WeirDG *dg)
{
  const WeirHaloPlan *plan = &dg->haloPlan;
  MPI_Comm comm = PetscObjectComm((PetscObject)dg->mesh->halo);
  for (ptrdiff_t r = 0; r < plan->numRanks; r++) {
    const size_t start = plan->faces[plan->offsets[r]] * UnitSize(dg);
    const int count = (int)(plan->offsets[r + 1] - plan->offsets[r]), rank = plan->ranks[r];
    PetscCallMPI(MPI_Irecv(dg->haloIn + start, count, dg->haloUnit, rank, plan->tag, comm, &plan->requests[2 * r]));
    PetscCallMPI(
        MPI_Isend(dg->haloOut + start, count, dg->haloUnit, rank, plan->tag, comm, &plan->requests[2 * r + 1]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGHaloBegin(WeirDG *dg)
{
  const int numTraces = dg->anyElement->numTraces;
  const size_t numVariables = dg->system->numVariables;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  double *out = dg->haloOut;
  for (PetscInt h = 0; h < dg->mesh->numHaloFaces; h++) {
    const double *average = (const double *)dg->averages + WeirAverageOffset(dg, dg->haloPlaces[h]);
    for (int i = 0; i < numTraces; i += WEIR_RUN)
      memcpy(out + i, WeirPackedRun(dg, dg->haloSlots[h], i), WEIR_RUN * sizeof *out);
    out += numTraces;
    for (size_t v = 0; v < numVariables; v++) *out++ = average[v * WEIR_LANES];
  }
  PetscCall(PostMessages(dg));
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGHaloEnd(WeirDG *dg)
{
  const int numTraces = dg->anyElement->numTraces;
  const size_t numVariables = dg->system->numVariables;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  PetscCallMPI(MPI_Waitall(2 * (int)dg->haloPlan.numRanks, dg->haloPlan.requests, MPI_STATUSES_IGNORE));
  const double *in = dg->haloIn;
  for (PetscInt h = 0; h < dg->mesh->numHaloFaces; h++) {
    const size_t batch = h / WEIR_LANES, lane = h % WEIR_LANES;
    WeirVec *average = dg->averages + (dg->numBatches + batch) * numVariables;
    for (int i = 0; i < numTraces; i += WEIR_RUN)
      memcpy(WeirPackedRun(dg, WeirHaloSlot(dg, h), i), in + i, WEIR_RUN * sizeof *in);
    in += numTraces;
    for (size_t v = 0; v < numVariables; v++) average[v][lane] = *in++;
  }
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
