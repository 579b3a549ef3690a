/* The stepper's inside, shared by its set-up and its step. */
#pragma once

#include "scheme/inspect.h"
#include "time/consensus.h"
#include "time/stepper.h"

/* What the latest steps show of a collapse. It never changes a step, so a checkpoint need not hold it. */
typedef struct {
  int retries;        /* of the latest step */
  int64_t failedCell; /* in its last rejected try, or INT64_MAX */
  int retriedSteps, fallenSteps;
  double fallenTo;
} WeirPace;

typedef struct {
  bool ownPace;            /* if so, WeirSteadyBeginStep() turns the scheme's `needs` into its `stretches` */
  WeirVec *averages;       /* before a step whose residual is measured */
  WeirVec *markedAverages; /* at `markedAt` */
  double firstRates[WEIR_MAX_VARIABLES]; /* their mean squares */
  double residual, mark;                 /* over the first one: the latest, and that when it last halved */
  int64_t markedAt;
} WeirSteady;

struct WeirStepper {
  const WeirSystem *system;
  WeirScheme *scheme;
  WeirConsensusTools tools;
  WeirProgress progress;
  WeirPace pace;
  WeirSteady steady;
  int deepest; /* the finest level of the step under way, which is 0 unless steps are local */
  WeirStepperInfo info;
  WeirSchemeView view;
};

/* Hands the range of the data to a model that follows it. Returns whether the admissible set has grown by it. */
bool WeirStepperNoteData(WeirStepper *stepper, const double range[2]);

/* stages.c. Collective. One try of a step, from the first fluxes; or from the traces if its steps are local. */
PetscErrorCode WeirStepperRunStages(WeirStepper *stepper, double length, int requests, WeirConsensus *found);

/* steady.c. Collective but for the second, which follows the first fluxes. The third precedes the count of the step. */
PetscErrorCode WeirSteadyStart(WeirStepper *stepper);
void WeirSteadyBeginStep(WeirStepper *stepper, double length, double sourceRate);
PetscErrorCode WeirSteadyEndStep(WeirStepper *stepper, WeirStepReport *report);

/* failure.c. Collective. They fail with a cell's place and the time. */
PetscErrorCode WeirStepperFail(WeirStepper *stepper, int64_t globalCell, double time, const char *advice);
PetscErrorCode WeirStepperCollapse(WeirStepper *stepper, const WeirStepReport *report);
