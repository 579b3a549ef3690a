/* A convex set of admissible states, which is all that the limiters know of a system. */
#pragma once

#include "base/vector.h"

enum { WEIR_MAX_VARIABLES = 16 };

/* Damping keeps this share of the average's own margin, so that rounding cannot undo it. */
#define WEIR_FLOOR 1e-12

/* Below this a scalar or a depth is held still, since its outflow could underflow and lose its sign. */
#define WEIR_TINY 1e-150

/* States as [variable * count + point]. */
typedef struct {
  const WeirVec *states;
  int count;
} WeirStates;

typedef struct WeirAdmissibleSet WeirAdmissibleSet;

/* An average with the part of the set that is wanted around it: within the floors, and no faster than `speedCap`
   (a value of the set's own `speed`), which is infinite for no cap. */
typedef struct {
  const WeirVec *average;
  WeirVec speedCap;
} WeirAnchor;

struct WeirAdmissibleSet {
  const void *context;
  /* The lanes in which all of the states are finite and admissible. */
  WeirMask (*contains)(const WeirAdmissibleSet *set, WeirStates states);
  /* Minkowski's gauge: the least g >= 0 for which average + (state - average) / g is wanted, for all states of all
     groups. It is at most 1 if they are wanted as they are, and infinite if the average has no margin. */
  WeirVec (*gauge)(const WeirAdmissibleSet *set, const WeirAnchor *anchor, int numGroups, const WeirStates *groups);
  /* The interval check: lanes where every state within `radius` of the average, in each variable, is surely wanted. */
  WeirMask (*containsBox)(const WeirAdmissibleSet *set, const WeirAnchor *anchor, const WeirVec *radius);
  /* May be NULL. A measure of a state's wave speeds, and its cap in a cell, given the cell's and its neighbours'. */
  WeirVec (*speed)(const WeirAdmissibleSet *set, const WeirVec *state);
  WeirVec (*speedCap)(const WeirAdmissibleSet *set, WeirVec own, WeirVec fastest);
  /* May be NULL. The check that every batch takes, in one call: containsBox() for `stretch` times the radius, under the
     cap that the average's own speed gives. */
  WeirMask (*containsOwnBox)(const WeirAdmissibleSet *set, const WeirVec *average, WeirVec stretch,
                             const WeirVec *radius);
};

/* The gauge of one affine functional, from its fall below the average's value and the margin that it may lose. */
WEIR_INLINE WeirVec WeirAffineGauge(WeirVec fall, WeirVec margin)
{
  return WeirWhere(fall > 0, fall / WeirPositivePart(margin));
}
