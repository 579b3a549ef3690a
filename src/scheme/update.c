/* A batch's part of a stage, phase by phase. */
#include "scheme/ledger.h"
#include "scheme/subcells.h"
#include "scheme/tracers.h"

#include <string.h>

/* From this many nodes on, a batch outgrows the first-level cache, and is updated one variable at a time. */
enum { LARGE_ELEMENT = 25 };

/* The combination can take the averages on its way if the mass matrix is diagonal and still in its hands, or is one
   number. */
static WeirFindings ChooseFindings(const WeirScheme *scheme, const WeirBatch *batch)
{
  if (!batch->affine && (scheme->numSources || !batch->reference->element.nodal)) return WEIR_FIND_NONE;
  const bool limited = scheme->method.limiter.kind != WEIR_LIMITER_NONE;
  return limited ? WEIR_FIND_RADIUS : WEIR_FIND_AVERAGE;
}

/* Whether the division by the mass matrix joins the step, and needs no pass of its own. */
static bool MassJoinsStep(const WeirUpdate *update)
{
  return update->with.findings && !update->scheme->numSources;
}

/* Member by member: a copy of a structure that was just written waits for its stores. */
static void Begin(WeirScheme *scheme, PetscInt index, const WeirStageTask *task, WeirUpdate *update)
{
  const WeirField *field = scheme->field;
  const WeirBatch *batch = &scheme->grid->batches[index];
  WeirCombination *with = &update->with;
  update->scheme = scheme;
  update->task = task;
  update->index = index;
  update->batch = batch;
  update->onSubcells = false;
  update->time = WeirStageTime(task);
  update->length = scheme->stretches ? task->length * scheme->stretches[index] : WeirSplat(task->length);
  update->step = task->stage->step * update->length;
  update->geometry = WeirBatchGeometry(batch);
  update->cells = WeirBatchCells(scheme, index, field->work, field->newAverages);
  with->residual = update->residual = scheme->scratch.residual;
  with->result = field->work + batch->state;
  with->start = field->state + batch->state;
  with->input = task->first ? with->start : with->result;
  with->saved = with->save = field->saved + batch->state;
  with->findings = ChooseFindings(scheme, batch);
  with->basisBounds = WeirBatchRules(scheme, batch)->limiter.basisBounds;
  with->inverseMass = update->geometry.inverseMass;
  with->scale = batch->affine && MassJoinsStep(update) ? update->step * WeirBatchInverseVolume(batch) : update->step;
}

static void VolumeFluxes(WeirUpdate *update)
{
  WeirScheme *scheme = update->scheme;
  const WeirElement *element = update->cells.element;
  update->nodes = (WeirVolumeNodes){
      element->numNodes,
      WeirElementValues(element, scheme->system->numConserved, update->with.input, scheme->scratch.values),
      WeirCellParameters(scheme->data, update->batch, update->time),
      update->geometry.metrics,
      update->geometry.metricStride,
      scheme->grid->ahead};
  scheme->system->volumeFlux(scheme->system, &update->nodes, scheme->scratch.fluxes);
}

/* The volume and face integrals. */
static void Residual(const WeirUpdate *update, WeirMask rough)
{
  const WeirElement *element = update->cells.element;
  const int numConserved = update->scheme->system->numConserved;
  element->operators.residual(element, numConserved, update->scheme->scratch.fluxes, update->cells.traces,
                              update->residual);
  if (WeirAny(rough)) WeirDampSmallScales(update, rough);
  if (!MassJoinsStep(update)) WeirBatchDivideByMass(update->batch, &update->geometry, numConserved, update->residual);
}

static bool OutgrowsCache(const WeirUpdate *update)
{
  return update->cells.element->nodal && update->cells.element->numBasis >= LARGE_ELEMENT && MassJoinsStep(update);
}

