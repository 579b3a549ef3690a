#include "field/troubled.h"

#include <string.h>

static void FindSides(const WeirGrid *grid, uint32_t *sideOfSlot)
{
  for (PetscInt i = 0; i < grid->numFaceBatches; i++)
    for (int side = 0; side < (i < grid->numBoundaryBatches ? 1 : 2); side++)
      for (int lane = 0; lane < grid->faces[i].numFaces; lane++) {
        const WeirFaceSide *own = &grid->faces[i].sides[side];
        sideOfSlot[(size_t)WeirSideSlot(own, lane) / grid->anyElement->slotSize * WEIR_LANES + own->lanes[lane]] =
            ((uint32_t)i * 2 + side) * WEIR_LANES + lane;
      }
}

static size_t GeometryOffset(const WeirTroubled *troubled)
{
  return WEIR_NUM_REGISTERS * troubled->registerSize +
         (size_t)WEIR_LANES * 2 * troubled->grid->mesh->dim * troubled->subslotSize;
}

static PetscErrorCode Reserve(WeirPool *pool, WeirTroubled *troubled)
{
  const WeirGrid *grid = troubled->grid;
  size_t geometrySize = 0;
  for (PetscInt b = 0; b < grid->numBatches; b++)
    if (!grid->batches[b].affine)
      geometrySize = PetscMax(geometrySize, WeirSubcellGeometrySize(&grid->batches[b].reference->subcells));
  troubled->blockBytes = sizeof(WeirBlock) + (GeometryOffset(troubled) + geometrySize) * sizeof(WeirVec);
  const size_t haloSize = grid->mesh->numHaloFaces * troubled->subslotSize;
  const size_t bytes = (2 * haloSize + 1) * sizeof(WeirVec) + grid->numBatches * troubled->blockBytes;
  PetscCall(WeirPoolReserve(pool, bytes, &troubled->haloOut));
  troubled->haloIn = troubled->haloOut + haloSize;
  troubled->unused = (char *)(troubled->haloIn + haloSize);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirTroubledCreate(WeirPool *pool, const WeirGrid *grid, bool hasBed, WeirTroubled *troubled)
{
  *troubled = (WeirTroubled){.grid = grid,
                             .faceVectors = (grid->anySubcells->face.count + WEIR_LANES - 1) / WEIR_LANES,
                             .registerSize = (size_t)grid->numVariables * grid->mostSubcells};
  troubled->subslotSize = troubled->faceVectors * (2 * grid->numVariables + hasBed);
  WeirCheckRun(grid->numFaceBatches < (PetscInt)(UINT32_MAX / 2 / WEIR_LANES),
               "one rank cannot index so many faces: use more ranks");
  PetscCall(WeirPoolArray(pool, grid->numBatches, &troubled->lanes));
  PetscCall(WeirPoolArray(pool, grid->numBatches, &troubled->acceptedLanes));
  PetscCall(WeirPoolArray(pool, grid->numBatches, &troubled->keptLanes));
  PetscCall(WeirPoolAllocate(pool, grid->numBatches * sizeof(WeirBlock *), &troubled->blocks));
  PetscCall(WeirPoolArray(pool, grid->numFaceBatches, &troubled->sides));
  PetscCall(WeirPoolArray(pool, grid->slotsSize / grid->anyElement->slotSize * WEIR_LANES, &troubled->sideOfSlot));
  PetscCall(WeirPoolAllocate(pool, grid->mesh->numHaloFaces * sizeof(WeirVec *), &troubled->haloSubslots));
  PetscCall(WeirPoolAllocate(pool, 2 * grid->halo.numRanks * sizeof(MPI_Request), &troubled->requests));
  PetscCall(PetscObjectGetNewTag((PetscObject)grid->mesh->halo, &troubled->tag));
  FindSides(grid, troubled->sideOfSlot);
  return Reserve(pool, troubled);
}

WeirBlock *WeirTroubledBlock(WeirTroubled *troubled, PetscInt index)
{
  if (troubled->blocks[index]) return troubled->blocks[index];
  WeirBlock *block = troubled->firstFree ? troubled->firstFree : (WeirBlock *)troubled->unused;
  if (troubled->firstFree) troubled->firstFree = block->nextFree;
  else troubled->unused += troubled->blockBytes;
  memset(block, 0, sizeof *block);
  return troubled->blocks[index] = block;
}

void WeirTroubledRelease(WeirTroubled *troubled, PetscInt index)
{
  WeirBlock *block = troubled->blocks[index];
  if (!block) return;
  memset(block->fineLanes, 0, sizeof block->fineLanes);
  if (troubled->lanes[index] || troubled->acceptedLanes[index] || troubled->keptLanes[index]) return;
  block->nextFree = troubled->firstFree;
  troubled->firstFree = block;
  troubled->blocks[index] = NULL;
}

void WeirTroubledAnnounce(const WeirTroubled *troubled, PetscInt index, int lane)
{
  const WeirBatch *batch = &troubled->grid->batches[index];
  const WeirElement *element = &batch->reference->element;
  for (size_t f = 0; f < (size_t)element->numFaces; f++)
    WeirAnnounceSlot(troubled, (WeirSlotLane){(uint32_t)(batch->slots + f * element->slotSize), (uint8_t)lane}, true);
}

void WeirTroubledAccept(WeirTroubled *troubled)
{
  troubled->turned = !troubled->turned;
  memset(troubled->keptLanes, 0, troubled->grid->numBatches);
  memcpy(troubled->acceptedLanes, troubled->lanes, troubled->grid->numBatches);
}

void WeirTroubledRewind(WeirTroubled *troubled)
{
  memcpy(troubled->lanes, troubled->acceptedLanes, troubled->grid->numBatches);
  memset(troubled->sides, 0, troubled->grid->numFaceBatches * sizeof *troubled->sides);
  for (PetscInt b = 0; b < troubled->grid->numBatches; b++) WeirTroubledRelease(troubled, b);
}

static void CopyKept(const WeirTroubled *troubled, WeirRegister from, WeirRegister to)
{
  for (PetscInt b = 0; b < troubled->grid->numBatches; b++)
    if (troubled->keptLanes[b])
      memcpy(WeirSubcellRegister(troubled, b, to), WeirSubcellRegister(troubled, b, from),
             troubled->registerSize * sizeof(WeirVec));
}

void WeirTroubledKeep(WeirTroubled *troubled)
{
  memcpy(troubled->keptLanes, troubled->acceptedLanes, troubled->grid->numBatches);
  CopyKept(troubled, WEIR_REGISTER_STATE, WEIR_REGISTER_KEPT);
}

void WeirTroubledTakeBack(WeirTroubled *troubled)
{
  memcpy(troubled->acceptedLanes, troubled->keptLanes, troubled->grid->numBatches);
  CopyKept(troubled, WEIR_REGISTER_KEPT, WEIR_REGISTER_STATE);
}

const WeirVec *WeirSubcellGeometry(const WeirTroubled *troubled, PetscInt index)
{
  const WeirBatch *batch = &troubled->grid->batches[index];
  if (batch->affine) return NULL;
  WeirBlock *block = troubled->blocks[index];
  WeirVec *geometry = block->data + GeometryOffset(troubled);
  if (!block->hasGeometry) WeirBatchSubcellGeometry(troubled->grid, batch, geometry, troubled->grid->scratch);
  block->hasGeometry = true;
  return geometry;
}
