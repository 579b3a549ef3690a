/* The faces between levels. The coarse side steps first, against a guess of the fine one. The fine side then steps
   against the coarse one's path in time, and its fluxes are the ones that count: the difference is booked as a debt. */
#include "scheme/levels.h"

#include "element/linear_part.h"
#include "limiter/subcell_limiter.h"
#include "scheme/ledger.h"
#include "scheme/rest.h"

#include <string.h>

/* A trace moves from a state that is known to be admissible by at most this share of its size. */
static const double boldestChange = 0.25;

static size_t SubfaceVectors(const WeirScheme *scheme)
{
  return scheme->field->troubled ? scheme->field->troubled->faceVectors : 0;
}

/* The stages' inputs for u' = t and u(0) = 0, as in base/stage.h. */
static void FindCurvatures(const WeirRungeKutta *rungeKutta, double *curvatures)
{
  double input = 0, saved = 0;
  for (int s = 0; s < rungeKutta->numStages; s++) {
    const WeirStage *stage = &rungeKutta->stages[s];
    const double step = stage->step * stage->time, stepped = input + step, toSaved = saved - stepped;
    curvatures[s] = input;
    input = stepped * (1 - stage->keepStart) + stage->keepSaved * toSaved;
    if (stage->saves) saved = stepped - stage->saveInput * step + stage->saveSaved * toSaved;
  }
}

static size_t InVectors(size_t bytes)
{
  return (bytes + sizeof(WeirVec) - 1) / sizeof(WeirVec);
}

/* Gives a seam the arrays that follow it in memory, and returns the bytes of all. */
static size_t LayOut(const WeirScheme *scheme, WeirSeam *seam)
{
  const size_t numTraces = scheme->grid->anyElement->numTraces, numConserved = scheme->system->numConserved;
  const size_t subslotSize = scheme->field->troubled ? scheme->field->troubled->subslotSize : 0;
  const size_t numVectors = InVectors(sizeof *seam) + subslotSize + numConserved * SubfaceVectors(scheme);
  if (seam) {
    seam->subslot = (WeirVec *)seam + InVectors(sizeof *seam);
    seam->fineDebt = seam->subslot + subslotSize;
    seam->evenDebt = (double *)((WeirVec *)seam + numVectors);
    seam->nodeDebt = seam->evenDebt + numConserved;
    seam->meanChange = seam->nodeDebt + numTraces;
    seam->start = seam->meanChange + numTraces;
    seam->firstOutflow = seam->start + numTraces;
  }
  return (numVectors + InVectors((numConserved + 4 * numTraces) * sizeof(double))) * sizeof(WeirVec);
}

PetscErrorCode WeirSeamsSetUp(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  WeirLevels *levels = scheme->levels;
  FindCurvatures(scheme->method.rungeKutta, levels->curvatures);
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    if (grid->mesh->hasShape[shape])
      PetscCall(WeirLinearPartCreate(&scheme->pool, &grid->references[shape].element, grid->degree > 1,
                                     &levels->toLinear[shape], &levels->fromLinear[shape]));
  levels->seamBytes = LayOut(scheme, NULL);
  PetscCall(WeirPoolReserve(&scheme->pool, grid->slotsSize / grid->anyElement->slotSize * WEIR_LANES * sizeof(void *),
                            &levels->seams));
  PetscCall(WeirPoolReserve(&scheme->pool, (size_t)grid->numFaceBatches * WEIR_LANES * sizeof(void *),
                            &levels->seamsOfFaces));
  return WeirPoolReserve(&scheme->pool, levels->seamBytes * grid->numFaceBatches * WEIR_LANES, &levels->seamRoom);
}

