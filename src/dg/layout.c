/* Puts the cells into batches, and the batches into the order of the sweep. */
#include "dg/dg.h"

/* Keeps the mesh's order, which is one of locality: a cell joins the open batch of its class. */
static PetscErrorCode FormBatches(WeirDG *dg, WeirPool *temporary, WeirBatch **formed)
{
  const WeirMesh *mesh = dg->mesh;
  WeirBatch *open[WEIR_NUM_SHAPES][2] = {{NULL}};
  PetscCall(WeirPoolArray(temporary, mesh->numCells / WEIR_LANES + 2 * WEIR_NUM_SHAPES, formed));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const bool affine = WeirCellIsAffine(mesh, cell);
    WeirBatch **batch = &open[mesh->shapes[cell]][affine];
    if (!*batch || (*batch)->numCells == WEIR_LANES) {
      *batch = &(*formed)[dg->numBatches++];
      **batch = (WeirBatch){.reference = &dg->references[mesh->shapes[cell]], .affine = affine};
      for (int lane = 0; lane < WEIR_LANES; lane++) (*batch)->cells[lane] = cell;
    }
    (*batch)->cells[(*batch)->numCells++] = cell;
  }
  return PETSC_SUCCESS;
}

static bool TouchesHalo(const WeirMesh *mesh, const WeirBatch *batch)
{
  for (int lane = 0; lane < batch->numCells; lane++)
    for (int f = 0; f < batch->reference->element.numFaces; f++)
      if (mesh->links[(size_t)batch->cells[lane] * mesh->faceStride + f].kind == WEIR_LINK_HALO) return true;
  return false;
}

static PetscErrorCode OrderBatches(WeirDG *dg, WeirPool *temporary)
{
  WeirBatch *formed = NULL;
  PetscCall(FormBatches(dg, temporary, &formed));
  PetscCall(WeirPoolArray(&dg->pool, dg->numBatches, &dg->batches));
  for (PetscInt b = 0; b < dg->numBatches; b++)
    if (!TouchesHalo(dg->mesh, &formed[b])) dg->batches[dg->numInnerBatches++] = formed[b];
  for (PetscInt b = 0, next = dg->numInnerBatches; next < dg->numBatches; b++)
    if (TouchesHalo(dg->mesh, &formed[b])) dg->batches[next++] = formed[b];
  return PETSC_SUCCESS;
}

static void FindNeighbours(const WeirDG *dg, WeirBatch *batch)
{
  for (int f = 0; f < batch->reference->element.numFaces; f++)
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      const PetscInt cell = batch->cells[lane];
      const WeirFaceLink *link = &dg->mesh->links[(size_t)cell * dg->mesh->faceStride + f];
      if (link->kind == WEIR_LINK_HALO) batch->neighbours[f][lane] = dg->numBatches * WEIR_LANES + link->index;
      else batch->neighbours[f][lane] = dg->places[link->kind == WEIR_LINK_LOCAL ? link->index : cell];
    }
}

PetscErrorCode WeirDGLayOutCells(WeirDG *dg)
{
  WeirPool temporary = {0};
  const PetscErrorCode code = OrderBatches(dg, &temporary);
  WeirPoolFree(&temporary);
  PetscCall(code);

  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numCells, &dg->places));
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    WeirBatch *batch = &dg->batches[b];
    const WeirElement *element = &batch->reference->element;
    batch->state = dg->stateSize;
    batch->slots = dg->slotsSize;
    batch->nodes = dg->numNodes;
    dg->stateSize += (size_t)dg->system->numVariables * element->numBasis;
    dg->slotsSize += (size_t)element->numFaces * element->slotSize;
    dg->numNodes += element->numNodes;
    for (int lane = 0; lane < batch->numCells; lane++) dg->places[batch->cells[lane]] = b * WEIR_LANES + lane;
  }
  for (PetscInt b = 0; b < dg->numBatches; b++) FindNeighbours(dg, &dg->batches[b]);

  dg->numHaloBatches = (dg->mesh->numHaloFaces + WEIR_LANES - 1) / WEIR_LANES;
  dg->numPlaces = (dg->numBatches + dg->numHaloBatches) * WEIR_LANES;
  dg->slotsSize += (size_t)dg->numHaloBatches * dg->anyElement->slotSize;
  return PETSC_SUCCESS;
}
