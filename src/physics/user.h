/* A user's own system, from the public WeirEquations. */
#pragma once

#include "limiter/state_set.h"
#include "physics/outflow.h"
#include "physics/system.h"

#include <weir.h>

enum { WEIR_USER_NAME_SIZE = 32 };

/* A checked copy of the user's description. It points to nothing of its own, so assignment copies it. */
typedef struct WeirUserSystem {
  WeirEquations calls; /* without the names and the set, which follow */
  char name[WEIR_USER_NAME_SIZE];
  char primitiveNames[WEIR_MAX_VARIABLES][WEIR_USER_NAME_SIZE], totalNames[WEIR_MAX_VARIABLES][WEIR_USER_NAME_SIZE];
  WeirStateSet set;
  WeirSourceFunction *source; /* may be NULL */
} WeirUserSystem;

/* Needs no running PETSc. A fault leaves `user` as it was. */
PetscErrorCode WeirUserSystemDescribe(const WeirEquations *equations, WeirUserSystem *user);

/* A fault if -equation is given too. */
PetscErrorCode WeirUserSystemCheckNoOther(const WeirUserSystem *user, WeirOptions *options);

/* A fault if the options or the mesh ask for something that the system lacks. */
PetscErrorCode WeirUserSystemCheckCase(const WeirUserSystem *user, WeirOptions *options, int dim);

/* In place of WeirSystemCreate(). The system borrows `user`. */
PetscErrorCode WeirUserSystemCreate(const WeirUserSystem *user, WeirOptions *options, int dim, WeirSystem **system);

/* Sets all of the nodes' right states at an outflow boundary. */
void WeirUserOpenStates(const WeirSystem *system, const WeirOpenFaces *open, WeirFaceNodes *nodes);

/* Collective. Call it once the initial and boundary data have been read, whose sizes are the default scales. */
PetscErrorCode WeirUserSystemFixScales(MPI_Comm comm, const WeirSystem *system);
