#include "limiter/tracer_limiter.h"

/* A state may pass a bound by this share of the average's amount. A plateau would otherwise be damped for ever. */
static const double rounding = 4e-15;

static WeirVec Noise(WeirTracerBounds bounds, int variable, const WeirVec *average)
{
  return rounding * (bounds.size * average[0] + WeirAbs(average[variable]));
}

WeirVec WeirTracerDamping(WeirTracerBounds bounds, int variable, const WeirVec *average, WeirTracerRoom slack,
                          int numGroups, const WeirStates *groups)
{
  const WeirVec mean = WeirConcentration(average[0], average[variable]), noise = Noise(bounds, variable, average);
  WeirVec theta = WeirSplat(1);
  for (const WeirStates *group = groups; group < groups + numGroups; group++)
    for (ptrdiff_t q = 0, n = group->count; q < n; q++) {
      const WeirVec mass = group->states[q], amount = group->states[variable * n + q];
      const WeirTracerRoom room = WeirRoomOf(bounds, mass, amount);
      const WeirVec lack = -WeirMin(room.below + slack.below, room.above + slack.above);
      if (!WeirAny(lack > noise)) continue;
      theta = WeirSelect(lack > noise, WeirMin(theta, 1 - lack / WeirAbs(amount - mean * mass)), theta);
    }
  return WeirPositivePart(theta);
}

void WeirDampTracer(int variable, const WeirVec *average, WeirVec theta, ptrdiff_t count, WeirVec *states)
{
  /* An empty cell has no concentration, and yet its amount must not change. */
  const WeirMask damped = (theta < 1) & (average[0] > WEIR_TINY);
  const WeirVec mean = average[variable] / average[0];
  WeirVec *amounts = states + variable * count;
  for (ptrdiff_t i = 0; i < count; i++)
    amounts[i] = WeirSelect(damped, mean * states[i] + theta * (amounts[i] - mean * states[i]), amounts[i]);
}

void WeirBoundSubcellTracer(WeirTracerBounds bounds, int variable, const WeirCells *subcells)
{
  const ptrdiff_t count = subcells->element->numBasis;
  const WeirVec *masses = subcells->coefficients, *average = subcells->average;
  const WeirVec noise = Noise(bounds, variable, average);
  WeirVec *amounts = subcells->coefficients + variable * count, cuts[count], shares[count];
  WeirMask lanes = {0};
  for (ptrdiff_t s = 0; s < count; s++) {
    /* An open side still leaves nothing in a dry subcell. */
    cuts[s] = WeirSelect(masses[s] > 0, WeirTracerExcess(bounds, masses[s], amounts[s]), amounts[s]);
    lanes |= WeirAbs(cuts[s]) > noise;
  }
  lanes &= average[0] > WEIR_TINY;
  if (!WeirAny(lanes)) return;
  const WeirVec surplus = WeirCellsMeanOf(subcells, cuts);
  for (ptrdiff_t s = 0; s < count; s++) {
    const WeirTracerRoom room = WeirRoomOf(bounds, masses[s], amounts[s] - cuts[s]);
    shares[s] = WeirPositivePart(WeirSelect(surplus > 0, room.above, room.below));
  }
  /* The masses share on an open side, and if the average itself has no room. */
  const WeirVec room = WeirCellsMeanOf(subcells, shares);
  const WeirMask byRoom = WeirIsFinite(room) & (room > WeirAbs(surplus));
  const WeirVec filled = WeirWhere(WeirIsFinite(room), WeirSelect(surplus > 0, room, -room));
  for (ptrdiff_t s = 0; s < count; s++) {
    const WeirVec own = WeirWhere(WeirIsFinite(room), WeirSelect(surplus > 0, shares[s], -shares[s]));
    const WeirVec gain =
        WeirSelect(byRoom, surplus * (shares[s] / room), own + (surplus - filled) * (masses[s] / average[0]));
    amounts[s] = WeirSelect(lanes, amounts[s] - cuts[s] + gain, amounts[s]);
  }
  const WeirCells tracer = WeirCellsPart(subcells, variable, 1);
  WeirCellsAverage(&tracer);
}
