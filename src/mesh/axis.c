#include "mesh/axis.h"

#include "element/quadrature.h"
#include "mesh/part.h"

/* A mesher leaves nodes a rounding error to either side of the axis. */
static PetscErrorCode SnapToAxis(WeirMesh *mesh)
{
  const double tolerance = 1e-10 * mesh->upper[1];
  WeirCheckInput(
      mesh->lower[1] >= -fabs(tolerance),
      "-axisymmetric takes y as the radius, but the mesh reaches y = %g. Mesh only the half above the x axis",
      mesh->lower[1]);
  if (mesh->lower[1] > tolerance) return PETSC_SUCCESS;
  mesh->lower[1] = 0;
  for (size_t n = 0; n < (size_t)mesh->numCells * mesh->nodeStride; n++)
    if (mesh->nodes[n][1] <= tolerance) mesh->nodes[n][1] = 0;
  return PETSC_SUCCESS;
}

/* The link of a boundary face that lies on the axis, and otherwise NULL. */
static WeirFaceLink *AxisLink(const WeirMesh *mesh, size_t at)
{
  const PetscInt cell = (PetscInt)(at / mesh->faceStride);
  const int face = (int)(at % mesh->faceStride);
  const WeirShape shape = mesh->shapes[cell];
  if (face >= weirShapes[shape].numFaces || mesh->links[at].kind != WEIR_LINK_BOUNDARY) return NULL;
  /* A curved face may leave the axis between its ends. */
  for (int i = 0; i <= mesh->geometryOrder; i++) {
    double xi[3], position[3];
    WeirFacePoint(shape, face, weirSameOrder, (const double[3]){(double)i / mesh->geometryOrder}, xi);
    WeirShapeMap(shape, mesh->geometryOrder, WeirMeshCellNodes(mesh, cell), xi, position, NULL);
    if (mesh->origin[1] + position[1] > 1e-13 * mesh->upper[1]) return NULL;
  }
  return &mesh->links[at];
}

/* A boundary that lies on the axis only in part loses those faces to a new one. */
static PetscErrorCode SplitBoundaries(WeirMesh *mesh, const int64_t *numOnAxis)
{
  int64_t numMoved = 0;
  for (int b = 0; b < mesh->numBoundaries; b++) {
    WeirBoundary *boundary = &mesh->boundaries[b];
    boundary->onAxis = numOnAxis[b] && numOnAxis[b] == boundary->numGlobalFaces;
    if (boundary->onAxis) continue;
    boundary->numGlobalFaces -= numOnAxis[b];
    numMoved += numOnAxis[b];
  }
  if (!numMoved) return PETSC_SUCCESS;
  PetscCall(WeirMeshAddBoundary(mesh, 1, (const char *const[]){"axis"}, numMoved));
  mesh->boundaries[mesh->numBoundaries - 1].onAxis = true;
  for (size_t at = 0; at < (size_t)mesh->numCells * mesh->faceStride; at++) {
    WeirFaceLink *link = AxisLink(mesh, at);
    if (link && !mesh->boundaries[link->index].onAxis) link->index = mesh->numBoundaries - 1;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshFindAxis(WeirMesh *mesh)
{
  WeirCheckInput(mesh->dim == 2,
                 "-axisymmetric needs a 2D mesh, with x as the axis and y as the radius, but this is %dD", mesh->dim);
  PetscCall(SnapToAxis(mesh));
  int64_t *numOnAxis = NULL;
  PetscCall(PetscCalloc1(mesh->numBoundaries + 1, &numOnAxis));
  for (size_t at = 0; at < (size_t)mesh->numCells * mesh->faceStride; at++)
    if (AxisLink(mesh, at)) numOnAxis[mesh->links[at].index]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, numOnAxis, mesh->numBoundaries, MPI_INT64_T, MPI_SUM, mesh->comm));
  const PetscErrorCode code = SplitBoundaries(mesh, numOnAxis);
  PetscCall(PetscFree(numOnAxis));
  return WeirAgree(mesh->comm, code);
}
