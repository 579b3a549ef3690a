/* The figures of the present state. They come from the fluxes that the next step would start with. */
#include "scheme/inspect.h"
#include "scheme/ledger.h"

#include <string.h>

static void AddCells(const WeirBatch *batch, WeirVec means, WeirExactSum *sum)
{
  const WeirVec shares = means / WeirBatchInverseVolume(batch);
  for (int lane = 0; lane < batch->numCells; lane++) WeirExactSumAdd(sum, shares[lane]);
}

static void AddBoundaries(const WeirScheme *scheme)
{
  const WeirSystem *system = scheme->system;
  for (PetscInt i = 0; i < scheme->grid->numBoundaryBatches; i++) {
    const WeirVec *outflow = scheme->ledger->outflows + (size_t)i * system->numConserved;
    for (int lane = 0; lane < scheme->grid->faces[i].numFaces; lane++) {
      WeirLedgerAddToNames(scheme->ledger, i, lane, WEIR_FIGURE_MASS_FLOW, outflow[0][lane]);
      for (int d = 0; system->momentum && d < system->dim; d++)
        WeirLedgerAddToNames(scheme->ledger, i, lane, WEIR_FIGURE_FORCE + d, outflow[system->momentum + d][lane]);
    }
  }
}

void WeirGaugeMoments(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes, bool holdsFluxes)
{
  const WeirSystem *system = scheme->system;
  const ptrdiff_t n = nodes->count, dim = system->dim;
  const int count = WeirCountMoments(scheme);
  WeirVec moment[3] = {0};
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *normal = nodes->normals + q * nodes->normalStride;
    WeirVec arm[3] = {0}, force[3] = {0};
    for (ptrdiff_t d = 0; d < dim && d < 3; d++) {
      arm[d] = scheme->grid->boundaries[index].positions[d * n + q] - scheme->problem->momentPoint[d];
      force[d] = holdsFluxes ? nodes->left[(system->momentum + d) * n + q]
                             : scheme->model->omittedPressure(system, nodes->left[q]) * normal[dim] * normal[d];
    }
    for (int i = 0; i < 3; i++) {
      const int j = (i + 1) % 3, k = (i + 2) % 3;
      moment[i] += scheme->grid->anyElement->faceRule.weights[q] * (arm[j] * force[k] - arm[k] * force[j]);
    }
  }
  for (int lane = 0; lane < scheme->grid->faces[index].numFaces; lane++)
    for (int m = 0; m < count; m++)
      WeirLedgerAddToNames(scheme->ledger, index, lane, WEIR_FIGURE_FORCE + (int)dim + m, moment[3 - count + m][lane]);
}

static void AddSections(const WeirScheme *scheme)
{
  const WeirPassage *passages = scheme->ledger->passages;
  for (size_t i = 0; i < scheme->problem->sections.numCrossings; i++)
    WeirExactSumAdd(WeirSectionSum(scheme->ledger, &passages[i], WEIR_FIGURE_DISCHARGE), passages[i].flow);
}

/* The square of the rate at which the averages of mass change, from a forward-Euler step that is thrown away. */
static PetscErrorCode AddResidual(WeirScheme *scheme, double time, WeirTally *tally)
{
  double length = 0;
  PetscCall(WeirSchemeTrialStep(scheme, time, tally, &length));
  const WeirField *field = scheme->field;
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const size_t at = (size_t)b * field->numVariables;
    const WeirVec change = (field->averages[at] - field->newAverages[at]) / length;
    AddCells(&scheme->grid->batches[b], change * change, &scheme->ledger->sums[scheme->ledger->residual]);
  }
  return PETSC_SUCCESS;
}

/* The means of the model's integrands over cells or their subcells, from states[variable * count + node]. */
static void MeanIntegrands(const WeirScheme *scheme, PetscInt index, int count, const WeirVec *states,
                           const WeirVec *weights, WeirVec *means)
{
  for (int q = 0; q < count; q++) {
    WeirVec state[WEIR_MAX_OUTPUTS] = {0}, values[WEIR_MAX_OUTPUTS], integrands[WEIR_MAX_INTEGRALS] = {0};
    for (int v = 0; v < scheme->system->numVariables; v++) state[v] = states[v * count + q];
    WeirSchemeSample(scheme, &(WeirSamples){.average = WeirFieldAverage(scheme->field, index), .state = state}, values);
    scheme->model->integrands(scheme->system, values, integrands);
    for (int i = 0; i < WEIR_MAX_INTEGRALS; i++) means[i] += weights[q] * integrands[i];
  }
}

