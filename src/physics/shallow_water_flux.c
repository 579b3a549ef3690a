/* Numerical fluxes for shallow water, between the depths that stand above both sides' beds (Audusse and others'
   hydrostatic reconstruction). Each side's flux is less its own hydrostatic pressure, which the source holds. */
#include "physics/shallow_water.h"

typedef struct {
  WeirVec depth, velocity[2], speed, wave; /* above the step; along the normal; sqrt(g depth) */
  WeirVec blocked, fullWave;               /* see StepDrag(); the wave speed of the whole depth */
} Side;

WEIR_INLINE Side LoadSide(int dim, double g, const WeirVec *state, ptrdiff_t stride, WeirVec step,
                          const WeirVec *normal)
{
  const WeirVec depth = WeirPositivePart(state[0]), inverse = WeirInverseDepth(depth);
  Side side = {.depth = WeirDepthAboveStep(depth, step), .fullWave = WeirSqrt(g * depth)};
  for (int d = 0; d < dim; d++) side.velocity[d] = state[(1 + d) * stride] * inverse;
  side.speed = WeirDot(dim, side.velocity, normal);
  side.blocked = (depth - side.depth) * inverse * (depth - side.depth);
  return side;
}

/* The velocity that a wave takes from water of depth `own` in bringing it to sqrt(g h) = `wave`, with its slope. */
static double Braking(double own, double wave, double *slope)
{
  *slope = 2;
  if (wave <= own) return 2 * (wave - own);
  const double ratio = wave / own, root = sqrt(0.5 * (ratio * ratio + 1)), rise = ratio - 1 / ratio;
  *slope = (1 + 1 / (ratio * ratio)) * root + 0.5 * rise * ratio / root;
  return own * rise * root;
}

/* The state at x / t = 0 on the left of a middle state whose speed is not negative. States are wave speed and speed. */
static void SampleLeft(const double outer[2], const double middle[2], double state[2])
{
  const double *found = outer;
  const double critical = fmax((outer[1] + 2 * outer[0]) / 3, 0), fan[2] = {critical, critical};
  if (middle[0] > outer[0]) {
    const double ratio = middle[0] / outer[0];
    if (outer[1] < middle[0] * sqrt(0.5 * (ratio * ratio + 1))) found = middle;
  } else if (outer[1] < outer[0]) {
    found = middle[1] < middle[0] ? middle : fan;
  }
  state[0] = found[0];
  state[1] = found[1];
}

void WeirWaterRiemann(double gravity, const double left[2], const double right[2], double state[2])
{
  /* Both speeds count towards the face. */
  const double a[2] = {sqrt(gravity * left[0]), left[1]}, b[2] = {sqrt(gravity * right[0]), -right[1]};
  const double escapeLeft = a[0] > 0 ? a[1] + 2 * a[0] : -HUGE_VAL,
               escapeRight = b[0] > 0 ? b[1] + 2 * b[0] : -HUGE_VAL;
  double wave = 0.25 * (escapeLeft + escapeRight), speed = 0;
  if (wave > 0) {
    /* Two rarefactions give an upper bound, from which Newton's method falls to the root of a convex function. */
    for (int iteration = 0; iteration < 500; iteration++) {
      double slopeLeft = 0, slopeRight = 0;
      const double byLeft = a[1] - Braking(a[0], wave, &slopeLeft), byRight = Braking(b[0], wave, &slopeRight) - b[1];
      const double step = (byRight - byLeft) / (slopeLeft + slopeRight);
      speed = (slopeRight * byLeft + slopeLeft * byRight) / (slopeLeft + slopeRight);
      if (!(step < wave)) break;
      wave -= step;
      if (!(step > 1e-9 * wave)) break;
    }
  } else {
    wave = 0;
    speed = escapeLeft > 0 ? escapeLeft : escapeRight > 0 ? -escapeRight : 0;
  }
  state[0] = state[1] = 0;
  if (wave > 0 || speed != 0) SampleLeft(speed >= 0 ? a : b, (const double[2]){wave, fabs(speed)}, state);
  state[0] = state[0] * state[0] / gravity;
  if (speed < 0) state[1] = -state[1];
}

/* The flux of mass, that of normal momentum less the pressures, and the pressure at the face less each side's. */
typedef struct {
  WeirVec fromLeft, fromRight; /* the mass flux, as the two sides' shares */
  WeirVec momentum, excessLeft, excessRight, speed;
} Exchange;

