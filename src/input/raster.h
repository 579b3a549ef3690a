/* Terrain from an ESRI ASCII or GeoClaw (type 2 or 3) raster. */
#pragma once

#include "base/error.h"

typedef struct WeirRaster WeirRaster;

/* Collective; every rank gets the whole raster, so destroy it once it is sampled. */
PetscErrorCode WeirRasterRead(MPI_Comm comm, const char *path, WeirRaster **raster);
void WeirRasterDestroy(WeirRaster **raster);

/* The bilinear value at origin + offset, a sum that is never formed, so that a far origin costs no digits.
   Up to one cell beyond the raster's edge, the nearest samples give the value. A point further out, or in a cell of
   NODATA, is a fault that says where. Not collective: wrap the loop that calls it in WeirAgree(). */
PetscErrorCode WeirRasterSample(const WeirRaster *raster, const double origin[2], const double offset[2],
                                double *value);
