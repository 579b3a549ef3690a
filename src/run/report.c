#include "run/solver.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char *Plural(int64_t count)
{
  return count == 1 ? "" : "s";
}

void WeirReportCase(const WeirSolver *solver)
{
  if (!solver->prints) return;
  const WeirStepperInfo *info = WeirStepperGetInfo(solver->stepper);
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  const WeirMesh *mesh = solver->mesh;
  (void)printf("%s in %dD: %" PRId64 " cell%s (", info->equation, mesh->dim, mesh->numGlobalCells,
               Plural(mesh->numGlobalCells));
  for (int shape = 0, listed = 0; shape < WEIR_NUM_SHAPES; shape++)
    if (mesh->hasShape[shape]) (void)printf("%s%s", listed++ ? ", " : "", weirShapes[shape].name);
  (void)printf("), %" PRId64 " unknowns, %d rank%s\n%s\n", info->numUnknowns, solver->size, Plural(solver->size),
               info->method);
  if (mesh->plane.isProjected)
    (void)printf("on a local plane about longitude %.9g and latitude %.9g, which distorts lengths by up to %.2g%%\n",
                 mesh->plane.centre[0], mesh->plane.centre[1], 100 * mesh->plane.distortion);
  if (solver->startPath) (void)printf("starting from the solution in %s\n", solver->startPath);
  if (solver->restartPath)
    (void)printf("continuing from %s at t = %.9g, step %" PRId64 "\n", solver->restartPath, progress->time,
                 progress->steps);
  (void)fflush(stdout);
}

/* Options that are expected to differ between the parts of a run. Paths move with the job. */
static bool MayChange(const char *line)
{
  static const char *const starts[] = {"-check",    "-restart",     "-max_", "-final_time", "-summary",
                                       "-quiet",    "-petscpartit", "-log_", "-output",     "-probe_",
                                       "-monitor_", "-section_",    "-maps", "-steady",     "-start_from",
                                       "-moment_",  "-rebalance_"};
  for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
    if (!strncmp(line, starts[i], strlen(starts[i]))) return true;
  const char *file = strstr(line, "_file");
  return file && file < strchr(line, ' ');
}

static const char *NextLine(const char *line)
{
  const char *end = strchr(line, '\n');
  return end ? end + 1 : line + strlen(line);
}

static void ListMissing(const char *lines, const char *others, const char *heading)
{
  for (const char *line = lines; *line; line = NextLine(line)) {
    const size_t length = (size_t)(NextLine(line) - line);
    const char *other = others;
    while (*other && strncmp(line, other, length) != 0) other = NextLine(other);
    if (!*other && !MayChange(line)) (void)printf("note: %s %.*s", heading, (int)length, line);
  }
}

PetscErrorCode WeirReportChangedOptions(const WeirSolver *solver, const char *savedOptions)
{
  if (!solver->prints) return PETSC_SUCCESS;
  char *options = NULL;
  PetscCall(WeirCheckpointListOptions(solver->options, &options));
  ListMissing(savedOptions, options, "unlike this run, the checkpoint's had");
  ListMissing(options, savedOptions, "unlike the checkpoint's run, this one has");
  PetscCall(PetscFree(options));
  return PETSC_SUCCESS;
}

static void ListBoundaries(const WeirMesh *mesh)
{
  if (!mesh->numBoundaries) (void)printf("boundaries: none\n");
  for (const WeirBoundary *boundary = mesh->boundaries; boundary < mesh->boundaries + mesh->numBoundaries; boundary++) {
    (void)printf("boundary %s", boundary->numNames ? "" : "without a name");
    for (int n = 0; n < boundary->numNames; n++) (void)printf("%s%s", n ? " or " : "", boundary->names[n]);
    (void)printf(": %" PRId64 " face%s\n", boundary->numGlobalFaces, Plural(boundary->numGlobalFaces));
  }
}

