/* A batch's part of a stage: the residual and the Runge-Kutta update. */
#include "terrain/terrain.h"

#include <string.h>

/* The registers that a stage reads. */
typedef struct {
  const WeirVec *input, *start, *saved;
} Registers;

WEIR_INLINE void Combine(bool useStart, bool useSaved, bool saves, const WeirStage *stage, ptrdiff_t count,
                         Registers from, WeirVec scale, const WeirVec *residual, WeirVec *out, WeirVec *save)
{
  const WeirStage c = *stage;
  for (ptrdiff_t i = 0; i < count; i++) {
    const WeirVec step = scale * residual[i], stepped = from.input[i] + step;
    const WeirVec toSaved = useSaved ? from.saved[i] - stepped : WeirSplat(0);
    WeirVec result = stepped - c.keepInput * step;
    if (useStart) result += c.keepStart * (from.start[i] - stepped);
    if (useSaved) result += c.keepSaved * toSaved;
    out[i] = result;
    if (saves) save[i] = stepped - c.saveInput * step + c.saveSaved * toSaved;
  }
}

/* A register that a stage does not need is never loaded. */
static void CombineRegisters(const WeirStage *stage, ptrdiff_t count, Registers from, WeirVec scale,
                             const WeirVec *residual, WeirVec *out, WeirVec *save)
{
  const bool useStart = stage->keepStart != 0, useSaved = WeirStageReadsSaved(stage);
  if (stage->saves) Combine(useStart, useSaved, true, stage, count, from, scale, residual, out, save);
  else if (useSaved) Combine(useStart, true, false, stage, count, from, scale, residual, out, save);
  else if (useStart) Combine(true, false, false, stage, count, from, scale, residual, out, save);
  else Combine(false, false, false, stage, count, from, scale, residual, out, save);
}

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
static Registers DriftRegisters(const WeirDG *dg, const WeirBatch *batch, const WeirVolumeNodes *nodes,
                                const WeirStageTask *task, Registers from)
{
  const WeirStage *stage = task->stage;
  const double dt = task->length, end = task->resultAt;
  WeirVec *const *to = dg->scratch.drifted;
  Drift(dg, batch, *nodes, (end - stage->time) * dt, dg->scratch.residual, dg->scratch.residual);
  from.input = Drift(dg, batch, *nodes, (end - stage->time) * dt, from.input, to[0]);
  if (stage->keepStart != 0) from.start = Drift(dg, batch, *nodes, end * dt, from.start, to[1]);
  if (WeirStageReadsSaved(stage)) from.saved = Drift(dg, batch, *nodes, (end - task->savedAt) * dt, from.saved, to[2]);
  return from;
}

/* From this many nodes on, a batch outgrows the first-level cache, and is updated one variable at a time. */
enum { LARGE_ELEMENT = 25 };

void WeirBatchUpdate(WeirDG *dg, PetscInt index, const WeirStageTask *task, WeirTally *tally)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirSystem *system = dg->system;
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const WeirCells cells = WeirBatchCells(dg, index, dg->work, dg->newAverages);
  const double time = task->start + task->stage->time * task->length, step = task->stage->step * task->length;
  WeirVec *save = dg->saved + batch->state, *residual = dg->scratch.residual;
  Registers from = {task->first ? dg->state + batch->state : cells.coefficients, dg->state + batch->state, save};
  const WeirVec rate = WeirBatchLaterRates(dg, batch, tally);

  const WeirVolumeNodes nodes = {element->numNodes,
                                 WeirElementValues(element, system->numConserved, from.input, dg->scratch.values),
                                 WeirDGFields(dg, &dg->cellFields, batch->nodes, element->numNodes, time),
                                 geometry.metrics,
                                 geometry.metricStride,
                                 &dg->ahead};
  system->volumeFlux(system, &nodes, dg->scratch.fluxes);
  /* An affine cell's mass matrix is a number, which joins the step. */
  const bool fold = batch->affine && !dg->terrain;
  const WeirVec scale = fold ? step * *geometry.inverseVolume : WeirSplat(step);
  const ptrdiff_t n = element->numBasis;
  if (element->nodal && n >= LARGE_ELEMENT && !dg->terrain && !system->drift) {
    for (ptrdiff_t v = 0; v < system->numConserved; v++) {
      element->operators.residual(element, 1, dg->scratch.fluxes + v * element->dim * n,
                                  cells.traces + v * element->numFaceNodes, residual);
      if (!fold) WeirBatchDivideByMass(batch, &geometry, 1, residual);
      CombineRegisters(task->stage, n, (Registers){from.input + v * n, from.start + v * n, from.saved + v * n}, scale,
                       residual, cells.coefficients + v * n, save + v * n);
    }
  } else {
    element->operators.residual(element, system->numConserved, dg->scratch.fluxes, cells.traces, residual);
    if (!fold) WeirBatchDivideByMass(batch, &geometry, system->numConserved, residual);
    if (dg->terrain) WeirTerrainAddSources(dg, index, &nodes, from.input, step, residual);
    if (system->drift) from = DriftRegisters(dg, batch, &nodes, task, from);
    CombineRegisters(task->stage, system->numVariables * n, from, scale, residual, cells.coefficients, save);
  }

  WeirBatchLimit(dg, index, &cells, task->length / dg->method.rungeKutta->numStages * rate, tally);
  if (task->last) WeirBatchNoteLeast(dg, cells.average, tally);
}
