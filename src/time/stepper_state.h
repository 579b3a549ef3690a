/* The stepper's inside, shared by its set-up and its step. */
#pragma once

#include "dg/inspect.h"
#include "time/consensus.h"

/* What the latest steps show of a collapse. It never changes a step, so a checkpoint need not hold it. */
typedef struct {
  int retries;        /* of the latest step */
  int64_t failedCell; /* in its last rejected try, or INT64_MAX */
  int retriedSteps, fallenSteps;
  double fallenTo;
} WeirPace;

struct WeirStepper {
  WeirSystem *system;
  WeirDG *dg;
  WeirConsensusTools tools;
  WeirExpression *exact[WEIR_MAX_VARIABLES];
  WeirProgress progress;
  WeirPace pace;
  WeirStepperInfo info;
  WeirView view;
  char description[160];
};

/* Takes in the range of a scalar's data. Data without negative values is kept positive. Returns whether that has
   just ceased to hold. */
bool WeirStepperNoteData(WeirStepper *stepper, const double range[2]);

/* failure.c. Collective. They fail with a cell's place and the time. */
PetscErrorCode WeirStepperFail(WeirStepper *stepper, int64_t globalCell, double time, const char *advice);
PetscErrorCode WeirStepperCollapse(WeirStepper *stepper, const WeirStepReport *report);
