/* Totals and errors. Each cell's share is rounded by itself, and the shares are added exactly. */
#include "scheme/inspect.h"

#include "base/exact_sum.h"

static void AddCells(const WeirBatch *batch, WeirVec shares, WeirExactSum *sum)
{
  for (int lane = 0; lane < batch->numCells; lane++) WeirExactSumAdd(sum, shares[lane]);
}

PetscErrorCode WeirSchemeTotals(const WeirScheme *scheme, double *totals)
{
  const WeirSystem *system = scheme->system;
  WeirExactSum sums[WEIR_MAX_VARIABLES] = {0};
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirVec inverseVolume = WeirBatchInverseVolume(&scheme->grid->batches[b]);
    for (int v = 0; v < system->numConserved; v++)
      AddCells(&scheme->grid->batches[b], scheme->field->averages[(size_t)b * system->numVariables + v] / inverseVolume,
               &sums[v]);
  }
  return WeirExactSumReduce(scheme->grid->mesh->comm, system->numConserved, sums, totals);
}

/* The primitive variables at the fine rule's points. Needs room for the field's fixed polynomials too. */
static void SampleBatch(const WeirScheme *scheme, PetscInt index, WeirVec *values)
{
  const WeirCells cells = WeirBatchCells(scheme, index, scheme->field->state, scheme->field->averages);
  const WeirMatrix *evaluation = &scheme->grid->batches[index].reference->fine.values;
  const int count = evaluation->numRows;
  WeirMatrixApply(evaluation, cells.numVariables, cells.coefficients, values);
  const WeirField *field = scheme->field;
  const WeirReference *reference = scheme->grid->batches[index].reference;
  const unsigned troubled = field->troubled ? field->troubled->acceptedLanes[index] : 0;
  WeirMatrixApply(evaluation, field->numFixed, WeirFieldFixed(field, index),
                  values + (ptrdiff_t)cells.numVariables * count);
  for (int q = 0; q < count; q++) {
    WeirVec state[WEIR_MAX_OUTPUTS], primitive[WEIR_MAX_OUTPUTS];
    for (int v = 0; v < cells.numVariables + field->numFixed; v++) state[v] = values[v * count + q];
    const int subcell =
        field->troubled ? WeirSubdivisionLocate(&reference->subcells.cell, reference->fine.rule.points[q]) : 0;
    for (ptrdiff_t v = 0; troubled && v < cells.numVariables; v++)
      state[v] = WeirSelect(
          WeirLaneMask(troubled),
          WeirSubcellRegister(field->troubled, index, WEIR_REGISTER_STATE)[v * reference->subcells.count + subcell],
          state[v]);
    WeirSamples samples = {.average = cells.average, .state = state};
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      samples.places[lane] = index * WEIR_LANES + lane;
      samples.subcells[lane] = subcell;
    }
    WeirSchemeSample(scheme, &samples, primitive);
    for (int v = 0; v < scheme->system->numConserved; v++) values[v * count + q] = primitive[v];
  }
}

PetscErrorCode WeirSchemeErrors(const WeirScheme *scheme, WeirExpression *const *exact, double time,
                                WeirErrorNorms *norms)
{
  const int numConserved = scheme->system->numConserved;
  WeirExactSum sums[2 * WEIR_MAX_VARIABLES] = {0};
  double integrals[2 * WEIR_MAX_VARIABLES], largest[WEIR_MAX_VARIABLES] = {0};
  bool any = false;
  for (int v = 0; v < numConserved; v++) any |= exact[v] != NULL;
  for (PetscInt b = 0; any && b < scheme->grid->numBatches; b++) {
    const WeirBatch *batch = &scheme->grid->batches[b];
    const WeirFineRule *fine = &batch->reference->fine;
    const ptrdiff_t count = fine->rule.size;
    WeirVec *positions = scheme->grid->scratch, *values = positions + scheme->grid->mesh->dim * count;
    WeirVec *jacobians = values + scheme->system->numVariables * count, *wanted = jacobians + count;
    WeirBatchPositions(scheme->grid, batch, &fine->positions, positions);
    SampleBatch(scheme, b, values);
    WeirBatchFineJacobians(scheme->grid, batch, jacobians, wanted);
    for (ptrdiff_t v = 0; v < numConserved; v++) {
      if (!exact[v]) continue;
      WeirDataEvaluate(scheme->data, exact[v], (int)count, positions, time, wanted, 1);
      WeirVec first = WeirSplat(0), second = WeirSplat(0), worst = WeirSplat(0);
      for (int q = 0; q < count; q++) {
        const WeirVec error = WeirAbs(values[v * count + q] - wanted[q]), weight = fine->rule.weights[q] * jacobians[q];
        first += weight * error;
        second += weight * error * error;
        worst = WeirMax(error, worst);
      }
      AddCells(batch, first, &sums[2 * v]);
      AddCells(batch, second, &sums[2 * v + 1]);
      largest[v] = fmax(largest[v], WeirLargestLane(WeirWhere(WeirLaneMask(WeirFirstLanes(batch->numCells)), worst)));
    }
  }
  PetscCall(WeirExactSumReduce(scheme->grid->mesh->comm, 2 * numConserved, sums, integrals));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, numConserved, MPI_DOUBLE, MPI_MAX, scheme->grid->mesh->comm));
  for (ptrdiff_t v = 0; v < numConserved; v++)
    norms[v] = (WeirErrorNorms){exact[v] != NULL, integrals[2 * v], sqrt(integrals[2 * v + 1]),
                                isnan(integrals[2 * v]) ? NAN : largest[v]};
  return PETSC_SUCCESS;
}
