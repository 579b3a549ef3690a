/* Carries a run over to a stepper of the same case whose cells are dealt out differently. */
#pragma once

#include "mesh/deal.h"
#include "time/stepper.h"

/* The work of a step, in steps of one polynomial cell. */
typedef struct {
  double needed;  /* by a rank, if all had equal shares in full batches */
  double mean;    /* spent by a rank */
  double busiest; /* spent by the busiest rank of each level, for which the others wait */
} WeirWork;

/* `numLevels` is that of the latest step. The first is collective. */
PetscErrorCode WeirStepperCountWork(const WeirStepper *stepper, int numLevels, WeirWork *work);
void WeirStepperWeighCells(const WeirStepper *stepper, int numLevels, WeirCellLoad *loads);

/* Gives back the memory that only a step needs, until WeirStepperResume(). */
void WeirStepperShrink(const WeirStepper *stepper);
/* Collective. `to` is newly created, and then takes the same steps as `from` would. Not for a march to a steady state.
 */
PetscErrorCode WeirStepperHandOver(const WeirMesh *home, const WeirDeal *present, const WeirDeal *next,
                                   const WeirStepper *from, WeirStepper *to);
