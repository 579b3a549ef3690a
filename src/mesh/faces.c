/* Links the cells of a file that share a face, and lists the faces that are left open. */
#include "mesh/file.h"

#include <inttypes.h>

/* A cell's face, or an element of the file that puts a face in a group. */
typedef struct {
  int32_t others[3]; /* the vertices after the lowest, ascending, then -1 */
  int32_t owner;     /* cell * faceStride + face, or minus the group */
} FaceRecord;

static const WeirFileElement *CellOf(const WeirMeshAssembly *assembly, PetscInt link)
{
  return &assembly->cells[link / assembly->mesh->faceStride];
}

int WeirAssemblyFaceVertices(const WeirMeshAssembly *assembly, PetscInt link, int32_t vertices[4])
{
  const WeirFileElement *cell = CellOf(assembly, link);
  const WeirShapeInfo *info = &weirShapes[cell->shape];
  const int *corners = info->faceVertices[link % assembly->mesh->faceStride];
  for (int v = 0; v < 4; v++)
    vertices[v] =
        assembly->file->nodes[cell->first + WeirLatticeVertex((WeirShape)cell->shape, cell->order, corners[v])];
  return info->numFaceVertices;
}

double WeirAssemblyFaceTolerance(const WeirMeshAssembly *assembly, PetscInt link)
{
  double(*points)[3] = assembly->file->points, shortest = INFINITY;
  int32_t vertices[4];
  int count = WeirAssemblyFaceVertices(assembly, link, vertices);
  /* A point has no size, so take its segment's. */
  if (assembly->mesh->dim == 1) {
    const WeirFileElement *cell = CellOf(assembly, link);
    vertices[0] = assembly->file->nodes[cell->first];
    vertices[1] = assembly->file->nodes[cell->first + cell->order];
    count = 2;
  }
  for (int v = 0; v < count; v++)
    for (int w = 0; w < v; w++) shortest = fmin(shortest, WeirDistance(points[vertices[v]], points[vertices[w]], NULL));
  return 1e-3 * shortest;
}

void WeirAssemblyFaceCentre(const WeirMeshAssembly *assembly, PetscInt link, double x[3])
{
  int32_t vertices[4];
  x[0] = x[1] = x[2] = 0;
  const int count = WeirAssemblyFaceVertices(assembly, link, vertices);
  for (int v = 0; v < count; v++)
    for (int d = 0; d < 3; d++) x[d] += assembly->file->points[vertices[v]][d] / count;
}

static WeirPlace FacePlace(const WeirMeshAssembly *assembly, PetscInt link)
{
  double x[3];
  WeirAssemblyFaceCentre(assembly, link, x);
  return WeirAssemblyPlace(assembly, x);
}

/* A face of a reference cell, seen with its vertices in the order `match`. */
typedef struct {
  int corner[3], axes[2][3];
  bool outward; /* whether the axes and the outward normal are right-handed */
} FaceView;

static FaceView ViewFace(const WeirShapeInfo *info, int face, const uint8_t match[4])
{
  FaceView view = {{0}, {{0}}, false};
  double frame[3][3] = {{0}, {0, info->dim < 2}, {0, 0, info->dim < 3}}, cofactors[3][3];
  const double *corner = info->vertices[info->faceVertices[face][match[0]]];
  for (int i = 0; i < info->dim; i++) {
    view.corner[i] = (int)corner[i];
    frame[0][i] = corner[i] - 0.25; /* from a point inside */
    for (int d = 0; d < 2 && d + 1 < info->dim; d++) {
      frame[d + 1][i] = info->vertices[info->faceVertices[face][match[d + 1]]][i] - corner[i];
      view.axes[d][i] = (int)frame[d + 1][i];
    }
  }
  view.outward = WeirJacobianCofactors(frame, cofactors) > 0;
  return view;
}

static double *FacePoint(const WeirMeshAssembly *assembly, const WeirFileElement *cell, const FaceView *view, int a,
                         int b)
{
  int at[3];
  for (int i = 0; i < 3; i++) at[i] = cell->order * view->corner[i] + a * view->axes[0][i] + b * view->axes[1][i];
  const int node = assembly->latticeNumbers[cell->shape][at[0]][at[1]][at[2]];
  return assembly->file->points[assembly->file->nodes[cell->first + node]];
}

