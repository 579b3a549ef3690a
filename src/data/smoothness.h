/* How a formula varies in space at t = 0: its exact gradient, and whether a cell holds a jump of it. */
#pragma once

#include "data/data.h"

/* The values and their gradients, as [node] and [axis][node], at positions[axis * count + node]. Where the formula has
   no derivative, the gradient is that of one side, or no number. */
void WeirDataDifferentiate(const WeirData *data, const WeirExpression *expression, int count, const WeirVec *positions,
                           WeirVec *values, WeirVec *gradients);

typedef enum {
  WEIR_SMOOTH, /* but for kinks */
  WEIR_ROUGH,  /* it may have a feature that is narrower than the cell */
  WEIR_BROKEN  /* it jumps inside the cell; a jump on a face does not count */
} WeirSmoothness;

PetscErrorCode WeirDataSmoothness(WeirData *data, WeirExpression *expression, PetscInt cell,
                                  WeirSmoothness *smoothness);