static void AddIntegrals(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const WeirTroubled *troubled = scheme->field->troubled;
  const unsigned lanes = troubled ? troubled->acceptedLanes[index] : 0;
  WeirVec means[WEIR_MAX_INTEGRALS] = {0}, fine[WEIR_MAX_INTEGRALS] = {0}, *weights = scheme->scratch.residual;
  for (int q = 0; q < element->numNodes; q++)
    weights[q] = element->volumeRule.weights[q] *
                 (batch->affine ? WeirSplat(1) : geometry.jacobians[q] * *geometry.inverseVolume);
  MeanIntegrands(scheme, index, element->numNodes,
                 WeirElementValues(element, scheme->system->numVariables, scheme->field->state + batch->state,
                                   scheme->scratch.values),
                 weights, means);
  if (lanes) {
    const int count = batch->reference->subcells.count;
    const WeirVec *shares = WeirSubcellGeometry(troubled, index);
    for (int s = 0; s < count; s++) weights[s] = shares ? shares[s] : WeirSplat(1.0 / count);
    MeanIntegrands(scheme, index, count, WeirSubcellRegister(troubled, index, WEIR_REGISTER_STATE), weights, fine);
  }
  const WeirLedger *ledger = scheme->ledger;
  for (int i = 0; ledger->integrals + i < ledger->numFigures; i++)
    AddCells(batch, WeirSelect(WeirLaneMask(lanes), fine[i], means[i]), &ledger->sums[ledger->integrals + i]);
}

static PetscErrorCode AddFlows(WeirScheme *scheme, double time, bool all)
{
  WeirLedger *ledger = scheme->ledger;
  const PetscErrorCode earlier = scheme->data->fault;
  WeirTally tally = WeirTallyEmpty();
  ledger->takesMoments = WeirCountMoments(scheme) > 0;
  const PetscErrorCode error = WeirSchemeFirstFluxes(scheme, &scheme->everywhere, time, &tally);
  ledger->takesMoments = false;
  PetscCall(error);
  AddBoundaries(scheme);
  AddSections(scheme);
  if (all) PetscCall(AddResidual(scheme, time, &tally));
  WeirSchemeRefresh(scheme);
  /* Data that is bad at this time ends no run that has no further step to take. */
  for (int f = 0; scheme->data->fault && f < ledger->integrals; f++)
    if (ledger->figures[f].kind != WEIR_FIGURE_RUNNING) WeirExactSumAdd(&ledger->sums[f], NAN);
  scheme->data->fault = earlier;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSchemeMeasure(WeirScheme *scheme, double time, bool all)
{
  WeirLedger *ledger = scheme->ledger;
  bool hasFlows = false;
  for (int f = 0; f < ledger->numFigures; f++) {
    if (ledger->figures[f].kind != WEIR_FIGURE_RUNNING) memset(&ledger->sums[f], 0, sizeof ledger->sums[f]);
    hasFlows |= ledger->figures[f].kind == WEIR_FIGURE_PRESENT;
  }
  if (all || hasFlows) PetscCall(AddFlows(scheme, time, all));
  for (PetscInt b = 0; all && scheme->model->integrands && b < scheme->grid->numBatches; b++) AddIntegrals(scheme, b);

  double *values = NULL;
  PetscCall(PetscMalloc1(ledger->numFigures, &values));
  PetscCall(WeirExactSumReduce(scheme->grid->mesh->comm, ledger->numFigures, ledger->sums, values));
  values[ledger->residual] = sqrt(values[ledger->residual] / scheme->grid->volume);
  for (int f = 0; f < ledger->numFigures; f++) ledger->figures[f].value = values[f];
  PetscCall(PetscFree(values));
  return PETSC_SUCCESS;
}
