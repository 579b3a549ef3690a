/* Each rank samples its boundary faces, and rank 0 puts them in order and writes them. */
#include "output/boundary_file.h"

#include "output/file.h"
#include "output/row_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The columns of a point. */
enum { POSITION = 0, NORMAL = 3, VALUES = 6 };

typedef struct {
  int64_t id; /* from the cell's and the face's number */
  int64_t boundary;
  double start[2], end[2]; /* in 2D, with the fluid on the left; otherwise 0 */
  double points[];         /* [point][column] */
} Face;

typedef struct {
  const WeirView *view;
  WeirPool pool;
  WeirSubdivision parts; /* of a face, whose centres are its points */
  size_t faceBytes;
  double *basis;
  char *own, *all; /* this rank's faces; on rank 0, every face */
  int numOwn, numAll, *counts, *offsets;
} Survey;

/* A face in the list of one name. */
typedef struct {
  double key;
  const Face *face;
  struct {
    int next; /* along the boundary, or -1 */
    bool follows, written;
  } link;
} Entry;

static void SamplePoint(const Survey *survey, PetscInt cell, const double xi[3], const double outwards[3],
                        double *columns)
{
  const WeirView *view = survey->view;
  const WeirMesh *mesh = view->mesh;
  double x[3], jacobian[3][3], cofactors[3][3], *normal = columns + NORMAL;
  WeirShapeMap(mesh->shapes[cell], mesh->geometryOrder, WeirMeshCellNodes(mesh, cell), xi, x, jacobian);
  WeirJacobianCofactors(jacobian, cofactors);
  for (int i = 0; i < 3 && i < mesh->dim; i++) {
    columns[POSITION + i] = WeirFromPlane(&mesh->plane, i, mesh->origin[i] + x[i]);
    for (int d = 0; d < 3; d++) normal[i] += outwards[d] * cofactors[d][i];
  }
  const double length = hypot(hypot(normal[0], normal[1]), normal[2]);
  for (int i = 0; i < 3; i++) normal[i] /= length;
  view->tabulate(view->context, mesh->shapes[cell], xi, survey->basis);
  view->sample(view->context, cell, 1, survey->basis, columns + VALUES);
}

static void SampleFace(const Survey *survey, PetscInt cell, int number, Face *face)
{
  const WeirMesh *mesh = survey->view->mesh;
  const WeirShape shape = mesh->shapes[cell];
  const int *vertices = weirShapes[shape].faceVertices[number];
  uint8_t order[4] = {0, 1, 2, 3};
  double outwards[3] = {0}, xi[3];
  for (int d = 0; d < 3 && d < mesh->dim; d++) outwards[d] = WeirReferenceNormal(shape, number, d);
  face->id = mesh->globalIds[cell] * WEIR_MAX_FACES + number;
  face->boundary = mesh->links[(size_t)cell * mesh->faceStride + number].index;
  if (mesh->dim == 2) {
    const double *from = weirShapes[shape].vertices[vertices[0]], *to = weirShapes[shape].vertices[vertices[1]];
    order[0] = (to[1] - from[1]) * outwards[0] < (to[0] - from[0]) * outwards[1];
    order[1] = !order[0];
    for (int end = 0; end < 2; end++)
      memcpy(end ? face->end : face->start,
             WeirMeshCellNodes(mesh, cell)[WeirLatticeVertex(shape, mesh->geometryOrder, vertices[order[end]])],
             sizeof face->start);
  }
  for (int p = 0; p < survey->parts.count; p++) {
    WeirFacePoint(shape, number, order, survey->parts.centres[p], xi);
    SamplePoint(survey, cell, xi, outwards, face->points + (ptrdiff_t)p * (VALUES + survey->view->numValues));
  }
}

static bool IsOnBoundary(const WeirMesh *mesh, PetscInt cell, int face)
{
  return face < weirShapes[mesh->shapes[cell]].numFaces &&
         mesh->links[(size_t)cell * mesh->faceStride + face].kind == WEIR_LINK_BOUNDARY;
}

