#include "run/solver.h"

#include "input/gdal_library.h"
#include "input/option_table.h"
#include "output/flood_maps.h"

#include <string.h>

/* Whether the output that `option` sends to `path` would replace the file `other`. */
static bool Replaces(const char *option, const char *path, const char *other)
{
  if (!strcmp(option, "output")) return WeirSeriesReplaces(path, other);
  return WeirFileIsSame(path, other) || (!strcmp(option, "checkpoint") && WeirFileIsDraftOf(path, other));
}

static PetscErrorCode CheckDistinct(const WeirOptions *options, const char *option, const char *path)
{
  for (int i = 0; WeirOptionsFile(options, i); i++)
    WeirCheckInput(!Replaces(option, path, WeirOptionsFile(options, i)),
                   "-%s would replace %s, which holds this run's options. Give it a file of its own.", option,
                   WeirOptionsFile(options, i));
  for (int i = 0; i < WeirOptionsCount(options); i++) {
    const char *name = NULL, *value = NULL;
    WeirOptionsEntry(options, i, &name, &value);
    const WeirOptionRow *row = WeirOptionRowFind(name);
    if (!row || row->type != WEIR_OPTION_PATH || !strcmp(name, option) || !strcmp(name, "output") ||
        !strcmp(name, "maps"))
      continue;
    if (!strcmp(option, "checkpoint") && !strcmp(name, "restart") && WeirFileIsSame(path, value)) continue;
    WeirCheckInput(!Replaces(option, path, value),
                   "-%s would replace %s, the file of -%s. Give each a file of its own.", option, value, name);
  }
  return PETSC_SUCCESS;
}

/* The file in PETSc's -log_view [TYPE]:FILE[:FORMAT], or NULL. */
static const char *LogPath(WeirOptions *options, char path[WEIR_MAX_PATH])
{
  const char *viewer = WeirOptionText(options, "log_view"), *colon = viewer ? strchr(viewer, ':') : NULL;
  if (!colon) return NULL;
  (void)snprintf(path, WEIR_MAX_PATH, "%.*s", (int)strcspn(colon + 1, ":"), colon + 1);
  /* PETSc itself expands ${NAME} and ~. */
  return *path && strcmp(path, "stdout") != 0 && strcmp(path, "stderr") != 0 && !strpbrk(path, "$~") ? path : NULL;
}

static PetscErrorCode CheckOnRankZero(const WeirSolver *solver)
{
  char logPath[WEIR_MAX_PATH];
  const struct {
    const char *option, *path;
    PetscErrorCode (*check)(const char *option, const char *path);
  } files[] = {{"summary", solver->summaryPath, WeirFileCheckWritable},
               {"log_view", LogPath(solver->options, logPath), WeirFileCheckWritable},
               {"probe_file", solver->probePath, WeirFileCheckWritable},
               {"boundary_file", solver->boundaryPath, WeirFileCheckWritable},
               {"monitor_file", solver->monitor.path, WeirFileCheckWritable},
               {"checkpoint", solver->checkpointPath, WeirFileCheckReplaceable}};
  for (size_t f = 0; f < sizeof files / sizeof *files; f++) {
    if (!files[f].path) continue;
    PetscCall(CheckDistinct(solver->options, files[f].option, files[f].path));
    PetscCall(files[f].check(files[f].option, files[f].path));
  }
  for (int m = 0; solver->mapPrefix && m < WEIR_NUM_FLOOD_MAPS; m++) {
    char path[WEIR_MAX_PATH];
    PetscCall(WeirGdalLoad("-maps"));
    PetscCall(WeirFloodMapPath(solver->mapPrefix, m, path));
    PetscCall(CheckDistinct(solver->options, "maps", path));
    PetscCall(WeirFileCheckReplaceable("maps", path));
  }
  if (!solver->outputPrefix) return PETSC_SUCCESS;
  PetscCall(CheckDistinct(solver->options, "output", solver->outputPrefix));
  return WeirSeriesCheckPrefix(solver->outputPrefix);
}

/* All ranks write to these files, so a directory on one node's own disk will not do. */
static PetscErrorCode CheckShared(const WeirSolver *solver, const char *option, const char *path)
{
  WeirCheckInput(!path || WeirFileHasDirectory(path),
                 "-%s: rank %d cannot reach the directory of %s. Choose one that all nodes share.", option,
                 solver->rank, path);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRunCheckPaths(WeirSolver *solver)
{
  const PetscErrorCode error = WeirAgree(solver->comm, solver->rank ? PETSC_SUCCESS : CheckOnRankZero(solver));
  /* PETSc would write its log as it ends, even to a path that was refused. */
  if (error && WeirOptionGiven(solver->options, "log_view")) PetscCall(PetscOptionsClearValue(NULL, "-log_view"));
  PetscCall(error);
  PetscCall(WeirAgree(solver->comm, CheckShared(solver, "checkpoint", solver->checkpointPath)));
  return WeirAgree(solver->comm, CheckShared(solver, "output", solver->outputPrefix));
}
