/* Shares out a mesh that rank 0 holds. DMPlex partitions and migrates it; the cells' data follow over its PetscSF.

   The DMPlex has only cells and the faces between them. That is all that a partitioner reads, it includes the
   periodic faces, and it spares DMPlexInterpolate(), which would take most of the set-up's time. */
#include "mesh/part.h"
#include "mesh/plex.h"

#include <string.h>

static PetscErrorCode ShareBoundary(WeirMesh *mesh, int rank, int b)
{
  const WeirBoundary *boundary = rank ? NULL : &mesh->boundaries[b];
  int64_t sizes[3] = {0, 0, 1}; /* faces, names and bytes */
  if (boundary) {
    sizes[0] = boundary->numGlobalFaces;
    sizes[1] = boundary->numNames;
    for (int n = 0; n < boundary->numNames; n++) sizes[2] += (int64_t)strlen(boundary->names[n]) + 1;
  }
  PetscCallMPI(MPI_Bcast(sizes, 3, MPI_INT64_T, 0, mesh->comm));
  char *text = NULL;
  const char **names = NULL;
  PetscCall(PetscCalloc2(sizes[2], &text, sizes[1] + 1, &names));
  for (size_t n = 0, at = 0; boundary && n < (size_t)boundary->numNames; n++, at += strlen(text + at) + 1)
    PetscCall(PetscStrncpy(text + at, boundary->names[n], strlen(boundary->names[n]) + 1));
  PetscCallMPI(MPI_Bcast(text, (int)sizes[2], MPI_CHAR, 0, mesh->comm));
  for (size_t n = 0, at = 0; n < (size_t)sizes[1]; n++, at += strlen(text + at) + 1) names[n] = text + at;
  if (rank) PetscCall(WeirMeshAddBoundary(mesh, (int)sizes[1], names, sizes[0]));
  PetscCall(PetscFree2(text, names));
  return PETSC_SUCCESS;
}

/* Tells the other ranks all but the cells. */
static PetscErrorCode ShareOutline(WeirMesh *mesh, int rank)
{
  WeirMesh outline = *mesh;
  PetscCallMPI(MPI_Bcast(&outline, (int)sizeof outline, MPI_BYTE, 0, mesh->comm));
  mesh->dim = outline.dim;
  mesh->geometryOrder = outline.geometryOrder;
  mesh->numGlobalCells = outline.numGlobalCells;
  mesh->faceStride = outline.faceStride;
  mesh->plane = outline.plane;
  PetscCall(PetscArraycpy(mesh->hasShape, outline.hasShape, WEIR_NUM_SHAPES));
  for (int d = 0; d < 3; d++) {
    mesh->origin[d] = outline.origin[d];
    mesh->lower[d] = outline.lower[d];
    mesh->upper[d] = outline.upper[d];
  }
  for (int b = 0; b < outline.numBoundaries; b++) PetscCall(ShareBoundary(mesh, rank, b));
  return PETSC_SUCCESS;
}

/* The cell across a face, or -1 if there is no other. */
static PetscInt OtherCell(const WeirMesh *mesh, PetscInt cell, int face)
{
  const WeirFaceLink *link = &mesh->links[cell * mesh->faceStride + face];
  return link->kind == WEIR_LINK_LOCAL && link->index != cell ? link->index : -1;
}

static PetscErrorCode SetCones(const WeirMesh *mesh, DM dm)
{
  PetscInt *facePoints = NULL, next = mesh->numCells;
  PetscCall(PetscMalloc1((size_t)mesh->numCells * mesh->faceStride, &facePoints));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    PetscInt cone[WEIR_MAX_FACES];
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      const PetscInt at = cell * mesh->faceStride + f, other = OtherCell(mesh, cell, f);
      cone[f] = other >= 0 && other < cell ? facePoints[other * mesh->faceStride + mesh->links[at].face] : next++;
      facePoints[at] = cone[f];
    }
    PetscCall(DMPlexSetCone(dm, cell, cone));
  }
  PetscCall(PetscFree(facePoints));
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateGraph(const WeirMesh *mesh, DM *dm)
{
  PetscInt numPoints = mesh->numCells;
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      const PetscInt other = OtherCell(mesh, cell, f);
      numPoints += other < 0 || other > cell;
    }
  PetscCall(DMPlexCreate(mesh->comm, dm));
  /* With its dimension equal to its depth, DMPlex finds neighbours through the cones. */
  PetscCall(DMSetDimension(*dm, 1));
  PetscCall(DMPlexSetChart(*dm, 0, numPoints));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    PetscCall(DMPlexSetConeSize(*dm, cell, weirShapes[mesh->shapes[cell]].numFaces));
  PetscCall(DMSetUp(*dm));
  PetscCall(SetCones(mesh, *dm));
  PetscCall(DMPlexSymmetrize(*dm));
  PetscCall(DMPlexStratify(*dm));
  /* DMPlex could not tell the types from such cones. */
  PetscCall(DMCreateLabel(*dm, "celltype"));
  for (PetscInt point = 0; point < numPoints; point++)
    PetscCall(DMPlexSetCellType(*dm, point,
                                point < mesh->numCells ? weirPlexShapes[mesh->shapes[point]].type : DM_POLYTOPE_POINT));
  return PETSC_SUCCESS;
}