PetscErrorCode WeirAssemblyJoin(WeirMeshAssembly *assembly, PetscInt first, PetscInt second, const uint8_t match[4],
                                const double shift[3])
{
  WeirMesh *mesh = assembly->mesh;
  const WeirFileElement *cell = CellOf(assembly, first), *other = CellOf(assembly, second);
  const WeirShapeInfo *info = &weirShapes[cell->shape];
  const int face = (int)(first % mesh->faceStride), otherFace = (int)(second % mesh->faceStride);
  const FaceView view = ViewFace(info, face, (uint8_t[4]){0, 1, 2, 3});
  const FaceView otherView = ViewFace(&weirShapes[other->shape], otherFace, match);
  WeirCheckInput(view.outward != otherView.outward && (info->numFaceVertices < 4 || match[0] + match[3] == 3),
                 "%s: elements %" PRId64 " and %" PRId64 " overlap at %s, so one of them is inverted. %s",
                 assembly->file->path, cell->tag, other->tag, FacePlace(assembly, first).text,
                 WeirAssemblyAdvice(assembly, "Check their nodes, or mesh again"));
  mesh->links[first] = (WeirFaceLink){second / mesh->faceStride, WEIR_LINK_LOCAL, (uint8_t)otherFace, {0}};
  mesh->links[second] = (WeirFaceLink){first / mesh->faceStride, WEIR_LINK_LOCAL, (uint8_t)face, {0}};
  for (int v = 0; v < 4 && v < info->numFaceVertices; v++) {
    mesh->links[first].match[v] = match[v];
    mesh->links[second].match[match[v]] = (uint8_t)v;
  }
  if (!shift) return PETSC_SUCCESS;

  const double tolerance = WeirAssemblyFaceTolerance(assembly, first);
  for (int b = 0; b <= (info->dim > 2 ? cell->order : 0); b++)
    for (int a = 0; a <= (info->dim > 1 ? cell->order - info->simplex * b : 0); a++) {
      const double *source = FacePoint(assembly, cell, &view, a, b);
      double *image = FacePoint(assembly, other, &otherView, a, b);
      WeirCheckInput(WeirDistance(source, image, shift) <= tolerance,
                     "%s: elements %" PRId64 " and %" PRId64 " curve their common face differently at %s. Mesh again, "
                     "with a Periodic constraint if the face is periodic",
                     assembly->file->path, cell->tag, other->tag, WeirAssemblyPlace(assembly, source).text);
      for (int d = 0; d < 3; d++) image[d] = source[d] + shift[d];
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode JoinNeighbours(WeirMeshAssembly *assembly, PetscInt first, PetscInt second)
{
  static const double noShift[3] = {0, 0, 0};
  int32_t vertices[4], otherVertices[4];
  uint8_t match[4] = {0};
  const int count = WeirAssemblyFaceVertices(assembly, first, vertices);
  (void)WeirAssemblyFaceVertices(assembly, second, otherVertices);
  for (int v = 0; v < count; v++)
    for (int w = 0; w < count; w++)
      if (vertices[v] == otherVertices[w]) match[v] = (uint8_t)w;
  return WeirAssemblyJoin(assembly, first, second, match, assembly->mesh->geometryOrder > 1 ? noShift : NULL);
}

/* The faces, filed under their lowest vertex. */
typedef struct {
  size_t *ends; /* [point] */
  FaceRecord *records;
} FaceTable;

/* Counts the face or, once there is room for the records, files it. */
static void FileFace(FaceTable *table, int count, int32_t vertices[4], int32_t owner)
{
  for (int v = 1; v < count; v++)
    for (int w = v; w > 0 && vertices[w - 1] > vertices[w]; w--) {
      const int32_t larger = vertices[w - 1];
      vertices[w - 1] = vertices[w];
      vertices[w] = larger;
    }
  const size_t at = table->ends[vertices[0]]++;
  if (!table->records) return;
  for (int v = 1; v < 4; v++) table->records[at].others[v - 1] = v < count ? vertices[v] : -1;
  table->records[at].owner = owner;
}

static void FileFaces(const WeirMeshAssembly *assembly, FaceTable *table)
{
  const WeirMesh *mesh = assembly->mesh;
  const WeirMeshFile *file = assembly->file;
  int32_t vertices[4] = {0};
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < weirShapes[assembly->cells[cell].shape].numFaces; f++) {
      const PetscInt link = cell * mesh->faceStride + f;
      FileFace(table, WeirAssemblyFaceVertices(assembly, link, vertices), vertices, (int32_t)link);
    }
  for (size_t i = 0; i < file->elements[mesh->dim - 1].count; i++) {
    const WeirFileElement *facet = &file->elements[mesh->dim - 1].items[i];
    const int count = mesh->dim == 1 ? 1 : weirShapes[facet->shape].numVertices;
    for (int v = 0; v < count; v++)
      vertices[v] = file->nodes[facet->first + WeirLatticeVertex((WeirShape)facet->shape, facet->order, v)];
    if (facet->group) FileFace(table, count, vertices, -facet->group);
  }
}

static int CompareVertices(const FaceRecord *a, const FaceRecord *b)
{
  for (int v = 0; v < 3; v++)
    if (a->others[v] != b->others[v]) return WeirCompare(a->others[v], b->others[v]);
  return 0;
}

/* The records of a face come together: its cells, then its groups in ascending order. */
static int CompareRecords(const void *first, const void *second)
{
  const FaceRecord *a = first, *b = second;
  const int order = CompareVertices(a, b);
  return order ? order : WeirCompare(b->owner, a->owner);
}

static PetscErrorCode SettleFace(WeirMeshAssembly *assembly, const FaceRecord *records, size_t count, int **groups)
{
  if (records[0].owner < 0) return PETSC_SUCCESS;
  WeirCheckInput(count < 3 || records[2].owner < 0, "%s: more than two cells share the face at %s. %s",
                 assembly->file->path, FacePlace(assembly, records[0].owner).text,
                 WeirAssemblyAdvice(assembly, "Check the geometry for parts that overlap"));
  if (count > 1 && records[1].owner >= 0) return JoinNeighbours(assembly, records[1].owner, records[0].owner);
  WeirOpenFace face = {records[0].owner, 0, *groups};
  for (size_t i = 1; i < count; i++)
    if (records[i].owner != records[i - 1].owner) (*groups)[face.numGroups++] = -records[i].owner;
  *groups += face.numGroups;
  PetscCall(
      WeirMeshReserve(&assembly->openFaces, &assembly->openFaceCapacity, assembly->numOpenFaces + 1, sizeof face));
  assembly->openFaces[assembly->numOpenFaces++] = face;
  assembly->mesh->links[face.link].kind = WEIR_LINK_BOUNDARY;
  return PETSC_SUCCESS;
}

static PetscErrorCode Connect(WeirMeshAssembly *assembly, FaceTable *table)
{
  const WeirMeshFile *file = assembly->file;
  PetscCall(PetscMalloc1(file->elements[assembly->mesh->dim - 1].count + 1, &assembly->groupLists));
  PetscCall(PetscCalloc1(file->numPoints, &table->ends));
  FileFaces(assembly, table);
  size_t total = 0;
  for (size_t p = 0; p < file->numPoints; p++) {
    const size_t count = table->ends[p];
    table->ends[p] = total;
    total += count;
  }
  PetscCall(PetscMalloc1(total + 1, &table->records));
  FileFaces(assembly, table);

  int *groups = assembly->groupLists;
  FaceRecord *at = table->records;
  for (size_t p = 0; p < file->numPoints; p++) {
    FaceRecord *end = table->records + table->ends[p];
    qsort(at, (size_t)(end - at), sizeof *at, CompareRecords);
    while (at < end) {
      size_t count = 1;
      while (at + count < end && !CompareVertices(at, at + count)) count++;
      PetscCall(SettleFace(assembly, at, count, &groups));
      at += count;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirAssemblyConnectFaces(WeirMeshAssembly *assembly)
{
  FaceTable table = {0};
  const PetscErrorCode status = Connect(assembly, &table);
  PetscCall(PetscFree(table.ends));
  PetscCall(PetscFree(table.records));
  return status;
}
