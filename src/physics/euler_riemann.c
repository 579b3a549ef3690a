/* The exact Riemann solver for an ideal gas, vacuum included, after Toro, Riemann Solvers and Numerical Methods for
   Fluid Dynamics, 3rd edition, chapter 4. The star region has the pressure p_* and the velocity u_*. The right gas is
   mirrored, so that both speeds count towards the face and one set of formulas serves both sides. */
#include "physics/euler.h"

#include <float.h>

typedef struct {
  double density, speed, pressure, sound;
} Gas;

static Gas Load(double gamma, const double state[3], double sign)
{
  /* A node of a gas whose heat is lost in rounding may show no pressure. */
  const double pressure = fmax(state[2], DBL_EPSILON * DBL_EPSILON * state[0] * state[1] * state[1]);
  return (Gas){state[0], sign * state[1], pressure, sqrt(gamma * pressure / state[0])};
}

/* Toro's f_K(p), (4.6) and (4.7): the velocity that a shock or a rarefaction takes from the gas in bringing it to
   `pressure`. The slope is its derivative in log(pressure). */
static double PressureFunction(double gamma, const Gas *gas, double pressure, double *slope)
{
  if (pressure > gas->pressure) {
    const double shifted = (gamma + 1) * pressure + (gamma - 1) * gas->pressure;
    const double root = sqrt(2 / gas->density) / sqrt(shifted);
    *slope = pressure * root * (1 - 0.5 * (gamma + 1) * (pressure - gas->pressure) / shifted);
    return (pressure - gas->pressure) * root;
  }
  const double exponent = (gamma - 1) / (2 * gamma) * log(pressure / gas->pressure);
  *slope = gas->sound / gamma * exp(exponent);
  return 2 / (gamma - 1) * gas->sound * expm1(exponent);
}

/* The pressure behind a shock that stops the gas is at most this. */
static double StoppingPressure(double gamma, const Gas *gas, double speed)
{
  return gas->pressure + gas->density * speed * (gas->sound + 0.5 * (gamma + 1) * speed);
}

/* The root of f(p) = f_L(p) + f_R(p) + u_R - u_L, Toro's (4.5). It rises with p, and is convex in log(p). So Newton's
   method in the logarithm falls to the root from any pressure above it. */
static double StarPressure(double gamma, const Gas *left, const Gas *right)
{
  const double approach = left->speed + right->speed, closing = fmax(approach, 0);
  double pStar = fmax(StoppingPressure(gamma, left, closing), StoppingPressure(gamma, right, closing));
  for (int iteration = 0; iteration < 500; iteration++) {
    double slopeLeft = 0, slopeRight = 0;
    const double f = PressureFunction(gamma, left, pStar, &slopeLeft) +
                     PressureFunction(gamma, right, pStar, &slopeRight) - approach;
    const double step = f / (slopeLeft + slopeRight), next = pStar * exp(-step);
    if (!(next > 0)) break;
    pStar = next;
    if (!(step > 1e-9)) break;
  }
  return pStar;
}

/* The state at x / t = 0, for a gas on the left of a contact with u_* >= 0. */
static void Sample(double gamma, const Gas *gas, double pStar, double uStar, double state[3])
{
  const double ratio = pStar / gas->pressure;
  Gas found = *gas;
  if (ratio > 1) {
    const double shifted = (gamma + 1) * pStar + (gamma - 1) * gas->pressure;
    if (gas->speed < sqrt(0.5 * shifted / gas->density))
      found = (Gas){gas->density * (shifted / ((gamma - 1) * pStar + (gamma + 1) * gas->pressure)), uStar, pStar, 0};
  } else if (gas->speed < gas->sound) {
    const double aStar = gas->sound * pow(ratio, (gamma - 1) / (2 * gamma));
    const double sonic = fmax(((gamma - 1) * gas->speed + 2 * gas->sound) / (gamma + 1), 0);
    const double soundRatio = fmax(aStar, sonic) / gas->sound, densityRatio = pow(soundRatio, 2 / (gamma - 1));
    found = (Gas){gas->density * densityRatio, fmin(uStar, sonic),
                  gas->pressure * densityRatio * soundRatio * soundRatio, 0};
  }
  state[0] = found.density;
  state[1] = found.speed;
  state[2] = found.pressure;
}

