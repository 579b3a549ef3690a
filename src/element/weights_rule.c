#include "element/weights_rule.h"

#include <assert.h>
#include <math.h>

void WeirRuleAddPoint(WeirRule *rule, const double point[3], double weight)
{
  for (int i = 0; i < rule->count; i++) {
    const double *known = rule->points[i];
    if (fabs(known[0] - point[0]) + fabs(known[1] - point[1]) + fabs(known[2] - point[2]) < 1e-14) {
      rule->weights[i] += weight;
      return;
    }
  }
  assert(rule->count < WEIR_MAX_RULE_POINTS);
  for (int d = 0; d < 3; d++) rule->points[rule->count][d] = point[d];
  rule->weights[rule->count++] = weight;
}

/* Arranges `count` values in the order that has the given number, which is less than count factorial. */
static void Permute(int count, int number, double *values)
{
  for (int i = 0; i < count; i++) {
    const int other = i + number % (count - i);
    const double kept = values[i];
    values[i] = values[other];
    values[other] = kept;
    number /= count - i;
  }
}

void WeirRuleAddOrbit(WeirRule *rule, WeirShape shape, const double point[3], double weight)
{
  const int dim = weirShapes[shape].dim;
  const bool simplex = weirShapes[shape].simplex;
  const int numCoordinates = simplex ? dim + 1 : dim, numReflections = simplex ? 1 : 1 << dim;
  int numOrders = 1;
  for (int i = 2; i <= numCoordinates; i++) numOrders *= i;

  for (int order = 0; order < numOrders; order++)
    for (int reflection = 0; reflection < numReflections; reflection++) {
      double coordinates[4] = {point[0], point[1], point[2], 0}, image[3] = {0};
      if (simplex) coordinates[dim] = fmax(0, 1 - point[0] - point[1] - point[2]);
      Permute(numCoordinates, order, coordinates);
      for (int d = 0; d < dim; d++) image[d] = reflection >> d & 1 ? 1 - coordinates[d] : coordinates[d];
      WeirRuleAddPoint(rule, image, weight / (numOrders * numReflections));
    }
}

static double Legendre(int degree, double x, double *slope)
{
  double value = 1, previous = 0;
  for (int n = 1; n <= degree; n++) {
    const double next = ((2 * n - 1) * x * value - (n - 1) * previous) / n;
    previous = value;
    value = next;
  }
  *slope = degree * (previous - x * value) / (1 - x * x);
  return value;
}

void WeirGaussLegendre(int count, double *nodes, double *weights)
{
  for (int i = 0; i < count; i++) {
    double x = -cos(acos(-1) * (i + 0.75) / (count + 0.5)), slope = 1;
    for (int iteration = 0; iteration < 8; iteration++) {
      const double value = Legendre(count, x, &slope);
      x -= value / slope;
    }
    nodes[i] = (1 + x) / 2;
    weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
}

/* The point at u along the line through (s, t), in each direction of a box. */
static void AddBoxPoints(WeirRule *rule, int dim, const double along[3], double weight)
{
  assert(dim <= 3);
  for (int direction = 0; direction < dim; direction++) {
    double point[3] = {0};
    for (int d = 0; d < dim; d++) point[(direction + d) % dim] = along[d];
    WeirRuleAddPoint(rule, point, weight / dim);
  }
}

/* The same on a simplex. The line is s times as long as its edge, and t places it between the two other vertices of a
   tetrahedron. Over a face, the weights of the lines that end there add up to a constant, which gives the term in B. */
static void AddSimplexPoints(WeirRule *rule, int dim, const double along[3], double weight)
{
  const double u = along[0], s = along[1], t = dim == 3 ? along[2] : 1;
  const double jacobian = dim == 3 ? 6 * s * (1 - s) : 2 * s, numEdges = dim == 3 ? 6 : 3;
  for (int first = 0; first < dim; first++)
    for (int second = first + 1; second <= dim; second++) {
      double barycentric[4] = {0}, share = t;
      barycentric[first] = s * u;
      barycentric[second] = s * (1 - u);
      for (int other = 0; other <= dim; other++) {
        if (other == first || other == second) continue;
        barycentric[other] = (1 - s) * share;
        share = 1 - t;
      }
      WeirRuleAddPoint(rule, barycentric + 1, weight * jacobian / numEdges);
    }
}

void WeirRuleFromLines(WeirShape shape, const WeirRule *line, int numGauss, WeirRule *rule)
{
  const int dim = weirShapes[shape].dim;
  double nodes[WEIR_MAX_GAUSS_POINTS] = {0}, weights[WEIR_MAX_GAUSS_POINTS] = {0};
  WeirGaussLegendre(numGauss, nodes, weights);
  rule->interiorWeight = line->interiorWeight;
  rule->count = 0;
  for (int k = 0; k < (dim > 2 ? numGauss : 1); k++)
    for (int j = 0; j < (dim > 1 ? numGauss : 1); j++)
      for (int i = 0; i < line->count; i++) {
        const double along[3] = {line->points[i][0], nodes[j], nodes[k]};
        const double weight = line->weights[i] * (dim > 1 ? weights[j] : 1) * (dim > 2 ? weights[k] : 1);
        if (weirShapes[shape].simplex) AddSimplexPoints(rule, dim, along, weight);
        else AddBoxPoints(rule, dim, along, weight);
      }
}

void WeirRuleForTensorSpace(WeirShape shape, int degree, const WeirRule *line, WeirRule *rule)
{
  WeirRuleFromLines(shape, line, degree / 2 + 1, rule);
}
