/* The stages of one try of a step: of all cells together, or level by level. */
#include "time/stepper_state.h"

#include "scheme/ledger.h"
#include "scheme/levels.h"

/* What a level finds of its own steps is put in terms of the whole one. */
static void Add(WeirConsensus *found, WeirTally *tally, int level, int stage)
{
  tally->stableRate /= (double)(1 << level);
  tally->guaranteedRate /= (double)(1 << level);
  WeirConsensusAdd(found, tally, stage);
}

static PetscErrorCode TakeStages(WeirScheme *scheme, const WeirRoute *route, WeirStageTask *task, WeirConsensus *found)
{
  const WeirRungeKutta *rungeKutta = task->scheme;
  for (int s = 0; s < rungeKutta->numStages; s++) {
    WeirTally tally = WeirTallyEmpty();
    task->stage = &rungeKutta->stages[s];
    task->first = s == 0;
    task->last = s == rungeKutta->numStages - 1;
    task->resultAt = task->last ? 1 : rungeKutta->stages[s + 1].time;
    PetscCall(WeirSchemeStage(scheme, route, task, &tally));
    if (task->stage->saves) task->savedAt = task->resultAt;
    Add(found, &tally, scheme->level, s);
  }
  return PETSC_SUCCESS;
}

/* Step `number` of a level within the whole one, and then the finer levels' steps within that. */
static PetscErrorCode StepLevel(WeirScheme *scheme, const WeirStageTask *whole, int level, int number,
                                WeirConsensus *found)
{
  WeirStepLevel *own = &scheme->levels->list[level];
  const double share = 1.0 / (1 << level);
  WeirStageTask task = {
      .scheme = whole->scheme, .start = whole->start + number * share * whole->length, .length = share * whole->length};
  own->number = number;
  WeirLevelsTurnTo(scheme, level, &task);
  scheme->ledger->share = share;
  PetscCall(TakeStages(scheme, &own->route, &task, found));
  found->cellUpdates += own->numCells * task.scheme->numStages;
  if (level < scheme->levels->deepest) {
    for (int half = 0; half < 2; half++) PetscCall(StepLevel(scheme, whole, level + 1, 2 * number + half, found));
    WeirTally tally = WeirTallyEmpty();
    task.last = false;
    WeirLevelsTurnTo(scheme, level, &task);
    PetscCall(WeirSettleSeams(scheme, &tally));
    Add(found, &tally, level, task.scheme->numStages - 1);
  }
  if (scheme->model->observe && number + 1 < 1 << level) WeirObserveLevel(scheme, task.start + task.length);
  WeirLevelsTurnTo(scheme, 0, NULL);
  return PETSC_SUCCESS;
}

static PetscErrorCode StepLevels(WeirScheme *scheme, const WeirStageTask *whole, WeirConsensus *found)
{
  WeirLedgerBeginStep(scheme->ledger, scheme);
  const PetscErrorCode code = StepLevel(scheme, whole, 0, 0, found);
  WeirLevelsTurnTo(scheme, 0, NULL);
  return code;
}

PetscErrorCode WeirStepperRunStages(WeirStepper *stepper, double length, int requests, WeirConsensus *found)
{
  WeirScheme *scheme = stepper->scheme;
  const int numStages = scheme->method.rungeKutta->numStages;
  WeirStageTask task = {.scheme = scheme->method.rungeKutta, .start = stepper->progress.time, .length = length};
  *found = WeirConsensusEmpty();
  found->requests = requests;
  if (stepper->deepest) {
    PetscCall(StepLevels(scheme, &task, found));
  } else {
    scheme->stretches = stepper->steady.ownPace ? scheme->needs : NULL;
    const PetscErrorCode code = TakeStages(scheme, &scheme->everywhere, &task, found);
    scheme->stretches = NULL;
    PetscCall(code);
    found->cellUpdates = (int64_t)numStages * scheme->grid->mesh->numCells;
  }
  /* A source that sets in during the step counts as a rise of the speeds. */
  if (scheme->data->unsteady || scheme->signals) {
    WeirTally tally = WeirTallyEmpty();
    if (!stepper->deepest) tally.stableRate = WeirSplat(found->stableRate);
    WeirSchemeSourceRates(scheme, task.start + 0.99 * length, &tally);
    WeirConsensusAdd(found, &tally, numStages - 1);
  }
  const PetscErrorCode code = WeirConsensusReach(&stepper->tools, scheme, found);
  stepper->progress.stages += (int64_t)numStages << stepper->deepest;
  stepper->progress.cellUpdates += found->cellUpdates;
  return code;
}
