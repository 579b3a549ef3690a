/* Spreads a given discharge over its boundary as a river would carry it: by Manning's conveyance h^(5/3) under one
   level, so that dry banks get none. The level is that which holds the water now in the cross-section, or the level of
   critical flow if that is higher. Each node's own depth would not do: more water would draw more inflow.

   The cross-section is that of the subfaces. Nodes that -bc_NAME_where, or a factor of the formula, shuts are a wall,
   with the subfaces nearest to them. */
#include "models/water/water.h"

#include "base/exact_sum.h"
#include "input/separation.h"
#include "models/water/flow.h"
#include "models/water/inflow_data.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  double bed, width;
} Strip;

typedef struct {
  MPI_Comm comm; /* the ranks that have some of the boundary; MPI_COMM_NULL on the others */
  int count;
  Strip *section;         /* the whole boundary's subfaces by rising bed, so that sums do not depend on the ranks */
  WeirVec *open;          /* [batch - first][node]: 1, or 0 where it is shut */
  WeirVec *beds, *widths; /* [batch - first][subface]; a width is 0 where it is shut */
  WeirSeparation factors; /* of a formula in space, which is one product f(x, y) g(t) */
  double least, most;     /* of f, where it is not 0 */
  double wetArea;
  double discharge, depth, conveyance; /* the latest discharge that was spread, with the depth over the lowest strip */
  /* Of the face batch that is under way: the inflow on its subfaces, and the outflow at its nodes and on one face. */
  WeirVec shares[WEIR_MAX_DIVISIONS], outflow[(1 + WEIR_MAX_TRACERS) * (WEIR_MAX_DEGREE + 1)],
      fineOutflow[(1 + WEIR_MAX_TRACERS) * (WEIR_MAX_DIVISIONS)];
} Inflow;

static int CompareStrips(const void *left, const void *right)
{
  const Strip *a = left, *b = right;
  return a->bed != b->bed ? (a->bed > b->bed) - (a->bed < b->bed) : (a->width > b->width) - (a->width < b->width);
}

static WeirVec NodeWidth(const WeirGrid *grid, PetscInt index, ptrdiff_t node)
{
  return grid->anyElement->faceRule.weights[node] *
         WeirFaceNormals(grid, index)[node * grid->normalStride + grid->mesh->dim];
}

static size_t FirstSubface(const WeirBoundaryPart *part, PetscInt index)
{
  return (size_t)(index - part->first) * part->grid->anySubcells->face.count;
}

static WeirVec *Open(const WeirBoundaryPart *part, PetscInt index)
{
  return ((const Inflow *)part->own)->open + (size_t)(index - part->first) * part->grid->anyElement->numFaceNodes;
}

static PetscErrorCode Read(WeirOptions *options, const WeirSystem *system, MPI_Comm comm, WeirCondition *condition)
{
  PetscCall(WeirInflowRead(options, system, comm, condition));
  PetscCall(WeirOptionExpression(options, &condition->where, "bc_%s_where", condition->name));
  WeirCheckInput(!condition->where || !WeirExpressionUsesTime(condition->where),
                 "-bc_%s_where may not vary in time: remove t from it", condition->name);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckIsTotal(const WeirCondition *condition, bool holds)
{
  WeirCheckInput(
      holds,
      "-bc_%s_discharge is the whole boundary's inflow, so it may depend on t only, or be 0 on a fixed part of it; "
      "give -bc_%s_where for that part",
      condition->name, condition->name);
  return PETSC_SUCCESS;
}

static void FindOpenNodes(const WeirBoundaryPart *part, PetscInt index)
{
  Inflow *inflow = part->own;
  const WeirMesh *mesh = part->grid->mesh;
  const int n = part->grid->anyElement->numFaceNodes;
  for (int q = 0; q < n; q++)
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      double point[4] = {0};
      for (int d = 0; d < mesh->dim; d++)
        point[d] = mesh->origin[d] + part->grid->boundaries[index].positions[d * n + q][lane];
      const double factor = inflow->factors.count ? WeirProgramEvaluate(inflow->factors.space[0], point) : 1;
      const bool isOpen = factor != 0 && (!part->condition->where ||
                                          fabs(WeirExpressionEvaluate(part->condition->where, point, 0)) > 0);
      Open(part, index)[q][lane] = isOpen;
      if (!isOpen) continue;
      inflow->least = fmin(inflow->least, factor);
      inflow->most = fmax(inflow->most, factor);
    }
}

