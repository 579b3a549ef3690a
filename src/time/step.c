/* One time step: its length from the first fluxes, its stages, and another try if a later stage fails. */
#include "time/stepper_state.h"

#include "base/log.h"
#include "scheme/levels.h"
#include "time/data_step.h"

/* The stable step rests on the first stage's wave speeds. A step is redone if a later stage's are this much faster. */
static const double speedRiseLimit = 2;

/* Local steps are thought of once some cell's step could be this many times the shortest. */
static const double leastSpread = 2;

/* A rejected step with levels wastes far more than a single one. So they lengthen the step only gradually, and not at
   all unless the run has had so many steps for each retry. */
static const double mostGrowth = 2;
enum { STEPS_FOR_A_RETRY = 50 };

/* Theory needs a few halvings at most. After this many tries, shorter steps are not the cure. */
enum { MAX_TRIES = 40 };

static PetscErrorCode CheckEverywhere(const WeirStepper *stepper, bool condition, const char *message)
{
  if (condition) return PETSC_SUCCESS;
  return WeirAgree(stepper->scheme->grid->mesh->comm,
                   PetscError(PETSC_COMM_SELF, __LINE__, __func__, __FILE__, WEIR_ERR_RUN, PETSC_ERROR_INITIAL,
                              "at t = %.9g %s", stepper->progress.time, message));
}

static const char *Advice(const WeirStepper *stepper)
{
  if (stepper->scheme->method.limiter.kind == WEIR_LIMITER_NONE)
    return "-limiter none does not keep it so; use the default limiter";
  return stepper->system->rule;
}

static void Shorten(WeirStepReport *report, double length, WeirStepCause cause)
{
  if (!(length < report->length)) return;
  report->length = length;
  report->cause = cause;
}

static double GuaranteedStep(const WeirScheme *scheme, const WeirConsensus *found)
{
  return 1 / (found->guaranteedRate * WeirGuaranteeFactor(scheme));
}

/* Computes the first stage's fluxes, and from them the longest step that all cells allow. */
static PetscErrorCode Propose(WeirStepper *stepper, WeirStepReport *report, WeirConsensus *rates)
{
  WeirScheme *scheme = stepper->scheme;
  WeirTally tally = WeirTallyEmpty();
  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(WeirSchemeFirstFluxes(scheme, &scheme->everywhere, stepper->progress.time, &tally));
  WeirConsensusAdd(&found, &tally, 0);
  tally = WeirTallyEmpty();
  WeirSchemeSourceRates(scheme, stepper->progress.time, &tally);
  found.sourceRate = WeirLargestLane(tally.stableRate);
  found.stiffRate = WeirLargestLane(WeirMax(tally.stiffRate, tally.stableRate));
  WeirConsensusAdd(&found, &tally, 0);
  PetscCall(WeirConsensusReach(&stepper->tools, scheme, &found));
  if (found.failedCell < INT64_MAX)
    return WeirStepperFail(stepper, found.failedCell, stepper->progress.time, Advice(stepper));
  if (WeirStepperNoteData(stepper, found.dataRange)) found.outflowRate = 0;

  *report = (WeirStepReport){.length = 1 / found.stableRate, .cause = WEIR_STEP_STABLE};
  Shorten(report, scheme->method.outflowCap / found.outflowRate, WEIR_STEP_OUTFLOW);
  Shorten(report, GuaranteedStep(scheme, &found), WEIR_STEP_OUTFLOW);
  *rates = found;
  return PETSC_SUCCESS;
}

