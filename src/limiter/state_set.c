/* Membership and reach in a set of affine functionals and concave indicators. Whether a user's function is called may
   depend on all lanes, but never the shape of the call, so a lane's bits do not depend on its companions. */
#include "limiter/state_set.h"

#include <float.h>

enum { CHUNK = 32, MAX_HALVINGS = 60 };

/* A functional that is a difference, as at the upper bound of a mass fraction, is zero only to rounding, which builds
   up over the steps. A state counts as admissible down to this share of the terms' size. */
static const double roundingDrift = 1e-10;

/* How much cancels inside an indicator is unknown, so it keeps a wider floor than WEIR_FLOOR. */
static const double indicatorFloor = 1e-8;

/* A root is bracketed to this share of theta and of 1 - theta. The second keeps a slight damping slight. */
static const double bracketShare = 1.0 / 64;

typedef struct {
  WeirVec value, size; /* the size is that of the terms, and 0 if there is nothing to cancel */
} Level;

WEIR_INLINE Level LevelOf(const WeirAffine *affine, const WeirVec *state, ptrdiff_t stride)
{
  Level level = {WeirSplat(affine->offset), WeirSplat(fabs(affine->offset))};
  for (int i = 0; i < affine->numTerms; i++) {
    const WeirVec term = affine->coefficients[i] * state[affine->variables[i] * stride];
    level.value += term;
    if (affine->numTerms > 1) level.size += WeirAbs(term);
  }
  return level;
}

/* How far the functional may fall below its value at the average. */
static WeirVec Margin(const WeirAffine *affine, WeirPurpose purpose, const WeirVec *average)
{
  const Level level = LevelOf(affine, average, 1);
  const WeirVec slack = WEIR_FLOOR * level.size, kept = (1 - WEIR_FLOOR) * level.value;
  /* An average on the boundary must not let rounding stop the run, nor flatten its other variables. */
  if (purpose == WEIR_FOR_OUTFLOW) return WeirMax(kept - slack, slack);
  if (affine->numTerms > 1) return WeirMax(kept - slack, WeirMin(level.value + slack, slack));
  return WeirWhere(level.value > WEIR_TINY, WeirPositivePart(kept - 16 * DBL_EPSILON * level.size));
}

WEIR_INLINE void Evaluate(WeirConcave concave, int count, const WeirVec *states, WeirVec *values)
{
  concave.indicator(concave.context, count * WEIR_LANES, (const double *)states, (double *)values);
}

/* The conditions that are not affine. */
static WeirMask MeetsCurved(const WeirStateSet *set, WeirStates states)
{
  WeirMask inside = ~(WeirMask){0};
  if (set->gas.dim) {
    const WeirAdmissibleSet gas = WeirGasSet(&set->gas);
    inside = gas.contains(&gas, states);
  }
  for (int c = 0; c < set->numConcave && states.count > 0; c++) {
    WeirVec values[states.count];
    Evaluate(set->concave[c], states.count, states.states, values);
    for (int q = 0; q < states.count; q++) inside &= values[q] > 0;
  }
  return inside;
}

WeirMask WeirStateSetContains(const WeirStateSet *set, WeirStates states)
{
  WeirMask inside = MeetsCurved(set, states);
  for (int i = 0; i < set->numVariables * states.count; i++) inside &= WeirIsFinite(states.states[i]);
  for (int a = 0; a < set->numAffine; a++)
    for (int q = 0; q < states.count; q++) {
      const Level level = LevelOf(&set->affine[a], states.states + q, states.count);
      inside &= level.value >= -roundingDrift * level.size;
    }
  return inside;
}

/* With n variables the box lies in the hull of the 2 n states that move one variable by n times its radius, so those
   decide for any convex set. Moving by n + 1 times leaves a share of the margin, which covers the floors. */
WeirMask WeirStateSetContainsBox(const WeirStateSet *set, const WeirVec *average, const WeirVec *radius)
{
  const int n = set->numVariables;
  const double widening = n + 1;
  WeirMask inside = ~(WeirMask){0};
  for (const WeirAffine *affine = set->affine; affine < set->affine + set->numAffine; affine++) {
    const WeirVec margin = Margin(affine, WEIR_FOR_DAMPING, average);
    for (int i = 0; i < affine->numTerms; i++)
      inside &= widening * fabs(affine->coefficients[i]) * radius[affine->variables[i]] <= margin;
  }
  if (!WeirAny(inside) || (!set->numConcave && !set->gas.dim)) return inside;
  WeirVec corners[2 * WEIR_MAX_VARIABLES * WEIR_MAX_VARIABLES];
  for (ptrdiff_t v = 0; v < n; v++) {
    WeirVec *row = corners + 2 * v * n;
    for (int i = 0; i < 2 * n; i++) row[i] = average[v];
    row[2 * v] -= widening * radius[v];
    row[2 * v + 1] += widening * radius[v];
  }
  return inside & MeetsCurved(set, (WeirStates){corners, 2 * n});
}

