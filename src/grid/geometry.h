/* The cells' metric terms and mass matrices.

   In a body of revolution every Jacobian, metric term and area has the factor 2 pi y, and so no cell is affine. */
#pragma once

#include "grid/grid.h"

/* A batch's geometry. The Jacobian is scaled to have the cell's volume as its mean, and the metric terms with it. */
typedef struct {
  WeirVec *inverseVolume;
  WeirVec *leastShare; /* the least Jacobian over its mean */
  WeirVec *metrics;    /* as in WeirVolumeNodes */
  int metricStride;
  /* Only where the cells are not affine: */
  WeirVec *jacobians;   /* [node] */
  WeirVec *mean;        /* [basis function] */
  WeirVec *inverseMass; /* relative to the reference one: its diagonal in a nodal space, and all of it in a modal one */
} WeirGeometry;

enum { WEIR_GEOMETRY_HEAD = 2, WEIR_MAX_PLANE_NODES = (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) };

/* The positions, as [axis][row], of the points at which `map` evaluates the geometry, less the mesh's origin. */
void WeirBatchPositions(const WeirGrid *grid, const WeirBatch *batch, const WeirMatrix *map, WeirVec *positions);
/* The same less the cells' first nodes, which keeps the digits of their differences. */
void WeirBatchOffsets(const WeirGrid *grid, const WeirBatch *batch, const WeirMatrix *map, WeirVec *offsets);
/* The Jacobian at the fine rule's points; `scratch` holds dim * dim vectors for each. */
void WeirBatchFineJacobians(const WeirGrid *grid, const WeirBatch *batch, WeirVec *jacobians, WeirVec *scratch);
/* One component of the outward normal times the area, as [face][node]. `scratch` holds dim * dim + 1 vectors for each
   point of a face's fine rule. */
void WeirBatchNormals(const WeirGrid *grid, const WeirBatch *batch, int axis, WeirVec *normals, WeirVec *scratch);
/* In a body of revolution: 1 / y at the volume nodes, as the divergence of a radial unit vector that the metric terms
   and the normals give. It uses the grid's scratch space. */
void WeirBatchRingCurvatures(const WeirGrid *grid, const WeirBatch *batch, WeirVec *curvatures);
/* Divides by the mass matrix, relative to the reference one. Affine cells need only their inverse volume. */
void WeirBatchDivideByMass(const WeirBatch *batch, const WeirGeometry *geometry, int numVariables, WeirVec *moments);
/* Adds the projection of values at the volume nodes, which it overwrites, to the coefficients. */
void WeirBatchAddProjection(const WeirBatch *batch, const WeirGeometry *geometry, int numVariables, WeirVec *values,
                            WeirVec *coefficients);

/* Projects values at the fine rule's points. It overwrites them, and needs scratch space after them. */
void WeirBatchProject(const WeirGrid *grid, const WeirBatch *batch, int numVariables, WeirVec *values,
                      WeirVec *coefficients);
void WeirBatchExpandGeometry(const WeirBatch *batch);
/* The box around its cells, as positions. */
void WeirBatchBounds(const WeirGrid *grid, const WeirBatch *batch, double lower[3], double upper[3]);

/* subcell_geometry.c. For cells that are not affine: each subcell's share of the volume, and then the inner subfaces'
   normals as in WeirFaceNodes. In a body of revolution the subcells' ring curvatures follow. `scratch` is as large as
   the grid's. */
void WeirBatchSubcellGeometry(const WeirGrid *grid, const WeirBatch *batch, WeirVec *geometry, WeirVec *scratch);

static inline size_t WeirSubcellCurvaturesOffset(const WeirSubcells *subcells)
{
  return subcells->count + (size_t)subcells->numInner * (subcells->cell.dim + 1);
}

static inline size_t WeirSubcellGeometrySize(const WeirSubcells *subcells)
{
  return WeirSubcellCurvaturesOffset(subcells) + (subcells->cell.dim == 2 ? subcells->count : 0);
}

static inline size_t WeirCurvedGeometrySize(const WeirElement *element)
{
  const size_t numBasis = element->numBasis;
  return (size_t)(element->dim * element->dim + 1) * element->numNodes +
         numBasis * (1 + (element->nodal ? 1 : numBasis));
}

/* The vectors that a batch keeps. */
static inline size_t WeirBatchGeometrySize(const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  const size_t dim = element->dim;
  if (batch->affine) return WEIR_GEOMETRY_HEAD + dim * dim;
  return WEIR_GEOMETRY_HEAD + (batch->reference->expansion ? dim * ((1U << dim) - 1) : WeirCurvedGeometrySize(element));
}

static inline WeirGeometry WeirCurvedGeometry(const WeirBatch *batch, WeirVec *values)
{
  const WeirElement *element = &batch->reference->element;
  WeirGeometry geometry = {batch->geometry, batch->geometry + 1, values, .metricStride = element->dim * element->dim};
  geometry.jacobians = values + (ptrdiff_t)geometry.metricStride * element->numNodes;
  geometry.mean = geometry.jacobians + element->numNodes;
  geometry.inverseMass = geometry.mean + element->numBasis;
  return geometry;
}

/* It holds until the geometry of another batch is asked for. */
static inline WeirGeometry WeirBatchGeometry(const WeirBatch *batch)
{
  WeirVec *values = batch->geometry + WEIR_GEOMETRY_HEAD;
  if (batch->affine) return (WeirGeometry){batch->geometry, batch->geometry + 1, .metrics = values};
  const WeirExpansion *expansion = batch->reference->expansion;
  if (expansion && expansion->batch != batch) WeirBatchExpandGeometry(batch);
  return WeirCurvedGeometry(batch, expansion ? expansion->values : values);
}

/* These two need no expansion. */
static inline WeirVec WeirBatchInverseVolume(const WeirBatch *batch)
{
  return batch->geometry[0];
}

static inline WeirVec WeirBatchLeastShare(const WeirBatch *batch)
{
  return batch->geometry[1];
}
