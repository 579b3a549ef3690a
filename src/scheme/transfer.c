/* Each cell projects its ancestor's polynomial, or its subcells. That keeps neither the totals nor the admissible set,
   so the descendants of a cell are then shifted alike until they have its average, and damped towards that until theirs
   are admissible. Those of a troubled cell start as troubled. */
#include "scheme/transfer.h"

#include "scheme/subcells.h"
#include "scheme/tracers.h"

#include <stdlib.h>

/* What the earlier solution has of one shape. */
typedef struct {
  WeirElement element;
  WeirSubdivision subcells;
  WeirQuadrature exact, inSubcell; /* the first for its polynomials times the volume element */
} Shape;

/* What a cell tells the rank that sees all descendants of its ancestor, and what it hears back. */
typedef struct {
  int64_t id;
  double volume;
  double owed[WEIR_MAX_VARIABLES];    /* its mean of the ancestor's polynomial, which is flat in a troubled cell */
  double average[WEIR_MAX_VARIABLES]; /* of its projection; and then the one to have */
  double kept;                        /* the share of its variation that it keeps */
} Share;

typedef struct {
  WeirScheme *scheme;
  const WeirEarlierState *earlier;
  WeirPool pool;
  Shape shapes[WEIR_NUM_SHAPES];
  double *basis;
  Share *shares, *gathered, **family; /* [cell]; of this rank's slab of ancestors; of one of them */
  PetscSF forest;
} Transfer;

/* A cell as a part of its ancestor. */
typedef struct {
  PetscInt cell;
  WeirShape shape;
  double corners[8][3];
} Part;

static Part PartAt(const Transfer *transfer, PetscInt cell)
{
  const WeirMesh *mesh = transfer->scheme->grid->mesh;
  Part part = {.cell = cell, .shape = mesh->shapes[cell]};
  WeirMeshAncestor(mesh, cell, transfer->earlier->levels, part.corners);
  return part;
}

/* The earlier solution at a reference point of the part. `subcells` may be NULL. */
static void Evaluate(const Transfer *transfer, const Part *part, const double *subcells, const double point[3],
                     double *state)
{
  const Shape *shape = &transfer->shapes[part->shape];
  const int n = shape->element.numBasis;
  const double *coefficients = transfer->earlier->coefficients[part->cell];
  double xi[3];
  WeirShapeMap(part->shape, 1, part->corners, point, xi, NULL);
  if (subcells) subcells += WeirSubdivisionLocate(&shape->subcells, xi);
  else WeirElementBasis(&shape->element, xi, transfer->basis, NULL);
  for (ptrdiff_t v = 0; v < transfer->scheme->system->numConserved; v++) {
    state[v] = subcells ? subcells[v * shape->subcells.count] : 0;
    for (int i = 0; !subcells && i < n; i++) state[v] += transfer->basis[i] * coefficients[v * n + i];
  }
}

static double VolumeElement(const WeirMesh *mesh, PetscInt cell, const double xi[3])
{
  double x[3], jacobian[3][3], cofactors[3][3];
  WeirShapeMap(mesh->shapes[cell], mesh->geometryOrder, WeirMeshCellNodes(mesh, cell), xi, x, jacobian);
  return WeirJacobianCofactors(jacobian, cofactors) * (mesh->axisymmetric ? mesh->origin[1] + x[1] : 1);
}

static void FindOwed(const Transfer *transfer, const Part *part, bool affine, double *owed)
{
  const WeirQuadrature *rule = &transfer->shapes[part->shape].exact;
  const int numConserved = transfer->scheme->system->numConserved;
  double state[WEIR_MAX_VARIABLES] = {0}, volume = 0;
  for (int q = 0; q < rule->size; q++) {
    const double weight =
        rule->weights[q] * (affine ? 1 : VolumeElement(transfer->scheme->grid->mesh, part->cell, rule->points[q]));
    Evaluate(transfer, part, NULL, rule->points[q], state);
    for (int v = 0; v < numConserved; v++) owed[v] += weight * state[v];
    volume += weight;
  }
  for (int v = 0; v < numConserved; v++) owed[v] /= volume;
}

static void SampleSubcells(const Transfer *transfer, const WeirBatch *batch, int lane, WeirVec *values)
{
  const WeirSubdivision *subcells = &batch->reference->subcells.cell;
  const Part part = PartAt(transfer, batch->cells[lane]);
  const WeirQuadrature *rule = &transfer->shapes[part.shape].inSubcell;
  const int numConserved = transfer->scheme->system->numConserved;
  for (int s = 0; s < subcells->count; s++) {
    double xi[3], state[WEIR_MAX_VARIABLES] = {0}, mean[WEIR_MAX_VARIABLES] = {0};
    for (int q = 0; q < rule->size; q++) {
      WeirSubdivisionMap(subcells, s, rule->points[q], xi);
      Evaluate(transfer, &part, transfer->earlier->subcells[part.cell], xi, state);
      for (int v = 0; v < numConserved; v++) mean[v] += rule->weights[q] * state[v];
    }
    for (int v = 0; v < numConserved; v++) values[v * subcells->count + s][lane] = mean[v];
  }
}