static WeirVec AffineGauge(const WeirAffine *affine, WeirPurpose purpose, const WeirRays *rays)
{
  WeirVec deepest = WeirSplat(0);
  for (const WeirStates *group = rays->groups; group < rays->groups + rays->numGroups; group++)
    for (int q = 0; q < group->count; q++) {
      WeirVec fall = WeirSplat(0);
      for (int i = 0; i < affine->numTerms; i++) {
        const ptrdiff_t v = affine->variables[i];
        fall += affine->coefficients[i] * (rays->average[v] - group->states[v * group->count + q]);
      }
      deepest = WeirMax(fall, deepest);
    }
  return WeirAffineGauge(deepest, Margin(affine, purpose, rays->average));
}

/* One indicator as seen from an average. */
typedef struct {
  WeirConcave concave;
  int numVariables;
  const WeirVec *average;
  WeirVec atAverage;
} Search;

/* The indicator less its floor, at theta along the rays through `count` states whose variables lie `stride` apart. */
static void Excess(const Search *search, const WeirVec *states, ptrdiff_t stride, int count, WeirVec theta,
                   WeirVec *excess)
{
  WeirVec moved[WEIR_MAX_VARIABLES * CHUNK];
  for (ptrdiff_t v = 0; v < search->numVariables; v++)
    for (int q = 0; q < count; q++)
      moved[v * count + q] = search->average[v] + theta * (states[v * stride + q] - search->average[v]);
  Evaluate(search->concave, count, moved, excess);
  for (int q = 0; q < count; q++) excess[q] -= indicatorFloor * search->atAverage;
}

/* Shortens theta to the root on one ray. Halving copes with the pole where a density vanishes, and the last step, along
   the chord, stays on the safe side by concavity. */
static WeirVec Root(const Search *search, const WeirVec *state, ptrdiff_t stride, WeirMask lanes, WeirVec theta)
{
  WeirVec low = WeirSplat(0), high = theta, atLow = (1 - indicatorFloor) * search->atAverage, atHigh, atMiddle;
  Excess(search, state, stride, 1, theta, &atHigh);
  lanes &= ~(atHigh >= 0);
  WeirMask open = lanes & (atLow > 0);
  for (int i = 0; i < MAX_HALVINGS && WeirAny(open); i++) {
    const WeirVec middle = 0.5 * (low + high);
    Excess(search, state, stride, 1, middle, &atMiddle);
    const WeirMask rises = open & (atMiddle >= 0), falls = open & ~rises;
    low = WeirSelect(rises, middle, low);
    atLow = WeirSelect(rises, atMiddle, atLow);
    high = WeirSelect(falls, middle, high);
    atHigh = WeirSelect(falls, atMiddle, atHigh);
    open &= high - low > bracketShare * WeirMin(high, WeirMax(1 - low, high - 1));
  }
  const WeirVec share = atLow / (atLow - atHigh);
  return WeirSelect(lanes, low + WeirWhere((atLow > 0) & (share > 0), share * (high - low)), theta);
}

WeirVec WeirConcaveReach(WeirConcave concave, int numVariables, const WeirRays *rays, WeirVec most)
{
  Search search = {concave, numVariables, rays->average, WeirSplat(0)};
  Evaluate(concave, 1, rays->average, &search.atAverage);
  for (const WeirStates *group = rays->groups; group < rays->groups + rays->numGroups; group++)
    for (int first = 0; first < group->count; first += CHUNK) {
      const int count = group->count - first < CHUNK ? group->count - first : CHUNK;
      WeirVec excess[CHUNK];
      Excess(&search, group->states + first, group->count, count, most, excess);
      for (int q = 0; q < count; q++) {
        const WeirMask outside = ~(excess[q] >= 0);
        if (WeirAny(outside)) most = Root(&search, group->states + first + q, group->count, outside, most);
      }
    }
  return most;
}

WeirVec WeirStateSetReach(const WeirStateSet *set, WeirPurpose purpose, const WeirRays *rays, double most)
{
  WeirVec gauge = WeirSplat(0);
  if (set->gas.dim) {
    const WeirAdmissibleSet gas = WeirGasSet(&set->gas);
    gauge = gas.gauge(&gas, &(WeirAnchor){rays->average, WeirSplat(HUGE_VAL)}, rays->numGroups, rays->groups);
  }
  for (int a = 0; a < set->numAffine; a++) gauge = WeirMax(AffineGauge(&set->affine[a], purpose, rays), gauge);
  WeirVec theta = WeirSelect(gauge * most <= 1, WeirSplat(most), WeirPositivePart(1 / gauge));
  for (int c = 0; c < set->numConcave; c++) theta = WeirConcaveReach(set->concave[c], set->numVariables, rays, theta);
  return theta;
}
