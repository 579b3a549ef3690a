/* The choices that make up the numerical method. */
#pragma once

#include "base/stage.h"
#include "limiter/positivity.h"
#include "limiter/subcell_limiter.h"

typedef enum { WEIR_TIME_STEP_OUTFLOW, WEIR_TIME_STEP_GUARANTEED, WEIR_TIME_STEP_STABLE } WeirTimeStepKind;

/* Each face of a cell K has the rate |face| lambda / |K|, with lambda its fastest normal wave speed. The scheme is
   linearly stable, with a margin, while dt times a weighted sum of four norms of those rates is at most 1. */
typedef struct {
  double sum, twoNorm, fourNorm, largest;
} WeirStepRule;

typedef enum { WEIR_LOCAL_STEPS_NEVER, WEIR_LOCAL_STEPS_WHERE_THEY_PAY, WEIR_LOCAL_STEPS_ALWAYS } WeirLocalSteps;

typedef struct {
  int degree;
  WeirSpace space;
  WeirLimiterChoice limiter;
  bool oscillationControl, spectralViscosity;
  int divisions; /* of a troubled cell's edge into subcells, or 0 if no cell has any */
  WeirThresholds thresholds;
  WeirTimeStepKind timeStep;
  double outflowCap;
  WeirLocalSteps localSteps;
  bool ownPace;      /* whether a march to a steady state may give up true time */
  double steadyFall; /* of the residual, at which a march to a steady state ends; or 0 */
  const WeirRungeKutta *rungeKutta;
  double longestStage; /* its longest forward-Euler step, as a share of the whole */
  WeirStepRule stepRules[WEIR_NUM_SHAPES];
} WeirMethod;
