/* The paper's optimal interior weights, and the points whose positivity implies that of the retentional.
   Degrees run to WEIR_MAX_DEGREE. The space matters on quadrilaterals and hexahedra only. */
#pragma once

#include "element/weights_rule.h"

/* M*, rounded up. */
double WeirOptimalWeight(WeirShape shape, WeirSpace space, int degree);

/* Each of these returns a number of points, at most WEIR_MAX_RULE_POINTS, and unless they are NULL fills `points` and
   gives the M of the points' rule in *weight. Degrees 0 and 1 have no points and M = 1. */

/* Few points with M = M*. On simplices some lie on the boundary. */
int WeirOptimalPoints(WeirShape shape, WeirSpace space, int degree, double (*points)[3], double *weight);

/* Zhang and Shu's points, less those on the boundary: Gauss-Lobatto times (degree + 1)-point Gauss in each direction,
   collapsed on simplices. M is the segment's M*. */
int WeirZhangShuPoints(WeirShape shape, WeirSpace space, int degree, double (*points)[3], double *weight);

/* The same points with their quadrature weights. */
void WeirOptimalRule(WeirShape shape, WeirSpace space, int degree, WeirRule *rule);
void WeirZhangShuRule(WeirShape shape, int degree, WeirRule *rule);
