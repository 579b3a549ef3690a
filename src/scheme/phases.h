/* The phases of a stage, for the sweep and for a model that arranges the limiters in its own way. */
#pragma once

#include "scheme/levels.h"
#include "scheme/rest.h"

/* faces.c. Replace the traces by fluxes, on a stretch of a route's faces. `task` is NULL for the first stage. */
void WeirBoundaryFluxes(WeirScheme *scheme, const WeirRoute *route, double time, const WeirStageTask *task,
                        WeirTally *tally);
void WeirInnerFluxes(WeirScheme *scheme, const WeirRoute *route, PetscInt begin, PetscInt end, double time,
                     const WeirStageTask *task, WeirTally *tally);

/* Whether a stage measures the jumps at the faces' nodes. Subcells need them only once a step: a shock that has been
   found shows itself to the next cell on subfaces, in every stage. */
static inline bool WeirMeasuresJumps(const WeirScheme *scheme, bool firstStage)
{
  return scheme->method.oscillationControl && firstStage;
}

/* The sum and the largest of the faces' rates |face| lambda / |K|. */
typedef struct {
  WeirVec sum, largest;
  WeirVec stable; /* the inverse of the cell's stable step */
} WeirCellRates;

/* The wave speed times the area of a batch's first face, once its slots hold fluxes. The others follow a slot apart. */
static inline const WeirVec *WeirSlotRates(const WeirScheme *scheme, const WeirBatch *batch)
{
  return scheme->field->slots.values + batch->slots + batch->reference->element.slotSize - WEIR_SLOT_EXTRAS +
         WEIR_SLOT_RATE;
}

/* rates.c. From the wave speeds times the areas, `stride` apart. */
WeirCellRates WeirRatesOfFaces(const WeirScheme *scheme, const WeirBatch *batch, const WeirVec *rate, ptrdiff_t stride);
/* All that bounds a step, from the first stage's fluxes. */
void WeirBatchRates(const WeirScheme *scheme, PetscInt index, WeirTally *tally);
/* Its second half, from the batch's own rates. */
void WeirBatchTakeRates(const WeirScheme *scheme, PetscInt index, const WeirTally *own, WeirTally *tally);
/* The averages' rate of change by the fluxes in the slots. */
void WeirAverageChange(const WeirScheme *scheme, const WeirBatch *batch, WeirVec inverseVolume, WeirVec *change);
/* The steps that any stage can find too long. */
void WeirBatchLaterRates(const WeirScheme *scheme, PetscInt index, WeirTally *tally);

/* spectral_viscosity.c. For the first stage, which damps for the whole step. The second adds to the residual, before
 * its division by the mass matrix. */
WeirMask WeirRoughLanes(const WeirUpdate *update);
void WeirDampSmallScales(const WeirUpdate *update, WeirMask lanes);

/* update.c. The first carries the variables that have no equation along unchanged; Q never holds them. */
void WeirUpdateCombine(const WeirUpdate *update, WeirVec *radius);
/* The first variable of values[variable * count + i], with the bed under it if there is one. It may lie in `room`. */
const WeirVec *WeirLevel(const WeirSystem *system, int count, const WeirVec *values, WeirVec *room);
void WeirBatchUpdate(WeirScheme *scheme, PetscInt index, const WeirStageTask *task, WeirTally *tally);
/* Lets `debts`, which lie like the slots, flow out of the present level's cells, or adds to the contents of their
   subcells. Limits the result in the register U. */
void WeirBatchAmend(WeirScheme *scheme, PetscInt index, const WeirVec *debts, const WeirVec *fineChanges,
                    WeirTally *tally);
/* limiting.c. Limits for positivity, and renews the traces. If `radius` is NULL, it finds that and the averages too. */
void WeirBatchLimit(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells, const WeirVec *radius,
                    WeirTally *tally);
/* The largest relative jump on a batch's faces, while its slots hold fluxes. */
WeirVec WeirBatchJump(const WeirScheme *scheme, const WeirBatch *batch);
/* The greatest speed among the neighbours' averages, as the admissible set measures it. */
WeirVec WeirBatchFastest(const WeirScheme *scheme, const WeirBatch *batch);
void WeirBatchNoteFailures(const WeirScheme *scheme, const WeirBatch *batch, WeirMask failed, WeirTally *tally);
void WeirBatchNoteLeast(const WeirScheme *scheme, const WeirVec *average, WeirTally *tally);