PetscErrorCode WeirReportDryRun(WeirSolver *solver)
{
  const WeirMesh *mesh = solver->mesh;
  const WeirStepperInfo *info = WeirStepperGetInfo(solver->stepper);
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  double length = 0;
  PetscCall(WeirStepperEstimate(solver->stepper, &length));
  if (solver->rank) return PETSC_SUCCESS;

  (void)printf("cells: %" PRId64 ", with a volume of %.9g in ", mesh->numGlobalCells, info->volume);
  for (int d = 0; d < mesh->dim; d++) (void)printf("%s[%.9g, %.9g]", d ? " x " : "", mesh->lower[d], mesh->upper[d]);
  (void)putchar('\n');
  ListBoundaries(mesh);
  const size_t cellBytes = mesh->nodeStride * sizeof *mesh->nodes + mesh->faceStride * sizeof *mesh->links +
                           sizeof *mesh->globalIds + sizeof *mesh->shapes;
  const double megabytes = 1e-6 * ((double)info->bytes + (double)cellBytes * (double)mesh->numGlobalCells);
  (void)printf("memory: %.1f MB over all ranks for the mesh and the method, besides what MPI and PETSc take\n",
               megabytes);

  /* Every output time ends a step. */
  const double longest = fmin(fmin(length, solver->monitorSchedule.interval),
                              fmin(solver->probeSchedule.interval, solver->snapshotSchedule.interval));
  const double span = solver->finalTime - progress->time;
  const double allowed =
      solver->maxSteps < INT64_MAX ? fmax(0, (double)(solver->maxSteps - progress->steps)) : INFINITY;
  const double steps = fmin(fmax(ceil(span / longest), span > 0), allowed);
  if (info->seeksSteadyState) (void)printf("steps: as many as it takes to reach a steady state\n");
  else if (!isfinite(steps)) (void)printf("steps: as many as fit in -max_wall_time\n");
  else if (!isfinite(longest)) (void)printf("steps: no estimate, as nothing moves at the start\n");
  else (void)printf("steps: about %.0f, if they stay as long as the first, %.3g\n", steps, longest);
  (void)printf("the case is valid; nothing was run or written\n");
  (void)fflush(stdout);
  return PETSC_SUCCESS;
}

void WeirReportEnd(const WeirSolver *solver)
{
  static const char *const ends[] = {[WEIR_END_FINAL_TIME] = "finished",
                                     [WEIR_END_STEADY] = "steady",
                                     [WEIR_END_STALLED] = "stalled",
                                     [WEIR_END_MAX_STEPS] = "stopped by -max_steps",
                                     [WEIR_END_WALL_TIME] = "stopped by -max_wall_time",
                                     [WEIR_END_REQUEST] = "stopped on request",
                                     [WEIR_END_FAILURE] = "failed; the last good state is"};
  if (!solver->prints) return;
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  char duration[WEIR_DURATION_SIZE];
  (void)printf("%s at t = %.9g after %" PRId64 " step%s (%" PRId64 " capped, %" PRId64 " rejected) in %s\n",
               ends[solver->end], progress->time, progress->steps, Plural(progress->steps), progress->cappedSteps,
               progress->rejectedSteps, WeirFormatDuration(MPI_Wtime() - solver->createdAt, duration));
  if (solver->redoneUpdates)
    (void)printf("rejected steps took %.3g%% of the cell updates\n",
                 100 * (double)solver->redoneUpdates / (double)solver->updates);
  if (solver->size > 1 && solver->balance.mean > 0)
    (void)printf("imbalance %.2f: the busiest rank's work over the mean, with %d rebalancing%s\n",
                 solver->balance.busiest / solver->balance.mean, solver->balance.numDeals,
                 Plural(solver->balance.numDeals));
  for (const WeirResult *result = solver->summary.results; result < solver->summary.results + solver->summary.count;
       result++)
    if (!strncmp(result->key, "errors.", strlen("errors.")) && strstr(result->key, ".l1"))
      (void)printf("error in %.*s: l1 %.4e, l2 %.4e, linf %.4e\n", (int)(strlen(result->key) - strlen("errors..l1")),
                   result->key + strlen("errors."), result[0].real, result[1].real, result[2].real);
  if (!WeirRunFinished(solver) && solver->savedAtEnd)
    (void)printf("to continue, add -restart %s\n", solver->checkpointPath);
  (void)fflush(stdout);
}
