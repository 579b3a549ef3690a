#include "physics/euler.h"

WEIR_INLINE void FromPrimitiveIn(int dim, double gamma, ptrdiff_t n, const WeirVec *primitive, WeirVec *state)
{
  const double heatOfPressure = 1 / (gamma - 1);
  for (const WeirVec *end = primitive + n; primitive < end; primitive++, state++) {
    WeirVec velocity[3], momentum[3];
    for (int d = 0; d < dim; d++) {
      velocity[d] = primitive[(1 + d) * n];
      momentum[d] = primitive[0] * velocity[d];
    }
    state[0] = primitive[0];
    for (int d = 0; d < dim; d++) state[(1 + d) * n] = momentum[d];
    state[(dim + 1) * n] = primitive[(dim + 1) * n] * heatOfPressure + 0.5 * WeirDot(dim, momentum, velocity);
  }
}

static void FromPrimitive(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state)
{
  const WeirGas *gas = system->data;
  WEIR_FOR_DIMENSION(system->dim, FromPrimitiveIn, gas->gamma, count, primitive, state);
}

WEIR_INLINE void ToPrimitiveIn(int dim, double gamma, ptrdiff_t n, const WeirVec *state, WeirVec *primitive)
{
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirGasState u = WeirGasLoad(dim, gamma, state + q, n);
    primitive[q] = u.density;
    for (int d = 0; d < dim; d++) primitive[(1 + d) * n + q] = u.momentum[d] * u.inverseDensity;
    primitive[(dim + 1) * n + q] = u.pressure;
  }
}

static void ToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive)
{
  const WeirGas *gas = system->data;
  WEIR_FOR_DIMENSION(system->dim, ToPrimitiveIn, gas->gamma, count, state, primitive);
}

WEIR_INLINE void VolumeFluxIn(int dim, double gamma, const WeirVolumeNodes *nodes, WeirVec *restrict fluxes)
{
  const ptrdiff_t n = nodes->count, row = WeirFluxStride(n), metricStride = nodes->metricStride;
  const WeirVec *states = nodes->states, *metrics = nodes->metrics;
  for (ptrdiff_t q = 0; q < n; q++, metrics += metricStride) {
    WeirLookAhead(nodes->ahead, dim + 2);
    const WeirGasState u = WeirGasLoad(dim, gamma, states + q, n);
    WEIR_UNROLL
    for (ptrdiff_t d = 0; d < dim; d++) {
      const WeirVec *along = metrics + d * dim;
      const WeirVec massFlux = WeirDot(dim, u.momentum, along), speed = massFlux * u.inverseDensity;
      WeirVec *flux = fluxes + d * row + q;
      flux[0] = massFlux;
      for (int i = 0; i < dim; i++) flux[row * dim * (1 + i)] = speed * u.momentum[i] + u.pressure * along[i];
      flux[row * dim * (1 + dim)] = speed * (u.energy + u.pressure);
    }
  }
}

static void VolumeFlux(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec *fluxes)
{
  const WeirGas *gas = system->data;
  WEIR_FOR_DIMENSION(system->dim, VolumeFluxIn, gas->gamma, nodes, fluxes);
}

/* Free fall changes the velocity and leaves density and pressure alone, however cold the gas. */
void WeirEulerFall(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec time, WeirVec *increments)
{
  const ptrdiff_t dim = system->dim, n = nodes->count;
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec work = WeirSplat(0);
    for (ptrdiff_t d = 0; d < dim; d++) {
      const WeirVec kick = time * nodes->parameters[q * dim + d], impulse = kick * nodes->states[q];
      increments[(1 + d) * n + q] = impulse;
      work += kick * (nodes->states[(1 + d) * n + q] + 0.5 * impulse);
    }
    increments[q] = WeirSplat(0);
    increments[(1 + dim) * n + q] = work;
  }
  for (ptrdiff_t i = (dim + 2) * n; i < system->numConserved * n; i++) increments[i] = WeirSplat(0);
}

static WeirVec SoundSpeed(const WeirSystem *system, const WeirVec *primitive, ptrdiff_t stride)
{
  const WeirGas *gas = system->data;
  return WeirSqrt(gas->gamma * primitive[(system->dim + 1) * stride] / primitive[0]);
}

PetscErrorCode WeirSystemSetUpEuler(WeirOptions *options, WeirSystem *system)
{
  const int dim = system->dim;
  WeirGas *gas = NULL;
  PetscCall(PetscNew(&gas));
  system->data = gas;
  gas->dim = dim;
  gas->gamma = WeirOptionReal(options, "gamma");
  gas->speedCap = WeirOptionGiven(options, "speed_cap") ? WeirOptionReal(options, "speed_cap") : 0;
  gas->secant =
      WeirChoiceIndex(WeirOptionText(options, "pressure_root"), (const char *const[]){"quadratic", "secant", NULL}, 0);
  WeirSystemChooseFlux(options, system, WEIR_FLUX_HLL);
  PetscCall(WeirSystemAddVectorParameter(options, system, "gravity"));
  for (int d = 0; d < system->numParameters; d++) {
    const WeirParameter *parameter = &system->parameters[d];
    WeirCheckInput(!parameter->expression || !WeirExpressionUsesTime(parameter->expression),
                   "-%s may vary in space but not in time: remove t from it", parameter->option);
  }

  system->numVariables = system->numConserved = dim + 2;
  WeirSystemNameMomentum(system);
  system->primitiveNames[0] = "rho";
  system->primitiveNames[dim + 1] = "p";
  system->totalNames[dim + 1] = "energy";
  system->numLeast = 2;
  system->least[1] = dim + 1;
  system->rule = "rho and p must be positive, and p more than the rounding error of the kinetic energy";
  system->set = WeirGasSet(gas);
  system->fromPrimitive = FromPrimitive;
  system->toPrimitive = ToPrimitive;
  system->volumeFlux = VolumeFlux;
  system->faceFlux = WeirEulerFaceFlux;
  system->wallState = WeirReflectMomentum;
  WeirEulerSetUpWaves(system);
  system->volumeFlops = 5.0 * dim * dim + 4.0 * dim + 5;
  static const double faceFlops[] = {29, 51, 64, 51}; /* the exact solver's iterations are not counted */
  system->faceFlops = faceFlops[system->flux] + 13.0 * dim;
  return WeirSystemAddTracers(options, system, SoundSpeed);
}
