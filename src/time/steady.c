/* The march to a steady state: each cell's own pace, and how far the residual has fallen. */
#include "time/stepper_state.h"

#include <float.h>
#include <string.h>

/* The residual is measured in every so many steps. */
enum { MEASURING_PERIOD = 10 };

/* Before this step the fronts of the start are still on their way. */
enum { FIRST_FULL_RELEASE = 256 };

/* A march has stalled only if its steps add up to less than this share of their lengths. */
static const double leastHeadway = 0.02;

/* The mean squares of the averages' changes since they were `earlier`, and then of their rates of change. */
static PetscErrorCode MeasureChanges(const WeirStepper *stepper, const WeirVec *earlier, double length,
                                     const WeirVec *stretches, double *squares)
{
  const WeirScheme *scheme = stepper->scheme;
  const int numConserved = scheme->system->numConserved;
  WeirExactSum sums[2 * WEIR_MAX_VARIABLES];
  WeirLaneSums lanes[2 * WEIR_MAX_VARIABLES];
  memset(sums, 0, sizeof *sums * 2 * numConserved);
  for (int i = 0; i < 2 * numConserved; i++) lanes[i] = (WeirLaneSums){.sum = &sums[i]};
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirBatch *batch = &scheme->grid->batches[b];
    const WeirVec share = WeirWhere(WeirLaneMask(WeirFirstLanes(batch->numCells)),
                                    1 / (scheme->grid->volume * WeirBatchInverseVolume(batch)));
    const WeirVec *before = earlier + (size_t)b * scheme->system->numVariables;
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

static void KeepAverages(const WeirStepper *stepper, WeirVec *copy)
{
  const WeirScheme *scheme = stepper->scheme;
  memcpy(copy, scheme->field->averages, sizeof(WeirVec) * scheme->grid->numBatches * scheme->system->numVariables);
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
  const size_t size = (size_t)scheme->grid->numBatches * scheme->system->numVariables;
  PetscCall(WeirAgree(comm, WeirPoolArray(&scheme->pool, 2 * size, &steady->averages)));
  steady->markedAverages = steady->averages + size;
  steady->ownPace = MayKeepOwnPace(scheme);
  WeirTally tally = WeirTallyEmpty();
  PetscCall(WeirSchemeFirstFluxes(scheme, &scheme->everywhere, 0, &tally));
  KeepAverages(stepper, stepper->steady.averages);
  double length = 0, squares[2 * WEIR_MAX_VARIABLES];
  PetscCall(WeirSchemeTrialStep(scheme, 0, &tally, &length));
  PetscCall(MeasureChanges(stepper, steady->averages, length, NULL, squares));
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
  if (steps % MEASURING_PERIOD == 0) KeepAverages(stepper, stepper->steady.averages);
  /* A cell that takes and leaves its subcells by turns never settles, so they leave at ever longer intervals. At every
     second of those all must, since the subcells' own error can keep a cell troubled after a front has passed. */
  const int64_t oddPart = steps ? steps >> __builtin_ctzll((uint64_t)steps) : 0;
  scheme->release = oddPart > 3 ? WEIR_RELEASE_NONE : WEIR_RELEASE_FITTING;
  if (oddPart == 1 && steps >= FIRST_FULL_RELEASE && stepper->steady.ownPace) scheme->release = WEIR_RELEASE_ALL;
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
  PetscCall(MeasureChanges(stepper, steady->averages, report->length, steady->ownPace ? scheme->needs : NULL, squares));
  PetscCall(FindScales(stepper, inverseScales));
  const double now = Norm(count, squares + count, inverseScales);
  report->residual = steady->residual = now > 0 ? now / Norm(count, steady->firstRates, inverseScales) : 0;
  /* A state that starts steady has nowhere to fall. A step that was cut short proves nothing by changing little. */
  const bool rounding = report->cause == WEIR_STEP_STABLE && Norm(count, squares, inverseScales) < 8 * DBL_EPSILON;
  report->steady = steady->residual <= scheme->method.steadyFall || rounding;
  bool advances = steady->markedAt < 0 || steady->residual < 0.5 * steady->mark;
  if (!advances && steps - steady->markedAt > PetscMax(Patience(scheme), steady->markedAt)) {
    /* A slow front keeps the residual up too, but its steps add up. */
    const double path = (double)(steps - steady->markedAt) * Norm(count, squares, inverseScales);
    PetscCall(MeasureChanges(stepper, steady->markedAverages, 1, NULL, squares));
    advances = Norm(count, squares, inverseScales) > leastHeadway * path;
    report->stalled = !advances;
  }
  if (!advances) return PETSC_SUCCESS;
  steady->mark = steady->residual;
  steady->markedAt = steps;
  KeepAverages(stepper, steady->markedAverages);
  return PETSC_SUCCESS;
}
