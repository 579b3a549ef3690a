#include "limiter/positivity.h"

#include "element/weights.h"

/* With M = 1 there is no retentional, and just above 1 it magnifies rounding. Any larger M is admissible too. */
static const double leastUsefulWeight = 1.0625;

static PetscErrorCode SetUpInteriorPoints(WeirPool *pool, const WeirElement *element, int numVariables,
                                          WeirLimiter *limiter)
{
  int (*list)(WeirShape, WeirSpace, int, double(*)[3], double *) =
      limiter->choice.kind == WEIR_LIMITER_POINTS ? WeirOptimalPoints : WeirZhangShuPoints;
  double(*points)[3] = NULL;
  PetscCall(WeirPoolArray(pool, WEIR_MAX_RULE_POINTS, &points));
  const int count = list(element->shape, element->space, element->degree, points, &limiter->weight);
  PetscCall(WeirElementEvaluation(pool, element, count, points, &limiter->interior));
  return WeirMatrixTile(pool, true, NULL, numVariables, &limiter->interior);
}

static void WidenBounds(const WeirElement *element, const double *values, WeirLimiter *limiter)
{
  double lebesgue = 0;
  for (int i = 0; i < element->numBasis; i++) {
    limiter->basisBounds[i] = fmax(limiter->basisBounds[i], fabs(values[i]));
    lebesgue += fabs(values[i]);
  }
  if (element->nodal) limiter->reach = fmax(limiter->reach, lebesgue);
}

PetscErrorCode WeirLimiterCreate(WeirPool *pool, const WeirElement *element, int numVariables, WeirLimiterChoice choice,
                                 WeirLimiter *limiter)
{
  *limiter = (WeirLimiter){.choice = choice, .reach = 1};
  limiter->weight = WeirOptimalWeight(element->shape, element->space, element->degree);
  if (choice.weight > 0) limiter->weight = choice.weight > 1 ? choice.weight : leastUsefulWeight;
  if (choice.kind == WEIR_LIMITER_POINTS || choice.kind == WEIR_LIMITER_ZHANG_SHU)
    PetscCall(SetUpInteriorPoints(pool, element, numVariables, limiter));
  PetscCall(WeirPoolArray(pool, numVariables * element->numNodes, &limiter->volumeStates));
  PetscCall(WeirPoolArray(pool, numVariables * limiter->interior.numRows, &limiter->interiorStates));

  double *values = NULL, xi[3];
  PetscCall(WeirPoolArray(pool, element->numBasis, &limiter->basisBounds));
  PetscCall(WeirPoolArray(pool, element->numBasis, &values));
  for (int q = 0; q < limiter->interior.numRows; q++)
    WidenBounds(element, WeirMatrixRow(&limiter->interior, q), limiter);
  for (int q = 0; q < element->values.numRows; q++) WidenBounds(element, WeirMatrixRow(&element->values, q), limiter);
  for (int f = 0; f < element->numFaces; f++)
    for (int q = 0; q < element->numFaceNodes; q++) {
      WeirFacePoint(element->shape, f, weirSameOrder, element->faceRule.points[q], xi);
      WeirElementBasis(element, xi, values, NULL);
      WidenBounds(element, values, limiter);
    }
  return PETSC_SUCCESS;
}

WeirVec WeirLimiterWeight(const WeirLimiter *limiter, WeirVec leastJacobianShare)
{
  return WeirMax(limiter->weight / leastJacobianShare, WeirSplat(leastUsefulWeight));
}

/* Interior points imply a positive retentional, also for the larger M of a cell that is not affine, provided that the
   volume nodes are admissible too. */
static bool UsesRetentional(const WeirLimiter *limiter, const WeirCells *cells)
{
  return limiter->choice.kind == WEIR_LIMITER_RETENTIONAL || (cells->mean && !limiter->choice.volumeNodes);
}

int WeirLimiterStates(const WeirLimiter *limiter, const WeirCells *cells, WeirVec *retentional, WeirStates *groups)
{
  const WeirElement *element = cells->element;
  int count = WeirCellsFaceStates(cells, groups);
  if (limiter->choice.volumeNodes)
    groups[count++] = (WeirStates){
        WeirElementValues(element, cells->numVariables, cells->coefficients, limiter->volumeStates), element->numNodes};
  if (limiter->interior.numRows) {
    WeirMatrixApply(&limiter->interior, cells->numVariables, cells->coefficients, limiter->interiorStates);
    groups[count++] = (WeirStates){limiter->interiorStates, limiter->interior.numRows};
  }
  if (UsesRetentional(limiter, cells)) {
    WeirCellsRetentional(cells, retentional);
    groups[count++] = (WeirStates){retentional, 1};
  }
  return count;
}

WEIR_INLINE WeirAnchor Anchor(const WeirAdmissibleSet *set, const WeirCells *cells, WeirVec fastest)
{
  if (!set->speed) return (WeirAnchor){cells->average, WeirSplat(HUGE_VAL)};
  const WeirVec own = set->speed(set, cells->average);
  return (WeirAnchor){cells->average, set->speedCap(set, own, WeirMax(fastest, own))};
}

