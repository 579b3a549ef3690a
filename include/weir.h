/* Weir: a positivity-preserving discontinuous Galerkin solver for conservation laws. See docs/api.md.

   A solver goes through WeirCreate(), any number of calls that set options, WeirRun() and WeirDestroy(). Calls are
   collective over its communicator, with the same arguments on every rank, unless they say otherwise. They return the
   same status on every rank. Nothing here may be called from two threads at once. */
#ifndef WEIR_H
#define WEIR_H

#include "weir/limiter.h"

#include <mpi.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* These are also the exit statuses of the weir program. Take any value but WEIR_OK as a fault. */
typedef enum { WEIR_OK = 0, WEIR_INPUT_FAULT = 1, WEIR_RUN_FAILED = 2 } WeirStatus;

typedef struct WeirSolver WeirSolver;

/* The message of the latest call that did not return WEIR_OK. Not collective. */
const char *WeirGetError(void);

/* The release, such as "1.2.0". Not collective. */
const char *WeirGetVersion(void);

/* MPI must be running. */
WeirStatus WeirCreate(MPI_Comm comm, WeirSolver **solver);
/* Accepts a null *solver, and leaves one. */
WeirStatus WeirDestroy(WeirSolver **solver);

/* The first set-up starts PETSc, unless the caller has. This ends it if so, and then prints what -log_view asks for.
   Call it once, after the last WeirDestroy() and before MPI_Finalize(). */
WeirStatus WeirFinalize(void);

/* Options are those of the weir program, and a later value replaces an earlier one. `name` has no dash. */
WeirStatus WeirSetOption(WeirSolver *solver, const char *name, const char *value);
WeirStatus WeirLoadCase(WeirSolver *solver, const char *path);
/* Reads `[CASE.yaml] [options]` from argv[1] on. */
WeirStatus WeirSetArguments(WeirSolver *solver, int argc, char **argv);

/* A system's functions work on `count` points at once, and its arrays hold one variable after another:
   states[variable * count + point]. They do not overlap. A point's result may depend only on that point's input and on
   the context, and then results have the same bits on any number of ranks. */
typedef void WeirStateFunction(void *context, int count, const double *states, double *results);

/* A system of your own, U_t + div F(U) = 0. Start from all zeros: later releases may add members at the end. */
typedef struct {
  size_t size;      /* sizeof(WeirEquations) */
  const char *name; /* for messages and checkpoints */
  int dimension, numVariables;
  const char *const *primitiveNames; /* VAR in options and outputs, such as "rho" */
  const char *const *totalNames;     /* of the conserved variables' integrals in the summary, such as "mass" */
  const WeirStateSet *admissible;    /* of the conserved variables */
  void *context;                     /* handed to the functions below */

  /* results[(variable * dimension + axis) * count + point] */
  WeirStateFunction *flux;
  /* Bounds on the signed wave speeds along the unit vectors normals[axis * count + point]. */
  void (*waveSpeeds)(void *context, int count, const double *states, const double *normals, double *slowest,
                     double *fastest);

  /* The rest may be NULL. Without these two, the primitive variables are the conserved ones. */
  WeirStateFunction *fromPrimitive, *toPrimitive;
  /* The mirror images of the states in a wall. */
  void (*reflect)(void *context, int count, const double *states, const double *normals, double *mirrored);
  /* A size that is natural to each conserved variable in each state, against which oscillations are measured. */
  WeirStateFunction *scales;
} WeirEquations;

/* In place of the option `equation`. It copies the description with its names and its set, but not the contexts. */
WeirStatus WeirSetEquations(WeirSolver *solver, const WeirEquations *equations);

/* The source S of U_t + div F(U) = S, as rates[variable * count + point], which start as zeros. The states need
   not be the solution's. `positions` holds x, y and z as positions[axis * count + point]. */
typedef void WeirSourceFunction(void *context, int count, const double *states, const double *positions, double time,
                                double *rates);

/* After WeirSetEquations(), whose context the function gets. It adds to any -source_TOTAL. NULL removes it. */
WeirStatus WeirSetSource(WeirSolver *solver, WeirSourceFunction *source);

/* Checks the case and builds the mesh and the first state, after which the options are fixed. It writes no file. */
WeirStatus WeirSetUp(WeirSolver *solver);

/* Runs until the options say to stop, and writes the files that they name. It calls WeirSetUp() if need be. After
   WEIR_RUN_FAILED the results are those of the last good step. A solver runs once. With -help, -version or -check
   it only prints. */
WeirStatus WeirRun(WeirSolver *solver);

/* Asks for an orderly stop after the next step. Not collective: one rank is enough. Safe in a signal handler. */
void WeirRequestStop(WeirSolver *solver);

/* A value of the summary, after WeirSetUp() or WeirRun(). Dots join nested keys, as in "totals_final.mass". The text
   belongs to the solver, and holds until it next runs. */
WeirStatus WeirGetNumber(WeirSolver *solver, const char *key, double *value);
WeirStatus WeirGetText(WeirSolver *solver, const char *key, const char **text);

/* A variable of the present solution, such as "rho", at `count` points. `positions` holds x, y and z for each point,
   with 0 for coordinates that the mesh lacks. Every rank receives all values; a point outside the mesh gets NAN. */
WeirStatus WeirSample(WeirSolver *solver, const char *variable, int count, const double *positions, double *values);

#ifdef __cplusplus
}
#endif

#endif
