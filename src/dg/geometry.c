/* The cells' metric terms and mass matrices. */
#include "dg/dg.h"

#include <float.h>
#include <string.h>

enum { MAX_MODES = 120 }; /* of degree 7 in 3D */

/* The lattice node at the end of a reference axis. */
static int AxisNode(WeirShape shape, int order, int axis)
{
  return WeirLatticeVertex(shape, order, weirShapes[shape].simplex ? axis + 1 : 1 << axis);
}

bool WeirCellIsAffine(const WeirMesh *mesh, PetscInt cell)
{
  const WeirShape shape = mesh->shapes[cell];
  const int order = mesh->geometryOrder, size = WeirLatticeSize(shape, order);
  const double(*nodes)[3] = WeirMeshCellNodes(mesh, cell);
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  WeirLatticeIndices(shape, order, indices);
  for (int i = 0; i < mesh->dim; i++) {
    double largest = 0, worst = 0;
    for (int n = 0; n < size; n++) {
      double defect = nodes[n][i] - nodes[0][i];
      for (int d = 0; d < mesh->dim; d++)
        defect -= (nodes[AxisNode(shape, order, d)][i] - nodes[0][i]) * indices[n][d] / order;
      largest = fmax(largest, fabs(nodes[n][i]));
      worst = fmax(worst, fabs(defect));
    }
    if (worst > 4 * DBL_EPSILON * largest) return false;
  }
  return true;
}

/* The lattice as [axis][node], relative to the first node, whose place goes to `corner`. */
static void LoadLattice(const WeirDG *dg, const WeirBatch *batch, WeirVec corner[3], WeirVec *lattice)
{
  const int size = batch->reference->fine.positions.numColumns;
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const double(*nodes)[3] = WeirMeshCellNodes(dg->mesh, batch->cells[lane]);
    for (int i = 0; i < dg->mesh->dim; i++) {
      corner[i][lane] = nodes[0][i];
      for (int n = 0; n < size; n++) lattice[i * size + n][lane] = nodes[n][i] - nodes[0][i];
    }
  }
}

void WeirBatchPositions(const WeirDG *dg, const WeirBatch *batch, const WeirMatrix *map, WeirVec *positions)
{
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(dg, batch, corner, lattice);
  WeirMatrixApply(map, dg->mesh->dim, lattice, positions);
  for (int i = 0; i < dg->mesh->dim; i++)
    for (int q = 0; q < map->numRows; q++) positions[i * map->numRows + q] += corner[i];
}

/* Replaces the tangents at one point, [(axis * dim + direction) * stride], by the cofactors,
   [(direction * dim + axis) * stride], and returns the determinant. */
static WeirVec Cofactors(int dim, WeirVec *terms, ptrdiff_t stride)
{
  WeirVec t[3][3], determinant = WeirSplat(0);
  for (int i = 0; i < 3; i++)
    for (int d = 0; d < 3; d++) t[i][d] = i < dim && d < dim ? terms[(i * dim + d) * stride] : WeirSplat(i == d);
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < dim; i++) {
      const int j = (i + 1) % 3, k = (i + 2) % 3, e = (d + 1) % 3, f = (d + 2) % 3;
      terms[(d * dim + i) * stride] = t[j][e] * t[k][f] - t[k][e] * t[j][f];
      if (d == 0) determinant += t[i][0] * terms[i * stride];
    }
  return determinant;
}

static WeirVec AffineCofactors(const WeirDG *dg, const WeirBatch *batch, WeirVec *cofactors)
{
  const int dim = dg->mesh->dim, size = batch->reference->fine.positions.numColumns;
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(dg, batch, corner, lattice);
  for (int i = 0; i < dim; i++)
    for (int d = 0; d < dim; d++)
      cofactors[i * dim + d] =
          lattice[i * size + AxisNode(batch->reference->element.shape, dg->mesh->geometryOrder, d)];
  return Cofactors(dim, cofactors, 1);
}

