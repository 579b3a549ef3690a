/* Spreads a given discharge over its boundary as a river would carry it: by Manning's conveyance h^(5/3) under one
   level, so that dry banks get none. The level is that which holds the water now in the cross-section, or the level of
   critical flow if that is higher. Each node's own depth would not do: more water would draw more inflow. */
#include "terrain/terrain.h"

#include "base/exact_sum.h"
#include "physics/shallow_water.h"

#include <stdlib.h>

typedef struct {
  double bed, width;
} Node;

typedef struct WeirInflow {
  MPI_Comm comm; /* the ranks that have some of the boundary; MPI_COMM_NULL on the others */
  int count;
  Node *section; /* the whole boundary's nodes by rising bed, so that sums do not depend on the ranks */
  double wetArea;
  double discharge, depth, conveyance; /* the latest discharge that was spread, with the depth over the lowest node */
} Inflow;

static int CompareNodes(const void *left, const void *right)
{
  const Node *a = left, *b = right;
  return a->bed != b->bed ? (a->bed > b->bed) - (a->bed < b->bed) : (a->width > b->width) - (a->width < b->width);
}

static WeirVec NodeWidth(const WeirDG *dg, PetscInt index, ptrdiff_t node)
{
  return dg->anyElement->faceRule.weights[node] * WeirFaceNormals(dg, index)[node * dg->normalStride + dg->mesh->dim];
}

/* Counts this rank's nodes, and lists them if there is a list. */
static int ListNodes(const WeirDG *dg, const WeirCondition *condition, Node *list)
{
  const int n = dg->anyElement->numFaceNodes;
  int count = 0;
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    if (dg->boundaries[i].condition != condition) continue;
    for (int lane = 0; lane < dg->faces[i].numFaces; lane++)
      for (int q = 0; q < n; q++, count++)
        if (list) list[count] = (Node){dg->terrain->boundaryBeds[i * n + q][lane], NodeWidth(dg, i, q)[lane]};
  }
  return count;
}

static PetscErrorCode SetUpInflow(WeirDG *dg, const WeirCondition *condition, Inflow *inflow)
{
  const int own = ListNodes(dg, condition, NULL);
  int end = 0;
  PetscCallMPI(MPI_Allreduce(&own, &inflow->count, 1, MPI_INT, MPI_SUM, dg->mesh->comm));
  PetscCall(WeirAgree(dg->mesh->comm, WeirPoolArray(&dg->pool, own ? inflow->count : 0, &inflow->section)));
  PetscCallMPI(MPI_Comm_split(dg->mesh->comm, own ? 0 : MPI_UNDEFINED, 0, &inflow->comm));
  if (!own) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Scan(&own, &end, 1, MPI_INT, MPI_SUM, inflow->comm));
  ListNodes(dg, condition, inflow->section + end - own);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, inflow->section, 2 * inflow->count, MPI_DOUBLE, MPI_SUM, inflow->comm));
  qsort(inflow->section, inflow->count, sizeof *inflow->section, CompareNodes);
  return PETSC_SUCCESS;
}

static PetscErrorCode Allocate(WeirDG *dg)
{
  const size_t count = (size_t)dg->numBoundaryBatches * dg->anyElement->numFaceNodes;
  PetscCall(WeirPoolArray(&dg->pool, dg->numConditions, &dg->terrain->inflows));
  for (int c = 0; c < dg->numConditions; c++) dg->terrain->inflows[c].comm = MPI_COMM_NULL;
  return WeirPoolArray(&dg->pool, count, &dg->terrain->boundaryBeds);
}

