/* Johnson and Rossmanith's limiter: damping to the positivity points and to the retentional, and the outflow cap. */
#pragma once

#include "limiter/cells.h"

typedef enum {
  WEIR_LIMITER_RETENTIONAL,
  WEIR_LIMITER_POINTS,
  WEIR_LIMITER_ZHANG_SHU,
  WEIR_LIMITER_NONE
} WeirLimiterKind;

typedef struct {
  WeirLimiterKind kind;
  bool volumeNodes; /* whether they are positivity points, as the boundary nodes always are */
  double weight;    /* a user's own M, or 0 */
} WeirLimiterChoice;

/* The limiter for one element. */
typedef struct {
  WeirLimiterChoice choice;
  double weight;       /* M on an affine cell */
  WeirMatrix interior; /* evaluates at the interior points of `points` and `zhang_shu` */
  double *basisBounds; /* for WeirCellsRadius() */
  double reach;        /* the radius times this bounds the distance from the average at every positivity point */
  WeirVec *volumeStates, *interiorStates;
} WeirLimiter;

enum { WEIR_MAX_GROUPS = WEIR_MAX_FACES + 3 };

PetscErrorCode WeirLimiterCreate(WeirPool *pool, const WeirElement *element, int numVariables, WeirLimiterChoice choice,
                                 WeirLimiter *limiter);

/* An admissible M for cells whose Jacobian's least value is this share of its mean. */
WeirVec WeirLimiterWeight(const WeirLimiter *limiter, WeirVec leastJacobianShare);

/* The states that must be admissible, in at most WEIR_MAX_GROUPS groups. Needs the cells' averages and traces. */
int WeirLimiterStates(const WeirLimiter *limiter, const WeirCells *cells, WeirVec *retentional, WeirStates *groups);

/* The lanes that the interval check cannot clear, from WeirCellsRadius() and the traces. */
WeirMask WeirLimiterSuspects(const WeirLimiter *limiter, const WeirAdmissibleSet *set, const WeirCells *cells,
                             const WeirVec *radius);

/* Damps the suspects just enough, and renews their traces. `fastest` is the set's greatest speed among the
   neighbours' averages. Returns the lanes that were damped. */
WeirMask WeirLimiterDamp(const WeirLimiter *limiter, const WeirAdmissibleSet *set, const WeirCells *cells,
                         WeirMask suspects, WeirVec fastest);

/* 1 / dt_zero: the inverse of the time in which `change`, the average's rate of change, takes it out of the set.
   `scale` is any time of about the step's size; it only keeps rounding small. */
WeirVec WeirEmptyingRate(const WeirAdmissibleSet *set, int numVariables, const WeirVec *average, const WeirVec *change,
                         WeirVec scale);

/* 1 / dt_pos, from the largest of the faces' rates |face| lambda / |K|. */
WEIR_INLINE WeirVec WeirGuaranteedRate(WeirVec weight, int numFaces, WeirVec largestRate)
{
  return weight * (double)numFaces * largestRate;
}
