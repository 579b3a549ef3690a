/* A start from an earlier run's solution. */
#pragma once

#include "scheme/transfer.h"
#include "time/stepper.h"

/* Collective, before the first step. `dataRange` is the earlier run's. The boundaries and the sources keep what they
   have learnt from the initial formulas, as they do in a restart. */
PetscErrorCode WeirStepperStartFrom(WeirStepper *stepper, const WeirEarlierState *earlier, const double dataRange[2]);
