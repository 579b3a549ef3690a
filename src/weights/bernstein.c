#include "weights/bernstein.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

double WeirDot(int count, const double *a, const double *b)
{
  double sum = 0;
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

double WeirSquaredDistance(const double a[4], const double b[4])
{
  double sum = 0;
  for (int j = 0; j < 4; j++) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

void WeirBernsteinSetUp(int dim, WeirBernstein *form)
{
  enum { SIDE = WEIR_WEIGHTS_MAX_DEGREE + 1 };
  int place[SIDE][SIDE][SIDE] = {{{0}}}, count = 0;
  *form = (WeirBernstein){.dim = dim};
  for (int sum = 0; sum < SIDE; sum++) {
    for (int k = 0; k <= (dim > 2 ? sum : 0); k++)
      for (int j = 0; j <= (dim > 1 ? sum - k : 0); j++, count++) {
        const int exponents[4] = {-sum, sum - j - k, j, k};
        memcpy(form->exponents[count], exponents, sizeof exponents);
        place[exponents[1]][j][k] = count;
      }
    form->numTerms[sum] = count;
  }
  for (int term = 0; term < count; term++) {
    const int *e = form->exponents[term];
    form->raised[term][0] = form->lowered[term][0] = term;
    for (int j = 1; j <= dim; j++) {
      if (e[j] == 0) continue;
      const int below = place[e[1] - (j == 1)][e[2] - (j == 2)][e[3] - (j == 3)];
      form->lowered[term][j] = below;
      form->raised[below][j] = term;
    }
  }
}

int WeirBernsteinExponent(const WeirBernstein *form, int degree, int term, int coordinate)
{
  return form->exponents[term][coordinate] + (coordinate == 0 ? degree : 0);
}

void WeirBernsteinTerms(const WeirBernstein *form, int degree, const double point[4], double *terms)
{
  double powers[4][WEIR_WEIGHTS_MAX_DEGREE + 1] = {{1}, {1}, {1}, {1}}, factorial = 1;
  for (int n = 1; n <= degree; n++) {
    factorial *= n;
    for (int j = 0; j < 4; j++) powers[j][n] = powers[j][n - 1] * point[j] / n;
  }
  for (int term = 0; term < form->numTerms[degree]; term++) {
    const int *e = form->exponents[term];
    terms[term] = factorial * powers[0][degree + e[0]] * powers[1][e[1]] * powers[2][e[2]] * powers[3][e[3]];
  }
}

void WeirBernsteinMultiply(const WeirBernstein *form, int degree, const double linear[4], double *polynomial)
{
  /* Backwards, since a term draws only on itself and on earlier ones. */
  for (int term = form->numTerms[degree + 1] - 1; term >= 0; term--) {
    double sum = 0;
    for (int j = 0; j <= form->dim; j++) {
      const int exponent = WeirBernsteinExponent(form, degree + 1, term, j);
      if (exponent > 0) sum += exponent * linear[j] * polynomial[form->lowered[term][j]];
    }
    polynomial[term] = sum / (degree + 1);
  }
}

/* A polynomial near a point, as a homogeneous function of the barycentric coordinates. */
typedef struct {
  double point[4], value, gradient[4], hessian[4][4];
} Expansion;

static void Expand(const WeirBernstein *form, int degree, const double *polynomial, Expansion *at)
{
  double terms[WEIR_MAX_TERMS] = {0};
  WeirBernsteinTerms(form, degree - 2, at->point, terms);
  for (int i = 0; i <= form->dim; i++)
    for (int j = 0; j <= i; j++) {
      double sum = 0;
      for (int term = 0; term < form->numTerms[degree - 2]; term++)
        sum += terms[term] * polynomial[form->raised[form->raised[term][i]][j]];
      at->hessian[i][j] = at->hessian[j][i] = degree * (degree - 1) * sum;
    }
  for (int i = 0; i < 4; i++) at->gradient[i] = WeirDot(4, at->hessian[i], at->point) / (degree - 1);
  at->value = WeirDot(4, at->gradient, at->point) / degree;
}

/* Minimises the damped quadratic model by moves parallel to the edges, which are easy to keep inside the simplex. */
static void MinimiseModel(int dim, const Expansion *at, double damping, double point[4])
{
  double slope[4];
  memcpy(point, at->point, sizeof at->point);
  memcpy(slope, at->gradient, sizeof slope);
  for (int sweep = 0; sweep < 20; sweep++)
    for (int i = 1; i <= dim; i++)
      for (int j = 0; j < i; j++) {
        const double curvature = fabs(at->hessian[i][i] - 2 * at->hessian[i][j] + at->hessian[j][j]) + 2 * damping;
        const double move = fmin(point[j], fmax(-point[i], (slope[j] - slope[i]) / curvature));
        point[i] += move;
        point[j] -= move;
        for (int k = 0; k <= dim; k++)
          slope[k] += move * (at->hessian[k][i] - at->hessian[k][j] + damping * ((k == i) - (k == j)));
      }
}

double WeirBernsteinDescend(const WeirBernstein *form, int degree, const double *polynomial, double point[4])
{
  Expansion best = {0}, trial = {0};
  double damping = 1;
  memcpy(best.point, point, sizeof best.point);
  Expand(form, degree, polynomial, &best);
  for (int iteration = 0; iteration < 40; iteration++) {
    MinimiseModel(form->dim, &best, damping, trial.point);
    if (WeirSquaredDistance(best.point, trial.point) < 1e-16) break;
    Expand(form, degree, polynomial, &trial);
    damping *= trial.value < best.value ? 0.25 : 8;
    if (trial.value < best.value) best = trial;
  }
  memcpy(point, best.point, sizeof best.point);
  return best.value;
}

/* A part of the simplex, with the polynomial in that part's own Bernstein form. */
typedef struct {
  double vertices[4][4], polynomial[WEIR_MAX_TERMS];
} Piece;

static void FindLongestEdge(int dim, const Piece *piece, int edge[2])
{
  double longest = 0;
  for (int i = 1; i <= dim; i++)
    for (int j = 0; j < i; j++) {
      const double length = WeirSquaredDistance(piece->vertices[i], piece->vertices[j]);
      if (length <= longest) continue;
      longest = length;
      edge[0] = i;
      edge[1] = j;
    }
}

/* De Casteljau's algorithm along the longest edge. The piece becomes one half, and `other` the other. */
static void Bisect(const WeirBernstein *form, int degree, Piece *piece, Piece *other)
{
  int edge[2] = {1, 0};
  FindLongestEdge(form->dim, piece, edge);
  const int i = edge[0], j = edge[1];
  memcpy(other->vertices, piece->vertices, sizeof piece->vertices);
  for (int k = 0; k < 4; k++)
    other->vertices[i][k] = piece->vertices[j][k] = (piece->vertices[i][k] + piece->vertices[j][k]) / 2;

  for (int start = 0; start < form->numTerms[degree]; start++) {
    if (WeirBernsteinExponent(form, degree, start, j) > 0) continue;
    const int last = WeirBernsteinExponent(form, degree, start, i);
    int line[WEIR_WEIGHTS_MAX_DEGREE + 1] = {start};
    double row[WEIR_WEIGHTS_MAX_DEGREE + 1] = {piece->polynomial[start]};
    for (int n = 1; n <= last; n++) {
      line[n] = form->raised[form->lowered[line[n - 1]][i]][j];
      row[n] = piece->polynomial[line[n]];
    }
    for (int level = 0; level <= last; level++) {
      piece->polynomial[line[level]] = row[0];
      other->polynomial[line[last - level]] = row[last - level];
      for (int n = 0; n < last - level; n++) row[n] = (row[n] + row[n + 1]) / 2;
    }
  }
}

WeirBoundVerdict WeirBernsteinCheckBound(const WeirBernstein *form, int degree, const double *polynomial, double bound,
                                         long maxBisections, double witness[4])
{
  enum { MAX_DEPTH = 100 };
  const int numTerms = form->numTerms[degree];
  Piece stack[MAX_DEPTH] = {{.vertices = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}}};
  memcpy(stack[0].polynomial, polynomial, (size_t)numTerms * sizeof *polynomial);
  int vertexTerms[4] = {0};
  for (int j = 0; j <= form->dim; j++)
    for (int n = 0; n < degree; n++) vertexTerms[j] = form->raised[vertexTerms[j]][j];

  for (int top = 0; top >= 0;) {
    Piece *piece = &stack[top];
    bool holds = true;
    for (int term = 0; term < numTerms && holds; term++) holds = piece->polynomial[term] >= bound;
    if (holds) {
      top--;
      continue;
    }
    for (int j = 0; j <= form->dim; j++)
      if (piece->polynomial[vertexTerms[j]] < bound) {
        memcpy(witness, piece->vertices[j], sizeof piece->vertices[j]);
        return WEIR_BOUND_FAILS;
      }
    if (maxBisections-- == 0 || ++top == MAX_DEPTH) return WEIR_BOUND_UNDECIDED;
    Bisect(form, degree, piece, &stack[top]);
  }
  return WEIR_BOUND_HOLDS;
}
