#include "scheme/rest.h"

#include "scheme/ledger.h"
#include "scheme/phases.h"

#include <string.h>

/* Relative changes in a cell's stable step, and jumps, that count as rounding. The average's is the one that the totals
   can lose. */
static const double noise = 0x1p-46, noiseOfAverage = 0x1p-50;

static bool Allows(const WeirScheme *scheme)
{
  const WeirMethod *method = &scheme->method;
  if (!method->localSteps || !method->oscillationControl || method->steadyFall > 0) return false;
  if (scheme->data->unsteady || scheme->signals || (scheme->unsteady && scheme->model->followData)) return false;
  for (int s = 0; s < scheme->numSources; s++)
    if (!scheme->sources[s].allowsRest) return false;
  return true;
}

/* News from another rank, or from a boundary with a life of its own, comes without notice. */
static void ChooseBatches(const WeirScheme *scheme, WeirRestBatch *batches)
{
  WeirPassage **passages = scheme->ledger->firstPassages;
  for (PetscInt b = 0; b < scheme->grid->numInnerBatches; b++) batches[b].mayRest = !passages || !passages[b];
  for (const WeirBoundaryPart *part = scheme->parts; part < scheme->parts + scheme->numParts; part++)
    for (PetscInt i = part->first; i < part->end && (part->condition->unsteady || part->condition->type->supplies); i++)
      for (int lane = 0; lane < WEIR_LANES; lane++)
        batches[scheme->grid->boundaries[i].places[lane] / WEIR_LANES].mayRest = false;
}

PetscErrorCode WeirRestCreate(WeirScheme *scheme)
{
  if (!Allows(scheme)) return PETSC_SUCCESS;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &scheme->rest));
  WeirRest *rest = scheme->rest;
  PetscCall(WeirPoolArray(&scheme->pool, scheme->grid->numPlaces / WEIR_LANES, &rest->batches));
  PetscCall(WeirPoolReserveArray(&scheme->pool, scheme->grid->numBatches, &rest->rates));
  PetscCall(WeirPoolReserveArray(&scheme->pool, scheme->grid->numBatches, &rest->stirred));
  PetscCall(WeirPoolArray(&scheme->pool, scheme->grid->numFaceBatches, &rest->restingSides));
  ChooseBatches(scheme, rest->batches);
  return PETSC_SUCCESS;
}

/* Where there is no scale to go by, as on dry land, only zero is small. */
static WeirMask IsSmall(WeirVec value, WeirVec inverseScale, WeirVec bound)
{
  return (value == 0) | ((inverseScale > 0) & (WeirAbs(value) * inverseScale <= bound));
}

static WeirVec StableRate(const WeirScheme *scheme, const WeirBatch *batch)
{
  return WeirRatesOfFaces(scheme, batch, WeirSlotRates(scheme, batch), batch->reference->element.slotSize).stable;
}

/* From a first stage's fluxes: the lanes whose faces show nothing. Friction depends on the step, so with sources the
   fluid must not move at all. */
static unsigned QuietLanes(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirSystem *system = scheme->system;
  WeirMask quiet = WeirBatchJump(scheme, batch) <= noise;
  if (!WeirAny(quiet)) return 0;
  const WeirVec *average = WeirFieldAverage(scheme->field, index), bound = noise * StableRate(scheme, batch);
  WeirVec change[WEIR_MAX_VARIABLES], inverseScales[WEIR_MAX_VARIABLES];
  WeirAverageChange(scheme, batch, WeirBatchInverseVolume(batch), change);
  system->inverseScales(system, average, inverseScales);
  for (int v = 0; v < system->numConserved; v++) quiet &= IsSmall(change[v], inverseScales[v], bound);
  for (int v = system->momentum; scheme->numSources && v < system->momentum + system->dim; v++)
    quiet &= IsSmall(average[v], inverseScales[v], WeirSplat(noise));
  return WeirLaneBits(quiet) & ~(unsigned)scheme->field->troubled->lanes[index];
}

static bool AllCalm(const WeirScheme *scheme, const WeirBatch *batch)
{
  for (int f = 0; f < batch->reference->element.numFaces; f++)
    for (int lane = 0; lane < batch->numCells; lane++)
      if (!scheme->rest->batches[batch->neighbours[f][lane] / WEIR_LANES].calm) return false;
  return true;
}

static void Retrace(const WeirScheme *scheme, PetscInt index)
{
  WeirFieldRefreshBatch(scheme->field, index);
  scheme->rest->batches[index].spoilt = false;
}

static void SetResting(const WeirScheme *scheme, PetscInt index, bool resting)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirElement *element = &batch->reference->element;
  const uint32_t *sides = scheme->field->troubled->sideOfSlot + batch->slots / element->slotSize * WEIR_LANES;
  scheme->rest->batches[index].resting = resting;
  for (int f = 0; f < element->numFaces; f++, sides += WEIR_LANES)
    for (int lane = 0; lane < batch->numCells; lane++)
      scheme->rest->restingSides[sides[lane] / WEIR_LANES / 2] += resting ? 1 : -1;
}

