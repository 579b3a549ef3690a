/* Division by the mass matrix, and the projections that need it. */
#include "grid/geometry.h"

#include <string.h>

enum { MAX_MODES = 120 }; /* of degree 7 in 3D */

void WeirBatchDivideByMass(const WeirBatch *batch, const WeirGeometry *geometry, int numVariables, WeirVec *moments)
{
  const ptrdiff_t n = batch->reference->element.numBasis;
  for (int v = 0; v < numVariables; v++, moments += n) {
    if (batch->affine) {
      for (ptrdiff_t i = 0; i < n; i++) moments[i] *= *geometry->inverseVolume;
    } else if (batch->reference->element.nodal) {
      for (ptrdiff_t i = 0; i < n; i++) moments[i] *= geometry->inverseMass[i];
    } else {
      /* The average follows from the first moment alone. Taken from there, it has no error from the other modes. */
      WeirVec copy[MAX_MODES];
      memcpy(copy, moments, n * sizeof *copy);
      moments[0] = copy[0] * *geometry->inverseVolume;
      for (ptrdiff_t i = 1; i < n; i++) {
        moments[i] = WeirDot((int)n, geometry->inverseMass + i * n, copy);
        moments[0] -= geometry->mean[i] * moments[i];
      }
    }
  }
}

void WeirBatchAddProjection(const WeirBatch *batch, const WeirGeometry *geometry, int numVariables, WeirVec *values,
                            WeirVec *coefficients)
{
  const WeirElement *element = &batch->reference->element;
  const ptrdiff_t n = element->numBasis, numNodes = element->numNodes;
  if (element->nodal) {
    for (ptrdiff_t i = 0; i < numVariables * n; i++) coefficients[i] += values[i];
  } else if (batch->affine) {
    WeirMatrixAdd(&element->projection, numVariables, values, coefficients);
  } else {
    for (int v = 0; v < numVariables; v++, values += numNodes, coefficients += n) {
      WeirVec moments[MAX_MODES];
      for (ptrdiff_t q = 0; q < numNodes; q++) values[q] *= geometry->jacobians[q];
      WeirMatrixApply(&element->projection, 1, values, moments);
      WeirBatchDivideByMass(batch, geometry, 1, moments);
      for (ptrdiff_t i = 0; i < n; i++) coefficients[i] += moments[i];
    }
  }
}

/* The nodes do not integrate the mass matrix exactly if both the radius and the Jacobian vary, which would cost an
   order beside the axis. So the reference cell's projection comes first, and the weighted one takes only what that
   leaves. */
static void ProjectInRing(const WeirBatch *batch, const WeirGeometry *geometry, const WeirVec *jacobians,
                          WeirVec *values, WeirVec *coefficients, WeirVec *scratch)
{
  const WeirFineRule *fine = &batch->reference->fine;
  WeirVec moments[WEIR_MAX_PLANE_NODES];
  WeirMatrixApply(&fine->projection, 1, values, coefficients);
  WeirMatrixApply(&fine->values, 1, coefficients, scratch);
  for (int q = 0; q < fine->rule.size; q++) values[q] = (values[q] - scratch[q]) * jacobians[q];
  WeirMatrixApply(&fine->projection, 1, values, moments);
  WeirBatchDivideByMass(batch, geometry, 1, moments);
  for (int i = 0; i < batch->reference->element.numBasis; i++) coefficients[i] += moments[i];
}

void WeirBatchProject(const WeirGrid *grid, const WeirBatch *batch, int numVariables, WeirVec *values,
                      WeirVec *coefficients)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const int count = fine->rule.size;
  WeirVec *jacobians = values + (ptrdiff_t)numVariables * count;
  WeirBatchFineJacobians(grid, batch, jacobians, jacobians + count);
  for (int v = 0; v < numVariables; v++, values += count, coefficients += element->numBasis) {
    /* Only the part above the least value is projected, so a constant stays one to the last bit. */
    WeirVec least = values[0];
    for (int q = 1; q < count; q++) least = WeirMin(least, values[q]);
    for (int q = 0; q < count; q++) values[q] -= least;
    if (grid->mesh->axisymmetric) {
      ProjectInRing(batch, &geometry, jacobians, values, coefficients, jacobians + count);
    } else {
      for (int q = 0; q < count; q++) values[q] *= jacobians[q];
      WeirMatrixApply(&fine->projection, 1, values, coefficients);
      WeirBatchDivideByMass(batch, &geometry, 1, coefficients);
    }
    for (int i = 0; i < (element->nodal ? element->numBasis : 1); i++) coefficients[i] += least;
  }
}