WEIR_INLINE Exchange Solve(WeirFlux kind, double g, const Side *left, const Side *right)
{
  /* True bounds: a bore outruns the water's own waves by no more than its jump in velocity. */
  const WeirVec approach = left->speed - right->speed, rise = 2 * (right->wave - left->wave);
  WeirVec low = left->speed - left->wave - WeirPositivePart(approach + WeirPositivePart(rise));
  WeirVec high = right->speed + right->wave + WeirPositivePart(approach + WeirPositivePart(-rise));
  Exchange exchange = {.speed = WeirMax(-low, high)};
  low = kind == WEIR_FLUX_LLF ? -exchange.speed : WeirMin(low, WeirSplat(0));
  high = kind == WEIR_FLUX_LLF ? exchange.speed : WeirPositivePart(high);
  const WeirVec share = WeirWhere(high > low, 1 / (high - low));
  const WeirVec pressureRise = 0.5 * g * (right->depth - left->depth) * (right->depth + left->depth);
  exchange.fromLeft = high * share * (left->speed - low) * left->depth;
  exchange.fromRight = -low * share * (right->speed - high) * right->depth;
  exchange.momentum = exchange.fromLeft * left->speed + exchange.fromRight * right->speed;
  exchange.excessLeft = -low * share * pressureRise;
  exchange.excessRight = -high * share * pressureRise;
  for (int lane = 0; kind == WEIR_FLUX_EXACT && lane < WEIR_LANES; lane++) {
    const double a[2] = {left->depth[lane], left->speed[lane]}, b[2] = {right->depth[lane], right->speed[lane]};
    double state[2];
    WeirWaterRiemann(g, a, b, state);
    exchange.fromLeft[lane] = state[0] * state[1];
    exchange.fromRight[lane] = 0;
    exchange.momentum[lane] = state[0] * state[1] * state[1];
    exchange.excessLeft[lane] = 0.5 * g * (state[0] - a[0]) * (state[0] + a[0]);
    exchange.excessRight[lane] = 0.5 * g * (state[0] - b[0]) * (state[0] + b[0]);
  }
  if (kind == WEIR_FLUX_HLLC || kind == WEIR_FLUX_EXACT) {
    /* The velocity along the face comes from upstream alone. */
    const WeirVec mass = exchange.fromLeft + exchange.fromRight;
    exchange.fromLeft = WeirPositivePart(mass);
    exchange.fromRight = mass - exchange.fromLeft;
  }
  return exchange;
}

/* Water that runs into a step is stopped as by a wall. Without this, a film that cannot leave its cell would speed up
   for ever. The depth that faces the step is weighted with its share of the whole, or the slight steps of a smooth
   bed's polynomials would add up to a friction that costs an order. */
WEIR_INLINE WeirVec StepDrag(const Side *side, WeirVec towards)
{
  const WeirVec speed = WeirPositivePart(towards);
  return side->blocked * speed * (speed + side->fullWave);
}

WEIR_INLINE void FaceFluxIn(int dim, WeirFlux kind, double g, WeirFaceNodes *nodes)
{
  const ptrdiff_t n = nodes->count;
  WeirVec rate = WeirSplat(0), least = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirLookAhead(nodes->ahead, 8);
    const WeirVec *normal = nodes->normals + q * nodes->normalStride, area = normal[dim];
    WeirVec *restrict toLeft = nodes->left + q, *restrict toRight = nodes->right + q;
    const WeirVec step = toRight[(dim + 1) * n] - toLeft[(dim + 1) * n];
    Side left = LoadSide(dim, g, toLeft, n, step, normal), right = LoadSide(dim, g, toRight, n, -step, normal);
    const WeirVec size = WeirMax(toLeft[0], toRight[0]) + WeirAbs(toLeft[(dim + 1) * n]) + WeirAbs(step);
    const WeirMask level = WeirAbs(left.depth - right.depth) <= WEIR_LEVEL * size;
    left.depth = WeirSelect(level, WeirMin(left.depth, right.depth), left.depth);
    right.depth = WeirSelect(level, left.depth, right.depth);
    /* Only the lower side loses depth to the step. */
    const WeirVec cutWave = WeirSqrt(g * WeirSelect(step > 0, left.depth, right.depth));
    left.wave = WeirSelect(step > 0, cutWave, left.fullWave);
    right.wave = WeirSelect(step > 0, right.fullWave, cutWave);
    least = WeirMin(least, WeirMin(toLeft[0], toRight[0]));

    const Exchange exchange = Solve(kind, g, &left, &right);
    const WeirVec own = WeirMax(WeirAbs(left.speed) + left.fullWave, WeirAbs(right.speed) + right.fullWave);
    rate = WeirMax(rate, area * WeirMax(exchange.speed, own));
    const WeirVec push = exchange.momentum - (exchange.fromLeft * left.speed + exchange.fromRight * right.speed);
    const WeirVec pushLeft = push + exchange.excessLeft + StepDrag(&left, left.speed);
    const WeirVec pushRight = push + exchange.excessRight + StepDrag(&right, -right.speed);
    toLeft[0] = area * (exchange.fromLeft + exchange.fromRight);
    toRight[0] = -toLeft[0];
    for (int d = 0; d < dim; d++) {
      const WeirVec carried = exchange.fromLeft * left.velocity[d] + exchange.fromRight * right.velocity[d];
      toLeft[(1 + d) * n] = area * (carried + pushLeft * normal[d]);
      toRight[(1 + d) * n] = -area * (carried + pushRight * normal[d]);
    }
  }
  nodes->rate = rate;
  nodes->invalid = least < 0;
}

void WeirWaterFaceFlux(const WeirSystem *system, WeirFaceNodes *nodes)
{
  const double g = WeirGravity(system);
  if (system->dim == 1) FaceFluxIn(1, system->flux, g, nodes);
  else if (system->flux == WEIR_FLUX_HLL) FaceFluxIn(2, WEIR_FLUX_HLL, g, nodes);
  else FaceFluxIn(2, system->flux, g, nodes);
}
