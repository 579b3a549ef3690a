/* Numerical fluxes for a gas. Each is a sum of terms that belong to one side only, so that a dense side's rounding
   errors cannot drain a near-vacuum next to it. */
#include "physics/euler.h"

/* A cell that gas leaves for good empties exponentially, and the square of its momentum would underflow. So gas below
   this density does not cross a face. Its side's terms are an admissible state, so leaving them out keeps positivity.
 */
static const double voidDensity = 1e-120;

typedef struct {
  WeirGasState u;
  WeirVec speed, soundSquared; /* the normal velocity, and the sound speed squared */
} Side;

WEIR_INLINE Side LoadSide(int dim, double gamma, const WeirVec *state, ptrdiff_t stride, const WeirVec *normal)
{
  Side side = {.u = WeirGasLoad(dim, gamma, state, stride)};
  side.speed = WeirDot(dim, side.u.momentum, normal) * side.u.inverseDensity;
  side.soundSquared = gamma * side.u.pressure * side.u.inverseDensity;
  return side;
}

/* Bounds on how fast the outer waves move into each gas. A shock across which the velocity jumps by w moves into a
   gas at no more than c + (gamma + 1) w / 2. If both waves are shocks, w is at most the speed of approach. Otherwise
   the shock faces the lower pressure, which it raises at most to the higher one; and w exceeds the speed of approach by
   no more than the rarefaction adds, which stays finite when the shocked gas is a vacuum. */
WEIR_INLINE void BoundWaves(double gamma, const Side *left, const Side *right, WeirVec *intoLeft, WeirVec *intoRight)
{
  const double stiffness = 0.5 * (gamma + 1);
  const WeirVec soundLeft = WeirQuickSqrt(left->soundSquared);
  const WeirVec soundRight = WeirQuickSqrt(right->soundSquared);
  const WeirVec approach = left->speed - right->speed, excess = WeirAbs(right->u.pressure - left->u.pressure);
  const WeirMask leftIsLow = left->u.pressure < right->u.pressure;
  const WeirVec soundLow = WeirSelect(leftIsLow, soundLeft, soundRight);
  const WeirVec inverseLow = WeirSelect(leftIsLow, left->u.inverseDensity, right->u.inverseDensity);
  const WeirVec byPressure = WeirSqrt(WeirPositivePart(WeirSelect(leftIsLow, left->soundSquared, right->soundSquared)) +
                                      stiffness * excess * inverseLow);
  const WeirVec release = 2 / (gamma - 1) * WeirSelect(leftIsLow, soundRight, soundLeft);
  const WeirVec shock = WeirMin(byPressure, soundLow + stiffness * (approach + release));
  const WeirVec collision = stiffness * WeirPositivePart(approach);
  *intoLeft = WeirMax(soundLeft + collision, WeirWhere(leftIsLow, shock));
  *intoRight = WeirMax(soundRight + collision, WeirWhere(~leftIsLow, shock));
}

/* HLL between the signal speeds low <= 0 <= high, where the weights are high and -low over their difference. */
WEIR_INLINE void TwoWaveFlux(int dim, const Side *left, const Side *right, const WeirVec *normal, WeirVec low,
                             WeirVec high, WeirVec weightLeft, WeirVec weightRight, WeirVec *flux)
{
  weightLeft = WeirWhere(left->u.density > voidDensity, weightLeft);
  weightRight = WeirWhere(right->u.density > voidDensity, weightRight);
  const WeirVec fromLeft = weightLeft * (left->speed - low), fromRight = weightRight * (right->speed - high);
  const WeirVec pushLeft = weightLeft * left->u.pressure, pushRight = weightRight * right->u.pressure;
  flux[0] = fromLeft * left->u.density + fromRight * right->u.density;
  for (int d = 0; d < dim; d++)
    flux[1 + d] =
        fromLeft * left->u.momentum[d] + fromRight * right->u.momentum[d] + (pushLeft + pushRight) * normal[d];
  flux[dim + 1] =
      (fromLeft * left->u.energy + pushLeft * left->speed) + (fromRight * right->u.energy + pushRight * right->speed);
}

/* HLLC, as the flux of the star state on the upwind side of the contact. */
WEIR_INLINE void ContactFlux(int dim, const Side *left, const Side *right, const WeirVec *normal, WeirVec intoLeft,
                             WeirVec intoRight, WeirVec *flux)
{
  const WeirVec sweptLeft = left->u.density * intoLeft, sweptRight = right->u.density * intoRight;
  const WeirVec contact = (left->u.pressure - right->u.pressure + sweptLeft * left->speed + sweptRight * right->speed) /
                          (sweptLeft + sweptRight);
  const WeirMask fromLeft = contact >= 0;
  const WeirVec density = WeirSelect(fromLeft, left->u.density, right->u.density);
  const WeirVec pressure = WeirSelect(fromLeft, left->u.pressure, right->u.pressure);
  const WeirVec speed = WeirSelect(fromLeft, left->speed, right->speed);
  const WeirVec wave = WeirSelect(fromLeft, -intoLeft, intoRight);
  /* Where the outer wave is swept past the face, the upwind state crosses it unchanged. */
  const WeirMask crossed = (speed + wave) * wave > 0;
  const WeirVec starSpeed = WeirSelect(crossed, contact, speed), kick = starSpeed - speed;
  const WeirVec scale = WeirWhere(crossed, 1 / (wave - kick));
  const WeirVec carried = WeirSelect(crossed, starSpeed * wave * scale, speed);
  const WeirVec starPressure = pressure + density * wave * kick;
  flux[0] = carried * density;
  for (int d = 0; d < dim; d++)
    flux[1 + d] = carried * WeirSelect(fromLeft, left->u.momentum[d], right->u.momentum[d]) +
                  (flux[0] * kick + starPressure) * normal[d];
  flux[dim + 1] = carried * WeirSelect(fromLeft, left->u.energy, right->u.energy) +
                  starSpeed * (kick * (flux[0] + pressure * scale) + starPressure);
}

