#include "models/gas/gas.h"

#include "limiter/gas.h"

static PetscErrorCode SetUp(WeirScheme *scheme)
{
  if (scheme->grid->mesh->axisymmetric) PetscCall(WeirAgree(scheme->grid->mesh->comm, WeirGasAddRings(scheme)));
  if (scheme->system->numParameters) PetscCall(WeirAgree(scheme->grid->mesh->comm, WeirGasAddGravity(scheme)));
  return WeirSchemeProject(scheme);
}

static void Sample(const WeirScheme *scheme, const WeirSamples *samples, WeirVec *values)
{
  const WeirSystem *system = scheme->system;
  const WeirGas *gas = system->data;
  const int dim = system->dim;
  WeirSamplePrimitive(scheme, samples, ~system->set.contains(&system->set, (WeirStates){samples->state, 1}), 1, values);
  const WeirVec rho = values[0], *velocity = values + 1, p = values[dim + 1];
  values[system->numConserved] = WeirSqrt(WeirDot(dim, velocity, velocity) * (rho / (gas->gamma * p)));
}

static void Integrands(const WeirSystem *system, const WeirVec *values, WeirVec *integrands)
{
  const WeirGas *gas = system->data;
  const WeirVec rho = values[0], *velocity = values + 1, p = values[system->dim + 1];
  integrands[0] = 0.5 * rho * WeirDot(system->dim, velocity, velocity);
  /* In a vacuum the entropy's limit is 0. */
  for (int lane = 0; lane < WEIR_LANES; lane++)
    integrands[1][lane] = rho[lane] > 0 && p[lane] > 0 ? rho[lane] * (log(p[lane]) - gas->gamma * log(rho[lane])) : 0;
}

static const WeirBoundaryType *const boundaryTypes[] = {&weirWallBoundary, &weirGasOutflow, &weirStateBoundary,
                                                        &weirGasInlet,     &weirGasOutlet,  NULL};

const WeirModel weirGasModel = {.boundaryTypes = boundaryTypes,
                                .valueNames = {"mach"},
                                .numDerivedValues = 1,
                                .stateSize = sizeof(WeirSurroundings),
                                .setUp = SetUp,
                                .sample = Sample,
                                .integralNames = {"kinetic_energy", "entropy"},
                                .integrands = Integrands};
