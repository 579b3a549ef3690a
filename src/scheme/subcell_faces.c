/* The flux through a face of a troubled cell. */
#include "scheme/subfaces.h"

#include "scheme/ledger.h"
#include "scheme/tracers.h"

static double SumOfLanes(WeirVec vector)
{
  WEIR_UNROLL
  for (int width = WEIR_LANES / 2; width > 0; width /= 2) {
    WEIR_UNROLL
    for (int lane = 0; lane < width; lane++) vector[lane] += vector[lane + width];
  }
  return vector[0];
}

static void ToNodes(const WeirSubfaces *context, const WeirVec *means, double *nodes)
{
  const WeirVec *row = context->scheme->capturing.toFaceNodes;
  const double first = means[0][0];
  for (int q = 0; q < context->subcells->polynomial->numFaceNodes; q++, row += context->numVectors) {
    WeirVec sum = WeirSplat(0);
    for (ptrdiff_t j = 0; j < context->numVectors; j++) sum += row[j] * (means[j] - first);
    nodes[q] = first + SumOfLanes(sum);
  }
}

/* A polynomial's means over the subfaces, damped towards its mean over the face until they are admissible. So they add
   up to the same B(U) as its nodes, and the paper's bound on its cell's outflow holds. */
static void LoadPolynomial(const WeirSubfaces *context, const WeirVec *traces, int lane, WeirFineSide *side)
{
  const WeirSystem *system = context->system;
  const WeirAdmissibleSet *set = &system->set;
  const WeirQuadrature *rule = &context->subcells->polynomial->faceRule;
  const ptrdiff_t n = rule->size, count = context->numVectors;
  WeirVec mean[WEIR_MAX_VARIABLES];
  for (ptrdiff_t v = 0; v < system->numVariables; v++) {
    double sum = 0;
    for (ptrdiff_t q = 1; q < n; q++) sum += rule->weights[q] * (traces[v * n + q][lane] - traces[v * n][lane]);
    mean[v] = WeirSplat(traces[v * n][lane] + sum);
    WeirToSubfaces(context, traces + v * n, 1, lane, side->states + v * count);
  }
  if (n > 1 && context->scheme->method.limiter.kind != WEIR_LIMITER_NONE) {
    const WeirAnchor anchor = {mean, WeirSubcellSpeedCap(set, set->speed ? set->speed(set, mean) : WeirSplat(0))};
    const WeirStates states = {side->states, (int)count};
    const WeirVec gauge = set->gauge(set, &anchor, 1, &states);
    /* Half of the margin is left for rounding. */
    const double theta = WeirAny(~(gauge <= 1)) ? (1 - 0x1p-24) / WeirLargestLane(gauge) : 1;
    for (ptrdiff_t v = 0; theta < 1 && v < system->numVariables; v++)
      for (WeirVec *state = side->states + v * count; state < side->states + (v + 1) * count; state++)
        *state = mean[v] + theta * (*state - mean[v]);
    if (system->numTracers) WeirLimitSubfaceTracers(system, mean, (int)count, side->states);
  }
  WeirAllToPrimitive(system, (int)count, side->states, side->room);
  side->means = side->room;
}

/* Between a side's own order of subfaces and the left side's. */
static void Reorder(const WeirSubfaces *context, const int *order, bool toLeft, ptrdiff_t size, const WeirVec *from,
                    WeirVec *to)
{
  const ptrdiff_t count = context->subcells->face.count, row = context->numVectors * WEIR_LANES;
  for (ptrdiff_t start = 0; start < size * WEIR_LANES; start += row) {
    const double *in = (const double *)from + start;
    double *out = (double *)to + start;
    for (ptrdiff_t i = 0; i < count; i++) out[toLeft ? order[i] : i] = in[toLeft ? i : order[i]];
    for (ptrdiff_t i = count; i < row; i++) out[i] = out[count - 1];
  }
}

