/* Charges the cells on the coarse side of seams with what the finer steps have found to cross them. */
#include "scheme/levels.h"

#include "base/log.h"
#include "base/underflow.h"
#include "scheme/ledger.h"
#include "scheme/subcells.h"

#include <string.h>

/* One cell's seam on a face, or NULL. */
static const WeirSeam *SeamOf(const WeirScheme *scheme, const WeirBatch *batch, int lane, int face)
{
  if (scheme->levels->ofPlace[batch->neighbours[face][lane]] <= scheme->level) return NULL;
  return *WeirSeamOfSlot(scheme, batch->slots + (size_t)face * batch->reference->element.slotSize, lane);
}

/* Adds the debt, times the subcells' volumes, to the change of the subcells on the face, and returns all of it. */
static double Charge(const WeirScheme *scheme, const WeirBatch *batch, const WeirSeam *seam, ptrdiff_t variable,
                     WeirVec *fineChanges)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  if (!troubled) return seam->debt[variable];
  const WeirSubcells *subcells = &batch->reference->subcells;
  const int count = subcells->face.count;
  const double *debts = (const double *)(seam->fineDebt + variable * troubled->faceVectors);
  double total = 0;
  for (int i = 0; i < count; i++) {
    const double debt = (seam->debt[variable] + debts[seam->subOrder ? seam->subOrder[i] : i]) / count;
    const int own = subcells->outer[seam->face * count + i].sides[0].own;
    fineChanges[variable * subcells->count + own][seam->place % WEIR_LANES] -= debt;
    total += debt;
  }
  return total;
}

/* Fills the changes of the cells' contents and of their subcells'. Returns the lanes that have any, as bits. */
static unsigned SumDebts(const WeirScheme *scheme, PetscInt index, WeirVec *changes, WeirVec *fineChanges)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const int numConserved = scheme->system->numConserved;
  unsigned lanes = 0;
  bool cleared = false;
  for (unsigned rest = WeirBusyLanes(scheme, index); rest; rest &= rest - 1)
    for (int f = 0, lane = __builtin_ctz(rest); f < batch->reference->element.numFaces; f++) {
      const WeirSeam *seam = SeamOf(scheme, batch, lane, f);
      if (!seam) continue;
      if (!cleared) memset(fineChanges, 0, sizeof *fineChanges * numConserved * scheme->grid->mostSubcells);
      cleared = true;
      for (int v = 0; v < numConserved; v++) {
        const double debt = Charge(scheme, batch, seam, v, fineChanges);
        changes[v][lane] -= debt;
        if (debt != 0) lanes |= 1U << lane;
        WeirLedgerNoteDebt(scheme, seam->place, f, v, debt);
      }
    }
  return lanes;
}

static void Settle(WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  WeirVec changes[WEIR_MAX_VARIABLES] = {0}, *fineChanges = scheme->scratch.fluxes;
  unsigned lanes = SumDebts(scheme, index, changes, fineChanges);
  if (lanes & 1) lanes |= WEIR_ALL_LANES & ~0U << batch->numCells;
  /* For now, the cells without debts are idle too. */
  uint8_t *own = &scheme->levels->lanes[index][scheme->level];
  const uint8_t all = *own;
  scheme->levels->settled[index] = (uint8_t)lanes;
  if (!lanes) return;
  *own = (uint8_t)lanes;
  for (int v = 0; v < scheme->system->numConserved; v++)
    for (int spare = batch->numCells; spare < WEIR_LANES; spare++) changes[v][spare] = changes[v][0];
  WeirSlotsExcuse(&scheme->field->slots, index);
  WeirBatchUnpack(&scheme->field->slots, index);
  WeirSetIdleCellsAside(scheme, index);
  WeirBatchAmend(scheme, index, changes, fineChanges, tally);
  WeirPutIdleCellsBack(scheme, index);
  WeirBatchPack(&scheme->field->slots, index);
  WeirAcceptLevel(scheme, index);
  *own = all;
}

PetscErrorCode WeirSettleSeams(WeirScheme *scheme, WeirTally *tally)
{
  const WeirRoute *route = &scheme->levels->list[scheme->level].route;
  const WeirField *field = scheme->field;
  /* The limiter reads the neighbours' averages. */
  PetscCall(WeirHaloBegin(&field->slots, field->averages));
  PetscCall(WeirHaloEnd(&field->slots, field->averages));
  PetscCall(PetscLogEventBegin(weirLog.limiter, 0, 0, 0, 0));
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt i = 0; i < route->numStops; i++) Settle(scheme, route->stops[i].batch, tally);
  WeirFlushEnd(mode);
  for (PetscInt i = 0; i < route->numStops; i++)
    WeirRenewAverages(scheme, route->stops[i].batch, scheme->levels->settled[route->stops[i].batch]);
  PetscCall(PetscLogEventEnd(weirLog.limiter, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
