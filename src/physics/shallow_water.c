#include "physics/shallow_water.h"

static void FromPrimitive(const WeirSystem *system, const WeirVec *primitive, WeirVec *state)
{
  state[0] = primitive[0];
  for (int d = 1; d <= system->dim; d++) state[d] = primitive[0] * primitive[d];
}

static void ToPrimitive(const WeirSystem *system, const WeirVec *state, WeirVec *primitive)
{
  const WeirVec inverse = WeirInverseDepth(state[0]);
  primitive[0] = state[0];
  for (int d = 1; d <= system->dim; d++) primitive[d] = state[d] * inverse + 0.0;
}

/* Only what the water carries: the pressure is part of the source. */
WEIR_INLINE void VolumeFluxIn(int dim, const WeirVolumeNodes *nodes, WeirVec *restrict fluxes)
{
  const ptrdiff_t n = nodes->count, row = WeirFluxStride(n);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirLookAhead(nodes->ahead, 3);
    const WeirVec inverse = WeirInverseDepth(nodes->states[q]);
    WeirVec discharge[2];
    for (int i = 0; i < dim; i++) discharge[i] = nodes->states[(1 + i) * n + q];
    for (ptrdiff_t d = 0; d < dim; d++) {
      const WeirVec massFlux = WeirDot(dim, discharge, nodes->metrics + q * nodes->metricStride + d * dim);
      fluxes[d * row + q] = massFlux;
      for (ptrdiff_t i = 0; i < dim; i++) fluxes[((1 + i) * dim + d) * row + q] = massFlux * inverse * discharge[i];
    }
  }
}

static void VolumeFlux(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec *fluxes)
{
  if (system->dim == 1) VolumeFluxIn(1, nodes, fluxes);
  else VolumeFluxIn(2, nodes, fluxes);
}

/* x^(-1/3) for a positive normal x: a third of the exponent, then Newton's method. */
WEIR_INLINE WeirVec InverseCubeRoot(WeirVec x)
{
  WeirMask third = (WeirMask)x >> 2;
  for (int shift = 2; shift < 32; shift *= 2) third += third >> shift;
  WeirVec root = (WeirVec)(INT64_C(0x553ef00000000000) - third);
  for (int iteration = 0; iteration < 4; iteration++) root += root * (1.0 / 3) * (1 - x * root * root * root);
  return root;
}

/* Explicit friction keeps the scheme's order, and implicit friction stays stable. Both keep steady states, so any blend
   does. The implicit share grows with the fourth power of the stiffness, too slowly to cost order. */
WEIR_INLINE void FrictionIn(int dim, const WeirSystem *system, const WeirVolumeNodes *nodes, const WeirVec *rates,
                            double step, WeirVec *friction)
{
  const ptrdiff_t n = nodes->count;
  const double scale = step * WeirGravity(system), rate = -1 / step;
  /* In a short loop of their own, the nodes' cube roots overlap. */
  for (ptrdiff_t q = 0; q < n; q++) {
    /* A node that floods in this step has some of its new depth. The least depth keeps h^(-7/3) finite. */
    const WeirVec depth =
        WeirMax(WeirMax(nodes->states[q], 0.5 * (nodes->states[q] + step * rates[q])), WeirSplat(1e-100));
    const WeirVec root = InverseCubeRoot(depth), cube = root * root * root;
    const WeirVec manning = nodes->fields[q * system->numFields + WEIR_FIELD_MANNING];
    friction[q] = (scale * manning * manning * root) * (cube * cube);
  }
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec before[2], after[2];
    for (ptrdiff_t d = 0; d < dim; d++) {
      before[d] = nodes->states[(1 + d) * n + q];
      after[d] = before[d] + step * rates[(1 + d) * n + q];
    }
    const WeirVec drag = friction[q], stiffBefore = drag * WeirSqrt(WeirDot(dim, before, before));
    const WeirVec afterSquared = WeirDot(dim, after, after);
    for (ptrdiff_t d = 0; d < dim; d++) friction[d * n + q] = rate * stiffBefore * before[d];
    /* Below a stiffness of 1e-4 the implicit share is lost in rounding. */
    const WeirMask stiff = (stiffBefore > 1e-4) | (drag * afterSquared * drag > 1e-8);
    if (!WeirAny(stiff)) continue;
    const WeirVec stiffAfter = drag * WeirSqrt(afterSquared);
    const WeirVec stiffness = WeirMin(WeirMax(stiffBefore, stiffAfter), WeirSplat(1e50));
    const WeirVec explicitShare = 1 / (1 + stiffness * stiffness * stiffness * stiffness);
    const WeirVec implicitLoss = (1 - explicitShare) * (1 - 2 / (1 + WeirSqrt(1 + 4 * stiffAfter)));
    const WeirVec explicitLoss = explicitShare * WeirMin(stiffBefore, stiffness);
    for (ptrdiff_t d = 0; d < dim; d++)
      friction[d * n + q] =
          WeirSelect(stiff, rate * (explicitLoss * before[d] + implicitLoss * after[d]), friction[d * n + q]);
  }
}

