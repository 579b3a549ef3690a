/* Batches that are dry, among dry neighbours, are left out of the sweeps.

   A stage would not change one bit of them: their traces and fluxes are both zero, and once they have been dry for a
   few steps all registers hold the same state. So the result does not depend on which cells share a batch. */
#include "models/water/water.h"

PetscErrorCode WeirTerrainSetUpSleep(WeirScheme *scheme)
{
  return WeirPoolArray(&scheme->pool, scheme->grid->numPlaces / WEIR_LANES, &scheme->quietSteps);
}

static void WakeAround(WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  scheme->quietSteps[index] = 0;
  for (int f = 0; f < batch->reference->element.numFaces; f++)
    for (int lane = 0; lane < WEIR_LANES; lane++)
      scheme->quietSteps[(size_t)batch->neighbours[f][lane] / WEIR_LANES] = 0;
}

void WeirTerrainNoteWater(WeirScheme *scheme, PetscInt index, const WeirCells *cells)
{
  const WeirMask wet = cells->average[0] != 0;
  /* Zero has two signs, and a checksum sees them. */
  for (int i = 0; WeirAny(~wet) && i < scheme->system->numConserved * cells->element->numBasis; i++)
    cells->coefficients[i] = WeirWhere(wet, cells->coefficients[i]);
  for (int v = 0; v < scheme->system->numConserved; v++) cells->average[v] = WeirWhere(wet, cells->average[v]);
  WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[index];
  if (!scheme->quietSteps || terrain->hasWoken || !(WeirAny(wet) || scheme->field->troubled->lanes[index])) return;
  terrain->hasWoken = true;
  WakeAround(scheme, index);
}

/* Water may come from another rank or a boundary without notice, so batches that touch those never sleep. */
void WeirTerrainCountDrySteps(WeirScheme *scheme)
{
  for (PetscInt b = 0; scheme->quietSteps && b < scheme->grid->numBatches; b++) {
    WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[b];
    /* Water at rest still bounds the step of a dry bank. */
    if (WeirIsResting(scheme, b) && WeirAny(*WeirFieldAverage(scheme->field, b) != 0)) WakeAround(scheme, b);
    if (WeirIsLeftOut(scheme, b)) continue;
    terrain->hasWoken = false;
    if (b < scheme->grid->numInnerBatches && !terrain->fed) scheme->quietSteps[b]++;
  }
}
