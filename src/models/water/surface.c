/* A boundary with a given level. */
#include "models/water/flow.h"
#include "models/water/inflow_data.h"
#include "models/water/water.h"

/* The given level, with the invariant that leaves. Onto dry land the flow is critical. */
static WeirFlow GivenSurface(const WeirSystem *system, const WeirBoundaryNode *node, WeirFlow inner)
{
  const double g = WeirGravity(system);
  WeirFlow outer = {.depth = WeirPositivePart(node->given[0] - node->inner[system->bed])};
  const WeirVec wave = WeirSqrt(g * outer.depth);
  outer.speed = WeirMax(inner.speed + 2 * (WeirSqrt(g * inner.depth) - wave), -wave);
  for (int d = 0; d < system->dim; d++) outer.across[d] = WeirWhere(outer.speed > 0, inner.across[d]);
  return outer;
}

static void OuterState(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  WeirStoreFlow(system, node, GivenSurface(system, node, WeirLoadFlow(system, node->inner, node->normal)),
                node->given + 1, outer);
}

static void OuterStates(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  WeirEachOuterState(part, index, OuterState, part->condition->numData, WeirGiven(part, index), nodes);
}

static void FineStates(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  WeirEachFineState(part, face, OuterState, part->condition->numData, WeirGiven(part, face->index));
}

const WeirBoundaryType weirSurfaceBoundary = {.name = "surface",
                                              .read = WeirInflowRead,
                                              .setUp = WeirInflowSetUp,
                                              .updateData = WeirInflowUpdate,
                                              .outerStates = OuterStates,
                                              .fineStates = FineStates};
