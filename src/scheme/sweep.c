/* A stage, as one sweep along a route. */
#include "scheme/phases.h"

#include "base/log.h"
#include "base/underflow.h"
#include "scheme/ledger.h"

typedef struct {
  WeirScheme *scheme;
  const WeirRoute *route;
  double time;
  const WeirStageTask *task; /* NULL while the step is still unknown: the batches are then rated, and not updated */
  bool hasFluxes;            /* the first stage finds them in the slots */
  WeirTally *tally;
} Sweep;

/* Plans to fetch, during one stop, what the next will need from memory. */
static void PlanLookahead(const Sweep *sweep, const WeirStop *stop)
{
  const WeirGrid *grid = sweep->scheme->grid;
  const WeirField *field = sweep->scheme->field;
  const WeirRoute *route = sweep->route;
  const WeirStageTask *task = sweep->task;
  WeirLookahead *ahead = grid->ahead;
  ahead->numWaiting = 0;
  ahead->current.end = 0;
  if (stop + 1 == route->stops + route->numStops) return;
  const WeirBatch *next = &grid->batches[stop[1].batch];
  /* The small things that are read first would otherwise queue behind the streams. */
  if (stop + 2 < route->stops + route->numStops) __builtin_prefetch(&grid->batches[stop[2].batch]);
  __builtin_prefetch(next->geometry);
  const WeirElement *element = &next->reference->element;
  const size_t size = (size_t)field->numVariables * element->numBasis;
  if (task && (task->stage->saves || task->stage->keepSaved != 0))
    WeirLookaheadAdd(ahead, field->saved, next->state, size);
  if (task && (task->first || task->stage->keepStart != 0)) WeirLookaheadAdd(ahead, field->state, next->state, size);
  if (task && !next->affine) WeirLookaheadAdd(ahead, next->geometry, 0, WeirBatchGeometrySize(next));
  if (task) WeirLookaheadAdd(ahead, field->work, next->state, size);
  if (sweep->hasFluxes) {
    WeirLookaheadAdd(ahead, field->slots.values, next->slots, (size_t)element->numFaces * element->slotSize);
    return;
  }
  if (grid->normalStride && stop[1].facesEnd > stop->facesEnd) {
    const WeirVec *normals = WeirFaceNormals(grid, route->faces[stop->facesEnd]);
    WeirLookaheadAdd(ahead, normals, 0, WeirFaceNormals(grid, route->faces[stop[1].facesEnd - 1] + 1) - normals);
  }
  for (PetscInt i = stop[1].coldEnd - 1; i >= stop->coldEnd; i--)
    WeirLookaheadAdd(ahead, field->slots.values, route->coldSlots[i], element->slotSize);
}

static void UpdateBusyLanes(const Sweep *sweep, PetscInt index, unsigned idle)
{
  WeirTally own = WeirTallyEmpty();
  WeirSetIdleCellsAside(sweep->scheme, index);
  WeirBatchUpdate(sweep->scheme, index, sweep->task, &own);
  WeirPutIdleCellsBack(sweep->scheme, index);
  WeirTallyMerge(sweep->tally, &own, ~WeirLaneMask(idle));
}

/* The rates are put in terms of the task's step. */
static void UpdateAtOwnPace(const Sweep *sweep, PetscInt index)
{
  WeirTally own = WeirTallyEmpty();
  WeirBatchUpdate(sweep->scheme, index, sweep->task, &own);
  own.stableRate *= sweep->scheme->stretches[index];
  own.guaranteedRate *= sweep->scheme->stretches[index];
  WeirTallyMerge(sweep->tally, &own, ~(WeirMask){0});
}

static void Visit(const Sweep *sweep, PetscInt index)
{
  WeirScheme *scheme = sweep->scheme;
  const WeirSlots *slots = &scheme->field->slots;
  if (WeirIsResting(scheme, index)) {
    WeirRestVisit(scheme, index, sweep->task, sweep->tally);
    return;
  }
  if (WeirIsAsleep(scheme, index)) {
    sweep->tally->least[0] = sweep->tally->slowestRate = WeirSplat(0);
    if (scheme->needs && !sweep->task) scheme->needs[index] = WeirSplat(0);
    WeirSlotsExcuse(slots, index);
    return;
  }
  const unsigned idle = WeirIdleLanes(scheme, index);
  if (WEIR_DEBUG && idle) WeirSlotsExcuse(slots, index);
  WeirBatchUnpack(slots, index);
  if (scheme->ledger->firstPassages) WeirLedgerNoteSections(scheme, index);
  if (!sweep->task) {
    WeirBatchRates(scheme, index, sweep->tally);
    return;
  }
  if (idle) UpdateBusyLanes(sweep, index, idle);
  else if (scheme->stretches) UpdateAtOwnPace(sweep, index);
  else WeirBatchUpdate(scheme, index, sweep->task, sweep->tally);
  WeirBatchPack(slots, index);
  if (scheme->levelTask && sweep->task->last) WeirAcceptLevel(scheme, index);
}

/* The faces know a first stage by its lack of a task. */
static const WeirStageTask *LaterTask(const Sweep *sweep)
{
  return sweep->task && sweep->task->first ? NULL : sweep->task;
}