static PetscErrorCode SampleOwnFaces(Survey *survey)
{
  const WeirView *view = survey->view;
  const WeirMesh *mesh = view->mesh;
  int basisSize = 1, count = 0;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) basisSize = PetscMax(basisSize, view->basisSize[shape]);
  PetscCall(WeirPoolArray(&survey->pool, basisSize, &survey->basis));
  /* Where there are subcells, each of those on a face has one point. */
  PetscCall(WeirSubdivisionCreate(&survey->pool, mesh->dim - 1, mesh->hasShape[WEIR_TETRAHEDRON],
                                  PetscMax(view->degree + 1, view->divisions), &survey->parts));
  survey->faceBytes = sizeof(Face) + sizeof(double) * survey->parts.count * (VALUES + view->numValues);
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < mesh->faceStride; f++) count += IsOnBoundary(mesh, cell, f);
  PetscCall(WeirPoolArray(&survey->pool, count * survey->faceBytes, &survey->own));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < mesh->faceStride; f++)
      if (IsOnBoundary(mesh, cell, f))
        SampleFace(survey, cell, f, (Face *)(survey->own + survey->numOwn++ * survey->faceBytes));
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(Survey *survey, int rank, int size)
{
  const WeirMesh *mesh = survey->view->mesh;
  int64_t count = 0;
  PetscCall(SampleOwnFaces(survey));
  for (int b = 0; !rank && b < mesh->numBoundaries; b++) count += mesh->boundaries[b].numGlobalFaces;
  WeirCheckRun(count <= INT32_MAX, "-boundary_file: the mesh has too many boundary faces for one file.");
  survey->numAll = (int)count;
  PetscCall(WeirPoolArray(&survey->pool, size, &survey->counts));
  PetscCall(WeirPoolArray(&survey->pool, size, &survey->offsets));
  return WeirPoolArray(&survey->pool, count * survey->faceBytes, &survey->all);
}

static PetscErrorCode Gather(Survey *survey, int size)
{
  MPI_Comm comm = survey->view->mesh->comm;
  MPI_Datatype unit = MPI_DATATYPE_NULL;
  PetscCallMPI(MPI_Gather(&survey->numOwn, 1, MPI_INT, survey->counts, 1, MPI_INT, 0, comm));
  for (int r = 1; r < size; r++) survey->offsets[r] = survey->offsets[r - 1] + survey->counts[r - 1];
  PetscCallMPI(MPI_Type_contiguous((int)survey->faceBytes, MPI_BYTE, &unit));
  PetscCallMPI(MPI_Type_commit(&unit));
  PetscCallMPI(
      MPI_Gatherv(survey->own, survey->numOwn, unit, survey->all, survey->counts, survey->offsets, unit, 0, comm));
  PetscCallMPI(MPI_Type_free(&unit));
  return PETSC_SUCCESS;
}

/* Sorts points from right to left, so that a loop round an airfoil starts at its trailing edge. The slight tilt keeps
   those of an upright side apart. */
static double KeyOf(const double point[2])
{
  return -(point[0] + point[1] / 997);
}

static int CompareEntries(const void *first, const void *second)
{
  const Entry *a = first, *b = second;
  if (a->key != b->key) return a->key < b->key ? -1 : 1;
  return (a->face->id > b->face->id) - (a->face->id < b->face->id);
}

/* Two cells may round a vertex that they share differently. */
static int FindNext(int count, const Entry *entries, const Face *face)
{
  const double reach = 1e-6 * hypot(face->end[0] - face->start[0], face->end[1] - face->start[1]);
  const double key = KeyOf(face->end);
  int low = 0;
  for (int high = count; low < high;) {
    const int middle = low + (high - low) / 2;
    if (entries[middle].key < key - 2 * reach) low = middle + 1;
    else high = middle;
  }
  for (int i = low; i < count && entries[i].key <= key + 2 * reach; i++) {
    const double *start = entries[i].face->start;
    if (!entries[i].link.follows && hypot(start[0] - face->end[0], start[1] - face->end[1]) <= reach) return i;
  }
  return -1;
}

