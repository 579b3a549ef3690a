#include "output/snapshot.h"

#include "output/file.h"
#include "output/json.h"
#include "output/pieces.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PATH_SIZE = WEIR_MAX_PATH + 48 };

/* What follows the prefix, in the snapshots' own series and in that of their pieces. */
static const char whole[] = "", inPieces[] = ".pieces";

static const char *SnapshotPath(const char *prefix, const char *kind, int64_t index, char path[PATH_SIZE])
{
  (void)snprintf(path, PATH_SIZE, "%s%s_%04" PRId64 ".hdf", prefix, kind, index);
  return path;
}

static const char *ListPath(const char *prefix, const char *kind, char path[PATH_SIZE])
{
  (void)snprintf(path, PATH_SIZE, "%s%s.hdf.series", prefix, kind);
  return path;
}

static const char *FileName(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

PetscErrorCode WeirSeriesCheckPrefix(const char *prefix)
{
  char path[PATH_SIZE];
  WeirCheckInput(*FileName(prefix), "-output: %s is a directory. Add the start of the files' names, as in %srun.",
                 prefix, prefix);
  PetscCall(WeirFileCheckReplaceable("output", SnapshotPath(prefix, whole, 0, path)));
  PetscCall(WeirFileCheckReplaceable("output", ListPath(prefix, whole, path)));
  return WeirFileCheckReplaceable("output", ListPath(prefix, inPieces, path));
}

static bool Replaces(const char *prefix, const char *kind, const char *file)
{
  char path[PATH_SIZE];
  const char *number = strrchr(file, '_');
  return WeirFileIsSame(ListPath(prefix, kind, path), file) ||
         WeirFileIsSame(SnapshotPath(prefix, kind, number ? strtoll(number + 1, NULL, 10) : 0, path), file);
}

bool WeirSeriesReplaces(const char *prefix, const char *file)
{
  return Replaces(prefix, whole, file) || Replaces(prefix, inPieces, file);
}

static int PrintList(const WeirSeries *series, const char *prefix, const char *kind, const char *listPath)
{
  FILE *file = fopen(listPath, "w");
  if (!file) return errno;
  (void)fputs("{\n  \"file-series-version\": \"1.0\",\n  \"files\": [", file);
  const char *separator = "";
  for (int64_t i = 0; i < series->count; i++) {
    char path[PATH_SIZE];
    if (access(SnapshotPath(prefix, kind, i, path), F_OK)) continue;
    (void)fprintf(file, "%s\n    {\"name\": ", separator);
    WeirJsonText(file, FileName(path));
    (void)fputs(", \"time\": ", file);
    WeirJsonNumber(file, series->times[i]);
    (void)fputc('}', file);
    separator = ",";
  }
  (void)fputs("\n  ]\n}\n", file);
  return WeirFileClose(file);
}

static PetscErrorCode ReplaceList(const WeirSeries *series, const char *prefix, const char *kind)
{
  char path[PATH_SIZE];
  WeirDraft draft;
  int cause = WeirDraftName(ListPath(prefix, kind, path), &draft);
  if (!cause) cause = PrintList(series, prefix, kind, draft.draft);
  if (!cause) cause = WeirDraftCommit(&draft, false);
  if (!cause) return PETSC_SUCCESS;
  (void)unlink(draft.draft);
  return WeirFileFault(WEIR_ERR_RUN, "output", path, cause);
}

/* A run whose own prefix ends in .pieces has snapshots by the links' names. They are left alone. */
static bool IsAnotherRuns(const char *prefix, int64_t index)
{
  char path[PATH_SIZE];
  return !access(SnapshotPath(prefix, inPieces, index, path), F_OK) && !WeirPiecesIsLink(path);
}

static PetscErrorCode ReplaceLists(const WeirSeries *series, const char *prefix)
{
  char path[PATH_SIZE];
  PetscCall(ReplaceList(series, prefix, whole));
  if (WeirPiecesIsLink(SnapshotPath(prefix, inPieces, series->count - 1, path)))
    return ReplaceList(series, prefix, inPieces);
  if (!IsAnotherRuns(prefix, 0)) (void)unlink(ListPath(prefix, inPieces, path));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSeriesWriteList(const WeirSeries *series, const char *prefix, MPI_Comm comm)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  return WeirAgree(comm, rank ? PETSC_SUCCESS : ReplaceLists(series, prefix));
}

static PetscErrorCode LinkToPieces(const char *prefix, int64_t index, bool hasPieces)
{
  char link[PATH_SIZE], snapshot[PATH_SIZE];
  (void)SnapshotPath(prefix, inPieces, index, link);
  if (IsAnotherRuns(prefix, 0) || IsAnotherRuns(prefix, index)) return PETSC_SUCCESS;
  if (hasPieces) return WeirPiecesWriteLink(link, FileName(SnapshotPath(prefix, whole, index, snapshot)));
  (void)unlink(link); /* that of an earlier, larger run would now lead nowhere */
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSeriesAppend(WeirSeries *series, const char *prefix, const WeirView *view, double time)
{
  char path[PATH_SIZE];
  MPI_Comm comm = view->mesh->comm;
  int rank = 0;
  bool hasPieces = false;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(WeirSnapshotWrite(view, time, SnapshotPath(prefix, whole, series->count, path), &hasPieces));
  PetscCall(WeirAgree(comm, rank ? PETSC_SUCCESS : LinkToPieces(prefix, series->count, hasPieces)));
  PetscCall(PetscRealloc((size_t)(series->count + 1) * sizeof *series->times, &series->times));
  series->times[series->count++] = time;
  return WeirSeriesWriteList(series, prefix, comm);
}
