/* The one place that knows how PETSc's releases differ. */
#pragma once

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

/* The number of ranks that a star forest joins. */
#if PETSC_VERSION_LT(3, 22, 0)
typedef PetscInt WeirForestRankCount;
#else
typedef PetscMPIInt WeirForestRankCount;
#endif
