#include "field/field.h"

#include "base/underflow.h"

PetscErrorCode WeirFieldCreate(const WeirGrid *grid, const WeirFieldPlan *plan, WeirField **created)
{
  PetscCall(PetscNew(created));
  WeirField *field = *created;
  *field = (WeirField){
      .grid = grid, .numVariables = grid->numVariables, .numFixed = plan->numFixed, .numNotes = plan->numNotes};
  const size_t numAverages = (size_t)grid->numPlaces / WEIR_LANES * grid->numVariables;
  PetscCall(WeirPoolArray(&field->pool, grid->stateSize, &field->state));
  PetscCall(WeirPoolArray(&field->pool, grid->stateSize, &field->work));
  field->saved = field->work; /* never touched by a scheme that saves nothing */
  if (plan->saves) PetscCall(WeirPoolArray(&field->pool, grid->stateSize, &field->saved));
  if (grid->anySubcells) PetscCall(WeirPoolArray(&field->pool, 1, &field->troubled));
  if (grid->anySubcells) PetscCall(WeirTroubledCreate(&field->pool, grid, plan->hasBed, field->troubled));
  PetscCall(WeirSlotsCreate(&field->pool, grid, &field->slots));
  PetscCall(WeirPoolArray(&field->pool, numAverages, &field->averages));
  PetscCall(WeirPoolArray(&field->pool, numAverages, &field->newAverages));
  PetscCall(WeirPoolArray(&field->pool, grid->stateSize / grid->numVariables * plan->numFixed, &field->fixed));
  return WeirPoolArray(&field->pool, (size_t)grid->numBatches * plan->numNotes, &field->notes);
}

PetscErrorCode WeirFieldDestroy(WeirField **field)
{
  if (*field) WeirPoolFree(&(*field)->pool);
  PetscCall(PetscFree(*field));
  return PETSC_SUCCESS;
}

void WeirFieldRefreshBatch(const WeirField *field, PetscInt index)
{
  const WeirCells cells = WeirFieldCells(field, index, field->state, field->averages);
  WeirCellsAverage(&cells);
  WeirCellsTrace(&cells);
  WeirBatchPack(&field->slots, index);
}

void WeirFieldRefresh(const WeirField *field)
{
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt b = 0; b < field->grid->numBatches; b++) WeirFieldRefreshBatch(field, b);
  WeirFlushEnd(mode);
}

static void Swap(WeirVec **a, WeirVec **b)
{
  WeirVec *first = *a;
  *a = *b;
  *b = first;
}

void WeirFieldTurnAverages(WeirField *field)
{
  Swap(&field->averages, &field->newAverages);
}

void WeirFieldAccept(WeirField *field)
{
  Swap(&field->state, &field->work);
  if (field->troubled) WeirTroubledAccept(field->troubled);
}

void WeirFieldNeighbours(const WeirField *field, const WeirBatch *batch, WeirNeighbours *neighbours)
{
  if (neighbours->count) return;
  neighbours->count = batch->reference->element.numFaces;
  for (int f = 0; f < neighbours->count; f++) WeirGatherAverages(field, batch->neighbours[f], neighbours->averages[f]);
}
