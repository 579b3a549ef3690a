#include "physics/system.h"

#include "limiter/subcell_limiter.h"
#include "physics/source_terms.h"

#include <stdio.h>
#include <string.h>

const char *const weirFluxNames[] = {"llf", "hll", "hllc", "exact", NULL};

static const struct {
  const char *name;
  PetscErrorCode (*setUp)(WeirOptions *options, WeirSystem *system);
} registry[] = {
    {"advection", WeirSystemSetUpAdvection},
    {"burgers", WeirSystemSetUpBurgers},
    {"euler", WeirSystemSetUpEuler},
    {"shallow_water", WeirSystemSetUpShallowWater},
};

PetscErrorCode WeirSystemCreate(WeirOptions *options, int dim, WeirSystem **system)
{
  const char *name = WeirOptionText(options, "equation");
  WeirCheckInput(name, "-equation is missing: choose advection, burgers, shallow_water or euler");
  for (size_t i = 0; i < sizeof registry / sizeof *registry; i++) {
    if (strcmp(name, registry[i].name) != 0) continue;
    PetscCall(PetscNew(system));
    **system =
        (WeirSystem){.name = registry[i].name, .dim = dim, .reconstruct = WeirReconstructEach, .set.context = *system};
    PetscCall(registry[i].setUp(options, *system));
    return WeirSystemReadSources(options, *system);
  }
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT, "-equation %s is unknown: choose advection, burgers, shallow_water or euler",
          name);
}

PetscErrorCode WeirSystemDestroy(WeirSystem **system)
{
  if (!*system) return PETSC_SUCCESS;
  for (int i = 0; i < WEIR_MAX_PARAMETERS; i++) WeirExpressionDestroy(&(*system)->parameters[i].expression);
  for (int v = 0; v < WEIR_MAX_VARIABLES; v++) WeirExpressionDestroy(&(*system)->sources[v]);
  PetscCall(PetscFree((*system)->tracers));
  PetscCall(PetscFree((*system)->data));
  PetscCall(PetscFree(*system));
  return PETSC_SUCCESS;
}

int WeirChoiceIndex(const char *value, const char *const *choices, int fallback)
{
  for (int i = 0; value && choices[i]; i++)
    if (strcmp(value, choices[i]) == 0) return i;
  return fallback;
}

PetscErrorCode WeirCheckSpareAxes(WeirOptions *options, int dim, const char *prefix)
{
  for (int d = dim; d < 3; d++) {
    WeirExpression *formula = NULL;
    PetscCall(WeirOptionExpression(options, &formula, "%s%c", prefix, 'x' + d));
    const bool zero = !formula || (!WeirExpressionUsesPosition(formula) && !WeirExpressionUsesTime(formula) &&
                                   WeirExpressionEvaluate(formula, (const double[3]){0}, 0) == 0);
    WeirExpressionDestroy(&formula);
    WeirCheckInput(zero, "-%s%c is not zero, but the mesh has no %c axis: remove it", prefix, 'x' + d, 'x' + d);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSystemAddParameter(WeirOptions *options, WeirSystem *system, const char *option, double least)
{
  WeirParameter *parameter = &system->parameters[system->numParameters++];
  (void)snprintf(parameter->option, sizeof parameter->option, "%s", option);
  parameter->least = least;
  return WeirOptionExpression(options, &parameter->expression, "%s", option);
}

PetscErrorCode WeirSystemAddVectorParameter(WeirOptions *options, WeirSystem *system, const char *prefix)
{
  bool given = false;
  char option[32];
  for (int d = 0; d < system->dim; d++) given |= WeirOptionGiven(options, "%s_%c", prefix, 'x' + d);
  for (int d = 0; given && d < system->dim; d++) {
    (void)snprintf(option, sizeof option, "%s_%c", prefix, 'x' + d);
    PetscCall(WeirSystemAddParameter(options, system, option, -HUGE_VAL));
  }
  (void)snprintf(option, sizeof option, "%s_", prefix);
  return WeirCheckSpareAxes(options, system->dim, option);
}

void WeirSystemChooseFlux(WeirOptions *options, WeirSystem *system, WeirFlux fallback)
{
  system->flux = (WeirFlux)WeirChoiceIndex(WeirOptionText(options, "flux"), weirFluxNames, (int)fallback);
  system->damping =
      system->flux == WEIR_FLUX_LLF || system->flux == WEIR_FLUX_HLL ? WEIR_DAMPING_FASTEST : WEIR_DAMPING_UPWIND;
  system->outflowFactor = system->flux == WEIR_FLUX_LLF ? 1 : 2;
}

void WeirSystemNameMomentum(WeirSystem *system)
{
  static const char *const velocities[] = {"vx", "vy", "vz"};
  static const char *const momenta[] = {"momentum_x", "momentum_y", "momentum_z"};
  system->momentum = 1;
  system->totalNames[0] = "mass";
  for (int d = 0; d < system->dim && d < 3; d++) {
    system->primitiveNames[1 + d] = velocities[d];
    system->totalNames[1 + d] = momenta[d];
    system->pushed[1 + d] = system->optional[1 + d] = true;
  }
}

void WeirReflectMomentum(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  const WeirVec normalMomentum = WeirDot(system->dim, node->inner + system->momentum, node->normal);
  for (int v = 0; v < system->numVariables; v++) outer[v] = node->inner[v];
  for (int d = 0; d < system->dim; d++) outer[system->momentum + d] -= 2 * normalMomentum * node->normal[d];
}

void WeirReconstructEach(const WeirSystem *system, const WeirSubcellSlopes *slopes, WeirVec *primitives)
{
  for (int i = 0; i < system->numVariables * slopes->count; i++)
    primitives[i] = slopes->means[i] + WeirLimitedChange(slopes->behind[i], slopes->ahead[i], WEIR_STEEPENING_REACH);
}

void WeirAllToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive)
{
  system->toPrimitive(system, count, state, primitive);
  for (int i = system->numConserved * count; i < system->numVariables * count; i++) primitive[i] = state[i];
}

void WeirAllFromPrimitive(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state)
{
  system->fromPrimitive(system, count, primitive, state);
  for (int i = system->numConserved * count; i < system->numVariables * count; i++) state[i] = primitive[i];
}
