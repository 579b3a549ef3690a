/* The subcells of a curved cell have its points as corners and straight edges. Their inner normals are then mended so
   that each surface closes with the cell's own faces, which preserves a free stream. */
#include "grid/build.h"

PetscErrorCode WeirGridSetUpSubcells(WeirGrid *grid, int divisions, WeirReference *reference)
{
  const WeirShape shape = reference->element.shape;
  const int order = grid->mesh->geometryOrder;
  PetscCall(WeirSubcellsCreate(&grid->pool, &reference->element, divisions, &reference->subcells));
  const WeirSubcells *subcells = grid->anySubcells = &reference->subcells;
  grid->mostSubcells = PetscMax(grid->mostSubcells, subcells->count);
  WeirMatrix *map = &reference->toSubcellCorners;
  PetscCall(
      WeirMatrixCreate(&grid->pool, WeirSubdivisionNumPoints(&subcells->cell), WeirLatticeSize(shape, order), map));
  for (int p = 0; p < map->numRows; p++) {
    double xi[3];
    WeirSubdivisionPoint(&subcells->cell, p, xi);
    WeirLatticeBasis(shape, order, xi, WeirMatrixRow(map, p), NULL);
  }
  return PETSC_SUCCESS;
}

/* Gives the subface's normal times its area, and returns what it adds to the volume behind it, by Gauss's theorem. */
static WeirVec Measure(const WeirGrid *grid, const WeirBatch *batch, const WeirSubface *subface, const WeirVec *points,
                       WeirVec *normal)
{
  const WeirReference *reference = batch->reference;
  const int dim = reference->element.dim, numCorners = weirShapes[reference->element.shape].numFaceVertices;
  WeirVec corners[4][3] = {0}, sum[3] = {0};
  for (int c = 0; c < 4; c++)
    for (int d = 0; d < dim; d++) {
      corners[c][d] = points[d * reference->toSubcellCorners.numRows + subface->corners[c]];
      if (c < numCorners) sum[d] += corners[c][d];
    }
  WeirSubfaceNormal(dim, subface->sign, corners, normal);
  if (!grid->mesh->axisymmetric) return WeirDot(dim, sum, normal);
  /* The band that the subface sweeps out, and the flux of the vector (x, 0) through it. */
  WeirVec first;
  for (int lane = 0; lane < WEIR_LANES; lane++) first[lane] = WeirMeshCellNodes(grid->mesh, batch->cells[lane])[0][1];
  const WeirVec from = WeirCircumference(grid->mesh, first + corners[0][1]),
                to = WeirCircumference(grid->mesh, first + corners[1][1]);
  const WeirVec volume = normal[0] * (corners[0][0] * (2 * from + to) + corners[1][0] * (from + 2 * to));
  for (int d = 0; d < dim; d++) normal[d] *= 0.5 * (from + to);
  return volume;
}

/* One component of the sum of each subcell's outward normals. Those on the cell's faces are the ones the fluxes use. */
static void FindGaps(const WeirGrid *grid, const WeirBatch *batch, int axis, const WeirVec *normals, WeirVec *gaps)
{
  const WeirSubcells *subcells = &batch->reference->subcells;
  const WeirMatrix *toMeans = &subcells->onFace.toMeans;
  const ptrdiff_t n = toMeans->numColumns, numSubfaces = toMeans->numRows;
  WeirVec *atNodes = gaps + subcells->count;
  WeirBatchNormals(grid, batch, axis, atNodes, atNodes + subcells->element.numFaces * n);
  for (int s = 0; s < subcells->count; s++) gaps[s] = WeirSplat(0);
  for (ptrdiff_t i = 0; i < subcells->numOuter; i++)
    for (ptrdiff_t q = 0; q < n; q++)
      gaps[subcells->outer[i].sides[0].own] +=
          WeirMatrixRow(toMeans, (int)(i % numSubfaces))[q] / (double)numSubfaces * atNodes[i / numSubfaces * n + q];
  for (ptrdiff_t i = 0; i < subcells->numInner; i++) {
    gaps[subcells->inner[i].sides[0].own] += normals[i * (grid->mesh->dim + 1) + axis];
    gaps[subcells->inner[i].sides[1].own] -= normals[i * (grid->mesh->dim + 1) + axis];
  }
}

