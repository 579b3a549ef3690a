/* The march to a steady state: each cell's own pace, and how far the residual has fallen. */
#include "time/stepper_state.h"

#include <float.h>
#include <string.h>

/* The residual is measured in every so many steps. */
enum { MEASURING_PERIOD = 10 };

/* The mean squares of the averages' changes in a step, and then of their rates of change. The step began with the
   averages that the stepper has kept. */
static PetscErrorCode MeasureChanges(const WeirStepper *stepper, double length, const WeirVec *stretches,
                                     double *squares)
{
  const WeirScheme *scheme = stepper->scheme;
  const int numConserved = scheme->system->numConserved;
  WeirExactSum sums[2 * WEIR_MAX_VARIABLES];
  WeirLaneSums lanes[2 * WEIR_MAX_VARIABLES];
  memset(sums, 0, sizeof *sums * 2 * numConserved);
  for (int i = 0; i < 2 * numConserved; i++) lanes[i] = (WeirLaneSums){.sum = &sums[i]};
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirBatch *batch = &scheme->grid->batches[b];
    const WeirVec share = WeirWhere(WeirLaneMask((1U << batch->numCells) - 1),
                                    1 / (scheme->grid->volume * WeirBatchInverseVolume(batch)));
    const WeirVec *before = stepper->steady.averages + (size_t)b * scheme->system->numVariables;
    for (int v = 0; v < numConserved; v++) {
      const WeirVec change = WeirFieldAverage(scheme->field, b)[v] - before[v];
      const WeirVec rate = change / (stretches ? length * stretches[b] : WeirSplat(length));
      WeirLaneSumsAdd(&lanes[v], share * change * change);
      WeirLaneSumsAdd(&lanes[numConserved + v], share * rate * rate);
    }
  }
  for (int i = 0; i < 2 * numConserved; i++) WeirLaneSumsFinish(&lanes[i]);
  return WeirExactSumReduce(scheme->grid->mesh->comm, 2 * numConserved, sums, squares);
}

static void KeepAverages(const WeirStepper *stepper)
{
  const WeirScheme *scheme = stepper->scheme;
  memcpy(stepper->steady.averages, scheme->field->averages,
         sizeof(WeirVec) * scheme->grid->numBatches * scheme->system->numVariables);
}

/* Paces of their own do not conserve. Where the steady state depends on how much there is, in a closed vessel or in
   the ponds of any bed, the march must keep true time. */
static bool MayKeepOwnPace(const WeirScheme *scheme)
{
  const WeirMesh *mesh = scheme->grid->mesh;
  const WeirConditions *conditions = &scheme->problem->conditions;
  bool open = false;
  for (int b = 0; b < mesh->numBoundaries; b++)
    open |= mesh->boundaries[b].numGlobalFaces && conditions->ofBoundary[b] >= 0 &&
            !conditions->list[conditions->ofBoundary[b]].type->mirrors;
  return open && !scheme->system->bed && scheme->method.ownPace;
}

/* The first residual is that of a step from the initial state, which is thrown away. So a restart finds it again. */
PetscErrorCode WeirSteadyStart(WeirStepper *stepper)
{
  WeirScheme *scheme = stepper->scheme;
  WeirSteady *steady = &stepper->steady;
  MPI_Comm comm = scheme->grid->mesh->comm;
  PetscCall(WeirAgree(
      comm, WeirPoolArray(&scheme->pool, scheme->grid->numBatches * scheme->system->numVariables, &steady->averages)));
  steady->ownPace = MayKeepOwnPace(scheme);
  WeirTally tally = WeirTallyEmpty();
  PetscCall(WeirSchemeFirstFluxes(scheme, &scheme->everywhere, 0, &tally));
  KeepAverages(stepper);
  double length = 0, squares[2 * WEIR_MAX_VARIABLES];
  PetscCall(WeirSchemeTrialStep(scheme, 0, &tally, &length));
  PetscCall(MeasureChanges(stepper, length, NULL, squares));
  WeirSchemeRefresh(scheme);
  memcpy(steady->firstRates, squares + scheme->system->numConserved, scheme->system->numConserved * sizeof *squares);
  steady->residual = steady->mark = 1;
  steady->markedAt = -1;
  return PETSC_SUCCESS;
}

