/* A stage of a MUSCL scheme on the subcells of a batch, in the primitive variables. The lanes hold cells. */
#include "scheme/ledger.h"
#include "scheme/subcells.h"

#include <string.h>

/* So many subfaces pass through the Riemann solver at once, which keeps them in the first-level cache. */
enum { CHUNK = 10 };

WEIR_INLINE WeirVec ChangeFromBehind(int numBehind, const WeirSubcellSide *side, const WeirVec *u)
{
  if (numBehind == 1) return u[side->own] - u[side->behind[0]];
  WeirVec sum = side->weights[0] * (u[side->own] - u[side->behind[0]]);
  for (int i = 1; i < numBehind; i++) sum += side->weights[i] * (u[side->own] - u[side->behind[i]]);
  return sum;
}

/* The same for the surface over a bed. A bank is no head of water, so in a lake at rest there is no change. */
WEIR_INLINE WeirVec SurfaceFromBehind(int numBehind, const WeirSubcellSide *side, const WeirVec *depths,
                                      const WeirVec *beds, const WeirVec *rises)
{
  const WeirVec depth = depths[side->own], bed = beds[side->own];
  WeirVec sum = WeirSplat(0);
  for (int i = 0; i < numBehind; i++) {
    const WeirVec other = depths[side->behind[i]];
    const WeirVec climb =
        WeirSurfaceClimb(depth, bed, other - depth, beds[side->behind[i]] - bed, rises[side->towards[i]]);
    sum -= side->weights[i] * WeirMin(climb, WeirWetnessAbove(depth, other, climb, rises[side->towards[i]]) * climb);
  }
  return sum;
}

/* The primitive variables, extended. A ghost is like its subcell until a face says otherwise. */
static WeirVec *Extend(const WeirScheme *scheme, const WeirSubcells *subcells, const WeirVec *states)
{
  WeirVec *extended = scheme->capturing.extended;
  const ptrdiff_t count = subcells->count;
  WeirAllToPrimitive(scheme->system, (int)count, states, extended);
  for (ptrdiff_t v = scheme->system->numVariables - 1; v >= 0; v--) {
    WeirVec *u = extended + v * subcells->numExtended;
    for (ptrdiff_t s = count - 1; v && s >= 0; s--) u[s] = extended[v * count + s];
    for (int i = 0; i < subcells->numOuter; i++) u[count + i] = u[subcells->outer[i].sides[0].own];
  }
  return extended;
}

/* A subcell in a simplex's corner has a ghost behind it, which no face has filled yet. Its surface follows the bed as
   much as the cell's does: not at all in a lake, and fully in a film. */
static void GuessGhosts(const WeirSubcells *subcells, const WeirVec *rises, const WeirVec *depths, WeirVec *beds)
{
  WeirVec climbs = WeirSplat(0), steps = WeirSplat(WEIR_TINY);
  for (int i = 0; i < subcells->numInner; i++) {
    const int own = subcells->inner[i].sides[0].own, other = subcells->inner[i].sides[1].own;
    const WeirVec step = beds[other] - beds[own], wet = WeirMin(depths[own], depths[other]) * step;
    climbs += wet * WeirSurfaceClimb(depths[own], beds[own], depths[other] - depths[own], step, rises[i]);
    steps += wet * step;
  }
  const WeirVec share = WeirMin(WeirPositivePart(climbs / steps), WeirSplat(1));
  for (int i = 0; i < subcells->numOuter; i++) {
    /* Where its own neighbours lie higher or lower, they say more. */
    const WeirSubcellSide *side = &subcells->outer[i].sides[0];
    const WeirVec rise = rises[2 * subcells->numInner + i];
    WeirVec weight = 0.25 * rise * rise + WEIR_TINY, sum = weight * share;
    for (int k = 0; k < subcells->numBehind; k++) {
      const int own = side->own, other = side->behind[k];
      if (other >= subcells->count) continue;
      const WeirVec step = beds[other] - beds[own];
      const WeirVec climb =
          WeirSurfaceClimb(depths[own], beds[own], depths[other] - depths[own], step, rises[side->towards[k]]);
      sum +=
          step * WeirMin(climb, WeirWetnessAbove(depths[own], depths[other], climb, rises[side->towards[k]]) * climb);
      weight += step * step;
    }
    beds[subcells->count + i] += 2 * rise * WeirMin(WeirPositivePart(sum / weight), share);
  }
}

