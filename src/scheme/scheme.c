#include "scheme/subcells.h"

#include "base/log.h"
#include "base/underflow.h"
#include "scheme/given_source.h"
#include "scheme/ledger.h"
#include "scheme/tracers.h"

/* The operations of a cell's residual. The limiters' depend on the flow, and are left out. */
static double ResidualFlops(const WeirSystem *system, const WeirElement *element, bool affine)
{
  const double mass = affine ? 0 : element->nodal ? 1 : 2.0 * element->numBasis;
  const double mean = affine && !element->nodal ? 0 : 2;
  const double linear = element->traceFlops + element->residualFlops + (mass + mean) * element->numBasis;
  return system->numConserved * linear + element->numNodes * system->volumeFlops;
}

static PetscErrorCode SetUpRules(WeirScheme *scheme)
{
  const WeirSystem *system = scheme->system;
  const WeirGrid *grid = scheme->grid;
  scheme->mostPoints = PetscMax(PetscMax(grid->mostNodes, grid->mostBasis), grid->mostSubcells);
  size_t mostFluxes = scheme->mostPoints;
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    if (!grid->mesh->hasShape[shape]) continue;
    const WeirElement *element = &grid->references[shape].element;
    WeirShapeRules *rules = &scheme->rules[shape];
    PetscCall(WeirLimiterCreate(&scheme->pool, element, system->numVariables, scheme->method.limiter, &rules->limiter));
    if (scheme->method.spectralViscosity) {
      PetscCall(WeirSmallScalesCreate(&scheme->pool, element, 4, &rules->smallScales));
      PetscCall(WeirSmallScalesCreate(&scheme->pool, element, HUGE_VAL, &rules->highestModes));
    }
    for (int affine = 0; affine < 2; affine++) rules->flops[affine] = ResidualFlops(system, element, affine);
    mostFluxes = PetscMax(mostFluxes, (size_t)element->dim * WeirFluxStride(element->numNodes));
  }
  const size_t numVariables = system->numVariables;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &scheme->scratch.undrained));
  PetscCall(WeirPoolArray(&scheme->pool, numVariables * scheme->mostPoints, &scheme->scratch.values));
  PetscCall(WeirPoolArray(&scheme->pool, numVariables * mostFluxes, &scheme->scratch.fluxes));
  return WeirPoolArray(&scheme->pool, numVariables * scheme->mostPoints, &scheme->scratch.residual);
}

static PetscErrorCode SetUpLocally(WeirScheme *scheme)
{
  const WeirRungeKutta *rungeKutta = scheme->method.rungeKutta;
  WeirFieldPlan plan = {.hasBed = scheme->system->bed,
                        .numFixed = scheme->model->numFixed,
                        .numNotes = scheme->model->countNotes ? scheme->model->countNotes(scheme->grid) : 0};
  for (int s = 0; s < rungeKutta->numStages; s++) plan.saves |= rungeKutta->stages[s].saves;
  PetscCall(WeirFieldCreate(scheme->grid, &plan, &scheme->field));
  PetscCall(SetUpRules(scheme));
  if (scheme->field->troubled) PetscCall(WeirSetUpCapturing(scheme));
  PetscCall(WeirRouteCreate(&scheme->pool, scheme->grid, &scheme->everywhere));
  if (scheme->method.localSteps || scheme->method.ownPace)
    PetscCall(WeirPoolArray(&scheme->pool, scheme->grid->numBatches, &scheme->needs));
  if (scheme->method.localSteps) PetscCall(WeirLevelsCreate(scheme));
  PetscCall(WeirPoolArray(&scheme->pool, scheme->problem->conditions.count, &scheme->parts));
  return WeirPoolAllocate(&scheme->pool, scheme->model->stateSize, &scheme->modelState);
}

static PetscErrorCode SetUpBoundaries(WeirScheme *scheme)
{
  const WeirConditions *conditions = &scheme->problem->conditions;
  for (int c = 0; c < conditions->count; c++) {
    scheme->parts[scheme->numParts++] = (WeirBoundaryPart){.condition = &conditions->list[c],
                                                           .grid = scheme->grid,
                                                           .field = scheme->field,
                                                           .data = scheme->data,
                                                           .system = scheme->system,
                                                           .rungeKutta = scheme->method.rungeKutta,
                                                           .model = scheme->modelState};
    PetscCall(WeirBoundaryPartSetUp(&scheme->parts[c], c));
    scheme->unsteady |= conditions->list[c].unsteady;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSchemeProject(WeirScheme *scheme)
{
  return WeirAgree(scheme->grid->mesh->comm, WeirDataProject(scheme->data, scheme->problem->initial, scheme->field));
}

PetscErrorCode WeirSchemeCreate(const WeirMesh *mesh, const WeirProblem *problem, WeirScheme **created)
{
  PetscCall(PetscNew(created));
  WeirScheme *scheme = *created;
  *scheme =
      (WeirScheme){.problem = problem, .system = problem->system, .model = problem->model, .method = problem->method};
  const WeirGridPlan plan = {problem->method.space,     problem->method.degree,    problem->system->numVariables,
                             problem->method.divisions, problem->conditions.count, problem->conditions.ofBoundary};
  PetscCall(WeirGridCreate(mesh, &plan, &scheme->grid));
  PetscCall(WeirAgree(mesh->comm, SetUpLocally(scheme)));
  PetscCall(WeirDataCreate(&scheme->field->slots, scheme->system, &scheme->data));
  scheme->unsteady = scheme->data->unsteady;
  PetscCall(SetUpBoundaries(scheme));
  PetscCall(scheme->model->setUp ? scheme->model->setUp(scheme) : WeirSchemeProject(scheme));
  PetscCall(WeirAddGivenSource(scheme));
  PetscCall(WeirFindTracerBounds(scheme));
  PetscCall(WeirAgree(mesh->comm, WeirLedgerCreate(scheme)));
  return WeirAgree(mesh->comm, WeirRestCreate(scheme));
}

PetscErrorCode WeirSchemeDestroy(WeirScheme **scheme)
{
  WeirScheme *own = *scheme;
  if (!own) return PETSC_SUCCESS;
  for (int s = 0; s < own->numSources; s++)
    if (own->sources[s].destroy) own->sources[s].destroy(own->sources[s].context);
  for (int c = 0; c < own->numParts; c++) PetscCall(WeirBoundaryPartDestroy(&own->parts[c]));
  PetscCall(WeirDataDestroy(&own->data));
  PetscCall(WeirFieldDestroy(&own->field));
  PetscCall(WeirGridDestroy(&own->grid));
  WeirPoolFree(&own->pool);
  PetscCall(PetscFree(*scheme));
  return PETSC_SUCCESS;
}

void WeirSchemeAddSource(WeirScheme *scheme, WeirSource source)
{
  WeirAssert(scheme->numSources < WEIR_MAX_SOURCES, "there is room for every source");
  scheme->sources[scheme->numSources++] = source;
}

PetscErrorCode WeirSchemeAddSignal(WeirScheme *scheme, WeirSignal signal)
{
  WeirSignal *kept = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &kept));
  *kept = (WeirSignal){signal.formula, signal.table, scheme->signals};
  scheme->signals = kept;
  scheme->unsteady |= signal.table || WeirExpressionUsesTime(signal.formula);
  return PETSC_SUCCESS;
}

