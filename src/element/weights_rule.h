/* Boundary-weighted quadrature rules, shared by the solver and weir-weights. Nothing here needs PETSc.

   A rule states C(U) = B(U) / M + sum of weights[i] U(points[i]), where C is the cell average and B is the mean over
   faces of the face averages. The weights are positive and add up to 1 - 1 / M. */
#pragma once

#include "element/shape.h"

enum {
  WEIR_MAX_RULE_POINTS = 1152, /* Zhang and Shu's rule of degree 7 on the tetrahedron is the largest */
  WEIR_MAX_GAUSS_POINTS = 8
};

typedef struct {
  double interiorWeight; /* M */
  int count;
  double points[WEIR_MAX_RULE_POINTS][3];
  double weights[WEIR_MAX_RULE_POINTS];
} WeirRule;

/* Adds a point, or only its weight if the rule has the point already. */
void WeirRuleAddPoint(WeirRule *rule, const double point[3], double weight);

/* Adds the images of a point under the cell's symmetries, which share the weight equally. */
void WeirRuleAddOrbit(WeirRule *rule, WeirShape shape, const double point[3], double weight);

/* The Gauss-Legendre rule on [0, 1]. */
void WeirGaussLegendre(int count, double *nodes, double *weights);

/* Lays a rule for the segment along lines parallel to each edge of the cell, and averages over the edges' directions.
   The lines pass through `numGauss` Gauss points in each other direction, collapsed on simplices. M is unchanged. */
void WeirRuleFromLines(WeirShape shape, const WeirRule *line, int numGauss, WeirRule *rule);

/* The optimal rule for the tensor space on a box, from the segment's optimal rule of that degree. */
void WeirRuleForTensorSpace(WeirShape shape, int degree, const WeirRule *line, WeirRule *rule);
