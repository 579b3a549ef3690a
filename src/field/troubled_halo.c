/* The subslots of troubled cells on cut faces follow the traces in a message of their own, if there are any. */
#include "field/troubled.h"

#include "base/log.h"

#include <string.h>

PetscErrorCode WeirTroubledHaloBegin(const WeirTroubled *troubled, const WeirSlots *slots)
{
  const WeirGrid *grid = troubled->grid;
  const WeirHaloPlan *plan = &grid->halo;
  const size_t bytes = troubled->subslotSize * sizeof(WeirVec);
  WeirVec *out = troubled->haloOut;
  for (PetscInt r = 0; r < plan->numRanks; r++) {
    const WeirVec *start = out;
    for (PetscInt i = plan->offsets[r], h = plan->faces[i]; i < plan->offsets[r + 1]; i++, h++) {
      if (!WeirHaloTravels(slots, h)) continue;
      const PetscInt index = plan->places[h] / WEIR_LANES;
      const int lane = plan->slots[h].lane;
      slots->marksOut[h] = troubled->lanes[index] >> lane & 1;
      if (!slots->marksOut[h]) continue;
      const int face = (int)((plan->slots[h].slot - grid->batches[index].slots) / grid->anyElement->slotSize);
      memcpy(out, WeirSubslot(troubled, index, lane, face), bytes);
      out += troubled->subslotSize;
    }
    troubled->requests[2 * r] = troubled->requests[2 * r + 1] = MPI_REQUEST_NULL;
    if (out == start) continue;
    PetscCallMPI(MPI_Isend(start, (int)((out - start) * WEIR_LANES), MPI_DOUBLE, plan->ranks[r], troubled->tag,
                           PetscObjectComm((PetscObject)grid->mesh->halo), &troubled->requests[2 * r]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirTroubledHaloEnd(const WeirTroubled *troubled, const WeirSlots *slots)
{
  const WeirGrid *grid = troubled->grid;
  const WeirHaloPlan *plan = &grid->halo;
  WeirVec *in = troubled->haloIn;
  PetscCall(PetscLogEventBegin(weirLog.halo, 0, 0, 0, 0));
  for (PetscInt r = 0; r < plan->numRanks; r++) {
    WeirVec *start = in;
    for (PetscInt i = plan->offsets[r], h = plan->faces[i]; i < plan->offsets[r + 1]; i++, h++) {
      if (!WeirHaloTravels(slots, h)) continue;
      WeirAnnounceSlot(troubled, WeirHaloSlot(grid, h), slots->marksIn[h]);
      if (!slots->marksIn[h]) continue;
      troubled->haloSubslots[h] = in;
      in += troubled->subslotSize;
    }
    if (in == start) continue;
    PetscCallMPI(MPI_Irecv(start, (int)((in - start) * WEIR_LANES), MPI_DOUBLE, plan->ranks[r], troubled->tag,
                           PetscObjectComm((PetscObject)grid->mesh->halo), &troubled->requests[2 * r + 1]));
  }
  PetscCallMPI(MPI_Waitall(2 * (int)plan->numRanks, troubled->requests, MPI_STATUSES_IGNORE));
  PetscCall(PetscLogEventEnd(weirLog.halo, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
