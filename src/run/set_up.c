#include "run/solver.h"

#include "base/log.h"

#include <math.h>

static double RealOrInfinity(WeirOptions *options, const char *name)
{
  return WeirOptionGiven(options, "%s", name) ? WeirOptionReal(options, "%s", name) : INFINITY;
}

static void ReadOptions(WeirSolver *solver)
{
  WeirOptions *options = solver->options;
  solver->finalTime = RealOrInfinity(options, "final_time");
  solver->maxWallTime = RealOrInfinity(options, "max_wall_time");
  solver->maxSteps = WeirOptionGiven(options, "max_steps") ? WeirOptionInteger(options, "max_steps") : INT64_MAX;
  solver->checkpointInterval = RealOrInfinity(options, "checkpoint_interval");
  solver->residual = 1;
  solver->outputPrefix = WeirOptionText(options, "output");
  solver->mapPrefix = WeirOptionText(options, "maps");
  solver->checkpointPath = WeirOptionText(options, "checkpoint");
  solver->restartPath = WeirOptionText(options, "restart");
  /* A case that starts from a checkpoint is continued like any other. */
  solver->startPath = WeirOptionText(options, "start_from");
  if (solver->restartPath) solver->startPath = NULL;
  solver->boundaryPath = WeirOptionText(options, "boundary_file");
  solver->summaryPath = WeirOptionText(options, "summary");
  solver->probePath = WeirOptionText(options, "probe_file");
  solver->probeSchedule.interval = RealOrInfinity(options, "probe_interval");
  solver->monitor =
      (WeirRowFile){.comm = solver->comm, .option = "monitor_file", .path = WeirOptionText(options, "monitor_file")};
  solver->monitorSchedule.interval = RealOrInfinity(options, "monitor_interval");
  /* A case file may suggest an interval, and leave it to the user to ask for snapshots. */
  solver->snapshotSchedule.interval = RealOrInfinity(options, "output_interval");
  if (!solver->outputPrefix) solver->snapshotSchedule.interval = INFINITY;
  solver->prints = !WeirOptionFlag(options, "quiet") && solver->rank == 0;
  const char *actions[] = {"check", "help", "version"}; /* WeirRun() acts on these */
  for (size_t a = 0; a < sizeof actions / sizeof *actions; a++) (void)WeirOptionFlag(options, "%s", actions[a]);
}

static PetscErrorCode CheckCompanions(const WeirSolver *solver)
{
  WeirCheckInput(isfinite(solver->finalTime) || solver->maxSteps < INT64_MAX || isfinite(solver->maxWallTime) ||
                     WeirStepperGetInfo(solver->stepper)->seeksSteadyState,
                 "-final_time is missing. Say when to stop with it, or with -steady, -max_steps or -max_wall_time.");
  WeirCheckInput(solver->checkpointPath || !isfinite(solver->checkpointInterval),
                 "-checkpoint_interval has no file to write to. Add -checkpoint FILE.");
  WeirCheckInput(solver->monitor.path || !isfinite(solver->monitorSchedule.interval),
                 "-monitor_interval has no file to write to. Add -monitor_file FILE.");
  WeirCheckInput(!solver->boundaryPath || solver->mesh->numBoundaries,
                 "-boundary_file has nothing to hold, since the mesh has no boundary. Remove it.");
  WeirCheckInput(solver->probePath || !solver->probes, "-probe_points has no file to write to. Add -probe_file FILE.");
  WeirCheckInput(solver->probes || (!solver->probePath && !isfinite(solver->probeSchedule.interval)),
                 "-%s has no points to record. Add -probe_points FILE.",
                 solver->probePath ? "probe_file" : "probe_interval");
  return PETSC_SUCCESS;
}

static PetscErrorCode Restart(WeirSolver *solver)
{
  char *savedOptions = NULL;
  PetscErrorCode error = WeirCheckpointRead(solver->restartPath, solver->stepper, &solver->history, &savedOptions);
  if (!error) error = WeirReportChangedOptions(solver, savedOptions);
  PetscCall(PetscFree(savedOptions));
  PetscCall(error);
  const double time = WeirStepperGetProgress(solver->stepper)->time;
  WeirCheckInput(time <= solver->finalTime, "-final_time: %s is already at t = %.17g. Give a later time.",
                 solver->restartPath, time);
  return PETSC_SUCCESS;
}

