/* The time loop. Only -final_time and the output intervals cut a step short. Every other reason to stop waits for the
   end of a step, so a run that is stopped and restarted takes the same steps as one that is not. */
#include "run/solver.h"

#include "base/log.h"
#include "output/boundary_file.h"
#include "output/flood_maps.h"

#include <math.h>

/* What one rank may ask of all. Clocks and signals differ between ranks, so they never decide anything directly. */
enum { REQUEST_STOP = 1, REQUEST_WALL_TIME = 2, REQUEST_CHECKPOINT = 4 };

static double Now(const WeirSolver *solver)
{
  return WeirStepperGetProgress(solver->stepper)->time;
}

static PetscErrorCode WriteProbes(WeirSolver *solver)
{
  PetscCall(WeirProbesWrite(solver->probes, Now(solver)));
  solver->history.probeTime = Now(solver);
  WeirSchedulePlan(&solver->probeSchedule, Now(solver), Now(solver));
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteSnapshot(WeirSolver *solver)
{
  const double start = MPI_Wtime();
  PetscCall(WeirSeriesAppend(&solver->history.series, solver->outputPrefix, WeirStepperGetView(solver->stepper),
                             Now(solver)));
  WeirSchedulePlan(&solver->snapshotSchedule, Now(solver), Now(solver));
  solver->slowestSnapshot = fmax(solver->slowestSnapshot, MPI_Wtime() - start);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteCheckpoint(WeirSolver *solver)
{
  const double start = MPI_Wtime();
  if (solver->probes) PetscCall(WeirProbesSynchronise(solver->probes));
  if (solver->monitor.path) PetscCall(WeirRowFileSynchronise(&solver->monitor));
  PetscCall(WeirCheckpointWrite(solver->checkpointPath, solver->options, solver->stepper, &solver->history));
  solver->checkpointAt = MPI_Wtime();
  solver->slowestCheckpoint = fmax(solver->slowestCheckpoint, solver->checkpointAt - start);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteMaps(WeirSolver *solver)
{
  return WeirFloodMapsWrite(WeirStepperGetView(solver->stepper), solver->mapGrid, solver->mapPrefix);
}

static PetscErrorCode WriteBoundaries(WeirSolver *solver)
{
  return WeirBoundaryFileWrite(WeirStepperGetView(solver->stepper), solver->boundaryPath);
}

static PetscErrorCode WriteSummary(WeirSolver *solver)
{
  PetscCall(WeirRunSummarise(solver));
  const bool writes = solver->summaryPath && solver->rank == 0;
  return WeirAgree(solver->comm, writes ? WeirSummaryWrite(&solver->summary, solver->summaryPath) : PETSC_SUCCESS);
}

/* Runs a writer in the log's output stage, and takes its time off the steps'. */
static PetscErrorCode Output(WeirSolver *solver, WeirTask write)
{
  const double start = MPI_Wtime();
  const PetscErrorCode error = WeirRunLogged(solver, weirLog.outputStage, weirLog.output, write);
  solver->outputSeconds += MPI_Wtime() - start;
  return error;
}

static bool MonitorLags(const WeirSolver *solver)
{
  return solver->monitor.path && solver->history.monitorTime != Now(solver);
}

static PetscErrorCode WriteWhatIsDue(WeirSolver *solver)
{
  /* Without an interval, every step has its row. */
  if (MonitorLags(solver) &&
      (isinf(solver->monitorSchedule.interval) || WeirScheduleIsDue(&solver->monitorSchedule, Now(solver))))
    PetscCall(Output(solver, WeirMonitorWrite));
  if (solver->probes && WeirScheduleIsDue(&solver->probeSchedule, Now(solver))) PetscCall(Output(solver, WriteProbes));
  if (solver->outputPrefix && WeirScheduleIsDue(&solver->snapshotSchedule, Now(solver)))
    PetscCall(Output(solver, WriteSnapshot));
  return PETSC_SUCCESS;
}

/* `stepSeconds` is what the last step took. */
static int Requests(const WeirSolver *solver, double stepSeconds)
{
  const double clock = MPI_Wtime();
  /* A request takes effect after the coming step. Stop then unless one more step and the last output also fit. */
  const double needed = 2 * stepSeconds + 2 * solver->slowestSnapshot + solver->slowestCheckpoint;
  int requests = solver->stopRequested ? REQUEST_STOP : 0;
  if (clock - solver->createdAt + needed >= solver->maxWallTime) requests |= REQUEST_WALL_TIME;
  if (clock - solver->checkpointAt >= solver->checkpointInterval) requests |= REQUEST_CHECKPOINT;
  return requests;
}

static WeirEnd ReasonToEnd(const WeirSolver *solver, const WeirStepReport *report)
{
  const int requests = report->requests;
  if (report->steady) return WEIR_END_STEADY;
  if (report->stalled) return WEIR_END_STALLED;
  if (Now(solver) >= solver->finalTime) return WEIR_END_FINAL_TIME;
  if (WeirStepperGetProgress(solver->stepper)->steps >= solver->maxSteps) return WEIR_END_MAX_STEPS;
  if (requests & REQUEST_STOP) return WEIR_END_REQUEST;
  return requests & REQUEST_WALL_TIME ? WEIR_END_WALL_TIME : WEIR_END_NONE;
}

static PetscErrorCode Rebalance(WeirSolver *solver, const WeirStepReport *report, WeirProgressLine *line)
{
  const PetscErrorCode error = WeirBalanceAfterStep(solver, report->numLevels);
  line->stepper = solver->stepper;
  return error;
}

static PetscErrorCode Advance(WeirSolver *solver, WeirProgressLine *line)
{
  WeirStepReport report = {0};
  double stepSeconds = 0;
  WeirBalanceBegin(solver);
  PetscCall(WriteWhatIsDue(solver));
  while (!(solver->end = ReasonToEnd(solver, &report))) {
    if (report.requests & REQUEST_CHECKPOINT) PetscCall(Output(solver, WriteCheckpoint));
    if (report.numLevels) PetscCall(Rebalance(solver, &report, line));
    double until = solver->finalTime;
    if (solver->outputPrefix) until = WeirScheduleTarget(&solver->snapshotSchedule, until);
    if (solver->probes) until = WeirScheduleTarget(&solver->probeSchedule, until);
    if (solver->monitor.path) until = WeirScheduleTarget(&solver->monitorSchedule, until);
    const double start = MPI_Wtime();
    PetscCall(WeirStepperStep(solver->stepper, until, Requests(solver, stepSeconds), &report));
    stepSeconds = MPI_Wtime() - start;
    solver->residual = report.residual;
    solver->updates += report.updates;
    solver->redoneUpdates += report.redoneUpdates;
    WeirProgressLineUpdate(line, &report);
    PetscCall(WriteWhatIsDue(solver));
    PetscCall(WeirStepperCheckPace(solver->stepper, &report, solver->finalTime));
  }
  return PETSC_SUCCESS;
}

/* Takes note of a fault that all ranks hold, so that the run can still save what it has. Passes any other on. */
static PetscErrorCode Survive(WeirSolver *solver, PetscErrorCode error)
{
  if (error != WEIR_ERR_RUN && error != WEIR_ERR_INPUT) return error;
  (void)WeirFaultShare(solver->faultComm, error);
  if (solver->end == WEIR_END_FAILURE) return PETSC_SUCCESS; /* the first fault is the one to tell */
  (void)snprintf(solver->failure, sizeof solver->failure, "%s", WeirErrorText());
  solver->end = WEIR_END_FAILURE;
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteLastRecords(WeirSolver *solver)
{
  if (MonitorLags(solver)) PetscCall(Survive(solver, Output(solver, WeirMonitorWrite)));
  if (solver->probes && solver->history.probeTime != Now(solver))
    PetscCall(Survive(solver, Output(solver, WriteProbes)));
  if (solver->outputPrefix && WeirSeriesLastTime(&solver->history.series) != Now(solver))
    PetscCall(Survive(solver, Output(solver, WriteSnapshot)));
  return PETSC_SUCCESS;
}

/* After a restart this drops what the earlier run wrote beyond its checkpoint. */
static PetscErrorCode OpenRecords(WeirSolver *solver)
{
  if (solver->monitor.path) PetscCall(WeirMonitorOpen(solver));
  if (solver->probes) PetscCall(WeirProbesOpen(solver->probes, solver->probePath, solver->history.probeTime));
  if (solver->outputPrefix && solver->history.series.count)
    PetscCall(WeirSeriesWriteList(&solver->history.series, solver->outputPrefix, solver->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRunLoop(WeirSolver *solver)
{
  PetscCall(Output(solver, OpenRecords));
  WeirProgressLine line;
  WeirProgressLineBegin(&line, solver->prints, solver->stepper, solver->finalTime, solver->maxSteps);
  const double start = MPI_Wtime();
  solver->checkpointAt = start;
  solver->outputSeconds = 0;
  PetscCall(PetscLogStagePush(weirLog.stepStage));
  const PetscErrorCode error = Advance(solver, &line);
  PetscCall(PetscLogStagePop());
  solver->stepSeconds = MPI_Wtime() - start - solver->outputSeconds;
  WeirProgressLineEnd(&line);
  PetscCall(Survive(solver, error));

  /* After an early end the checkpoint comes first: time may be short, and the rows and the snapshot that follow it
     lie off the schedule, so a restart is to drop them. */
  if (WeirRunFinished(solver)) PetscCall(WriteLastRecords(solver));
  if (solver->checkpointPath) {
    const PetscErrorCode unsaved = Output(solver, WriteCheckpoint);
    solver->savedAtEnd = !unsaved;
    PetscCall(Survive(solver, unsaved));
  }
  PetscCall(WriteLastRecords(solver));
  if (solver->mapPrefix) PetscCall(Survive(solver, Output(solver, WriteMaps)));
  if (solver->boundaryPath) PetscCall(Survive(solver, Output(solver, WriteBoundaries)));
  PetscCall(Survive(solver, Output(solver, WriteSummary)));
  if (solver->end != WEIR_END_FAILURE) PetscCall(WeirStepperReview(solver->stepper));
  if (WeirStepperGetInfo(solver->stepper)->seeksSteadyState && solver->end != WEIR_END_STEADY &&
      solver->end != WEIR_END_FAILURE)
    WeirWarn(solver->comm, "the state is not steady: the residual %s at %.1e of its first value.%s",
             solver->end == WEIR_END_STALLED ? "has stalled" : "is still", solver->residual,
             solver->end == WEIR_END_STALLED
                 ? " The flow may be unsteady, or a shock may rock in its cell: -monitor_file shows whether the forces "
                   "and flows have settled."
                 : "");
  WeirReportEnd(solver);
  WeirCheckRun(solver->end != WEIR_END_FAILURE, "%s", solver->failure);
  return PETSC_SUCCESS;
}
