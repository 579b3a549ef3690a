/* The closed forms of Johnson and Rossmanith, "Outflow Positivity Limiting for Hyperbolic Conservation Laws. Part I",
   section "Calculated weights". */
#include "weights/bounds.h"

static double IntervalWeight(int degree)
{
  const int n = degree / 2;
  return (n + 1) * (n + 2) / 2.0;
}

/* The bound for any star-regular cell. At half the degree and half the dimension it is the sphere's weight. */
static double StarWeight(double dim, int degree)
{
  const int below = degree / 2, above = (degree + 1) / 2;
  return (below + 1) * (above + dim) / dim;
}

static WeirPaperBracket Exact(double weight, const char *source)
{
  return (WeirPaperBracket){weight, weight, source, source};
}

WeirPaperBracket WeirPaperBounds(WeirShape shape, WeirSpace space, int degree)
{
  const int dim = weirShapes[shape].dim;
  const bool simplex = weirShapes[shape].simplex;
  const double interval = IntervalWeight(degree);
  if (dim == 1 || space == WEIR_SPACE_TENSOR) return Exact(interval, "(n+1)(n+2)/2 with n = floor(k/2)");
  if (degree < 2) return Exact(1, "linear polynomials have B = C");
  if (degree == 2 || (degree == 3 && !simplex)) return Exact((dim + 2.0) / dim, "(D+2)/D");
  if (degree == 3) return dim == 2 ? Exact(20.0 / 9, "20/9") : Exact(11.0 / 6, "11/6");

  double lower = interval;
  for (int d = 2; d <= dim; d++)
    lower = simplex ? (d + degree) * (1 + d * (d - 1) * lower / (d + degree - 1)) / (d * (d + 1))
                    : (1 + (d - 1) * lower) / d;
  if (!simplex) return (WeirPaperBracket){lower, StarWeight(dim / 2.0, degree / 2), "box recurrence", "sphere"};
  if (dim == 2) return (WeirPaperBracket){lower, interval, "simplex recurrence", "Zhang, Xia and Shu's rule"};
  return (WeirPaperBracket){lower, StarWeight(dim, degree), "simplex recurrence", "star-regular cell"};
}
