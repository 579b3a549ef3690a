/* One time step: its length from the first fluxes, its stages, and another try if a later stage fails. */
#include "time/stepper_state.h"

#include "terrain/terrain.h"
#include "time/data_step.h"

/* The stable step rests on the first stage's wave speeds. A step is redone if a later stage's are this much faster. */
static const double speedRiseLimit = 2;

/* With a velocity that varies in time, the first step is at most this share of the time to the first output. */
static const double gentleStart = 1.0 / 1024;

/* Theory needs a few halvings at most. After this many tries, shorter steps are not the cure. */
enum { MAX_TRIES = 40 };

static PetscErrorCode CheckEverywhere(const WeirStepper *stepper, bool condition, const char *message)
{
  if (condition) return PETSC_SUCCESS;
  return WeirAgree(stepper->dg->mesh->comm,
                   PetscError(PETSC_COMM_SELF, __LINE__, __func__, __FILE__, WEIR_ERR_RUN, PETSC_ERROR_INITIAL,
                              "at t = %.9g %s", stepper->progress.time, message));
}

static const char *Advice(const WeirStepper *stepper)
{
  if (stepper->dg->method.limiter.kind == WEIR_LIMITER_NONE)
    return "-limiter none does not keep it so; use the default limiter";
  return stepper->system->rule;
}

static void Shorten(WeirStepReport *report, double length, WeirStepCause cause)
{
  if (!(length < report->length)) return;
  report->length = length;
  report->cause = cause;
}

/* Computes the first stage's fluxes, and from them the longest step. */
static PetscErrorCode Propose(WeirStepper *stepper, WeirStepReport *report)
{
  WeirDG *dg = stepper->dg;
  const WeirRungeKutta *scheme = dg->method.rungeKutta;
  WeirTally tally = WeirTallyEmpty();
  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(WeirDGFirstFluxes(dg, stepper->progress.time, &tally));
  if (dg->terrain) WeirTerrainRainRate(dg, stepper->progress.time, &tally);
  WeirConsensusAdd(&found, &tally, 0);
  PetscCall(WeirConsensusReach(&stepper->tools, dg, &found));
  if (found.failedCell < INT64_MAX)
    return WeirStepperFail(stepper, found.failedCell, stepper->progress.time, Advice(stepper));
  if (WeirStepperNoteData(stepper, found.dataRange)) found.outflowRate = 0;

  double longestStage = 0;
  for (int s = 0; s < scheme->numStages; s++) longestStage = fmax(longestStage, scheme->stages[s].step);
  *report = (WeirStepReport){.length = 1 / found.stableRate, .cause = WEIR_STEP_STABLE};
  Shorten(report, dg->method.outflowCap / found.outflowRate, WEIR_STEP_OUTFLOW);
  Shorten(report, 1 / (longestStage * found.guaranteedRate), WEIR_STEP_OUTFLOW);
  return PETSC_SUCCESS;
}

static PetscErrorCode RunStages(WeirStepper *stepper, double length, int requests, WeirConsensus *found)
{
  const WeirRungeKutta *scheme = stepper->dg->method.rungeKutta;
  WeirStageTask task = {.start = stepper->progress.time, .length = length};
  *found = WeirConsensusEmpty();
  found->requests = requests;
  for (int s = 0; s < scheme->numStages; s++) {
    WeirTally tally = WeirTallyEmpty();
    task.stage = &scheme->stages[s];
    task.first = s == 0;
    task.last = s == scheme->numStages - 1;
    task.resultAt = task.last ? 1 : scheme->stages[s + 1].time;
    PetscCall(WeirDGStage(stepper->dg, &task, &tally));
    /* Rain that sets in during the step counts as a rise of the speeds. */
    if (task.last && stepper->dg->terrain && stepper->dg->fieldsUnsteady)
      WeirTerrainRainRate(stepper->dg, task.start + 0.99 * length, &tally);
    if (task.stage->saves) task.savedAt = task.resultAt;
    WeirConsensusAdd(found, &tally, s);
  }
  stepper->progress.stages += scheme->numStages;
  return WeirConsensusReach(&stepper->tools, stepper->dg, found);
}