static void AddSeam(const WeirScheme *scheme, const WeirFaceBatch *faces, int lane, int coarse, WeirSeam *seam)
{
  const WeirGrid *grid = scheme->grid;
  const WeirFaceSide *side = &faces->sides[coarse];
  const size_t slot = WeirSideSlot(side, lane), slotSize = grid->anyElement->slotSize;
  const PetscInt place = WeirSidePlace(grid, side, lane);
  *seam = (WeirSeam){.coarse = coarse, .level = scheme->levels->ofPlace[place], .place = place, .face = -1};
  LayOut(scheme, seam);
  if (place / WEIR_LANES < grid->numBatches) {
    seam->face = (int)((slot - grid->batches[place / WEIR_LANES].slots) / slotSize);
    seam->omitsPressure = scheme->model->omittedPressure && scheme->model->isFlat(scheme, place);
  }
  if (coarse && faces->orientation) {
    seam->order = grid->permutations + faces->orientation * slotSize;
    if (grid->anySubcells)
      seam->subOrder = grid->subfaceOrders + (ptrdiff_t)faces->orientation * grid->anySubcells->face.count;
  }
  *WeirSeamOfSlot(scheme, slot, side->lanes[lane]) = seam;
  if (scheme->quietSteps) scheme->quietSteps[place / WEIR_LANES] = 0;
  /* Both sides keep the seam's books. */
  WeirRestWake(scheme, place / WEIR_LANES);
  WeirRestWake(scheme, WeirSidePlace(grid, &faces->sides[!coarse], lane) / WEIR_LANES);
}

void WeirSeamsList(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  const WeirLevels *levels = scheme->levels;
  char *room = levels->seamRoom;
  for (PetscInt i = grid->numBoundaryBatches; i < grid->numFaceBatches; i++) {
    const WeirFaceBatch *faces = &grid->faces[i];
    if (!memcmp(levels->sideLanes[i][0], levels->sideLanes[i][1], WEIR_NUM_LEVELS)) continue;
    for (int lane = 0; lane < faces->numFaces; lane++) {
      const int8_t left = levels->ofPlace[WeirSidePlace(grid, &faces->sides[0], lane)];
      const int8_t right = levels->ofPlace[WeirSidePlace(grid, &faces->sides[1], lane)];
      if (left == right) continue;
      AddSeam(scheme, faces, lane, right < left, (WeirSeam *)room);
      levels->seamsOfFaces[i * WEIR_LANES + lane] = (WeirSeam *)room;
      room += levels->seamBytes;
    }
  }
}

static bool IsTroubled(const WeirScheme *scheme, PetscInt index, int side, int lane)
{
  return scheme->field->troubled && scheme->field->troubled->sides[index][side] >> lane & 1;
}

/* In a stage of the coarse side. */
static void NoteCoarse(const WeirScheme *scheme, WeirSeam *seam, bool troubled, const WeirVec *traces, int lane)
{
  const int numTraces = scheme->grid->anyElement->numTraces;
  if (scheme->levelTask->first) {
    memset(seam->fineDebt, 0, (char *)seam->start - (char *)seam->fineDebt);
    for (int i = 0; i < numTraces; i++) seam->start[i] = traces[i][lane];
    seam->troubledAtStart = seam->everTroubled = troubled;
    if (seam->face < 0) return;
    const PetscInt batch = seam->place / WEIR_LANES;
    seam->content = (*WeirFieldAverage(scheme->field, batch) /
                     WeirBatchInverseVolume(&scheme->grid->batches[batch]))[seam->place % WEIR_LANES];
    return;
  }
  seam->everTroubled |= troubled;
  for (int i = 0; !troubled && i < numTraces; i++)
    seam->meanChange[i] += scheme->ledger->now->residual * (traces[i][lane] - seam->start[i]);
}

/* The fine side is taken to change as the linear part of the coarse one has, which is right to third order. The higher
   modes are too stiff to be fed back so. Below degree 2 the same holds for the linear ones, and the mean will do. */
