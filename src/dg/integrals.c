/* Totals and errors. Each cell's share is rounded by itself, and the shares are added exactly. */
#include "dg/inspect.h"

#include "base/exact_sum.h"
#include "terrain/terrain.h"

static void AddCells(const WeirBatch *batch, WeirVec shares, WeirExactSum *sum)
{
  for (int lane = 0; lane < batch->numCells; lane++) WeirExactSumAdd(sum, shares[lane]);
}

PetscErrorCode WeirDGTotals(const WeirDG *dg, double *totals)
{
  const WeirSystem *system = dg->system;
  WeirExactSum sums[WEIR_MAX_VARIABLES] = {0};
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirVec inverseVolume = WeirBatchInverseVolume(&dg->batches[b]);
    for (int v = 0; v < system->numConserved; v++)
      AddCells(&dg->batches[b], dg->averages[(size_t)b * system->numVariables + v] / inverseVolume, &sums[v]);
  }
  return WeirExactSumReduce(dg->mesh->comm, system->numConserved, sums, totals);
}

/* The primitive variables at the fine rule's points. Needs room for one variable more. */
static void SampleBatch(const WeirDG *dg, PetscInt index, WeirVec *values)
{
  const WeirCells cells = WeirBatchCells(dg, index, dg->state, dg->averages);
  const WeirMatrix *evaluation = &dg->batches[index].reference->fine.values;
  const int count = evaluation->numRows;
  WeirMatrixApply(evaluation, cells.numVariables, cells.coefficients, values);
  const WeirTerrainBatch *terrain = dg->terrain ? &dg->terrain->batches[index] : NULL;
  WeirVec *bed = values + (ptrdiff_t)cells.numVariables * count;
  if (terrain) WeirMatrixApply(evaluation, 1, terrain->bed, bed);
  for (int q = 0; q < count; q++) {
    WeirVec state[WEIR_MAX_VARIABLES], primitive[WEIR_MAX_VARIABLES];
    for (int v = 0; v < cells.numVariables; v++) state[v] = values[v * count + q];
    if (terrain) WeirTerrainSample(dg, terrain->maps[WEIR_MAP_FILM], cells.average, state, bed[q], primitive);
    else WeirDGSamplePrimitive(dg, cells.average, state, primitive);
    for (int v = 0; v < dg->system->numConserved; v++) values[v * count + q] = primitive[v];
  }
}

PetscErrorCode WeirDGErrors(const WeirDG *dg, WeirExpression *const *exact, double time, WeirErrorNorms *norms)
{
  const int numConserved = dg->system->numConserved;
  WeirExactSum sums[2 * WEIR_MAX_VARIABLES] = {0};
  double integrals[2 * WEIR_MAX_VARIABLES], largest[WEIR_MAX_VARIABLES] = {0};
  bool any = false;
  for (int v = 0; v < numConserved; v++) any |= exact[v] != NULL;
  for (PetscInt b = 0; any && b < dg->numBatches; b++) {
    const WeirBatch *batch = &dg->batches[b];
    const WeirFineRule *fine = &batch->reference->fine;
    const ptrdiff_t count = fine->rule.size;
    WeirVec *positions = dg->scratch.fine, *values = positions + dg->mesh->dim * count;
    WeirVec *jacobians = values + dg->system->numVariables * count, *wanted = jacobians + count;
    WeirBatchPositions(dg, batch, &fine->positions, positions);
    SampleBatch(dg, b, values);
    WeirBatchFineJacobians(dg, batch, jacobians, wanted);
    for (ptrdiff_t v = 0; v < numConserved; v++) {
      if (!exact[v]) continue;
      WeirDGEvaluate(dg, exact[v], (int)count, positions, time, wanted, 1);
      WeirVec first = WeirSplat(0), second = WeirSplat(0), worst = WeirSplat(0);
      for (int q = 0; q < count; q++) {
        const WeirVec error = WeirAbs(values[v * count + q] - wanted[q]), weight = fine->rule.weights[q] * jacobians[q];
        first += weight * error;
        second += weight * error * error;
        worst = WeirMax(error, worst);
      }
      AddCells(batch, first, &sums[2 * v]);
      AddCells(batch, second, &sums[2 * v + 1]);
      largest[v] = fmax(largest[v], WeirLargestLane(worst));
    }
  }
  PetscCall(WeirExactSumReduce(dg->mesh->comm, 2 * numConserved, sums, integrals));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, numConserved, MPI_DOUBLE, MPI_MAX, dg->mesh->comm));
  for (ptrdiff_t v = 0; v < numConserved; v++)
    norms[v] = (WeirErrorNorms){exact[v] != NULL, integrals[2 * v], sqrt(integrals[2 * v + 1]),
                                isnan(integrals[2 * v]) ? NAN : largest[v]};
  return PETSC_SUCCESS;
}
