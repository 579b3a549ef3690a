/* The phases that keep tracers within their bounds. They follow the flow's own limiters, and leave the flow alone. */
#pragma once

#include "physics/tracers.h"
#include "scheme/phases.h"

/* tracer_bounds.c. Collective, once the state is projected and the sources are added. Sets the bounds. */
PetscErrorCode WeirFindTracerBounds(WeirScheme *scheme);

/* tracers.c. Limit the polynomials and renew their traces: of the initial state, and of a stage's result. A stage fails
   if it takes an average out of bounds. */
void WeirLimitFirstTracers(const WeirScheme *scheme, PetscInt index, const WeirCells *cells);
void WeirLimitTracers(const WeirUpdate *update, WeirTally *tally);
/* A boundary's outer states, which may be projections or fits of its data. */
void WeirLimitOuterTracers(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes);
/* One face's states, with its subfaces in the lanes. They keep their `mean`. */
void WeirLimitSubfaceTracers(const WeirSystem *system, const WeirVec *mean, int count, WeirVec *states);
void WeirLimitSubcellTracers(const WeirSystem *system, const WeirCells *subcells);
