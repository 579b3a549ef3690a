/* What the limiters know of shallow water: its admissible states, and their scales. A state is wanted if its depth is
   not negative and its velocity lies within a disc about the average's, which is a convex cone. */
#include "physics/shallow_water.h"

static WeirMask Contains(const WeirAdmissibleSet *set, WeirStates states)
{
  const WeirSystem *system = set->context;
  WeirMask inside = ~(WeirMask){0};
  for (int q = 0; q < states.count; q++) {
    WeirVec size = states.states[q];
    for (int d = 1; d <= system->dim; d++) size += WeirAbs(states.states[d * states.count + q]);
    inside &= (states.states[q] >= 0) & (size < HUGE_VAL);
  }
  return inside;
}

static WeirVec Magnitude(int dim, const WeirVec *vector)
{
  return dim == 1 ? WeirAbs(vector[0]) : WeirSqrt(WeirDot(dim, vector, vector));
}

/* The average's velocity, and the inverse of the room between its speed and the cap. */
static WeirVec InverseRoom(const WeirSystem *system, const WeirAnchor *anchor, WeirVec velocity[2])
{
  const WeirVec inverse = WeirInverseDepth(anchor->average[0]);
  for (int d = 0; d < system->dim; d++) velocity[d] = anchor->average[1 + d] * inverse;
  return 1 / WeirMax(anchor->speedCap - Magnitude(system->dim, velocity), WeirSplat(WEIR_TINY));
}

static WeirVec Margin(WeirVec depth)
{
  return WeirWhere(depth > WEIR_TINY, (1 - WEIR_FLOOR) * depth);
}

static WeirVec Gauge(const WeirAdmissibleSet *set, const WeirAnchor *anchor, int numGroups, const WeirStates *groups)
{
  const WeirSystem *system = set->context;
  const WeirVec *mean = anchor->average;
  WeirVec velocity[2] = {0}, fall = WeirSplat(0);
  const WeirVec inverseRoom = InverseRoom(system, anchor, velocity);
  for (int g = 0; g < numGroups; g++) {
    const ptrdiff_t n = groups[g].count;
    for (const WeirVec *state = groups[g].states; state < groups[g].states + n; state++) {
      const WeirVec depth = state[0] - mean[0];
      WeirVec slip[2] = {0};
      for (int d = 0; d < system->dim; d++)
        slip[d] = (state[(1 + d) * n] - mean[1 + d] - velocity[d] * depth) * inverseRoom;
      fall = WeirMax(Magnitude(system->dim, slip) - depth, fall);
    }
  }
  return WeirAffineGauge(fall, Margin(mean[0]));
}

static WeirMask ContainsBox(const WeirAdmissibleSet *set, const WeirAnchor *anchor, const WeirVec *radius)
{
  const WeirSystem *system = set->context;
  WeirVec velocity[2] = {0}, slip = WeirSplat(0);
  const WeirVec inverseRoom = InverseRoom(system, anchor, velocity);
  for (int d = 0; d < system->dim; d++) slip += radius[1 + d] + WeirAbs(velocity[d]) * radius[0];
  return slip * inverseRoom + radius[0] <= Margin(anchor->average[0]);
}

/* |u| + 2 sqrt(g h), the speed at which this water would run onto dry land. */
static WeirVec FrontSpeed(const WeirAdmissibleSet *set, const WeirVec *state)
{
  const WeirSystem *system = set->context;
  WeirVec primitive[3] = {0};
  WeirWaterToPrimitive(system, 1, state, primitive);
  return Magnitude(system->dim, primitive + 1) + 2 * WeirSqrt(WeirGravity(system) * WeirPositivePart(state[0]));
}

static WeirVec SpeedCap(const WeirAdmissibleSet *set, WeirVec own, WeirVec fastest)
{
  const WeirSystem *system = set->context;
  const WeirWater *water = system->data;
  (void)own;
  return water->speedCap > 0 ? WeirSplat(water->speedCap) : fastest;
}

static void InverseScales(const WeirSystem *system, const WeirVec *state, WeirVec *inverses)
{
  const WeirVec inverse = WeirInverseDepth(state[0]);
  WeirVec speedSquared = WeirGravity(system) * WeirMax(state[0], WeirSplat(WEIR_TINY));
  for (int d = 1; d <= system->dim; d++) speedSquared += (state[d] * inverse) * (state[d] * inverse);
  inverses[0] = inverse;
  inverses[1] = inverses[system->dim] = inverse / WeirSqrt(speedSquared);
  inverses[system->bed] = WeirSplat(0);
}

void WeirWaterSetUpLimiting(WeirSystem *system)
{
  system->set = (WeirAdmissibleSet){system, Contains, Gauge, ContainsBox, FrontSpeed, SpeedCap, NULL};
  system->inverseScales = InverseScales;
}
