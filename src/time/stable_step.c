#include "time/runge_kutta.h"

/* The jump penalty bounds the spectrum; `reach` is how far the scheme is stable in its direction, less a margin. */
WeirStepRule WeirStableStepRule(const WeirRungeKutta *scheme, WeirShape shape, WeirSpace space, int degree)
{
  static const double reach[] = {1.8, 1.8, 2.2, 7.0};
  const bool simplex = weirShapes[shape].simplex && degree > 0;
  const double radius = simplex ? (degree + 2) * (degree + 3) / 4.2 : (degree + 1) * (degree + 2) / 2.0;
  const bool weaklyUnstable = scheme->order < 3 && degree >= scheme->order;
  (void)space;
  return (WeirStepRule){.sum = radius / reach[scheme->order - 1] * (weaklyUnstable ? 10 : 1)};
}

WeirStepRule WeirScalarStepRule(const WeirRungeKutta *scheme, WeirShape shape, WeirSpace space, int degree)
{
  return WeirStableStepRule(scheme, shape, space, degree);
}
