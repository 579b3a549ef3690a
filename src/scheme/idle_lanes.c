/* Keeps the lanes of other levels as they are, while a level takes a stage. */
#include "scheme/levels.h"

#include "scheme/rest.h"

#include <string.h>

static size_t SlotsSize(const WeirBatch *batch)
{
  return (size_t)batch->reference->element.numFaces * batch->reference->element.slotSize;
}

void WeirSetIdleCellsAside(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  memcpy(scheme->levels->keptSlots, scheme->field->slots.values + batch->slots, SlotsSize(batch) * sizeof(WeirVec));
}

void WeirPutIdleCellsBack(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  WeirCopyLanes(WeirIdleLanes(scheme, index), SlotsSize(batch), scheme->levels->keptSlots,
                scheme->field->slots.values + batch->slots);
}

void WeirSetIdleSidesAside(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes)
{
  for (int side = 0; side < (index < scheme->grid->numBoundaryBatches ? 1 : 2); side++)
    if (WeirIdleSides(scheme, index, side))
      WeirCopyFew(scheme->grid->anyElement->numTraces, side ? nodes->right : nodes->left,
                  scheme->levels->keptSides[side]);
}

void WeirPutIdleSidesBack(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes)
{
  for (int side = 0; side < (index < scheme->grid->numBoundaryBatches ? 1 : 2); side++)
    WeirCopyLanes(WeirIdleSides(scheme, index, side), scheme->grid->anyElement->numTraces,
                  scheme->levels->keptSides[side], side ? nodes->right : nodes->left);
}

void WeirAcceptLevel(const WeirScheme *scheme, PetscInt index)
{
  const WeirField *field = scheme->field;
  const WeirBatch *batch = &scheme->grid->batches[index];
  const unsigned lanes = WEIR_ALL_LANES & ~WeirIdleLanes(scheme, index);
  WeirTroubled *troubled = field->troubled;
  WeirCopyLanes(lanes, (size_t)field->numVariables * batch->reference->element.numBasis, field->work + batch->state,
                field->state + batch->state);
  if (!troubled) return;
  if (troubled->lanes[index] & lanes)
    WeirCopyLanes(lanes, (size_t)field->numVariables * batch->reference->subcells.count,
                  WeirSubcellRegister(troubled, index, WEIR_REGISTER_WORK),
                  WeirSubcellRegister(troubled, index, WEIR_REGISTER_STATE));
  troubled->acceptedLanes[index] = troubled->lanes[index];
}

void WeirRenewAverages(const WeirScheme *scheme, PetscInt index, unsigned lanes)
{
  const WeirField *field = scheme->field;
  const size_t at = (size_t)index * field->numVariables;
  WeirCopyLanes(lanes, field->numVariables, field->newAverages + at, field->averages + at);
}

void WeirObserveLevel(const WeirScheme *scheme, double time)
{
  const WeirRoute *route = &scheme->levels->list[scheme->level].route;
  const size_t count = scheme->field->numNotes;
  for (const WeirStop *stop = route->stops; stop < route->stops + route->numStops; stop++) {
    if (WeirIsResting(scheme, stop->batch)) continue;
    WeirVec *notes = WeirFieldNotes(scheme->field, stop->batch);
    const unsigned idle = WeirIdleLanes(scheme, stop->batch);
    if (idle) memcpy(scheme->levels->keptNotes, notes, count * sizeof *notes);
    scheme->model->observe(scheme, stop->batch, time);
    WeirCopyLanes(idle, count, scheme->levels->keptNotes, notes);
  }
}