void WeirWaterFriction(const WeirSystem *system, const WeirVolumeNodes *nodes, const WeirVec *rates, double step,
                       WeirVec *friction)
{
  if (system->dim == 1) FrictionIn(1, system, nodes, rates, step, friction);
  else FrictionIn(2, system, nodes, rates, step, friction);
}

/* The depth and the velocities along and across the normal. */
typedef struct {
  WeirVec depth, speed, across[2];
} Flow;

static Flow LoadFlow(const WeirSystem *system, const WeirVec *state, const WeirVec *normal)
{
  WeirVec primitive[3] = {0};
  ToPrimitive(system, state, primitive);
  Flow flow = {.depth = WeirPositivePart(state[0]), .speed = WeirDot(system->dim, primitive + 1, normal)};
  for (int d = 0; d < system->dim; d++) flow.across[d] = primitive[1 + d] - flow.speed * normal[d];
  return flow;
}

/* The flow with the trace's Riemann invariant that leaves, and the one that enters, u - 2 c, changed by `entering`. */
static Flow Meet(double g, Flow inner, WeirVec entering)
{
  const WeirVec wave = WeirSqrt(g * inner.depth);
  entering = WeirWhere(inner.speed < wave, entering);
  const WeirVec outerWave = WeirPositivePart(wave - 0.25 * entering);
  inner.depth = WeirPositivePart(inner.depth + (outerWave - wave) * (outerWave + wave) / g);
  inner.speed += 0.5 * entering;
  return inner;
}

static WeirVec Entering(double g, Flow flow)
{
  return flow.speed - 2 * WeirSqrt(g * flow.depth);
}

static Flow SelectFlow(WeirMask lanes, Flow a, Flow b)
{
  return (Flow){WeirSelect(lanes, a.depth, b.depth),
                WeirSelect(lanes, a.speed, b.speed),
                {WeirSelect(lanes, a.across[0], b.across[0]), WeirSelect(lanes, a.across[1], b.across[1])}};
}

/* The water beyond sends its own invariant for ever, so nothing reflects and its level holds. */
static Flow OpenWater(const WeirSystem *system, const WeirBoundaryNode *node, Flow inner)
{
  const double g = WeirGravity(system);
  const WeirVec *velocity = node->given + WEIR_BEYOND_VELOCITY, level = node->given[WEIR_BEYOND_SURFACE];
  const WeirVec bed = node->inner[system->dim + 1], depth = WeirPositivePart(level - bed);
  Flow far = LoadFlow(system, (WeirVec[3]){depth, depth * velocity[0], depth * velocity[1]}, node->normal);
  far.depth = WeirSelect(WeirAbs(depth - inner.depth) <= WEIR_LEVEL * (depth + WeirAbs(bed)), inner.depth, depth);
  Flow outer = Meet(g, inner, Entering(g, far) - Entering(g, inner));
  for (int d = 0; d < system->dim; d++) outer.across[d] = WeirSelect(outer.speed > 0, inner.across[d], far.across[d]);
  return SelectFlow(far.speed < -WeirSqrt(g * far.depth), far, outer);
}

/* Down a rough slope, the invariant that enters is the cell's own, so nothing reflects. That alone would let any
   backwater stand, so water leaves no slower than Manning's law has it. None comes back. */
static Flow RunOff(const WeirSystem *system, const WeirBoundaryNode *node, Flow inner)
{
  const int bed = system->dim + 1;
  const double g = WeirGravity(system);
  Flow mean = LoadFlow(system, node->average, node->normal), mirror = inner;
  /* Still water is level, but a river keeps its depth down the slope. */
  const WeirVec level = WeirPositivePart(mean.depth + (node->average[bed] - node->inner[bed]));
  mean.depth = WeirMin(level, WeirMax(mean.depth, inner.depth));
  const WeirVec depth = WeirMax(inner.depth, WeirSplat(WEIR_TINY));
  const WeirVec normal = WeirMin(node->given[WEIR_BEYOND_RATING] * depth * InverseCubeRoot(depth), WeirSqrt(g * depth));
  const Flow outer = Meet(g, inner, WeirMax(Entering(g, mean) - Entering(g, inner), 2 * (normal - inner.speed)));
  mirror.speed = WeirAbs(inner.speed);
  return SelectFlow(inner.speed < 0, mirror, outer);
}

