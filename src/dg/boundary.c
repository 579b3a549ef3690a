/* Fluxes through the domain's boundary. */
#include "physics/shallow_water.h"
#include "terrain/terrain.h"

#include <stdio.h>
#include <string.h>

PetscErrorCode WeirDGEvaluateBoundary(WeirDG *dg, const WeirBoundaryBatch *batch, double time)
{
  const WeirCondition *condition = batch->condition;
  const int n = dg->anyElement->numFaceNodes;
  char option[sizeof condition->name + 16];
  if (batch->samples && time > 0 && time == batch->sampledUntil) {
    /* A step starts where the one before took its last sample. */
    const size_t size = (size_t)n * condition->numData;
    memcpy(batch->given, batch->samples + (WEIR_STEP_SAMPLES - 1) * size, size * sizeof *batch->given);
    return PETSC_SUCCESS;
  }
  for (ptrdiff_t i = 0; i < condition->numData; i++)
    WeirDGEvaluate(dg, condition->data[i], n, batch->positions, time, batch->given + i * n, 1);
  if (condition->kind == WEIR_BOUNDARY_STATE) {
    (void)snprintf(option, sizeof option, "bc_%s", condition->name);
    PetscCall(WeirDGConserve(dg, option, n, batch->positions, time, batch->given));
    return WeirDGAddBoundaryDetail(dg, batch, option, time);
  }
  const bool discharge = condition->kind == WEIR_BOUNDARY_DISCHARGE;
  for (int q = 0; condition->table && q < n; q++)
    batch->given[q] = WeirSplat(WeirTimeTableEvaluate(condition->table, time));
  (void)snprintf(option, sizeof option, "bc_%s_%s", condition->name, discharge ? "discharge" : "surface");
  return WeirDGCheckValues(dg, option, -HUGE_VAL, n, batch->positions, time, batch->given, 1);
}

PetscErrorCode WeirDGSetUpBoundaryData(WeirDG *dg)
{
  const size_t n = dg->anyElement->numFaceNodes;
  size_t size = 0;
  WeirVec *next = NULL;
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) size += n * dg->boundaries[i].condition->numData;
  PetscCall(WeirPoolArray(&dg->pool, size, &next));
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    WeirBoundaryBatch *batch = &dg->boundaries[i];
    batch->given = next;
    next += n * batch->condition->numData;
    if (batch->condition->numData) PetscCall(WeirDGEvaluateBoundary(dg, batch, 0));
    if (batch->condition->unsteady && batch->condition->kind == WEIR_BOUNDARY_STATE && !dg->system->terrain &&
        dg->method.rungeKutta->order > 2)
      PetscCall(WeirPoolArray(&dg->pool, WEIR_STEP_SAMPLES * n * batch->condition->numData, &batch->samples));
  }
  return PETSC_SUCCESS;
}

static void FillOuterStates(const WeirDG *dg, const WeirBoundaryBatch *batch, WeirFaceNodes *nodes)
{
  const WeirSystem *system = dg->system;
  const WeirCondition *condition = batch->condition;
  const ptrdiff_t n = nodes->count;
  WeirVec average[WEIR_MAX_VARIABLES], inner[WEIR_MAX_VARIABLES], given[WEIR_MAX_VARIABLES], outer[WEIR_MAX_VARIABLES];
  WeirGatherAverages(dg, batch->places, average);
  if (batch->initial) {
    const WeirOpenFaces open = {dg->anyElement->faceRule.weights, average, batch->initial, batch->layers,
                                batch->pressureSpread};
    system->openStates(system, &open, nodes);
    return;
  }
  for (ptrdiff_t q = 0; q < n; q++) {
    for (ptrdiff_t v = 0; v < system->numVariables; v++) inner[v] = nodes->left[v * n + q];
    for (ptrdiff_t i = 0; i < condition->numData; i++) given[i] = outer[i] = batch->given[i * n + q];
    if (dg->terrain && condition->kind == WEIR_BOUNDARY_OUTFLOW)
      memcpy(given, dg->terrain->beyond + ((batch - dg->boundaries) * n + q) * WEIR_BEYOND_SIZE,
             WEIR_BEYOND_SIZE * sizeof *given);
    const WeirBoundaryNode node = {condition->kind,
                                   nodes->normals + q * nodes->normalStride,
                                   nodes->fields ? nodes->fields + q * system->numFields : NULL,
                                   inner,
                                   average,
                                   given};
    if (condition->kind != WEIR_BOUNDARY_STATE || system->terrain) system->outerState(system, &node, outer);
    for (ptrdiff_t v = 0; v < system->numVariables; v++) nodes->right[v * n + q] = outer[v];
  }
}

/* A wall pushes, and passes nothing. The mirrored state gives that only to rounding, and a scalar has no mirror. */
static void SealWall(const WeirSystem *system, WeirFaceNodes *nodes)
{
  for (ptrdiff_t v = 0; v < system->numConserved; v++)
    if (!system->pushed[v]) memset(nodes->left + v * nodes->count, 0, nodes->count * sizeof *nodes->left);
}

/* A given discharge is the flux of mass exactly, whatever the Riemann solver would make of the outer state. */
static void OuterDischarge(int dim, const WeirFaceNodes *nodes, WeirVec *discharge)
{
  for (ptrdiff_t q = 0; q < nodes->count; q++) {
    const WeirVec *normal = nodes->normals + q * nodes->normalStride;
    discharge[q] = WeirSplat(0);
    for (ptrdiff_t d = 0; d < dim; d++)
      discharge[q] += normal[dim] * normal[d] * nodes->right[(1 + d) * nodes->count + q];
  }
}

void WeirDGBoundaryFaces(WeirDG *dg, double time, const WeirStageTask *task)
{
  double weights[WEIR_STEP_SAMPLES] = {0};
  if (task && dg->unsteady) WeirStageWeights(dg->method.rungeKutta, task->stage, weights);
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    WeirBoundaryBatch *batch = &dg->boundaries[i];
    const WeirBoundaryKind kind = batch->condition->kind;
    if ((batch->condition->unsteady || kind == WEIR_BOUNDARY_DISCHARGE) && !dg->fault)
      dg->fault = task && batch->samples ? WeirDGStageStates(dg, batch, task, weights)
                                         : WeirDGEvaluateBoundary(dg, batch, time);
    if (kind == WEIR_BOUNDARY_DISCHARGE) WeirTerrainSpreadInflow(dg, i, batch->given[0][0]);
    WeirFaceNodes nodes = WeirFaceNodesAt(dg, i, time);
    nodes.left = WeirFaceLoad(dg, &dg->faces[i], 0, dg->system->numVariables);
    nodes.right = dg->scratch.sides[1];
    FillOuterStates(dg, batch, &nodes);
    WeirVec discharge[WEIR_MAX_DEGREE + 1];
    if (kind == WEIR_BOUNDARY_DISCHARGE) OuterDischarge(dg->system->dim, &nodes, discharge);
    WeirFaceFlux(dg, &nodes);
    if (kind == WEIR_BOUNDARY_DISCHARGE) memcpy(nodes.left, discharge, nodes.count * sizeof *discharge);
    if (kind == WEIR_BOUNDARY_WALL) SealWall(dg->system, &nodes);
    /* Only a wall's mirror image continues a smooth solution smoothly. Other jumps at a boundary prove nothing. */
    else nodes.left[dg->anyElement->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_JUMP] = WeirSplat(0);
    WeirFaceStore(dg, &dg->faces[i], 0);
  }
}
