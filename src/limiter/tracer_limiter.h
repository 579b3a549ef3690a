/* What keeps a tracer's concentration between two bounds. It changes no average, and no variable but the tracer's own.
   The first variable carries the tracer, and must be admissible already. */
#pragma once

#include "limiter/cells.h"

typedef struct {
  double least, most; /* infinite on a side that is open */
  double size;        /* of the data, for what counts as rounding */
} WeirTracerBounds;

/* 0 where there is too little to move. */
WEIR_INLINE WeirVec WeirConcentration(WeirVec mass, WeirVec amount)
{
  return WeirWhere(WeirAbs(mass) > WEIR_TINY, amount * WeirQuickInverse(mass));
}

WEIR_INLINE WeirVec WeirWithinBounds(WeirTracerBounds bounds, WeirVec concentration)
{
  return WeirMin(WeirSplat(bounds.most), WeirMax(WeirSplat(bounds.least), concentration));
}

/* How far an amount lies inside the bounds of its mass. Both are linear in the state. */
typedef struct {
  WeirVec below, above;
} WeirTracerRoom;

WEIR_INLINE WeirTracerRoom WeirRoomOf(WeirTracerBounds bounds, WeirVec mass, WeirVec amount)
{
  return (WeirTracerRoom){isinf(bounds.least) ? WeirSplat(HUGE_VAL) : amount - bounds.least * mass,
                          isinf(bounds.most) ? WeirSplat(HUGE_VAL) : bounds.most * mass - amount};
}

/* The amount beyond the bounds, which is negative below them. */
WEIR_INLINE WeirVec WeirTracerExcess(WeirTracerBounds bounds, WeirVec mass, WeirVec amount)
{
  const WeirTracerRoom room = WeirRoomOf(bounds, mass, amount);
  return WeirPositivePart(-room.above) - WeirPositivePart(-room.below);
}

/* The largest theta for which states that are damped towards the concentration of `average` keep the bounds, or pass
   them by no more than the amounts `slack`. */
WeirVec WeirTracerDamping(WeirTracerBounds bounds, int variable, const WeirVec *average, WeirTracerRoom slack,
                          int numGroups, const WeirStates *groups);

/* Damps states, or coefficients, which are laid out alike. Lanes with theta = 1 keep their bits. */
void WeirDampTracer(int variable, const WeirVec *average, WeirVec theta, ptrdiff_t count, WeirVec *states);

/* Cuts subcells off at the bounds, and shares the difference among the others by their room. Damping would mix a whole
   cell for the sake of one dry subcell. */
void WeirBoundSubcellTracer(WeirTracerBounds bounds, int variable, const WeirCells *subcells);