static PetscErrorCode StartFrom(WeirSolver *solver)
{
  char *savedOptions = NULL;
  PetscErrorCode error =
      WeirCheckpointStartFrom(solver->startPath, solver->options, solver->problem, solver->stepper, &savedOptions);
  if (!error) error = WeirReportChangedOptions(solver, savedOptions);
  PetscCall(PetscFree(savedOptions));
  return error;
}

/* The rasters outlive this only where the problem, its formulas or the maps retain them. */
PetscErrorCode WeirRunReadProblem(WeirSolver *solver, const WeirMesh *mesh, WeirProblem **problem, WeirRaster **mapGrid)
{
  const WeirUserSystem *user = solver->user.name[0] ? &solver->user : NULL;
  WeirLayers layers = {0};
  PetscErrorCode error = WeirRunReadRasters(solver, mesh, &layers);
  WeirOptionsSetLayers(solver->options, &layers);
  if (!error) error = WeirProblemRead(solver->options, mesh, user, problem);
  WeirOptionsSetLayers(solver->options, NULL);
  if (solver->mapPrefix) *mapGrid = WeirRasterRetain(layers.bed);
  WeirRunReleaseRasters(&layers);
  PetscCall(error);
  WeirCheckInput(!solver->mapPrefix || (*mapGrid && mesh->dim == 2),
                 "-maps lie on the grid of the bed's raster, so they need shallow water in 2D with -bed_file.");
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateState(WeirSolver *solver)
{
  PetscCall(WeirBalanceReadOptions(solver));
  PetscCall(WeirRunReadProblem(solver, solver->mesh, &solver->problem, &solver->mapGrid));
  PetscCall(WeirStepperCreate(solver->mesh, solver->problem, &solver->stepper));
  const char *listPath = WeirOptionText(solver->options, "probe_points");
  PetscCall(WeirOptionsCheckUsed(solver->options));
  if (listPath) PetscCall(WeirProbesCreate(WeirStepperGetView(solver->stepper), listPath, &solver->probes));
  PetscCall(CheckCompanions(solver));
  solver->history.probeTime = solver->history.monitorTime = -1;
  if (solver->startPath) PetscCall(StartFrom(solver));
  if (solver->restartPath) PetscCall(Restart(solver));
  else PetscCall(WeirStepperTotals(solver->stepper, solver->history.initialTotals));
  const double now = WeirStepperGetProgress(solver->stepper)->time;
  WeirSchedulePlan(&solver->probeSchedule, now, solver->history.probeTime);
  WeirSchedulePlan(&solver->monitorSchedule, now, solver->history.monitorTime);
  WeirSchedulePlan(&solver->snapshotSchedule, now, WeirSeriesLastTime(&solver->history.series));
  return WeirStepperRaiseDoubts(solver->stepper);
}

static PetscErrorCode CreateMesh(WeirSolver *solver)
{
  PetscCall(WeirMeshCreateFrom(solver->comm, solver->options, solver->import, &solver->mesh));
  /* The cells of a refined mesh are no longer the caller's. */
  return WeirOptionInteger(solver->options, "dm_refine") ? WeirImportDestroy(&solver->import) : PETSC_SUCCESS;
}

PetscErrorCode WeirRunLogged(WeirSolver *solver, PetscLogStage stage, PetscLogEvent event, WeirTask task)
{
  PetscCall(PetscLogStagePush(stage));
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  const PetscErrorCode error = task(solver);
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscCall(PetscLogStagePop());
  return error;
}

PetscErrorCode WeirRunSetUp(WeirSolver *solver)
{
  const double start = MPI_Wtime();
  WeirCheckInput(WeirOptionsCount(solver->options),
                 "there is no case to run. The form is: weir [CASE.yaml] [options]; -help lists the options.");
  ReadOptions(solver);
  PetscCall(WeirRunCheckPaths(solver));
  PetscCall(WeirLogRegister());
  PetscCall(WeirRunLogged(solver, weirLog.setUpStage, weirLog.mesh, CreateMesh));
  PetscCall(WeirRunLogged(solver, weirLog.setUpStage, weirLog.setUp, CreateState));
  solver->setUpSeconds = MPI_Wtime() - start;
  return PETSC_SUCCESS;
}
