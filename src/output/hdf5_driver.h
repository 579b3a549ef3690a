/* An HDF5 file driver whose calls never fail.

   HDF5 cannot let go of a file that it fails to write or close, and crashes on it when the program ends. This driver
   keeps a fault of the disk to itself, for its user to act on once HDF5 is done. The file is an ordinary one. */
#pragma once

#include <hdf5.h>

typedef struct {
  int descriptor; /* of an empty file, which stays open */
  int *cause;     /* if 0, it gets the errno value of a fault; if not, nothing more is written */
} WeirHdf5Target;

/* Makes the access properties use the driver. Returns its id, for H5FDunregister() once the file is closed. */
hid_t WeirHdf5UseDriver(hid_t access, const WeirHdf5Target *target);