static void LoadSide(const WeirSubfaces *context, PetscInt index, int which, int lane, const WeirVec *traces,
                     WeirFineSide *side)
{
  const WeirGrid *grid = context->scheme->grid;
  WeirTroubled *troubled = context->scheme->field->troubled;
  const WeirFaceBatch *faces = &grid->faces[index];
  const size_t slot = WeirSideSlot(&faces->sides[which], lane), slotSize = grid->anyElement->slotSize;
  const size_t firstHaloSlot = WeirHaloSlot(grid, 0).slot, number = (uint32_t)slot / (uint32_t)slotSize;
  const int own = faces->sides[which].lanes[lane];
  const WeirVec *published = NULL;
  side->troubled = troubled->sides[index][which] >> lane & 1;
  side->order = which && faces->orientation
                    ? grid->subfaceOrders + (ptrdiff_t)faces->orientation * context->subcells->face.count
                    : NULL;
  if (slot < firstHaloSlot) {
    const PetscInt b = grid->slotBatches[number];
    const int face = (int)((uint32_t)(slot - grid->batches[b].slots) / (uint32_t)slotSize);
    const bool idle = WeirIdleSides(context->scheme, index, which) >> lane & 1;
    if (!idle) WeirTroubledBlock(troubled, b)->fineLanes[face] |= 1U << own;
    if (!idle) side->subslot = WeirSubslot(troubled, b, own, face);
    if (side->troubled) published = WeirSubslot(troubled, b, own, face);
  } else {
    published = troubled->haloSubslots[(slot - firstHaloSlot) / slotSize * WEIR_LANES + own];
  }
  if (!side->troubled) {
    LoadPolynomial(context, traces, lane, side);
    return;
  }
  if (side->order) Reorder(context, side->order, true, (ptrdiff_t)troubled->subslotSize, published, side->room);
  else WeirCopyFew(troubled->subslotSize, published, side->room);
  side->means = side->room;
  side->changes = side->room + context->half;
}

/* `beyond` is the other side's means. */
void WeirReconstructSide(const WeirSubfaces *context, const WeirFaceNodes *fine, const WeirVec *beyond,
                         bool facesPolynomial, const WeirFineSide *side)
{
  const WeirSystem *system = context->system;
  WeirVec *ahead = context->scheme->capturing.faceRoom + 8 * context->half, *primitives = ahead + context->half;
  for (ptrdiff_t i = 0; i < context->half; i++) ahead[i] = beyond[i] - side->means[i];
  system->reconstruct(system,
                      &(WeirSubcellSlopes){fine->count, side->means, side->changes, ahead, fine->normals,
                                           fine->normalStride, side->room + 2 * context->half,
                                           WeirSidePressures(context, side), facesPolynomial, side->outwards, true},
                      primitives);
  /* A state that passed a polynomial's value would turn the flux's damping round, and feed the polynomial's peaks. */
  /* Over a bed the system has seen to the depth, which must match its pressure. */
  for (ptrdiff_t i = system->bed ? fine->count : 0; facesPolynomial && i < system->numConserved * context->numVectors;
       i++) {
    const WeirVec mean = side->means[i], onFace = mean + 0.5 * ahead[i];
    primitives[i] = WeirMin(WeirMax(primitives[i], WeirMin(mean, onFace)), WeirMax(mean, onFace));
  }
  WeirAllFromPrimitive(system, fine->count, primitives, side->states);
  if (context->scheme->method.limiter.kind == WEIR_LIMITER_NONE || system->bed) return;
  WeirAllFromPrimitive(system, fine->count, side->means, ahead);
  for (ptrdiff_t j = 0; j < fine->count; j++)
    WeirRetainInSubcell(&system->set, system->numVariables, fine->count, ahead + j, side->states + j);
}

/* The normals times the area are polynomials on the face, as the residual has them. */
static void LoadGeometry(const WeirSubfaces *context, const WeirFaceNodes *nodes, int lane, WeirFaceNodes *fine)
{
  const int dim = context->system->dim, numParameters = context->system->numParameters;
  WeirVec *normals = context->scheme->capturing.faceNormals, *parameters = context->scheme->capturing.parameters;
  WeirVec atNodes[(WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1)], means[WEIR_MAX_SUBFACES];
  *fine = (WeirFaceNodes){.count = (int)context->numVectors,
                          .normals = normals,
                          .normalStride = nodes->normalStride,
                          .parameters = nodes->parameters ? parameters : NULL};
  for (int p = 0; nodes->parameters && p < numParameters; p++) {
    WeirToSubfaces(context, nodes->parameters + p, numParameters, lane, means);
    for (int j = 0; j < fine->count; j++) parameters[j * numParameters + p] = means[j];
  }
  if (!nodes->normalStride) {
    for (int d = 0; d <= dim; d++) normals[d] = WeirSplat(nodes->normals[d][lane]);
    return;
  }
  for (int d = 0; d < dim; d++) {
    for (int q = 0; q < nodes->count; q++)
      atNodes[q] = nodes->normals[q * (dim + 1) + d] * nodes->normals[q * (dim + 1) + dim];
    WeirToSubfaces(context, atNodes, 1, lane, means);
    for (int j = 0; j < fine->count; j++) normals[j * (dim + 1) + d] = means[j];
  }
  for (int j = 0; j < fine->count; j++, normals += dim + 1) {
    normals[dim] = WeirSqrt(WeirDot(dim, normals, normals));
    for (int d = 0; d < dim; d++) normals[d] /= normals[dim];
  }
}

