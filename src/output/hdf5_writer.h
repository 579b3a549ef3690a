/* One HDF5 file, written by all ranks.

   HDF5 survives neither a failed write nor a fault inside a collective call. So rank 0 alone lays the file out, through
   the driver of hdf5_driver.h, and claims its disk space. All ranks then fill their rows at the places that HDF5 chose.
   Each write is one run of bytes, so MPI-IO would add nothing but the habits of its implementations, such as files for
   each rank. The calls without a result remember a fault, and the next collective call raises it on every rank. */
#pragma once

#include "output/file.h"

#include <hdf5.h>

enum { WEIR_HDF5_MAX_DATASETS = 128 };

typedef struct {
  char name[160];
  int64_t offset, rowBytes;
} WeirHdf5Dataset;

typedef struct {
  MPI_Comm comm;
  int rank;
  const char *option, *path;
  WeirDraft draft;
  int cause; /* the errno value of this rank's first fault */
  int descriptor;
  hid_t driver, file; /* these serve the layout */
  int numDatasets;
  WeirHdf5Dataset datasets[WEIR_HDF5_MAX_DATASETS];
} WeirHdf5Writer;

void WeirHdf5Begin(MPI_Comm comm, const char *option, const char *path, WeirHdf5Writer *writer);

/* The layout. Only rank 0 acts on these. A count of 0 makes a scalar, and 0 columns a plain list. */
void WeirHdf5AddGroup(WeirHdf5Writer *writer, const char *name);
void WeirHdf5AddNumbers(WeirHdf5Writer *writer, const char *group, const char *name, hid_t type, int64_t count,
                        const void *values);
void WeirHdf5AddText(WeirHdf5Writer *writer, const char *group, const char *name, const char *text);
/* A link to the object `target`, in this file or, if it is not NULL, in `file`. */
void WeirHdf5AddLink(WeirHdf5Writer *writer, const char *name, const char *file, const char *target);
/* With `values` the dataset is filled at once. */
void WeirHdf5AddDataset(WeirHdf5Writer *writer, const char *name, hid_t type, int64_t rows, int columns,
                        const void *values);

/* Collective. Ends the layout. After a fault nothing is left to clean up. */
PetscErrorCode WeirHdf5Share(WeirHdf5Writer *writer);
/* `type` is the dataset's own. */
void WeirHdf5PutRows(WeirHdf5Writer *writer, const char *name, hid_t type, int64_t first, int64_t count,
                     const void *values);
/* Collective. Puts the file in place, or removes the draft. See WeirDraftCommit() for `durable`. */
PetscErrorCode WeirHdf5Finish(WeirHdf5Writer *writer, bool durable);

/* Shared with readers: file access properties to be closed by the caller, and a transfer of whole rows. */
hid_t WeirHdf5Access(void);
bool WeirHdf5TransferRows(hid_t file, const char *name, hid_t type, int64_t first, int64_t count, const void *from,
                          void *into);