static void GuessFine(const WeirScheme *scheme, const WeirSeam *seam, int lane, WeirVec *changes)
{
  const WeirBatch *batch = &scheme->grid->batches[seam->place / WEIR_LANES];
  const WeirElement *element = &batch->reference->element;
  const WeirMatrix *to = &scheme->levels->toLinear[element->shape], *from = &scheme->levels->fromLinear[element->shape];
  const ptrdiff_t n = element->numFaceNodes, own = seam->place % WEIR_LANES;
  const int numMoments = to->numRows;
  const WeirVec *now = scheme->field->work + batch->state, *start = scheme->field->state + batch->state;
  for (ptrdiff_t v = 0; v < scheme->system->numConserved; v++, now += element->numBasis, start += element->numBasis) {
    double moments[4] = {0};
    for (int i = 0; i < element->numBasis; i++)
      for (int m = 0; m < numMoments; m++) moments[m] += WeirMatrixRow(to, m)[i] * (now[i][own] - start[i][own]);
    for (int q = 0; q < n; q++) {
      double change = 0;
      for (int m = 0; m < numMoments; m++) change += WeirMatrixRow(from, (int)(seam->face * n) + q)[m] * moments[m];
      changes[v * n + (seam->order ? seam->order[q] : q)][lane] = change;
    }
  }
}

/* How far the stage's input lies through the coarse side's step, and what stands there for the square of that. */
static double Share(const WeirScheme *scheme, const WeirSeam *seam, double *square)
{
  const WeirStageTask *task = scheme->levelTask;
  const WeirStepLevel *own = &scheme->levels->list[scheme->level];
  const int numSteps = 1 << (scheme->level - seam->level);
  const double before = own->number % numSteps, within = task->stage->time;
  *square = (before * (before + 2 * within) + 2 * scheme->levels->curvatures[task->stage - task->scheme->stages]) /
            (numSteps * numSteps);
  return (before + within) / numSteps;
}

/* The parabola with the coarse side's first, mean and last traces, as its chord and the change from that. So a wave
   that leaves the coarse side leaves no debt. */
static void FollowCoarse(const WeirScheme *scheme, const WeirSeam *seam, int lane, WeirVec *traces, WeirVec *changes)
{
  double square = 0;
  const double share = Share(scheme, seam, &square);
  const double bulge = scheme->method.rungeKutta->order > 1 ? 6 * (share - square) : 0;
  for (int i = 0; i < scheme->system->numConserved * scheme->grid->anyElement->numFaceNodes; i++) {
    const double whole = traces[i][lane] - seam->start[i];
    traces[i][lane] = seam->start[i] + share * whole;
    changes[i][lane] = bulge * (seam->meanChange[i] - 0.5 * whole);
  }
}

/* Adds the changes in these lanes, as far as they are small and leave the states admissible. */
static void Change(const WeirSystem *system, ptrdiff_t n, WeirMask lanes, const WeirVec *changes, WeirVec *traces)
{
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec state[WEIR_MAX_VARIABLES], sizes[WEIR_MAX_VARIABLES], inverseScales[WEIR_MAX_VARIABLES];
    for (ptrdiff_t v = 0; v < system->numVariables; v++) {
      state[v] = traces[v * n + q];
      sizes[v] = WeirAbs(changes[v * n + q]);
    }
    system->inverseScales(system, state, inverseScales);
    const WeirVec size = WeirRelativeSize(system->numConserved, sizes, inverseScales);
    const WeirVec theta = WeirMin(boldestChange / size, WeirSplat(1));
    for (ptrdiff_t v = 0; v < system->numConserved; v++) state[v] += theta * changes[v * n + q];
    const WeirMask taken = lanes & (size > 0) & system->set.contains(&system->set, (WeirStates){state, 1});
    for (ptrdiff_t v = 0; v < system->numConserved; v++)
      traces[v * n + q] = WeirSelect(taken, state[v], traces[v * n + q]);
  }
}