/* The cofactors as [direction][axis][point] and, unless that is NULL, the determinants. */
static void CurvedCofactors(const WeirDG *dg, const WeirBatch *batch, const WeirMatrix *tangents, WeirVec *cofactors,
                            WeirVec *determinants)
{
  const int dim = dg->mesh->dim, count = tangents->numRows / dim;
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(dg, batch, corner, lattice);
  WeirMatrixApply(tangents, dim, lattice, cofactors);
  for (int q = 0; q < count; q++) {
    const WeirVec determinant = Cofactors(dim, cofactors + q, count);
    if (determinants) determinants[q] = determinant;
  }
}

void WeirBatchFineJacobians(const WeirDG *dg, const WeirBatch *batch, WeirVec *jacobians, WeirVec *scratch)
{
  const WeirFineRule *fine = &batch->reference->fine;
  if (!batch->affine) CurvedCofactors(dg, batch, &fine->tangents, scratch, jacobians);
  const WeirVec volume = batch->affine ? 1 / WeirBatchInverseVolume(batch) : WeirSplat(0);
  for (int q = 0; q < fine->rule.size; q++)
    jacobians[q] = batch->affine ? volume : jacobians[q] * weirShapes[batch->reference->element.shape].volume;
}

/* A component of a reference face's outward normal, times its area. */
static double ReferenceNormal(const WeirShapeInfo *info, int face, int d)
{
  if (!info->simplex) return face / 2 != d ? 0 : face % 2 ? 1 : -1;
  return (face == 0 ? 1 : face == d + 1 ? -1 : 0) * info->volume * info->dim;
}

void WeirBatchNormals(const WeirDG *dg, const WeirBatch *batch, int axis, WeirVec *normals, WeirVec *scratch)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const int dim = element->dim;
  const bool flat = batch->affine || dim == 1;
  const ptrdiff_t count = flat ? 1 : fine->toFaceNodes.numColumns;
  WeirVec *component = scratch + count * dim * dim;
  if (flat) AffineCofactors(dg, batch, scratch);
  for (int f = 0; f < element->numFaces; f++, normals += element->numFaceNodes) {
    if (!flat) CurvedCofactors(dg, batch, &fine->faceTangents[f], scratch, NULL);
    for (int q = 0; q < count; q++) {
      component[q] = WeirSplat(0);
      for (int d = 0; d < dim; d++)
        component[q] += ReferenceNormal(&weirShapes[element->shape], f, d) * scratch[(d * dim + axis) * count + q];
    }
    if (!flat) WeirMatrixApply(&fine->toFaceNodes, 1, component, normals);
    for (int q = 0; flat && q < element->numFaceNodes; q++) normals[q] = component[0];
  }
}

/* Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting. */
static void Invert(ptrdiff_t n, WeirVec *matrix)
{
  for (ptrdiff_t p = 0; p < n; p++) {
    WeirVec *pivotRow = matrix + p * n;
    const WeirVec inverse = 1 / pivotRow[p];
    pivotRow[p] = WeirSplat(1);
    for (ptrdiff_t j = 0; j < n; j++) pivotRow[j] *= inverse;
    for (WeirVec *row = matrix; row < matrix + n * n; row += n) {
      if (row == pivotRow) continue;
      const WeirVec factor = row[p];
      row[p] = WeirSplat(0);
      for (ptrdiff_t j = 0; j < n; j++) row[j] -= factor * pivotRow[j];
    }
  }
}

static void SetUpMass(const WeirElement *element, const WeirGeometry *geometry)
{
  const ptrdiff_t n = element->numBasis;
  for (ptrdiff_t i = 0; i < n; i++) {
    if (element->nodal) {
      geometry->inverseMass[i] = 1 / geometry->jacobians[i];
      geometry->mean[i] = element->mean[i] * geometry->jacobians[i] * *geometry->inverseVolume;
      continue;
    }
    WeirVec *row = geometry->inverseMass + i * n;
    for (int q = 0; q < element->numNodes; q++) {
      const WeirVec weight = WeirMatrixRow(&element->projection, (int)i)[q] * geometry->jacobians[q];
      for (ptrdiff_t j = 0; j < n; j++) row[j] += weight * WeirMatrixRow(&element->values, q)[j];
    }
    geometry->mean[i] = i ? row[0] * *geometry->inverseVolume : WeirSplat(1);
  }
  if (!element->nodal) Invert(n, geometry->inverseMass);
}

