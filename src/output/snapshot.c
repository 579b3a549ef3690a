#include "output/snapshot.h"

#include "output/hdf5_writer.h"
#include "output/lagrange.h"

#include <string.h>

/* A rank samples and writes this many points at a time, whatever the size of the mesh. */
enum { BLOCK_POINTS = 1 << 16, NAME_SIZE = 128 };

/* The bases of the solution and of the geometry at one shape's points. */
typedef struct {
  int numPoints, numNodes;
  double (*xi)[3];
  double *basis, *nodeWeights;
} Tabulation;

/* A dataset of point values: a scalar, or the velocity. A component of -1 is zero. */
typedef struct {
  char name[NAME_SIZE];
  int columns, components[3];
} Field;

typedef struct {
  const WeirView *view;
  int order;
  Tabulation shapes[WEIR_NUM_SHAPES];
  int numFields;
  Field fields[WEIR_MAX_OUTPUTS];
  int64_t numPoints;           /* on all ranks */
  int64_t nextCell, nextPoint; /* where this rank's next block goes */
  double *values, *column;     /* room for a block */
  int64_t *indices;
  uint8_t *types;
  WeirHdf5Writer writer;
} Snapshot;

static PetscErrorCode Tabulate(const WeirView *view, WeirShape shape, int order, Tabulation *table)
{
  const size_t size = (size_t)view->basisSize[shape];
  table->numPoints = WeirLatticeSize(shape, order);
  table->numNodes = WeirLatticeSize(shape, view->mesh->geometryOrder);
  const size_t numPoints = (size_t)table->numPoints, numNodes = (size_t)table->numNodes;
  PetscCall(
      PetscMalloc3(numPoints, &table->xi, numPoints * size, &table->basis, numPoints * numNodes, &table->nodeWeights));
  WeirLagrangePoints(shape, order, table->xi);
  for (size_t p = 0; p < numPoints; p++) {
    view->tabulate(view->context, shape, table->xi[p], table->basis + p * size);
    WeirLatticeBasis(shape, view->mesh->geometryOrder, table->xi[p], table->nodeWeights + p * numNodes, NULL);
  }
  return PETSC_SUCCESS;
}

static void ListFields(Snapshot *snapshot)
{
  Field *velocity = NULL;
  for (int v = 0; v < snapshot->view->numValues; v++) {
    const char *name = snapshot->view->valueNames[v];
    const bool isVelocity = strlen(name) == 2 && name[0] == 'v' && strchr("xyz", name[1]);
    if (!isVelocity || !velocity) {
      Field *field = &snapshot->fields[snapshot->numFields++];
      *field = (Field){.columns = isVelocity ? 3 : 0, .components = {isVelocity ? -1 : v, -1, -1}};
      (void)snprintf(field->name, NAME_SIZE, "VTKHDF/PointData/%s", isVelocity ? "velocity" : name);
      if (isVelocity) velocity = field;
    }
    if (isVelocity) velocity->components[name[1] - 'x'] = v;
  }
}

static const char *CellFieldName(const WeirView *view, int v, char name[NAME_SIZE])
{
  (void)snprintf(name, NAME_SIZE, "VTKHDF/CellData/%s", view->cellValueNames[v]);
  return name;
}

