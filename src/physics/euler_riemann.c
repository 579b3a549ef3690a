/* The exact Riemann solver for an ideal gas, vacuum included. */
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

/* The velocity that a wave takes from the gas in bringing it to `pressure`, and its derivative in log(pressure). */
static double Braking(double gamma, const Gas *gas, double pressure, double *slope)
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

/* The mismatch of the velocities rises with the pressure, and is convex in its logarithm. So Newton's method in the
   logarithm falls to the root from any pressure above it. Both speeds count towards the face. */
static double StarPressure(double gamma, const Gas *left, const Gas *right)
{
  const double approach = left->speed + right->speed, closing = fmax(approach, 0);
  double pressure = fmax(StoppingPressure(gamma, left, closing), StoppingPressure(gamma, right, closing));
  for (int iteration = 0; iteration < 500; iteration++) {
    double slopeLeft = 0, slopeRight = 0;
    const double mismatch =
        Braking(gamma, left, pressure, &slopeLeft) + Braking(gamma, right, pressure, &slopeRight) - approach;
    const double step = mismatch / (slopeLeft + slopeRight), next = pressure * exp(-step);
    if (!(next > 0)) break;
    pressure = next;
    if (!(step > 1e-9)) break;
  }
  return pressure;
}

/* The state at x / t = 0, for a gas on the left of a contact that has the given pressure and speed >= 0. */
static void Sample(double gamma, const Gas *gas, double pressure, double speed, double state[3])
{
  const double ratio = pressure / gas->pressure;
  Gas found = *gas;
  if (ratio > 1) {
    const double shifted = (gamma + 1) * pressure + (gamma - 1) * gas->pressure;
    if (gas->speed < sqrt(0.5 * shifted / gas->density))
      found =
          (Gas){gas->density * (shifted / ((gamma - 1) * pressure + (gamma + 1) * gas->pressure)), speed, pressure, 0};
  } else if (gas->speed < gas->sound) {
    const double starSound = gas->sound * pow(ratio, (gamma - 1) / (2 * gamma));
    const double sonic = fmax(((gamma - 1) * gas->speed + 2 * gas->sound) / (gamma + 1), 0);
    const double cooling = fmax(starSound, sonic) / gas->sound, thinning = pow(cooling, 2 / (gamma - 1));
    found = (Gas){gas->density * thinning, fmin(speed, sonic), gas->pressure * thinning * cooling * cooling, 0};
  }
  state[0] = found.density;
  state[1] = found.speed;
  state[2] = found.pressure;
}

bool WeirEulerRiemann(double gamma, const double left[3], const double right[3], double state[3])
{
  const Gas a = Load(gamma, left, 1), b = Load(gamma, right, -1);
  const double escapeLeft = a.speed + 2 / (gamma - 1) * a.sound, escapeRight = b.speed + 2 / (gamma - 1) * b.sound;
  double pressure = 0, speed = 0;
  if (escapeLeft + escapeRight > 0) {
    double slopeLeft = 0, slopeRight = 0;
    pressure = StarPressure(gamma, &a, &b);
    const double byLeft = a.speed - Braking(gamma, &a, pressure, &slopeLeft);
    const double byRight = Braking(gamma, &b, pressure, &slopeRight) - b.speed;
    /* The two agree, but the stiffer gas knows it to more digits. */
    speed = (slopeRight * byLeft + slopeLeft * byRight) / (slopeLeft + slopeRight);
  } else {
    speed = escapeLeft > 0 ? escapeLeft : escapeRight > 0 ? -escapeRight : 0;
  }
  const bool fromLeft = speed >= 0;
  Sample(gamma, fromLeft ? &a : &b, pressure, fabs(speed), state);
  if (!fromLeft) state[1] = -state[1];
  return fromLeft;
}
