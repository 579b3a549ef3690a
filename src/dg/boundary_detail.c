/* Where a boundary's data is read, and what of it falls between a face's nodes, as a narrow jet may. */
#include "dg/detail.h"

enum { MAX_FACE_NODES = (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) };

static void Clear(double lower[3], double upper[3])
{
  for (int i = 0; i < 3; i++) {
    lower[i] = HUGE_VAL;
    upper[i] = -HUGE_VAL;
  }
}

/* The cell of a lane of a boundary batch, and its number for the face. */
static PetscInt FindFace(const WeirDG *dg, const WeirBoundaryBatch *batch, int lane, int *face)
{
  const WeirBatch *cells = &dg->batches[batch->places[lane] / WEIR_LANES];
  const size_t slot = WeirSideSlot(&dg->faces[batch - dg->boundaries].sides[0], lane);
  *face = (int)((slot - cells->slots) / dg->anyElement->slotSize);
  return cells->cells[batch->places[lane] % WEIR_LANES];
}

PetscErrorCode WeirDGBoundConditions(WeirDG *dg)
{
  for (int c = 0; c < dg->numConditions; c++) Clear(dg->conditions[c].lower, dg->conditions[c].upper);
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    WeirBoundaryBatch *batch = &dg->boundaries[i];
    WeirCondition *condition = &dg->conditions[batch->condition - dg->conditions];
    Clear(batch->lower, batch->upper);
    for (int lane = 0, face = 0; condition->numData && lane < dg->faces[i].numFaces; lane++) {
      const PetscInt cell = FindFace(dg, batch, lane, &face);
      WeirCellBounds(dg->mesh, cell, face, batch->lower, batch->upper);
    }
    for (int d = 0; d < 3; d++) {
      condition->lower[d] = fmin(condition->lower[d], batch->lower[d]);
      condition->upper[d] = fmax(condition->upper[d], batch->upper[d]);
    }
  }
  for (WeirCondition *condition = dg->conditions; condition < dg->conditions + dg->numConditions; condition++) {
    if (!condition->unsteady) continue;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, condition->lower, 3, MPI_DOUBLE, MPI_MIN, dg->mesh->comm));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, condition->upper, 3, MPI_DOUBLE, MPI_MAX, dg->mesh->comm));
    double least = HUGE_VAL, most = -HUGE_VAL;
    for (PetscInt row = 0; condition->table && row < condition->table->count; row++) {
      least = fmin(least, condition->table->values[row]);
      most = fmax(most, condition->table->values[row]);
    }
    condition->tableRange = most - least;
  }
  return PETSC_SUCCESS;
}

/* Damps the projection towards its mean until each variable stays in the range of its samples, and the state well
   inside the admissible set. Returns the share that is left of the deviations. */
static double Damping(const WeirSystem *system, const WeirDetail *detail, int numNodes,
                      double (*deviations)[MAX_FACE_NODES])
{
  WeirVec mean[WEIR_MAX_VARIABLES] = {{0}}, state[WEIR_MAX_VARIABLES];
  double theta = 1;
  for (int v = 0; v < system->numVariables; v++) mean[v] = WeirSplat(v < system->numConserved ? detail->means[v] : 0);
  for (int q = 0; q < numNodes; q++) {
    for (int v = 0; v < system->numVariables; v++) state[v] = mean[v];
    for (int v = 0; v < system->numConserved; v++) {
      const double deviation = deviations[v][q],
                   room = (deviation > 0 ? detail->most : detail->least)[v] - detail->means[v];
      if (deviation != 0) theta = fmin(theta, (1 - 1e-12) * room / deviation);
      state[v] += deviation;
    }
    const WeirAnchor anchor = {mean, WeirSplat(HUGE_VAL)};
    if (!system->scalar)
      theta = fmin(theta, 0.9 / system->set.gauge(&system->set, &anchor, 1, &(WeirStates){state, 1})[0]);
  }
  return theta;
}

PetscErrorCode WeirDGAddBoundaryDetail(WeirDG *dg, const WeirBoundaryBatch *batch, const char *prefix, double time)
{
  const WeirSystem *system = dg->system;
  const int n = dg->anyElement->numFaceNodes;
  const WeirProgram *programs[WEIR_MAX_VARIABLES];
  const WeirIntegrands integrands =
      WeirDGIntegrands(dg, system->numConserved, batch->condition->data, time, dg->method.degree + 1, programs);
  if (dg->mesh->dim == 1 || WeirNothingHidden(&integrands, batch->lower, batch->upper)) return PETSC_SUCCESS;
  WeirStateFormulas formulas = {dg, batch->condition->data, prefix, time};
  const WeirSampler sampler = {system->numConserved, WeirSampleState, &formulas};
  const int numFaces = dg->faces[batch - dg->boundaries].numFaces;
  for (int lane = 0, face = 0; lane < numFaces; lane++) {
    WeirDetail detail;
    const PetscInt cell = FindFace(dg, batch, lane, &face);
    PetscCall(WeirDGFindDetail(dg, cell, face, &integrands, &sampler, &detail));
    if (!detail.found) continue;
    double deviations[WEIR_MAX_VARIABLES][MAX_FACE_NODES] = {{0}};
    for (int v = 0; v < system->numConserved; v++) WeirDetailOnFace(dg, v, deviations[v]);
    const double theta = Damping(system, &detail, n, deviations);
    for (int v = 0; v < system->numConserved; v++)
      for (int q = 0; q < n; q++) {
        WeirVec *given = &batch->given[v * n + q];
        (*given)[lane] = detail.means[v] + theta * deviations[v][q];
        for (int spare = numFaces; spare < WEIR_LANES; spare++) (*given)[spare] = (*given)[0];
      }
  }
  return PETSC_SUCCESS;
}
