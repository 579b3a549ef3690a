/* The cells' metric terms and mass matrices. */
#include "grid/build.h"

#include "mesh/bounds.h"

#include <float.h>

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
  if (mesh->axisymmetric) return false;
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
static void LoadLattice(const WeirGrid *grid, const WeirBatch *batch, WeirVec corner[3], WeirVec *lattice)
{
  const int size = batch->reference->fine.positions.numColumns;
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const double(*nodes)[3] = WeirMeshCellNodes(grid->mesh, batch->cells[lane]);
    for (int i = 0; i < grid->mesh->dim; i++) {
      corner[i][lane] = nodes[0][i];
      for (int n = 0; n < size; n++) lattice[i * size + n][lane] = nodes[n][i] - nodes[0][i];
    }
  }
}

void WeirBatchPositions(const WeirGrid *grid, const WeirBatch *batch, const WeirMatrix *map, WeirVec *positions)
{
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(grid, batch, corner, lattice);
  WeirMatrixApply(map, grid->mesh->dim, lattice, positions);
  for (int i = 0; i < grid->mesh->dim; i++)
    for (int q = 0; q < map->numRows; q++) positions[i * map->numRows + q] += corner[i];
}

void WeirBatchOffsets(const WeirGrid *grid, const WeirBatch *batch, const WeirMatrix *map, WeirVec *offsets)
{
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(grid, batch, corner, lattice);
  WeirMatrixApply(map, grid->mesh->dim, lattice, offsets);
}

/* Replaces the tangents at one point, [(axis * dim + direction) * stride], by the cofactors,
   [(direction * dim + axis) * stride], and returns the determinant. */
static WeirVec ReplaceByCofactors(int dim, WeirVec *terms, ptrdiff_t stride)
{
  WeirVec tangents[3][3] = {0}, cofactors[9];
  for (int i = 0; i < dim; i++)
    for (int d = 0; d < dim; d++) tangents[d][i] = terms[(i * dim + d) * stride];
  WEIR_FOR_DIMENSION(dim, WeirCofactors, tangents, cofactors);
  for (int m = 0; m < dim * dim; m++) terms[m * stride] = cofactors[m];
  return WeirDot(dim, tangents[0], cofactors);
}

static WeirVec AffineCofactors(const WeirGrid *grid, const WeirBatch *batch, WeirVec *cofactors)
{
  const int dim = grid->mesh->dim, size = batch->reference->fine.positions.numColumns;
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(grid, batch, corner, lattice);
  for (int i = 0; i < dim; i++)
    for (int d = 0; d < dim; d++)
      cofactors[i * dim + d] =
          lattice[i * size + AxisNode(batch->reference->element.shape, grid->mesh->geometryOrder, d)];
  return ReplaceByCofactors(dim, cofactors, 1);
}

/* A point's y. It comes from the nodes' own, so that a face on the axis lies exactly there. */
static WeirVec Radius(const WeirMatrix *positions, int point, WeirVec first, const WeirVec *offsets)
{
  WeirVec y = WeirSplat(0);
  for (int n = 0; n < positions->numColumns; n++) {
    const double share = WeirMatrixRow(positions, point)[n];
    if (fabs(share) > 8 * DBL_EPSILON) y += share * (first + offsets[n]);
  }
  return y;
}

/* The cofactors as [direction][axis][point] and, unless that is NULL, the determinants. In a body of revolution they
   are weighted at the same points, to which `positions` leads, unless that is NULL. */
static void CurvedCofactors(const WeirGrid *grid, const WeirBatch *batch, const WeirMatrix *tangents,
                            const WeirMatrix *positions, WeirVec *cofactors, WeirVec *determinants)
{
  const int dim = grid->mesh->dim, count = tangents->numRows / dim, size = tangents->numColumns;
  WeirVec corner[3], lattice[3 * WEIR_MAX_GEOMETRY_NODES];
  LoadLattice(grid, batch, corner, lattice);
  WeirMatrixApply(tangents, dim, lattice, cofactors);
  for (int q = 0; q < count; q++) {
    WeirVec determinant = ReplaceByCofactors(dim, cofactors + q, count);
    if (grid->mesh->axisymmetric && positions) {
      const WeirVec weight = WeirCircumference(grid->mesh, Radius(positions, q, corner[1], lattice + size));
      for (int m = 0; m < dim * dim; m++) cofactors[m * count + q] *= weight;
      determinant *= weight;
    }
    if (determinants) determinants[q] = determinant;
  }
}

void WeirBatchFineJacobians(const WeirGrid *grid, const WeirBatch *batch, WeirVec *jacobians, WeirVec *scratch)
{
  const WeirFineRule *fine = &batch->reference->fine;
  if (!batch->affine) CurvedCofactors(grid, batch, &fine->tangents, &fine->positions, scratch, jacobians);
  const WeirVec volume = batch->affine ? 1 / WeirBatchInverseVolume(batch) : WeirSplat(0);
  for (int q = 0; q < fine->rule.size; q++)
    jacobians[q] = batch->affine ? volume : jacobians[q] * weirShapes[batch->reference->element.shape].volume;
}

