#include "output/hdf5_writer.h"

#include "output/hdf5_driver.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

hid_t WeirHdf5Access(void)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  (void)H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18); /* the first format with checksummed metadata */
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  (void)H5Pset_file_locking(access, false, true); /* many cluster file systems have no locks */
#endif
  return access;
}

bool WeirHdf5TransferRows(hid_t file, const char *name, hid_t type, int64_t first, int64_t count, const void *from,
                          void *into)
{
  if (!count) return true;
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
  const int rank = H5Sget_simple_extent_ndims(space);
  hsize_t start[2] = {(hsize_t)first, 0}, extent[2] = {0, 0};
  bool done = (rank == 1 || rank == 2) && H5Sget_simple_extent_dims(space, extent, NULL) >= 0;
  if (done) {
    extent[0] = (hsize_t)count;
    const hid_t memory = H5Screate_simple(rank, extent, NULL);
    done = H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, extent, NULL) >= 0 &&
           (from ? H5Dwrite(dataset, type, memory, space, H5P_DEFAULT, from)
                 : H5Dread(dataset, type, memory, space, H5P_DEFAULT, into)) >= 0;
    (void)H5Sclose(memory);
  }
  (void)H5Sclose(space);
  return H5Dclose(dataset) >= 0 && done;
}

static void Require(WeirHdf5Writer *writer, bool done)
{
  if (done || writer->cause) return;
  writer->cause = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EACCES ? errno : EIO;
}

static bool LaysOut(const WeirHdf5Writer *writer)
{
  return writer->rank == 0 && !writer->cause;
}

void WeirHdf5Begin(MPI_Comm comm, const char *option, const char *path, WeirHdf5Writer *writer)
{
  *writer = (WeirHdf5Writer){.comm = comm, .option = option, .path = path, .descriptor = -1};
  writer->driver = writer->file = H5I_INVALID_HID;
  (void)MPI_Comm_rank(comm, &writer->rank);
  writer->cause = WeirDraftName(path, &writer->draft);
  if (!LaysOut(writer)) return;
  writer->descriptor = open(writer->draft.draft, O_RDWR | O_CREAT | O_TRUNC, 0666);
  if (writer->descriptor < 0) writer->cause = errno;
  if (!LaysOut(writer)) return;
  errno = 0;
  const hid_t access = WeirHdf5Access(), creation = H5Pcreate(H5P_FILE_CREATE);
  (void)H5Pset_obj_track_times(creation, false);
  writer->driver = WeirHdf5UseDriver(access, &(WeirHdf5Target){writer->descriptor, &writer->cause});
  if (writer->driver >= 0) writer->file = H5Fcreate(writer->draft.draft, H5F_ACC_TRUNC, creation, access);
  Require(writer, writer->file >= 0);
  (void)H5Pclose(creation);
  (void)H5Pclose(access);
}

void WeirHdf5AddGroup(WeirHdf5Writer *writer, const char *name)
{
  if (!LaysOut(writer)) return;
  const hid_t creation = H5Pcreate(H5P_GROUP_CREATE);
  (void)H5Pset_obj_track_times(creation, false);
  Require(writer, H5Gclose(H5Gcreate2(writer->file, name, H5P_DEFAULT, creation, H5P_DEFAULT)) >= 0);
  (void)H5Pclose(creation);
}

