#include "element/element.h"

#include "base/transpose.h"
#include "element/basis.h"

enum { MAX_BASIS = (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) };

void WeirElementBasis(const WeirElement *element, const double xi[3], double *values, double (*gradients)[3])
{
  if (element->nodal) WeirNodalBasis(element->dim, element->degree + 1, element->line.nodes, xi, values, gradients);
  else WeirModalBasis(element->dim, weirShapes[element->shape].simplex, element->degree, xi, values, gradients);
}

PetscErrorCode WeirElementEvaluation(WeirPool *pool, const WeirElement *element, int numPoints, double (*points)[3],
                                     WeirMatrix *matrix)
{
  PetscCall(WeirMatrixCreate(pool, numPoints, element->numBasis, matrix));
  for (int q = 0; q < numPoints; q++) WeirElementBasis(element, points[q], WeirMatrixRow(matrix, q), NULL);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirElementProjection(WeirPool *pool, const WeirElement *element, const WeirQuadrature *rule,
                                     WeirMatrix *matrix)
{
  PetscCall(WeirMatrixCreate(pool, element->numBasis, rule->size, matrix));
  for (int q = 0; q < rule->size; q++) {
    double values[MAX_BASIS];
    WeirElementBasis(element, rule->points[q], values, NULL);
    for (int i = 0; i < element->numBasis; i++)
      WeirMatrixRow(matrix, i)[q] = rule->weights[q] * values[i] / element->mass[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUpNodal(WeirPool *pool, WeirElement *element)
{
  const int n = element->degree + 1;
  WeirLineTables *line = &element->line;
  WeirQuadrature rule;
  PetscCall(WeirQuadratureCreate(pool, 1, false, 2 * element->degree, &rule));
  for (int i = 0; i < n; i++) line->nodes[i] = rule.points[i][0];
  double values[WEIR_MAX_DEGREE + 1], slopes[WEIR_MAX_DEGREE + 1][3];
  WeirNodalBasis(1, n, line->nodes, (const double[3]){0}, line->atStart, NULL);
  for (int q = 0; q < n; q++) {
    WeirNodalBasis(1, n, line->nodes, rule.points[q], values, slopes);
    for (int i = 0; i < n; i++) line->derivative[q][i] = slopes[i][0];
  }
  for (int i = 0; 2 * i < n; i++) {
    line->liftOfSum[i] = -0.5 * (line->atStart[i] + line->atStart[n - 1 - i]) / rule.weights[i];
    line->liftOfDifference[i] = -0.5 * (line->atStart[i] - line->atStart[n - 1 - i]) / rule.weights[i];
    for (int q = 0; 2 * q < n; q++) {
      const double scale = 0.5 * rule.weights[q] / rule.weights[i];
      line->weakOfEven[i][q] = scale * (line->derivative[q][i] + line->derivative[n - 1 - q][i]);
      line->weakOfOdd[i][q] = scale * (line->derivative[q][i] - line->derivative[n - 1 - q][i]);
    }
  }
  element->mass = element->mean = element->volumeRule.weights;
  element->operators = WeirTensorOperators(element->dim, n);
  element->traceFlops = 4.0 * element->dim * element->numBasis;
  element->residualFlops = (n + 4.0) * element->dim * element->numBasis;
  return PETSC_SUCCESS;
}

static void ModalTraces(const WeirElement *element, int numVariables, const WeirVec *coefficients, WeirVec *traces)
{
  WeirMatrixApply(&element->traces, numVariables, coefficients, traces);
}

static void ModalResidual(const WeirElement *element, int numVariables, const WeirVec *fluxes, const WeirVec *outflows,
                          WeirVec *residual)
{
  WeirMatrixApply(&element->lift, numVariables, outflows, residual);
  WeirMatrixAdd(&element->weakDerivatives, numVariables, fluxes, residual + 1);
}

static void ModalGradient(const WeirElement *element, const WeirVec *coefficients, WeirVec *gradient)
{
  WeirMatrixApply(&element->derivatives, 1, coefficients, gradient);
}

static PetscErrorCode SetUpModalFaces(WeirPool *pool, WeirElement *element)
{
  const int numTraces = element->numFaces * element->numFaceNodes;
  PetscCall(WeirMatrixCreate(pool, numTraces, element->numBasis, &element->traces));
  PetscCall(WeirMatrixCreate(pool, element->numBasis, numTraces, &element->lift));
  element->traces.outStride = element->lift.inStride = element->numFaceNodes;
  for (int t = 0; t < numTraces; t++) {
    const int face = t / element->numFaceNodes, q = t % element->numFaceNodes;
    double xi[3], *values = WeirMatrixRow(&element->traces, t);
    WeirFacePoint(element->shape, face, weirSameOrder, element->faceRule.points[q], xi);
    WeirElementBasis(element, xi, values, NULL);
    for (int i = 0; i < element->numBasis; i++)
      WeirMatrixRow(&element->lift, i)[t] = -element->faceRule.weights[q] * values[i];
    element->traces.outAt[t] = element->lift.inAt[t] = face * element->slotSize + q;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TileMatrices(WeirPool *pool, int numVariables, WeirElement *element)
{
  const bool simplex = weirShapes[element->shape].simplex;
  bool odd[MAX_BASIS];
  WeirModalParities(element->dim, simplex, element->degree, odd);
  PetscCall(WeirMatrixTile(pool, true, odd, numVariables, &element->values));
  PetscCall(WeirMatrixTile(pool, true, odd, numVariables, &element->traces));
  PetscCall(WeirMatrixTile(pool, true, odd, 1, &element->derivatives));
  PetscCall(WeirMatrixTile(pool, false, odd, numVariables, &element->lift));
  PetscCall(WeirMatrixTile(pool, false, odd, numVariables, &element->projection));
  /* A box's mirror reverses the fluxes too. */
  for (int i = 0; !simplex && i < element->numBasis; i++) odd[i] = !odd[i];
  return WeirMatrixTile(pool, false, odd + 1, numVariables, &element->weakDerivatives);
}

static PetscErrorCode SetUpModal(WeirPool *pool, int numVariables, WeirElement *element)
{
  const WeirQuadrature *rule = &element->volumeRule;
  const int numBasis = element->numBasis, numFluxes = element->dim * rule->size;
  PetscCall(WeirPoolArray(pool, numBasis, &element->mass));
  PetscCall(WeirPoolArray(pool, numBasis, &element->mean));
  for (int i = 0; i < numBasis; i++) element->mass[i] = 1;
  element->mean[0] = 1;
  PetscCall(WeirElementEvaluation(pool, element, rule->size, rule->points, &element->values));
  PetscCall(WeirElementProjection(pool, element, rule, &element->projection));
  PetscCall(WeirMatrixCreate(pool, numFluxes, numBasis, &element->derivatives));
  /* The constant has no gradient, and so no row. */
  PetscCall(WeirMatrixCreate(pool, numBasis - 1, numFluxes, &element->weakDerivatives));
  const int row = (int)WeirFluxStride(rule->size);
  element->weakDerivatives.inStride = element->dim * row;
  element->weakDerivatives.outStride = numBasis;
  for (int i = 0; i < numFluxes; i++) element->weakDerivatives.inAt[i] = i / rule->size * row + i % rule->size;
  for (int q = 0; q < rule->size; q++) {
    double values[MAX_BASIS], gradients[MAX_BASIS][3];
    WeirElementBasis(element, rule->points[q], values, gradients);
    for (int d = 0; d < element->dim; d++)
      for (int i = 1; i < numBasis; i++) {
        WeirMatrixRow(&element->derivatives, d * rule->size + q)[i] = gradients[i][d];
        WeirMatrixRow(&element->weakDerivatives, i - 1)[d * rule->size + q] = rule->weights[q] * gradients[i][d];
      }
  }
  PetscCall(SetUpModalFaces(pool, element));
  element->operators = (WeirOperators){ModalTraces, ModalResidual, ModalGradient};
  PetscCall(TileMatrices(pool, numVariables, element));
  element->traceFlops = WeirMatrixFlops(&element->traces);
  element->residualFlops =
      WeirMatrixFlops(&element->values) + WeirMatrixFlops(&element->weakDerivatives) + WeirMatrixFlops(&element->lift);
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(WeirPool *pool, WeirShape shape, WeirSpace space, int degree, int ruleDegree,
                             int numVariables, int numExtras, WeirElement *element)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  *element =
      (WeirElement){.shape = shape, .space = space, .dim = info->dim, .degree = degree, .numFaces = info->numFaces};
  element->nodal = !info->simplex && (space == WEIR_SPACE_TENSOR || info->dim == 1);
  PetscCall(WeirQuadratureCreate(pool, info->dim, info->simplex, ruleDegree, &element->volumeRule));
  PetscCall(WeirQuadratureCreate(pool, info->dim - 1, info->simplex, 2 * degree, &element->faceRule));
  element->numNodes = element->volumeRule.size;
  element->numFaceNodes = element->faceRule.size;
  element->numBasis = element->nodal ? element->numNodes : WeirModalSize(info->dim, degree);
  element->numTraces = numVariables * element->numFaceNodes;
  element->slotSize = (element->numTraces + WEIR_RUN - 1) / WEIR_RUN * WEIR_RUN + numExtras;
  return element->nodal ? SetUpNodal(pool, element) : SetUpModal(pool, numVariables, element);
}

PetscErrorCode WeirElementCreate(WeirPool *pool, WeirShape shape, WeirSpace space, int degree, int numVariables,
                                 int numExtras, WeirElement *element)
{
  return Create(pool, shape, space, degree, 2 * degree, numVariables, numExtras, element);
}

PetscErrorCode WeirElementCreateWeighted(WeirPool *pool, WeirShape shape, WeirSpace space, int degree, int numVariables,
                                         int numExtras, WeirElement *element)
{
  return Create(pool, shape, space, degree, 2 * degree + 1, numVariables, numExtras, element);
}

void WeirElementSetLookahead(WeirElement *element, WeirLookahead *ahead)
{
  element->ahead = element->values.ahead = element->traces.ahead = element->lift.ahead =
      element->weakDerivatives.ahead = ahead;
}

void WeirElementFacePermutation(const WeirElement *element, const uint8_t match[4], int *permutation)
{
  for (int q = 0; q < element->numFaceNodes; q++) {
    double here[3], there[3], nearest = HUGE_VAL;
    WeirFacePoint(element->shape, 0, match, element->faceRule.points[q], here);
    for (int p = 0; p < element->numFaceNodes; p++) {
      WeirFacePoint(element->shape, 0, weirSameOrder, element->faceRule.points[p], there);
      const double distance = fabs(here[0] - there[0]) + fabs(here[1] - there[1]) + fabs(here[2] - there[2]);
      if (distance < nearest) {
        nearest = distance;
        permutation[q] = p;
      }
    }
  }
}