/* The mean over the subfaces of the relative jump. */
static double Jump(const WeirSubfaces *context, const WeirFineSide sides[2])
{
  const WeirSystem *system = context->system;
  const ptrdiff_t count = context->numVectors;
  WeirVec sum = WeirSplat(0);
  for (ptrdiff_t j = 0; j < count; j++) {
    WeirVec left[WEIR_MAX_VARIABLES], right[WEIR_MAX_VARIABLES];
    for (ptrdiff_t v = 0; v < system->numVariables; v++) {
      left[v] = sides[0].states[v * count + j];
      right[v] = sides[1].states[v * count + j];
    }
    sum += context->scheme->capturing.subfaceWeights[j] *
           WeirMeanJump(system, &(WeirFaceNodes){.count = 1, .left = left, .right = right}, (const double[]){1});
  }
  return SumOfLanes(sum);
}

static void Store(const WeirSubfaces *context, const WeirFineSide *side, const WeirFineSide *other, WeirVec *room)
{
  if (!side->subslot) return;
  WeirVec *to = side->order ? room : side->subslot;
  WeirCopyFew(context->half, side->states, to);
  WeirCopyFew(context->half, other->means, to + context->half);
  for (ptrdiff_t j = 0, bed = context->system->bed; bed && j < context->numVectors; j++)
    to[context->half + bed * context->numVectors + j] += side->lift[j];
  if (side->order) Reorder(context, side->order, false, 2 * context->half, room, side->subslot);
}

static void FineFlux(const WeirSubfaces *context, const WeirBoundaryPart *part, PetscInt index,
                     const WeirFaceNodes *nodes, int lane, WeirFineFlux *result)
{
  const WeirSystem *system = context->system;
  const WeirBoundaryType *type = part ? part->condition->type : NULL;
  WeirVec *room = context->scheme->capturing.faceRoom;
  const ptrdiff_t half = context->half;
  WeirFineSide sides[2] = {{.outwards = 1, .states = room, .room = room + half},
                           {.outwards = -1, .states = room + 4 * half, .room = room + 5 * half}};
  WeirFaceNodes fine;
  LoadGeometry(context, nodes, lane, &fine);
  fine.left = sides[0].states;
  fine.right = sides[1].states;
  WeirSeam *seam = WeirSeamAt(context->scheme, index, lane);
  WeirFineFace face = {.index = index, .lane = lane, .subfaces = &fine};
  LoadSide(context, index, 0, lane, nodes->left, &sides[0]);
  if (type && type->mirrors) {
    WeirReflectSide(context, &fine, sides);
  } else if (type && type->fineStates) {
    WeirMeetBoundary(context, part, &face, sides);
  } else {
    if (type && type->copies) WeirContinueSide(context, nodes, lane, sides);
    else if (type) LoadPolynomial(context, nodes->right, lane, &sides[1]);
    else LoadSide(context, index, 1, lane, nodes->right, &sides[1]);
    if (seam && sides[seam->coarse].troubled) WeirShowSubslot(context->scheme, seam, sides[seam->coarse].room);
    /* A polynomial's value lies on the face, which is half way to where a subcell's would. */
    for (int s = 0; s < 2; s++)
      for (ptrdiff_t i = 0; !sides[s].troubled && i < half; i++)
        sides[s].room[i] += sides[s].room[i] - sides[!s].means[i];
    if (system->bed) WeirShareSills(context, sides);
    for (int s = 0; s < 2; s++)
      if (sides[s].troubled) WeirReconstructSide(context, &fine, sides[!s].means, !sides[!s].troubled, &sides[s]);
  }
  /* A troubled cell looks at its jumps only when it might leave. */
  result->jump = context->lastStage || type || !sides[0].troubled || !sides[1].troubled ? Jump(context, sides) : 0;
  const int numPressed = !system->bed ? 0 : type ? 1 : 2;
  for (int s = 0; s < numPressed; s++)
    if (!sides[s].troubled) WeirPressOnSubfaces(context, s ? nodes->right : nodes->left, lane, &sides[s]);
  system->faceFlux(system, &fine);
  if (type && type->mendFineFlux) type->mendFineFlux(part, &face);
  else if (type && type->mendFlux) type->mendFlux(part, index, &fine);
  for (int s = 0; s < numPressed; s++)
    WeirAddPressures(system, &fine, sides[s].outwards, WeirSidePressures(context, &sides[s]), sides[s].states);
  if (seam)
    WeirBookSubfaces(context->scheme, seam, &fine, sides[seam->coarse].troubled ? sides[seam->coarse].means : NULL);
  const bool invalid = context->scheme->method.limiter.kind == WEIR_LIMITER_NONE && WeirAny(fine.invalid);
  result->rate = invalid ? HUGE_VAL : WeirLargestLane(fine.rate);
  for (ptrdiff_t v = 0; v < system->numConserved; v++) {
    double *left = result->outflows[0] + v * nodes->count, *right = result->outflows[1] + v * nodes->count;
    ToNodes(context, fine.left + v * fine.count, left);
    /* Over a bed the two sides feel different forces. */
    if (system->bed && v) ToNodes(context, fine.right + v * fine.count, right);
    else
      for (int q = 0; q < nodes->count; q++) right[q] = -left[q];
  }
  for (int s = 0; s < numPressed; s++)
    if (!sides[s].troubled) WeirReleaseAtNodes(system, nodes, s, lane, result->outflows[s]);
  for (int s = 0; s < 2; s++) Store(context, &sides[s], &sides[!s], room + 8 * half);
}

