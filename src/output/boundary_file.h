/* The solution along the boundary, as a CSV file whose bytes do not depend on the ranks. */
#pragma once

#include "output/view.h"

/* Collective. */
PetscErrorCode WeirBoundaryFileWrite(const WeirView *view, const char *path);
