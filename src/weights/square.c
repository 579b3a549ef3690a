/* B(q^2) / C(q^2) is a Rayleigh quotient, so the best square comes from an eigenvector. */
#include "weights/bounds.h"

#include <math.h>

enum {
  MAX_GAUSS = WEIR_WEIGHTS_MAX_DEGREE / 2 + 2,
  MAX_NODES = MAX_GAUSS * MAX_GAUSS * (MAX_GAUSS + WEIR_MAX_FACES),
  MAX_ROOTS = 56 /* the polynomials of degree 5 in three variables */
};

/* Nodes for C, then nodes for B. */
typedef struct {
  int numInCell, count;
  double points[MAX_NODES][3], weights[MAX_NODES];
} Nodes;

/* Adds a Gauss product rule, collapsed on a simplex, for `share` times the average over an affine piece. */
static void AddNodes(const WeirShapeInfo *info, int dim, const int *vertices, int numGauss, double share, Nodes *nodes)
{
  double abscissae[MAX_GAUSS], weights[MAX_GAUSS];
  WeirGaussLegendre(numGauss, abscissae, weights);
  int count = 1;
  for (int d = 0; d < dim; d++) count *= numGauss;

  const double *origin = info->vertices[vertices[0]];
  for (int n = 0; n < count; n++) {
    double *point = nodes->points[nodes->count], weight = share, room = 1;
    for (int c = 0; c < 3; c++) point[c] = origin[c];
    for (int d = 0, digits = n; d < dim; d++, digits /= numGauss) {
      const double *end = info->vertices[vertices[info->simplex ? d + 1 : 1 << d]];
      const double along = room * abscissae[digits % numGauss];
      for (int c = 0; c < 3; c++) point[c] += along * (end[c] - origin[c]);
      weight *= weights[digits % numGauss] * (info->simplex ? (d + 1) * room : 1);
      if (info->simplex) room -= along;
    }
    nodes->weights[nodes->count++] = weight;
  }
}

/* Samples a basis that is orthonormal in C, times the root of each node's weight. Returns its size. */
static int SampleBasis(const WeirShapeInfo *info, int degree, const Nodes *nodes, double (*basis)[MAX_NODES])
{
  const double centre = info->simplex ? 1.0 / (info->dim + 1) : 0.5;
  WeirBernstein form;
  WeirBernsteinSetUp(info->dim, &form);
  for (int i = 0; i < form.numTerms[degree]; i++) {
    for (int n = 0; n < nodes->count; n++) {
      basis[i][n] = sqrt(nodes->weights[n]);
      for (int d = 0; d < info->dim; d++) basis[i][n] *= pow(nodes->points[n][d] - centre, form.exponents[i][d + 1]);
    }
    for (int j = 0; j < i; j++) {
      const double overlap = WeirDot(nodes->numInCell, basis[i], basis[j]);
      for (int n = 0; n < nodes->count; n++) basis[i][n] -= overlap * basis[j][n];
    }
    const double norm = sqrt(WeirDot(nodes->numInCell, basis[i], basis[i]));
    for (int n = 0; n < nodes->count; n++) basis[i][n] /= norm;
  }
  return form.numTerms[degree];
}

double WeirBestSquare(WeirShape shape, int degree)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  const int numGauss = degree / 2 + 2;
  Nodes nodes = {0};
  AddNodes(info, info->dim, (const int[]){0, 1, 2, 3, 4, 5, 6, 7}, numGauss, 1, &nodes);
  nodes.numInCell = nodes.count;
  for (int face = 0; face < info->numFaces; face++)
    AddNodes(info, info->dim - 1, info->faceVertices[face], numGauss, 1.0 / info->numFaces, &nodes);
  const int first = nodes.numInCell, numOnBoundary = nodes.count - first;

  double basis[MAX_ROOTS][MAX_NODES] = {{0}}, root[MAX_NODES] = {0}, crowding = 1;
  const int size = SampleBasis(info, degree / 2, &nodes, basis);

  /* Power iteration, from a start with no symmetry. Every iterate gives a bound, converged or not. */
  root[first] = 1;
  for (int iteration = 0; iteration < 200; iteration++) {
    double coefficients[MAX_ROOTS];
    for (int i = 0; i < size; i++) coefficients[i] = WeirDot(numOnBoundary, basis[i] + first, root + first) / crowding;
    for (int n = 0; n < nodes.count; n++) {
      root[n] = 0;
      for (int i = 0; i < size; i++) root[n] += coefficients[i] * basis[i][n];
    }
    crowding = WeirDot(numOnBoundary, root + first, root + first) / WeirDot(first, root, root);
  }
  return crowding;
}
