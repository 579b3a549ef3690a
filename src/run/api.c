/* The calls of weir.h and weir/petsc.h. Each runs under Weir's error handler, in the C locale and with the default
   arithmetic, and turns a fault into one status on all ranks. */
#include "run/solver.h"

#include "output/plex_solution.h"
#include "output/sampler.h"
#include "weir/petsc.h"

#include <fenv.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* PETSc's world, if Weir started PETSc. */
static MPI_Comm petscWorld = MPI_COMM_NULL;

/* What the calling thread had set for itself. Its locale would change how numbers and words are read and written, and
   its rounding, its flushing of small numbers and its traps would change results. */
static struct {
  int depth; /* a user's function may call Weir again */
  locale_t locale;
  fenv_t arithmetic;
} caller;

static void Enter(void)
{
  static locale_t plain;
  if (!plain) plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!caller.depth++) {
    caller.locale = uselocale(plain);
    (void)fegetenv(&caller.arithmetic);
    (void)fesetenv(FE_DFL_ENV);
  }
  PetscErrorHandlingInitialized = PETSC_TRUE; /* or PETSc, until it has started, would drop the message */
  (void)PetscPushErrorHandler(WeirErrorHandler, NULL);
}

/* As when a C++ destructor runs after PetscFinalize(). Any use of the solver's objects would then abort the job. */
static bool IsOrphan(const WeirSolver *solver)
{
  int mpiHasEnded = 0;
  (void)MPI_Finalized(&mpiHasEnded);
  return mpiHasEnded || ((solver->import || solver->mesh) && !PetscInitializeCalled);
}

static PetscErrorCode CheckNotOrphan(const WeirSolver *solver)
{
  WeirCheckInput(!IsOrphan(solver), "the solver has outlived PETSc or MPI. Call WeirDestroy() before PetscFinalize(), "
                                    "WeirFinalize() and MPI_Finalize().");
  return PETSC_SUCCESS;
}

static WeirStatus Leave(const WeirSolver *solver, PetscErrorCode error)
{
  if (error && solver && !IsOrphan(solver)) error = WeirFaultShare(solver->faultComm, error);
  (void)PetscPopErrorHandler();
  if (!--caller.depth) {
    (void)fesetenv(&caller.arithmetic);
    (void)uselocale(caller.locale);
  }
  if (!error) return WEIR_OK;
  return error == WEIR_ERR_INPUT ? WEIR_INPUT_FAULT : WEIR_RUN_FAILED;
}

const char *WeirGetError(void)
{
  return WeirErrorText();
}

