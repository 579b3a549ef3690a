#include "output/slabs.h"

enum { ROUND_BYTES = 1 << 22 };

static PetscInt RoundOf(const WeirSlabs *slabs, PetscInt cell)
{
  return (PetscInt)(slabs->mesh->globalIds[cell] % slabs->slabRows / slabs->roundRows);
}

static PetscErrorCode SortCellsByRound(WeirSlabs *slabs)
{
  const PetscInt numCells = slabs->mesh->numCells;
  PetscCall(PetscCalloc2(numCells + 1, &slabs->cellsByRound, slabs->numRounds + 1, &slabs->roundStarts));
  PetscInt *starts = slabs->roundStarts;
  for (PetscInt cell = 0; cell < numCells; cell++) starts[RoundOf(slabs, cell)]++;
  for (PetscInt round = 1; round <= slabs->numRounds; round++) starts[round] += starts[round - 1];
  for (PetscInt cell = numCells - 1; cell >= 0; cell--) slabs->cellsByRound[--starts[RoundOf(slabs, cell)]] = cell;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSlabsCreate(const WeirMesh *mesh, size_t width, WeirSlabs *slabs)
{
  int size = 0;
  *slabs = (WeirSlabs){.mesh = mesh, .width = width};
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  slabs->slabRows = (mesh->numGlobalCells + size - 1) / size;
  slabs->roundRows = PetscMin((int64_t)(ROUND_BYTES / (width * sizeof(double))) + 1, slabs->slabRows);
  slabs->numRounds = (PetscInt)((slabs->slabRows + slabs->roundRows - 1) / slabs->roundRows);
  PetscCallMPI(MPI_Type_contiguous((int)width, MPI_DOUBLE, &slabs->unit));
  PetscCallMPI(MPI_Type_commit(&slabs->unit));
  return SortCellsByRound(slabs);
}

static PetscErrorCode EndRound(WeirSlabs *slabs)
{
  PetscCall(PetscSFDestroy(&slabs->forest));
  PetscCall(PetscFree(slabs->rows));
  PetscCall(PetscFree(slabs->records));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSlabsDestroy(WeirSlabs *slabs)
{
  PetscCall(EndRound(slabs));
  PetscCall(PetscFree2(slabs->cellsByRound, slabs->roundStarts));
  PetscCallMPI(MPI_Type_free(&slabs->unit));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSlabsBeginRound(WeirSlabs *slabs, PetscInt round)
{
  const WeirMesh *mesh = slabs->mesh;
  const int64_t offset = round * slabs->roundRows, length = PetscMin(slabs->roundRows, slabs->slabRows - offset);
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(EndRound(slabs));
  slabs->firstRow = rank * slabs->slabRows + offset;
  slabs->numRows = (PetscInt)PetscMax(0, PetscMin(length, mesh->numGlobalCells - slabs->firstRow));
  slabs->cells = slabs->cellsByRound + slabs->roundStarts[round];
  slabs->numCells = slabs->roundStarts[round + 1] - slabs->roundStarts[round];

  PetscSFNode *rows = NULL;
  PetscCall(PetscMalloc1(slabs->numCells, &rows));
  for (PetscInt c = 0; c < slabs->numCells; c++) {
    const int64_t id = mesh->globalIds[slabs->cells[c]];
    rows[c].rank = (int)(id / slabs->slabRows);
    rows[c].index = (PetscInt)(id % slabs->slabRows - offset);
  }
  PetscCall(PetscSFCreate(mesh->comm, &slabs->forest));
  PetscCall(PetscSFSetGraph(slabs->forest, slabs->numRows, slabs->numCells, NULL, PETSC_OWN_POINTER, rows,
                            PETSC_OWN_POINTER));
  PetscCall(PetscCalloc1(slabs->numRows * slabs->width, &slabs->rows));
  PetscCall(PetscCalloc1(slabs->numCells * slabs->width, &slabs->records));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSlabsGather(WeirSlabs *slabs)
{
  PetscCall(PetscSFReduceBegin(slabs->forest, slabs->unit, slabs->records, slabs->rows, MPI_REPLACE));
  return PetscSFReduceEnd(slabs->forest, slabs->unit, slabs->records, slabs->rows, MPI_REPLACE);
}

PetscErrorCode WeirSlabsScatter(WeirSlabs *slabs)
{
  PetscCall(PetscSFBcastBegin(slabs->forest, slabs->unit, slabs->rows, slabs->records, MPI_REPLACE));
  return PetscSFBcastEnd(slabs->forest, slabs->unit, slabs->rows, slabs->records, MPI_REPLACE);
}