static unsigned TroubledLanes(const Transfer *transfer, const WeirBatch *batch)
{
  unsigned lanes = 0;
  for (int lane = 0; transfer->scheme->field->troubled && lane < batch->numCells; lane++)
    if (transfer->earlier->subcells[batch->cells[lane]]) lanes |= 1U << lane;
  return lanes;
}

/* Fills the subcells of the troubled lanes, and gives those lanes of `averages` theirs. */
static void ProjectSubcells(const Transfer *transfer, PetscInt index, WeirVec *averages)
{
  const WeirBatch *batch = &transfer->scheme->grid->batches[index];
  const unsigned lanes = TroubledLanes(transfer, batch);
  if (!lanes) return;
  WeirVec own[WEIR_MAX_VARIABLES];
  WeirTroubledBlock(transfer->scheme->field->troubled, index);
  const WeirCells subcells = WeirSubcellsIn(transfer->scheme, index, WEIR_REGISTER_STATE, own);
  WeirFillIdleLanes(0, subcells.numVariables, subcells.element->numBasis, averages, subcells.coefficients);
  for (unsigned rest = lanes; rest; rest &= rest - 1)
    SampleSubcells(transfer, batch, __builtin_ctz(rest), subcells.coefficients);
  WeirCellsAverage(&subcells);
  for (int v = 0; v < subcells.numVariables; v++) averages[v] = WeirSelect(WeirLaneMask(lanes), own[v], averages[v]);
}

static void ProjectBatch(const Transfer *transfer, PetscInt index)
{
  const WeirGrid *grid = transfer->scheme->grid;
  const WeirField *field = transfer->scheme->field;
  const WeirBatch *batch = &grid->batches[index];
  const WeirQuadrature *rule = &batch->reference->fine.rule;
  const int numConserved = transfer->scheme->system->numConserved;
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const Part part = PartAt(transfer, batch->cells[lane]);
    double state[WEIR_MAX_VARIABLES] = {0};
    for (int q = 0; q < rule->size; q++) {
      Evaluate(transfer, &part, transfer->earlier->subcells[part.cell], rule->points[q], state);
      for (int v = 0; v < numConserved; v++) grid->scratch[v * rule->size + q][lane] = state[v];
    }
    if (lane < batch->numCells) FindOwed(transfer, &part, batch->affine, transfer->shares[part.cell].owed);
  }
  WeirBatchProject(grid, batch, numConserved, grid->scratch, field->state + batch->state);
  const WeirCells cells = WeirFieldCells(field, index, field->state, field->averages);
  WeirCellsAverage(&cells);
  ProjectSubcells(transfer, index, cells.average);
  for (int lane = 0; lane < batch->numCells; lane++) {
    Share *share = &transfer->shares[batch->cells[lane]];
    share->id = grid->mesh->globalIds[batch->cells[lane]];
    share->volume = 1 / WeirBatchInverseVolume(batch)[lane];
    for (int v = 0; v < numConserved; v++) share->average[v] = cells.average[v][lane];
  }
}

static int CompareIds(const void *first, const void *second)
{
  const Share *a = *(Share *const *)first, *b = *(Share *const *)second;
  return (a->id > b->id) - (a->id < b->id);
}

/* Damps each tracer towards the ancestor's concentration until the descendants keep its bounds. */
static PetscErrorCode BoundTracers(const WeirSystem *system, const WeirVec *average, int64_t count, Share **family)
{
  for (int k = 0, v = WeirFirstTracer(system); k < system->numTracers; k++, v++) {
    const WeirTracer *tracer = &system->tracers->list[k];
    const double mean = average[v][0] / average[0][0];
    WeirCheckInput(average[0][0] <= WEIR_TINY ||
                       fmax(tracer->bounds.least - mean, mean - tracer->bounds.most) <= 1e-9 * tracer->bounds.size,
                   "-start_from: the tracer %s lies outside %g to %g, the range of this case's data. Give the "
                   "-initial_%s and the boundaries of the run that wrote the file.",
                   tracer->name, tracer->bounds.least, tracer->bounds.most, tracer->name);
    WeirVec state[WEIR_MAX_VARIABLES] = {{0}};
    double kept = 1;
    for (int64_t c = 0; c < count; c++) {
      state[0] = WeirSplat(family[c]->average[0]);
      state[v] = WeirSplat(family[c]->average[v]);
      kept =
          fmin(kept, WeirTracerDamping(tracer->bounds, v, average, (WeirTracerRoom){0}, 1, &(WeirStates){state, 1})[0]);
    }
    for (int64_t c = 0; kept < 1 && c < count; c++) {
      double *own = family[c]->average;
      own[v] = mean * own[0] + kept * (own[v] - mean * own[0]);
    }
  }
  return PETSC_SUCCESS;
}

