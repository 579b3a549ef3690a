/* The steps of WeirGridCreate(), in their order. Only the last is collective. */
#pragma once

#include "grid/geometry.h"
#include "grid/slots.h"

PetscErrorCode WeirGridSetUpSubcells(WeirGrid *grid, int divisions, WeirReference *reference);
PetscErrorCode WeirGridLayOutCells(WeirGrid *grid);
PetscErrorCode WeirGridLayOutFaces(WeirGrid *grid, const WeirGridPlan *plan);
PetscErrorCode WeirGridPlanHalo(WeirGrid *grid);
PetscErrorCode WeirGridSetUpCellGeometry(WeirGrid *grid);
PetscErrorCode WeirGridSetUpFaceGeometry(WeirGrid *grid);

bool WeirCellIsAffine(const WeirMesh *mesh, PetscInt cell);
/* The lattice is [axis][vertex]. */
void WeirMultilinearTerms(int dim, const WeirVec *lattice, WeirVec *terms);

/* The length of the circle through a point with this y, less the mesh's origin. On the axis it is too small to count,
   but still leaves a face's normal its direction. */
static inline WeirVec WeirCircumference(const WeirMesh *mesh, WeirVec y)
{
  return 2 * PETSC_PI * WeirMax(mesh->origin[1] + y, WeirSplat(0x1p-200 * mesh->upper[1]));
}

/* The cells of a body of revolution always keep theirs. */
static inline const WeirVec *WeirRingJacobians(const WeirBatch *batch)
{
  return WeirCurvedGeometry(batch, batch->geometry + WEIR_GEOMETRY_HEAD).jacobians;
}

/* From tangents[direction][axis] to cofactors[direction * dim + axis]: the Jacobian times the gradient of each
   reference coordinate. */
WEIR_INLINE void WeirCofactors(int dim, WeirVec t[3][3], WeirVec *cofactors)
{
  WEIR_UNROLL
  for (int d = 0; d < dim; d++) {
    WEIR_UNROLL
    for (int i = 0; i < dim; i++) {
      const int j = (i + 1) % 3, k = (i + 2) % 3, e = (d + 1) % 3, f = (d + 2) % 3;
      if (dim == 1) cofactors[0] = WeirSplat(1);
      else if (dim == 2) cofactors[d * dim + i] = d == i ? t[1 - d][1 - i] : -t[1 - d][1 - i];
      else cofactors[d * dim + i] = t[e][j] * t[f][k] - t[e][k] * t[f][j];
    }
  }
}
