/* The data of a boundary that may let water in: its level or discharge, and then the tracers' concentrations. */
#pragma once

#include "boundary/boundary.h"

/* A type's read(), setUp() and updateData(). The last evaluates the data even if it is steady. */
PetscErrorCode WeirInflowRead(WeirOptions *options, const WeirSystem *system, MPI_Comm comm, WeirCondition *condition);
PetscErrorCode WeirInflowSetUp(WeirBoundaryPart *part);
PetscErrorCode WeirInflowUpdate(const WeirBoundaryPart *part, PetscInt index, double time, const WeirStageTask *task);
PetscErrorCode WeirInflowEvaluate(const WeirBoundaryPart *part, PetscInt index, double time);
