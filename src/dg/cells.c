/* A batch's part of a stage: the residual and the Runge-Kutta update. */
#include "dg/combine.h"
#include "terrain/terrain.h"

#include <string.h>

static const WeirVec *Drift(const WeirDG *dg, const WeirBatch *batch, WeirVolumeNodes nodes, double time,
                            const WeirVec *from, WeirVec *to)
{
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const int numVariables = dg->system->numVariables;
  nodes.states = WeirElementValues(element, numVariables, from, dg->scratch.values);
  dg->system->drift(dg->system, &nodes, time, dg->scratch.fluxes);
  if (to != from) memcpy(to, from, sizeof *to * numVariables * element->numBasis);
  WeirBatchAddProjection(batch, &geometry, numVariables, dg->scratch.fluxes, to);
  return to;
}

/* Lawson's integrating factor: each register drifts from its own time to the result's before they combine. The order
   is kept, and so is positivity, since the drift maps the admissible set onto itself. */
static void DriftRegisters(const WeirDG *dg, const WeirBatch *batch, const WeirVolumeNodes *nodes,
                           const WeirStageTask *task, WeirCombination *from)
{
  const WeirStage *stage = task->stage;
  const double dt = task->length, end = task->resultAt;
  WeirVec *const *to = dg->scratch.drifted;
  Drift(dg, batch, *nodes, (end - stage->time) * dt, dg->scratch.residual, dg->scratch.residual);
  from->input = Drift(dg, batch, *nodes, (end - stage->time) * dt, from->input, to[0]);
  if (stage->keepStart != 0) from->start = Drift(dg, batch, *nodes, end * dt, from->start, to[1]);
  if (WeirStageReadsSaved(stage))
    from->saved = Drift(dg, batch, *nodes, (end - task->savedAt) * dt, from->saved, to[2]);
}

/* From this many nodes on, a batch outgrows the first-level cache, and is updated one variable at a time. */
enum { LARGE_ELEMENT = 25 };

static void UpdateEachVariable(const WeirDG *dg, const WeirStage *stage, WeirCombination *with, const WeirCells *cells,
                               WeirVec *radius)
{
  const WeirElement *element = cells->element;
  const ptrdiff_t n = element->numBasis;
  for (ptrdiff_t v = 0; v < cells->numVariables; v++) {
    const WeirCells part = WeirCellsPart(cells, (int)v, 1);
    element->operators.residual(element, 1, dg->scratch.fluxes + v * element->dim * WeirFluxStride(n), part.traces,
                                dg->scratch.residual);
    WeirCombine(stage, with, &part, radius + v);
    with->input += n;
    with->start += n;
    with->saved += n;
    with->result += n;
    with->save += n;
  }
}

/* Terrain and drift need the residual divided by the mass, and the former takes its own averages. */
static WeirSummary ChooseSummary(const WeirDG *dg, const WeirBatch *batch)
{
  if (dg->terrain || (!batch->affine && (dg->system->drift || !batch->reference->element.nodal)))
    return WEIR_SUMMARY_NONE;
  const bool limited = dg->method.limiter.kind != WEIR_LIMITER_NONE || dg->method.oscillationControl;
  return limited ? WEIR_SUMMARY_RADIUS : WEIR_SUMMARY_AVERAGE;
}

void WeirBatchUpdate(WeirDG *dg, PetscInt index, const WeirStageTask *task, WeirTally *tally)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirSystem *system = dg->system;
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const WeirCells cells = WeirBatchCells(dg, index, dg->work, dg->newAverages);
  const double time = task->start + task->stage->time * task->length, step = task->stage->step * task->length;
  const WeirVec crossings = task->length / dg->method.rungeKutta->numStages * WeirBatchLaterRates(dg, batch, tally);
  const WeirSummary summary = ChooseSummary(dg, batch);
  WeirVec *residual = dg->scratch.residual, radius[WEIR_MAX_VARIABLES];
  /* A diagonal mass matrix joins the step. */
  WeirCombination with = {.scale = summary && batch->affine ? step * *geometry.inverseVolume : WeirSplat(step),
                          .inverseMass = geometry.inverseMass,
                          .residual = residual,
                          .input = task->first ? dg->state + batch->state : cells.coefficients,
                          .start = dg->state + batch->state,
                          .saved = dg->saved + batch->state,
                          .result = cells.coefficients,
                          .save = dg->saved + batch->state,
                          .summary = summary,
                          .basisBounds = batch->reference->limiter.basisBounds};

  const WeirVolumeNodes nodes = {element->numNodes,
                                 WeirElementValues(element, system->numConserved, with.input, dg->scratch.values),
                                 WeirDGFields(dg, &dg->cellFields, batch->nodes, element->numNodes, time),
                                 geometry.metrics,
                                 geometry.metricStride,
                                 &dg->ahead};
  system->volumeFlux(system, &nodes, dg->scratch.fluxes);
  if (element->nodal && element->numBasis >= LARGE_ELEMENT && summary && !system->drift) {
    UpdateEachVariable(dg, task->stage, &with, &cells, radius);
  } else {
    element->operators.residual(element, system->numConserved, dg->scratch.fluxes, cells.traces, residual);
    if (!summary) WeirBatchDivideByMass(batch, &geometry, system->numConserved, residual);
    if (dg->terrain) WeirTerrainAddSources(dg, index, &nodes, with.input, step, residual);
    if (system->drift) DriftRegisters(dg, batch, &nodes, task, &with);
    WeirCombine(task->stage, &with, &cells, radius);
  }

  if (summary) WeirBatchLimitKnown(dg, batch, &cells, radius, crossings, tally);
  else WeirBatchLimit(dg, index, &cells, crossings, tally);
  if (task->last) WeirBatchNoteLeast(dg, cells.average, tally);
}
