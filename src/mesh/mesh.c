#include "mesh/part.h"

static uint64_t Mix(uint64_t hash, uint64_t word)
{
  hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
  return (hash ^ hash >> 29) + 1;
}

static uint64_t MixPoint(uint64_t hash, const double point[3])
{
  for (int d = 0; d < 3; d++) {
    const union {
      double value;
      uint64_t bits;
    } coordinate = {point[d] + 0.0}; /* which turns -0 into 0 */
    hash = Mix(hash, coordinate.bits);
  }
  return hash;
}

/* A sum over the cells, so that their order and owners do not matter. Checkpoints store it. */
static PetscErrorCode TakeFingerprint(WeirMesh *mesh)
{
  uint64_t sum = 0;
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const int numNodes = WeirLatticeSize((WeirShape)mesh->shapes[cell], mesh->geometryOrder);
    uint64_t hash = Mix(Mix(0, (uint64_t)mesh->globalIds[cell]), mesh->shapes[cell]);
    for (int n = 0; n < numNodes; n++) hash = MixPoint(hash, WeirMeshCellNodes(mesh, cell)[n]);
    sum += hash;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  mesh->fingerprint = MixPoint(sum, mesh->origin);
  return PETSC_SUCCESS;
}

static PetscErrorCode Build(WeirMeshPart *part, WeirOptions *options)
{
  WeirMesh *mesh = part->mesh;
  const int refinements = (int)WeirOptionInteger(options, "dm_refine");
  PetscCall(WeirAgree(mesh->comm, WeirMeshPartCreateBox(part, options, refinements)));
  PetscCall(WeirMeshPartConnect(part));
  PetscCall(TakeFingerprint(mesh));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshCreate(MPI_Comm comm, WeirOptions *options, WeirMesh **mesh)
{
  WeirMeshPart part = {0};
  *mesh = NULL;
  PetscCall(PetscNew(&part.mesh));
  part.mesh->comm = comm;
  const PetscErrorCode status = Build(&part, options);
  PetscCall(PetscFree(part.remotes));
  if (status) PetscCall(WeirMeshDestroy(&part.mesh));
  *mesh = part.mesh;
  return status;
}

PetscErrorCode WeirMeshDestroy(WeirMesh **mesh)
{
  if (!*mesh) return PETSC_SUCCESS;
  for (int b = 0; b < (*mesh)->numBoundaries; b++) {
    WeirBoundary *boundary = &(*mesh)->boundaries[b];
    for (int n = 0; n < boundary->numNames; n++) PetscCall(PetscFree(boundary->names[n]));
    PetscCall(PetscFree(boundary->names));
  }
  PetscCall(PetscFree((*mesh)->boundaries));
  PetscCall(PetscSFDestroy(&(*mesh)->halo));
  PetscCall(PetscFree((*mesh)->haloIds));
  PetscCall(WeirMeshFreeCells(*mesh));
  PetscCall(PetscFree(*mesh));
  return PETSC_SUCCESS;
}