static PetscErrorCode Create(MPI_Comm comm, WeirSolver **result)
{
  int running = 0;
  *result = NULL;
  PetscCallMPI(MPI_Initialized(&running));
  WeirCheckInput(running, "WeirCreate: MPI is not running. Call MPI_Init() first.");
  WeirSolver *solver = *result = calloc(1, sizeof *solver);
  PetscCheck(solver, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  solver->createdAt = MPI_Wtime();
  PetscCallMPI(MPI_Comm_dup(comm, &solver->comm));
  PetscCallMPI(MPI_Comm_dup(comm, &solver->faultComm));
  PetscCallMPI(MPI_Comm_rank(comm, &solver->rank));
  PetscCallMPI(MPI_Comm_size(comm, &solver->size));
  return WeirOptionsCreate(solver->comm, &solver->options);
}

WeirStatus WeirCreate(MPI_Comm comm, WeirSolver **solver)
{
  Enter();
  return Leave(NULL, Create(comm, solver));
}

static PetscErrorCode Destroy(WeirSolver *solver)
{
  PetscCall(CheckNotOrphan(solver));
  PetscCall(WeirProbesDestroy(&solver->probes));
  WeirRowFileClose(&solver->monitor);
  PetscCall(PetscFree(solver->summary.results));
  if (solver->stepper) PetscCall(WeirStepperDestroy(&solver->stepper));
  PetscCall(WeirProblemDestroy(&solver->problem));
  WeirRasterDestroy(&solver->mapGrid);
  if (solver->mesh) PetscCall(WeirMeshDestroy(&solver->mesh));
  PetscCall(WeirBalanceDestroy(solver));
  PetscCall(WeirImportDestroy(&solver->import));
  PetscCall(PetscFree(solver->history.series.times));
  PetscCall(WeirOptionsDestroy(&solver->options));
  PetscCallMPI(MPI_Comm_free(&solver->faultComm));
  PetscCallMPI(MPI_Comm_free(&solver->comm));
  return PETSC_SUCCESS;
}

WeirStatus WeirDestroy(WeirSolver **solver)
{
  Enter();
  const PetscErrorCode error = *solver ? Destroy(*solver) : PETSC_SUCCESS;
  free(*solver);
  *solver = NULL;
  return Leave(NULL, error);
}

WeirStatus WeirFinalize(void)
{
  if (petscWorld == MPI_COMM_NULL || !PetscInitializeCalled) return WEIR_OK;
  Enter();
  const PetscErrorCode error = PetscFinalize();
  if (!error) (void)MPI_Comm_free(&petscWorld);
  return Leave(NULL, error);
}

static PetscErrorCode CheckOptionsAreOpen(const WeirSolver *solver)
{
  WeirCheckInput(solver->phase == WEIR_PHASE_OPTIONS, "options are fixed after the set-up. Create another solver.");
  return PETSC_SUCCESS;
}

WeirStatus WeirSetOption(WeirSolver *solver, const char *name, const char *value)
{
  Enter();
  const PetscErrorCode error = CheckOptionsAreOpen(solver);
  return Leave(solver, error ? error : WeirOptionsSet(solver->options, name, value));
}

WeirStatus WeirLoadCase(WeirSolver *solver, const char *path)
{
  Enter();
  const PetscErrorCode error = CheckOptionsAreOpen(solver);
  return Leave(solver, error ? error : WeirOptionsLoadCase(solver->options, path));
}

static PetscErrorCode SetArguments(WeirSolver *solver, int argc, char **argv)
{
  PetscCall(CheckOptionsAreOpen(solver));
  const PetscErrorCode error = WeirOptionsSetArguments(solver->options, argc, argv);
  /* A stray -equation makes the user's variables look misspelt, so its own fault goes first. */
  if (solver->user.name[0]) PetscCall(WeirUserSystemCheckNoOther(&solver->user, solver->options));
  return error;
}

WeirStatus WeirSetArguments(WeirSolver *solver, int argc, char **argv)
{
  Enter();
  return Leave(solver, SetArguments(solver, argc, argv));
}

WeirStatus WeirSetEquations(WeirSolver *solver, const WeirEquations *equations)
{
  Enter();
  const PetscErrorCode error = CheckOptionsAreOpen(solver);
  return Leave(solver, error ? error : WeirAgree(solver->comm, WeirUserSystemDescribe(equations, &solver->user)));
}

static PetscErrorCode SetSource(WeirSolver *solver, WeirSourceFunction *source)
{
  PetscCall(CheckOptionsAreOpen(solver));
  WeirCheckInput(solver->user.name[0], "WeirSetSource: call WeirSetEquations() first. A built-in system takes its "
                                       "sources from the options -source_TOTAL.");
  solver->user.source = source;
  return PETSC_SUCCESS;
}

WeirStatus WeirSetSource(WeirSolver *solver, WeirSourceFunction *source)
{
  Enter();
  return Leave(solver, SetSource(solver, source));
}

static PetscErrorCode SetDM(WeirSolver *solver, DM dm)
{
  WeirImport *import = NULL;
  WeirCheckInput(solver->phase == WEIR_PHASE_OPTIONS, "the mesh is fixed after the set-up. Create another solver.");
  PetscCall(WeirImportCreate(solver->comm, dm, &import));
  PetscCall(WeirImportDestroy(&solver->import));
  solver->import = import;
  return PETSC_SUCCESS;
}

WeirStatus WeirSetDM(WeirSolver *solver, DM dm)
{
  Enter();
  return Leave(solver, SetDM(solver, dm));
}

static PetscErrorCode StartPetsc(const WeirSolver *solver)
{
  WeirCheckInput(!PetscFinalizeCalled || PetscInitializeCalled, "PETSc has ended. Call WeirFinalize() last.");
  if (!PetscInitializeCalled && petscWorld == MPI_COMM_NULL) {
    PetscCallMPI(MPI_Comm_dup(solver->comm, &petscWorld));
    PETSC_COMM_WORLD = petscWorld;
    /* PETSc would make an abort of SIGTERM, and of a SIGHUP that nohup ignores. Only its debugger needs signals. */
    if (!WeirOptionGiven(solver->options, "on_error_attach_debugger"))
      PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  }
  return WeirOptionsStartPetsc(solver->options, "weir");
}

static PetscErrorCode SetUp(WeirSolver *solver)
{
  PetscCall(CheckNotOrphan(solver));
  WeirCheckInput(solver->phase != WEIR_PHASE_BROKEN, "the set-up has failed. Create another solver.");
  if (solver->phase != WEIR_PHASE_OPTIONS) return PETSC_SUCCESS;
  solver->phase = WEIR_PHASE_BROKEN;
  PetscCall(StartPetsc(solver));
  PetscCall(WeirRunSetUp(solver));
  solver->phase = WEIR_PHASE_READY;
  return PETSC_SUCCESS;
}

WeirStatus WeirSetUp(WeirSolver *solver)
{
  Enter();
  return Leave(solver, SetUp(solver));
}

static PetscErrorCode Run(WeirSolver *solver)
{
  const bool help = WeirOptionFlag(solver->options, "help"), version = WeirOptionFlag(solver->options, "version");
  if (version && solver->rank == 0) WeirReportVersion();
  if (help && solver->rank == 0) WeirOptionsPrintHelp(stdout);
  if (help || version) return PETSC_SUCCESS;
  PetscCall(SetUp(solver));
  WeirCheckInput(solver->phase == WEIR_PHASE_READY, "this solver has run. Create another, and use -restart to go on.");
  solver->phase = WEIR_PHASE_ENDED;
  WeirReportCase(solver);
  return WeirOptionFlag(solver->options, "check") ? WeirReportDryRun(solver) : WeirRunLoop(solver);
}

WeirStatus WeirRun(WeirSolver *solver)
{
  Enter();
  return Leave(solver, Run(solver));
}

void WeirRequestStop(WeirSolver *solver)
{
  solver->stopRequested = 1;
}

static PetscErrorCode CheckHasState(const WeirSolver *solver)
{
  PetscCall(CheckNotOrphan(solver));
  WeirCheckInput(solver->phase == WEIR_PHASE_READY || solver->phase == WEIR_PHASE_ENDED,
                 "there is no solution yet. Call WeirSetUp() or WeirRun() first.");
  return PETSC_SUCCESS;
}

/* One of `number` and `text` is NULL. */
static PetscErrorCode GetResult(WeirSolver *solver, const char *key, double *number, const char **text)
{
  PetscCall(CheckHasState(solver));
  if (!solver->summary.count) PetscCall(WeirRunSummarise(solver));
  const WeirResult *result = WeirSummaryFind(&solver->summary, key);
  WeirCheckInput(result && result->kind != WEIR_RESULT_EMPTY, "the summary has no value \"%.200s\".", key);
  const bool isText = result->kind == WEIR_RESULT_TEXT;
  WeirCheckInput(isText == (text != NULL), "\"%s\" needs WeirGet%s().", key, isText ? "Text" : "Number");
  if (text) *text = result->text;
  if (number) *number = result->real;
  return PETSC_SUCCESS;
}

WeirStatus WeirGetNumber(WeirSolver *solver, const char *key, double *value)
{
  Enter();
  return Leave(solver, GetResult(solver, key, value, NULL));
}

WeirStatus WeirGetText(WeirSolver *solver, const char *key, const char **text)
{
  Enter();
  return Leave(solver, GetResult(solver, key, NULL, text));
}

static PetscErrorCode Sample(WeirSolver *solver, const char *variable, int count, const double *positions,
                             double *values)
{
  PetscCall(CheckHasState(solver));
  const WeirView *view = WeirStepperGetView(solver->stepper);
  int v = 0;
  while (v < view->numValues && strcmp(view->valueNames[v], variable) != 0) v++;
  WeirCheckInput(v < view->numValues, "WeirSample: this system has no variable \"%.200s\".", variable);
  WeirCheckInput(count >= 0, "WeirSample: the count is %d, which is negative.", count);
  WeirSampler sampler;
  PetscCall(WeirSamplerCreate(view, count, (const double(*)[3])positions, &sampler));
  PetscCall(WeirSamplerUpdate(&sampler));
  for (int p = 0; p < count; p++) values[p] = sampler.found[p] ? sampler.values[(size_t)p * view->numValues + v] : NAN;
  return WeirSamplerDestroy(&sampler);
}

WeirStatus WeirSample(WeirSolver *solver, const char *variable, int count, const double *positions, double *values)
{
  Enter();
  return Leave(solver, Sample(solver, variable, count, positions, values));
}

static PetscErrorCode GetSolution(WeirSolver *solver, DM *dmResult, Vec *solutionResult)
{
  DM dm = NULL;
  Vec solution = NULL;
  if (dmResult) *dmResult = NULL;
  if (solutionResult) *solutionResult = NULL;
  PetscCall(CheckHasState(solver));
  const PetscErrorCode error =
      WeirPlexSolutionCreate(WeirStepperGetView(solver->stepper), solver->import, &dm, &solution);
  if (error || !solutionResult) PetscCall(VecDestroy(&solution));
  else *solutionResult = solution;
  if (error || !dmResult) PetscCall(DMDestroy(&dm));
  else *dmResult = dm;
  return error;
}

WeirStatus WeirGetSolution(WeirSolver *solver, DM *dm, Vec *solution)
{
  Enter();
  return Leave(solver, GetSolution(solver, dm, solution));
}
