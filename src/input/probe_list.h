/* The points that a run records values at, from a CSV file. */
#pragma once

#include "base/error.h"

typedef struct {
  PetscInt count;         /* at least 1 */
  double (*positions)[3]; /* 0 beyond the mesh's dimension */
  char **names;           /* UTF-8 without control characters, all different; p1, p2, ... where the file gives none */
  int *lines;             /* where each stands in the file, for messages */
} WeirProbeList;

/* Collective; every rank gets the whole list. `dim` is the mesh's dimension. */
PetscErrorCode WeirProbeListRead(MPI_Comm comm, const char *path, int dim, WeirProbeList **list);
void WeirProbeListDestroy(WeirProbeList **list);
