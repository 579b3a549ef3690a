/* The water at the start, in cells whose fine rule misses some of it. */
#pragma once

#include "dg/detail.h"

typedef struct {
  WeirExpression *bed; /* NULL unless the bed is a formula */
  WeirExpression *formulas[WEIR_MAX_VARIABLES];
  bool bySurface; /* the first formula is the surface, not the depth */
} WeirInitialWater;

/* The cells in which a lake meets its shore. */
typedef struct {
  WeirMask still;
  WeirVec level;
  WeirVec excess; /* the mean depth of what lies on the lake */
} WeirShores;

/* Corrects the fine rule's projection, and its view of the shores. The bed stays as it is. */
PetscErrorCode WeirTerrainRefineWater(WeirDG *dg, const WeirInitialWater *water, const WeirBatch *batch,
                                      const WeirCells *cells, WeirShores *shores);