static PetscErrorCode SetUp(WeirBoundaryPart *part)
{
  const WeirExpression *formula = part->condition->data[0];
  PetscCall(WeirPoolAllocate(&part->pool, sizeof(Inflow), &part->own));
  Inflow *inflow = part->own;
  inflow->comm = MPI_COMM_NULL;
  inflow->least = HUGE_VAL;
  inflow->most = -HUGE_VAL;
  if (formula && WeirExpressionUsesPosition(formula)) {
    PetscCall(WeirSeparate(WeirExpressionProgram(formula), &inflow->factors));
    PetscCall(CheckIsTotal(part->condition, inflow->factors.count == 1));
  }
  PetscCall(
      WeirPoolArray(&part->pool, (part->end - part->first) * part->grid->anyElement->numFaceNodes, &inflow->open));
  PetscCall(WeirPoolArray(&part->pool, FirstSubface(part, part->end), &inflow->beds));
  PetscCall(WeirPoolArray(&part->pool, FirstSubface(part, part->end), &inflow->widths));
  for (PetscInt i = part->first; i < part->end; i++) FindOpenNodes(part, i);
  return WeirInflowSetUp(part);
}

static PetscErrorCode CheckOpenPart(const WeirBoundaryPart *part)
{
  Inflow *inflow = part->own;
  double most[3] = {-inflow->least, inflow->most, part->end > part->first};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, part->grid->mesh->comm));
  if (most[2] == 0) return PETSC_SUCCESS;
  inflow->most = most[1];
  WeirCheckInput(most[1] > -HUGE_VAL,
                 "-bc_%s_%s leaves no node of the boundary open: widen the part, or refine the mesh",
                 part->condition->name, part->condition->where ? "where" : "discharge");
  return CheckIsTotal(part->condition, -most[0] == most[1]);
}

static void SurveyFaces(const WeirBoundaryPart *part, PetscInt index)
{
  const WeirTerrain *terrain = part->model;
  const WeirGrid *grid = part->grid;
  const Inflow *inflow = part->own;
  const int count = grid->anySubcells->face.count;
  WeirVec *beds = inflow->beds + FirstSubface(part, index), *widths = inflow->widths + FirstSubface(part, index),
          width = WeirSplat(0);
  for (int q = 0; q < grid->anyElement->numFaceNodes; q++) width += NodeWidth(grid, index, q);
  for (int i = 0; i < count; i++)
    widths[i] = Open(part, index)[grid->anySubcells->nearestNode[i]] * width / (double)count;
  for (int lane = 0, face = 0; lane < WEIR_LANES; lane++) {
    const PetscInt place = grid->places[WeirGridBoundaryCell(grid, index, lane, &face)], batch = place / WEIR_LANES;
    const WeirSubcells *subcells = &grid->batches[batch].reference->subcells;
    const WeirVec *rises = terrain->scheme->capturing.rises[batch] + 2L * subcells->numInner;
    for (int i = 0, at = face * count; i < count; i++, at++)
      beds[i][lane] =
          (terrain->batches[batch].subcellBeds[subcells->outer[at].sides[0].own] + rises[at])[place % WEIR_LANES];
  }
}

/* Counts this rank's strips, and lists them if there is a list. */
static int ListStrips(const WeirBoundaryPart *part, Strip *list)
{
  const Inflow *inflow = part->own;
  int count = 0;
  for (PetscInt i = part->first; i < part->end; i++)
    for (int lane = 0; lane < part->grid->faces[i].numFaces; lane++)
      for (size_t at = FirstSubface(part, i); at < FirstSubface(part, i + 1); at++) {
        if (inflow->widths[at][lane] == 0) continue;
        if (list) list[count] = (Strip){inflow->beds[at][lane], inflow->widths[at][lane]};
        count++;
      }
  return count;
}

