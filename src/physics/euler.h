/* The Euler equations of an ideal gas, in density, momentum and total energy. Shared by the system's files. */
#pragma once

#include "physics/system.h"

typedef struct {
  double gamma;
  double speedCap; /* the user's, or 0 for the automatic one */
  bool secant;     /* find the pressure's root by the secant rule */
} WeirGas;

/* A state with what follows from it. */
typedef struct {
  WeirVec density, momentum[3], energy, inverseDensity, pressure;
} WeirGasState;

WEIR_INLINE WeirGasState WeirGasLoad(int dim, double gamma, const WeirVec *state, ptrdiff_t stride)
{
  WeirGasState gas = {.density = state[0], .energy = state[(dim + 1) * stride]};
  for (int d = 0; d < dim; d++) gas.momentum[d] = state[(1 + d) * stride];
  gas.inverseDensity = 1 / gas.density;
  gas.pressure = (gamma - 1) * (gas.energy - 0.5 * gas.inverseDensity * WeirDot(dim, gas.momentum, gas.momentum));
  return gas;
}

void WeirEulerFaceFlux(const WeirSystem *system, WeirFaceNodes *nodes);
void WeirEulerSetUpWaves(WeirSystem *system);
void WeirEulerSetUpAdmissibleSet(WeirSystem *system);

/* The exact solution of a Riemann problem at x / t = 0. States are density, normal velocity and pressure.
   Returns whether the gas there comes from the left. */
bool WeirEulerRiemann(double gamma, const double left[3], const double right[3], double state[3]);
