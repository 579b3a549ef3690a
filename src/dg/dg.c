#include "dg/dg.h"

#include "base/exact_sum.h"
#include "terrain/terrain.h"

/* Advection, the scalar system with fields, has the upwind flux under every name. */
static WeirDamping Damping(const WeirSystem *system)
{
  if (system->scalar && (system->numFields || system->flux == WEIR_FLUX_EXACT)) return WEIR_DAMPING_ADVECTION;
  if (system->scalar || system->flux == WEIR_FLUX_LLF || system->flux == WEIR_FLUX_HLL) return WEIR_DAMPING_FASTEST;
  return WEIR_DAMPING_UPWIND;
}

static PetscErrorCode SetUpReferences(WeirDG *dg)
{
  const WeirMethod *method = &dg->method;
  const WeirSystem *system = dg->system;
  size_t mostNodes = 0, mostFluxes = 0, mostBasis = 0, mostFine = 0;
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    if (!dg->mesh->hasShape[shape]) continue;
    WeirReference *reference = &dg->references[shape];
    const WeirElement *element = dg->anyElement = &reference->element;
    PetscCall(WeirElementCreate(&dg->pool, shape, method->space, method->degree, system->numVariables, WEIR_SLOT_EXTRAS,
                                &reference->element));
    WeirElementSetLookahead(&reference->element, &dg->ahead);
    PetscCall(WeirFineRuleCreate(&dg->pool, element, dg->mesh->geometryOrder, &reference->fine));
    if (element->nodal && element->dim > 1 && element->degree > 0 && dg->mesh->geometryOrder == 1) {
      PetscCall(WeirPoolArray(&dg->pool, 1, &reference->expansion));
      PetscCall(WeirPoolArray(&dg->pool, WeirCurvedGeometrySize(element), &reference->expansion->values));
    }
    PetscCall(WeirLimiterCreate(&dg->pool, element, system->numVariables, method->limiter, &reference->limiter));
    PetscCall(WeirOscillationControlCreate(&dg->pool, element, system->numConserved, &reference->control));
    reference->stepRule = WeirStableStepRule(method->rungeKutta, shape, method->space, method->degree, Damping(system));
    mostNodes = PetscMax(mostNodes, (size_t)element->numNodes);
    mostFluxes = PetscMax(mostFluxes, (size_t)element->dim * WeirFluxStride(element->numNodes));
    mostBasis = PetscMax(mostBasis, (size_t)element->numBasis);
    mostFine =
        PetscMax(mostFine, (size_t)reference->fine.rule.size + (size_t)element->numFaces * element->numFaceNodes);
  }
  const size_t numVariables = system->numVariables;
  PetscCall(WeirPoolArray(&dg->pool, (numVariables + 16) * mostFine, &dg->scratch.fine));
  PetscCall(WeirPoolArray(&dg->pool, numVariables * mostNodes, &dg->scratch.values));
  PetscCall(WeirPoolArray(&dg->pool, numVariables * mostFluxes, &dg->scratch.fluxes));
  PetscCall(WeirPoolArray(&dg->pool, numVariables * mostBasis, &dg->scratch.residual));
  for (int side = 0; side < 2; side++)
    PetscCall(WeirPoolArray(&dg->pool, dg->anyElement->slotSize, &dg->scratch.sides[side]));
  for (int i = 0; system->drift && i < 3; i++)
    PetscCall(WeirPoolArray(&dg->pool, numVariables * mostBasis, &dg->scratch.drifted[i]));
  return PETSC_SUCCESS;
}

static PetscErrorCode AllocateSolution(WeirDG *dg)
{
  const WeirRungeKutta *scheme = dg->method.rungeKutta;
  const size_t numAverages = (size_t)dg->numPlaces / WEIR_LANES * dg->system->numVariables;
  bool saves = false;
  for (int s = 0; s < scheme->numStages; s++) saves |= scheme->stages[s].saves;
  PetscCall(WeirPoolArray(&dg->pool, dg->stateSize, &dg->state));
  PetscCall(WeirPoolArray(&dg->pool, dg->stateSize, &dg->work));
  dg->saved = dg->work; /* never touched by a scheme that saves nothing */
  if (saves) PetscCall(WeirPoolArray(&dg->pool, dg->stateSize, &dg->saved));
  PetscCall(WeirPoolArray(&dg->pool, dg->slotsSize, &dg->slots));
  PetscCall(WeirPoolArray(&dg->pool, numAverages, &dg->averages));
  PetscCall(WeirPoolArray(&dg->pool, numAverages, &dg->newAverages));
  return PETSC_SUCCESS;
}

