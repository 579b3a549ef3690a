#include "output/pieces.h"

enum { MOST_POINTS_UNCUT = 1 << 16 };

static int PieceOf(const WeirPieces *pieces, int64_t cell)
{
  return (int)(cell * pieces->count / pieces->numCells);
}

static int64_t FirstCell(const WeirPieces *pieces, int piece)
{
  return (piece * pieces->numCells + pieces->count - 1) / pieces->count;
}

PetscErrorCode WeirPiecesCut(const WeirMesh *mesh, const int cellPoints[WEIR_NUM_SHAPES], int64_t numPoints,
                             WeirPieces *pieces)
{
  *pieces = (WeirPieces){.count = 1, .numCells = mesh->numGlobalCells};
  /* A reader copies all that it holds for each piece that it adds, so the count grows only as the root of the size. */
  while (pieces->count < WEIR_MAX_PIECES && (int64_t)pieces->count * pieces->count * MOST_POINTS_UNCUT < numPoints)
    pieces->count *= 2;
  int64_t *sizes = pieces->firstPoints + 1;
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    sizes[PieceOf(pieces, mesh->globalIds[cell])] += cellPoints[mesh->shapes[cell]];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, pieces->count, MPI_INT64_T, MPI_SUM, mesh->comm));
  for (int piece = 0; piece < pieces->count; piece++) pieces->firstPoints[piece + 1] += pieces->firstPoints[piece];
  return PETSC_SUCCESS;
}

void WeirPiecesLayOut(const WeirPieces *pieces, WeirHdf5Writer *writer)
{
  if (pieces->count == 1) return;
  int64_t cells[WEIR_MAX_PIECES], points[WEIR_MAX_PIECES];
  for (int piece = 0; piece < pieces->count; piece++) {
    cells[piece] = FirstCell(pieces, piece + 1) - FirstCell(pieces, piece);
    points[piece] = pieces->firstPoints[piece + 1] - pieces->firstPoints[piece];
  }
  WeirHdf5AddGroup(writer, "Pieces");
  WeirHdf5AddNumbers(writer, "Pieces", "Version", H5T_NATIVE_INT64, 2, (const int64_t[]){1, 0});
  WeirHdf5AddText(writer, "Pieces", "Type", "UnstructuredGrid");
  WeirHdf5AddDataset(writer, "Pieces/NumberOfCells", H5T_NATIVE_INT64, pieces->count, 0, cells);
  WeirHdf5AddDataset(writer, "Pieces/NumberOfPoints", H5T_NATIVE_INT64, pieces->count, 0, points);
  WeirHdf5AddDataset(writer, "Pieces/NumberOfConnectivityIds", H5T_NATIVE_INT64, pieces->count, 0, points);
  WeirHdf5AddDataset(writer, "Pieces/Offsets", H5T_NATIVE_INT32, pieces->numCells + pieces->count, 0, NULL);
  WeirHdf5AddDataset(writer, "Pieces/Connectivity", H5T_NATIVE_INT32, pieces->firstPoints[pieces->count], 0, NULL);
  static const char *const shared[] = {"Points", "Types", "PointData", "CellData", "FieldData"};
  for (size_t i = 0; i < sizeof shared / sizeof *shared; i++) {
    char name[32], target[32];
    (void)snprintf(name, sizeof name, "Pieces/%s", shared[i]);
    (void)snprintf(target, sizeof target, "/VTKHDF/%s", shared[i]);
    WeirHdf5AddLink(writer, name, NULL, target);
  }
}

void WeirPiecesPutCells(const WeirPieces *pieces, WeirHdf5Writer *writer, int64_t firstCell, int64_t numCells,
                        const int64_t *offsets, int32_t *room)
{
  while (pieces->count > 1 && numCells) {
    const int piece = PieceOf(pieces, firstCell);
    const int64_t count = PetscMin(numCells, FirstCell(pieces, piece + 1) - firstCell);
    const int64_t base = pieces->firstPoints[piece], numPoints = offsets[count] - offsets[0];
    /* A piece's offsets start with a 0 of their own. Any other first offset was the last of the cells before. */
    const int skipped = firstCell > FirstCell(pieces, piece);
    for (int64_t c = 0; c <= count; c++) room[c] = (int32_t)(offsets[c] - base);
    WeirHdf5PutRows(writer, "Pieces/Offsets", H5T_NATIVE_INT32, firstCell + piece + skipped, count + 1 - skipped,
                    room + skipped);
    for (int64_t p = 0; p < numPoints; p++) room[p] = (int32_t)(offsets[0] - base + p);
    WeirHdf5PutRows(writer, "Pieces/Connectivity", H5T_NATIVE_INT32, offsets[0], numPoints, room);
    firstCell += count, offsets += count, numCells -= count;
  }
}

bool WeirPiecesIsLink(const char *path)
{
  H5L_info_t info = {.type = H5L_TYPE_ERROR};
  H5E_BEGIN_TRY
  {
    const hid_t access = WeirHdf5Access(), file = H5Fopen(path, H5F_ACC_RDONLY, access);
    (void)H5Lget_info(file, "VTKHDF", &info, H5P_DEFAULT);
    (void)H5Fclose(file);
    (void)H5Pclose(access);
  }
  H5E_END_TRY;
  return info.type == H5L_TYPE_EXTERNAL;
}

PetscErrorCode WeirPiecesWriteLink(const char *path, const char *name)
{
  WeirHdf5Writer writer;
  H5E_BEGIN_TRY
  {
    WeirHdf5Begin(MPI_COMM_SELF, "output", path, &writer);
    WeirHdf5AddLink(&writer, "VTKHDF", name, "/Pieces");
  }
  H5E_END_TRY;
  PetscCall(WeirHdf5Share(&writer));
  return WeirHdf5Finish(&writer, false);
}
