#include "time/start.h"

#include "time/stepper_state.h"

PetscErrorCode WeirStepperStartFrom(WeirStepper *stepper, const WeirEarlierState *earlier, const double dataRange[2])
{
  const double *own = stepper->progress.dataRange;
  WeirStepperNoteData(stepper, (const double[]){fmin(own[0], dataRange[0]), fmax(own[1], dataRange[1])});
  WeirTally tally = WeirTallyEmpty();
  WeirConsensus found = WeirConsensusEmpty();
  PetscCall(WeirSchemeTransfer(stepper->scheme, earlier, &tally));
  WeirConsensusAdd(&found, &tally, 0);
  PetscCall(WeirConsensusReach(&stepper->tools, stepper->scheme, &found));
  WeirCheckInput(found.failedCell == INT64_MAX, "-start_from: this case does not admit the average in cell %lld: %s",
                 (long long)found.failedCell, stepper->system->rule);
  WeirProgress progress = stepper->progress;
  for (int i = 0; i < stepper->system->numLeast; i++) progress.least[i] = found.least[i];
  return WeirStepperResume(stepper, &progress);
}
