/* For each cut face, a rank sends its cell's traces there and the cell's average, and whether more is to come. */
#include "grid/build.h"

#include "base/log.h"
#include "base/transpose.h"

#include <string.h>

/* The doubles of one face. */
size_t WeirHaloUnitSize(const WeirGrid *grid)
{
  return (size_t)grid->anyElement->numTraces + grid->numVariables + (grid->anySubcells != NULL);
}

PetscErrorCode WeirGridPlanHalo(WeirGrid *grid)
{
  WeirHaloPlan *plan = &grid->halo;
  PetscCallMPI(MPI_Type_contiguous((int)WeirHaloUnitSize(grid), MPI_DOUBLE, &plan->unit));
  PetscCallMPI(MPI_Type_commit(&plan->unit));
  WeirForestRankCount numRanks = 0;
  PetscCall(PetscSFGetRootRanks(grid->mesh->halo, &numRanks, &plan->ranks, &plan->offsets, &plan->faces, NULL));
  plan->numRanks = numRanks;
  return PetscObjectGetNewTag((PetscObject)grid->mesh->halo, &plan->tag);
}

/* The star forest's own broadcast would allocate at every call, to compare data types. The mesh numbers its halo so
   that each message is one run of faces, in the same order at both ends. */
static PetscErrorCode PostMessages(const WeirSlots *slots, size_t unitSize, MPI_Datatype type, int typesInUnit)
{
  const WeirGrid *grid = slots->grid;
  const WeirHaloPlan *plan = &grid->halo;
  MPI_Comm comm = PetscObjectComm((PetscObject)grid->mesh->halo);
  size_t start = 0;
  for (ptrdiff_t r = 0; r < plan->numRanks; r++) {
    int numFaces = 0;
    for (PetscInt h = plan->offsets[r]; h < plan->offsets[r + 1]; h++) numFaces += WeirHaloTravels(slots, h);
    const int count = numFaces * typesInUnit, rank = plan->ranks[r];
    slots->requests[2 * r] = slots->requests[2 * r + 1] = MPI_REQUEST_NULL;
    if (!count) continue;
    PetscCallMPI(MPI_Irecv(slots->haloIn + start, count, type, rank, plan->tag, comm, &slots->requests[2 * r]));
    PetscCallMPI(MPI_Isend(slots->haloOut + start, count, type, rank, plan->tag, comm, &slots->requests[2 * r + 1]));
    start += numFaces * unitSize;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirHaloBegin(const WeirSlots *slots, const WeirVec *averages)
{
  const WeirGrid *grid = slots->grid;
  const int numTraces = grid->anyElement->numTraces;
  const size_t numVariables = grid->numVariables;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  double *out = slots->haloOut;
  for (PetscInt h = 0; h < grid->mesh->numHaloFaces; h++) {
    if (!WeirHaloTravels(slots, h)) continue;
    const int64_t average = WeirAverageOffset(grid, grid->halo.places[h]);
    for (int i = 0; i < numTraces; i += WEIR_RUN)
      memcpy(out + i, WeirPackedRun(slots, grid->halo.slots[h], i), WEIR_RUN * sizeof *out);
    out += numTraces;
    for (size_t v = 0; v < numVariables; v++)
      *out++ = averages ? ((const double *)averages)[average + v * WEIR_LANES] : 0;
    if (grid->anySubcells) *out++ = slots->marksOut[h];
  }
  PetscCall(PostMessages(slots, WeirHaloUnitSize(grid), grid->halo.unit, 1));
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirHaloEnd(const WeirSlots *slots, WeirVec *averages)
{
  const WeirGrid *grid = slots->grid;
  const int numTraces = grid->anyElement->numTraces;
  const size_t numVariables = grid->numVariables;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  PetscCallMPI(MPI_Waitall(2 * (int)grid->halo.numRanks, slots->requests, MPI_STATUSES_IGNORE));
  const double *in = slots->haloIn;
  for (PetscInt h = 0; h < grid->mesh->numHaloFaces; h++) {
    const size_t batch = h / WEIR_LANES, lane = h % WEIR_LANES;
    if (WEIR_DEBUG) slots->contents[WeirHaloSlot(grid, h).slot / grid->anyElement->slotSize].traces |= 1U << lane;
    if (!WeirHaloTravels(slots, h)) continue;
    const size_t average = (grid->numBatches + batch) * numVariables;
    for (int i = 0; i < numTraces; i += WEIR_RUN)
      memcpy(WeirPackedRun(slots, WeirHaloSlot(grid, h), i), in + i, WEIR_RUN * sizeof *in);
    in += numTraces;
    for (size_t v = 0; averages && v < numVariables; v++) averages[average + v][lane] = in[v];
    in += numVariables;
    if (grid->anySubcells) slots->marksIn[h] = *in++ != 0;
  }
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirHaloShare(const WeirSlots *slots, int width, double *values)
{
  const WeirGrid *grid = slots->grid;
  const size_t bytes = width * sizeof *values;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  for (ptrdiff_t h = 0; h < grid->mesh->numHaloFaces; h++)
    memcpy(slots->haloOut + h * width, values + (ptrdiff_t)grid->halo.places[h] * width, bytes);
  PetscCall(PostMessages(slots, width, MPI_DOUBLE, width));
  PetscCallMPI(MPI_Waitall(2 * (int)grid->halo.numRanks, slots->requests, MPI_STATUSES_IGNORE));
  memcpy(values + (size_t)grid->numBatches * WEIR_LANES * width, slots->haloIn, grid->mesh->numHaloFaces * bytes);
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