static void VisitStops(const Sweep *sweep, PetscInt begin, PetscInt end)
{
  const WeirRoute *route = sweep->route;
  for (const WeirStop *stop = route->stops + begin; stop < route->stops + end; stop++) {
    if (!WeirIsLeftOut(sweep->scheme, stop->batch)) PlanLookahead(sweep, stop);
    if (!sweep->hasFluxes)
      WeirInnerFluxes(sweep->scheme, route, stop > route->stops ? stop[-1].facesEnd : route->numBoundaryFaces,
                      stop->facesEnd, sweep->time, LaterTask(sweep), sweep->tally);
    Visit(sweep, stop->batch);
  }
}

static void Interior(const Sweep *sweep)
{
  WeirDataSetTime(sweep->scheme->data, sweep->time);
  WeirBoundaryFluxes(sweep->scheme, sweep->route, sweep->time, LaterTask(sweep), sweep->tally);
  VisitStops(sweep, 0, sweep->route->numInnerStops);
}

static void Rim(const Sweep *sweep)
{
  const WeirRoute *route = sweep->route;
  WeirInnerFluxes(sweep->scheme, route, route->firstHaloFace, route->numFaces, sweep->time, LaterTask(sweep),
                  sweep->tally);
  VisitStops(sweep, route->numInnerStops, route->numStops);
}

static void AllStops(const Sweep *sweep)
{
  VisitStops(sweep, 0, sweep->route->numStops);
}

/* Runs a part of a sweep as an event of the log, and without subnormal numbers. */
static PetscErrorCode Run(void (*part)(const Sweep *), const Sweep *sweep)
{
  const PetscLogEvent event = sweep->hasFluxes ? weirLog.volume : sweep->task ? weirLog.fused : weirLog.faces;
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  sweep->tally->flops = 0;
  const uint64_t mode = WeirFlushBegin();
  part(sweep);
  WeirFlushEnd(mode);
  PetscCall(PetscLogFlops(sweep->tally->flops));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

/* The messages travel while the interior is computed. */
static PetscErrorCode RunWithHalo(const Sweep *sweep)
{
  const WeirField *field = sweep->scheme->field;
  if (field->troubled) PetscCall(WeirTroubledHaloBegin(field->troubled, &field->slots));
  PetscCall(WeirHaloBegin(&field->slots, field->averages));
  PetscCall(Run(Interior, sweep));
  PetscCall(WeirHaloEnd(&field->slots, field->averages));
  if (field->troubled) PetscCall(WeirTroubledHaloEnd(field->troubled, &field->slots));
  return Run(Rim, sweep);
}

PetscErrorCode WeirSchemeFirstFluxes(WeirScheme *scheme, const WeirRoute *route, double time, WeirTally *tally)
{
  for (WeirBoundaryPart *part = scheme->parts; part < scheme->parts + scheme->numParts; part++)
    if (part->condition->type->beginStep) PetscCall(part->condition->type->beginStep(part));
  WeirLedgerBeginStep(scheme->ledger, scheme);
  return RunWithHalo(&(Sweep){scheme, route, time, NULL, false, tally});
}

PetscErrorCode WeirSchemeStage(WeirScheme *scheme, const WeirRoute *route, const WeirStageTask *task, WeirTally *tally)
{
  const Sweep sweep = {scheme, route, WeirStageTime(task), task, task->first && !scheme->levelTask, tally};
  WeirLedgerBeginStage(scheme->ledger, task);
  PetscCall(sweep.hasFluxes ? Run(AllStops, &sweep) : RunWithHalo(&sweep));
  if (!scheme->levelTask) WeirFieldTurnAverages(scheme->field);
  for (const WeirStop *stop = route->stops; scheme->levelTask && stop < route->stops + route->numStops; stop++)
    if (!WeirIsLeftOut(scheme, stop->batch))
      WeirRenewAverages(scheme, stop->batch, scheme->levels->lanes[stop->batch][scheme->level]);
  if (scheme->rest) WeirRestWakeNeighbours(scheme);
  return PETSC_SUCCESS;
}

void WeirSchemeSourceRates(WeirScheme *scheme, double time, WeirTally *tally)
{
  for (const WeirSource *source = scheme->sources; source < scheme->sources + scheme->numSources; source++)
    if (source->boundRate) source->boundRate(source->context, time, tally);
}

PetscErrorCode WeirSchemeTrialStep(WeirScheme *scheme, double time, WeirTally *tally, double *length)
{
  static const WeirRungeKutta euler = {.order = 1, .numStages = 1, .stages = {{.step = 1}}};
  WeirSchemeSourceRates(scheme, time, tally);
  double rate = WeirLargestLane(WeirMax(tally->stableRate, WeirMax(tally->outflowRate, tally->guaranteedRate)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &rate, 1, MPI_DOUBLE, MPI_MAX, scheme->grid->mesh->comm));
  *length = rate > 0 ? 0.5 / rate : 1;
  const WeirStageTask task = {&euler, euler.stages, time, *length, .resultAt = 1, .first = true};
  return WeirSchemeStage(scheme, &scheme->everywhere, &task, tally);
}
