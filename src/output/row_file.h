/* A CSV file that grows by rows which start with their time, and that a restart continues. All calls are collective. */
#pragma once

#include "base/error.h"

#include <stdio.h>

typedef struct {
  MPI_Comm comm;
  const char *option, *path; /* borrowed */
  FILE *file;                /* on rank 0 */
  int cause; /* the errno value of a failed write, after which no row may follow one that is cut short */
} WeirRowFile;

/* The first three members must be set, and the header ends its line. With a negative `keptTime` this starts a new file.
   Otherwise it continues one that exists after its rows of that time, and drops any later rows. */
PetscErrorCode WeirRowFileOpen(WeirRowFile *rows, const char *header, double keptTime);
void WeirRowFileClose(WeirRowFile *rows);

/* Where to print, or NULL on a rank that is not to. */
static inline FILE *WeirRowFileStream(const WeirRowFile *rows)
{
  return rows->cause ? NULL : rows->file;
}

/* After the rows of one time. */
PetscErrorCode WeirRowFileFlush(WeirRowFile *rows);
/* Returns once the rows so far would survive a crash of the machine. */
PetscErrorCode WeirRowFileSynchronise(const WeirRowFile *rows);

/* Prints a user's name as one field of a row. It is not collective. */
void WeirPrintName(FILE *file, const char *name);
