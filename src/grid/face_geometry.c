/* The faces' normals and positions. Each comes from the face's left cell, through the slots and the halo, so that
   both ranks of a cut face hold the same bits. */
#include "grid/build.h"

#include <string.h>

/* Puts one component of the normals, or of the positions, where the first variable's traces go. */
static PetscErrorCode Publish(const WeirSlots *slots, bool normals, int axis)
{
  const WeirGrid *grid = slots->grid;
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    const WeirBatch *batch = &grid->batches[b];
    const WeirElement *element = &batch->reference->element;
    const ptrdiff_t n = element->numFaceNodes, numTraces = element->numFaces * n;
    WeirVec *values = grid->scratch;
    if (normals) WeirBatchNormals(grid, batch, axis, values, values + numTraces);
    else WeirBatchPositions(grid, batch, &batch->reference->fine.tracePositions, values);
    if (!normals) values += axis * numTraces;
    for (ptrdiff_t f = 0; f < element->numFaces; f++)
      memcpy(slots->values + batch->slots + f * element->slotSize, values + f * n, n * sizeof *values);
    WeirBatchPack(slots, b);
  }
  PetscCall(WeirHaloBegin(slots, NULL));
  return WeirHaloEnd(slots, NULL);
}

static PetscErrorCode SetUpNormals(WeirGrid *grid, const WeirSlots *slots)
{
  const int dim = grid->mesh->dim;
  int curved = grid->mesh->geometryOrder > 1 || grid->mesh->axisymmetric;
  for (PetscInt b = 0; dim == 3 && b < grid->numBatches; b++) curved |= !grid->batches[b].affine;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &curved, 1, MPI_INT, MPI_LOR, grid->mesh->comm));
  grid->normalStride = curved ? dim + 1 : 0;
  const size_t perFace = curved ? grid->anyElement->numFaceNodes : 1, count = grid->numFaceBatches * perFace;
  PetscCall(WeirAgree(grid->mesh->comm, WeirPoolArray(&grid->pool, count * (dim + 1), &grid->normals)));
  for (int axis = 0; axis < dim; axis++) {
    PetscCall(Publish(slots, true, axis));
    for (PetscInt i = 0; i < grid->numFaceBatches; i++) {
      const WeirVec *component = WeirFaceLoad(slots, i, 0, 1);
      for (size_t q = 0; q < perFace; q++) grid->normals[(i * perFace + q) * (dim + 1) + axis] = component[q];
    }
  }
  for (WeirVec *normal = grid->normals; normal < grid->normals + count * (dim + 1); normal += dim + 1) {
    normal[dim] = WeirSqrt(WeirDot(dim, normal, normal));
    for (int axis = 0; axis < dim; axis++) normal[axis] /= normal[dim];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirFacePositions(const WeirSlots *slots, PetscInt count, WeirVec *positions)
{
  const size_t n = slots->grid->anyElement->numFaceNodes, dim = slots->grid->mesh->dim;
  for (size_t axis = 0; axis < dim; axis++) {
    PetscCall(Publish(slots, false, (int)axis));
    for (PetscInt i = 0; i < count; i++)
      memcpy(positions + (i * dim + axis) * n, WeirFaceLoad(slots, i, 0, 1), n * sizeof *positions);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckRadii(const WeirSlots *slots)
{
  const WeirGrid *grid = slots->grid;
  for (PetscInt i = grid->numBoundaryBatches; i < grid->numFaceBatches; i++) {
    const WeirVec *left = WeirFaceLoad(slots, i, 0, 1), *right = WeirFaceLoad(slots, i, 1, 1);
    for (int q = 0; q < grid->anyElement->numFaceNodes; q++)
      WeirCheckInput(!WeirAny(WeirAbs(left[q] - right[q]) > 1e-6 * (grid->mesh->upper[1] - grid->mesh->lower[1])),
                     "-axisymmetric: the mesh joins faces at different radii. It may be periodic only along x");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(WeirGrid *grid, WeirPool *temporary)
{
  const size_t size = (size_t)grid->anyElement->numFaceNodes * grid->mesh->dim;
  WeirSlots slots = {0};
  WeirVec *positions = NULL;
  PetscCall(WeirAgree(grid->mesh->comm, WeirSlotsCreate(temporary, grid, &slots)));
  if (grid->mesh->axisymmetric) {
    PetscCall(Publish(&slots, false, 1));
    PetscCall(WeirAgree(grid->mesh->comm, CheckRadii(&slots)));
  }
  PetscCall(SetUpNormals(grid, &slots));
  PetscCall(WeirAgree(grid->mesh->comm, WeirPoolArray(&grid->pool, grid->numBoundaryBatches * size, &positions)));
  for (PetscInt i = 0; i < grid->numBoundaryBatches; i++) grid->boundaries[i].positions = positions + i * size;
  return WeirFacePositions(&slots, grid->numBoundaryBatches, positions);
}

PetscErrorCode WeirGridSetUpFaceGeometry(WeirGrid *grid)
{
  WeirPool temporary = {0};
  const PetscErrorCode code = SetUp(grid, &temporary);
  WeirPoolFree(&temporary);
  return code;
}
