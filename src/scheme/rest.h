/* Cells that cannot change, such as the gas ahead of a blast or the sea ahead of a wave.

   A cell is *still* in a stage if its residual is rounding noise, and then keeps its state to the bit. A batch *rests*
   once it and its neighbours have kept theirs for a whole step: the next stage would see the same numbers again, so it
   is left out until a neighbour changes. Which cells share a batch has no effect on the result. */
#pragma once

#include "scheme/scheme.h"

typedef struct {
  uint8_t quietLanes, stillLanes; /* as bits: at the start of the run's step, and in all stages of their own so far */
  bool mayRest, resting;
  bool changed, calm; /* in this step; and neither in this nor in the last */
  bool spoilt;        /* a face has put its flux in place of the resting traces */
} WeirRestBatch;

typedef struct WeirRest {
  WeirRestBatch *batches;
  WeirVec (*rates)[3];           /* [batch]: those of the tally, as they were when it came to rest */
  uint8_t *restingSides;         /* [face batch]: how many sides of its faces belong to resting batches */
  PetscInt numStirred, *stirred; /* the batches whose calm has ended in this stage */
} WeirRest;

/* Once the ledger is there. Leaves the scheme's `rest` NULL if nothing may rest in this case. */
PetscErrorCode WeirRestCreate(WeirScheme *scheme);

/* While a batch's slots hold the first fluxes of the run's step, whose rates are in `own`. It may come to rest. */
void WeirRestConsider(const WeirScheme *scheme, PetscInt index, const WeirTally *own);
/* In place of a resting batch's visit. `task` is NULL for the first fluxes. */
void WeirRestVisit(const WeirScheme *scheme, PetscInt index, const WeirStageTask *task, WeirTally *tally);

/* The phases of an update, as bits. First, the lanes that may be still; then, from the residual, those that are. */
unsigned WeirRestCandidates(const WeirUpdate *update, unsigned onSubcells);
unsigned WeirFindStill(const WeirUpdate *update, unsigned candidates, bool dividedByMass);
/* After the limiter. */
void WeirRestNoteResult(const WeirUpdate *update, unsigned still);

/* For any other change of a batch's state. */
void WeirRestNoteChange(const WeirScheme *scheme, PetscInt index);
/* Between two stages: wakes the neighbours of the batches that have changed, or one batch. */
void WeirRestWakeNeighbours(const WeirScheme *scheme);
void WeirRestWake(const WeirScheme *scheme, PetscInt index);
void WeirRestAccept(const WeirScheme *scheme);

static inline bool WeirIsResting(const WeirScheme *scheme, PetscInt index)
{
  return scheme->rest && scheme->rest->batches[index].resting;
}

/* Whether an update can tell anything new: in most of a moving flow, only a first stage can. */
static inline bool WeirRestWatches(const WeirUpdate *update)
{
  const WeirRestBatch *state = update->scheme->rest ? &update->scheme->rest->batches[update->index] : NULL;
  return state && (update->task->first || state->stillLanes || !state->changed);
}

/* Whether the sweep leaves a batch out, as dry land or at rest. */
static inline bool WeirIsLeftOut(const WeirScheme *scheme, PetscInt index)
{
  return WeirIsAsleep(scheme, index) || WeirIsResting(scheme, index);
}
