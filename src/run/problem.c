#include "run/problem.h"

#include "models/gas/gas.h"
#include "models/scalar/scalar.h"
#include "models/user/user.h"
#include "models/water/water.h"
#include "time/runge_kutta.h"

#include <string.h>

static const struct {
  const char *equation;
  const WeirModel *model;
} models[] = {{"advection", &weirScalarModel},
              {"burgers", &weirScalarModel},
              {"euler", &weirGasModel},
              {"shallow_water", &weirWaterModel}};

static const char *const limiterNames[] = {"retentional", "points", "zhang_shu", "none", NULL};
static const char *const spaceNames[] = {"total", "tensor", NULL};

static int Choice(WeirOptions *options, const char *name, const char *const *choices, int fallback)
{
  return WeirChoiceIndex(WeirOptionText(options, "%s", name), choices, fallback);
}

static PetscErrorCode ReadMethod(WeirOptions *options, const WeirSystem *system, WeirMethod *method)
{
  method->degree = (int)WeirOptionInteger(options, "degree");
  method->space = Choice(options, "space", spaceNames, WEIR_SPACE_TENSOR);
  method->oscillationControl = WeirOptionFlag(options, "oscillation_control") && method->degree > 0;
  method->steadyFall = WeirOptionGiven(options, "steady") ? WeirOptionReal(options, "steady") : 0;
  method->outflowCap = WeirOptionReal(options, "outflow_cap");
  method->rungeKutta = WeirRungeKuttaChoose((int)WeirOptionInteger(options, "time_order"), method->degree);

  const WeirLimiterKind kind = method->limiter.kind = Choice(options, "limiter", limiterNames, 0);
  method->limiter.volumeNodes = Choice(options, "limiter_nodes", (const char *const[]){"boundary", "volume", NULL}, 1);
  if (WeirOptionGiven(options, "limiter_weight")) {
    WeirCheckInput(kind == WEIR_LIMITER_RETENTIONAL,
                   "-limiter_weight goes with -limiter retentional only: remove one of them");
    method->limiter.weight = WeirOptionReal(options, "limiter_weight");
  }
  WeirCheckInput(kind != WEIR_LIMITER_NONE || !system->bounded, "-bounds needs a limiter: remove -limiter none");

  /* An average at a bound other than zero has no room to spare, and rounding would cap its step at nothing. */
  const bool guaranteed = kind == WEIR_LIMITER_ZHANG_SHU || system->bounded;
  method->timeStep = Choice(options, "time_step", (const char *const[]){"outflow", "guaranteed", "stable", NULL},
                            kind == WEIR_LIMITER_NONE ? WEIR_TIME_STEP_STABLE
                            : guaranteed              ? WEIR_TIME_STEP_GUARANTEED
                                                      : WEIR_TIME_STEP_OUTFLOW);
  WeirCheckInput(!system->bounded || method->timeStep == WEIR_TIME_STEP_GUARANTEED,
                 "-bounds holds only with the guaranteed step: remove -time_step");
  return PETSC_SUCCESS;
}

/* On a smaller mesh most cells would lie at a seam between levels. */
enum { FEWEST_CELLS_FOR_LEVELS = 1000 };

/* The other rules for the step are there to be compared with the paper's, which is one for all cells. */
static PetscErrorCode ChooseLocalSteps(WeirOptions *options, const WeirMesh *mesh, WeirProblem *problem)
{
  WeirMethod *method = &problem->method;
  const bool given = WeirOptionGiven(options, "local_steps"), asked = WeirOptionFlag(options, "local_steps");
  /* What a seam settles could take an average past a bound that it has no room at. */
  const bool bounded = problem->system->bounded || problem->system->numTracers;
  method->ownPace = method->steadyFall > 0 && (asked || !given);
  WeirCheckInput(!asked || !bounded || method->ownPace,
                 "-local_steps 1 would not keep the bounds of -tracers or -bounds: remove it");
  const bool suits = method->timeStep == WEIR_TIME_STEP_OUTFLOW && method->limiter.kind != WEIR_LIMITER_NONE &&
                     mesh->numGlobalCells >= FEWEST_CELLS_FOR_LEVELS;
  if (!bounded && (given ? asked : suits))
    method->localSteps = given ? WEIR_LOCAL_STEPS_ALWAYS : WEIR_LOCAL_STEPS_WHERE_THEY_PAY;
  return PETSC_SUCCESS;
}

