/* Builds the method, and answers questions about it. The step itself is in step.c. */
#include "time/stepper_state.h"

#include "base/log.h"
#include "scheme/ledger.h"
#include "time/data_step.h"

static PetscErrorCode Describe(WeirStepper *stepper)
{
  const WeirSystem *system = stepper->system;
  const WeirScheme *scheme = stepper->scheme;
  WeirStepperInfo *info = &stepper->info;
  *info = (WeirStepperInfo){.equation = system->name,
                            .method = scheme->problem->description,
                            .volume = scheme->grid->volume,
                            .simdWidth = WEIR_LANES,
                            .seeksSteadyState = scheme->method.steadyFall > 0,
                            .numLeast = system->numLeast,
                            .numTotals = system->numConserved,
                            .numPrimitives = system->numConserved,
                            .numTracers = system->numTracers,
                            .numFigures = scheme->ledger->numFigures,
                            .figures = scheme->ledger->figures};
  for (int i = 0; i < system->numLeast; i++) info->leastNames[i] = system->primitiveNames[system->least[i]];
  for (int v = 0; v < system->numConserved; v++) {
    info->totalNames[v] = system->totalNames[v];
    info->primitiveNames[v] = system->primitiveNames[v];
  }
  int64_t sizes[2] = {0, (int64_t)WeirSchemeBytes(scheme)};
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++)
    sizes[0] += (int64_t)scheme->grid->batches[b].numCells * system->numConserved *
                scheme->grid->batches[b].reference->element.numBasis;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 2, MPI_INT64_T, MPI_SUM, scheme->grid->mesh->comm));
  info->numUnknowns = sizes[0];
  info->bytes = sizes[1];
  return PETSC_SUCCESS;
}

bool WeirStepperNoteData(WeirStepper *stepper, const double range[2])
{
  const WeirModel *model = stepper->scheme->model;
  if (!model->followData) return false;
  for (int i = 0; i < 2; i++) stepper->progress.dataRange[i] = stepper->scheme->data->range[i] = range[i];
  return model->followData(stepper->scheme, range);
}

static PetscErrorCode LimitInitialState(WeirStepper *stepper)
{
  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(WeirConsensusReach(&stepper->tools, stepper->scheme, &found));
  WeirStepperNoteData(stepper, found.dataRange);
  WeirTally tally = WeirTallyEmpty();
  PetscCall(WeirSchemeStart(stepper->scheme, &tally));
  WeirConsensusAdd(&found, &tally, 0);
  PetscCall(WeirConsensusReach(&stepper->tools, stepper->scheme, &found));
  if (found.failedCell < INT64_MAX) return WeirStepperFail(stepper, found.failedCell, 0, stepper->system->rule);
  for (int i = 0; i < stepper->system->numLeast; i++) stepper->progress.least[i] = found.least[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(WeirStepper *stepper, const WeirMesh *mesh, const WeirProblem *problem)
{
  stepper->system = problem->system;
  PetscCall(WeirSchemeCreate(mesh, problem, &stepper->scheme));
  PetscCall(WeirAgree(mesh->comm, WeirCheckTableOrigins(stepper->scheme)));
  PetscCall(LimitInitialState(stepper));
  if (problem->method.steadyFall > 0) {
    WeirCheckInput(!stepper->scheme->unsteady,
                   "-steady needs a case that does not vary in time: remove t from its formulas, and its tables");
    PetscCall(WeirSteadyStart(stepper));
  }
  WeirSchemeCreateView(stepper->scheme, &stepper->view);
  return Describe(stepper);
}

PetscErrorCode WeirStepperCreate(const WeirMesh *mesh, const WeirProblem *problem, WeirStepper **stepper)
{
  PetscCall(WeirLogRegister());
  PetscCall(PetscNew(stepper));
  PetscCall(WeirConsensusToolsCreate(&(*stepper)->tools));
  const PetscErrorCode code = SetUp(*stepper, mesh, problem);
  if (code) PetscCall(WeirStepperDestroy(stepper));
  return code;
}

PetscErrorCode WeirStepperDestroy(WeirStepper **stepper)
{
  if (!*stepper) return PETSC_SUCCESS;
  PetscCall(WeirSchemeDestroy(&(*stepper)->scheme));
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
  return &stepper->view.view;
}

const WeirProgress *WeirStepperGetProgress(const WeirStepper *stepper)
{
  return &stepper->progress;
}

PetscErrorCode WeirStepperResume(WeirStepper *stepper, const WeirProgress *progress)
{
  stepper->progress = *progress;
  WeirStepperNoteData(stepper, progress->dataRange);
  WeirSchemeRefresh(stepper->scheme);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStepperRaiseDoubts(const WeirStepper *stepper)
{
  const WeirModel *model = stepper->scheme->model;
  return model->raiseDoubts ? model->raiseDoubts(stepper->scheme, &stepper->view.view) : PETSC_SUCCESS;
}

PetscErrorCode WeirStepperReview(const WeirStepper *stepper)
{
  return WeirSchemeReview(stepper->scheme);
}

PetscErrorCode WeirStepperResult(const WeirStepper *stepper, const char **name, double *value)
{
  *name = stepper->scheme->model->resultName;
  return *name ? stepper->scheme->model->result(stepper->scheme, value) : PETSC_SUCCESS;
}

PetscErrorCode WeirStepperTotals(WeirStepper *stepper, double totals[WEIR_MAX_OUTPUTS])
{
  return WeirSchemeTotals(stepper->scheme, totals);
}

PetscErrorCode WeirStepperErrors(WeirStepper *stepper, WeirErrorNorms norms[WEIR_MAX_OUTPUTS])
{
  return WeirSchemeErrors(stepper->scheme, stepper->scheme->problem->exact, stepper->progress.time, norms);
}

PetscErrorCode WeirStepperMeasure(WeirStepper *stepper, bool all, const double *initialTotals)
{
  PetscCall(WeirSchemeMeasure(stepper->scheme, stepper->progress.time, all));
  if (!stepper->steady.ownPace) return PETSC_SUCCESS;
  /* What the cells' uneven paces have made or lost counts among the sources. */
  const WeirLedger *ledger = stepper->scheme->ledger;
  double totals[WEIR_MAX_OUTPUTS];
  PetscCall(WeirSchemeTotals(stepper->scheme, totals));
  for (int v = 0; v < stepper->info.numTotals; v++)
    ledger->figures[ledger->sources + v].value =
        totals[v] - initialTotals[v] - ledger->figures[ledger->inflow + v].value;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStepperSaveBudget(const WeirStepper *stepper, WeirBudgetRows *rows)
{
  return WeirLedgerSave(stepper->scheme, rows);
}

PetscErrorCode WeirStepperResumeBudget(WeirStepper *stepper, const WeirBudgetRows *rows, const double *initialTotals)
{
  if (rows->count) {
    WeirLedgerResume(stepper->scheme, rows);
    return PETSC_SUCCESS;
  }
  double gains[WEIR_MAX_OUTPUTS];
  PetscCall(WeirSchemeTotals(stepper->scheme, gains));
  for (int v = 0; v < stepper->info.numTotals; v++) gains[v] -= initialTotals[v];
  WeirLedgerCarryOver(stepper->scheme, gains);
  return PETSC_SUCCESS;
}
