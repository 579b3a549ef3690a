/* The weir program: a client of the public interface, which adds signals and an exit status. */
#include <weir.h>

#include <signal.h>
#include <stdio.h>

static WeirSolver *volatile running;
static volatile sig_atomic_t signalled;

static void OnSignal(int number)
{
  (void)number;
  signalled = 1;
  if (running) WeirRequestStop(running);
}

static void CatchSignals(void)
{
  struct sigaction action = {.sa_handler = OnSignal, .sa_flags = SA_RESTART};
  (void)sigemptyset(&action.sa_mask);
  (void)sigaction(SIGUSR1, &action, NULL);
  (void)sigaction(SIGUSR2, &action, NULL);
  (void)sigaction(SIGTERM, &action, NULL);
  action.sa_flags |= SA_RESETHAND; /* a second Ctrl-C ends the program at once */
  (void)sigaction(SIGINT, &action, NULL);
  (void)signal(SIGXFSZ, SIG_IGN); /* a limit on the size of files then shows as a failed write */
}

int main(int argc, char **argv)
{
  CatchSignals();
  int rank = 0;
  (void)MPI_Init(&argc, &argv);
  CatchSignals(); /* again, as some MPI libraries take SIGUSR1 for themselves */
  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  WeirSolver *solver = NULL;
  WeirStatus status = WeirCreate(MPI_COMM_WORLD, &solver);
  running = solver;
  if (solver && signalled) WeirRequestStop(solver);
  if (!status) status = WeirSetArguments(solver, argc, argv);
  if (!status) status = WeirRun(solver);
  running = NULL;

  if (status && rank == 0) (void)fprintf(stderr, "weir: %s\n", WeirGetError());
  if ((WeirDestroy(&solver) || WeirFinalize()) && !status) {
    /* Only some ranks may know, as when rank 0 cannot write PETSc's log. */
    (void)fprintf(stderr, "weir: %s\n", WeirGetError());
    (void)MPI_Abort(MPI_COMM_WORLD, WEIR_RUN_FAILED);
  }
  (void)MPI_Finalize();
  return (int)status;
}
