/* The numerical method as a whole: the equations, their discrete solution, and one time step after another.

   Owns: the scheme, the length of each step, and the progress. Touches: the scheme through scheme.h, and a model only
   through its hooks. */
#pragma once

#include "output/view.h"
#include "scheme/figure.h"
#include "scheme/norms.h"

typedef struct WeirStepper WeirStepper;
typedef struct WeirProblem WeirProblem;

/* All that the stepper carries from one step to the next besides the cells' records. The same on every rank. */
typedef struct {
  double time;
  double lastStep; /* the last step's length before any cut to reach a given time; 0 at the start */
  int64_t steps, rejectedSteps, cappedSteps, stages;
  int64_t cellUpdates;  /* summed over the stages of all tries; a cell that sleeps counts too */
  int64_t limitedCells; /* cells damped for positivity, summed over the stages of accepted steps */
  double least[2];      /* the least cell averages so far, of the stepper's `leastNames` */
  double dataRange[2];  /* for a scalar, the range of the initial and boundary data so far */
} WeirProgress;

typedef enum { WEIR_STEP_STABLE, WEIR_STEP_OUTFLOW, WEIR_STEP_RETRY, WEIR_STEP_TARGET, WEIR_STEP_DATA } WeirStepCause;

typedef struct {
  double length;
  WeirStepCause cause; /* linear stability, the outflow cap, a rejected try, the time asked for, or data that varies */
  double least[2];     /* the least cell averages after this step */
  int numLevels;       /* of local steps within it, or 1 */
  int64_t updates, redoneUpdates; /* of cells: in all its tries, and in the rejected ones */
  double residual;                /* over the first one, in a march to a steady state */
  bool steady, stalled;
  int requests; /* the bitwise or of all ranks' requests */
} WeirStepReport;

typedef struct {
  const char *equation, *method; /* `method` is a line for the log: degree, space, flux, limiter and scheme */
  int64_t numUnknowns;
  double volume;
  int simdWidth;
  bool seeksSteadyState;
  int numLeast, numTotals, numPrimitives, numTracers;
  const char *leastNames[2], *totalNames[WEIR_MAX_OUTPUTS], *primitiveNames[WEIR_MAX_OUTPUTS];
  int numFigures;
  const WeirFigure *figures; /* with the values of the latest WeirStepperMeasure() */
  int64_t bytes;             /* held by the method's arrays, over all ranks */
} WeirStepperInfo;

/* All calls that return an error code are collective. The mesh and the problem must outlive the stepper. */

/* Builds the scheme, and sets the initial state. */
PetscErrorCode WeirStepperCreate(const WeirMesh *mesh, const WeirProblem *problem, WeirStepper **stepper);
PetscErrorCode WeirStepperDestroy(WeirStepper **stepper);

const WeirStepperInfo *WeirStepperGetInfo(const WeirStepper *stepper);
const WeirView *WeirStepperGetView(const WeirStepper *stepper);
const WeirProgress *WeirStepperGetProgress(const WeirStepper *stepper);

/* Takes one step that ends at `until` exactly, or before. `requests` holds up to 16 bits that ride on the step's last
   reduction, so that ranks agree to stop or to save at no extra cost. On WEIR_ERR_RUN the message gives the place and
   time, and the state is still that of the last good step. */
PetscErrorCode WeirStepperStep(WeirStepper *stepper, double until, int requests, WeirStepReport *report);

/* After a step: fails with WEIR_ERR_RUN, the place and the cause if the steps have collapsed. */
PetscErrorCode WeirStepperCheckPace(WeirStepper *stepper, const WeirStepReport *report, double finalTime);

/* The length that the next step would try, which may be infinite. The state does not change. */
PetscErrorCode WeirStepperEstimate(WeirStepper *stepper, double *length);

/* Continues from a checkpoint, once every cell's record has gone through the view's unpack(). */
PetscErrorCode WeirStepperResume(WeirStepper *stepper, const WeirProgress *progress);

/* Refuses, or warns of, a case that can hardly be what was meant. */
PetscErrorCode WeirStepperRaiseDoubts(const WeirStepper *stepper);

/* Warns of what makes the present state doubtful, although the run went through. */
PetscErrorCode WeirStepperReview(const WeirStepper *stepper);

/* Integrals of the conserved variables, and the primitive variables' errors; the same bits on any number of ranks. */
/* The model's own figure for the summary. Its name is NULL if there is none. */
PetscErrorCode WeirStepperResult(const WeirStepper *stepper, const char **name, double *value);
PetscErrorCode WeirStepperTotals(WeirStepper *stepper, double totals[WEIR_MAX_OUTPUTS]);
PetscErrorCode WeirStepperErrors(WeirStepper *stepper, WeirErrorNorms norms[WEIR_MAX_OUTPUTS]);

/* Renews the values of the info's figures; of those for the monitor alone, only if `all`. The state does not change. */
PetscErrorCode WeirStepperMeasure(WeirStepper *stepper, bool all, const double *initialTotals);

/* The budget so far, for a checkpoint. The caller frees the words. */
PetscErrorCode WeirStepperSaveBudget(const WeirStepper *stepper, WeirBudgetRows *rows);
/* After WeirStepperResume(). Without rows, all that the totals have gained since the start is booked at once. */
PetscErrorCode WeirStepperResumeBudget(WeirStepper *stepper, const WeirBudgetRows *rows, const double *initialTotals);
