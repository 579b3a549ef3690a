#include "output/row_file.h"

#include "output/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The bytes of the header and of the whole rows up to `keptTime`, or -1 if the header is another. */
static off_t LengthToKeep(FILE *file, const char *header, double keptTime)
{
  char *line = NULL;
  size_t room = 0;
  off_t kept = 0;
  for (ssize_t length = 0; (length = getline(&line, &room, file)) > 0; kept += length) {
    if (!kept && strncmp(line, header, (size_t)length) != 0) kept = -1;
    if (kept < 0 || line[length - 1] != '\n') break;
    char *end = NULL;
    if (kept && !(strtod(line, &end) <= keptTime && *end == ',')) break;
  }
  free(line);
  return kept;
}

static PetscErrorCode Open(WeirRowFile *rows, const char *header, double keptTime)
{
  const char *path = rows->path;
  struct stat status;
  off_t kept = 0;
  if (keptTime >= 0 && !stat(path, &status) && S_ISREG(status.st_mode)) {
    FILE *earlier = fopen(path, "r");
    if (!earlier) return WeirFileFault(WEIR_ERR_INPUT, rows->option, path, errno);
    kept = LengthToKeep(earlier, header, keptTime);
    (void)fclose(earlier);
    WeirCheckInput(kept >= 0, "-%s: %s has other columns, so this run cannot continue it. Choose another file.",
                   rows->option, path);
    if (truncate(path, kept)) return WeirFileFault(WEIR_ERR_INPUT, rows->option, path, errno);
  }
  rows->file = fopen(path, kept ? "a" : "w");
  if (!rows->file) return WeirFileFault(WEIR_ERR_INPUT, rows->option, path, errno);
  if (!kept) (void)fputs(header, rows->file);
  const int cause = WeirFileFlush(rows->file);
  return cause ? WeirFileFault(WEIR_ERR_INPUT, rows->option, path, cause) : PETSC_SUCCESS;
}

PetscErrorCode WeirRowFileOpen(WeirRowFile *rows, const char *header, double keptTime)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(rows->comm, &rank));
  return WeirAgree(rows->comm, rank ? PETSC_SUCCESS : Open(rows, header, keptTime));
}

void WeirRowFileClose(WeirRowFile *rows)
{
  if (rows->file) (void)fclose(rows->file); /* every write was flushed and checked */
  rows->file = NULL;
}

static PetscErrorCode Agree(const WeirRowFile *rows, int cause)
{
  return WeirAgree(rows->comm, cause ? WeirFileFault(WEIR_ERR_RUN, rows->option, rows->path, cause) : PETSC_SUCCESS);
}

PetscErrorCode WeirRowFileFlush(WeirRowFile *rows)
{
  if (WeirRowFileStream(rows)) rows->cause = WeirFileFlush(rows->file);
  return Agree(rows, rows->cause);
}

PetscErrorCode WeirRowFileSynchronise(const WeirRowFile *rows)
{
  /* Pipes and terminals have nothing to synchronise. */
  const bool failed = rows->file && fsync(fileno(rows->file)) && errno != EINVAL && errno != EROFS;
  return Agree(rows, failed ? errno : 0);
}

/* A spreadsheet would run a name such as =A1 as a formula. A leading apostrophe is its mark for plain text. */
void WeirPrintName(FILE *file, const char *name)
{
  char *end = NULL;
  (void)strtod(name, &end);
  const bool looksLikeFormula = *name && strchr("=+-@", *name) && *end;
  const bool needsQuotes = strpbrk(name, ",;\"") != NULL;
  if (needsQuotes) (void)fputc('"', file);
  if (looksLikeFormula) (void)fputc('\'', file);
  for (const char *at = name; *at; at++) {
    if (*at == '"') (void)fputc('"', file);
    (void)fputc(*at, file);
  }
  if (needsQuotes) (void)fputc('"', file);
}
