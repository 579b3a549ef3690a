/* What lies behind the public WeirSolver, shared by the files of this directory. */
#pragma once

#include "input/layers.h"
#include "mesh/import.h"
#include "output/probes.h"
#include "output/row_file.h"
#include "output/summary.h"
#include "run/balance.h"
#include "run/checkpoint.h"
#include "run/fault.h"
#include "run/problem.h"
#include "run/progress.h"
#include "run/schedule.h"
#include "weir.h"

#include <signal.h>

typedef enum { WEIR_PHASE_OPTIONS, WEIR_PHASE_READY, WEIR_PHASE_ENDED, WEIR_PHASE_BROKEN } WeirPhase;

typedef enum {
  WEIR_END_NONE,
  WEIR_END_FINAL_TIME,
  WEIR_END_STEADY,
  WEIR_END_STALLED,
  WEIR_END_MAX_STEPS,
  WEIR_END_WALL_TIME,
  WEIR_END_REQUEST,
  WEIR_END_FAILURE
} WeirEnd;

struct WeirSolver {
  MPI_Comm comm, faultComm; /* faultComm serves only to find out whether all ranks have met a fault */
  int rank, size;
  WeirPhase phase;
  volatile sig_atomic_t stopRequested;

  WeirOptions *options;
  WeirUserSystem user; /* without a name if the system is built in */
  WeirImport *import;  /* the caller's DM, or NULL */
  WeirMesh *mesh;
  WeirProblem *problem;
  WeirStepper *stepper;
  WeirBalance balance; /* it may replace those three, and `mapGrid`, between two steps */

  /* From the options. A limit that is not given is infinite, and a path NULL. */
  double finalTime, maxWallTime, checkpointInterval;
  int64_t maxSteps;
  const char *outputPrefix, *checkpointPath, *restartPath, *summaryPath, *probePath;
  const char *startPath, *boundaryPath;
  bool prints; /* whether this rank reports to standard output */

  const char *mapPrefix;
  WeirRaster *mapGrid; /* the bed's raster, if there are maps to write */

  WeirProbes *probes;
  WeirRowFile monitor; /* without a path if there is none */
  WeirSchedule probeSchedule, snapshotSchedule, monitorSchedule;
  WeirHistory history;

  /* By this rank's clock, in seconds. */
  double createdAt, checkpointAt, setUpSeconds, stepSeconds, outputSeconds;
  double slowestSnapshot, slowestCheckpoint;

  WeirEnd end;
  double residual;                /* over the first one, in a march to a steady state */
  int64_t updates, redoneUpdates; /* as in WeirStepReport, since this run began or was restarted */
  bool savedAtEnd;                /* whether the checkpoint holds the final state */
  char failure[2048], checksum[17];
  WeirSummary summary;
};

static inline bool WeirRunFinished(const WeirSolver *solver)
{
  return solver->end == WEIR_END_FINAL_TIME || solver->end == WEIR_END_STEADY;
}

/* Those that return an error code are collective. */

/* version.c: the release, the build and the libraries. */
void WeirReportVersion(void);

/* paths.c: a fault unless every output can be written, and none would replace an input or another output. */
PetscErrorCode WeirRunCheckPaths(WeirSolver *solver);

/* rasters.c: fills layers that start as zeros, and are to be released after a fault too. */
PetscErrorCode WeirRunReadRasters(WeirSolver *solver, const WeirMesh *mesh, WeirLayers *layers);
void WeirRunReleaseRasters(WeirLayers *layers);

/* set_up.c: reads the options, checks the paths, and builds the mesh and the first state. */
PetscErrorCode WeirRunSetUp(WeirSolver *solver);

/* set_up.c: reads the problem and its rasters. After a fault, both results are still to be destroyed. */
PetscErrorCode WeirRunReadProblem(WeirSolver *solver, const WeirMesh *mesh, WeirProblem **problem,
                                  WeirRaster **mapGrid);

/* balance.c: before the problem is read, before the first step, between two steps, and at the end. */
PetscErrorCode WeirBalanceReadOptions(WeirSolver *solver);
void WeirBalanceBegin(WeirSolver *solver);
PetscErrorCode WeirBalanceAfterStep(WeirSolver *solver, int numLevels);
PetscErrorCode WeirBalanceDestroy(WeirSolver *solver);

/* set_up.c: runs a task as an event in a stage of PETSc's log, and leaves both even if it fails. */
typedef PetscErrorCode (*WeirTask)(WeirSolver *solver);
PetscErrorCode WeirRunLogged(WeirSolver *solver, PetscLogStage stage, PetscLogEvent event, WeirTask task);

/* loop.c: steps until a reason to end, and writes what is due on the way and at the end. */
PetscErrorCode WeirRunLoop(WeirSolver *solver);

/* monitor.c: starts or continues the file, and adds a row for the present state. */
PetscErrorCode WeirMonitorOpen(WeirSolver *solver);
PetscErrorCode WeirMonitorWrite(WeirSolver *solver);

/* results.c: fills the summary from the present state. */
PetscErrorCode WeirRunSummarise(WeirSolver *solver);

/* report.c: what goes to standard output before a run, for a dry run, and after a run. */
void WeirReportCase(const WeirSolver *solver);
PetscErrorCode WeirReportChangedOptions(const WeirSolver *solver, const char *savedOptions);
PetscErrorCode WeirReportDryRun(WeirSolver *solver);
void WeirReportEnd(const WeirSolver *solver);