void WeirShowSeams(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes)
{
  const int numTraces = scheme->grid->anyElement->numTraces;
  const unsigned seams = WeirSeamLanes(scheme, index);
  if (!seams) return;
  WeirVec *traces[2] = {nodes->left, nodes->right}, changes[numTraces];
  unsigned changed[2] = {0, 0};
  memset(changes, 0, sizeof changes);
  for (unsigned rest = seams; rest; rest &= rest - 1) {
    const int lane = __builtin_ctz(rest);
    WeirSeam *seam = WeirSeamAt(scheme, index, lane);
    const bool troubled = IsTroubled(scheme, index, seam->coarse, lane);
    seam->firstAtNodes = 0;
    if (seam->level == scheme->level) {
      NoteCoarse(scheme, seam, troubled, traces[seam->coarse], lane);
      if (scheme->levelTask->first || troubled || seam->face < 0 || IsTroubled(scheme, index, !seam->coarse, lane))
        continue;
      GuessFine(scheme, seam, lane, changes);
      changed[!seam->coarse] |= 1U << lane;
    } else if (!troubled && !seam->everTroubled) {
      FollowCoarse(scheme, seam, lane, traces[seam->coarse], changes);
      changed[seam->coarse] |= 1U << lane;
    }
  }
  for (int side = 0; side < 2; side++) {
    if (changed[side]) Change(scheme->system, nodes->count, WeirLaneMask(changed[side]), changes, traces[side]);
    for (int spare = scheme->grid->faces[index].numFaces; changed[side] & 1 && spare < WEIR_LANES; spare++)
      for (int i = 0; i < numTraces; i++) traces[side][i][spare] = traces[side][i][0];
    WeirCopyFew(nodes->count, traces[side], scheme->levels->shownFirsts[side]);
  }
}

/* Subcells follow a straight line in time. A cell that has only just taken them, or given them up, stays as it ends. */
void WeirShowSubslot(const WeirScheme *scheme, const WeirSeam *seam, WeirVec *subslot)
{
  const size_t size = scheme->field->troubled->subslotSize;
  if (seam->level == scheme->level) {
    if (scheme->levelTask->first) memcpy(seam->subslot, subslot, size * sizeof *subslot);
    return;
  }
  double square = 0;
  const double share = Share(scheme, seam, &square);
  for (size_t i = 0; seam->troubledAtStart && i < size; i++)
    subslot[i] = seam->subslot[i] + share * (subslot[i] - seam->subslot[i]);
}

/* The time for which this stage's flux adds to the debt. */
static double Weight(const WeirScheme *scheme, const WeirSeam *seam)
{
  return (seam->level == scheme->level ? -1 : 1) * scheme->ledger->now->residual * scheme->levelTask->length;
}

/* The share of a guessed flux that the coarse side may count on. It takes no more on credit than it has: what fails to
   come would otherwise leave it with less than nothing, or with momentum and no mass. */
static double Credit(const WeirScheme *scheme, const WeirSeam *seam, double outflow)
{
  const double inflow = -outflow * scheme->levelTask->length;
  if (seam->level != scheme->level || !(inflow > seam->content) || seam->content < 0) return 1;
  /* A variable that may be negative needs no care. */
  const WeirAdmissibleSet *set = &scheme->system->set;
  const WeirVec negative[WEIR_MAX_VARIABLES] = {WeirSplat(-1)};
  return WeirAny(set->contains(set, (WeirStates){negative, 1})) ? 1 : seam->content / inflow;
}

static void Scale(int count, WeirVec factors, const WeirFaceNodes *nodes)
{
  for (int i = 0; i < count; i++) {
    nodes->left[i] *= factors;
    nodes->right[i] *= factors;
  }
}

/* The coarse side's outflows leave out its own pressure. Over a flat bed the momentum must be kept, so it is put back,
   as its difference from that at the start. Over any other, the bed takes up what the levels disagree on. */
