/* Ends a run that cannot go on, or whose step has collapsed, with the place and the cause. */
#include "time/stepper_state.h"

#include "scheme/phases.h"

#include <stdio.h>

/* By the paper's second theorem a few halvings suffice. So many, step after step, mean that no step is short enough. */
enum { MANY_RETRIES = 8, RETRIED_STEPS = 100 };

/* A step has collapsed if it stays this far below the run's mean step for so many steps, does not recover, and leaves
   more steps to take than anyone would wait for. */
static const double deepFall = 1e-3, hopelessSteps = 1e8;
enum { FALLEN_STEPS = 1000 };

static PetscErrorCode FailAt(const WeirStepper *stepper, const char *what, int64_t globalCell, double time,
                             const char *why)
{
  const WeirMesh *mesh = stepper->scheme->grid->mesh;
  double centre[3] = {0};
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    if (mesh->globalIds[cell] != globalCell) continue;
    WeirMeshCellCentre(mesh, cell, centre);
    for (int d = 0; d < 3; d++) centre[d] += mesh->origin[d];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, centre, 3, MPI_DOUBLE, MPI_SUM, mesh->comm));
  char place[200];
  WeirDescribePlace(mesh->dim, centre, time, place, sizeof place);
  return WeirAgree(mesh->comm,
                   PetscError(PETSC_COMM_SELF, __LINE__, __func__, __FILE__, WEIR_ERR_RUN, PETSC_ERROR_INITIAL,
                              "%s in cell %lld, at %s: %s", what, (long long)globalCell, place, why));
}

PetscErrorCode WeirStepperFail(WeirStepper *stepper, int64_t globalCell, double time, const char *advice)
{
  return FailAt(stepper, "the state is not admissible", globalCell, time, advice);
}

static PetscErrorCode FindFastestCell(WeirStepper *stepper, int64_t *cell)
{
  WeirScheme *scheme = stepper->scheme;
  WeirTally tally = WeirTallyEmpty();
  double own = -1, fastest = 0;
  *cell = INT64_MAX;
  WeirSchemeRefresh(scheme);
  PetscCall(WeirSchemeFirstFluxes(scheme, &scheme->everywhere, stepper->progress.time, &tally));
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    tally = WeirTallyEmpty();
    if (WeirIsResting(scheme, b)) WeirRestVisit(scheme, b, NULL, &tally);
    else if (!WeirIsAsleep(scheme, b)) WeirBatchRates(scheme, b, &tally);
    const WeirVec rates =
        WeirMax(tally.stableRate, WeirMax(tally.outflowRate / scheme->method.outflowCap, tally.guaranteedRate));
    for (int lane = 0; lane < scheme->grid->batches[b].numCells; lane++) {
      const int64_t id = scheme->grid->mesh->globalIds[scheme->grid->batches[b].cells[lane]];
      if (rates[lane] < own || (rates[lane] == own && id > *cell)) continue;
      own = rates[lane];
      *cell = id;
    }
  }
  WeirSchemeRefresh(scheme);
  PetscCallMPI(MPI_Allreduce(&own, &fastest, 1, MPI_DOUBLE, MPI_MAX, scheme->grid->mesh->comm));
  if (own < fastest) *cell = INT64_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cell, 1, MPI_INT64_T, MPI_MIN, scheme->grid->mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStepperCollapse(WeirStepper *stepper, const WeirStepReport *report)
{
  static const char *const causes[] = {
      [WEIR_STEP_STABLE] = "the waves there are so fast. Look at the data there, and at -speed_cap if it is given",
      [WEIR_STEP_OUTFLOW] = "the cell empties so fast. Look at the data there, and use the default limiter",
      [WEIR_STEP_RETRY] = "the waves there speed up within every step. Look at the data there",
      [WEIR_STEP_TARGET] = "the outputs are so close in time",
      [WEIR_STEP_DATA] = "a formula or a table varies so fast in time, not necessarily in this cell"};
  const bool inadmissible = report->cause == WEIR_STEP_RETRY && stepper->pace.failedCell < INT64_MAX;
  int64_t cell = stepper->pace.failedCell;
  if (!inadmissible) PetscCall(FindFastestCell(stepper, &cell));
  char what[64], why[400];
  (void)snprintf(what, sizeof what, "the step has collapsed to %.2g", report->length);
  (void)snprintf(why, sizeof why, "%s%s", inadmissible ? "any longer step leaves its average inadmissible, and " : "",
                 inadmissible ? stepper->system->rule : causes[report->cause]);
  return FailAt(stepper, what, cell, stepper->progress.time, why);
}

PetscErrorCode WeirStepperCheckPace(WeirStepper *stepper, const WeirStepReport *report, double finalTime)
{
  const WeirProgress *progress = &stepper->progress;
  WeirPace *pace = &stepper->pace;
  pace->retriedSteps = pace->retries >= MANY_RETRIES ? pace->retriedSteps + 1 : 0;
  if (pace->retriedSteps >= RETRIED_STEPS) return WeirStepperCollapse(stepper, report);

  /* A final time far beyond the run so far may only stand for "never". */
  const double remaining = fmin(finalTime - progress->time, 1e3 * progress->time);
  const bool fallen = report->length * (double)progress->steps < deepFall * progress->time &&
                      report->length * hopelessSteps < remaining;
  if (!fallen || report->length > 2 * pace->fallenTo) pace->fallenSteps = 0;
  if (fallen && !pace->fallenSteps++) pace->fallenTo = report->length;
  return pace->fallenSteps >= FALLEN_STEPS ? WeirStepperCollapse(stepper, report) : PETSC_SUCCESS;
}
