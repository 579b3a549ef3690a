/* Terrain from an ESRI ASCII or GeoClaw (type 2 or 3) raster. */
#pragma once

#include "base/error.h"

typedef struct WeirRaster WeirRaster;

/* Where a rank will sample: in boxes, whose corners are offsets from the origin. */
typedef struct {
  const double *origin;
  PetscInt numBoxes;
  void (*bound)(const void *context, PetscInt box, double lower[3], double upper[3]);
  const void *context;
} WeirRasterRegion;

/* Collective. Each rank keeps what lies in and near its region, or with NULL the whole. */
PetscErrorCode WeirRasterRead(MPI_Comm comm, const char *path, const WeirRasterRegion *region, WeirRaster **raster);
void WeirRasterDestroy(WeirRaster **raster);

/* The number of samples that this rank has room for. */
size_t WeirRasterNumHeld(const WeirRaster *raster);

/* The bilinear value at origin + offset, a sum that is never formed, so that a far origin costs no digits.
   Up to one cell beyond the raster's edge, the nearest samples give the value. A point further out, or in a cell of
   NODATA, is a fault that says where. Not collective: wrap the loop that calls it in WeirAgree(). */
PetscErrorCode WeirRasterSample(const WeirRaster *raster, const double origin[2], const double offset[2],
                                double *value);
