#include "element/fine_rule.h"

/* Exact for a basis function times the Jacobian, and for the leading term of a squared error. */
static PetscErrorCode CreateRule(WeirPool *pool, const WeirElement *element, int geometryDegree, WeirQuadrature *rule)
{
  const int degree = PetscMax(2 * element->degree + 3, element->degree + geometryDegree);
  return WeirQuadratureCreate(pool, element->dim, weirShapes[element->shape].simplex, degree, rule);
}

/* On a box the nodes carry the whole tensor space, which holds more of the metric terms than total degree does. */
static PetscErrorCode CreateToNodes(WeirPool *pool, const WeirElement *element, const WeirQuadrature *rule,
                                    const WeirMatrix *projection, WeirMatrix *toNodes)
{
  if (element->nodal) {
    *toNodes = *projection;
    return PETSC_SUCCESS;
  }
  if (!weirShapes[element->shape].simplex) {
    WeirElement tensor;
    PetscCall(WeirElementCreate(pool, element->shape, WEIR_SPACE_TENSOR, element->degree, 1, 0, &tensor));
    return WeirElementProjection(pool, &tensor, rule, toNodes);
  }
  PetscCall(WeirMatrixCreate(pool, element->numNodes, projection->numColumns, toNodes));
  for (int q = 0; q < element->numNodes; q++)
    for (int i = 0; i < element->numBasis; i++)
      for (int p = 0; p < projection->numColumns; p++)
        WeirMatrixRow(toNodes, q)[p] += WeirMatrixRow(&element->values, q)[i] * WeirMatrixRow(projection, i)[p];
  return PETSC_SUCCESS;
}

/* Either matrix may be NULL. */
static PetscErrorCode TabulateLattice(WeirPool *pool, WeirShape shape, int order, int numPoints, double (*points)[3],
                                      WeirMatrix *positions, WeirMatrix *tangents)
{
  const int size = WeirLatticeSize(shape, order), dim = weirShapes[shape].dim;
  if (positions) PetscCall(WeirMatrixCreate(pool, numPoints, size, positions));
  if (tangents) PetscCall(WeirMatrixCreate(pool, dim * numPoints, size, tangents));
  for (int q = 0; q < numPoints; q++) {
    double values[WEIR_MAX_GEOMETRY_NODES], gradients[WEIR_MAX_GEOMETRY_NODES][3];
    WeirLatticeBasis(shape, order, points[q], positions ? WeirMatrixRow(positions, q) : values, gradients);
    for (int d = 0; tangents && d < dim; d++)
      for (int n = 0; n < size; n++) WeirMatrixRow(tangents, d * numPoints + q)[n] = gradients[n][d];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PlaceOnFaces(WeirPool *pool, const WeirElement *element, const WeirQuadrature *rule,
                                   double (**points)[3])
{
  PetscCall(WeirPoolArray(pool, element->numFaces * rule->size, points));
  for (int f = 0; f < element->numFaces; f++)
    for (int q = 0; q < rule->size; q++)
      WeirFacePoint(element->shape, f, weirSameOrder, rule->points[q], (*points)[f * rule->size + q]);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUpFaces(WeirPool *pool, const WeirElement *element, int order, int geometryDegree,
                                 WeirFineRule *fine)
{
  double(*points)[3] = NULL;
  PetscCall(PlaceOnFaces(pool, element, &element->faceRule, &points));
  PetscCall(TabulateLattice(pool, element->shape, order, element->numFaces * element->numFaceNodes, points,
                            &fine->tracePositions, NULL));
  if (element->dim == 1) return PETSC_SUCCESS;

  const WeirShape faceShape = element->dim == 2                    ? WEIR_SEGMENT
                              : element->shape == WEIR_TETRAHEDRON ? WEIR_TRIANGLE
                                                                   : WEIR_QUADRILATERAL;
  WeirElement face;
  WeirQuadrature rule;
  WeirMatrix projection;
  PetscCall(WeirElementCreate(pool, faceShape, WEIR_SPACE_TENSOR, element->degree, 1, 0, &face));
  PetscCall(CreateRule(pool, &face, geometryDegree, &rule));
  PetscCall(WeirElementProjection(pool, &face, &rule, &projection));
  PetscCall(CreateToNodes(pool, &face, &rule, &projection, &fine->toFaceNodes));
  PetscCall(PlaceOnFaces(pool, element, &rule, &points));
  for (int f = 0; f < element->numFaces; f++)
    PetscCall(TabulateLattice(pool, element->shape, order, rule.size, points + (ptrdiff_t)f * rule.size,
                              &fine->facePositions[f], &fine->faceTangents[f]));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirFineRuleCreate(WeirPool *pool, const WeirElement *element, int geometryOrder, bool weighted,
                                  WeirFineRule *fine)
{
  const WeirShape shape = element->shape;
  const int geometryDegree =
      (weirShapes[shape].simplex ? element->dim * (geometryOrder - 1) : element->dim * geometryOrder - 1) +
      (weighted ? geometryOrder : 0);
  const WeirQuadrature *rule = &fine->rule;
  PetscCall(CreateRule(pool, element, geometryDegree, &fine->rule));
  PetscCall(WeirElementEvaluation(pool, element, rule->size, rule->points, &fine->values));
  PetscCall(WeirElementProjection(pool, element, rule, &fine->projection));
  PetscCall(CreateToNodes(pool, element, rule, &fine->projection, &fine->toNodes));
  PetscCall(TabulateLattice(pool, shape, geometryOrder, rule->size, rule->points, &fine->positions, &fine->tangents));
  PetscCall(TabulateLattice(pool, shape, geometryOrder, element->numNodes, element->volumeRule.points,
                            &fine->nodePositions, NULL));
  return SetUpFaces(pool, element, geometryOrder, geometryDegree, fine);
}