/* Debian's PETSc with 64-bit indices is linked to a Scotch with 32-bit ones, and crashes in it. Equal runs of the
   cells serve then, which are compact because the cells follow a Hilbert curve. */
static PetscErrorCode ChoosePartitioner(DM dm)
{
  PetscPartitioner partitioner = NULL;
  PetscBool usesScotch = PETSC_FALSE;
  union {
    void *address;
    int (*call)(void);
  } indexSize = {NULL};
  PetscCall(DMPlexGetPartitioner(dm, &partitioner));
  PetscCall(PetscPartitionerSetFromOptions(partitioner));
  PetscCall(PetscObjectTypeCompare((PetscObject)partitioner, PETSCPARTITIONERPTSCOTCH, &usesScotch));
  if (usesScotch) PetscCall(PetscDLSym(NULL, "SCOTCH_numSizeof", &indexSize.address));
  if (indexSize.address && indexSize.call() != (int)sizeof(PetscInt))
    PetscCall(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSIMPLE));
  return PETSC_SUCCESS;
}

static int CompareRoots(const void *first, const void *second)
{
  const PetscInt a = ((const PetscSFNode *)first)->index, b = ((const PetscSFNode *)second)->index;
  return (a > b) - (a < b);
}

/* The forest from rank 0's cells to their new places, in which they keep their order. */
static PetscErrorCode Partition(const WeirMesh *mesh, PetscSF *cellForest, PetscInt *numCells)
{
  DM dm = NULL, distributed = NULL;
  PetscSF migration = NULL;
  PetscCall(CreateGraph(mesh, &dm));
  PetscCall(ChoosePartitioner(dm));
  PetscCall(DMPlexDistribute(dm, 0, &migration, &distributed));
  PetscCall(DMDestroy(&dm));
  PetscCall(DMViewFromOptions(distributed, NULL, "-dm_view"));
  PetscCall(DMDestroy(&distributed));

  PetscInt numPoints = 0;
  const PetscSFNode *sources = NULL;
  PetscSFNode *roots = NULL;
  PetscCall(PetscSFGetGraph(migration, NULL, &numPoints, NULL, &sources));
  PetscCall(PetscMalloc1(numPoints + 1, &roots));
  *numCells = 0;
  for (PetscInt point = 0; point < numPoints; point++)
    if (sources[point].index < mesh->numGlobalCells) roots[(*numCells)++] = sources[point];
  qsort(roots, (size_t)*numCells, sizeof *roots, CompareRoots);
  PetscCall(PetscSFDestroy(&migration));
  PetscCall(PetscSFCreate(mesh->comm, cellForest));
  PetscCall(PetscSFSetGraph(*cellForest, mesh->numCells, *numCells, NULL, PETSC_COPY_VALUES, roots, PETSC_OWN_POINTER));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshPartDistribute(WeirMeshPart *part)
{
  WeirMesh *mesh = part->mesh;
  int rank = 0, numRanks = 1;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &numRanks));
  if (numRanks == 1) return PETSC_SUCCESS;
  PetscCall(ShareOutline(mesh, rank));

  PetscSF forest = NULL;
  PetscInt numCells = 0;
  PetscCall(Partition(mesh, &forest, &numCells));
  WeirMesh whole = *mesh;
  PetscCall(WeirAgree(mesh->comm, WeirMeshAllocateCells(mesh, numCells)));
  PetscCall(WeirMeshMoveCells(&whole, forest, mesh));
  PetscCall(PetscFree(whole.nodes));
  PetscCall(WeirMeshMoveLinks(&whole, forest, part));
  PetscCall(WeirMeshFreeCells(&whole));
  PetscCall(PetscSFDestroy(&forest));
  return PETSC_SUCCESS;
}
