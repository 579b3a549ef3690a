#include "element/linear_part.h"

/* 1 and the coordinates. */
static double Monomial(int which, const double xi[3])
{
  return which ? xi[which - 1] : 1;
}

PetscErrorCode WeirLinearPartCreate(WeirPool *pool, const WeirElement *element, bool sloped, WeirMatrix *toMoments,
                                    WeirMatrix *toTraces)
{
  const WeirQuadrature *rule = &element->volumeRule;
  const int count = sloped ? element->dim + 1 : 1, n = element->numFaceNodes;
  WeirMatrix values;
  WeirVec gram[16] = {0};
  PetscCall(WeirElementEvaluation(pool, element, rule->size, rule->points, &values));
  PetscCall(WeirMatrixCreate(pool, count, element->numBasis, toMoments));
  PetscCall(WeirMatrixCreate(pool, element->numFaces * n, count, toTraces));
  for (int m = 0; m < count; m++)
    for (int q = 0; q < rule->size; q++) {
      const double weight = rule->weights[q] * Monomial(m, rule->points[q]);
      for (int k = 0; k < count; k++) gram[m * count + k] += weight * Monomial(k, rule->points[q]);
      for (int i = 0; i < element->numBasis; i++)
        WeirMatrixRow(toMoments, m)[i] += weight * WeirMatrixRow(&values, q)[i];
    }
  WeirInvert(count, gram);
  for (int row = 0; row < toTraces->numRows; row++) {
    double xi[3];
    WeirFacePoint(element->shape, row / n, weirSameOrder, element->faceRule.points[row % n], xi);
    for (int m = 0; m < count; m++)
      for (int k = 0; k < count; k++) WeirMatrixRow(toTraces, row)[m] += Monomial(k, xi) * gram[k * count + m][0];
  }
  return PETSC_SUCCESS;
}