void WeirBatchNormals(const WeirGrid *grid, const WeirBatch *batch, int axis, WeirVec *normals, WeirVec *scratch)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const int dim = element->dim;
  const bool flat = batch->affine || dim == 1;
  const ptrdiff_t count = flat ? 1 : fine->toFaceNodes.numColumns;
  WeirVec *component = scratch + count * dim * dim;
  if (flat) AffineCofactors(grid, batch, scratch);
  for (int f = 0; f < element->numFaces; f++, normals += element->numFaceNodes) {
    if (!flat) CurvedCofactors(grid, batch, &fine->faceTangents[f], &fine->facePositions[f], scratch, NULL);
    for (int q = 0; q < count; q++) {
      component[q] = WeirSplat(0);
      for (int d = 0; d < dim; d++)
        component[q] += WeirReferenceNormal(element->shape, f, d) * scratch[(d * dim + axis) * count + q];
    }
    if (!flat) WeirMatrixApply(&fine->toFaceNodes, 1, component, normals);
    for (int q = 0; flat && q < element->numFaceNodes; q++) normals[q] = component[0];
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
  if (!element->nodal) WeirInvert(n, geometry->inverseMass);
}

static void ProjectMetrics(const WeirGrid *grid, const WeirBatch *batch, const WeirGeometry *geometry)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const ptrdiff_t count = fine->rule.size, numMetrics = geometry->metricStride;
  WeirVec *scratch = grid->scratch;
  CurvedCofactors(grid, batch, &fine->tangents, &fine->positions, scratch, scratch + numMetrics * count);
  for (ptrdiff_t m = 0; m <= numMetrics; m++) {
    WeirMatrixApply(&fine->toNodes, 1, scratch + m * count, geometry->jacobians);
    for (ptrdiff_t q = 0; q < element->numNodes; q++) geometry->jacobians[q] *= weirShapes[element->shape].volume;
    for (ptrdiff_t q = 0; m < numMetrics && q < element->numNodes; q++)
      geometry->metrics[q * numMetrics + m] = geometry->jacobians[q];
  }
}

void WeirBatchRingCurvatures(const WeirGrid *grid, const WeirBatch *batch, WeirVec *curvatures)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const WeirVec *jacobians = WeirRingJacobians(batch);
  WeirVec *inPlane = grid->scratch + (ptrdiff_t)element->dim * element->dim * fine->rule.size;
  CurvedCofactors(grid, batch, &fine->tangents, NULL, grid->scratch, inPlane);
  WeirMatrixApply(&fine->toNodes, 1, inPlane, curvatures);
  for (int q = 0; q < element->numNodes; q++)
    curvatures[q] *= 2 * PETSC_PI * weirShapes[element->shape].volume / jacobians[q];
}

static PetscErrorCode SetUpCurvedBatch(const WeirGrid *grid, const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  WeirExpansion *expansion = batch->reference->expansion;
  if (expansion) {
    WeirVec corner[3];
    LoadLattice(grid, batch, corner, grid->scratch);
    WeirMultilinearTerms(element->dim, grid->scratch, batch->geometry + WEIR_GEOMETRY_HEAD);
  }
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  if (!expansion) ProjectMetrics(grid, batch, &geometry);
  WeirVec volume = WeirSplat(0), least = WeirSplat(HUGE_VAL);
  for (int q = 0; q < element->numNodes; q++) {
    volume += element->volumeRule.weights[q] * geometry.jacobians[q];
    least = WeirMin(least, geometry.jacobians[q]);
  }
  for (int lane = 0; lane < batch->numCells; lane++) {
    const double *node = WeirMeshCellNodes(grid->mesh, batch->cells[lane])[0], *origin = grid->mesh->origin;
    WeirCheckInput(least[lane] > 0,
                   "the cell at (%g, %g, %g) is too distorted for -degree %d: mend the mesh there, or "
                   "raise -dm_refine",
                   origin[0] + node[0], origin[1] + node[1], origin[2] + node[2], element->degree);
  }
  *geometry.inverseVolume = 1 / volume;
  *geometry.leastShare = least / volume;
  if (expansion) expansion->batch = NULL; /* its means lacked the volume */
  else SetUpMass(element, &geometry);
  return PETSC_SUCCESS;
}

static void SetUpAffineBatch(const WeirGrid *grid, const WeirBatch *batch)
{
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const double scale = weirShapes[batch->reference->element.shape].volume;
  *geometry.inverseVolume = 1 / (scale * AffineCofactors(grid, batch, geometry.metrics));
  *geometry.leastShare = WeirSplat(1);
  for (int m = 0; m < grid->mesh->dim * grid->mesh->dim; m++) geometry.metrics[m] *= scale;
}

PetscErrorCode WeirGridSetUpCellGeometry(WeirGrid *grid)
{
  size_t size = 0;
  WeirVec *next = NULL;
  for (PetscInt b = 0; b < grid->numBatches; b++) size += WeirBatchGeometrySize(&grid->batches[b]);
  PetscCall(WeirPoolArray(&grid->pool, size, &next));
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    WeirBatch *batch = &grid->batches[b];
    batch->geometry = next;
    next += WeirBatchGeometrySize(batch);
    if (batch->affine) SetUpAffineBatch(grid, batch);
    else PetscCall(SetUpCurvedBatch(grid, batch));
  }
  return PETSC_SUCCESS;
}

void WeirBatchBounds(const WeirGrid *grid, const WeirBatch *batch, double lower[3], double upper[3])
{
  WeirClearBounds(lower, upper);
  for (int lane = 0; lane < batch->numCells; lane++) WeirCellBounds(grid->mesh, batch->cells[lane], -1, lower, upper);
}
