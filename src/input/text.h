/* Text as people save it. Every reader of a text file gets its characters and its numbers here. */
#pragma once

#include "base/error.h"

#define WEIR_CHECK_MEMORY(pointer) PetscCheck(pointer, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory")

/* Reads a file of at most maxBytes as UTF-8 with \n line ends, whatever its encoding, byte-order mark and line ends.
   Typographic spaces and minus signs become plain ones. `what` names the kind of file. The caller free()s *text. */
PetscErrorCode WeirTextRead(const char *path, const char *what, size_t maxBytes, char **text);
/* Collective. The same, read on rank 0 and given to all. */
PetscErrorCode WeirTextReadShared(MPI_Comm comm, const char *path, const char *what, size_t maxBytes, char **text);

/* The same text a line at a time, for files too large to hold. Only a pipe, UTF-16 and UTF-32 are held whole. */
typedef struct {
  const char *path, *what;
  FILE *file;
  char *whole, *buffer, *rest;
  size_t capacity;
} WeirLines;

/* Call WeirLinesClose() after a fault too. */
PetscErrorCode WeirLinesOpen(const char *path, const char *what, size_t maxBytes, WeirLines *lines);
void WeirLinesClose(WeirLines *lines);
/* NULL at the end. The caller may change the line, which holds until the next call. */
PetscErrorCode WeirLinesNext(WeirLines *lines, char **line);
PetscErrorCode WeirLinesRewind(WeirLines *lines);

/* Whether the text came from bytes in some legacy code page. Which one cannot be known, so such text may stand in
   comments and titles, but not in names. */
bool WeirTextIsGarbled(const char *text);
int WeirTextFirstGarbledLine(const char *text);

/* Cuts the next line off *rest, in place; NULL at the end. */
char *WeirTextNextLine(char **rest);
/* Strips white space from both ends, in place. */
char *WeirTextTrim(char *text);

/* Whether the whole text is one finite number, with a decimal point or comma and a C or Fortran exponent. */
bool WeirTextNumber(const char *text, double *value);
/* Whether the text could be a whole number with a separator of thousands, as 1,250 with the mark ','. */
bool WeirTextLooksGrouped(const char *text, char mark);
