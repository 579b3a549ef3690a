/* In a body of revolution the pressure pushes each ring of gas outwards, with a force of p / y on a unit of volume.
   That is the only term which the weighted fluxes leave out. */
#include "models/gas/gas.h"

static void Add(void *context, WeirUpdate *update)
{
  const WeirScheme *scheme = update->scheme;
  const WeirSystem *system = scheme->system;
  const WeirElement *element = update->cells.element;
  const ptrdiff_t n = update->nodes.count;
  const WeirVec *curvatures =
      update->onSubcells ? update->cells.mean + WeirSubcellCurvaturesOffset(&update->batch->reference->subcells)
                         : (const WeirVec *)context + update->batch->nodes;
  WeirVec *primitives = scheme->scratch.fluxes, *forces = primitives + (system->dim + 1) * n;
  system->toPrimitive(system, (int)n, update->nodes.states, primitives);
  for (ptrdiff_t q = 0; q < n; q++) forces[q] *= curvatures[q];
  WeirUpdateAddProjection(update, 1, forces, update->residual + (ptrdiff_t)(system->momentum + 1) * element->numBasis);
}

PetscErrorCode WeirGasAddRings(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  WeirVec *curvatures = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, grid->numNodes, &curvatures));
  for (const WeirBatch *batch = grid->batches; batch < grid->batches + grid->numBatches; batch++)
    WeirBatchRingCurvatures(grid, batch, curvatures + batch->nodes);
  WeirSchemeAddSource(scheme, (WeirSource){.context = curvatures, .add = Add});
  return PETSC_SUCCESS;
}
