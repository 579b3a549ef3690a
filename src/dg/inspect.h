/* Reading the discrete solution: point values, records and integrals. */
#pragma once

#include "dg/dg.h"
#include "time/stepper.h"

void WeirDGCreateView(WeirDG *dg, WeirView *view);

/* The primitive variables of states that are sampled between the positivity points. One that is not admissible is
   damped towards its cell's average until it is. */
void WeirDGSamplePrimitive(const WeirDG *dg, const WeirVec *average, WeirVec *state, WeirVec *primitive);

/* Collective. Names each outflow boundary whose pressure has left that of its surroundings. */
PetscErrorCode WeirDGWarnOfDrift(const WeirDG *dg);

/* Collective. `exact` has a formula, or NULL, for each primitive variable. */
PetscErrorCode WeirDGTotals(const WeirDG *dg, double *totals);
PetscErrorCode WeirDGErrors(const WeirDG *dg, WeirExpression *const *exact, double time, WeirErrorNorms *norms);
