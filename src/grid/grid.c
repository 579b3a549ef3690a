#include "grid/build.h"

#include "base/exact_sum.h"

static PetscErrorCode SetUpReferences(WeirGrid *grid, const WeirGridPlan *plan)
{
  size_t mostFine = 0;
  PetscCall(WeirPoolArray(&grid->pool, 1, &grid->ahead));
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    if (!grid->mesh->hasShape[shape]) continue;
    WeirReference *reference = &grid->references[shape];
    const WeirElement *element = grid->anyElement = &reference->element;
    /* On the axis, a triangle's usual rule would lighten some modes so much that the step is unstable. */
    PetscCall((grid->mesh->axisymmetric ? WeirElementCreateWeighted : WeirElementCreate)(
        &grid->pool, shape, plan->space, grid->degree, grid->numVariables, WEIR_SLOT_EXTRAS, &reference->element));
    WeirElementSetLookahead(&reference->element, grid->ahead);
    PetscCall(WeirFineRuleCreate(&grid->pool, element, grid->mesh->geometryOrder, grid->mesh->axisymmetric,
                                 &reference->fine));
    if (element->nodal && element->dim > 1 && element->degree > 0 && grid->mesh->geometryOrder == 1 &&
        !grid->mesh->axisymmetric) {
      PetscCall(WeirPoolArray(&grid->pool, 1, &reference->expansion));
      PetscCall(WeirPoolArray(&grid->pool, WeirCurvedGeometrySize(element), &reference->expansion->values));
    }
    if (plan->divisions) PetscCall(WeirGridSetUpSubcells(grid, plan->divisions, reference));
    grid->mostNodes = PetscMax(grid->mostNodes, PetscMax(element->numNodes, element->numFaceNodes));
    grid->mostBasis = PetscMax(grid->mostBasis, element->numBasis);
    mostFine =
        PetscMax(mostFine, (size_t)reference->fine.rule.size + (size_t)element->numFaces * element->numFaceNodes);
  }
  const size_t corners = 3 * (size_t)pow(plan->divisions + 1, grid->mesh->dim);
  return WeirPoolArray(&grid->pool, (grid->numVariables + 16) * mostFine + corners, &grid->scratch);
}

static PetscErrorCode SetUpLocally(WeirGrid *grid, const WeirGridPlan *plan)
{
  PetscCall(SetUpReferences(grid, plan));
  PetscCall(WeirGridLayOutCells(grid));
  PetscCall(WeirGridLayOutFaces(grid, plan));
  PetscCall(WeirGridPlanHalo(grid));
  return WeirGridSetUpCellGeometry(grid);
}

/* The areas that the cells of a body of revolution have in the plane. */
static WeirVec PlaneAreas(const WeirGrid *grid, const WeirBatch *batch)
{
  const WeirElement *element = &batch->reference->element;
  WeirVec curvatures[WEIR_MAX_PLANE_NODES], sum = WeirSplat(0);
  WeirBatchRingCurvatures(grid, batch, curvatures);
  for (int q = 0; q < element->numNodes; q++)
    sum += element->volumeRule.weights[q] * curvatures[q] * WeirRingJacobians(batch)[q];
  return sum / (2 * PETSC_PI);
}

static PetscErrorCode Measure(WeirGrid *grid)
{
  const WeirMesh *mesh = grid->mesh;
  WeirExactSum sums[2] = {0};
  double totals[2];
  for (const WeirBatch *batch = grid->batches; batch < grid->batches + grid->numBatches; batch++) {
    const WeirVec volumes = 1 / WeirBatchInverseVolume(batch);
    const WeirVec sizes = mesh->axisymmetric ? PlaneAreas(grid, batch) : volumes;
    for (int lane = 0; lane < batch->numCells; lane++) {
      WeirExactSumAdd(&sums[0], volumes[lane]);
      WeirExactSumAdd(&sums[1], sizes[lane]);
    }
  }
  PetscCall(WeirExactSumReduce(mesh->comm, 2, sums, totals));
  grid->volume = totals[0];
  grid->cellSize = pow(totals[1] / (double)mesh->numGlobalCells, 1.0 / mesh->dim);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirGridCreate(const WeirMesh *mesh, const WeirGridPlan *plan, WeirGrid **created)
{
  PetscCall(PetscNew(created));
  WeirGrid *grid = *created;
  *grid = (WeirGrid){
      .mesh = mesh, .degree = plan->degree, .numVariables = plan->numVariables, .halo.unit = MPI_DATATYPE_NULL};
  PetscCall(WeirAgree(mesh->comm, SetUpLocally(grid, plan)));
  PetscCall(Measure(grid));
  return WeirGridSetUpFaceGeometry(grid);
}

PetscErrorCode WeirGridDestroy(WeirGrid **grid)
{
  if (!*grid) return PETSC_SUCCESS;
  if ((*grid)->halo.unit != MPI_DATATYPE_NULL) PetscCallMPI(MPI_Type_free(&(*grid)->halo.unit));
  WeirPoolFree(&(*grid)->pool);
  PetscCall(PetscFree(*grid));
  return PETSC_SUCCESS;
}