void WeirSchemeLimitState(WeirScheme *scheme, WeirTally *tally)
{
  WeirField *field = scheme->field;
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirCells cells = WeirBatchCells(scheme, b, field->state, field->newAverages);
    if (scheme->model->limit) scheme->model->limit(scheme, b, &cells, NULL, tally);
    else WeirBatchLimit(scheme, &scheme->grid->batches[b], &cells, NULL, tally);
    if (scheme->system->numTracers) WeirLimitFirstTracers(scheme, b, &cells);
    WeirBatchNoteLeast(scheme, cells.average, tally);
    WeirBatchPack(&field->slots, b);
  }
  WeirFlushEnd(mode);
  WeirFieldTurnAverages(field);
}

void WeirSchemeRefresh(const WeirScheme *scheme)
{
  WeirTroubled *troubled = scheme->field->troubled;
  if (troubled) WeirTroubledRewind(troubled);
  const uint64_t mode = WeirFlushBegin();
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    if (WeirIsResting(scheme, b) && !scheme->rest->batches[b].spoilt) continue;
    WeirFieldRefreshBatch(scheme->field, b);
    if (!troubled || !troubled->lanes[b]) continue;
    WeirFillIdleLanes(troubled->lanes[b], scheme->system->numVariables,
                      scheme->grid->batches[b].reference->subcells.count, WeirFieldAverage(scheme->field, b),
                      WeirSubcellRegister(troubled, b, WEIR_REGISTER_STATE));
    WeirPublishSubcells(scheme, b, troubled->lanes[b], WEIR_REGISTER_STATE);
  }
  WeirFlushEnd(mode);
}

PetscErrorCode WeirSchemeStart(WeirScheme *scheme, WeirTally *tally)
{
  const WeirField *field = scheme->field;
  WeirFieldRefresh(field);
  PetscCall(WeirHaloBegin(&field->slots, field->averages));
  PetscCall(WeirHaloEnd(&field->slots, field->averages));
  if (field->troubled && !scheme->model->subcellRules) PetscCall(WeirStartTroubled(scheme));
  PetscCall(PetscLogEventBegin(weirLog.limiter, 0, 0, 0, 0));
  WeirSchemeLimitState(scheme, tally);
  PetscCall(PetscLogEventEnd(weirLog.limiter, 0, 0, 0, 0));
  if (field->troubled) WeirSchemeRefresh(scheme);
  if (scheme->model->start) scheme->model->start(scheme);
  for (const WeirSource *source = scheme->sources; source < scheme->sources + scheme->numSources; source++)
    if (source->start) PetscCall(source->start(source->context));
  for (WeirBoundaryPart *part = scheme->parts; part < scheme->parts + scheme->numParts; part++)
    if (part->condition->type->start) PetscCall(part->condition->type->start(part));
  /* The boundaries have shown the subcells in the slots. */
  if (field->troubled && scheme->numParts) WeirSchemeRefresh(scheme);
  return PETSC_SUCCESS;
}

void WeirSchemeAccept(WeirScheme *scheme, double time, bool wasLocal)
{
  WeirLedgerAccept(scheme->ledger, scheme);
  if (!wasLocal) WeirFieldAccept(scheme->field);
  if (scheme->model->accept) scheme->model->accept(scheme, time);
  if (scheme->rest) WeirRestAccept(scheme);
}

PetscErrorCode WeirSchemeReview(const WeirScheme *scheme)
{
  for (WeirBoundaryPart *part = scheme->parts; part < scheme->parts + scheme->numParts; part++)
    if (part->condition->type->review) PetscCall(part->condition->type->review(part));
  for (const WeirSource *source = scheme->sources; source < scheme->sources + scheme->numSources; source++)
    if (source->review) PetscCall(source->review(source->context));
  return PETSC_SUCCESS;
}

size_t WeirSchemeBytes(const WeirScheme *scheme)
{
  size_t bytes = scheme->pool.bytes + scheme->grid->pool.bytes + scheme->field->pool.bytes + scheme->data->pool.bytes;
  for (int c = 0; c < scheme->numParts; c++) bytes += scheme->parts[c].pool.bytes;
  return bytes;
}
