/* Strong-stability-preserving Runge-Kutta schemes in three registers: the state U, the state at the start of the
   step U0, and a saved state Q. A stage takes a forward-Euler step and forms convex combinations:

     V = U + step dt L(U, t + time dt)
     U' = V + keepStart (U0 - V) + keepSaved (Q - V) + keepInput (U - V)
     Q' = V + saveSaved (Q - V) + saveInput (U - V)        if `saves`

   As differences from V, the combinations conserve whatever the coefficients' rounding. Both read the old Q,
   which has no weight until a stage of the same step has saved it. */
#pragma once

#include "element/shape.h"

enum { WEIR_MAX_STAGES = 12 };

typedef struct {
  double step, time;
  double keepStart, keepSaved, keepInput;
  bool saves;
  double saveSaved, saveInput;
} WeirStage;

static inline bool WeirStageReadsSaved(const WeirStage *stage)
{
  return stage->keepSaved != 0 || stage->saveSaved != 0;
}

typedef struct {
  const char *name;
  int order, numStages;
  WeirStage stages[WEIR_MAX_STAGES];
} WeirRungeKutta;

/* The scheme of an order from 1 to 4 for this degree; order 0 asks for the one that suits the degree. */
const WeirRungeKutta *WeirRungeKuttaChoose(int order, int degree);

/* Each face of a cell K has the rate |face| lambda / |K|, with lambda its fastest normal wave speed. The scheme is
   linearly stable, with a margin, while dt times a weighted sum of four norms of those rates is at most 1. */
typedef struct {
  double sum, twoNorm, fourNorm, largest;
} WeirStepRule;

/* How the flux damps jumps. A wave that is damped at a speed above its own is stiffer, above all on simplices. */
typedef enum {
  WEIR_DAMPING_ADVECTION, /* one wave, at its own speed */
  WEIR_DAMPING_UPWIND,    /* sound and flow, each at its own speed */
  WEIR_DAMPING_FASTEST,   /* any wave, at up to the speed of the fastest */
  WEIR_NUM_DAMPINGS
} WeirDamping;

/* The scheme must be one that WeirRungeKuttaChoose() gave for the same degree. */
WeirStepRule WeirStableStepRule(const WeirRungeKutta *scheme, WeirShape shape, WeirSpace space, int degree,
                                WeirDamping damping);
