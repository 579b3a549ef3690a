/* What the sources of options share with the store that keeps them. */
#pragma once

#include "input/option_table.h"
#include "input/options.h"

enum { WEIR_MAX_OPTION_FILE = 1 << 20 };

/* Where an option was written; all zeros for the command line. */
typedef struct {
  const char *file;
  int line;
} WeirOptionOrigin;

/* Drops leading dashes, lowers the case and turns spaces into `_`. False if the name is too long. */
bool WeirOptionNormalName(const char *name, char normal[WEIR_MAX_WORD]);

/* The functions below fail on all ranks alike, because all ranks read the same text. */

/* Checks and keeps one option, or reads the file that it includes. `value` is NULL for none. */
PetscErrorCode WeirOptionsStore(WeirOptions *options, WeirOptionOrigin origin, const char *name, const char *value);

/* Collective. Reads a case file, or a file of options as on the command line. */
PetscErrorCode WeirOptionsReadFile(WeirOptions *options, const char *path, bool isCase);
PetscErrorCode WeirOptionsParseCase(WeirOptions *options, const char *path, char *text);
PetscErrorCode WeirOptionsParseWords(WeirOptions *options, const char *path, char *text);
PetscErrorCode WeirOptionsParseArguments(WeirOptions *options, int argc, char **argv);

bool WeirIsCaseFileName(const char *path);
