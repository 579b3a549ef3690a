/* Batches that are dry, among dry neighbours, are left out of the sweeps.

   A stage would not change one bit of them: their traces and fluxes are both zero, and once they have been dry for a
   few steps all registers hold the same state. So the result does not depend on which cells share a batch. */
#include "terrain/terrain.h"

#include "physics/shallow_water.h"

PetscErrorCode WeirTerrainSetUpSleep(WeirDG *dg)
{
  if (dg->system->numFields && dg->system->fields[WEIR_FIELD_RAIN].expression) return PETSC_SUCCESS;
  return WeirPoolArray(&dg->pool, dg->numPlaces / WEIR_LANES, &dg->drySteps);
}

void WeirTerrainNoteWater(WeirDG *dg, PetscInt index, const WeirCells *cells)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirMask wet = cells->average[0] != 0;
  /* Zero has two signs, and a checksum sees them. */
  for (int i = 0; WeirAny(~wet) && i < dg->system->numConserved * cells->element->numBasis; i++)
    cells->coefficients[i] = WeirWhere(wet, cells->coefficients[i]);
  for (int v = 0; v < dg->system->numConserved; v++) cells->average[v] = WeirWhere(wet, cells->average[v]);
  if (!dg->drySteps || !WeirAny(wet)) return;
  dg->drySteps[index] = 0;
  for (int f = 0; f < cells->element->numFaces; f++)
    for (int lane = 0; lane < WEIR_LANES; lane++) dg->drySteps[(size_t)batch->neighbours[f][lane] / WEIR_LANES] = 0;
}

/* Water may come from another rank or a boundary without notice, so batches that touch those never sleep. */
void WeirTerrainCountDrySteps(WeirDG *dg)
{
  for (PetscInt b = 0; dg->drySteps && b < dg->numInnerBatches; b++)
    if (!WeirIsAsleep(dg, b) && !WeirAny(dg->terrain->batches[b].fed)) dg->drySteps[b]++;
}
