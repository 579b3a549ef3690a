/* The user's own sources, from -source_TOTAL or from a function, at one point of each lane. */
#pragma once

#include "physics/system.h"

typedef struct {
  const WeirSystem *system;
  int count, variables[WEIR_MAX_VARIABLES]; /* those that have a source */
  /* Those that have none, and that a sink of mass takes its share of. */
  int numCarried, carried[WEIR_MAX_VARIABLES];
  bool usesState, usesPosition;
} WeirSourceTerms;

typedef struct {
  const WeirSourceTerms *terms;
  WeirVec position[3];
  double time;
} WeirSourcePoint;

/* source_terms.c. For a system that is otherwise complete. */
PetscErrorCode WeirSystemReadSources(WeirOptions *options, WeirSystem *system);
WeirSourceTerms WeirSourceTermsOf(const WeirSystem *system);

/* The rates of the variables that have a source, as [variable]. Other lanes get 0. */
void WeirSourceRates(const WeirSourcePoint *point, WeirMask lanes, const WeirVec *state, WeirVec *rates);
/* A size that is natural to each variable. It may be 0. */
void WeirStateSizes(const WeirSystem *system, const WeirVec *state, WeirVec *sizes);
/* The lanes in which a state that was computed from `origin` is admissible, whatever rounding does to it. */
WeirMask WeirSurelyAdmissible(const WeirSystem *system, const WeirVec *origin, const WeirVec *state);

/* source_step.c */
typedef struct {
  const WeirVec *input, *rates;        /* a stage's input, and its sources */
  const WeirVec *remaining;            /* what the stage would leave without them */
  WeirVec time, step;                  /* for which they act on that, and the stage's forward-Euler step */
  WeirVec changes[WEIR_MAX_VARIABLES]; /* out: what they add to it */
  WeirMask exhausted;                  /* out: they asked for more than there is */
  WeirMask unsolved;                   /* out: the step must be shorter */
} WeirSourceStep;

/* Explicit where that is stable and admissible, which keeps the scheme's order, and elsewhere backward Euler. Both keep
   steady states. */
void WeirTakeSourceStep(const WeirSourcePoint *point, WeirMask lanes, WeirSourceStep *step);
/* The fastest rates at which the sources make a small change die away, and grow or swing. */
void WeirSourceModes(const WeirSourcePoint *point, const WeirVec *state, WeirVec *decay, WeirVec *growth);