static void ResidualAndCombineByVariable(const WeirUpdate *update, WeirVec *radius)
{
  const WeirElement *element = update->cells.element;
  const ptrdiff_t n = element->numBasis;
  WeirCombination with = update->with;
  for (ptrdiff_t v = 0; v < update->cells.numVariables; v++) {
    const WeirCells part = WeirCellsPart(&update->cells, (int)v, 1);
    element->operators.residual(element, 1, update->scheme->scratch.fluxes + v * element->dim * WeirFluxStride(n),
                                part.traces, update->residual);
    WeirCombine(update->task->stage, &with, &part, radius + v);
    with.input += n;
    with.start += n;
    with.saved += n;
    with.result += n;
    with.save += n;
  }
}

/* `radius` is NULL unless the combination has found it. */
static void Limit(const WeirUpdate *update, const WeirVec *radius, WeirTally *tally)
{
  WeirScheme *scheme = update->scheme;
  if (scheme->model->limit) scheme->model->limit(scheme, update->index, &update->cells, radius, tally);
  else WeirBatchLimit(scheme, update->batch, &update->cells, radius, tally);
}

void WeirUpdateCombine(const WeirUpdate *update, WeirVec *radius)
{
  const WeirCells conserved = WeirCellsPart(&update->cells, 0, update->scheme->system->numConserved);
  const ptrdiff_t n = conserved.element->numBasis;
  WeirCombine(update->task->stage, &update->with, &conserved, radius);
  for (ptrdiff_t v = conserved.numVariables; v < update->cells.numVariables; v++) {
    update->cells.average[v] = WeirFieldAverage(update->scheme->field, update->index)[v];
    for (ptrdiff_t i = v * n; update->task->first && i < (v + 1) * n; i++)
      update->with.result[i] = update->with.input[i];
  }
}

const WeirVec *WeirLevel(const WeirSystem *system, int count, const WeirVec *values, WeirVec *room)
{
  if (!system->bed) return values;
  for (int i = 0; i < count; i++) room[i] = values[i] + values[system->bed * count + i];
  return room;
}

/* Returns the lanes among the candidates that are still, as bits. The budget has nothing from those. */
static unsigned UpdatePolynomials(WeirUpdate *update, unsigned candidates, WeirVec *radius)
{
  VolumeFluxes(update);
  const WeirLedger *ledger = update->scheme->ledger;
  WeirMask rough = {0};
  if (update->task->first && update->scheme->method.spectralViscosity)
    rough = WeirRoughLanes(update) & ~WeirLaneMask(WeirWithSpareLanes(update->batch->numCells, candidates));
  if (OutgrowsCache(update) && !WeirAny(rough) && !candidates) {
    ResidualAndCombineByVariable(update, radius);
    return 0;
  }
  WeirVec booked[WEIR_MAX_VARIABLES], *added = ledger->added + (size_t)update->index * ledger->numColumns;
  for (int c = 0; candidates && c < ledger->numColumns; c++) booked[c] = added[c];
  Residual(update, rough);
  WeirAddSources(update);
  const unsigned still = candidates ? WeirFindStill(update, candidates, !MassJoinsStep(update)) : 0;
  WeirCopyLanes(still, ledger->numColumns, booked, added);
  WeirUpdateCombine(update, radius);
  return still;
}

static void Count(const WeirUpdate *update, WeirTally *tally)
{
  const WeirStage *stage = update->task->stage;
  const WeirBatch *batch = update->batch;
  const int perUnknown = 4 + 3 * ((stage->keepStart != 0) + WeirStageReadsSaved(stage)) + 4 * stage->saves;
  const int numUnknowns = update->scheme->system->numConserved * update->cells.element->numBasis;
  tally->flops +=
      batch->numCells * (WeirBatchRules(update->scheme, batch)->flops[batch->affine] + numUnknowns * perUnknown);
  if (update->task->last) WeirBatchNoteLeast(update->scheme, update->cells.average, tally);
}