/* The operations of a stage's residual and update. The limiters' depend on the flow, and are left out. */
static void CountFlops(WeirDG *dg)
{
  const WeirSystem *system = dg->system;
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirBatch *batch = &dg->batches[b];
    const WeirElement *element = &batch->reference->element;
    const double mass = batch->affine ? 0 : element->nodal ? 1 : 2.0 * element->numBasis;
    const double mean = batch->affine && !element->nodal ? 0 : 2;
    const double linear = element->traceFlops + element->residualFlops + (mass + mean) * element->numBasis;
    dg->numUnknowns += (double)batch->numCells * system->numConserved * element->numBasis;
    dg->cellFlops += batch->numCells * (system->numConserved * linear + element->numNodes * system->volumeFlops);
    for (int lane = 0; lane < batch->numCells; lane++)
      for (int f = 0; f < element->numFaces; f++) {
        const bool shared = dg->mesh->links[batch->cells[lane] * dg->mesh->faceStride + f].kind == WEIR_LINK_LOCAL;
        dg->faceFlops += (shared ? 0.5 : 1) * element->numFaceNodes * system->faceFlops;
      }
  }
}

double WeirDGCellFlops(const WeirDG *dg, const WeirStage *stage)
{
  const int numTerms = (stage->keepStart != 0) + WeirStageReadsSaved(stage);
  return dg->cellFlops + dg->numUnknowns * (4 + 3 * numTerms + 4 * stage->saves);
}

static PetscErrorCode SetUpLocally(WeirDG *dg, const int *boundaryConditions)
{
  PetscCall(SetUpReferences(dg));
  PetscCall(WeirDGLayOutCells(dg));
  PetscCall(WeirDGLayOutFaces(dg, boundaryConditions));
  PetscCall(AllocateSolution(dg));
  PetscCall(WeirDGSetUpHalo(dg));
  PetscCall(WeirDGSetUpCellGeometry(dg));
  PetscCall(WeirDGSetUpFields(dg));
  PetscCall(WeirDGSetUpDetail(dg));
  if (dg->system->terrain) PetscCall(WeirTerrainSetUpSleep(dg));
  CountFlops(dg);
  return PETSC_SUCCESS;
}

static PetscErrorCode Measure(WeirDG *dg)
{
  WeirExactSum sum = {0};
  for (PetscInt b = 0; b < dg->numBatches; b++)
    for (int lane = 0; lane < dg->batches[b].numCells; lane++)
      WeirExactSumAdd(&sum, 1 / WeirBatchInverseVolume(&dg->batches[b])[lane]);
  return WeirExactSumReduce(dg->mesh->comm, 1, &sum, &dg->volume);
}

PetscErrorCode WeirDGCreate(WeirOptions *options, const WeirMesh *mesh, WeirSystem *system, const WeirMethod *method,
                            WeirDG **created)
{
  PetscCall(PetscNew(created));
  WeirDG *dg = *created;
  *dg = (WeirDG){.mesh = mesh,
                 .system = system,
                 .method = *method,
                 .haloUnit = MPI_DATATYPE_NULL,
                 .dataRange = {HUGE_VAL, -HUGE_VAL}};
  int *boundaryConditions = NULL;
  PetscCall(WeirPoolArray(&dg->pool, mesh->numBoundaries, &boundaryConditions));
  PetscCall(WeirAgree(mesh->comm, WeirDGReadConditions(dg, options, boundaryConditions)));
  PetscCall(WeirAgree(mesh->comm, SetUpLocally(dg, boundaryConditions)));
  PetscCall(Measure(dg));
  PetscCall(WeirDGSetUpFaceGeometry(dg));
  PetscCall(WeirDGBoundConditions(dg));
  PetscCall(WeirAgree(mesh->comm, WeirDGSetUpBoundaryData(dg)));
  return system->terrain ? WeirTerrainCreate(dg, options) : WeirDGSetInitialState(dg, options);
}

PetscErrorCode WeirDGDestroy(WeirDG **dg)
{
  if (!*dg) return PETSC_SUCCESS;
  for (int c = 0; c < (*dg)->numConditions; c++) {
    WeirCondition *condition = &(*dg)->conditions[c];
    for (int i = 0; i < WEIR_MAX_VARIABLES; i++) WeirExpressionDestroy(&condition->data[i]);
    WeirTimeTableDestroy(&condition->table);
  }
  if ((*dg)->haloUnit != MPI_DATATYPE_NULL) PetscCallMPI(MPI_Type_free(&(*dg)->haloUnit));
  WeirTerrainDestroyRain(*dg);
  PetscCall(WeirTerrainDestroy(*dg));
  WeirPoolFree(&(*dg)->pool);
  PetscCall(PetscFree(*dg));
  return PETSC_SUCCESS;
}
