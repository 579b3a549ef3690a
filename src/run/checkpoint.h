/* Checkpoints, in the format that docs/output.md describes. */
#pragma once

#include "output/snapshot.h"
#include "time/stepper.h"

/* What a run carries across a restart besides the stepper's state. */
typedef struct {
  double initialTotals[WEIR_MAX_OUTPUTS];
  double probeTime;   /* of the last rows in the probe file, or -1 */
  double monitorTime; /* likewise in the monitor file */
  WeirSeries series;
} WeirHistory;

/* Collective. Replaces the file atomically. */
PetscErrorCode WeirCheckpointWrite(const char *path, const WeirOptions *options, const WeirStepper *stepper,
                                   const WeirHistory *history);

/* Collective. Resumes the stepper, or refuses the file with the reason. The caller frees the series' times and
   `savedOptions`, which is WeirCheckpointListOptions() of the run that wrote the file, also after a refusal. */
PetscErrorCode WeirCheckpointRead(const char *path, WeirStepper *stepper, WeirHistory *history, char **savedOptions);

/* Collective. Makes the file's solution the first state of a new run, as start_from.h says. Likewise for the options.
 */
PetscErrorCode WeirCheckpointStartFrom(const char *path, WeirOptions *options, const WeirProblem *problem,
                                       WeirStepper *stepper, char **savedOptions);

/* A line "-name value" for each option that was given. Free it with PetscFree(). */
PetscErrorCode WeirCheckpointListOptions(const WeirOptions *options, char **text);