void WeirSteadyBeginStep(WeirStepper *stepper, double length, double sourceRate)
{
  WeirScheme *scheme = stepper->scheme;
  const int64_t steps = stepper->progress.steps;
  if (steps % MEASURING_PERIOD == 0) KeepAverages(stepper);
  /* A cell that takes and leaves its subcells by turns never settles. So they leave at ever longer intervals: in the
     steps whose numbers have only two leading binary digits. */
  scheme->holdsSubcells = steps && steps >> __builtin_ctzll((uint64_t)steps) > 3;
  for (PetscInt b = 0; stepper->steady.ownPace && b < scheme->grid->numBatches; b++) {
    /* A cell in which nothing moves yet has no pace of its own. */
    const WeirVec need = WeirMax(scheme->needs[b], WeirSplat(sourceRate));
    scheme->needs[b] = WeirSelect(need > 0, 1 / (length * need), WeirSplat(1));
  }
}

/* The variables count by their sizes in the mean state. */
static PetscErrorCode FindScales(const WeirStepper *stepper, double *inverses)
{
  const WeirSystem *system = stepper->system;
  WeirVec mean[WEIR_MAX_VARIABLES] = {0}, found[WEIR_MAX_VARIABLES];
  PetscCall(WeirSchemeTotals(stepper->scheme, inverses));
  for (int v = 0; v < system->numConserved; v++) mean[v] = WeirSplat(inverses[v] / stepper->scheme->grid->volume);
  system->inverseScales(system, mean, found);
  /* A tracer or a scalar may have no size to go by. */
  for (int v = 0; v < system->numConserved; v++)
    inverses[v] = found[v][0] > 0 && isfinite(found[v][0]) ? found[v][0] : v ? inverses[0] : 1;
  return PETSC_SUCCESS;
}

static double Norm(int count, const double *squares, const double *inverseScales)
{
  double norm = 0;
  for (int v = 0; v < count; v++) norm = hypot(norm, sqrt(squares[v]) * inverseScales[v]);
  return norm;
}

/* The steps for a wave to cross the mesh a few times. The residual may well stand still for so long. */
static int64_t Patience(const WeirScheme *scheme)
{
  const WeirMesh *mesh = scheme->grid->mesh;
  const double across = pow((double)mesh->numGlobalCells, 1.0 / mesh->dim);
  return (int64_t)(fmax(1000, 20 * across) * (scheme->method.degree + 1));
}

PetscErrorCode WeirSteadyEndStep(WeirStepper *stepper, WeirStepReport *report)
{
  WeirScheme *scheme = stepper->scheme;
  WeirSteady *steady = &stepper->steady;
  const int64_t steps = stepper->progress.steps;
  const int count = scheme->system->numConserved;
  report->residual = steady->residual;
  if (steps % MEASURING_PERIOD) return PETSC_SUCCESS;
  double squares[2 * WEIR_MAX_VARIABLES], inverseScales[WEIR_MAX_VARIABLES];
  PetscCall(MeasureChanges(stepper, report->length, steady->ownPace ? scheme->needs : NULL, squares));
  PetscCall(FindScales(stepper, inverseScales));
  const double now = Norm(count, squares + count, inverseScales);
  report->residual = steady->residual = now > 0 ? now / Norm(count, steady->firstRates, inverseScales) : 0;
  /* A state that starts steady has nowhere to fall. A step that was cut short proves nothing by changing little. */
  const bool rounding = report->cause == WEIR_STEP_STABLE && Norm(count, squares, inverseScales) < 8 * DBL_EPSILON;
  report->steady = steady->residual <= scheme->method.steadyFall || rounding;
  if (steady->markedAt < 0 || steady->residual < 0.5 * steady->mark) {
    steady->mark = steady->residual;
    steady->markedAt = steps;
  }
  report->stalled = steps - steady->markedAt > PetscMax(Patience(scheme), steady->markedAt);
  return PETSC_SUCCESS;
}