static void ProjectMetrics(const WeirDG *dg, const WeirBatch *batch, const WeirGeometry *geometry)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const ptrdiff_t count = fine->rule.size, numMetrics = geometry->metricStride;
  WeirVec *scratch = dg->scratch.fine;
  CurvedCofactors(dg, batch, &fine->tangents, scratch, scratch + numMetrics * count);
  for (ptrdiff_t m = 0; m <= numMetrics; m++) {
    WeirMatrixApply(&fine->toNodes, 1, scratch + m * count, geometry->jacobians);
    for (ptrdiff_t q = 0; q < element->numNodes; q++) geometry->jacobians[q] *= weirShapes[element->shape].volume;
    for (ptrdiff_t q = 0; m < numMetrics && q < element->numNodes; q++)
      geometry->metrics[q * numMetrics + m] = geometry->jacobians[q];
  }
}

static PetscErrorCode SetUpCurvedBatch(const WeirDG *dg, const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  WeirExpansion *expansion = batch->reference->expansion;
  if (expansion) {
    WeirVec corner[3];
    LoadLattice(dg, batch, corner, dg->scratch.fine);
    WeirMultilinearTerms(element->dim, dg->scratch.fine, batch->geometry + WEIR_GEOMETRY_HEAD);
  }
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  if (!expansion) ProjectMetrics(dg, batch, &geometry);
  WeirVec volume = WeirSplat(0), least = WeirSplat(HUGE_VAL);
  for (int q = 0; q < element->numNodes; q++) {
    volume += element->volumeRule.weights[q] * geometry.jacobians[q];
    least = WeirMin(least, geometry.jacobians[q]);
  }
  for (int lane = 0; lane < batch->numCells; lane++) {
    const double *node = WeirMeshCellNodes(dg->mesh, batch->cells[lane])[0], *origin = dg->mesh->origin;
    WeirCheckInput(least[lane] > 0,
                   "the cell at (%g, %g, %g) is too distorted for -degree %d: mend the mesh there, or "
                   "raise -dm_refine",
                   origin[0] + node[0], origin[1] + node[1], origin[2] + node[2], element->degree);
  }
  *geometry.inverseVolume = 1 / volume;
  *geometry.weight = WeirLimiterWeight(&batch->reference->limiter, least / volume);
  if (expansion) expansion->batch = NULL; /* its means lacked the volume */
  else SetUpMass(element, &geometry);
  return PETSC_SUCCESS;
}

static void SetUpAffineBatch(const WeirDG *dg, const WeirBatch *batch)
{
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const double scale = weirShapes[batch->reference->element.shape].volume;
  *geometry.inverseVolume = 1 / (scale * AffineCofactors(dg, batch, geometry.metrics));
  *geometry.weight = WeirSplat(batch->reference->limiter.weight);
  for (int m = 0; m < dg->mesh->dim * dg->mesh->dim; m++) geometry.metrics[m] *= scale;
}

PetscErrorCode WeirDGSetUpCellGeometry(WeirDG *dg)
{
  size_t size = 0;
  WeirVec *next = NULL;
  for (PetscInt b = 0; b < dg->numBatches; b++) size += WeirBatchGeometrySize(&dg->batches[b]);
  PetscCall(WeirPoolArray(&dg->pool, size, &next));
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    WeirBatch *batch = &dg->batches[b];
    batch->geometry = next;
    next += WeirBatchGeometrySize(batch);
    if (batch->affine) SetUpAffineBatch(dg, batch);
    else PetscCall(SetUpCurvedBatch(dg, batch));
  }
  return PETSC_SUCCESS;
}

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