static void PrintFace(const Survey *survey, const char *name, int curve, const Face *face, FILE *file)
{
  const double *value = face->points;
  for (int p = 0; p < survey->parts.count; p++) {
    WeirPrintName(file, name);
    (void)fprintf(file, ",%d", curve);
    for (int c = 0; c < VALUES + survey->view->numValues; c++) (void)fprintf(file, ",%.17g", *value++);
    (void)fputc('\n', file);
  }
}

/* The name in a place of a boundary's list, or NULL if that is only the number of the group before it. */
static const char *NameAt(const WeirBoundary *boundary, int n)
{
  if (!boundary->numNames) return "default";
  const char *name = boundary->names[n], *before = boundary->names[PetscMax(n - 1, 0)];
  return !name[strspn(name, "0123456789")] && before[strspn(before, "0123456789")] ? NULL : name;
}

static bool HasName(const WeirBoundary *boundary, const char *name)
{
  for (int n = 0; n < PetscMax(boundary->numNames, 1); n++)
    if (NameAt(boundary, n) && WeirOptionNamesMatch(NameAt(boundary, n), name)) return true;
  return false;
}

static void PrintBoundary(const Survey *survey, const char *name, Entry *entries, FILE *file)
{
  const WeirMesh *mesh = survey->view->mesh;
  int count = 0, curve = 0;
  for (int i = 0; i < survey->numAll; i++) {
    const Face *face = (const Face *)(survey->all + i * survey->faceBytes);
    if (HasName(&mesh->boundaries[face->boundary], name))
      entries[count++] = (Entry){KeyOf(face->start), face, {.next = -1}};
  }
  qsort(entries, count, sizeof *entries, CompareEntries);
  for (int i = 0; mesh->dim == 2 && i < count; i++) {
    const int next = entries[i].link.next = FindNext(count, entries, entries[i].face);
    if (next >= 0) entries[next].link.follows = true;
  }
  /* The curves with ends go first. What remains is loops. */
  for (int loops = 0; loops < 2; loops++)
    for (int first = 0; first < count; first++) {
      if (entries[first].link.written || (entries[first].link.follows && !loops)) continue;
      for (int i = first; i >= 0 && !entries[i].link.written; i = entries[i].link.next) {
        PrintFace(survey, name, curve, entries[i].face, file);
        entries[i].link.written = true;
      }
      curve += mesh->dim == 2;
    }
}

static PetscErrorCode Print(Survey *survey, const char *path)
{
  const WeirView *view = survey->view;
  const WeirBoundary *boundaries = view->mesh->boundaries;
  Entry *entries = NULL;
  PetscCall(WeirPoolArray(&survey->pool, survey->numAll, &entries));
  FILE *file = fopen(path, "w");
  if (!file) return WeirFileFault(WEIR_ERR_RUN, "boundary_file", path, errno);
  (void)fputs("boundary,curve,x,y,z,normal_x,normal_y,normal_z", file);
  for (int v = 0; v < view->numValues; v++) (void)fprintf(file, ",%s", view->valueNames[v]);
  (void)fputc('\n', file);
  for (int b = 0; b < view->mesh->numBoundaries; b++)
    for (int n = 0; n < PetscMax(boundaries[b].numNames, 1); n++) {
      const char *name = NameAt(&boundaries[b], n);
      bool isNew = name != NULL;
      for (int earlier = 0; isNew && earlier < b; earlier++) isNew = !HasName(&boundaries[earlier], name);
      if (isNew) PrintBoundary(survey, name, entries, file);
    }
  const int cause = WeirFileClose(file);
  return cause ? WeirFileFault(WEIR_ERR_RUN, "boundary_file", path, cause) : PETSC_SUCCESS;
}

static PetscErrorCode Write(Survey *survey, const char *path)
{
  MPI_Comm comm = survey->view->mesh->comm;
  int rank = 0, size = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(WeirAgree(comm, Prepare(survey, rank, size)));
  PetscCall(Gather(survey, size));
  return WeirAgree(comm, rank ? PETSC_SUCCESS : Print(survey, path));
}

PetscErrorCode WeirBoundaryFileWrite(const WeirView *view, const char *path)
{
  Survey survey = {.view = view};
  const PetscErrorCode error = Write(&survey, path);
  WeirPoolFree(&survey.pool);
  return error;
}