/* Tries the step, and shorter ones until one holds. */
static PetscErrorCode Advance(WeirStepper *stepper, int requests, WeirStepReport *report, WeirConsensus *found)
{
  WeirDG *dg = stepper->dg;
  WeirProgress *progress = &stepper->progress;
  for (int tries = 1;; tries++) {
    if (!(progress->time + report->length > progress->time)) return WeirStepperCollapse(stepper, report);
    stepper->pace.retries = tries - 1;
    PetscCall(RunStages(stepper, report->length, requests, found));
    const bool signChanged = WeirStepperNoteData(stepper, found->dataRange), failed = found->failedCell < INT64_MAX;
    const double rise = report->length * found->stableRate;
    if (!failed && !signChanged && rise <= speedRiseLimit) return PETSC_SUCCESS;
    if (failed && (dg->method.limiter.kind == WEIR_LIMITER_NONE || tries >= MAX_TRIES))
      return WeirStepperFail(stepper, found->failedCell,
                             progress->time + dg->method.rungeKutta->stages[found->failedStage].time * report->length,
                             Advice(stepper));

    /* Speeds that the step itself raised fall with it, so the cut is by the root of their rise. */
    if (!signChanged) Shorten(report, report->length / (failed ? 2 : fmin(fmax(2, sqrt(rise)), 1e3)), WEIR_STEP_RETRY);
    progress->rejectedSteps++;
    stepper->pace.failedCell = found->failedCell;
    WeirTally ignored = WeirTallyEmpty();
    WeirDGRefresh(dg);
    PetscCall(WeirDGFirstFluxes(dg, progress->time, &ignored));
  }
}

/* Where a given velocity passes through zero, stability allows steps like the root of the cell size, and the order
   would halve. Steps that grow by a share in proportion to the cell size stay in proportion to it. */
static double StepForVelocity(const WeirStepper *stepper, double until)
{
  const WeirMesh *mesh = stepper->dg->mesh;
  const double lastStep = stepper->progress.lastStep;
  const double growth = fmin(1, 2 * pow((double)mesh->numGlobalCells, -1.0 / mesh->dim));
  return lastStep > 0 ? (1 + growth) * lastStep : gentleStart * (until - stepper->progress.time);
}

static PetscErrorCode Step(WeirStepper *stepper, double until, int requests, WeirStepReport *report)
{
  WeirProgress *progress = &stepper->progress;
  PetscCall(Propose(stepper, report));
  if (stepper->system->scalar && stepper->dg->fieldsUnsteady)
    Shorten(report, StepForVelocity(stepper, until), WEIR_STEP_DATA);
  double uncut = report->length;
  const double wanted = fmin(progress->time + report->length, until);
  const double end =
      stepper->dg->unsteady ? WeirDataStepEnd(stepper->dg, progress->time, wanted, until, isinf(uncut)) : wanted;
  if (end < wanted || end == until)
    *report =
        (WeirStepReport){.length = end - progress->time, .cause = end < wanted ? WEIR_STEP_DATA : WEIR_STEP_TARGET};
  PetscCall(CheckEverywhere(stepper, isfinite(report->length),
                            "nothing moves, so nothing bounds the step: give -final_time"));
  const bool capped = report->cause == WEIR_STEP_OUTFLOW;

  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(Advance(stepper, requests, report, &found));
  if (report->cause == WEIR_STEP_RETRY || !isfinite(uncut)) uncut = report->length;
  progress->time = report->cause == WEIR_STEP_RETRY ? progress->time + report->length : end;
  WeirDGAccept(stepper->dg, progress->time);
  progress->lastStep = uncut;
  progress->steps++;
  progress->cappedSteps += capped;
  progress->limitedCells += found.limitedCells;
  report->requests = (int)found.requests;
  for (int i = 0; i < stepper->system->numLeast; i++) {
    report->least[i] = found.least[i];
    progress->least[i] = fmin(progress->least[i], found.least[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStepperStep(WeirStepper *stepper, double until, int requests, WeirStepReport *report)
{
  const PetscErrorCode code = Step(stepper, until, requests, report);
  if (code) WeirDGRefresh(stepper->dg);
  return code;
}

PetscErrorCode WeirStepperEstimate(WeirStepper *stepper, double *length)
{
  WeirStepReport report = {0};
  const PetscErrorCode code = Propose(stepper, &report);
  WeirDGRefresh(stepper->dg);
  *length = report.length;
  return code;
}