void WeirRestConsider(const WeirScheme *scheme, PetscInt index, const WeirTally *own)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirField *field = scheme->field;
  WeirRest *rest = scheme->rest;
  WeirRestBatch *state = &rest->batches[index];
  state->quietLanes = (uint8_t)QuietLanes(scheme, index);
  if (!state->calm || !state->mayRest || !AllCalm(scheme, batch)) return;
  rest->rates[index][0] = own->stableRate;
  rest->rates[index][1] = own->outflowRate;
  rest->rates[index][2] = own->guaranteedRate;
  WeirLevelsNoteWaves(scheme, index);
  /* So it may wake in any stage, whichever way round the registers then are. */
  const size_t bytes = sizeof(WeirVec) * field->numVariables * batch->reference->element.numBasis;
  memcpy(field->work + batch->state, field->state + batch->state, bytes);
  memcpy(field->saved + batch->state, field->state + batch->state, bytes);
  Retrace(scheme, index);
  memcpy(field->newAverages + (size_t)index * field->numVariables, WeirFieldAverage(field, index),
         sizeof(WeirVec) * field->numVariables);
  SetResting(scheme, index, true);
}

void WeirRestVisit(const WeirScheme *scheme, PetscInt index, const WeirStageTask *task, WeirTally *tally)
{
  if (scheme->rest->batches[index].spoilt) Retrace(scheme, index);
  if (task && !task->last) return;
  WeirTally own = WeirTallyEmpty();
  if (task) {
    WeirBatchNoteLeast(scheme, WeirFieldAverage(scheme->field, index), &own);
    WeirTallyMerge(tally, &own, ~WeirLaneMask(WeirIdleLanes(scheme, index)));
    return;
  }
  own.stableRate = scheme->rest->rates[index][0];
  own.outflowRate = scheme->rest->rates[index][1];
  own.guaranteedRate = scheme->rest->rates[index][2];
  WeirBatchTakeRates(scheme, index, &own, tally);
}

unsigned WeirRestCandidates(const WeirUpdate *update, unsigned onSubcells)
{
  const WeirScheme *scheme = update->scheme;
  WeirRestBatch *state = &scheme->rest->batches[update->index];
  const unsigned idle = WeirIdleLanes(scheme, update->index);
  if (update->task->first) {
    const unsigned quiet = scheme->levelTask ? QuietLanes(scheme, update->index) : state->quietLanes;
    state->stillLanes = (uint8_t)((state->stillLanes & idle) | (quiet & ~idle));
  }
  return state->stillLanes & WeirBusyLanes(scheme, update->index) & ~onSubcells;
}

unsigned WeirFindStill(const WeirUpdate *update, unsigned candidates, bool dividedByMass)
{
  const WeirScheme *scheme = update->scheme;
  const WeirBatch *batch = update->batch;
  const int numConserved = scheme->system->numConserved, n = update->cells.element->numBasis;
  const WeirVec rate = StableRate(scheme, batch);
  WeirVec inverseScales[WEIR_MAX_VARIABLES], *changes = update->residual;
  if (!dividedByMass) {
    changes = memcpy(scheme->scratch.fluxes, changes, sizeof *changes * numConserved * n);
    WeirBatchDivideByMass(batch, &update->geometry, numConserved, changes);
  }
  scheme->system->inverseScales(scheme->system, WeirFieldAverage(scheme->field, update->index), inverseScales);
  WeirMask still = WeirLaneMask(candidates);
  for (int v = 0; v < numConserved; v++) {
    WeirVec size = WeirSplat(0);
    for (int i = v * n; i < (v + 1) * n; i++) size += WeirAbs(changes[i]);
    still &= IsSmall(size, inverseScales[v], (noise * n) * rate) &
             IsSmall(WeirUpdateMean(update, changes, v), inverseScales[v], noiseOfAverage * rate);
  }
  return WeirWithSpareLanes(batch->numCells, WeirLaneBits(still));
}

void WeirRestNoteResult(const WeirUpdate *update, unsigned still)
{
  const WeirScheme *scheme = update->scheme;
  WeirMask same = WeirLaneMask(still);
  const WeirVec *state = scheme->field->state + update->batch->state;
  for (int i = 0; still && i < update->cells.numVariables * update->cells.element->numBasis; i++)
    same &= update->cells.coefficients[i] == state[i];
  scheme->rest->batches[update->index].stillLanes &=
      (uint8_t)(WeirLaneBits(same) | WeirIdleLanes(scheme, update->index));
  if (WeirBusyLanes(scheme, update->index) & ~WeirLaneBits(same)) WeirRestNoteChange(scheme, update->index);
}

void WeirRestNoteChange(const WeirScheme *scheme, PetscInt index)
{
  WeirRest *rest = scheme->rest;
  WeirRestBatch *state = &rest->batches[index];
  if (state->calm) rest->stirred[rest->numStirred++] = index;
  state->calm = false;
  state->changed = true;
}

void WeirRestWake(const WeirScheme *scheme, PetscInt index)
{
  if (!WeirIsResting(scheme, index)) return;
  if (scheme->rest->batches[index].spoilt) Retrace(scheme, index);
  SetResting(scheme, index, false);
}

void WeirRestWakeNeighbours(const WeirScheme *scheme)
{
  for (WeirRest *rest = scheme->rest; rest->numStirred;) {
    const WeirBatch *batch = &scheme->grid->batches[rest->stirred[--rest->numStirred]];
    for (int f = 0; f < batch->reference->element.numFaces; f++)
      for (int lane = 0; lane < batch->numCells; lane++) WeirRestWake(scheme, batch->neighbours[f][lane] / WEIR_LANES);
  }
}

void WeirRestAccept(const WeirScheme *scheme)
{
  for (WeirRestBatch *state = scheme->rest->batches; state < scheme->rest->batches + scheme->grid->numBatches;
       state++) {
    state->calm = !state->changed;
    state->changed = false;
  }
}