void WeirBatchUpdate(WeirScheme *scheme, PetscInt index, const WeirStageTask *task, WeirTally *tally)
{
  WeirUpdate update;
  WeirVec radius[WEIR_MAX_VARIABLES];
  Begin(scheme, index, task, &update);
  update.tally = tally;
  WeirBatchLaterRates(scheme, index, tally);
  WeirTroubled *troubled = scheme->field->troubled;
  const unsigned onSubcells = troubled && (task->first || troubled->blocks[index] || scheme->model->subcellRules)
                                  ? WeirChooseTroubled(&update)
                                  : 0;
  const unsigned idle = WeirIdleLanes(scheme, index);
  update.lanes = ~WeirLaneMask(onSubcells | idle);
  if (onSubcells) WeirUpdateSubcells(&update, onSubcells, tally);
  const bool watched = WeirRestWatches(&update);
  const unsigned candidates = watched ? WeirRestCandidates(&update, onSubcells) : 0;
  const unsigned still =
      onSubcells != WeirBusyLanes(scheme, index) ? UpdatePolynomials(&update, candidates, radius) : 0;
  /* Idle lanes too, which must not put the limiter to work. */
  const WeirVec *state = scheme->field->state + update.batch->state;
  const size_t size = (size_t)update.cells.numVariables * update.cells.element->numBasis;
  WeirCopyLanes(still | idle, size, state, update.cells.coefficients);
  if (task->stage->saves) WeirCopyLanes(still, size, state, update.with.save);
  if (onSubcells) WeirSettleTroubled(&update, onSubcells, tally);
  if (troubled && troubled->blocks[index]) WeirTroubledRelease(troubled, index);
  Limit(&update, update.with.findings && !onSubcells && !idle && !still ? radius : NULL, tally);
  if (watched) WeirRestNoteResult(&update, still);
  if (scheme->system->numTracers) WeirLimitTracers(&update, tally);
  Count(&update, tally);
}

void WeirBatchAmend(WeirScheme *scheme, PetscInt index, const WeirVec *debts, const WeirVec *fineChanges,
                    WeirTally *tally)
{
  WeirUpdate update;
  Begin(scheme, index, scheme->levelTask, &update);
  const WeirElement *element = update.cells.element;
  const WeirVec inverseVolume = *update.geometry.inverseVolume;
  const int numConserved = scheme->system->numConserved, n = element->numBasis;
  memcpy(update.with.result, update.with.start, sizeof(WeirVec) * update.cells.numVariables * n);
  memset(scheme->scratch.fluxes, 0, sizeof(WeirVec) * numConserved * element->dim * WeirFluxStride(element->numNodes));
  element->operators.residual(element, numConserved, scheme->scratch.fluxes, debts, update.residual);
  WeirBatchDivideByMass(update.batch, &update.geometry, numConserved, update.residual);
  for (int i = 0; i < numConserved * n; i++) update.with.result[i] += update.residual[i];
  const unsigned onSubcells =
      scheme->field->troubled ? scheme->field->troubled->lanes[index] & WeirBusyLanes(scheme, index) : 0;
  if (onSubcells) {
    WeirVec average[WEIR_MAX_VARIABLES];
    const WeirCells from = WeirSubcellsIn(scheme, index, WEIR_REGISTER_STATE, average);
    WeirVec *to = WeirSubcellRegister(scheme->field->troubled, index, WEIR_REGISTER_WORK);
    const int count = from.element->numBasis;
    memcpy(to, from.coefficients, sizeof *to * from.numVariables * count);
    for (int s = 0; s < count; s++) {
      const WeirVec inverse = from.mean ? inverseVolume / from.mean[s] : inverseVolume * (double)count;
      for (int v = 0; v < numConserved; v++) to[v * count + s] += inverse * fineChanges[v * count + s];
    }
    WeirSettleTroubled(&update, onSubcells, tally);
  }
  WeirTally own = WeirTallyEmpty();
  Limit(&update, NULL, &own);
  WeirBatchNoteLeast(scheme, update.cells.average, &own);
  WeirTallyMerge(tally, &own, ~WeirLaneMask(WeirIdleLanes(scheme, index)));
}
