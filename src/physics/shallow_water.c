#include "physics/shallow_water.h"

static void FromPrimitive(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state)
{
  for (int q = 0; q < count; q++) {
    state[q] = primitive[q];
    for (int d = 1; d <= system->dim; d++) state[d * count + q] = primitive[q] * primitive[d * count + q];
  }
}

void WeirWaterToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive)
{
  for (int q = 0; q < count; q++) {
    const WeirVec inverse = WeirInverseDepth(state[q]);
    primitive[q] = state[q];
    for (int d = 1; d <= system->dim; d++) primitive[d * count + q] = state[d * count + q] * inverse + 0.0;
  }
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

/* The stiffness for a unit of discharge, where `scale` is g dt. The least depth keeps h^(-7/3) finite. */
WEIR_INLINE WeirVec Drag(WeirVec scale, WeirVec manning, WeirVec depth)
{
  const WeirVec root = WeirInverseCubeRoot(WeirMax(depth, WeirSplat(1e-100))), cube = root * root * root;
  return (scale * manning * manning * root) * (cube * cube);
}

/* Explicit friction keeps the scheme's order, and implicit friction stays stable. Both keep steady states, so any blend
   does. The implicit share grows with the fourth power of the stiffness, too slowly to cost order. */
WEIR_INLINE void FrictionIn(int dim, const WeirSystem *system, const WeirVolumeNodes *nodes, const WeirVec *rates,
                            WeirVec step, WeirVec *friction)
{
  const ptrdiff_t n = nodes->count;
  const WeirVec scale = step * WeirGravity(system), rate = -1 / step;
  const WeirVec *manning = nodes->parameters + WEIR_PARAMETER_MANNING;
  /* In a short loop of their own, the nodes' cube roots overlap. */
  for (ptrdiff_t q = 0; q < n; q++) friction[q] = Drag(scale, manning[q * system->numParameters], nodes->states[q]);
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
    const WeirVec discharge = WeirSqrt(afterSquared);
    const WeirVec stiffness = WeirMin(WeirMax(stiffBefore, drag * discharge), WeirSplat(1e50));
    /* The implicit share acts at the new depth. A discharge that lagged the depth by a stage would feed roll waves. */
    const WeirVec stiffAfter =
        discharge * Drag(scale, manning[q * system->numParameters], nodes->states[q] + step * rates[q]);
    const WeirVec explicitShare = 1 / (1 + stiffness * stiffness * stiffness * stiffness);
    const WeirVec implicitLoss = (1 - explicitShare) * (1 - 2 / (1 + WeirSqrt(1 + 4 * stiffAfter)));
    const WeirVec explicitLoss = explicitShare * WeirMin(stiffBefore, stiffness);
    for (ptrdiff_t d = 0; d < dim; d++)
      friction[d * n + q] =
          WeirSelect(stiff, rate * (explicitLoss * before[d] + implicitLoss * after[d]), friction[d * n + q]);
  }
}

void WeirWaterFriction(const WeirSystem *system, const WeirVolumeNodes *nodes, const WeirVec *rates, WeirVec step,
                       WeirVec *friction)
{
  if (system->dim == 1) FrictionIn(1, system, nodes, rates, step, friction);
  else FrictionIn(2, system, nodes, rates, step, friction);
}

static WeirVec PressureRise(const WeirSystem *system, WeirVec from, WeirVec to, WeirVec change)
{
  return 0.5 * WeirGravity(system) * (from + to) * change;
}

/* A depth may jump with the bed. What counts is the water above both sides' beds. */
static WeirVec SurfaceJump(const WeirSystem *system, const WeirFaceNodes *nodes, const double *weights)
{
  const int bed = system->numConserved * nodes->count;
  WeirVec jump = WeirSplat(0);
  for (int q = 0; q < nodes->count; q++) {
    const WeirVec step = nodes->right[bed + q] - nodes->left[bed + q];
    jump += weights[q] * WeirAbs(WeirDepthAboveStep(nodes->left[q], step) - WeirDepthAboveStep(nodes->right[q], -step));
  }
  return jump;
}

static PetscErrorCode AddParameters(WeirOptions *options, WeirSystem *system)
{
  static const char *const names[] = {"manning", "rain", "infiltration", "coriolis"};
  const bool hasWind = WeirOptionGiven(options, "wind_x") || WeirOptionGiven(options, "wind_y");
  int count = WEIR_PARAMETER_WIND;
  while (!hasWind && count && !WeirOptionGiven(options, "%s", names[count - 1])) count--;
  for (int p = 0; p < count; p++)
    PetscCall(WeirSystemAddParameter(options, system, names[p], p == WEIR_PARAMETER_CORIOLIS ? -HUGE_VAL : 0));
  const WeirExpression *coriolis = system->parameters[WEIR_PARAMETER_CORIOLIS].expression;
  WeirCheckInput(!coriolis || system->dim == 2, "-coriolis needs a mesh in 2D: remove it");
  WeirCheckInput(!coriolis || !WeirExpressionUsesTime(coriolis), "-coriolis may not vary in time: remove t from it");
  if (hasWind) ((WeirWater *)system->data)->windDrag = WeirOptionReal(options, "wind_drag");
  return WeirSystemAddVectorParameter(options, system, "wind");
}

static WeirVec SoundSpeed(const WeirSystem *system, const WeirVec *primitive, ptrdiff_t stride)
{
  (void)stride;
  return WeirSqrt(WeirGravity(system) * WeirPositivePart(primitive[0]));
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
  PetscCall(AddParameters(options, system));

  system->numConserved = system->bed = dim + 1;
  system->numVariables = dim + 2;
  WeirSystemNameMomentum(system);
  system->primitiveNames[0] = "h";
  system->numLeast = 1;
  system->rule = "h must not be negative, and all must be finite";
  WeirWaterSetUpLimiting(system);
  system->fromPrimitive = FromPrimitive;
  system->toPrimitive = WeirWaterToPrimitive;
  system->volumeFlux = VolumeFlux;
  system->faceFlux = WeirWaterFaceFlux;
  system->reconstruct = WeirWaterReconstruct;
  system->pressureRise = PressureRise;
  system->wallState = WeirReflectMomentum;
  system->firstJump = SurfaceJump;
  system->volumeFlops = 6.0 * dim * dim + 3.0 * dim + 3;
  system->faceFlops = 60 + 16.0 * dim;
  return WeirSystemAddTracers(options, system, SoundSpeed);
}
