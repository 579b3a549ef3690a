#include "time/runge_kutta.h"

#include "time/runge_kutta_table.h"

#include <stddef.h>

const WeirRungeKutta *WeirRungeKuttaChoose(int order, int degree)
{
  const WeirRungeKutta *chosen = NULL;

  if (order == 0) order = degree < 3 ? degree + 1 : 4;
  for (size_t i = 0; i < sizeof schemeTable / sizeof schemeTable[0]; i++)
    if (schemeTable[i].scheme.order == order && schemeTable[i].leastDegree <= degree) chosen = &schemeTable[i].scheme;
  return chosen;
}