static PetscErrorCode SurveySection(WeirBoundaryPart *part)
{
  MPI_Comm comm = part->grid->mesh->comm;
  Inflow *inflow = part->own;
  for (PetscInt i = part->first; i < part->end; i++) SurveyFaces(part, i);
  const int own = ListStrips(part, NULL);
  int end = 0;
  PetscCall(WeirAgree(comm, CheckOpenPart(part)));
  PetscCallMPI(MPI_Allreduce(&own, &inflow->count, 1, MPI_INT, MPI_SUM, comm));
  PetscCall(WeirAgree(comm, WeirPoolArray(&part->pool, own ? inflow->count : 0, &inflow->section)));
  PetscCallMPI(MPI_Comm_split(comm, own ? 0 : MPI_UNDEFINED, 0, &inflow->comm));
  if (!own) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Scan(&own, &end, 1, MPI_INT, MPI_SUM, inflow->comm));
  ListStrips(part, inflow->section + end - own);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, inflow->section, 2 * inflow->count, MPI_DOUBLE, MPI_SUM, inflow->comm));
  qsort(inflow->section, inflow->count, sizeof *inflow->section, CompareStrips);
  return PETSC_SUCCESS;
}

static PetscErrorCode Destroy(WeirBoundaryPart *part)
{
  Inflow *inflow = part->own;
  WeirSeparationDestroy(&inflow->factors);
  if (inflow->comm != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&inflow->comm));
  return PETSC_SUCCESS;
}

/* Measures the water in the cross-section. */
static PetscErrorCode Gauge(WeirBoundaryPart *part)
{
  const WeirGrid *grid = part->grid;
  Inflow *inflow = part->own;
  if (inflow->comm == MPI_COMM_NULL) return PETSC_SUCCESS;
  WeirExactSum sum = {0};
  for (PetscInt i = part->first; i < part->end; i++) {
    const WeirVec *depths = WeirFaceLoad(&part->field->slots, i, 0, 1);
    WeirVec area = WeirSplat(0);
    for (int q = 0; q < grid->anyElement->numFaceNodes; q++)
      area += Open(part, i)[q] * NodeWidth(grid, i, q) * WeirPositivePart(depths[q]);
    for (int lane = 0; lane < grid->faces[i].numFaces; lane++) {
      const double *subcells = (const double *)WeirBoundarySubslot(part, i, lane);
      if (subcells) area[lane] = 0;
      for (int j = 0; subcells && j < grid->anySubcells->face.count; j++)
        area[lane] += inflow->widths[FirstSubface(part, i) + j][lane] * subcells[j];
      WeirExactSumAdd(&sum, area[lane]);
    }
  }
  inflow->discharge = NAN;
  return WeirExactSumReduce(inflow->comm, 1, &sum, &inflow->wetArea);
}

/* The sum of width h^power under the level that stands `depth` over the lowest strip, and its derivative. */
static double Integrate(const Inflow *inflow, double depth, double power, double *slope)
{
  double sum = *slope = 0;
  for (const Strip *node = inflow->section; node < inflow->section + inflow->count; node++) {
    const double h = depth - (node->bed - inflow->section->bed);
    if (!(h > 0)) break;
    const double term = node->width * (power == 1 ? 1 : pow(h, power - 1));
    sum += term * h;
    *slope += term * power;
  }
  return sum;
}

/* The lowest strip alone gives an upper bound, from which Newton's method falls to the root of a convex function. */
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

/* Each subface's share, for each unit of width. The nodes have their face's, in proportion to the subfaces they lie in.
 */
