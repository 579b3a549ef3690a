/* PETSc log events and stages, for -log_view. */
#pragma once

#include "base/compat.h"

typedef struct {
  PetscLogStage setUpStage, stepStage, outputStage;
  PetscLogEvent mesh, setUp; /* set-up */
  PetscLogEvent faces;       /* the first stage's face fluxes and outflow cap */
  PetscLogEvent volume;      /* the first stage's volume term, update and limiter */
  PetscLogEvent fused;       /* a later stage: all of these in one sweep */
  PetscLogEvent limiter;     /* the limiter outside a stage */
  PetscLogEvent plan;        /* the choice of the levels */
  PetscLogEvent rebalance;   /* dealing the cells out anew */
  PetscLogEvent halo, reduction, output;
} WeirLogIds;

extern WeirLogIds weirLog;

/* Fills weirLog; later calls do nothing. */
PetscErrorCode WeirLogRegister(void);
