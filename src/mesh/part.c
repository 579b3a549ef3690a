/* The storage of a rank's cells, and the halo between ranks. */
#include "mesh/part.h"

#include <math.h>
#include <unistd.h>

PetscErrorCode WeirMeshReserve(void *arrayPointer, size_t *capacity, size_t count, size_t itemSize)
{
  if (count <= *capacity) return PETSC_SUCCESS;
  const size_t larger = PetscMax(count, *capacity + *capacity / 2 + 16);
  void *old = NULL;
  char *array = NULL;
  PetscCall(PetscMalloc(larger * itemSize, &array));
  PetscCall(PetscMemcpy(&old, arrayPointer, sizeof old));
  PetscCall(PetscMemcpy(array, old, *capacity * itemSize));
  PetscCall(PetscFree(old));
  PetscCall(PetscMemcpy(arrayPointer, &array, sizeof array));
  *capacity = larger;
  return PETSC_SUCCESS;
}

static void FindStrides(const WeirMesh *mesh, int *nodeStride, int *faceStride)
{
  *nodeStride = *faceStride = 0;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    if (!mesh->hasShape[shape]) continue;
    *nodeStride = PetscMax(*nodeStride, WeirLatticeSize((WeirShape)shape, mesh->geometryOrder));
    *faceStride = PetscMax(*faceStride, weirShapes[shape].numFaces);
  }
}

