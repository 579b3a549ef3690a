/* Charges the cells on the coarse side of seams with what the finer steps have found to cross them. */
#include "scheme/levels.h"

#include "base/log.h"
#include "base/underflow.h"
#include "scheme/ledger.h"
#include "scheme/rest.h"
#include "scheme/subcells.h"

#include <string.h>

/* One cell's seam on a face, or NULL. */
static const WeirSeam *SeamOf(const WeirScheme *scheme, const WeirBatch *batch, int lane, int face)
{
  if (scheme->levels->ofPlace[batch->neighbours[face][lane]] <= scheme->level) return NULL;
  return *WeirSeamOfSlot(scheme, batch->slots + (size_t)face * batch->reference->element.slotSize, lane);
}

/* Takes the debt from the contents of the subcells on the face, and returns its mean over the face. */
static double ChargeSubcells(const WeirScheme *scheme, const WeirSubcells *subcells, const WeirSeam *seam,
                             ptrdiff_t variable)
{
  const int count = subcells->face.count;
  const double *debts = (const double *)(seam->fineDebt + variable * scheme->field->troubled->faceVectors);
  double total = 0;
  for (int i = 0; i < count; i++) {
    const double debt = (seam->evenDebt[variable] + debts[seam->subOrder ? seam->subOrder[i] : i]) / count;
    const int own = subcells->outer[seam->face * count + i].sides[0].own;
    scheme->levels->fineChanges[variable * subcells->count + own][seam->place % WEIR_LANES] -= debt;
    total += debt;
  }
  return total;
}

/* Returns whether there is any debt. */
static bool Charge(const WeirScheme *scheme, const WeirBatch *batch, const WeirSeam *seam)
{
  const WeirElement *element = &batch->reference->element;
  const WeirMask twins = WeirTwinLanes(batch, (int)(seam->place % WEIR_LANES));
  WeirVec *debts = scheme->levels->debts + (ptrdiff_t)seam->face * element->slotSize;
  /* A cell may have taken subcells in its last stage, after its faces were done. */
  const WeirTroubled *troubled = scheme->field->troubled;
  const bool onSubcells =
      seam->everTroubled || (troubled && troubled->lanes[seam->place / WEIR_LANES] >> seam->place % WEIR_LANES & 1);
  bool any = false;
  for (int v = 0, i = 0; v < scheme->system->numConserved; v++) {
    const double even = onSubcells ? ChargeSubcells(scheme, &batch->reference->subcells, seam, v) : 0;
    double mean = 0;
    for (int q = 0; q < element->numFaceNodes; q++, i++) {
      const double debt = onSubcells ? even : seam->nodeDebt[seam->order ? seam->order[i] : i];
      debts[i] = WeirSelect(twins, WeirSplat(debt), debts[i]);
      mean += element->faceRule.weights[q] * debt;
      any |= debt != 0;
    }
    WeirLedgerNoteDebt(scheme, seam->place, seam->face, v, mean);
  }
  return any;
}

/* Fills the levels' `debts` and `fineChanges`, and returns the lanes that have any, as bits. */
static unsigned SumDebts(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirElement *element = &batch->reference->element;
  unsigned lanes = 0;
  bool cleared = false;
  for (unsigned rest = WeirBusyLanes(scheme, index); rest; rest &= rest - 1)
    for (int f = 0, lane = __builtin_ctz(rest); f < element->numFaces; f++) {
      const WeirSeam *seam = SeamOf(scheme, batch, lane, f);
      if (seam && !cleared) {
        memset(scheme->levels->debts, 0, sizeof(WeirVec) * element->numFaces * element->slotSize);
        memset(scheme->levels->fineChanges, 0,
               sizeof(WeirVec) * scheme->system->numConserved * scheme->grid->mostSubcells);
        cleared = true;
      }
      if (seam && Charge(scheme, batch, seam)) lanes |= WeirLaneBits(WeirTwinLanes(batch, lane));
    }
  return lanes;
}

static void Settle(WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  const unsigned lanes = SumDebts(scheme, index);
  /* For now, the cells without debts are idle too. */
  uint8_t *own = &scheme->levels->lanes[index][scheme->level];
  const uint8_t all = *own;
  scheme->levels->settled[index] = (uint8_t)lanes;
  if (!lanes) return;
  *own = (uint8_t)lanes;
  WeirSlotsExcuse(&scheme->field->slots, index);
  WeirBatchUnpack(&scheme->field->slots, index);
  WeirSetIdleCellsAside(scheme, index);
  WeirBatchAmend(scheme, index, scheme->levels->debts, scheme->levels->fineChanges, tally);
  WeirPutIdleCellsBack(scheme, index);
  WeirBatchPack(&scheme->field->slots, index);
  WeirAcceptLevel(scheme, index);
  *own = all;
  if (scheme->rest) WeirRestNoteChange(scheme, index);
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
  if (scheme->rest) WeirRestWakeNeighbours(scheme);
  WeirFlushEnd(mode);
  for (PetscInt i = 0; i < route->numStops; i++)
    WeirRenewAverages(scheme, route->stops[i].batch, scheme->levels->settled[route->stops[i].batch]);
  PetscCall(PetscLogEventEnd(weirLog.limiter, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
