/* Reads the words and numbers of a Gmsh file in memory, as text or as binary, and never past its end. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
  const char *path, *begin, *at, *end;
  char section[64]; /* without the $ */
  bool binary;      /* whether the numbers that come next are */
  bool swapBytes;
  int sizeBytes; /* of a binary size_t */
} WeirScan;

/* Raises an input fault that begins with the file and the line, or the byte. */
void WeirScanFault(const WeirScan *scan, const char *format, ...) __attribute__((format(printf, 2, 3)));
#define WeirScanCheck(scan, condition, ...)                                                                            \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      WeirScanFault(scan, __VA_ARGS__);                                                                                \
      return WEIR_ERR_INPUT;                                                                                           \
    }                                                                                                                  \
  } while (0)

/* Moves into the next section; false at the end of the file. Text between sections is ignored, as Gmsh does. */
bool WeirScanOpenSection(WeirScan *scan);
bool WeirScanInSection(const WeirScan *scan, const char *name);
/* The section must end here, or with `skip` anywhere further on. */
PetscErrorCode WeirScanCloseSection(WeirScan *scan, bool skip);
void WeirScanSkipLine(WeirScan *scan);
/* Consumes `word`, in any letter case, if it comes next. */
bool WeirScanAccept(WeirScan *scan, const char *word);
/* The rest of the line, without its quotes. */
PetscErrorCode WeirScanName(WeirScan *scan, char *name, size_t size);

PetscErrorCode WeirScanInt(WeirScan *scan, int *value);
PetscErrorCode WeirScanSkipInts(WeirScan *scan, int64_t count);
PetscErrorCode WeirScanDimension(WeirScan *scan, int *dim);
PetscErrorCode WeirScanSize(WeirScan *scan, int64_t *value);
PetscErrorCode WeirScanReals(WeirScan *scan, int count, double *values); /* NULL skips them */
/* A size that counts `what`: at most `limit`, and no more than the rest of the file can hold. */
PetscErrorCode WeirScanCount(WeirScan *scan, const char *what, int64_t limit, int64_t *count);