static void LayOut(Snapshot *snapshot, double time)
{
  WeirHdf5Writer *writer = &snapshot->writer;
  const WeirView *view = snapshot->view;
  const int64_t numCells = view->mesh->numGlobalCells, numPoints = snapshot->numPoints, version[2] = {1, 0}, zero = 0;
  const hid_t integer = H5T_NATIVE_INT64, real = H5T_NATIVE_DOUBLE;
  const char *groups[] = {"VTKHDF", "VTKHDF/PointData", "VTKHDF/CellData", "VTKHDF/FieldData", "Weir"};
  char name[NAME_SIZE];
  for (size_t g = 0; g < sizeof groups / sizeof *groups; g++) WeirHdf5AddGroup(writer, groups[g]);
  WeirHdf5AddNumbers(writer, "VTKHDF", "Version", integer, 2, version);
  WeirHdf5AddText(writer, "VTKHDF", "Type", "UnstructuredGrid");
  WeirHdf5AddDataset(writer, "VTKHDF/NumberOfCells", integer, 1, 0, &numCells);
  WeirHdf5AddDataset(writer, "VTKHDF/NumberOfPoints", integer, 1, 0, &numPoints);
  WeirHdf5AddDataset(writer, "VTKHDF/NumberOfConnectivityIds", integer, 1, 0, &numPoints);
  WeirHdf5AddDataset(writer, "VTKHDF/FieldData/TimeValue", real, 1, 0, &time);
  WeirHdf5AddDataset(writer, "VTKHDF/Points", real, numPoints, 3, NULL);
  WeirHdf5AddDataset(writer, "VTKHDF/Connectivity", integer, numPoints, 0, NULL);
  WeirHdf5AddDataset(writer, "VTKHDF/Types", H5T_NATIVE_UINT8, numCells, 0, NULL);
  WeirHdf5AddDataset(writer, "VTKHDF/Offsets", integer, numCells + 1, 0, NULL);
  if (writer->rank == 0) WeirHdf5PutRows(writer, "VTKHDF/Offsets", integer, 0, 1, &zero);
  for (int f = 0; f < snapshot->numFields; f++)
    WeirHdf5AddDataset(writer, snapshot->fields[f].name, real, numPoints, snapshot->fields[f].columns, NULL);
  WeirHdf5AddDataset(writer, "VTKHDF/CellData/cell_id", integer, numCells, 0, NULL);
  for (int v = 0; v < view->numCellValues; v++)
    WeirHdf5AddDataset(writer, CellFieldName(view, v, name), real, numCells, 0, NULL);

  /* With these a reader can interpolate without knowing VTK's order of points. */
  WeirHdf5AddNumbers(writer, "Weir", "order", H5T_NATIVE_INT, 0, &snapshot->order);
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    (void)snprintf(name, NAME_SIZE, "Weir/%s", weirShapes[shape].name);
    if (view->mesh->hasShape[shape])
      WeirHdf5AddDataset(writer, name, real, snapshot->shapes[shape].numPoints, 3, snapshot->shapes[shape].xi);
  }
}

static void PlacePoints(const WeirMesh *mesh, PetscInt cell, const Tabulation *table, double *positions)
{
  const double(*nodes)[3] = WeirMeshCellNodes(mesh, cell);
  for (int p = 0; p < table->numPoints; p++)
    for (int d = 0; d < 3; d++) {
      double offset = 0;
      for (int n = 1; n < table->numNodes; n++)
        offset += table->nodeWeights[p * table->numNodes + n] * (nodes[n][d] - nodes[0][d]);
      positions[3 * p + d] = d < mesh->dim ? mesh->origin[d] + (nodes[0][d] + offset) : 0;
    }
}

/* Returns the number of points in the cells. */
static int64_t WritePoints(Snapshot *snapshot, PetscInt firstCell, PetscInt numCells)
{
  const WeirView *view = snapshot->view;
  WeirHdf5Writer *writer = &snapshot->writer;
  const int64_t first = snapshot->nextPoint;
  int64_t count = 0;
  for (PetscInt cell = firstCell; cell < firstCell + numCells; cell++) {
    const Tabulation *table = &snapshot->shapes[view->mesh->shapes[cell]];
    PlacePoints(view->mesh, cell, table, snapshot->column + 3 * count);
    view->sample(view->context, cell, table->numPoints, table->basis, snapshot->values + count * view->numValues);
    count += table->numPoints;
  }
  WeirHdf5PutRows(writer, "VTKHDF/Points", H5T_NATIVE_DOUBLE, first, count, snapshot->column);
  /* Cells share no points, as the solution jumps between them. */
  for (int64_t p = 0; p < count; p++) snapshot->indices[p] = first + p;
  WeirHdf5PutRows(writer, "VTKHDF/Connectivity", H5T_NATIVE_INT64, first, count, snapshot->indices);
  for (int f = 0; f < snapshot->numFields; f++) {
    const Field *field = &snapshot->fields[f];
    const int width = PetscMax(field->columns, 1);
    for (int64_t p = 0; p < count; p++)
      for (int c = 0; c < width; c++)
        snapshot->column[p * width + c] =
            field->components[c] < 0 ? 0 : snapshot->values[p * view->numValues + field->components[c]];
    WeirHdf5PutRows(writer, field->name, H5T_NATIVE_DOUBLE, first, count, snapshot->column);
  }
  return count;
}