/* Changes a normal so that `amount` of the first side's gap goes to the second. */
static void PassGap(const WeirSubface *subface, WeirVec amount, WeirVec *normal, WeirVec *gaps)
{
  *normal -= amount;
  gaps[subface->sides[0].own] -= amount;
  gaps[subface->sides[1].own] += amount;
}

/* The gaps add up to nothing. Most cancel as neighbours share them out, and the rest along a tree. */
static void CloseSurfaces(const WeirGrid *grid, const WeirBatch *batch, int axis, WeirVec *normals, WeirVec *gaps)
{
  const WeirSubcells *subcells = &batch->reference->subcells;
  const ptrdiff_t stride = grid->mesh->dim + 1;
  FindGaps(grid, batch, axis, normals, gaps);
  for (int sweep = 0; sweep < subcells->cell.divisions; sweep++)
    for (ptrdiff_t i = 0; i < subcells->numInner; i++) {
      const WeirSubface *subface = &subcells->inner[i];
      PassGap(subface, 0.5 * (gaps[subface->sides[0].own] - gaps[subface->sides[1].own]), normals + i * stride + axis,
              gaps);
    }
  for (const WeirBranch *branch = subcells->tree; branch < subcells->tree + subcells->count - 1; branch++) {
    const WeirSubface *subface = &subcells->inner[branch->subface];
    PassGap(subface, branch->tip ? -gaps[subface->sides[1].own] : gaps[subface->sides[0].own],
            normals + branch->subface * stride + axis, gaps);
  }
}

void WeirBatchSubcellGeometry(const WeirGrid *grid, const WeirBatch *batch, WeirVec *geometry, WeirVec *scratch)
{
  const WeirSubcells *subcells = &batch->reference->subcells;
  const int dim = grid->mesh->dim;
  WeirVec *shares = geometry, *normal = geometry + subcells->count, total = WeirSplat(0), unused[3];
  WeirBatchOffsets(grid, batch, &batch->reference->toSubcellCorners, scratch);
  for (int s = 0; s < subcells->count; s++) shares[s] = WeirSplat(0);
  for (const WeirSubface *subface = subcells->inner; subface < subcells->inner + subcells->numInner; subface++) {
    const WeirVec volume = Measure(grid, batch, subface, scratch, normal);
    shares[subface->sides[0].own] += volume;
    shares[subface->sides[1].own] -= volume;
    normal += dim + 1;
  }
  for (const WeirSubface *subface = subcells->outer; subface < subcells->outer + subcells->numOuter; subface++)
    shares[subface->sides[0].own] += Measure(grid, batch, subface, scratch, unused);
  normal = geometry + subcells->count;
  /* A ring's surface does not close along the radius. What is missing is its curvature times its volume. */
  const int numClosed = grid->mesh->axisymmetric ? 1 : dim;
  for (int d = 0; grid->mesh->geometryOrder > 1 && d < numClosed; d++) CloseSurfaces(grid, batch, d, normal, scratch);
  if (grid->mesh->axisymmetric) FindGaps(grid, batch, 1, normal, scratch);
  for (int i = 0; i < subcells->numInner; i++, normal += dim + 1) {
    normal[dim] = WeirSqrt(WeirDot(dim, normal, normal));
    for (int d = 0; d < dim; d++) normal[d] /= normal[dim];
  }
  /* In a much distorted cell straight edges may fold a subcell. Any positive volumes conserve. */
  for (int s = 0; s < subcells->count; s++) total += shares[s];
  const WeirVec least = WeirAbs(total) * WeirBatchLeastShare(batch) * (0.5 / subcells->count);
  total = WeirSplat(0);
  for (int s = 0; s < subcells->count; s++) total += shares[s] = WeirMax(shares[s], least);
  for (int s = 0; s < subcells->count; s++) shares[s] /= total;
  for (int s = 0; grid->mesh->axisymmetric && s < subcells->count; s++)
    geometry[WeirSubcellCurvaturesOffset(subcells) + s] = scratch[s] * WeirBatchInverseVolume(batch) / shares[s];
}