bool WeirEulerRiemann(double gamma, const double left[3], const double right[3], double state[3])
{
  const Gas wL = Load(gamma, left, 1), wR = Load(gamma, right, -1);
  /* Each gas would expand into a vacuum at this speed. If the two fronts part, one opens between them. */
  const double frontLeft = wL.speed + 2 / (gamma - 1) * wL.sound, frontRight = wR.speed + 2 / (gamma - 1) * wR.sound;
  double pStar = 0, uStar = 0;
  if (frontLeft + frontRight > 0) {
    double slopeLeft = 0, slopeRight = 0;
    pStar = StarPressure(gamma, &wL, &wR);
    const double byLeft = wL.speed - PressureFunction(gamma, &wL, pStar, &slopeLeft);
    const double byRight = PressureFunction(gamma, &wR, pStar, &slopeRight) - wR.speed;
    /* The two agree, but the stiffer gas knows it to more digits. */
    uStar = (slopeRight * byLeft + slopeLeft * byRight) / (slopeLeft + slopeRight);
  } else {
    uStar = frontLeft > 0 ? frontLeft : frontRight > 0 ? -frontRight : 0;
  }
  const bool fromLeft = uStar >= 0;
  Sample(gamma, fromLeft ? &wL : &wR, pStar, fabs(uStar), state);
  if (!fromLeft) state[1] = -state[1];
  return fromLeft;
}

/* The reservoir's gas, once it has gained this speed without loss. */
static Gas Expand(double gamma, const Gas *reservoir, double speed)
{
  const double mach = speed / reservoir->sound, cooling = 0.5 * (gamma - 1) * mach * mach;
  const double densityRatio = exp(log1p(-cooling) / (gamma - 1));
  return (Gas){reservoir->density * densityRatio, speed, reservoir->pressure * densityRatio * (1 - cooling), 0};
}

/* An oblique inflow that has choked, as between guide vanes, expands further by turning towards the normal. It keeps
   its mass flux, until it crosses the face at the speed of sound. Only then is it the state that the face would see.
   The mismatch is convex in the pressure, so Newton's method rises to its root. */
static void Turn(double gamma, const Gas *gas, const Gas *choked, double cosine, double state[4])
{
  double ratio = pow(cosine, 2 * gamma / (gamma + 1)), compression = 1, across = 0, slope = 0;
  for (int iteration = 0, last = 0; iteration < 100; iteration++) {
    compression = pow(ratio, 1 / gamma);
    across = cosine * choked->speed / compression;
    const double mismatch = across + gas->speed - PressureFunction(gamma, gas, ratio * choked->pressure, &slope);
    const double step = mismatch / (across / gamma + slope);
    if (last || !(step > 0)) break;
    ratio = fmin(ratio * (1 + step), 1);
    last = step < 1e-8 || ratio == 1;
  }
  const double squared = choked->speed * choked->speed * (gamma + 1 - 2 * ratio / compression) / (gamma - 1);
  state[0] = compression * choked->density;
  state[1] = -across;
  state[2] = ratio * choked->pressure;
  state[3] = sqrt(fmax(squared - across * across, 0) / (1 - cosine * cosine));
}

bool WeirEulerMeetReservoir(double gamma, const double inner[3], double density, double pressure, double cosine,
                            double state[4])
{
  const Gas gas = Load(gamma, inner, 1), reservoir = Load(gamma, (const double[]){density, 0, pressure}, 1);
  double slope = 0;
  const double uStar = gas.speed - PressureFunction(gamma, &gas, pressure, &slope);
  if (uStar >= 0) {
    Sample(gamma, &gas, pressure, uStar, state);
    return true;
  }
  /* The speed at which both gases cross the face alike. Their mismatch rises with it, and is convex up to the speed of
     sound, where the inflow chokes. So Newton's method falls to the root from its second iterate on. */
  const double sonic = reservoir.sound * sqrt(2 / (gamma + 1));
  cosine = fmax(cosine, DBL_EPSILON);
  Gas met = Expand(gamma, &reservoir, fmin(fmax(-gas.speed / cosine, 0), sonic));
  for (int iteration = 0; iteration < 100; iteration++) {
    const double speed = met.speed;
    const double mismatch = cosine * speed + gas.speed - PressureFunction(gamma, &gas, met.pressure, &slope);
    const double step = mismatch / (cosine + slope * speed * met.density / met.pressure);
    met = Expand(gamma, &reservoir, fmin(fmax(speed - step, 0), sonic));
    if (!(fabs(met.speed - speed) > 1e-8 * speed + DBL_EPSILON * sonic) || (iteration && step < 0)) break;
  }
  state[0] = met.density;
  state[1] = -cosine * met.speed;
  state[2] = met.pressure;
  state[3] = met.speed;
  if (met.speed == sonic && cosine < 1) Turn(gamma, &gas, &met, cosine, state);
  return false;
}
