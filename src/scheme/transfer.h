/* Puts a solution of another degree, or of a coarser level of the mesh, in the place of the state. */
#pragma once

#include "scheme/scheme.h"

/* For each local cell, what the earlier solution has in its ancestor. The layouts are a checkpoint's. */
typedef struct WeirEarlierState {
  WeirSpace space;
  int degree, divisions;
  int levels; /* of refinement since */
  const int64_t *ancestors;
  double *const *coefficients, *const *subcells; /* the latter is NULL for a cell whose ancestor was not troubled */
} WeirEarlierState;

/* Collective. Each ancestor's totals are kept, and the result is limited. The system has no bed. */
PetscErrorCode WeirSchemeTransfer(WeirScheme *scheme, const WeirEarlierState *earlier, WeirTally *tally);
