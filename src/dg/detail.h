/* Projects data that the fixed rules of a cell or a face do not resolve, one cell at a time, with an adaptive rule. */
#pragma once

#include "dg/dg.h"
#include "element/adaptive_rule.h"

/* One point of a rule in each lane. Spare lanes repeat lane 0, with no weight. */
typedef struct {
  WeirVec positions[3], u[3], weights; /* u is the place in the patch */
} WeirPoints;

/* Gives `count` values at the points. It need not be one of the formulas that shape the rule. */
typedef struct {
  int count;
  PetscErrorCode (*sample)(void *context, const WeirPoints *points, WeirVec *values);
  void *context;
} WeirSampler;

/* Of each of a sampler's values. The means are convex combinations of the samples. */
typedef struct {
  bool found; /* if not, the fixed rule serves, and nothing else is set */
  double means[WEIR_MAX_VARIABLES], least[WEIR_MAX_VARIABLES], most[WEIR_MAX_VARIABLES];
} WeirDetail;

/* The formulas that vary in space, which `programs` has room for. NULL ones are allowed. */
WeirIntegrands WeirDGIntegrands(const WeirDG *dg, int count, WeirExpression *const *formulas, double time,
                                int linePoints, const WeirProgram **programs);

/* Widens the bounds to hold the cell or, for a face from 0 on, that face of it. */
void WeirCellBounds(const WeirMesh *mesh, PetscInt cell, int face, double lower[3], double upper[3]);
void WeirBatchBounds(const WeirDG *dg, const WeirBatch *batch, double lower[3], double upper[3]);
bool WeirBatchMayHide(const WeirDG *dg, const WeirBatch *batch, const WeirIntegrands *integrands);

/* A sampler of the conserved variables, and its context. */
typedef struct {
  WeirDG *dg;
  WeirExpression *const *primitives;
  const char *prefix; /* of the options, for messages */
  double time;
} WeirStateFormulas;

PetscErrorCode WeirSampleState(void *formulas, const WeirPoints *points, WeirVec *values);

/* Integrates over a cell, or over one of its faces. Allocates nothing. */
PetscErrorCode WeirDGFindDetail(WeirDG *dg, PetscInt cell, int face, const WeirIntegrands *integrands,
                                const WeirSampler *sampler, WeirDetail *detail);

/* Whether the fixed rule's averages miss anything. If not, its projection is kept. */
bool WeirDetailDiffers(const WeirDetail *detail, int count, const WeirVec *averages, int lane);

/* These two give the projection of one of the values that were integrated last. The first writes a cell's coefficients
   to its lanes of the batch. The second gives the values at a face's nodes, less their mean. */
void WeirDetailCoefficients(const WeirDG *dg, const WeirBatch *batch, int lane, int value, WeirVec *coefficients);
void WeirDetailOnFace(const WeirDG *dg, int value, double *deviations);

/* The lanes that hold the same cell as this one. */
static inline WeirMask WeirTwinLanes(const WeirBatch *batch, int lane)
{
  WeirMask lanes;
  for (int k = 0; k < WEIR_LANES; k++) lanes[k] = -(batch->cells[k] == batch->cells[lane]);
  return lanes;
}
