/* Tables of text in columns, as spreadsheets and scripts write them. */
#pragma once

#include "input/text.h"

enum { WEIR_MAX_FIELDS = 256, WEIR_MAX_LINE = 16384 };

typedef struct {
  char *text; /* for a comment, what follows its mark */
  int number;
  bool isComment;
} WeirLine;

/* A number such as 1,250 or 1.250. */
typedef struct {
  int line;
  char text[16];
} WeirGroupedNumber;

/* The lines of a file that hold more than separators, and what its numbers have shown of their decimal mark. */
typedef struct WeirColumns {
  const char *path;
  char *text;
  int count;
  WeirLine *lines;
  bool commaIsDecimal, hasPoints;
  WeirGroupedNumber groupedByComma, groupedByPoint; /* the first of each */
} WeirColumns;

typedef struct {
  int line, count; /* empty fields at the end do not count */
  char separator;
  char *fields[WEIR_MAX_FIELDS];
  char storage[WEIR_MAX_LINE + 1];
} WeirRow;

/* Collective. Call WeirColumnsClose() after a fault too. */
PetscErrorCode WeirColumnsOpen(MPI_Comm comm, const char *path, const char *what, int maxRows, WeirColumns *columns);
void WeirColumnsClose(WeirColumns *columns);

/* The separator that a line uses: ';', '\t', '|', ',', or ' ' for any run of white space. */
char WeirColumnsSeparator(const char *line);

/* Splits line `index` into trimmed fields, with their quotes removed. */
PetscErrorCode WeirColumnsSplit(const WeirColumns *columns, int index, char separator, WeirRow *row);
/* The same for a line that may be a title, with no fault: a line that does not split has no fields. */
void WeirColumnsPeek(const WeirColumns *columns, int index, char separator, WeirRow *row);
int WeirRowCountNumbers(const WeirRow *row);

/* Whether a heading is `name`, in any letter case and with or without a unit: x, X (m), x_m. */
bool WeirHeadingIs(const char *heading, const char *name);

PetscErrorCode WeirColumnsNumber(WeirColumns *columns, const WeirRow *row, int field, const char *what, double *value);
/* After the last number: a fault if a mark may have stood for thousands. */
PetscErrorCode WeirColumnsCheckMarks(const WeirColumns *columns);