static WeirVec Push(const WeirScheme *scheme, const WeirSeam *seam, WeirVec first, const WeirVec *normal)
{
  const WeirSystem *system = scheme->system;
  const WeirVec rise =
      scheme->model->omittedPressure(system, first) - scheme->model->omittedPressure(system, WeirSplat(seam->start[0]));
  return (seam->coarse ? -rise : rise) * normal[system->dim];
}

/* `means` are the coarse side's subcells, or NULL if it is a polynomial. That has only its mass booked here, which may
   yet have to find its way to subcells. */
void WeirBookSubfaces(const WeirScheme *scheme, WeirSeam *seam, const WeirFaceNodes *fine, const WeirVec *means)
{
  const WeirSystem *system = scheme->system;
  const WeirVec *outflows = seam->coarse ? fine->right : fine->left;
  const double weight = Weight(scheme, seam);
  const ptrdiff_t count = fine->count;
  if (seam->face < 0) return;
  double outflow = 0;
  const int numSubfaces = scheme->grid->anySubcells->face.count;
  for (int i = 0; i < numSubfaces; i++) outflow += ((const double *)outflows)[i];
  const double credit = Credit(scheme, seam, outflow / numSubfaces);
  if (credit < 1) Scale(system->numConserved * fine->count, WeirSplat(credit), fine);
  seam->firstAtNodes = means || !system->bed ? system->numConserved : 1;
  for (ptrdiff_t i = 0; i < seam->firstAtNodes * count; i++) seam->fineDebt[i] += weight * outflows[i];
  for (ptrdiff_t j = 0; means && j < count && seam->omitsPressure; j++) {
    const WeirVec *normal = fine->normals + j * fine->normalStride, push = Push(scheme, seam, means[j], normal);
    for (ptrdiff_t d = 0; d < system->dim; d++)
      seam->fineDebt[(system->momentum + d) * count + j] += weight * push * normal[d];
  }
}

void WeirBookSeams(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes)
{
  const WeirSystem *system = scheme->system;
  const double *weights = scheme->grid->anyElement->faceRule.weights;
  const ptrdiff_t n = nodes->count;
  for (unsigned rest = WeirSeamLanes(scheme, index); rest; rest &= rest - 1) {
    const int lane = __builtin_ctz(rest);
    WeirSeam *seam = WeirSeamAt(scheme, index, lane);
    if (seam->face < 0 || (seam->everTroubled && seam->firstAtNodes == system->numConserved)) continue;
    const WeirVec *outflows = seam->coarse ? nodes->right : nodes->left;
    const double weight = Weight(scheme, seam);
    double outflow = 0;
    for (ptrdiff_t q = 0; !seam->firstAtNodes && q < n; q++) outflow += weights[q] * outflows[q][lane];
    const double credit = Credit(scheme, seam, outflow);
    const WeirMask twins = WeirLaneMask(WeirWithSpareLanes(scheme->grid->faces[index].numFaces, 1U << lane));
    if (credit < 1)
      Scale(system->numConserved * nodes->count, WeirSelect(twins, WeirSplat(credit), WeirSplat(1)), nodes);
    for (ptrdiff_t q = 0; q < n; q++) {
      const WeirVec *normal = nodes->normals + q * nodes->normalStride;
      double terms[WEIR_MAX_VARIABLES];
      for (ptrdiff_t v = 0; v < system->numConserved; v++) terms[v] = outflows[v * n + q][lane];
      for (int d = 0; d < system->dim && seam->omitsPressure; d++)
        terms[system->momentum + d] +=
            (Push(scheme, seam, scheme->levels->shownFirsts[seam->coarse][q], normal) * normal[d])[lane];
      for (ptrdiff_t v = 0; v < system->numConserved; v++) {
        if (seam->level == scheme->level && scheme->levelTask->first) seam->firstOutflow[v * n + q] = terms[v];
        seam->nodeDebt[v * n + q] += weight * (terms[v] - seam->firstOutflow[v * n + q]);
        if (v >= seam->firstAtNodes) seam->evenDebt[v] += weight * weights[q] * terms[v];
      }
    }
  }
}
