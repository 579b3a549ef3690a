#include "output/snapshot.h"

#include "output/file.h"
#include "output/json.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PATH_SIZE = WEIR_MAX_PATH + 32 };

static const char *SnapshotPath(const char *prefix, int64_t index, char path[PATH_SIZE])
{
  (void)snprintf(path, PATH_SIZE, "%s_%04" PRId64 ".hdf", prefix, index);
  return path;
}

static const char *ListPath(const char *prefix, char path[PATH_SIZE])
{
  (void)snprintf(path, PATH_SIZE, "%s.hdf.series", prefix);
  return path;
}

PetscErrorCode WeirSeriesCheckPrefix(const char *prefix)
{
  char path[PATH_SIZE];
  WeirCheckInput(*prefix && prefix[strlen(prefix) - 1] != '/',
                 "-output: %s is a directory. Add the start of the files' names, as in %srun.", prefix, prefix);
  PetscCall(WeirFileCheckReplaceable("output", SnapshotPath(prefix, 0, path)));
  return WeirFileCheckReplaceable("output", ListPath(prefix, path));
}

bool WeirSeriesReplaces(const char *prefix, const char *file)
{
  char path[PATH_SIZE];
  const char *number = strrchr(file, '_');
  return WeirFileIsSame(ListPath(prefix, path), file) ||
         WeirFileIsSame(SnapshotPath(prefix, number ? strtoll(number + 1, NULL, 10) : 0, path), file);
}

static int PrintList(const WeirSeries *series, const char *prefix, const char *listPath)
{
  FILE *file = fopen(listPath, "w");
  if (!file) return errno;
  (void)fputs("{\n  \"file-series-version\": \"1.0\",\n  \"files\": [", file);
  const char *separator = "";
  for (int64_t i = 0; i < series->count; i++) {
    char path[PATH_SIZE];
    if (access(SnapshotPath(prefix, i, path), F_OK)) continue;
    const char *slash = strrchr(path, '/');
    (void)fprintf(file, "%s\n    {\"name\": ", separator);
    WeirJsonText(file, slash ? slash + 1 : path);
    (void)fputs(", \"time\": ", file);
    WeirJsonNumber(file, series->times[i]);
    (void)fputc('}', file);
    separator = ",";
  }
  (void)fputs("\n  ]\n}\n", file);
  return WeirFileClose(file);
}

static PetscErrorCode ReplaceList(const WeirSeries *series, const char *prefix)
{
  char path[PATH_SIZE];
  WeirDraft draft;
  int cause = WeirDraftName(ListPath(prefix, path), &draft);
  if (!cause) cause = PrintList(series, prefix, draft.draft);
  if (!cause) cause = WeirDraftCommit(&draft, false);
  if (!cause) return PETSC_SUCCESS;
  (void)unlink(draft.draft);
  return WeirFileFault(WEIR_ERR_RUN, "output", path, cause);
}

PetscErrorCode WeirSeriesWriteList(const WeirSeries *series, const char *prefix, MPI_Comm comm)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  return WeirAgree(comm, rank ? PETSC_SUCCESS : ReplaceList(series, prefix));
}

PetscErrorCode WeirSeriesAppend(WeirSeries *series, const char *prefix, const WeirView *view, double time)
{
  char path[PATH_SIZE];
  PetscCall(WeirSnapshotWrite(view, time, SnapshotPath(prefix, series->count, path)));
  PetscCall(PetscRealloc((size_t)(series->count + 1) * sizeof *series->times, &series->times));
  series->times[series->count++] = time;
  return WeirSeriesWriteList(series, prefix, view->mesh->comm);
}
