#include "time/runge_kutta.h"

static const WeirRungeKutta schemes[] = {
    {"forward Euler", 1, 1, {{.step = 1}}},
    {"SSP(2,2)", 2, 2, {{.step = 1}, {.step = 1, .time = 1, .keepStart = 0.5}}},
    {"SSP(3,3)",
     3,
     3,
     {{.step = 1}, {.step = 1, .time = 1, .keepStart = 0.75}, {.step = 1, .time = 0.5, .keepStart = 1.0 / 3}}},
    {"SSP(10,4)",
     4,
     10,
     {{.step = 1.0 / 6},
      {.step = 1.0 / 6, .time = 1.0 / 6},
      {.step = 1.0 / 6, .time = 2.0 / 6},
      {.step = 1.0 / 6, .time = 0.5},
      {.step = 1.0 / 6, .time = 4.0 / 6, .keepStart = 0.6, .saves = true},
      {.step = 1.0 / 6, .time = 2.0 / 6},
      {.step = 1.0 / 6, .time = 0.5},
      {.step = 1.0 / 6, .time = 4.0 / 6},
      {.step = 1.0 / 6, .time = 5.0 / 6},
      {.step = 1.0 / 6, .time = 1, .keepStart = 0.04, .keepSaved = 0.36}}},
};

const WeirRungeKutta *WeirRungeKuttaChoose(int order, int degree)
{
  if (order == 0) order = degree < 3 ? degree + 1 : 4;
  return &schemes[order - 1];
}