PetscErrorCode WeirMeshAllocateCells(WeirMesh *mesh, PetscInt numCells)
{
  const size_t count = (size_t)numCells;
  FindStrides(mesh, &mesh->nodeStride, &mesh->faceStride);
  mesh->numCells = numCells;
  mesh->shapes = NULL;
  mesh->globalIds = NULL;
  mesh->nodes = NULL;
  mesh->links = NULL;
  PetscCall(PetscCalloc1(count, &mesh->shapes));
  PetscCall(PetscCalloc1(count, &mesh->globalIds));
  PetscCall(PetscCalloc1(count * mesh->nodeStride, &mesh->nodes));
  PetscCall(PetscCalloc1(count * mesh->faceStride, &mesh->links));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshFreeCells(WeirMesh *mesh)
{
  PetscCall(PetscFree(mesh->shapes));
  PetscCall(PetscFree(mesh->globalIds));
  PetscCall(PetscFree(mesh->nodes));
  PetscCall(PetscFree(mesh->links));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshCheckSize(const WeirMesh *mesh, double numRankCells, const char *cause)
{
  WeirCheckInput(numRankCells <= WEIR_MAX_RANK_CELLS,
                 "%s would put %.3g cells on one rank, and the limit is %d. Ask for fewer cells or use more ranks",
                 cause, numRankCells, WEIR_MAX_RANK_CELLS);
  int nodeStride = 0, faceStride = 0;
  FindStrides(mesh, &nodeStride, &faceStride);
  const double needed = numRankCells * (double)(nodeStride * sizeof *mesh->nodes + faceStride * sizeof *mesh->links);
  const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  WeirCheckInput(memory <= 0 || needed < memory,
                 "%s would put %.3g cells on one rank, whose mesh alone needs %.3g GB of this machine's %.3g GB. Ask "
                 "for fewer cells or use more machines",
                 cause, numRankCells, needed / 1e9, memory / 1e9);
  return PETSC_SUCCESS;
}

void WeirMeshChooseOrigin(WeirMesh *mesh)
{
  /* Nearer than this, positions waste at most four bits. */
  const double farAway = 16;
  for (int d = 0; d < mesh->dim; d++) {
    const double distance = fmin(fabs(mesh->lower[d]), fabs(mesh->upper[d]));
    mesh->origin[d] = distance > farAway * (mesh->upper[d] - mesh->lower[d]) ? mesh->lower[d] : 0;
  }
}

PetscErrorCode WeirMeshAddBoundary(WeirMesh *mesh, int numNames, const char *const *names, int64_t numGlobalFaces)
{
  size_t capacity = (size_t)mesh->numBoundaries;
  PetscCall(WeirMeshReserve(&mesh->boundaries, &capacity, capacity + 1, sizeof *mesh->boundaries));
  WeirBoundary *boundary = &mesh->boundaries[mesh->numBoundaries++];
  *boundary = (WeirBoundary){.numGlobalFaces = numGlobalFaces};
  PetscCall(PetscCalloc1(numNames, &boundary->names));
  for (; boundary->numNames < numNames; boundary->numNames++)
    PetscCall(PetscStrallocpy(names[boundary->numNames], &boundary->names[boundary->numNames]));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirBoundaryFree(WeirBoundary *boundary)
{
  for (int n = 0; n < boundary->numNames; n++) PetscCall(PetscFree(boundary->names[n]));
  PetscCall(PetscFree(boundary->names));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshPartLink(WeirMeshPart *part, int rank, WeirRemoteCell neighbour, WeirFaceLink *link)
{
  if (neighbour.rank == rank) {
    link->kind = WEIR_LINK_LOCAL;
    link->index = neighbour.cell;
    return PETSC_SUCCESS;
  }
  link->kind = WEIR_LINK_HALO;
  link->index = part->mesh->numHaloFaces++;
  PetscCall(WeirMeshReserve(&part->remotes, &part->remoteCapacity, (size_t)link->index + 1, sizeof neighbour));
  part->remotes[link->index] = neighbour;
  return PETSC_SUCCESS;
}

/* PetscSF copies whole words much faster than bytes. */
static PetscErrorCode CreateItem(size_t size, MPI_Datatype *item)
{
  if (size % sizeof(int) == 0) PetscCallMPI(MPI_Type_contiguous((int)(size / sizeof(int)), MPI_INT, item));
  else PetscCallMPI(MPI_Type_contiguous((int)size, MPI_UNSIGNED_CHAR, item));
  PetscCallMPI(MPI_Type_commit(item));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshBroadcast(PetscSF sf, size_t itemSize, const void *roots, void *leaves)
{
  MPI_Datatype item = MPI_DATATYPE_NULL;
  PetscCall(CreateItem(itemSize, &item));
  PetscCall(PetscSFBcastBegin(sf, item, roots, leaves, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, item, roots, leaves, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&item));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshSendBack(PetscSF sf, size_t itemSize, const void *leaves, void *roots)
{
  MPI_Datatype item = MPI_DATATYPE_NULL;
  PetscCall(CreateItem(itemSize, &item));
  PetscCall(PetscSFReduceBegin(sf, item, leaves, roots, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, item, leaves, roots, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&item));
  return PETSC_SUCCESS;
}

/* A halo face, with a name for it on which both sides agree: its place in the links of the lower rank. */
typedef struct {
  PetscInt rank, key, link, remoteLink;
} HaloFace;

static int CompareHaloFaces(const void *first, const void *second)
{
  const HaloFace *a = first, *b = second;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return (a->key > b->key) - (a->key < b->key);
}

/* Numbers the halo faces so that each message is one run of them at both ends, which PetscSF need not pack. */
static PetscErrorCode SortHalo(WeirMeshPart *part, PetscSFNode *remoteLinks, int64_t *ownIds)
{
  WeirMesh *mesh = part->mesh;
  int rank = 0;
  HaloFace *faces = NULL;
  if (!mesh->numHaloFaces) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscCalloc1(mesh->numHaloFaces, &faces));
  for (PetscInt at = 0; at < mesh->numCells * mesh->faceStride; at++) {
    const WeirFaceLink *link = &mesh->links[at];
    if (link->kind != WEIR_LINK_HALO) continue;
    const WeirRemoteCell *remote = &part->remotes[link->index];
    const PetscInt remoteAt = remote->cell * mesh->faceStride + link->face;
    faces[link->index] = (HaloFace){remote->rank, rank < remote->rank ? at : remoteAt, at, remoteAt};
  }
  qsort(faces, (size_t)mesh->numHaloFaces, sizeof *faces, CompareHaloFaces);
  for (PetscInt h = 0; h < mesh->numHaloFaces; h++) {
    mesh->links[faces[h].link].index = h;
    remoteLinks[h] = (PetscSFNode){faces[h].rank, faces[h].remoteLink};
    ownIds[h] = mesh->globalIds[faces[h].link / mesh->faceStride];
  }
  PetscCall(PetscFree(faces));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshPartConnect(WeirMeshPart *part)
{
  WeirMesh *mesh = part->mesh;
  const PetscInt count = mesh->numHaloFaces;
  PetscSF sf = NULL;
  PetscSFNode *partners = NULL;
  WeirFaceLink *partnerLinks = NULL;
  int64_t *ownIds = NULL;
  PetscCall(PetscCalloc3(count, &partners, count, &partnerLinks, count, &ownIds));
  PetscCall(PetscMalloc1(count, &mesh->haloIds));
  PetscCall(SortHalo(part, partners, ownIds));

  /* The link on the other side holds that rank's number for the halo face. */
  PetscCall(PetscSFCreate(mesh->comm, &sf));
  PetscCall(PetscSFSetGraph(sf, mesh->numCells * mesh->faceStride, count, NULL, PETSC_COPY_VALUES, partners,
                            PETSC_COPY_VALUES));
  PetscCall(WeirMeshBroadcast(sf, sizeof *mesh->links, mesh->links, partnerLinks));
  PetscCall(PetscSFDestroy(&sf));
  for (PetscInt h = 0; h < count; h++) partners[h].index = partnerLinks[h].index;

  PetscCall(PetscSFCreate(mesh->comm, &mesh->halo));
  PetscCall(PetscSFSetGraph(mesh->halo, count, count, NULL, PETSC_COPY_VALUES, partners, PETSC_COPY_VALUES));
  PetscCall(PetscSFSetUp(mesh->halo));
  PetscCall(WeirMeshBroadcast(mesh->halo, sizeof *ownIds, ownIds, mesh->haloIds));
  PetscCall(PetscFree3(partners, partnerLinks, ownIds));
  return PETSC_SUCCESS;
}