/* Lets the cells' steps differ, if they may and it pays. With levels, that lengthens the step. */
static PetscErrorCode ProposePaces(WeirStepper *stepper, const WeirConsensus *rates, double span,
                                   WeirStepReport *report, bool *local)
{
  WeirScheme *scheme = stepper->scheme;
  const WeirProgress *progress = &stepper->progress;
  const double longest = mostGrowth * progress->lastStep;
  const double spread = 1 / (rates->slowestRate * report->length);
  const bool wary = progress->rejectedSteps * STEPS_FOR_A_RETRY > progress->steps;
  const bool levels = scheme->levels && !stepper->steady.ownPace && !wary && spread >= leastSpread &&
                      report->length < fmin(span, longest);
  double length = 0;
  if (scheme->method.steadyFall > 0) WeirSteadyBeginStep(stepper, report->length, rates->sourceRate);
  if (levels) {
    PetscCall(PetscLogEventBegin(weirLog.plan, 0, 0, 0, 0));
    PetscCall(WeirLevelsPropose(scheme, 1 / report->length, fmin(2 * span, 1 / rates->stiffRate), &length));
    PetscCall(PetscLogEventEnd(weirLog.plan, 0, 0, 0, 0));
  }
  length = fmin(length, longest);
  *local = length > report->length;
  /* Levels cost the same however short their step, so none is left as a sliver before an output. */
  if (*local) report->length = length < span && span < 2 * length ? fmax(0.5 * span, report->length) : length;
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginLevels(WeirStepper *stepper, double length)
{
  PetscCall(PetscLogEventBegin(weirLog.plan, 0, 0, 0, 0));
  PetscCall(WeirLevelsAssign(stepper->scheme, length));
  stepper->deepest = stepper->scheme->levels->deepest;
  if (stepper->deepest) {
    WeirSchemeRefresh(stepper->scheme);
    WeirLevelsBegin(stepper->scheme);
  }
  return PetscLogEventEnd(weirLog.plan, 0, 0, 0, 0);
}

/* Back to the state at the start of the step, with its traces. */
static void Rewind(WeirStepper *stepper)
{
  if (stepper->deepest) WeirLevelsRewind(stepper->scheme);
  WeirSchemeRefresh(stepper->scheme);
}

/* Tries the step, and shorter ones until one holds. */
static PetscErrorCode Advance(WeirStepper *stepper, int requests, WeirStepReport *report, WeirConsensus *found)
{
  WeirScheme *scheme = stepper->scheme;
  WeirProgress *progress = &stepper->progress;
  for (int tries = 1;; tries++) {
    if (!(progress->time + ldexp(report->length, -stepper->deepest) > progress->time))
      return WeirStepperCollapse(stepper, report);
    stepper->pace.retries = tries - 1;
    PetscCall(WeirStepperRunStages(stepper, report->length, requests, found));
    report->updates += found->cellUpdates;
    const bool setGrew = WeirStepperNoteData(stepper, found->dataRange), failed = found->failedCell < INT64_MAX;
    const double rise = report->length * found->stableRate;
    /* The guarantee shortens where a cell becomes troubled, or speeds rise. */
    const bool overdrawn =
        scheme->system->bounded && report->length > WEIR_BOUNDS_HEADROOM * GuaranteedStep(scheme, found);
    const bool tooLong = failed || rise > speedRiseLimit;
    if (!tooLong && !setGrew && !overdrawn) return PETSC_SUCCESS;
    if (failed && (scheme->method.limiter.kind == WEIR_LIMITER_NONE || tries >= MAX_TRIES))
      return WeirStepperFail(stepper, found->failedCell,
                             progress->time +
                                 scheme->method.rungeKutta->stages[found->failedStage].time * report->length,
                             Advice(stepper));

    /* Speeds that the step itself raised fall with it, so the cut is by the root of their rise. */
    if (tooLong && !setGrew)
      Shorten(report, report->length / (failed ? 2 : fmin(fmax(2, sqrt(rise)), 1e3)), WEIR_STEP_RETRY);
    else if (overdrawn) Shorten(report, GuaranteedStep(scheme, found), WEIR_STEP_RETRY);
    progress->rejectedSteps++;
    report->redoneUpdates = report->updates;
    stepper->pace.failedCell = found->failedCell;
    WeirTally ignored = WeirTallyEmpty();
    Rewind(stepper);
    if (!stepper->deepest) PetscCall(WeirSchemeFirstFluxes(scheme, &scheme->everywhere, progress->time, &ignored));
  }
}

static PetscErrorCode Step(WeirStepper *stepper, double until, int requests, WeirStepReport *report)
{
  WeirProgress *progress = &stepper->progress;
  WeirConsensus rates = WeirConsensusEmpty();
  bool local = false;
  PetscCall(Propose(stepper, report, &rates));
  PetscCall(ProposePaces(stepper, &rates, until - progress->time, report, &local));
  const WeirModel *model = stepper->scheme->model;
  if (model->longestStep)
    Shorten(report, model->longestStep(stepper->scheme, progress->lastStep, until - progress->time), WEIR_STEP_DATA);
  double uncut = report->length;
  const double wanted = fmin(progress->time + report->length, until);
  double end = stepper->scheme->unsteady ? WeirDataStepEnd(stepper->scheme, progress->time, wanted, until, isinf(uncut))
                                         : wanted;
  if (end < wanted || end == until)
    *report =
        (WeirStepReport){.length = end - progress->time, .cause = end < wanted ? WEIR_STEP_DATA : WEIR_STEP_TARGET};
  /* Where nothing moves, any step shows that. */
  if (stepper->scheme->method.steadyFall > 0 && isinf(report->length)) end = progress->time + (report->length = 1);
  PetscCall(CheckEverywhere(stepper, isfinite(report->length),
                            "nothing moves, so nothing bounds the step: give -final_time"));
  const bool capped = report->cause == WEIR_STEP_OUTFLOW;
  if (local) PetscCall(BeginLevels(stepper, report->length));
  report->numLevels = stepper->deepest + 1;

  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(Advance(stepper, requests, report, &found));
  if (report->cause == WEIR_STEP_RETRY || !isfinite(uncut)) uncut = report->length;
  progress->time = report->cause == WEIR_STEP_RETRY ? progress->time + report->length : end;
  WeirSchemeAccept(stepper->scheme, progress->time, stepper->deepest);
  if (stepper->scheme->method.steadyFall > 0) PetscCall(WeirSteadyEndStep(stepper, report));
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
  if (code) Rewind(stepper);
  stepper->deepest = 0;
  return code;
}

PetscErrorCode WeirStepperEstimate(WeirStepper *stepper, double *length)
{
  WeirStepReport report = {0};
  WeirConsensus rates = WeirConsensusEmpty();
  const PetscErrorCode code = Propose(stepper, &report, &rates);
  WeirSchemeRefresh(stepper->scheme);
  *length = report.length;
  return code;
}