void WeirPublishSubcells(const WeirScheme *scheme, PetscInt index, unsigned lanes, WeirRegister which)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  const WeirSubcells *subcells = &scheme->grid->batches[index].reference->subcells;
  const ptrdiff_t numSubfaces = subcells->face.count;
  const ptrdiff_t numVariables = scheme->system->numVariables;
  WeirVec *extended = Extend(scheme, subcells, WeirSubcellRegister(troubled, index, which));
  if (scheme->system->bed && subcells->numBehind > 1)
    GuessGhosts(subcells, scheme->capturing.rises[index], extended,
                extended + (ptrdiff_t)scheme->system->bed * subcells->numExtended);
  WeirVec *values = scheme->capturing.faceRoom;
  for (int f = 0; f < subcells->element.numFaces; f++) {
    const WeirSubface *subfaces = subcells->outer + f * numSubfaces;
    for (ptrdiff_t v = 0; v < numVariables; v++)
      for (ptrdiff_t i = 0; i < numSubfaces; i++) {
        const WeirVec *u = extended + v * subcells->numExtended;
        values[v * numSubfaces + i] = u[subfaces[i].sides[0].own];
        values[(numVariables + v) * numSubfaces + i] = ChangeFromBehind(subcells->numBehind, &subfaces[i].sides[0], u);
      }
    for (ptrdiff_t i = 0, bed = scheme->system->bed; bed && i < numSubfaces; i++) {
      const WeirVec *rises = scheme->capturing.rises[index];
      values[(numVariables + bed) * numSubfaces + i] = SurfaceFromBehind(
          subcells->numBehind, &subfaces[i].sides[0], extended, extended + bed * subcells->numExtended, rises);
      values[2 * numVariables * numSubfaces + i] = rises[2L * subcells->numInner + f * numSubfaces + i];
    }
    for (unsigned rest = lanes; rest; rest &= rest - 1) {
      const int lane = __builtin_ctz(rest);
      WeirVec *to = WeirSubslot(troubled, index, lane, f);
      for (ptrdiff_t r = 0; r < 2 * numVariables + !!scheme->system->bed; r++, to += troubled->faceVectors) {
        const WeirVec *from = values + r * numSubfaces;
        to[troubled->faceVectors - 1] = WeirSplat(from[numSubfaces - 1][lane]);
        for (ptrdiff_t i = 0; i < numSubfaces; i++) ((double *)to)[i] = from[i][lane];
      }
    }
  }
  for (unsigned rest = lanes; rest; rest &= rest - 1) WeirTroubledAnnounce(troubled, index, __builtin_ctz(rest));
}

/* A cell that has just become troubled may have had its flux taken at the nodes. */
static void SpreadOverSubfaces(const WeirSubcells *subcells, const WeirVec *nodes, WeirVec *means)
{
  const WeirMatrix *matrix = &subcells->onFace.toMeans;
  for (int i = 0; i < matrix->numRows; i++) {
    WeirVec sum = WeirSplat(0);
    for (int q = 1; q < matrix->numColumns; q++) sum += WeirMatrixRow(matrix, i)[q] * (nodes[q] - nodes[0]);
    means[i] = nodes[0] + sum;
  }
}