unsigned WeirFineFluxes(WeirScheme *scheme, const WeirBoundaryPart *part, PetscInt index, const WeirFaceNodes *nodes)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  const WeirSubfaces context = {scheme,
                                scheme->system,
                                scheme->grid->anySubcells,
                                (ptrdiff_t)troubled->faceVectors,
                                (ptrdiff_t)troubled->faceVectors * scheme->system->numVariables,
                                WeirIsLastStage(scheme)};
  const unsigned lanes = (troubled->sides[index][0] | troubled->sides[index][1]) & WeirBusyFaces(scheme, index);
  for (unsigned rest = lanes; rest; rest &= rest - 1) {
    const int lane = __builtin_ctz(rest);
    FineFlux(&context, part, index, nodes, lane, &scheme->capturing.fineFluxes[lane]);
  }
  for (int s = 0; s < 2; s++) troubled->sides[index][s] &= WeirIdleSides(scheme, index, s);
  return lanes;
}

void WeirUseFineFluxes(const WeirScheme *scheme, PetscInt index, unsigned lanes, const WeirFaceNodes *nodes)
{
  const WeirElement *element = scheme->grid->anyElement;
  const int extras = element->slotSize - WEIR_SLOT_EXTRAS;
  for (; lanes; lanes &= lanes - 1) {
    const int lane = __builtin_ctz(lanes);
    /* The spare lanes are stored too, over lane 0. */
    const WeirMask own = WeirLaneMask(WeirWithSpareLanes(scheme->grid->faces[index].numFaces, 1U << lane));
    const WeirFineFlux *fine = &scheme->capturing.fineFluxes[lane];
    for (int i = 0; i < scheme->system->numConserved * nodes->count; i++) {
      nodes->left[i] = WeirSelect(own, WeirSplat(fine->outflows[0][i]), nodes->left[i]);
      nodes->right[i] = WeirSelect(own, WeirSplat(fine->outflows[1][i]), nodes->right[i]);
    }
    WeirVec *rate = &nodes->left[extras + WEIR_SLOT_RATE], *jump = &nodes->left[extras + WEIR_SLOT_JUMP];
    nodes->right[extras + WEIR_SLOT_RATE] = *rate = WeirSelect(own, WeirSplat(fine->rate), *rate);
    nodes->right[extras + WEIR_SLOT_JUMP] = *jump = WeirSelect(own, WeirSplat(fine->jump), *jump);
  }
}
