/* The stepper's inside, shared by its set-up and its step. */
#pragma once

#include "dg/inspect.h"
#include "time/consensus.h"

struct WeirStepper {
  WeirSystem *system;
  WeirDG *dg;
  WeirConsensusTools tools;
  WeirExpression *exact[WEIR_MAX_VARIABLES];
  WeirProgress progress;
  WeirStepperInfo info;
  WeirView view;
  char description[160];
};

/* Takes in the range of a scalar's data. Data without negative values is kept positive. Returns whether that has
   just ceased to hold. */
bool WeirStepperNoteData(WeirStepper *stepper, const double range[2]);

/* Collective. Fails with the cell's place and the time. */
PetscErrorCode WeirStepperFail(WeirStepper *stepper, int64_t globalCell, double time, const char *advice);