/* Starts the residual with what crosses the cell's boundary, and fills the ghosts. */
static void OuterFluxes(const WeirUpdate *update, unsigned lanes, WeirVec *extended, WeirVec *residual)
{
  const WeirTroubled *troubled = update->scheme->field->troubled;
  const WeirSubcells *subcells = &update->batch->reference->subcells;
  const WeirElement *element = update->cells.element;
  const ptrdiff_t numSubfaces = subcells->face.count, row = (ptrdiff_t)troubled->faceVectors * WEIR_LANES;
  const ptrdiff_t numVariables = update->cells.numVariables;
  WeirVec *outflows = update->scheme->capturing.faceRoom;
  memset(residual, 0, numVariables * subcells->count * sizeof *residual);
  for (ptrdiff_t f = 0; f < element->numFaces; f++) {
    const unsigned fine = lanes & troubled->blocks[update->index]->fineLanes[f];
    for (ptrdiff_t v = 0; v < numVariables; v++) {
      WeirVec *ghosts = extended + v * subcells->numExtended + subcells->count + f * numSubfaces;
      if (fine != lanes)
        SpreadOverSubfaces(subcells, update->cells.traces + f * element->slotSize + v * element->numFaceNodes,
                           outflows);
      else memset(outflows, 0, numSubfaces * sizeof *outflows);
      for (unsigned rest = fine; rest; rest &= rest - 1) {
        const int lane = __builtin_ctz(rest);
        const WeirMask own = WeirLaneMask(1U << lane);
        const double *from = (const double *)WeirSubslot(troubled, update->index, lane, (int)f) + v * row;
        for (ptrdiff_t i = 0; i < numSubfaces; i++) {
          outflows[i] = WeirSelect(own, WeirSplat(from[i]), outflows[i]);
          ghosts[i] = WeirSelect(own, WeirSplat(from[numVariables * row + i]), ghosts[i]);
        }
      }
      for (ptrdiff_t i = 0; v < update->scheme->system->numConserved && i < numSubfaces; i++)
        residual[v * subcells->count + subcells->outer[f * numSubfaces + i].sides[0].own] -=
            outflows[i] * (1.0 / (double)numSubfaces);
    }
  }
}

/* One side's means and changes, as in WeirSubcellSlopes and one after another. */
WEIR_INLINE void GatherSlopes(int numBehind, const WeirSubcells *subcells, ptrdiff_t numVariables,
                              const WeirSubface *subfaces, int which, ptrdiff_t count, const WeirVec *extended,
                              const WeirVec *rises, WeirVec *restrict slopes)
{
  const ptrdiff_t stride = subcells->numExtended, size = numVariables * count;
  for (ptrdiff_t i = 0; i < count; i++) {
    const WeirSubcellSide side = subfaces[i].sides[which];
    const int other = subfaces[i].sides[!which].own;
    for (ptrdiff_t v = 0; v < numVariables; v++) {
      const WeirVec *u = extended + v * stride;
      slopes[v * count + i] = u[side.own];
      slopes[size + v * count + i] = ChangeFromBehind(numBehind, &side, u);
      slopes[2 * size + v * count + i] = u[other] - u[side.own];
    }
    if (rises)
      slopes[2 * size - count + i] =
          SurfaceFromBehind(numBehind, &side, extended, extended + (numVariables - 1) * stride, rises);
  }
}

/* Between admissible states a limited one is admissible too, unless the set is no box in the primitive variables. */
static void KeepAdmissible(const WeirSystem *system, const WeirCells *input, const WeirSubface *subfaces, int side,
                           ptrdiff_t count, WeirVec *states)
{
  const WeirMask outside = ~system->set.contains(&system->set, (WeirStates){states, (int)count});
  for (ptrdiff_t v = 0; WeirAny(outside) && v < system->numVariables; v++)
    for (ptrdiff_t i = 0; i < count; i++)
      states[v * count + i] =
          WeirSelect(outside, input->coefficients[v * input->element->numBasis + subfaces[i].sides[side].own],
                     states[v * count + i]);
}

void WeirAddPressures(const WeirSystem *system, const WeirFaceNodes *nodes, double sign, const WeirVec *pressures,
                      WeirVec *outflows)
{
  const WeirVec *normal = nodes->normals;
  for (ptrdiff_t q = 0, n = nodes->count; q < n; q++, normal += nodes->normalStride) {
    const WeirVec force = sign * pressures[q] * normal[system->dim];
    for (ptrdiff_t d = 0; d < system->dim; d++) outflows[(system->momentum + d) * n + q] += force * normal[d];
  }
}

