/* An ideal gas. Owns gravity, the force on a ring, and what the outflow boundaries know of the surroundings. Touches
   the residual and the registers of the batch that is being updated. */
#pragma once

#include "scheme/scheme.h"

typedef struct {
  bool isOpen;                        /* whether there is an outflow boundary, */
  double leastPressure, mostPressure; /* and the initial range over all of them */
} WeirSurroundings;

extern const WeirModel weirGasModel;
extern const WeirBoundaryType weirGasOutflow, weirGasInlet, weirGasOutlet;

/* For a body of revolution. It must be the first source, since it reads the nodes' states as the fluxes left them. */
PetscErrorCode WeirGasAddRings(WeirScheme *scheme);
/* It reads those states too, and comes next. */
PetscErrorCode WeirGasAddGravity(WeirScheme *scheme);
