/* A value that varies in time, from a file with the columns time and value. */
#pragma once

#include "base/error.h"

typedef struct {
  PetscInt count; /* at least 1 */
  double *times;  /* never falling; a time that stands twice makes a jump */
  double *values;
} WeirTimeTable;

/* Collective; every rank gets the whole table. */
PetscErrorCode WeirTimeTableRead(MPI_Comm comm, const char *path, WeirTimeTable **table);
void WeirTimeTableDestroy(WeirTimeTable **table);

/* Linear between rows; the first and last values hold before and after the table. Allocates nothing. */
double WeirTimeTableEvaluate(const WeirTimeTable *table, double time);