/* Settles the averages of one ancestor's descendants. They are summed in the order of their ids. */
static PetscErrorCode Settle(const WeirScheme *scheme, int64_t count, Share **family)
{
  const WeirAdmissibleSet *set = &scheme->system->set;
  const int numConserved = scheme->system->numConserved;
  WeirVec average[WEIR_MAX_VARIABLES] = {{0}}, state[WEIR_MAX_VARIABLES] = {{0}};
  double volume = 0, projected[WEIR_MAX_VARIABLES] = {0}, kept = 1;
  qsort((void *)family, count, sizeof *family, CompareIds);
  for (int64_t c = 0; c < count; c++) volume += family[c]->volume;
  for (int64_t c = 0; c < count; c++)
    for (int v = 0; v < numConserved; v++) {
      average[v] += family[c]->volume / volume * family[c]->owed[v];
      projected[v] += family[c]->volume / volume * family[c]->average[v];
    }
  const WeirAnchor anchor = {average, WeirSubcellSpeedCap(set, set->speed ? set->speed(set, average) : WeirSplat(0))};
  for (int64_t c = 0; count > 1 && c < count; c++) {
    for (int v = 0; v < numConserved; v++) state[v] = average[v] + (family[c]->average[v] - projected[v]);
    const double gauge = set->gauge(set, &anchor, 1, &(WeirStates){state, 1})[0];
    /* An average on the edge of the set would not survive its rounding. */
    if (gauge > 1) kept = fmin(kept, 0.9 / gauge);
  }
  for (int64_t c = 0; c < count; c++) {
    family[c]->kept = kept;
    for (int v = 0; v < numConserved; v++)
      family[c]->average[v] = average[v][0] + kept * (family[c]->average[v] - projected[v]);
  }
  return BoundTracers(scheme->system, average, count, family);
}

/* A box deals its cells out after it is refined, so descendants may lie on several ranks. */
static PetscErrorCode SettleAll(Transfer *transfer, MPI_Datatype unit)
{
  const WeirMesh *mesh = transfer->scheme->grid->mesh;
  const int64_t count = INT64_C(1) << mesh->dim * transfer->earlier->levels, all = mesh->numGlobalCells / count;
  int rank = 0, size = 0;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  const int64_t slab = (all + size - 1) / size, own = PetscMax(0, PetscMin(slab, all - rank * slab));
  PetscSFNode *roots = NULL;
  PetscCall(WeirAgree(mesh->comm, WeirPoolArray(&transfer->pool, own * count, &transfer->gathered)));
  PetscCall(WeirAgree(mesh->comm, WeirPoolArray(&transfer->pool, count, &transfer->family)));
  PetscCall(PetscMalloc1(mesh->numCells, &roots));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    roots[cell].rank = (int)(transfer->earlier->ancestors[cell] / slab);
    roots[cell].index = (PetscInt)(transfer->earlier->ancestors[cell] % slab);
  }
  PetscCall(PetscSFCreate(mesh->comm, &transfer->forest));
  PetscCall(PetscSFSetGraph(transfer->forest, (PetscInt)own, mesh->numCells, NULL, PETSC_OWN_POINTER, roots,
                            PETSC_OWN_POINTER));
  PetscCall(PetscSFGatherBegin(transfer->forest, unit, transfer->shares, transfer->gathered));
  PetscCall(PetscSFGatherEnd(transfer->forest, unit, transfer->shares, transfer->gathered));
  PetscErrorCode error = PETSC_SUCCESS;
  for (int64_t ancestor = 0; !error && ancestor < own; ancestor++) {
    for (int64_t c = 0; c < count; c++) transfer->family[c] = &transfer->gathered[ancestor * count + c];
    error = Settle(transfer->scheme, count, transfer->family);
  }
  PetscCall(WeirAgree(mesh->comm, error));
  PetscCall(PetscSFScatterBegin(transfer->forest, unit, transfer->gathered, transfer->shares));
  return PetscSFScatterEnd(transfer->forest, unit, transfer->gathered, transfer->shares);
}

