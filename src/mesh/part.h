/* One rank's cells while the mesh is being built, and the steps that make and change them. */
#pragma once

#include "mesh/mesh.h"

/* Faces and DMPlex points must be countable in 32 bits. */
enum { WEIR_MAX_RANK_CELLS = 250000000 };

/* The cell across a halo face. */
typedef struct {
  PetscInt rank, cell;
  uint8_t shape;
} WeirRemoteCell;

typedef struct {
  WeirMesh *mesh;          /* complete but for the halo, its ids and the fingerprint */
  WeirRemoteCell *remotes; /* [halo face] */
  size_t remoteCapacity;
} WeirMeshPart;

/* Makes room for `count` items in an array that grows. */
PetscErrorCode WeirMeshReserve(void *arrayPointer, size_t *capacity, size_t count, size_t itemSize);

/* Sets the strides from the shapes and the order, and allocates the cells' arrays, zeroed. */
PetscErrorCode WeirMeshAllocateCells(WeirMesh *mesh, PetscInt numCells);
PetscErrorCode WeirMeshFreeCells(WeirMesh *mesh);
/* A fault that names `cause` if this rank could not index or store so many cells. */
PetscErrorCode WeirMeshCheckSize(const WeirMesh *mesh, double numRankCells, const char *cause);
/* Sets the origin from the bounding box. Subtracting it from a position in the box is exact. */
void WeirMeshChooseOrigin(WeirMesh *mesh);
/* Appends a boundary, and copies its names. */
PetscErrorCode WeirMeshAddBoundary(WeirMesh *mesh, int numNames, const char *const *names, int64_t numGlobalFaces);
PetscErrorCode WeirBoundaryFree(WeirBoundary *boundary);
/* Sets a link's kind and index, with a new halo face if the neighbour is not on `rank`. */
PetscErrorCode WeirMeshPartLink(WeirMeshPart *part, int rank, WeirRemoteCell neighbour, WeirFaceLink *link);

/* Without communication: this rank's share of the box that the options describe. */
PetscErrorCode WeirMeshPartCreateBox(WeirMeshPart *part, WeirOptions *options, int refinements);
/* WeirMeshAncestor() for such a box, which is built at its final size. */
int64_t WeirBoxAncestor(const WeirMesh *mesh, PetscInt cell, int levels, double corners[8][3]);
/* Without communication: all the squares that -cell_size lays over the bed's raster. */
PetscErrorCode WeirMeshCoverRaster(WeirMesh *mesh, WeirOptions *options);
/* Collective. Rank 0 comes with the whole mesh, and the other ranks with none. */
PetscErrorCode WeirMeshPartDistribute(WeirMeshPart *part);
/* Without communication: splits each cell into 2^dim. Every rank must do so equally often. */
PetscErrorCode WeirMeshPartRefine(WeirMeshPart *part);
/* Collective. Makes the mesh's halo and its ids. */
PetscErrorCode WeirMeshPartConnect(WeirMeshPart *part);

/* Collective, and in this order. They fill a mesh whose cells are allocated, and are the leaves of a forest. */
PetscErrorCode WeirMeshMoveCells(const WeirMesh *from, PetscSF forest, WeirMesh *mesh);
PetscErrorCode WeirMeshMoveLinks(const WeirMesh *from, PetscSF forest, WeirMeshPart *part);

/* Collective. PetscSFBcast() for items of any size, and its inverse where each root has one leaf. */
PetscErrorCode WeirMeshBroadcast(PetscSF sf, size_t itemSize, const void *roots, void *leaves);
PetscErrorCode WeirMeshSendBack(PetscSF sf, size_t itemSize, const void *leaves, void *roots);

/* One step of a hash. Fingerprints depend on it, so it must not change. */
static inline uint64_t WeirMeshMix(uint64_t hash, uint64_t word)
{
  hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
  return (hash ^ hash >> 29) + 1;
}
