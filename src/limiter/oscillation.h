/* Oscillation control. A cell whose traces jump relaxes towards a linear function that stays between its neighbours'
   averages, wave by wave. The rate is in proportion to the jump, which on smooth flow is as small as the scheme's
   error, so the order is kept. Everything is a ratio, so units do not matter. */
#pragma once

#include "limiter/cells.h"

/* The tables of one element. The linear modes are those of the orthonormal basis. */
typedef struct {
  WeirMatrix slopes, linear;         /* from coefficients to those of the linear modes, and back */
  double centres[WEIR_MAX_FACES][3]; /* each mode's value at the faces' centres */
  double gradients[3][3];            /* [mode][reference direction] */
} WeirOscillationControl;

enum { WEIR_MAX_WAVES = WEIR_MAX_VARIABLES + 1 };

/* How a system's small changes split into waves. */
typedef struct WeirWaves WeirWaves;
struct WeirWaves {
  const void *context;
  int count;
  /* For each variable, the inverse of a size that is natural to it in this state. */
  void (*inverseScales)(const WeirWaves *waves, const WeirVec *state, WeirVec *inverses);
  /* Turn changes of `state` into the strengths of the waves along a unit vector, and back, in place. If they are NULL,
     each variable is its own wave. */
  void (*split)(const WeirWaves *waves, const WeirVec *state, const WeirVec *direction, int count,
                WeirVec (*changes)[WEIR_MAX_WAVES]);
  void (*join)(const WeirWaves *waves, const WeirVec *state, const WeirVec *direction, int count,
               WeirVec (*changes)[WEIR_MAX_WAVES]);
  /* May be NULL. The share of the change around a cell that is expansion: 0 at a shock, a contact or a shear layer,
     and 1 or more in a rarefaction. Up to a factor, a gradient is the sum over the faces of the change towards the
     neighbour times stencil[face * dim + axis]. */
  WeirVec (*expansion)(const WeirWaves *waves, const WeirVec *state, const WeirNeighbours *neighbours,
                       const WeirVec *stencil);
};

PetscErrorCode WeirOscillationControlCreate(WeirPool *pool, const WeirElement *element, int numVariables,
                                            WeirOscillationControl *control);

WEIR_INLINE WeirVec WeirRelativeSize(int numVariables, const WeirVec *change, const WeirVec *inverseScales)
{
  WeirVec size = change[0] * inverseScales[0];
  for (int v = 1; v < numVariables; v++) size = WeirMax(size, change[v] * inverseScales[v]);
  return size;
}

/* The share of the way that a cell goes in this stage: exactly 0 where the solution is resolved. `jump` is the largest
   on its faces and `variation` its radius, both as relative sizes. `crossings` is the stage's share of the step times
   the sum of the faces' rates. */
WeirVec WeirRelaxation(WeirVec jump, WeirVec variation, WeirVec crossings);

/* Renews the averages, which change only by rounding. Lanes with no relaxation keep their bits.
   `metrics` is [direction * dim + axis] at any one point of the cells. */
void WeirRelax(const WeirOscillationControl *control, const WeirWaves *waves, const WeirCells *cells,
               const WeirNeighbours *neighbours, const WeirVec *metrics, WeirVec relaxation);
