/* The solution's values at fixed points, wherever their cells are. */
#pragma once

#include "output/view.h"

typedef struct {
  const WeirView *view;
  PetscInt numPoints;
  bool *found;     /* [point], whether it lies in the mesh */
  PetscInt *cells; /* [point], the local cell or -1 */
  double (*xi)[3];
  double *basis;
  double *values; /* [point * view->numValues + v], on every rank, after WeirSamplerUpdate() */
} WeirSampler;

/* All are collective. Every rank passes the same positions. */
PetscErrorCode WeirSamplerCreate(const WeirView *view, PetscInt numPoints, const double (*positions)[3],
                                 WeirSampler *sampler);
PetscErrorCode WeirSamplerUpdate(WeirSampler *sampler);
PetscErrorCode WeirSamplerDestroy(WeirSampler *sampler);
