/* The solution as VTKHDF files of Lagrange cells, PREFIX_0000.hdf and on, which PREFIX.hdf.series lists by time.
   Large snapshots have a second series, under PREFIX.pieces, of the small files that pieces.h describes. */
#pragma once

#include "output/view.h"

typedef struct {
  int64_t count;
  double *times; /* from PetscMalloc() */
} WeirSeries;

/* The time of the latest snapshot, or -1. */
static inline double WeirSeriesLastTime(const WeirSeries *series)
{
  return series->count ? series->times[series->count - 1] : -1;
}

/* Not collective. A fault in the input unless the files can be written. */
PetscErrorCode WeirSeriesCheckPrefix(const char *prefix);

/* Whether the file is one that the series may come to write. */
bool WeirSeriesReplaces(const char *prefix, const char *file);

/* Collective. Writes the next snapshot, and the list. */
PetscErrorCode WeirSeriesAppend(WeirSeries *series, const char *prefix, const WeirView *view, double time);

/* Collective. Writes the list alone. It leaves out snapshots that do not exist, as after a restart elsewhere. */
PetscErrorCode WeirSeriesWriteList(const WeirSeries *series, const char *prefix, MPI_Comm comm);

/* Collective. One file, whose cells lie in the order of their ids, so that its bytes do not depend on the ranks. */
PetscErrorCode WeirSnapshotWrite(const WeirView *view, double time, const char *path, bool *hasPieces);
