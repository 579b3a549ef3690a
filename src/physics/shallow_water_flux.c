/* Numerical fluxes for shallow water, made well-balanced by the hydrostatic reconstruction of Audusse and others
   (2004): the Riemann problem is between the depths h_K = max(0, h + b - max(b_L, b_R)) that stand above both beds.
   Each side's flux is less its own g h_K^2 / 2, since the source holds the pressure inside the cell.

   The names are those of euler_flux.c, with the celerity a = sqrt(g h) for the sound speed. docs/shallow-water.md has
   the formulas and the full references. */
#include "physics/shallow_water.h"

typedef struct {
  WeirVec h, velocity[2], u, a; /* reconstructed; u is along the normal */
  WeirVec aFull;                /* the celerity of the whole depth */
} Side;

WEIR_INLINE Side LoadSide(int dim, double g, const WeirVec *state, ptrdiff_t stride, WeirVec step,
                          const WeirVec *normal)
{
  const WeirVec depth = WeirPositivePart(state[0]), inverse = WeirInverseDepth(depth);
  Side side = {.h = WeirDepthAboveStep(depth, step), .aFull = WeirSqrt(g * depth)};
  for (int d = 0; d < dim; d++) side.velocity[d] = state[(1 + d) * stride] * inverse;
  side.u = WeirDot(dim, side.velocity, normal);
  return side;
}

/* f_K: the velocity that a bore or a rarefaction takes from water of celerity a_K in bringing it to a. The slope is
   its derivative in a. */
static double DepthFunction(double aK, double a, double *slope)
{
  *slope = 2;
  if (a <= aK) return 2 * (a - aK);
  const double ratio = a / aK, root = sqrt(0.5 * (ratio * ratio + 1)), rise = ratio - 1 / ratio;
  *slope = (1 + 1 / (ratio * ratio)) * root + 0.5 * rise * ratio / root;
  return aK * rise * root;
}

/* The state at x / t = 0 on the left of a star state with u_* >= 0. States are (a, u). */
static void SampleLeft(const double outer[2], const double star[2], double state[2])
{
  const double *found = outer;
  const double critical = fmax((outer[1] + 2 * outer[0]) / 3, 0), fan[2] = {critical, critical};
  if (star[0] > outer[0]) {
    const double ratio = star[0] / outer[0];
    if (outer[1] < star[0] * sqrt(0.5 * (ratio * ratio + 1))) found = star;
  } else if (outer[1] < outer[0]) {
    found = star[1] < star[0] ? star : fan;
  }
  state[0] = found[0];
  state[1] = found[1];
}

void WeirWaterRiemann(double gravity, const double left[2], const double right[2], double state[2])
{
  /* Both speeds count towards the face. */
  const double wL[2] = {sqrt(gravity * left[0]), left[1]}, wR[2] = {sqrt(gravity * right[0]), -right[1]};
  const double frontLeft = wL[0] > 0 ? wL[1] + 2 * wL[0] : -HUGE_VAL,
               frontRight = wR[0] > 0 ? wR[1] + 2 * wR[0] : -HUGE_VAL;
  double aStar = 0.25 * (frontLeft + frontRight), uStar = 0;
  if (aStar > 0) {
    /* Two rarefactions give an upper bound, from which Newton's method falls to the root of a convex function. */
    for (int iteration = 0; iteration < 500; iteration++) {
      double slopeLeft = 0, slopeRight = 0;
      const double byLeft = wL[1] - DepthFunction(wL[0], aStar, &slopeLeft),
                   byRight = DepthFunction(wR[0], aStar, &slopeRight) - wR[1];
      const double step = (byRight - byLeft) / (slopeLeft + slopeRight);
      uStar = (slopeRight * byLeft + slopeLeft * byRight) / (slopeLeft + slopeRight);
      if (!(step < aStar)) break;
      aStar -= step;
      if (!(step > 1e-9 * aStar)) break;
    }
  } else {
    aStar = 0;
    uStar = frontLeft > 0 ? frontLeft : frontRight > 0 ? -frontRight : 0;
  }
  state[0] = state[1] = 0;
  if (aStar > 0 || uStar != 0) SampleLeft(uStar >= 0 ? wL : wR, (const double[2]){aStar, fabs(uStar)}, state);
  state[0] = state[0] * state[0] / gravity;
  if (uStar < 0) state[1] = -state[1];
}

/* The flux of mass, that of normal momentum less the pressures, and the pressure at the face less each side's. */
typedef struct {
  WeirVec fromLeft, fromRight; /* the mass flux, as the two sides' shares */
  WeirVec momentum, excessLeft, excessRight, speed;
} Exchange;