/* Where no slope carries the water on, it falls off the edge: at the critical depth, unless it is faster already. */
static Flow Overfall(double g, Flow inner)
{
  const WeirVec wave = WeirSqrt(g * inner.depth), critical = WeirPositivePart(inner.speed + 2 * wave) / 3;
  return SelectFlow(inner.speed < wave, (Flow){critical * critical / g, critical, {inner.across[0], inner.across[1]}},
                    inner);
}

static Flow Outflow(const WeirSystem *system, const WeirBoundaryNode *node, Flow inner)
{
  const Flow ontoLand = SelectFlow(node->given[WEIR_BEYOND_RATING] > 0, RunOff(system, node, inner),
                                   Overfall(WeirGravity(system), inner));
  return SelectFlow(WeirIsFinite(node->given[WEIR_BEYOND_SURFACE]), OpenWater(system, node, inner), ontoLand);
}

/* The given level, with the invariant that leaves. Onto dry land the flow is critical. */
static Flow GivenSurface(const WeirSystem *system, const WeirBoundaryNode *node, Flow inner)
{
  const double g = WeirGravity(system);
  Flow outer = {.depth = WeirPositivePart(node->given[0] - node->inner[system->dim + 1])};
  const WeirVec wave = WeirSqrt(g * outer.depth);
  outer.speed = WeirMax(inner.speed + 2 * (WeirSqrt(g * inner.depth) - wave), -wave);
  for (int d = 0; d < system->dim; d++) outer.across[d] = WeirWhere(outer.speed > 0, inner.across[d]);
  return outer;
}

/* The given inflow at the inner depth, or at the critical one if that is more. No more can be drawn off than the
   critical discharge. */
static Flow GivenDischarge(const WeirSystem *system, const WeirBoundaryNode *node, Flow inner)
{
  const double g = WeirGravity(system);
  const WeirVec inflow = WeirMax(node->given[0], -inner.depth * WeirSqrt(g * inner.depth));
  const WeirVec cubed = WeirPositivePart(inflow) * inflow / g;
  const WeirVec critical = WeirWhere(cubed > WEIR_TINY, 1 / InverseCubeRoot(WeirMax(cubed, WeirSplat(WEIR_TINY))));
  Flow outer = {.depth = WeirMax(inner.depth, critical)};
  outer.speed = -inflow * WeirInverseDepth(outer.depth);
  for (int d = 0; d < system->dim; d++) outer.across[d] = WeirWhere(inflow <= 0, inner.across[d]);
  return outer;
}

static void OuterState(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  outer[system->dim + 1] = node->inner[system->dim + 1];
  if (node->kind == WEIR_BOUNDARY_WALL) WeirReflectMomentum(system, node, outer);
  if (node->kind == WEIR_BOUNDARY_WALL || node->kind == WEIR_BOUNDARY_STATE) return;
  const Flow inner = LoadFlow(system, node->inner, node->normal);
  const Flow flow = node->kind == WEIR_BOUNDARY_OUTFLOW   ? Outflow(system, node, inner)
                    : node->kind == WEIR_BOUNDARY_SURFACE ? GivenSurface(system, node, inner)
                                                          : GivenDischarge(system, node, inner);
  outer[0] = flow.depth;
  for (int d = 0; d < system->dim; d++) outer[1 + d] = flow.depth * (flow.speed * node->normal[d] + flow.across[d]);
}

PetscErrorCode WeirSystemSetUpShallowWater(WeirOptions *options, WeirSystem *system)
{
  const int dim = system->dim;
  WeirCheckInput(dim < 3, "-equation shallow_water needs a mesh in 1D or 2D, and this one is in 3D");
  WeirWater *water = NULL;
  PetscCall(PetscNew(&water));
  system->data = water;
  water->gravity = WeirOptionReal(options, "gravity");
  water->speedCap = WeirOptionGiven(options, "speed_cap") ? WeirOptionReal(options, "speed_cap") : 0;
  WeirSystemChooseFlux(options, system, WEIR_FLUX_HLL);
  if (WeirOptionGiven(options, "manning") || WeirOptionGiven(options, "rain")) {
    PetscCall(WeirSystemAddField(options, system, "manning", 0));
    PetscCall(WeirSystemAddField(options, system, "rain", 0));
  }

  system->terrain = true;
  system->numConserved = dim + 1;
  system->numVariables = dim + 2;
  WeirSystemNameMomentum(system);
  system->primitiveNames[0] = "h";
  system->numLeast = 1;
  system->rule = "h must not be negative, and all must be finite";
  WeirWaterSetUpLimiting(system);
  system->fromPrimitive = FromPrimitive;
  system->toPrimitive = ToPrimitive;
  system->volumeFlux = VolumeFlux;
  system->faceFlux = WeirWaterFaceFlux;
  system->outerState = OuterState;
  system->volumeFlops = 6.0 * dim * dim + 3.0 * dim + 3;
  system->faceFlops = 60 + 16.0 * dim;
  return PETSC_SUCCESS;
}
