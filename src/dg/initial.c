/* The initial state: the L2 projection of the user's formulas. Its weights are positive, so its averages are
 * admissible. */
#include "dg/detail.h"

void WeirBatchProject(const WeirDG *dg, const WeirBatch *batch, int numVariables, WeirVec *values,
                      WeirVec *coefficients)
{
  const WeirElement *element = &batch->reference->element;
  const WeirFineRule *fine = &batch->reference->fine;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const int count = fine->rule.size;
  WeirVec *jacobians = values + (ptrdiff_t)numVariables * count;
  WeirBatchFineJacobians(dg, batch, jacobians, jacobians + count);
  for (int v = 0; v < numVariables; v++, values += count, coefficients += element->numBasis) {
    /* Only the part above the least value is projected, so a constant stays one to the last bit. */
    WeirVec least = values[0];
    for (int q = 1; q < count; q++) least = WeirMin(least, values[q]);
    for (int q = 0; q < count; q++) values[q] = (values[q] - least) * jacobians[q];
    WeirMatrixApply(&fine->projection, 1, values, coefficients);
    WeirBatchDivideByMass(batch, &geometry, 1, coefficients);
    for (int i = 0; i < (element->nodal ? element->numBasis : 1); i++) coefficients[i] += least;
  }
}

/* Projects anew in the cells where the fine rule misses something. */
static PetscErrorCode Refine(WeirDG *dg, PetscInt index, WeirExpression **formulas)
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirProgram *programs[WEIR_MAX_VARIABLES];
  const int count = dg->system->numConserved;
  const WeirIntegrands integrands = WeirDGIntegrands(dg, count, formulas, 0, dg->method.degree + 2, programs);
  if (!WeirBatchMayHide(dg, batch, &integrands)) return PETSC_SUCCESS;
  const WeirCells cells = WeirBatchCells(dg, index, dg->state, dg->averages);
  WeirStateFormulas state = {dg, formulas, "initial", 0};
  WeirCellsAverage(&cells);
  for (int lane = 0; lane < batch->numCells; lane++) {
    const double range[2] = {dg->dataRange[0], dg->dataRange[1]};
    WeirDetail detail;
    PetscCall(WeirDGFindDetail(dg, batch->cells[lane], -1, &integrands, &(WeirSampler){count, WeirSampleState, &state},
                               &detail));
    if (WeirDetailDiffers(&detail, count, cells.average, lane))
      for (int v = 0; v < count; v++)
        WeirDetailCoefficients(dg, batch, lane, v, WeirCellsPart(&cells, v, 1).coefficients);
    else
      for (int i = 0; i < 2; i++) dg->dataRange[i] = range[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ProjectFormulas(WeirDG *dg, WeirOptions *options, WeirExpression **formulas)
{
  const WeirSystem *system = dg->system;
  PetscCall(WeirReadPrimitives(options, system, "initial", true, formulas));
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirBatch *batch = &dg->batches[b];
    const int count = batch->reference->fine.rule.size;
    WeirVec *positions = dg->scratch.fine, *values = positions + (ptrdiff_t)system->dim * count;
    WeirBatchPositions(dg, batch, &batch->reference->fine.positions, positions);
    for (ptrdiff_t v = 0; v < system->numConserved; v++)
      WeirDGEvaluate(dg, formulas[v], count, positions, 0, values + v * count, 1);
    PetscCall(WeirDGConserve(dg, "initial", count, positions, 0, values));
    WeirBatchProject(dg, batch, system->numConserved, values, dg->state + batch->state);
    PetscCall(Refine(dg, b, formulas));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGSetInitialState(WeirDG *dg, WeirOptions *options)
{
  WeirExpression *formulas[WEIR_MAX_VARIABLES] = {NULL};
  const PetscErrorCode code = ProjectFormulas(dg, options, formulas);
  for (int v = 0; v < WEIR_MAX_VARIABLES; v++) WeirExpressionDestroy(&formulas[v]);
  return WeirAgree(dg->mesh->comm, code);
}