WEIR_INLINE Exchange Solve(WeirFlux kind, double g, const Side *left, const Side *right)
{
  /* S_L and S_R are true bounds: a bore outruns the water's own waves by no more than its jump in velocity. */
  const WeirVec approach = left->u - right->u, rise = 2 * (right->a - left->a);
  WeirVec sL = left->u - left->a - WeirPositivePart(approach + WeirPositivePart(rise));
  WeirVec sR = right->u + right->a + WeirPositivePart(approach + WeirPositivePart(-rise));
  Exchange exchange = {.speed = WeirMax(-sL, sR)};
  sL = kind == WEIR_FLUX_LLF ? -exchange.speed : WeirMin(sL, WeirSplat(0));
  sR = kind == WEIR_FLUX_LLF ? exchange.speed : WeirPositivePart(sR);
  const WeirVec share = WeirWhere(sR > sL, 1 / (sR - sL));
  const WeirVec pressureRise = 0.5 * g * (right->h - left->h) * (right->h + left->h);
  exchange.fromLeft = sR * share * (left->u - sL) * left->h;
  exchange.fromRight = -sL * share * (right->u - sR) * right->h;
  exchange.momentum = exchange.fromLeft * left->u + exchange.fromRight * right->u;
  exchange.excessLeft = -sL * share * pressureRise;
  exchange.excessRight = -sR * share * pressureRise;
  for (int lane = 0; kind == WEIR_FLUX_EXACT && lane < WEIR_LANES; lane++) {
    const double wL[2] = {left->h[lane], left->u[lane]}, wR[2] = {right->h[lane], right->u[lane]};
    double state[2];
    WeirWaterRiemann(g, wL, wR, state);
    exchange.fromLeft[lane] = state[0] * state[1];
    exchange.fromRight[lane] = 0;
    exchange.momentum[lane] = state[0] * state[1] * state[1];
    exchange.excessLeft[lane] = 0.5 * g * (state[0] - wL[0]) * (state[0] + wL[0]);
    exchange.excessRight[lane] = 0.5 * g * (state[0] - wR[0]) * (state[0] + wR[0]);
  }
  if (kind == WEIR_FLUX_HLLC || kind == WEIR_FLUX_EXACT) {
    /* HLLC restores the shear wave: the velocity along the face comes from upstream alone. */
    const WeirVec mass = exchange.fromLeft + exchange.fromRight;
    exchange.fromLeft = WeirPositivePart(mass);
    exchange.fromRight = mass - exchange.fromLeft;
  }
  return exchange;
}

WEIR_INLINE void FaceFluxIn(int dim, WeirFlux kind, double g, ptrdiff_t bed, WeirFaceNodes *nodes)
{
  const ptrdiff_t n = nodes->count;
  WeirVec rate = WeirSplat(0), least = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirLookAhead(nodes->ahead, 8);
    const WeirVec *normal = nodes->normals + q * nodes->normalStride, area = normal[dim];
    WeirVec *restrict toLeft = nodes->left + q, *restrict toRight = nodes->right + q;
    const WeirVec step = toRight[bed] - toLeft[bed];
    Side left = LoadSide(dim, g, toLeft, n, step, normal), right = LoadSide(dim, g, toRight, n, -step, normal);
    const WeirVec size = WeirMax(toLeft[0], toRight[0]) + WeirAbs(toLeft[bed]) + WeirAbs(step);
    const WeirMask level = WeirAbs(left.h - right.h) <= WEIR_LEVEL * size;
    left.h = WeirSelect(level, WeirMin(left.h, right.h), left.h);
    right.h = WeirSelect(level, left.h, right.h);
    /* Only the lower side loses depth to the step. */
    const WeirVec aCut = WeirSqrt(g * WeirSelect(step > 0, left.h, right.h));
    left.a = WeirSelect(step > 0, aCut, left.aFull);
    right.a = WeirSelect(step > 0, right.aFull, aCut);
    least = WeirMin(least, WeirMin(toLeft[0], toRight[0]));

    const Exchange exchange = Solve(kind, g, &left, &right);
    const WeirVec own = WeirMax(WeirAbs(left.u) + left.aFull, WeirAbs(right.u) + right.aFull);
    rate = WeirMax(rate, area * WeirMax(exchange.speed, own));
    const WeirVec push = exchange.momentum - (exchange.fromLeft * left.u + exchange.fromRight * right.u);
    const WeirVec pushLeft = push + exchange.excessLeft;
    const WeirVec pushRight = push + exchange.excessRight;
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
  const ptrdiff_t bed = (ptrdiff_t)system->bed * nodes->count;
  if (system->dim == 1) FaceFluxIn(1, system->flux, g, bed, nodes);
  else if (system->flux == WEIR_FLUX_HLL) FaceFluxIn(2, WEIR_FLUX_HLL, g, bed, nodes);
  else FaceFluxIn(2, system->flux, g, bed, nodes);
}
