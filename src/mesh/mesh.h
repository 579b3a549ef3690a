/* This rank's part of the mesh, as flat arrays. DMPlex is gone by the time that WeirMeshCreate() returns.

   A cell's id, its nodes' bits and their order, and its face links are the same on any number of ranks. */
#pragma once

#include "element/shape.h"
#include "input/options.h"
#include "input/raster.h"

#include <petscsf.h>
#include <stdint.h>

typedef enum { WEIR_LINK_LOCAL, WEIR_LINK_HALO, WEIR_LINK_BOUNDARY } WeirLinkKind;

/* What lies across one face of a cell. On a periodic mesh that may be the cell itself. */
typedef struct {
  PetscInt index;   /* a local cell, a halo face or a boundary, by `kind` */
  uint8_t kind;     /* a WeirLinkKind */
  uint8_t face;     /* the neighbour's number for this face */
  uint8_t match[4]; /* vertex i of this face is vertex match[i] of the neighbour's face */
} WeirFaceLink;

/* A set of boundary faces that all answer to the same names, as in -bc_NAME_type. */
typedef struct {
  int numNames; /* 0 for faces in no group, which only `default` reaches; several for a name and number, or overlaps */
  char **names;
  int64_t numGlobalFaces;
  bool onAxis; /* of a body of revolution: its faces have no area, and take no condition from the user */
} WeirBoundary;

typedef struct {
  MPI_Comm comm;
  int dim, geometryOrder;
  bool hasShape[WEIR_NUM_SHAPES]; /* on any rank */
  bool isBox;                     /* made from the options, so that its nodes have no elevations */
  bool axisymmetric;              /* it stands for the body that it sweeps out as it turns about the x axis */
  int64_t numGlobalCells;
  uint64_t fingerprint;      /* of all cells' ids, shapes and nodes: tells one mesh from another */
  double origin[3];          /* a point's position is origin + node: 0 unless the mesh lies far from it */
  double lower[3], upper[3]; /* the whole mesh's bounding box, as positions */
  double rasterCellSize; /* of the squares, before any refinement, if they were laid over the bed's raster; else 0 */
  WeirPlane plane;       /* WeirToPlane() turns any position that the user gives into one on the mesh */

  PetscInt numCells;  /* may be 0; cells near each other in space are near each other in this order */
  uint8_t *shapes;    /* [cell], a WeirShape */
  int64_t *globalIds; /* [cell], together exactly 0 to numGlobalCells - 1 */
  int nodeStride;
  double (*nodes)[3]; /* [cell * nodeStride + n]: the lattice of geometryOrder, with a positive Jacobian. Beyond `dim`
                         the coordinates are 0, except that a flat 2D mesh keeps its file's z as an elevation. */
  int faceStride;
  WeirFaceLink *links; /* [cell * faceStride + face] */

  PetscInt numHaloFaces; /* faces whose other cell is on another rank */
  int64_t *haloIds;      /* [halo face], the other cell's global id */
  PetscSF halo;          /* roots and leaves are the halo faces: a broadcast gives each what its other side holds */

  int numBoundaries; /* the same list on every rank */
  WeirBoundary *boundaries;
} WeirMesh;

/* Collective. Builds the box or reads the file that the options name, then distributes and refines it. */
PetscErrorCode WeirMeshCreate(MPI_Comm comm, WeirOptions *options, WeirMesh **mesh);
PetscErrorCode WeirMeshDestroy(WeirMesh **mesh);

static inline const double (*WeirMeshCellNodes(const WeirMesh *mesh, PetscInt cell))[3]
{
  return (const double(*)[3])(mesh->nodes + (size_t)cell * mesh->nodeStride);
}

/* The mean of a cell's nodes, less the mesh's origin. */
static inline void WeirMeshCellCentre(const WeirMesh *mesh, PetscInt cell, double centre[3])
{
  const int size = WeirLatticeSize(mesh->shapes[cell], mesh->geometryOrder);
  for (int d = 0; d < 3; d++) {
    centre[d] = 0;
    for (int n = 0; n < size; n++) centre[d] += WeirMeshCellNodes(mesh, cell)[n][d] / size;
  }
}

/* The global id that a local cell's ancestor had before the last `levels` of -dm_refine, and the cell's vertices as
   reference points of that ancestor. */
int64_t WeirMeshAncestor(const WeirMesh *mesh, PetscInt cell, int levels, double corners[8][3]);

/* Whether a local cell holds a position, less the mesh's origin, and if so at which reference point. */
bool WeirMeshCellHolds(const WeirMesh *mesh, PetscInt cell, const double target[3], double xi[3]);

/* Collective; every rank passes the same positions. Of the cells that hold a point, the one with the lowest global
   id gets it: its rank receives the local cell and the reference point, and the other ranks receive cell -1.
   found[p] is false on all ranks for a point outside the mesh. */
PetscErrorCode WeirMeshLocate(const WeirMesh *mesh, PetscInt numPoints, const double (*positions)[3], PetscInt *cells,
                              double (*xi)[3], bool *found);

/* Collective. Reads a raster, of which this rank keeps what lies under its cells. It adds the mesh's part to the
 * request. */
PetscErrorCode WeirMeshReadRaster(const WeirMesh *mesh, const char *path, WeirRasterRequest request,
                                  WeirRaster **raster);
