/* The table that declares every option, and the check of a value against its row. */
#pragma once

#include "input/spelling.h"
#include "input/text.h"

typedef enum {
  WEIR_OPTION_HEADING, /* no option: starts a section of the help */
  WEIR_OPTION_FLAG,
  WEIR_OPTION_INTEGER,
  WEIR_OPTION_REAL,
  WEIR_OPTION_CHOICE,
  WEIR_OPTION_TEXT,
  WEIR_OPTION_PATH,
  WEIR_OPTION_FORMULA,
  WEIR_OPTION_INCLUDE, /* a file of further options */
  WEIR_OPTION_PETSC    /* handed on unchecked, with or without a value */
} WeirOptionType;

enum { WEIR_OPTION_MAX_LIST = 3 };

typedef struct {
  const char *name;     /* NAME and VAR stand for any word */
  const char *form;     /* the value as the help shows it; for a choice, the choices parted by | */
  const char *fallback; /* the default, or NULL */
  const char *help;
  const char *range; /* of a number, as an interval such as "(0,1]" or "[1,inf)"; NULL for any finite one */
  WeirOptionType type;
  bool isList;
  bool isData; /* a raster or a table, which every set-up of the problem reads */
} WeirOptionRow;

/* Ends with a row that has no name. */
extern const WeirOptionRow weirOptionTable[];
/* PETSc's own options, which end with NULL. */
extern const char *const weirPetscOptions[];

/* The row for a name in its normal form, or NULL. */
const WeirOptionRow *WeirOptionRowFind(const char *name);

/* Offers every option's name. In patterns, NAME comes from the misspelt word, and VAR is each built-in variable. */
void WeirOptionRowsOffer(WeirSpelling *spelling);

typedef struct {
  char *text; /* from malloc() */
  int count;
  double numbers[WEIR_OPTION_MAX_LIST];
} WeirOptionValue;

/* Checks `given`, which is NULL for no value. A relative path is resolved against the file `source`, if any. A fault's
   message starts with `label`. */
PetscErrorCode WeirOptionValueParse(const WeirOptionRow *row, const char *label, const char *source, const char *given,
                                    WeirOptionValue *value);

/* 1 or 0 for a word such as yes or off, and -1 for any other. */
int WeirOptionTruth(const char *word);
