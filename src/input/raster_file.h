/* The text of an ESRI ASCII or GeoClaw (type 2 or 3) raster, read from start to end. Nothing here is collective. */
#pragma once

#include "base/error.h"

typedef struct {
  int size[2];
  double start[2]; /* as the header gives it */
  double inset[2]; /* from there to the first sample, in cells */
  double spacing[2];
  bool declaresNoData;
} WeirRasterGrid;

typedef struct WeirRasterFile WeirRasterFile;

/* Reads the header, and checks the count of the samples. Call WeirRasterFileClose() after a fault too. */
PetscErrorCode WeirRasterFileOpen(const char *path, WeirRasterGrid *grid, WeirRasterFile **file);
void WeirRasterFileClose(WeirRasterFile **file);

/* The next samples: the north row first, and NAN for NODATA. Some faults show only with the last of them. */
PetscErrorCode WeirRasterFileRead(WeirRasterFile *file, size_t count, double *samples);
