#include "output/hdf5_driver.h"

#include "output/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
  H5FD_t base;
  WeirHdf5Target target;
  haddr_t allocated, size;
} File;

static H5FD_t *Open(const char *name, unsigned flags, hid_t access, haddr_t limit)
{
  (void)name, (void)flags, (void)limit;
  const WeirHdf5Target *target = H5Pget_driver_info(access);
  File *file = target ? calloc(1, sizeof *file) : NULL;
  if (file) file->target = *target;
  return (H5FD_t *)file;
}

static herr_t Close(H5FD_t *base)
{
  free(base);
  return 0;
}

static herr_t Query(const H5FD_t *base, unsigned long *features)
{
  (void)base;
  *features = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
  return 0;
}

static haddr_t GetAllocated(const H5FD_t *base, H5FD_mem_t type)
{
  (void)type;
  return ((const File *)base)->allocated;
}

static herr_t SetAllocated(H5FD_t *base, H5FD_mem_t type, haddr_t end)
{
  (void)type;
  ((File *)base)->allocated = end;
  return 0;
}

static haddr_t GetSize(const H5FD_t *base, H5FD_mem_t type)
{
  (void)type;
  return ((const File *)base)->size;
}

static herr_t Read(H5FD_t *base, H5FD_mem_t type, hid_t transfer, haddr_t at, size_t size, void *bytes)
{
  (void)type, (void)transfer;
  const WeirHdf5Target *target = &((File *)base)->target;
  memset(bytes, 0, size);
  if (pread(target->descriptor, bytes, size, (off_t)at) < 0 && !*target->cause) *target->cause = errno;
  return 0;
}

static herr_t Write(H5FD_t *base, H5FD_mem_t type, hid_t transfer, haddr_t at, size_t size, const void *bytes)
{
  (void)type, (void)transfer;
  File *file = (File *)base;
  if (at + size > file->size) file->size = at + size;
  if (!*file->target.cause) *file->target.cause = WeirFileWriteAt(file->target.descriptor, (int64_t)at, size, bytes);
  return 0;
}

static herr_t Truncate(H5FD_t *base, hid_t transfer, hbool_t closing)
{
  (void)transfer, (void)closing;
  File *file = (File *)base;
  file->size = file->allocated;
  if (!*file->target.cause && ftruncate(file->target.descriptor, (off_t)file->size)) *file->target.cause = errno;
  return 0;
}

hid_t WeirHdf5UseDriver(hid_t access, const WeirHdf5Target *target)
{
  static const H5FD_class_t methods = {
#ifdef H5FD_CLASS_VERSION
      .version = H5FD_CLASS_VERSION,
      .value = 511, /* from the range that HDF5 assigns to nobody */
#endif
      .name = "weir",
      .maxaddr = INT64_MAX,
      .fc_degree = H5F_CLOSE_STRONG,
      .fapl_size = sizeof *target,
      .open = Open,
      .close = Close,
      .query = Query,
      .get_eoa = GetAllocated,
      .set_eoa = SetAllocated,
      .get_eof = GetSize,
      .read = Read,
      .write = Write,
      .truncate = Truncate,
      .fl_map = H5FD_FLMAP_DICHOTOMY};
  const hid_t driver = H5FDregister(&methods);
  return H5Pset_driver(access, driver, target) < 0 ? H5I_INVALID_HID : driver;
}
