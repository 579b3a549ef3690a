/* The faces' normals and positions. Each comes from the face's left cell, through the slots and the halo, so that
   both ranks of a cut face hold the same bits. */
#include "dg/dg.h"

#include <string.h>

/* Puts one component of the normals, or of the positions, where the first variable's traces go. */
static PetscErrorCode Publish(WeirDG *dg, bool normals, int axis)
{
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    WeirBatch *batch = &dg->batches[b];
    const WeirElement *element = &batch->reference->element;
    const ptrdiff_t n = element->numFaceNodes, numTraces = element->numFaces * n;
    WeirVec *values = dg->scratch.fine;
    if (normals) WeirBatchNormals(dg, batch, axis, values, values + numTraces);
    else WeirBatchPositions(dg, batch, &batch->reference->fine.tracePositions, values);
    if (!normals) values += axis * numTraces;
    for (ptrdiff_t f = 0; f < element->numFaces; f++)
      memcpy(dg->slots + batch->slots + f * element->slotSize, values + f * n, n * sizeof *values);
    WeirBatchPack(dg, batch);
  }
  PetscCall(WeirDGHaloBegin(dg));
  return WeirDGHaloEnd(dg);
}

static PetscErrorCode SetUpNormals(WeirDG *dg)
{
  const int dim = dg->mesh->dim;
  int curved = dg->mesh->geometryOrder > 1;
  for (PetscInt b = 0; dim == 3 && b < dg->numBatches; b++) curved |= !dg->batches[b].affine;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &curved, 1, MPI_INT, MPI_LOR, dg->mesh->comm));
  dg->normalStride = curved ? dim + 1 : 0;
  const size_t perFace = curved ? dg->anyElement->numFaceNodes : 1, count = dg->numFaceBatches * perFace;
  PetscCall(WeirAgree(dg->mesh->comm, WeirPoolArray(&dg->pool, count * (dim + 1), &dg->normals)));
  for (int axis = 0; axis < dim; axis++) {
    PetscCall(Publish(dg, true, axis));
    for (PetscInt i = 0; i < dg->numFaceBatches; i++) {
      const WeirVec *component = WeirFaceLoad(dg, &dg->faces[i], 0, 1);
      for (size_t q = 0; q < perFace; q++) dg->normals[(i * perFace + q) * (dim + 1) + axis] = component[q];
    }
  }
  for (WeirVec *normal = dg->normals; normal < dg->normals + count * (dim + 1); normal += dim + 1) {
    normal[dim] = WeirSqrt(WeirDot(dim, normal, normal));
    for (int axis = 0; axis < dim; axis++) normal[axis] /= normal[dim];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillFaceFields(WeirDG *dg, const WeirVec *positions)
{
  const size_t n = dg->anyElement->numFaceNodes, numFields = dg->system->numFields;
  PetscCall(WeirPoolArray(&dg->pool, dg->numFaceBatches * n * numFields, &dg->faceFields.values));
  for (PetscInt i = 0; i < dg->numFaceBatches; i++)
    PetscCall(
        WeirDGFillFields(dg, (int)n, positions + i * n * dg->mesh->dim, 0, dg->faceFields.values + i * n * numFields));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUpPositions(WeirDG *dg)
{
  const size_t n = dg->anyElement->numFaceNodes, dim = dg->mesh->dim;
  const bool everywhere = dg->fieldsVary && dg->system->fieldsOnFaces;
  const PetscInt count = everywhere ? dg->numFaceBatches : dg->numBoundaryBatches;
  WeirVec *positions = NULL;
  PetscCall(WeirAgree(dg->mesh->comm, WeirPoolArray(&dg->pool, count * dim * n, &positions)));
  for (size_t axis = 0; axis < dim; axis++) {
    PetscCall(Publish(dg, false, (int)axis));
    for (PetscInt i = 0; i < count; i++)
      memcpy(positions + (i * dim + axis) * n, WeirFaceLoad(dg, &dg->faces[i], 0, 1), n * sizeof *positions);
  }
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) dg->boundaries[i].positions = positions + i * dim * n;
  if (!everywhere) return PETSC_SUCCESS;
  dg->faceFields.positions = positions;
  return WeirAgree(dg->mesh->comm, FillFaceFields(dg, positions));
}

PetscErrorCode WeirDGSetUpFaceGeometry(WeirDG *dg)
{
  PetscCall(SetUpNormals(dg));
  return SetUpPositions(dg);
}