PetscErrorCode WeirTerrainSetUpInflows(WeirDG *dg)
{
  const ptrdiff_t n = dg->anyElement->numFaceNodes;
  PetscCall(WeirAgree(dg->mesh->comm, Allocate(dg)));
  WeirDGRefresh(dg);
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    const WeirVec *traces = WeirFaceLoad(dg, &dg->faces[i], 0, dg->system->numVariables);
    for (ptrdiff_t q = 0; q < n; q++) dg->terrain->boundaryBeds[i * n + q] = traces[dg->system->numConserved * n + q];
  }
  for (int c = 0; c < dg->numConditions; c++)
    if (dg->conditions[c].kind == WEIR_BOUNDARY_DISCHARGE)
      PetscCall(SetUpInflow(dg, &dg->conditions[c], &dg->terrain->inflows[c]));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirTerrainDestroy(WeirDG *dg)
{
  for (int c = 0; dg->terrain && dg->terrain->inflows && c < dg->numConditions; c++)
    if (dg->terrain->inflows[c].comm != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&dg->terrain->inflows[c].comm));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirTerrainGaugeInflows(WeirDG *dg)
{
  for (int c = 0; c < dg->numConditions; c++) {
    Inflow *inflow = &dg->terrain->inflows[c];
    if (inflow->comm == MPI_COMM_NULL) continue;
    WeirExactSum sum = {0};
    for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
      if (dg->boundaries[i].condition != &dg->conditions[c]) continue;
      const WeirVec *depths = WeirFaceLoad(dg, &dg->faces[i], 0, 1);
      WeirVec area = WeirSplat(0);
      for (int q = 0; q < dg->anyElement->numFaceNodes; q++) area += NodeWidth(dg, i, q) * WeirPositivePart(depths[q]);
      for (int lane = 0; lane < dg->faces[i].numFaces; lane++) WeirExactSumAdd(&sum, area[lane]);
    }
    PetscCall(WeirExactSumReduce(inflow->comm, 1, &sum, &inflow->wetArea));
    inflow->discharge = NAN;
  }
  return PETSC_SUCCESS;
}

/* The sum of width h^power under the level that stands `depth` over the lowest node, and its derivative. */
static double Integrate(const Inflow *inflow, double depth, double power, double *slope)
{
  double sum = *slope = 0;
  for (const Node *node = inflow->section; node < inflow->section + inflow->count; node++) {
    const double h = depth - (node->bed - inflow->section->bed);
    if (!(h > 0)) break;
    const double term = node->width * (power == 1 ? 1 : pow(h, power - 1));
    sum += term * h;
    *slope += term * power;
  }
  return sum;
}

/* The lowest node alone gives an upper bound, from which Newton's method falls to the root of a convex function. */
static double DepthFor(const Inflow *inflow, double power, double integral)
{
  double depth = pow(integral / inflow->section->width, 1 / power), slope = 0;
  for (int iteration = 0; iteration < 100; iteration++) {
    const double excess = Integrate(inflow, depth, power, &slope) - integral;
    if (!(excess > 1e-6 * integral && excess < slope * depth)) break;
    depth -= excess / slope;
  }
  return depth;
}

void WeirTerrainSpreadInflow(WeirDG *dg, PetscInt index, double discharge)
{
  const WeirBoundaryBatch *batch = &dg->boundaries[index];
  Inflow *inflow = &dg->terrain->inflows[batch->condition - dg->conditions];
  if (discharge != inflow->discharge) {
    const double critical = fmax(discharge, 0) / sqrt(WeirGravity(dg->system));
    double slope = 0;
    inflow->discharge = discharge;
    inflow->depth = DepthFor(inflow, 1, inflow->wetArea);
    if (Integrate(inflow, inflow->depth, 1.5, &slope) < critical) inflow->depth = DepthFor(inflow, 1.5, critical);
    inflow->conveyance = Integrate(inflow, inflow->depth, 5.0 / 3, &slope);
  }
  const int n = dg->anyElement->numFaceNodes;
  for (int q = 0; q < n; q++) {
    const WeirVec h = inflow->depth - (dg->terrain->boundaryBeds[index * n + q] - inflow->section->bed);
    for (int lane = 0; lane < WEIR_LANES; lane++)
      batch->given[q][lane] =
          h[lane] > 0 && inflow->conveyance > 0 ? pow(h[lane], 5.0 / 3) / inflow->conveyance * discharge : 0;
  }
}
