/* For each cut face, a rank sends its cell's traces there and the cell's average, and nothing else. */
#include "dg/dg.h"

#include "base/log.h"

static size_t NumTraces(const WeirDG *dg)
{
  return (size_t)dg->anyElement->slotSize - WEIR_SLOT_EXTRAS;
}

PetscErrorCode WeirDGSetUpHalo(WeirDG *dg)
{
  const size_t unit = NumTraces(dg) + dg->system->numVariables;
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces * unit, &dg->haloOut));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces * unit, &dg->haloIn));
  PetscCallMPI(MPI_Type_contiguous((int)unit, MPI_DOUBLE, &dg->haloUnit));
  PetscCallMPI(MPI_Type_commit(&dg->haloUnit));
  WeirHaloPlan *plan = &dg->haloPlan;
  PetscCall(PetscSFGetRootRanks(dg->mesh->halo, &plan->numRanks, &plan->ranks, &plan->offsets, &plan->faces, NULL));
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
    const size_t start = plan->faces[plan->offsets[r]] * (NumTraces(dg) + dg->system->numVariables);
    const int count = (int)(plan->offsets[r + 1] - plan->offsets[r]), rank = plan->ranks[r];
    PetscCallMPI(MPI_Irecv(dg->haloIn + start, count, dg->haloUnit, rank, plan->tag, comm, &plan->requests[2 * r]));
    PetscCallMPI(
        MPI_Isend(dg->haloOut + start, count, dg->haloUnit, rank, plan->tag, comm, &plan->requests[2 * r + 1]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGHaloBegin(WeirDG *dg)
{
  const size_t numTraces = NumTraces(dg), numVariables = dg->system->numVariables;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  double *out = dg->haloOut;
  for (PetscInt h = 0; h < dg->mesh->numHaloFaces; h++) {
    const double *traces = (const double *)dg->slots + dg->haloSlots[h];
    const double *average = (const double *)dg->averages + WeirAverageOffset(dg, dg->haloPlaces[h]);
    for (size_t i = 0; i < numTraces; i++) *out++ = traces[i * WEIR_LANES];
    for (size_t v = 0; v < numVariables; v++) *out++ = average[v * WEIR_LANES];
  }
  PetscCall(PostMessages(dg));
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGHaloEnd(WeirDG *dg)
{
  const size_t numTraces = NumTraces(dg), numVariables = dg->system->numVariables, slotSize = dg->anyElement->slotSize;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  PetscCallMPI(MPI_Waitall(2 * (int)dg->haloPlan.numRanks, dg->haloPlan.requests, MPI_STATUSES_IGNORE));
  const double *in = dg->haloIn;
  for (PetscInt h = 0; h < dg->mesh->numHaloFaces; h++) {
    const size_t batch = h / WEIR_LANES, lane = h % WEIR_LANES;
    WeirVec *traces = dg->slots + dg->slotsSize - (dg->numHaloBatches - batch) * slotSize;
    WeirVec *average = dg->averages + (dg->numBatches + batch) * numVariables;
    for (size_t i = 0; i < numTraces; i++) traces[i][lane] = *in++;
    for (size_t v = 0; v < numVariables; v++) average[v][lane] = *in++;
  }
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
