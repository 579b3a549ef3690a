/* Each rank reads or writes one contiguous slab of rows, a piece at a time. For each piece a star forest joins the
   rows to the cells, wherever those are. */
#include "output/records.h"

#include "output/checksum.h"

enum { PIECE_BYTES = 1 << 22 };

typedef struct {
  int64_t firstRow;
  PetscInt numRows, numCells;
  PetscInt *cells;        /* the local cells whose rows lie in any rank's piece */
  double *rows, *records; /* this rank's rows, and the records of `cells` */
  PetscSF forest;
} Piece;

typedef struct {
  const WeirView *view;
  size_t width;
  int rank;
  int64_t slabRows, pieceRows;
  MPI_Datatype unit;
} Layout;

static PetscErrorCode CreateLayout(const WeirView *view, Layout *layout)
{
  int size = 0;
  *layout = (Layout){.view = view, .width = (size_t)WeirViewRecordWidth(view)};
  PetscCallMPI(MPI_Comm_rank(view->mesh->comm, &layout->rank));
  PetscCallMPI(MPI_Comm_size(view->mesh->comm, &size));
  layout->slabRows = (view->mesh->numGlobalCells + size - 1) / size;
  layout->pieceRows = (int64_t)(PIECE_BYTES / (layout->width * sizeof(double))) + 1;
  PetscCallMPI(MPI_Type_contiguous((int)layout->width, MPI_DOUBLE, &layout->unit));
  PetscCallMPI(MPI_Type_commit(&layout->unit));
  return PETSC_SUCCESS;
}

/* The piece that starts `offset` rows into every slab. */
static PetscErrorCode CreatePiece(const Layout *layout, int64_t offset, Piece *piece)
{
  const WeirMesh *mesh = layout->view->mesh;
  const int64_t length = PetscMin(layout->pieceRows, layout->slabRows - offset);
  *piece = (Piece){.firstRow = layout->rank * layout->slabRows + offset};
  piece->numRows = (PetscInt)PetscMax(0, PetscMin(length, mesh->numGlobalCells - piece->firstRow));
  PetscCall(PetscMalloc1(mesh->numCells, &piece->cells));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const int64_t row = mesh->globalIds[cell] % layout->slabRows - offset;
    if (row >= 0 && row < length) piece->cells[piece->numCells++] = cell;
  }
  PetscSFNode *rows = NULL;
  PetscCall(PetscMalloc1(piece->numCells, &rows));
  for (PetscInt c = 0; c < piece->numCells; c++) {
    const int64_t id = mesh->globalIds[piece->cells[c]];
    rows[c].rank = (int)(id / layout->slabRows);
    rows[c].index = (PetscInt)(id % layout->slabRows - offset);
  }
  PetscCall(PetscSFCreate(mesh->comm, &piece->forest));
  PetscCall(PetscSFSetGraph(piece->forest, piece->numRows, piece->numCells, NULL, PETSC_OWN_POINTER, rows,
                            PETSC_OWN_POINTER));
  PetscCall(
      PetscCalloc2(piece->numRows * layout->width, &piece->rows, piece->numCells * layout->width, &piece->records));
  return PETSC_SUCCESS;
}

static PetscErrorCode DestroyPiece(Piece *piece)
{
  PetscCall(PetscSFDestroy(&piece->forest));
  PetscCall(PetscFree2(piece->rows, piece->records));
  PetscCall(PetscFree(piece->cells));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRecordsWrite(const WeirView *view, WeirHdf5Writer *writer)
{
  Layout layout;
  PetscCall(CreateLayout(view, &layout));
  for (int64_t offset = 0; offset < layout.slabRows; offset += layout.pieceRows) {
    Piece piece;
    PetscCall(CreatePiece(&layout, offset, &piece));
    for (PetscInt c = 0; c < piece.numCells; c++)
      view->pack(view->context, piece.cells[c], piece.records + c * layout.width);
    PetscCall(PetscSFReduceBegin(piece.forest, layout.unit, piece.records, piece.rows, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(piece.forest, layout.unit, piece.records, piece.rows, MPI_REPLACE));
    WeirHdf5PutRows(writer, WEIR_RECORDS_NAME, H5T_NATIVE_DOUBLE, piece.firstRow, piece.numRows, piece.rows);
    PetscCall(DestroyPiece(&piece));
  }
  PetscCallMPI(MPI_Type_free(&layout.unit));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRecordsRead(const WeirView *view, hid_t file, uint64_t *checksum)
{
  Layout layout;
  PetscCall(CreateLayout(view, &layout));
  uint64_t sum = 0;
  for (int64_t offset = 0; offset < layout.slabRows; offset += layout.pieceRows) {
    Piece piece;
    PetscCall(CreatePiece(&layout, offset, &piece));
    (void)WeirHdf5TransferRows(file, WEIR_RECORDS_NAME, H5T_NATIVE_DOUBLE, piece.firstRow, piece.numRows, NULL,
                               piece.rows);
    PetscCall(PetscSFBcastBegin(piece.forest, layout.unit, piece.rows, piece.records, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(piece.forest, layout.unit, piece.rows, piece.records, MPI_REPLACE));
    for (PetscInt c = 0; c < piece.numCells; c++) {
      sum += WeirHashRecord(view, piece.cells[c], piece.records + c * layout.width);
      view->unpack(view->context, piece.cells[c], piece.records + c * layout.width);
    }
    PetscCall(DestroyPiece(&piece));
  }
  PetscCallMPI(MPI_Type_free(&layout.unit));
  PetscCallMPI(MPI_Allreduce(&sum, checksum, 1, MPI_UINT64_T, MPI_SUM, view->mesh->comm));
  return PETSC_SUCCESS;
}