static void Share(const WeirBoundaryPart *part, PetscInt index, double discharge, WeirVec *given)
{
  Inflow *inflow = part->own;
  const WeirSubcells *subcells = part->grid->anySubcells;
  const int n = part->grid->anyElement->numFaceNodes;
  WeirVec total = WeirSplat(0), atNodes = total, openWidth = total;
  for (int i = 0; i < subcells->face.count; i++) {
    const size_t at = FirstSubface(part, index) + i;
    inflow->shares[i] = WeirSplat(0);
    if (!(inflow->conveyance > 0)) continue;
    const WeirVec h = inflow->depth - (inflow->beds[at] - inflow->section->bed);
    const WeirVec share =
        h * h * WeirInverseCubeRoot(WeirMax(h, WeirSplat(WEIR_TINY))) * (discharge / inflow->conveyance);
    inflow->shares[i] = WeirWhere((h > 0) & (inflow->widths[at] > 0), share);
    total += inflow->widths[at] * inflow->shares[i];
  }
  for (int q = 0; q < n; q++) {
    given[q] = Open(part, index)[q] * inflow->shares[subcells->nearest[q]];
    atNodes += NodeWidth(part->grid, index, q) * given[q];
    openWidth += NodeWidth(part->grid, index, q) * Open(part, index)[q];
  }
  for (int q = 0; q < n; q++)
    given[q] =
        WeirWhere(total != 0, WeirSelect(atNodes != 0, given[q] / atNodes, Open(part, index)[q] / openWidth) * total);
}

/* Gives a face batch its share of the whole boundary's discharge, for each unit of width. */
static PetscErrorCode Spread(const WeirBoundaryPart *part, PetscInt index, double time, const WeirStageTask *task)
{
  Inflow *inflow = part->own;
  WeirVec *given = WeirGiven(part, index);
  (void)task;
  PetscCall(WeirInflowEvaluate(part, index, time));
  const double discharge = inflow->factors.count ? inflow->most * WeirProgramEvaluate(inflow->factors.time[0],
                                                                                      (const double[]){0, 0, 0, time})
                                                 : given[0][0];
  if (inflow->comm != MPI_COMM_NULL && discharge != inflow->discharge) {
    const double critical = fmax(discharge, 0) / sqrt(WeirGravity(part->system));
    double slope = 0;
    inflow->discharge = discharge;
    inflow->depth = DepthFor(inflow, 1, inflow->wetArea);
    if (Integrate(inflow, inflow->depth, 1.5, &slope) < critical) inflow->depth = DepthFor(inflow, 1.5, critical);
    inflow->conveyance = Integrate(inflow, inflow->depth, 5.0 / 3, &slope);
  }
  Share(part, index, discharge, given);
  return PETSC_SUCCESS;
}

/* The given inflow at the inner depth, or at the critical one if that is more. No more can be drawn off than the
   critical discharge. */
static WeirFlow GivenDischarge(const WeirSystem *system, const WeirBoundaryNode *node, WeirFlow inner)
{
  const double g = WeirGravity(system);
  const WeirVec inflow = WeirMax(node->given[0], -inner.depth * WeirSqrt(g * inner.depth));
  const WeirVec cubed = WeirPositivePart(inflow) * inflow / g;
  const WeirVec critical = WeirWhere(cubed > WEIR_TINY, 1 / WeirInverseCubeRoot(WeirMax(cubed, WeirSplat(WEIR_TINY))));
  WeirFlow outer = {.depth = WeirMax(inner.depth, critical)};
  outer.speed = -inflow * WeirInverseDepth(outer.depth);
  for (int d = 0; d < system->dim; d++) outer.across[d] = WeirWhere(inflow <= 0, inner.across[d]);
  return outer;
}

/* The data: the discharge, the tracers, and whether the node is open. What is drawn off has its own concentrations. */
static void OuterState(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  WeirFlow inner = WeirLoadFlow(system, node->inner, node->normal);
  const WeirFlow given = GivenDischarge(system, node, inner);
  inner.speed = -inner.speed;
  WeirVec concentrations[WEIR_MAX_TRACERS];
  for (int k = 0; k < system->numTracers; k++)
    concentrations[k] = WeirSelect(node->given[0] > 0, node->given[1 + k],
                                   WeirConcentration(node->inner[0], node->inner[WeirFirstTracer(system) + k]));
  WeirStoreFlow(system, node, WeirSelectFlow(node->given[1 + system->numTracers] != 0, given, inner), concentrations,
                outer);
}