/* Gives a batch's polynomials, or its subcells, the variation and the averages that were settled. */
static void Adjust(const Transfer *transfer, const WeirBatch *batch, const WeirCells *all)
{
  const WeirCells cells = WeirCellsPart(all, 0, transfer->scheme->system->numConserved);
  const ptrdiff_t n = cells.element->numBasis;
  WeirVec averages[WEIR_MAX_VARIABLES] = {{0}}, kept = WeirSplat(1);
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    kept[lane] = transfer->shares[batch->cells[lane]].kept;
    for (int v = 0; v < cells.numVariables; v++) averages[v][lane] = transfer->shares[batch->cells[lane]].average[v];
  }
  for (ptrdiff_t i = 0; i < cells.numVariables * n; i++) cells.coefficients[i] *= kept;
  WeirShiftCells(&cells, averages);
}

static void AdoptSubcells(const Transfer *transfer, PetscInt index)
{
  const WeirScheme *scheme = transfer->scheme;
  const WeirAdmissibleSet *set = &scheme->system->set;
  const WeirBatch *batch = &scheme->grid->batches[index];
  const unsigned lanes = TroubledLanes(transfer, batch);
  if (lanes) {
    WeirVec average[WEIR_MAX_VARIABLES] = {{0}};
    const WeirCells subcells = WeirSubcellsIn(scheme, index, WEIR_REGISTER_STATE, average);
    Adjust(transfer, batch, &subcells);
    const WeirVec fastest =
        set->speed ? WeirMax(WeirBatchFastest(scheme, batch), set->speed(set, average)) : WeirSplat(0);
    if (scheme->method.limiter.kind != WEIR_LIMITER_NONE)
      WeirDampSubcells(set, &subcells, WeirSubcellSpeedCap(set, fastest));
    WeirLimitSubcellTracers(scheme->system, &subcells);
  }
  WeirAdoptSubcells(scheme, index, lanes);
}

static PetscErrorCode SetUp(Transfer *transfer)
{
  const WeirMesh *mesh = transfer->scheme->grid->mesh;
  const WeirEarlierState *earlier = transfer->earlier;
  WeirPool *pool = &transfer->pool;
  int mostBasis = 1;
  for (WeirShape s = 0; s < WEIR_NUM_SHAPES; s++) {
    if (!mesh->hasShape[s]) continue;
    Shape *shape = &transfer->shapes[s];
    const bool simplex = weirShapes[s].simplex;
    PetscCall(WeirElementCreate(pool, s, earlier->space, earlier->degree, 1, 0, &shape->element));
    PetscCall(WeirSubdivisionCreate(pool, mesh->dim, simplex, PetscMax(earlier->divisions, 1), &shape->subcells));
    PetscCall(
        WeirQuadratureCreate(pool, mesh->dim, simplex, earlier->degree + 3 * mesh->geometryOrder - 1, &shape->exact));
    PetscCall(WeirQuadratureCreate(pool, mesh->dim, simplex, 3, &shape->inSubcell));
    mostBasis = PetscMax(mostBasis, shape->element.numBasis);
  }
  PetscCall(WeirPoolArray(pool, mostBasis, &transfer->basis));
  return WeirPoolArray(pool, mesh->numCells, &transfer->shares);
}

static PetscErrorCode Run(Transfer *transfer, MPI_Datatype unit, WeirTally *tally)
{
  WeirScheme *scheme = transfer->scheme;
  const WeirField *field = scheme->field;
  const WeirGrid *grid = scheme->grid;
  PetscCall(WeirAgree(grid->mesh->comm, SetUp(transfer)));
  for (PetscInt b = 0; b < grid->numBatches; b++) ProjectBatch(transfer, b);
  PetscCall(SettleAll(transfer, unit));
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    const WeirCells cells = WeirFieldCells(field, b, field->state, field->averages);
    Adjust(transfer, &grid->batches[b], &cells);
  }
  WeirFieldRefresh(field);
  PetscCall(WeirHaloBegin(&field->slots, field->averages));
  PetscCall(WeirHaloEnd(&field->slots, field->averages));
  for (PetscInt b = 0; field->troubled && b < grid->numBatches; b++) AdoptSubcells(transfer, b);
  WeirSchemeLimitState(scheme, tally);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSchemeTransfer(WeirScheme *scheme, const WeirEarlierState *earlier, WeirTally *tally)
{
  Transfer transfer = {.scheme = scheme, .earlier = earlier};
  MPI_Datatype unit = MPI_DATATYPE_NULL;
  PetscCallMPI(MPI_Type_contiguous(sizeof(Share) / sizeof(double), MPI_DOUBLE, &unit));
  PetscCallMPI(MPI_Type_commit(&unit));
  const PetscErrorCode error = Run(&transfer, unit, tally);
  PetscCall(PetscSFDestroy(&transfer.forest));
  PetscCallMPI(MPI_Type_free(&unit));
  WeirPoolFree(&transfer.pool);
  return error;
}
