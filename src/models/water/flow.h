/* Water at a boundary node, in the frame of the normal. */
#pragma once

#include "physics/shallow_water.h"

/* The depth and the velocities along and across the normal. */
typedef struct {
  WeirVec depth, speed, across[2];
} WeirFlow;

static inline WeirFlow WeirLoadFlow(const WeirSystem *system, const WeirVec *state, const WeirVec *normal)
{
  WeirVec primitive[3] = {0};
  WeirWaterToPrimitive(system, 1, state, primitive);
  WeirFlow flow = {.depth = WeirPositivePart(state[0]), .speed = WeirDot(system->dim, primitive + 1, normal)};
  for (int d = 0; d < system->dim; d++) flow.across[d] = primitive[1 + d] - flow.speed * normal[d];
  return flow;
}

/* The outer state of a flow, over the inner bed, with these concentrations of the tracers. */
static inline void WeirStoreFlow(const WeirSystem *system, const WeirBoundaryNode *node, WeirFlow flow,
                                 const WeirVec *concentrations, WeirVec *outer)
{
  outer[0] = flow.depth;
  for (int d = 0; d < system->dim; d++) outer[1 + d] = flow.depth * (flow.speed * node->normal[d] + flow.across[d]);
  for (int k = 0; k < system->numTracers; k++) outer[system->dim + 1 + k] = flow.depth * concentrations[k];
  outer[system->bed] = node->inner[system->bed];
}

/* The flow with the trace's Riemann invariant that leaves, and the one that enters, u - 2 c, changed by `entering`. */
static inline WeirFlow WeirMeet(double g, WeirFlow inner, WeirVec entering)
{
  const WeirVec wave = WeirSqrt(g * inner.depth);
  entering = WeirWhere(inner.speed < wave, entering);
  const WeirVec outerWave = WeirPositivePart(wave - 0.25 * entering);
  inner.depth = WeirPositivePart(inner.depth + (outerWave - wave) * (outerWave + wave) / g);
  inner.speed += 0.5 * entering;
  return inner;
}

static inline WeirVec WeirEntering(double g, WeirFlow flow)
{
  return flow.speed - 2 * WeirSqrt(g * flow.depth);
}

static inline WeirFlow WeirSelectFlow(WeirMask lanes, WeirFlow a, WeirFlow b)
{
  return (WeirFlow){WeirSelect(lanes, a.depth, b.depth),
                    WeirSelect(lanes, a.speed, b.speed),
                    {WeirSelect(lanes, a.across[0], b.across[0]), WeirSelect(lanes, a.across[1], b.across[1])}};
}

/* A depth, or the other one if they differ by rounding alone. */
static inline WeirVec WeirLevelled(WeirVec depth, WeirVec other, WeirVec bed)
{
  return WeirSelect(WeirAbs(depth - other) <= WEIR_LEVEL * (depth + WeirAbs(bed)), other, depth);
}

/* The flow that has the far water's invariant that enters, and the trace's that leaves. */
static inline WeirFlow WeirMeetFarWater(double g, WeirFlow inner, WeirFlow far)
{
  WeirFlow outer = WeirMeet(g, inner, WeirEntering(g, far) - WeirEntering(g, inner));
  for (int d = 0; d < 2; d++) outer.across[d] = WeirSelect(outer.speed > 0, inner.across[d], far.across[d]);
  return WeirSelectFlow(far.speed < -WeirSqrt(g * far.depth), far, outer);
}