static void GodunovFlux(int dim, double gamma, const Side *left, const Side *right, const WeirVec *normal,
                        WeirVec *flux)
{
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const double a[3] = {left->u.density[lane], left->speed[lane], left->u.pressure[lane]};
    const double b[3] = {right->u.density[lane], right->speed[lane], right->u.pressure[lane]};
    double state[3], kinetic = 0;
    const Side *source = WeirEulerRiemann(gamma, a, b, state) ? left : right;
    const double massFlux = state[0] * state[1];
    for (int d = 0; d < dim; d++) {
      const double velocity = source->u.momentum[d][lane] * source->u.inverseDensity[lane] +
                              (state[1] - source->speed[lane]) * normal[d][lane];
      flux[1 + d][lane] = massFlux * velocity + state[2] * normal[d][lane];
      kinetic += 0.5 * velocity * velocity;
    }
    flux[0][lane] = massFlux;
    flux[dim + 1][lane] = massFlux * kinetic + gamma / (gamma - 1) * state[2] * state[1];
  }
}

WEIR_INLINE void FaceFluxIn(int dim, WeirFlux kind, double gamma, WeirFaceNodes *nodes)
{
  const ptrdiff_t n = nodes->count, normalStride = nodes->normalStride;
  const WeirVec *normal = nodes->normals;
  WeirVec *restrict leftStates = nodes->left, *restrict rightStates = nodes->right;
  WeirVec rate = WeirSplat(0), least = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++, normal += normalStride) {
    WeirLookAhead(nodes->ahead, 6);
    const Side left = LoadSide(dim, gamma, leftStates + q, n, normal);
    const Side right = LoadSide(dim, gamma, rightStates + q, n, normal);
    const WeirVec area = normal[dim];
    WeirVec flux[5] = {0}, speed;
    least = WeirMin(least, WeirMin(left.soundSquared, right.soundSquared));
    if (kind == WEIR_FLUX_LLF) {
      speed = WeirMax(WeirAbs(left.speed), WeirAbs(right.speed)) +
              WeirQuickSqrt(WeirMax(left.soundSquared, right.soundSquared));
      TwoWaveFlux(dim, &left, &right, normal, -speed, speed, 0.5 * area, 0.5 * area, flux);
    } else {
      WeirVec intoLeft, intoRight;
      BoundWaves(gamma, &left, &right, &intoLeft, &intoRight);
      const WeirVec low = WeirMin(left.speed - intoLeft, WeirSplat(0)),
                    high = WeirPositivePart(right.speed + intoRight);
      speed = WeirMax(-low, high);
      const WeirMask besideVoid = WeirMin(left.u.density, right.u.density) <= voidDensity;
      if (kind == WEIR_FLUX_HLL || WeirAny(besideVoid)) {
        const WeirVec share = WeirWhere(high > low, area * WeirQuickInverse(high - low));
        TwoWaveFlux(dim, &left, &right, normal, low, high, high * share, -low * share, flux);
      }
      if (kind != WEIR_FLUX_HLL) {
        WeirVec sharp[5] = {0};
        if (kind == WEIR_FLUX_HLLC) ContactFlux(dim, &left, &right, normal, intoLeft, intoRight, sharp);
        else GodunovFlux(dim, gamma, &left, &right, normal, sharp);
        for (int v = 0; v < dim + 2; v++) flux[v] = WeirSelect(besideVoid, flux[v], area * sharp[v]);
      }
    }
    rate = WeirMax(rate, area * speed);
    for (int v = 0; v < dim + 2; v++) {
      leftStates[v * n + q] = flux[v];
      rightStates[v * n + q] = -flux[v];
    }
  }
  nodes->rate = rate;
  nodes->invalid = least < 0;
}

void WeirEulerFaceFlux(const WeirSystem *system, WeirFaceNodes *nodes)
{
  const WeirGas *gas = system->data;
  switch (system->flux) {
  case WEIR_FLUX_LLF: WEIR_FOR_DIMENSION(system->dim, FaceFluxIn, WEIR_FLUX_LLF, gas->gamma, nodes); break;
  case WEIR_FLUX_HLL: WEIR_FOR_DIMENSION(system->dim, FaceFluxIn, WEIR_FLUX_HLL, gas->gamma, nodes); break;
  case WEIR_FLUX_HLLC: WEIR_FOR_DIMENSION(system->dim, FaceFluxIn, WEIR_FLUX_HLLC, gas->gamma, nodes); break;
  case WEIR_FLUX_EXACT: WEIR_FOR_DIMENSION(system->dim, FaceFluxIn, WEIR_FLUX_EXACT, gas->gamma, nodes); break;
  }
}