static void FitMethodToMesh(const WeirMesh *mesh, WeirProblem *problem)
{
  WeirMethod *method = &problem->method;
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    method->stepRules[shape] =
        WeirStableStepRule(method->rungeKutta, shape, method->space, method->degree, problem->system->damping);
  /* A thin cell on the axis needs a step that is up to a tenth shorter. Only degree 0 has no such room in its rule. */
  for (WeirShape shape = 0; mesh->axisymmetric && !method->degree && shape < WEIR_NUM_SHAPES; shape++)
    method->stepRules[shape].largest += 0.25;
  for (int s = 0; s < method->rungeKutta->numStages; s++)
    method->longestStage = fmax(method->longestStage, method->rungeKutta->stages[s].step);
  /* As many subcells as the polynomials' stable step allows, which is longer for a total degree. */
  const bool nodal = mesh->dim == 1 || (method->space == WEIR_SPACE_TENSOR && !mesh->hasShape[WEIR_TRIANGLE] &&
                                        !mesh->hasShape[WEIR_TETRAHEDRON]);
  if (method->oscillationControl || problem->model->subcellRules)
    method->divisions = nodal ? 2 * method->degree + 1 : 3 * method->degree / 2 + 1;
  if (method->oscillationControl) method->thresholds = WeirThresholdsFor(method->degree, nodal);
  method->spectralViscosity = method->oscillationControl && method->degree > 2 && problem->system->momentum;
  const bool boxes = mesh->hasShape[WEIR_QUADRILATERAL] || mesh->hasShape[WEIR_HEXAHEDRON];
  (void)snprintf(problem->description, sizeof problem->description, "degree %d%s%s, flux %s, limiter %s, %s",
                 method->degree, boxes ? " " : "", boxes ? spaceNames[method->space] : "",
                 weirFluxNames[problem->system->flux], limiterNames[method->limiter.kind], method->rungeKutta->name);
}

static PetscErrorCode ReadEquations(WeirOptions *options, const WeirMesh *mesh, const WeirUserSystem *user,
                                    WeirProblem *problem)
{
  if (user) PetscCall(WeirUserSystemCreate(user, options, mesh->dim, &problem->system));
  else PetscCall(WeirSystemCreate(options, mesh->dim, &problem->system));
  problem->model = &weirUserModel;
  for (size_t i = 0; !user && i < sizeof models / sizeof *models; i++)
    if (strcmp(models[i].equation, problem->system->name) == 0) problem->model = models[i].model;
  WeirCheckInput(!mesh->axisymmetric || problem->model == &weirGasModel,
                 "-axisymmetric is only for -equation euler, and not for %s: remove it", problem->system->name);
  PetscCall(ReadMethod(options, problem->system, &problem->method));
  PetscCall(ChooseLocalSteps(options, mesh, problem));
  FitMethodToMesh(mesh, problem);
  return WeirReadPrimitives(options, problem->system, "exact", false, problem->exact);
}

static PetscErrorCode ReadMomentPoint(WeirOptions *options, const WeirMesh *mesh, WeirProblem *problem)
{
  if (!problem->system->momentum || mesh->dim == 1) return PETSC_SUCCESS;
  double *point = problem->momentPoint;
  const int count = WeirOptionReals(options, point, "moment_point");
  WeirCheckInput(!count || count == mesh->dim, "-moment_point needs %d coordinates on this mesh, and has %d", mesh->dim,
                 count);
  for (int d = 0; d < mesh->dim; d++) point[d] = (count ? WeirToPlane(&mesh->plane, d, point[d]) : 0) - mesh->origin[d];
  return PETSC_SUCCESS;
}

PetscErrorCode WeirProblemRead(WeirOptions *options, const WeirMesh *mesh, const WeirUserSystem *user,
                               WeirProblem **problem)
{
  PetscCall(PetscNew(problem));
  WeirProblem *own = *problem;
  PetscCall(WeirAgree(mesh->comm, ReadEquations(options, mesh, user, own)));
  PetscCall(WeirAgree(mesh->comm,
                      WeirConditionsRead(options, mesh, own->system, own->model->boundaryTypes, &own->conditions)));
  PetscCall(WeirAgree(mesh->comm, WeirSectionsRead(options, mesh, &own->sections)));
  PetscCall(WeirAgree(mesh->comm, ReadMomentPoint(options, mesh, own)));
  return WeirAgree(mesh->comm, own->model->read
                                   ? own->model->read(options, mesh, own)
                                   : WeirReadPrimitives(options, own->system, "initial", true, own->initial));
}

PetscErrorCode WeirProblemDestroy(WeirProblem **problem)
{
  WeirProblem *own = *problem;
  if (!own) return PETSC_SUCCESS;
  for (int v = 0; v < WEIR_MAX_VARIABLES; v++) {
    WeirExpressionDestroy(&own->initial[v]);
    WeirExpressionDestroy(&own->exact[v]);
  }
  if (own->inputs && own->model->releaseInputs) own->model->releaseInputs(own->inputs);
  PetscCall(PetscFree(own->inputs));
  PetscCall(WeirConditionsDestroy(&own->conditions));
  PetscCall(WeirSectionsDestroy(&own->sections));
  PetscCall(WeirSystemDestroy(&own->system));
  PetscCall(PetscFree(*problem));
  return PETSC_SUCCESS;
}
