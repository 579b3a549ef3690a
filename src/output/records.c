#include "output/records.h"

#include "output/checksum.h"
#include "output/slabs.h"

PetscErrorCode WeirRecordsWrite(const WeirView *view, WeirHdf5Writer *writer)
{
  WeirSlabs slabs;
  PetscCall(WeirSlabsCreate(view->mesh, (size_t)WeirViewRecordWidth(view), &slabs));
  for (PetscInt round = 0; round < slabs.numRounds; round++) {
    PetscCall(WeirSlabsBeginRound(&slabs, round));
    for (PetscInt c = 0; c < slabs.numCells; c++)
      view->pack(view->context, slabs.cells[c], slabs.records + c * slabs.width);
    PetscCall(WeirSlabsGather(&slabs));
    WeirHdf5PutRows(writer, WEIR_RECORDS_NAME, H5T_NATIVE_DOUBLE, slabs.firstRow, slabs.numRows, slabs.rows);
  }
  return WeirSlabsDestroy(&slabs);
}

PetscErrorCode WeirRecordsRead(const WeirView *view, hid_t file, uint64_t *checksum)
{
  WeirSlabs slabs;
  PetscCall(WeirSlabsCreate(view->mesh, (size_t)WeirViewRecordWidth(view), &slabs));
  uint64_t sum = 0;
  for (PetscInt round = 0; round < slabs.numRounds; round++) {
    PetscCall(WeirSlabsBeginRound(&slabs, round));
    (void)WeirHdf5TransferRows(file, WEIR_RECORDS_NAME, H5T_NATIVE_DOUBLE, slabs.firstRow, slabs.numRows, NULL,
                               slabs.rows);
    PetscCall(WeirSlabsScatter(&slabs));
    for (PetscInt c = 0; c < slabs.numCells; c++) {
      sum += WeirHashRecord(view, slabs.cells[c], slabs.records + c * slabs.width);
      view->unpack(view->context, slabs.cells[c], slabs.records + c * slabs.width);
    }
  }
  PetscCallMPI(MPI_Allreduce(&sum, checksum, 1, MPI_UINT64_T, MPI_SUM, view->mesh->comm));
  return WeirSlabsDestroy(&slabs);
}