/* `nodes` has the count and the normals. Returns the greatest wave speed times the area. */
static WeirVec InnerFluxes(const WeirUpdate *fine, const WeirSubcells *subcells, const WeirCells *input,
                           const WeirSubface *subfaces, WeirFaceNodes nodes)
{
  const WeirSystem *system = fine->scheme->system;
  const ptrdiff_t numVariables = system->numVariables, count = nodes.count, size = numVariables * count;
  WeirVec slopes[3 * size], primitives[size], states[2 * size], parameters[WEIR_MAX_PARAMETERS * CHUNK],
      pressures[2][CHUNK];
  const WeirVec *rises = system->bed ? fine->scheme->capturing.rises[fine->index] : NULL;
  for (int side = 0; side < 2; side++) {
    WEIR_FOR_DIMENSION(subcells->numBehind, GatherSlopes, subcells, numVariables, subfaces, side, count,
                       fine->scheme->capturing.extended, rises, slopes);
    system->reconstruct(
        system,
        &(WeirSubcellSlopes){nodes.count, slopes, slopes + size, slopes + 2 * size, nodes.normals, nodes.normalStride,
                             rises ? rises + (subfaces - subcells->inner) + (ptrdiff_t)side * subcells->numInner : NULL,
                             pressures[side], false, side ? -1 : 1, false},
        primitives);
    WeirAllFromPrimitive(system, (int)count, primitives, states + side * size);
    if (!system->bed) KeepAdmissible(system, input, subfaces, side, count, states + side * size);
  }
  for (ptrdiff_t i = 0, n = system->numParameters; system->parametersOnFaces && i < count; i++)
    for (ptrdiff_t p = 0; p < n; p++)
      parameters[i * n + p] = 0.5 * (fine->nodes.parameters[subfaces[i].sides[0].own * n + p] +
                                     fine->nodes.parameters[subfaces[i].sides[1].own * n + p]);
  nodes.left = states;
  nodes.right = states + size;
  nodes.parameters = parameters;
  system->faceFlux(system, &nodes);
  for (int side = 0; system->bed && side < 2; side++)
    WeirAddPressures(system, &nodes, side ? -1 : 1, pressures[side], states + side * size);
  for (ptrdiff_t i = 0; i < count; i++) {
    WeirVec *left = fine->residual + subfaces[i].sides[0].own, *right = fine->residual + subfaces[i].sides[1].own;
    for (ptrdiff_t v = 0, stride = subcells->count; v < system->numConserved; v++) {
      left[v * stride] -= states[v * count + i];
      right[v * stride] -= states[size + v * count + i];
    }
  }
  return nodes.rate;
}

/* Returns an estimate of the largest sum of a subcell's rates times its volume. */
static WeirVec AllInnerFluxes(const WeirUpdate *fine, const WeirSubcells *subcells, const WeirCells *input)
{
  const int dim = subcells->cell.dim;
  WeirVec sum = WeirSplat(0), normal[4] = {0};
  for (int c = 0, first = 0; c < subcells->numClasses; c++) {
    const WeirSubfaceClass *class = &subcells->classes[c];
    WeirVec rate = WeirSplat(0);
    if (!input->mean) WeirClassNormal(subcells, c, fine->geometry.metrics, normal);
    while (first < class->end) {
      const WeirFaceNodes nodes = {.count = PetscMin(CHUNK, class->end - first),
                                   .normals = input->mean ? input->mean + subcells->count + (ptrdiff_t)first * (dim + 1)
                                                          : normal,
                                   .normalStride = input->mean ? dim + 1 : 0};
      rate = WeirMax(rate, InnerFluxes(fine, subcells, input, subcells->inner + first, nodes));
      first += nodes.count;
    }
    sum += rate;
  }
  return sum * ((double)subcells->element.numFaces / subcells->numClasses);
}

/* The parameters' means over the subcells, as [subcell][parameter]. Beside a jump they are kept from overshooting what
 * is allowed. */