/* The mass and the tracers that the outer states carry out, as [row * count + node]. */
static void NoteOutflow(const WeirSystem *system, const WeirFaceNodes *nodes, ptrdiff_t q, WeirVec open,
                        WeirVec *outflows)
{
  const ptrdiff_t dim = system->dim, n = nodes->count;
  const WeirVec *normal = nodes->normals + q * nodes->normalStride, *outer = nodes->right + q;
  WeirVec outflow = WeirSplat(0);
  for (ptrdiff_t d = 0; d < dim; d++) outflow += normal[dim] * normal[d] * outer[(1 + d) * n];
  outflows[q] = open * outflow;
  for (ptrdiff_t k = 1; k <= system->numTracers; k++)
    outflows[k * n + q] = outflows[q] * WeirConcentration(outer[0], outer[(dim + k) * n]);
}

static void OuterStates(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  const size_t given = (size_t)part->condition->numData * nodes->count;
  WeirVec data[(2 + WEIR_MAX_TRACERS) * (WEIR_MAX_DEGREE + 1)];
  memcpy(data, WeirGiven(part, index), given * sizeof *data);
  memcpy(data + given, Open(part, index), nodes->count * sizeof *data);
  WeirEachOuterState(part, index, OuterState, part->condition->numData + 1, data, nodes);
  for (ptrdiff_t q = 0; q < nodes->count; q++)
    NoteOutflow(part->system, nodes, q, Open(part, index)[q], ((Inflow *)part->own)->outflow);
}

static void FineStates(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  Inflow *inflow = part->own;
  const WeirFaceNodes *fine = face->subfaces;
  const ptrdiff_t count = fine->count, numVariables = part->system->numVariables;
  const int last = part->grid->anySubcells->face.count - 1, numData = part->condition->numData;
  const WeirVec *given = WeirGiven(part, face->index);
  for (ptrdiff_t j = 0; j < count; j++) {
    const WeirVec *normal = fine->normals + j * fine->normalStride;
    WeirVec data[2 + WEIR_MAX_TRACERS], inner[WEIR_MAX_VARIABLES] = {{0}}, outer[WEIR_MAX_VARIABLES];
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      const ptrdiff_t i = PetscMin(j * WEIR_LANES + lane, last);
      const double width = inflow->widths[FirstSubface(part, face->index) + i][face->lane];
      /* On a curved face a subface's width is not its share of the whole. */
      data[0][lane] = inflow->shares[i][face->lane] * (width * (last + 1) / normal[part->system->dim][lane]);
      for (ptrdiff_t k = 1; k < numData; k++)
        data[k][lane] =
            given[k * part->grid->anyElement->numFaceNodes + part->grid->anySubcells->nearestNode[i]][face->lane];
      data[numData][lane] = width > 0;
    }
    for (ptrdiff_t v = 0; v < numVariables; v++) inner[v] = fine->left[v * count + j];
    OuterState(part->system, &(WeirBoundaryNode){.normal = normal, .inner = inner, .given = data}, outer);
    for (ptrdiff_t v = 0; v < numVariables; v++) fine->right[v * count + j] = outer[v];
    NoteOutflow(part->system, fine, j, data[numData], inflow->fineOutflow);
  }
}

/* A given discharge is the flux of mass exactly, whatever the Riemann solver would make of the outer state. */
static void Impose(const WeirSystem *system, const WeirVec *outflows, WeirFaceNodes *nodes)
{
  const size_t n = nodes->count;
  memcpy(nodes->left, outflows, n * sizeof *outflows);
  memcpy(nodes->left + WeirFirstTracer(system) * n, outflows + n, system->numTracers * n * sizeof *outflows);
}

static void MendFlux(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  (void)index;
  Impose(part->system, ((const Inflow *)part->own)->outflow, nodes);
}

static void MendFineFlux(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  Impose(part->system, ((const Inflow *)part->own)->fineOutflow, face->subfaces);
}

const WeirBoundaryType weirDischargeBoundary = {.name = "discharge",
                                                .supplies = true,
                                                .givesFlux = true,
                                                .read = Read,
                                                .setUp = SetUp,
                                                .start = SurveySection,
                                                .beginStep = Gauge,
                                                .destroy = Destroy,
                                                .updateData = Spread,
                                                .outerStates = OuterStates,
                                                .mendFlux = MendFlux,
                                                .fineStates = FineStates,
                                                .mendFineFlux = MendFineFlux};
