/* A batch's part of a stage: the rates that bound the step, the residual, and the Runge-Kutta update. */
#include "terrain/terrain.h"

#include <string.h>

/* No face serves the unused lanes, so they copy the fluxes of lane 0 and go on repeating it. */
static void FillUnusedLanes(const WeirDG *dg, const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  WeirVec *slots = dg->slots + batch->slots;
  for (int lane = batch->numCells; lane < WEIR_LANES; lane++)
    for (int i = 0; i < element->numFaces * element->slotSize; i++) slots[i][lane] = slots[i][0];
}

/* The sum and the largest of the faces' rates |face| lambda / |K|. */
typedef struct {
  WeirVec sum, largest;
  WeirVec stable; /* the inverse of the cell's stable step */
} Rates;

static Rates TallyStability(const WeirDG *dg, const WeirBatch *batch, WeirVec inverseVolume, WeirTally *tally)
{
  const WeirElement *element = &batch->reference->element;
  const WeirVec *rate = dg->slots + batch->slots + element->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_RATE;
  Rates rates = {.sum = *rate, .largest = *rate};
  for (int f = 1; f < element->numFaces; f++) {
    rate += element->slotSize;
    rates.sum += *rate;
    rates.largest = WeirMax(rates.largest, *rate);
  }
  rates.sum *= inverseVolume;
  rates.largest *= inverseVolume;
  const WeirStepRule *rule = &batch->reference->stepRule;
  const WeirMask finite = WeirIsFinite(rates.sum);
  rates.stable = rule->sum * rates.sum + rule->largest * rates.largest;
  tally->stableRate = WeirMax(WeirWhere(finite, rates.stable), tally->stableRate);
  WeirBatchNoteFailures(dg, batch, ~finite, tally);
  return rates;
}

/* The averages' rate of change, from the fluxes that the update will apply. */
static void AverageChange(const WeirDG *dg, const WeirBatch *batch, WeirVec inverseVolume, WeirVec *change)
{
  const WeirElement *element = &batch->reference->element;
  const ptrdiff_t n = element->numFaceNodes;
  for (ptrdiff_t v = 0; v < dg->system->numConserved; v++) {
    const WeirVec *outflow = dg->slots + batch->slots + v * n;
    WeirVec total = WeirSplat(0);
    for (int f = 0; f < element->numFaces; f++, outflow += element->slotSize) {
      WeirVec mean = element->faceRule.weights[0] * outflow[0];
      for (int q = 1; q < n; q++) mean += element->faceRule.weights[q] * outflow[q];
      total += mean;
    }
    change[v] = -inverseVolume * total;
  }
}

static void TallyOutflow(const WeirDG *dg, PetscInt index, WeirVec inverseVolume, const Rates *rates, WeirTally *tally)
{
  const WeirAdmissibleSet *set = &dg->system->set;
  const int numConserved = dg->system->numConserved;
  const WeirAnchor anchor = {dg->averages + (size_t)index * dg->system->numVariables, WeirSplat(HUGE_VAL)};
  WeirVec change[WEIR_MAX_VARIABLES], radius[WEIR_MAX_VARIABLES];
  AverageChange(dg, &dg->batches[index], inverseVolume, change);
  /* A cell cannot cap the step if it outlasts its own stable one, and the interval check shows that of most. */
  const WeirVec longest = WeirQuickInverse(dg->method.outflowCap * rates->stable);
  for (int v = 0; v < numConserved; v++) radius[v] = longest * WeirAbs(change[v]);
  const WeirMask suspects = (rates->sum > 0) & ~set->containsBox(set, &anchor, radius);
  if (!WeirAny(suspects)) return;
  const WeirVec rate = WeirEmptyingRate(set, numConserved, anchor.average, change, 1 / rates->sum);
  tally->outflowRate = WeirMax(WeirWhere(suspects, rate), tally->outflowRate);
}

void WeirBatchRates(const WeirDG *dg, PetscInt index, WeirTally *tally)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirSystem *system = dg->system;
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  FillUnusedLanes(dg, batch);
  const Rates rates = TallyStability(dg, batch, *geometry.inverseVolume, tally);
  if (dg->method.timeStep == WEIR_TIME_STEP_GUARANTEED) {
    /* Zhang and Shu's rules add the faces' rates, and on simplices let each face have them all. */
    const WeirVec rate = dg->method.limiter.kind == WEIR_LIMITER_ZHANG_SHU
                             ? WeirGuaranteedRate(*geometry.weight,
                                                  weirShapes[element->shape].simplex ? element->numFaces : 1, rates.sum)
                             : WeirGuaranteedRate(*geometry.weight, element->numFaces, rates.largest);
    tally->guaranteedRate = WeirMax(WeirSpeedCapFactor(system) * rate, tally->guaranteedRate);
  } else if (dg->method.timeStep == WEIR_TIME_STEP_OUTFLOW) {
    TallyOutflow(dg, index, *geometry.inverseVolume, &rates, tally);
  }
}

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
  FillUnusedLanes(dg, batch);
  const Rates rates = TallyStability(dg, batch, *geometry.inverseVolume, tally);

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

  WeirBatchLimit(dg, index, &cells, task->length / dg->method.rungeKutta->numStages * rates.sum, tally);
  if (task->last) WeirBatchNoteLeast(dg, cells.average, tally);
}
