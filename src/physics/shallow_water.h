/* The shallow-water equations, in depth and discharge. After them come any tracers, and then the bed.

   The pressure and the bed's slope act together, as -g h grad(h + b) inside a cell and as a hydrostatic reconstruction
   at its faces. Both vanish in a lake at rest, whatever the quadrature. */
#pragma once

#include "limiter/subcell_limiter.h"
#include "physics/tracers.h"

/* The system has those up to the last that is given. The wind has one for each axis. */
enum {
  WEIR_PARAMETER_MANNING,
  WEIR_PARAMETER_RAIN,
  WEIR_PARAMETER_INFILTRATION,
  WEIR_PARAMETER_CORIOLIS,
  WEIR_PARAMETER_WIND
};

typedef struct {
  double gravity;
  double speedCap; /* the user's, or 0 for the automatic one */
  double windDrag;
} WeirWater;

WEIR_INLINE double WeirGravity(const WeirSystem *system)
{
  return ((const WeirWater *)system->data)->gravity;
}

/* 1 / h, and 0 where the water is too little to move. */
WEIR_INLINE WeirVec WeirInverseDepth(WeirVec depth)
{
  return WeirWhere(depth > 4 * WEIR_TINY, 1 / WeirMax(depth, WeirSplat(WEIR_TINY)));
}

/* x^(-1/3) for a positive normal x: a third of the exponent, then Newton's method. */
WEIR_INLINE WeirVec WeirInverseCubeRoot(WeirVec x)
{
  WeirMask third = (WeirMask)x >> 2;
  for (int shift = 2; shift < 32; shift *= 2) third += third >> shift;
  WeirVec root = (WeirVec)(INT64_C(0x553ef00000000000) - third);
  for (int iteration = 0; iteration < 4; iteration++) root += root * (1.0 / 3) * (1 - x * root * root * root);
  return root;
}

/* The part of a side's depth that stands above both sides' beds. */
WEIR_INLINE WeirVec WeirDepthAboveStep(WeirVec depth, WeirVec step)
{
  const WeirVec above = depth - WeirPositivePart(step);
  return WeirWhere(above > 4 * WEIR_TINY, above);
}

/* The depth and the velocity alone. */
void WeirWaterToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive);
void WeirWaterFaceFlux(const WeirSystem *system, WeirFaceNodes *nodes);
void WeirWaterSetUpLimiting(WeirSystem *system);
void WeirWaterReconstruct(const WeirSystem *system, const WeirSubcellSlopes *slopes, WeirVec *primitives);

/* The exact solution of a Riemann problem at x / t = 0, from depths and normal velocities. Dry beds are included. */
void WeirWaterRiemann(double gravity, const double left[2], const double right[2], double state[2]);

/* Manning's friction, as the discharge's rates of change over a forward-Euler step of length `step` whose other terms
   have the rates `rates`, laid out like the states. It is stable however thin the water. */
void WeirWaterFriction(const WeirSystem *system, const WeirVolumeNodes *nodes, const WeirVec *rates, WeirVec step,
                       WeirVec *friction);