static void WriteCells(Snapshot *snapshot, PetscInt firstCell, PetscInt count)
{
  const WeirView *view = snapshot->view;
  WeirHdf5Writer *writer = &snapshot->writer;
  const int64_t first = snapshot->nextCell;
  int64_t end = snapshot->nextPoint;
  for (PetscInt c = 0; c < count; c++) {
    const WeirShape shape = view->mesh->shapes[firstCell + c];
    end += snapshot->shapes[shape].numPoints;
    snapshot->indices[c] = end;
    snapshot->types[c] = WeirLagrangeCellType(shape);
    if (view->numCellValues)
      view->sampleCell(view->context, firstCell + c, snapshot->values + (size_t)c * view->numCellValues);
  }
  WeirHdf5PutRows(writer, "VTKHDF/Offsets", H5T_NATIVE_INT64, first + 1, count, snapshot->indices);
  WeirHdf5PutRows(writer, "VTKHDF/Types", H5T_NATIVE_UINT8, first, count, snapshot->types);
  WeirHdf5PutRows(writer, "VTKHDF/CellData/cell_id", H5T_NATIVE_INT64, first, count, view->mesh->globalIds + firstCell);
  for (int v = 0; v < view->numCellValues; v++) {
    char name[NAME_SIZE];
    for (PetscInt c = 0; c < count; c++) snapshot->column[c] = snapshot->values[c * view->numCellValues + v];
    WeirHdf5PutRows(writer, CellFieldName(view, v, name), H5T_NATIVE_DOUBLE, first, count, snapshot->column);
  }
}

static PetscErrorCode Write(Snapshot *snapshot, double time, const char *path)
{
  const WeirView *view = snapshot->view;
  const WeirMesh *mesh = view->mesh;
  int64_t local[2] = {mesh->numCells, 0}, through[2] = {0, 0};
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) local[1] += snapshot->shapes[mesh->shapes[cell]].numPoints;
  PetscCallMPI(MPI_Scan(local, through, 2, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&local[1], &snapshot->numPoints, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  snapshot->nextCell = through[0] - local[0];
  snapshot->nextPoint = through[1] - local[1];

  int mostPoints = 1;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    mostPoints = PetscMax(mostPoints, snapshot->shapes[shape].numPoints);
  WeirHdf5Begin(mesh->comm, "output", path, &snapshot->writer);
  LayOut(snapshot, time);
  PetscCall(WeirHdf5Share(&snapshot->writer));
  for (PetscInt cell = 0, count = 0; cell < mesh->numCells; cell += count) {
    count = PetscMin(BLOCK_POINTS / mostPoints, mesh->numCells - cell);
    WriteCells(snapshot, cell, count);
    snapshot->nextPoint += WritePoints(snapshot, cell, count);
    snapshot->nextCell += count;
  }
  return WeirHdf5Finish(&snapshot->writer, false);
}

PetscErrorCode WeirSnapshotWrite(const WeirView *view, double time, const char *path)
{
  Snapshot snapshot = {.view = view, .order = PetscMax(view->degree, view->mesh->geometryOrder)};
  ListFields(&snapshot);
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    if (view->mesh->hasShape[shape]) PetscCall(Tabulate(view, shape, snapshot.order, &snapshot.shapes[shape]));
  const size_t block = BLOCK_POINTS, numValues = (size_t)PetscMax(view->numValues, view->numCellValues);
  PetscCall(PetscMalloc4(block * numValues, &snapshot.values, 3 * block, &snapshot.column, block, &snapshot.indices,
                         block, &snapshot.types));
  PetscErrorCode error = PETSC_SUCCESS;
  H5E_BEGIN_TRY
  {
    error = Write(&snapshot, time, path);
  }
  H5E_END_TRY;
  PetscCall(PetscFree4(snapshot.values, snapshot.column, snapshot.indices, snapshot.types));
  for (Tabulation *table = snapshot.shapes; table < snapshot.shapes + WEIR_NUM_SHAPES; table++)
    PetscCall(PetscFree3(table->xi, table->basis, table->nodeWeights));
  return error;
}