static WeirMask ContainsStretchedBox(const WeirAdmissibleSet *set, const WeirCells *cells, WeirVec stretch,
                                     const WeirVec *radius)
{
  WeirVec wide[WEIR_MAX_VARIABLES];
  for (int v = 0; v < cells->numVariables; v++) wide[v] = stretch * radius[v];
  const WeirAnchor anchor = Anchor(set, cells, WeirSplat(0));
  return set->containsBox(set, &anchor, wide);
}

WEIR_INLINE WeirMask ContainsOwnBox(const WeirAdmissibleSet *set, const WeirCells *cells, WeirVec stretch,
                                    const WeirVec *radius)
{
  if (set->containsOwnBox) return set->containsOwnBox(set, cells->average, stretch, radius);
  return ContainsStretchedBox(set, cells, stretch, radius);
}

/* Traces seldom lie as far out as the nodes allow, and measuring them is cheap beside the full check. */
static WeirMask ContainsTraces(const WeirAdmissibleSet *set, const WeirCells *cells, WeirVec stretch,
                               const WeirVec *radius)
{
  const WeirElement *element = cells->element;
  WeirVec wide[WEIR_MAX_VARIABLES];
  for (int v = 0; v < cells->numVariables; v++) {
    WeirVec low = cells->average[v], high = low;
    for (int f = 0; f < element->numFaces; f++) {
      const WeirVec *traces = cells->traces + f * element->slotSize + v * element->numFaceNodes;
      WeirVec faceLow = traces[0], faceHigh = faceLow;
      for (int q = 1; q < element->numFaceNodes; q++) {
        faceLow = WeirMin(faceLow, traces[q]);
        faceHigh = WeirMax(faceHigh, traces[q]);
      }
      low = WeirMin(low, faceLow);
      high = WeirMax(high, faceHigh);
    }
    wide[v] = WeirMax(radius[v], stretch * WeirMax(high - cells->average[v], cells->average[v] - low));
  }
  return ContainsOwnBox(set, cells, WeirSplat(1), wide);
}

WeirMask WeirLimiterSuspects(const WeirLimiter *limiter, const WeirAdmissibleSet *set, const WeirCells *cells,
                             const WeirVec *radius)
{
  /* The retentional lies 1 / (M - 1) times as far from the average as the boundary mean does. */
  WeirVec stretch = WeirSplat(1);
  const WeirMask magnified = (cells->weight > 1) & (cells->weight < 2);
  if (WeirAny(magnified)) stretch = WeirSelect(magnified, WeirQuickInverse(cells->weight - 1), stretch);
  const WeirMask suspects = ~ContainsOwnBox(set, cells, limiter->reach * stretch, radius);
  if (!WeirAny(suspects) || !cells->element->nodal || limiter->interior.numRows) return suspects;
  return suspects & ~ContainsTraces(set, cells, stretch, radius);
}

WeirMask WeirLimiterDamp(const WeirLimiter *limiter, const WeirAdmissibleSet *set, const WeirCells *cells,
                         WeirMask suspects, WeirVec fastest)
{
  WeirVec retentional[WEIR_MAX_VARIABLES];
  WeirStates groups[WEIR_MAX_GROUPS];
  const int numGroups = WeirLimiterStates(limiter, cells, retentional, groups);
  const WeirAnchor anchor = Anchor(set, cells, fastest);
  const WeirVec gauge = set->gauge(set, &anchor, numGroups, groups);
  const WeirMask damped = suspects & ~(gauge <= 1);
  if (!WeirAny(damped)) return damped;
  WeirCellsDamp(cells, WeirSelect(damped, WeirPositivePart(1 / gauge), WeirSplat(1)));
  WeirCellsTrace(cells);

  /* Where rounding outweighs the floors, damp a little more. If that fails too, as in a gas whose heat is the last
     digit of its energy, flatten. */
  static const double remedies[] = {1 - 0x1p-24, 0};
  WeirMask spoilt = damped;
  for (int i = 0; i < 2; i++) {
    WeirMask inside = ~(WeirMask){0};
    for (int g = WeirCellsFaceStates(cells, groups) - 1; g >= 0; g--) inside &= set->contains(set, groups[g]);
    spoilt &= ~inside;
    if (!WeirAny(spoilt)) break;
    WeirCellsDamp(cells, WeirSelect(spoilt, WeirSplat(remedies[i]), WeirSplat(1)));
    WeirCellsTrace(cells);
  }
  return damped;
}

WeirVec WeirEmptyingRate(const WeirAdmissibleSet *set, int numVariables, const WeirVec *average, const WeirVec *change,
                         WeirVec scale)
{
  WeirVec later[WEIR_MAX_VARIABLES];
  /* A gauge may square the change over the average, which must not overflow where a void fills. */
  scale =
      WeirSelect((average[0] > 0) & (scale * change[0] > 1e100 * average[0]), 1e100 * average[0] / change[0], scale);
  for (int v = 0; v < numVariables; v++) later[v] = average[v] + scale * change[v];
  const WeirVec rate = set->gauge(set, &(WeirAnchor){average, WeirSplat(HUGE_VAL)}, 1, &(WeirStates){later, 1}) / scale;
  /* An average that is too small to move has no margin, and yet one of its subcells may hold enough to flow. */
  const WeirMask still = (rate == HUGE_VAL) & (average[0] > 0) & (average[0] <= WEIR_TINY);
  return WeirAny(still) ? WeirSelect(still, WeirPositivePart(-change[0] / average[0]), rate) : rate;
}