static const WeirVec *Parameters(const WeirUpdate *update)
{
  const WeirScheme *scheme = update->scheme;
  const WeirSubcells *subcells = &update->batch->reference->subcells;
  const WeirElement *element = subcells->polynomial;
  const ptrdiff_t n = scheme->system->numParameters;
  const WeirVec *atNodes = WeirCellParameters(scheme->data, update->batch, update->time);
  WeirVec *parameters = scheme->capturing.parameters, *values = scheme->scratch.values,
          *means = scheme->capturing.extended;
  for (ptrdiff_t p = 0; p < n; p++) {
    const WeirVec least = WeirSplat(scheme->system->parameters[p].least);
    for (ptrdiff_t s = 0; !scheme->data->varies && s < subcells->count; s++) parameters[s * n + p] = atNodes[p];
    if (!scheme->data->varies) continue;
    for (ptrdiff_t q = 0; q < element->numNodes; q++) values[q] = atNodes[q * n + p] - atNodes[p];
    if (!element->nodal) WeirMatrixApply(&element->projection, 1, values, scheme->scratch.residual);
    WeirToSubcells(subcells, 1, element->nodal ? values : scheme->scratch.residual, means);
    for (ptrdiff_t s = 0; s < subcells->count; s++) parameters[s * n + p] = WeirMax(atNodes[p] + means[s], least);
  }
  return parameters;
}

void WeirUpdateSubcells(const WeirUpdate *update, unsigned lanes, WeirTally *tally)
{
  WeirScheme *scheme = update->scheme;
  const WeirTroubled *troubled = scheme->field->troubled;
  const WeirSubcells *subcells = &update->batch->reference->subcells;
  const WeirVec inverseVolume = *update->geometry.inverseVolume;
  const int count = subcells->count, numConserved = scheme->system->numConserved;
  WeirVec average[WEIR_MAX_VARIABLES];
  const WeirCells input =
      WeirSubcellsIn(scheme, update->index, update->task->first ? WEIR_REGISTER_STATE : WEIR_REGISTER_WORK, average);
  for (int i = 0; scheme->system->bed && i < WeirSubcellsNumSides(subcells); i += 8 / WEIR_LANES)
    __builtin_prefetch(scheme->capturing.rises[update->index] + i);
  /* To a source, the subcells are the nodes of a nodal element. */
  WeirUpdate fine = *update;
  fine.cells = WeirSubcellsIn(scheme, update->index, WEIR_REGISTER_WORK, average);
  fine.nodes = (WeirVolumeNodes){.count = count, .states = input.coefficients, .parameters = Parameters(update)};
  fine.residual = scheme->scratch.residual;
  fine.with = (WeirCombination){.scale = update->step,
                                .residual = fine.residual,
                                .input = input.coefficients,
                                .start = WeirSubcellRegister(troubled, update->index, WEIR_REGISTER_STATE),
                                .saved = WeirSubcellRegister(troubled, update->index, WEIR_REGISTER_SAVED),
                                .result = fine.cells.coefficients,
                                .save = WeirSubcellRegister(troubled, update->index, WEIR_REGISTER_SAVED)};

  OuterFluxes(update, lanes, Extend(scheme, subcells, input.coefficients), fine.residual);
  const WeirVec rates = AllInnerFluxes(&fine, subcells, &input) * inverseVolume * (double)subcells->face.count;
  for (int s = 0; s < count; s++) {
    const WeirVec inverse = input.mean ? inverseVolume / input.mean[s] : inverseVolume * (double)count;
    for (int v = 0; v < numConserved; v++) fine.residual[v * count + s] *= inverse;
  }
  fine.onSubcells = true;
  fine.lanes = WeirLaneMask(lanes);
  WeirAddSources(&fine);
  WeirUpdateCombine(&fine, NULL);

  tally->stableRate =
      WeirMax(WeirWhere(WeirLaneMask(lanes) & WeirIsFinite(rates), WeirSubcellRate(scheme, rates)), tally->stableRate);
  tally->flops +=
      __builtin_popcount(lanes) * (subcells->numInner + 0.5 * subcells->numOuter) * scheme->system->faceFlops;
}