void WeirHdf5AddNumbers(WeirHdf5Writer *writer, const char *group, const char *name, hid_t type, int64_t count,
                        const void *values)
{
  if (!LaysOut(writer)) return;
  const hsize_t extent = (hsize_t)count;
  const hid_t space = count ? H5Screate_simple(1, &extent, NULL) : H5Screate(H5S_SCALAR);
  const hid_t attribute =
      H5Acreate_by_name(writer->file, group, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  Require(writer, H5Awrite(attribute, type, values) >= 0);
  Require(writer, H5Aclose(attribute) >= 0);
  (void)H5Sclose(space);
}

void WeirHdf5AddText(WeirHdf5Writer *writer, const char *group, const char *name, const char *text)
{
  if (!LaysOut(writer)) return;
  const hid_t type = H5Tcopy(H5T_C_S1);
  (void)H5Tset_size(type, *text ? strlen(text) : 1);
  (void)H5Tset_strpad(type, H5T_STR_NULLPAD);
  WeirHdf5AddNumbers(writer, group, name, type, 0, text);
  (void)H5Tclose(type);
}

void WeirHdf5AddLink(WeirHdf5Writer *writer, const char *name, const char *file, const char *target)
{
  if (!LaysOut(writer)) return;
  Require(writer, (file ? H5Lcreate_external(file, target, writer->file, name, H5P_DEFAULT, H5P_DEFAULT)
                        : H5Lcreate_soft(target, writer->file, name, H5P_DEFAULT, H5P_DEFAULT)) >= 0);
}

void WeirHdf5AddDataset(WeirHdf5Writer *writer, const char *name, hid_t type, int64_t rows, int columns,
                        const void *values)
{
  Require(writer, writer->numDatasets < WEIR_HDF5_MAX_DATASETS && strlen(name) < sizeof writer->datasets->name);
  if (!LaysOut(writer)) return;
  const hsize_t extent[2] = {(hsize_t)rows, (hsize_t)columns};
  const hid_t space = H5Screate_simple(columns ? 2 : 1, extent, NULL), creation = H5Pcreate(H5P_DATASET_CREATE);
  (void)H5Pset_obj_track_times(creation, false);
  (void)H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  (void)H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const hid_t dataset = H5Dcreate2(writer->file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
  WeirHdf5Dataset *place = &writer->datasets[writer->numDatasets++];
  (void)snprintf(place->name, sizeof place->name, "%s", name);
  place->offset = (int64_t)H5Dget_offset(dataset);
  place->rowBytes = (int64_t)H5Tget_size(type) * PetscMax(columns, 1);
  Require(writer, H5Dclose(dataset) >= 0 && (place->offset > 0 || !rows));
  (void)H5Pclose(creation);
  (void)H5Sclose(space);
  if (values) WeirHdf5PutRows(writer, name, type, 0, rows, values);
}

void WeirHdf5PutRows(WeirHdf5Writer *writer, const char *name, hid_t type, int64_t first, int64_t count,
                     const void *values)
{
  if (writer->cause) return;
  if (writer->file >= 0) {
    Require(writer, WeirHdf5TransferRows(writer->file, name, type, first, count, values, NULL));
    return;
  }
  const WeirHdf5Dataset *place = writer->datasets, *end = place + writer->numDatasets;
  while (place < end && strcmp(place->name, name) != 0) place++;
  Require(writer, place < end);
  if (place == end) return;
  writer->cause = WeirFileWriteAt(writer->descriptor, place->offset + first * place->rowBytes,
                                  (size_t)(count * place->rowBytes), values);
}

static void Close(WeirHdf5Writer *writer)
{
  if (writer->descriptor >= 0) Require(writer, !close(writer->descriptor));
  writer->descriptor = -1;
}

static void EndLayout(WeirHdf5Writer *writer)
{
  if (writer->file >= 0) Require(writer, H5Fclose(writer->file) >= 0);
  if (writer->driver >= 0) (void)H5FDunregister(writer->driver);
  Close(writer);
  writer->file = H5I_INVALID_HID;
}

/* Collective. If any rank has met a fault, drops the draft and raises that fault on all. */
static PetscErrorCode Agree(WeirHdf5Writer *writer)
{
  const PetscErrorCode error = WeirAgree(
      writer->comm, writer->cause ? WeirFileFault(WEIR_ERR_RUN, writer->option, writer->path, writer->cause) : 0);
  if (error) Close(writer);
  if (error && writer->rank == 0) (void)unlink(writer->draft.draft);
  return error;
}

PetscErrorCode WeirHdf5Share(WeirHdf5Writer *writer)
{
  EndLayout(writer);
  if (LaysOut(writer)) {
    struct stat status;
    writer->cause = stat(writer->draft.draft, &status) ? errno : WeirDraftReserve(&writer->draft, status.st_size);
  }
  PetscCall(Agree(writer));
  PetscCallMPI(MPI_Bcast(&writer->numDatasets, 1, MPI_INT, 0, writer->comm));
  PetscCallMPI(
      MPI_Bcast(writer->datasets, writer->numDatasets * (int)sizeof *writer->datasets, MPI_BYTE, 0, writer->comm));
  writer->descriptor = open(writer->draft.draft, O_WRONLY);
  if (writer->descriptor < 0) writer->cause = errno; /* as on a disk that only rank 0's node has */
  return Agree(writer);
}

PetscErrorCode WeirHdf5Finish(WeirHdf5Writer *writer, bool durable)
{
  if (durable && !writer->cause) writer->cause = WeirFileSynchronise(writer->descriptor);
  Close(writer);
  PetscCall(Agree(writer));
  if (writer->rank == 0) writer->cause = WeirDraftCommit(&writer->draft, durable);
  return Agree(writer);
}
