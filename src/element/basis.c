#include "element/basis.h"

#include "element/shape.h"

#include <math.h>

/* A value with its gradient. */
typedef struct {
  double value, slope[3];
} Jet;

static Jet Multiply(Jet a, Jet b)
{
  Jet product = {a.value * b.value, {0}};
  for (int d = 0; d < 3; d++) product.slope[d] = a.slope[d] * b.value + a.value * b.slope[d];
  return product;
}

static Jet Combine(double s, Jet a, double t, Jet b)
{
  Jet sum = {s * a.value + t * b.value, {0}};
  for (int d = 0; d < 3; d++) sum.slope[d] = s * a.slope[d] + t * b.slope[d];
  return sum;
}

static Jet Coordinate(const double xi[3], int d)
{
  Jet x = {xi[d], {0}};
  x.slope[d] = 1;
  return x;
}

static void Store(Jet jet, int i, double *values, double (*gradients)[3])
{
  values[i] = jet.value;
  for (int d = 0; gradients && d < 3; d++) gradients[i][d] = jet.slope[d];
}

/* s^n P_n^(alpha,0)(y / s), by a recurrence that never divides by s, which vanishes at a simplex's apex. */
static Jet ScaledJacobi(int n, double alpha, Jet y, Jet s)
{
  Jet previous = {1, {0}}, current = Combine(0.5 * (alpha + 2), y, 0.5 * alpha, s);
  if (n == 0) return previous;
  for (int m = 2; m <= n; m++) {
    const double c = 2 * m + alpha, divisor = 2 * m * (m + alpha) * (c - 2);
    const Jet linear = Combine(c * (c - 2), y, alpha * alpha, s);
    const Jet next = Combine((c - 1) / divisor, Multiply(linear, current), -2 * (m + alpha - 1) * (m - 1) * c / divisor,
                             Multiply(Multiply(s, s), previous));
    previous = current;
    current = next;
  }
  return current;
}

static Jet Mode(int dim, bool simplex, const int powers[3], const double xi[3])
{
  Jet mode = {1, {0}};
  double squaredScale = 1;
  Jet x[3] = {Coordinate(xi, 0), Coordinate(xi, 1), Coordinate(xi, 2)};
  /* With vertices 0 and 2 exchanged, the first factor runs along the edge that the mirror reverses. */
  for (int d = 0; simplex && d < dim; d++) x[1] = Combine(1, d ? x[1] : mode, -1, Coordinate(xi, d));
  for (int d = 0, lower = 0; d < dim && d < 3; lower += powers[d], d++) {
    const int alpha = simplex ? 2 * lower + d : 0;
    Jet s = {1, {0}};
    for (int e = d + 1; simplex && e < dim; e++) s = Combine(1, s, -1, x[e]);
    mode = Multiply(mode, ScaledJacobi(powers[d], alpha, Combine(2, x[d], -1, s), s));
    squaredScale *= (2.0 * powers[d] + alpha + 1) / (simplex ? d + 1 : 1);
  }
  return Combine(sqrt(squaredScale), mode, 0, mode);
}

int WeirModalSize(int dim, int degree)
{
  int size = 1;
  for (int d = 1; d <= dim; d++) size = size * (degree + d) / d;
  return size;
}

void WeirModalBasis(int dim, bool simplex, int degree, const double xi[3], double *values, double (*gradients)[3])
{
  int n = 0;
  for (int total = 0; total <= degree; total++)
    for (int k = 0; k <= (dim > 2 ? total : 0); k++)
      for (int j = 0; j <= (dim > 1 ? total - k : 0); j++)
        Store(Mode(dim, simplex, (const int[]){total - j - k, j, k}, xi), n++, values, gradients);
}

void WeirModalParities(int dim, bool simplex, int degree, bool *odd)
{
  for (int total = 0; total <= degree; total++)
    for (int k = 0; k <= (dim > 2 ? total : 0); k++)
      for (int j = 0; j <= (dim > 1 ? total - k : 0); j++) *odd++ = (simplex ? total - j - k : total) % 2;
}

void WeirNodalBasis(int dim, int n, const double *nodes, const double xi[3], double *values, double (*gradients)[3])
{
  const Jet one = {1, {0}};
  Jet factors[3][WEIR_MAX_DEGREE + 1] = {{one}, {one}, {one}};
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < n; i++) {
      factors[d][i] = one;
      for (int m = 0; m < n; m++) {
        if (m == i) continue;
        Jet factor = {(xi[d] - nodes[m]) / (nodes[i] - nodes[m]), {0}};
        factor.slope[d] = 1 / (nodes[i] - nodes[m]);
        factors[d][i] = Multiply(factors[d][i], factor);
      }
    }
  int index = 0;
  for (int k = 0; k < (dim > 2 ? n : 1); k++)
    for (int j = 0; j < (dim > 1 ? n : 1); j++)
      for (int i = 0; i < n; i++)
        Store(Multiply(factors[0][i], Multiply(factors[1][j], factors[2][k])), index++, values, gradients);
}
