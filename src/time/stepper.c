/* Builds the method from the options, and answers questions about it. The step itself is in step.c. */
#include "time/stepper_state.h"

#include "base/log.h"
#include "physics/user.h"

#include <stdio.h>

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

static PetscErrorCode ReadEquations(WeirStepper *stepper, WeirOptions *options, int dim, const WeirUserSystem *user,
                                    WeirMethod *method)
{
  if (user) PetscCall(WeirUserSystemCreate(user, options, dim, &stepper->system));
  else PetscCall(WeirSystemCreate(options, dim, &stepper->system));
  PetscCall(ReadMethod(options, stepper->system, method));
  return WeirReadPrimitives(options, stepper->system, "exact", false, stepper->exact);
}

static PetscErrorCode Describe(WeirStepper *stepper)
{
  const WeirSystem *system = stepper->system;
  const WeirDG *dg = stepper->dg;
  const WeirMethod *method = &dg->method;
  WeirStepperInfo *info = &stepper->info;
  const bool boxes = dg->mesh->hasShape[WEIR_QUADRILATERAL] || dg->mesh->hasShape[WEIR_HEXAHEDRON];
  (void)snprintf(stepper->description, sizeof stepper->description, "degree %d%s%s, flux %s, limiter %s, %s",
                 method->degree, boxes ? " " : "", boxes ? spaceNames[method->space] : "", weirFluxNames[system->flux],
                 limiterNames[method->limiter.kind], method->rungeKutta->name);
  *info = (WeirStepperInfo){.equation = system->name,
                            .method = stepper->description,
                            .volume = dg->volume,
                            .simdWidth = WEIR_LANES,
                            .numLeast = system->numLeast,
                            .numTotals = system->numConserved,
                            .numPrimitives = system->numConserved};
  for (int i = 0; i < system->numLeast; i++) info->leastNames[i] = system->primitiveNames[system->least[i]];
  for (int v = 0; v < system->numConserved; v++) {
    info->totalNames[v] = system->totalNames[v];
    info->primitiveNames[v] = system->primitiveNames[v];
  }
  int64_t sizes[2] = {0, (int64_t)dg->pool.bytes};
  for (PetscInt b = 0; b < dg->numBatches; b++)
    sizes[0] += (int64_t)dg->batches[b].numCells * system->numConserved * dg->batches[b].reference->element.numBasis;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 2, MPI_INT64_T, MPI_SUM, dg->mesh->comm));
  info->numUnknowns = sizes[0];
  info->bytes = sizes[1];
  return PETSC_SUCCESS;
}

bool WeirStepperNoteData(WeirStepper *stepper, const double range[2])
{
  WeirSystem *system = stepper->system;
  if (!system->scalar) return false;
  for (int i = 0; i < 2; i++) stepper->progress.dataRange[i] = stepper->dg->dataRange[i] = range[i];
  system->inverseSpan = range[1] > range[0] ? 1 / (range[1] - range[0]) : 0;
  if (system->bounded || stepper->dg->method.limiter.kind == WEIR_LIMITER_NONE) return false;
  const bool wasPositive = system->bounds[0] == 0;
  system->bounds[0] = range[0] >= 0 ? 0 : -HUGE_VAL;
  return wasPositive && range[0] < 0;
}

static PetscErrorCode LimitInitialState(WeirStepper *stepper)
{
  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(WeirConsensusReach(&stepper->tools, stepper->dg, &found));
  WeirStepperNoteData(stepper, found.dataRange);
  WeirTally tally = WeirTallyEmpty();
  PetscCall(WeirDGLimitState(stepper->dg, &tally));
  WeirConsensusAdd(&found, &tally, 0);
  PetscCall(WeirConsensusReach(&stepper->tools, stepper->dg, &found));
  if (found.failedCell < INT64_MAX) return WeirStepperFail(stepper, found.failedCell, 0, stepper->system->rule);
  for (int i = 0; i < stepper->system->numLeast; i++) stepper->progress.least[i] = found.least[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(WeirStepper *stepper, WeirOptions *options, const WeirMesh *mesh,
                            const WeirUserSystem *user)
{
  WeirMethod method = {0};
  PetscCall(WeirAgree(mesh->comm, ReadEquations(stepper, options, mesh->dim, user, &method)));
  PetscCall(WeirDGCreate(options, mesh, stepper->system, &method, &stepper->dg));
  if (user) PetscCall(WeirUserSystemFixScales(mesh->comm, stepper->system));
  PetscCall(LimitInitialState(stepper));
  WeirDGCreateView(stepper->dg, &stepper->view);
  return Describe(stepper);
}

PetscErrorCode WeirStepperCreate(WeirOptions *options, const WeirMesh *mesh, const WeirUserSystem *user,
                                 WeirStepper **stepper)
{
  PetscCall(WeirLogRegister());
  PetscCall(PetscNew(stepper));
  PetscCall(WeirConsensusToolsCreate(&(*stepper)->tools));
  const PetscErrorCode code = SetUp(*stepper, options, mesh, user);
  if (code) PetscCall(WeirStepperDestroy(stepper));
  return code;
}

PetscErrorCode WeirStepperDestroy(WeirStepper **stepper)
{
  if (!*stepper) return PETSC_SUCCESS;
  for (int v = 0; v < WEIR_MAX_VARIABLES; v++) WeirExpressionDestroy(&(*stepper)->exact[v]);
  PetscCall(WeirDGDestroy(&(*stepper)->dg));
  PetscCall(WeirSystemDestroy(&(*stepper)->system));
  PetscCall(WeirConsensusToolsDestroy(&(*stepper)->tools));
  PetscCall(PetscFree(*stepper));
  return PETSC_SUCCESS;
}

const WeirStepperInfo *WeirStepperGetInfo(const WeirStepper *stepper)
{
  return &stepper->info;
}

const WeirView *WeirStepperGetView(const WeirStepper *stepper)
{
  return &stepper->view;
}

const WeirProgress *WeirStepperGetProgress(const WeirStepper *stepper)
{
  return &stepper->progress;
}

PetscErrorCode WeirStepperResume(WeirStepper *stepper, const WeirProgress *progress)
{
  stepper->progress = *progress;
  WeirStepperNoteData(stepper, progress->dataRange);
  WeirDGRefresh(stepper->dg);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStepperReview(const WeirStepper *stepper)
{
  return WeirDGWarnOfDrift(stepper->dg);
}

PetscErrorCode WeirStepperTotals(WeirStepper *stepper, double totals[WEIR_MAX_OUTPUTS])
{
  return WeirDGTotals(stepper->dg, totals);
}

PetscErrorCode WeirStepperErrors(WeirStepper *stepper, WeirErrorNorms norms[WEIR_MAX_OUTPUTS])
{
  return WeirDGErrors(stepper->dg, stepper->exact, stepper->progress.time, norms);
}
