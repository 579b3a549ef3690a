/* What the harnesses share: MPI, quiet errors, and the input as a file. */
#pragma once

#include "base/error.h"

#include <sanitizer/lsan_interface.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Returns a path that holds the data until the next call. */
static inline const char *FuzzInputFile(const uint8_t *data, size_t size)
{
  static FILE *file;
  static char path[64];
  if (!file) {
    PetscErrorHandlingInitialized = PETSC_TRUE;
    file = tmpfile();
    __lsan_disable(); /* MPI never frees all that it takes */
    if (!file || MPI_Init(NULL, NULL) || PetscPushErrorHandler(WeirErrorHandler, NULL)) abort();
    __lsan_enable();
    (void)snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
  }
  if (pwrite(fileno(file), data, size, 0) != (ssize_t)size || ftruncate(fileno(file), (off_t)size)) abort();
  return path;
}

/* A parser either succeeds or blames the input. */
static inline bool FuzzAccepted(PetscErrorCode error)
{
  if (error && error != WEIR_ERR_INPUT) abort();
  return !error;
}
