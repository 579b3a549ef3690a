/* A boundary that lets in a wave of a given level, and lets out those from inside. The wave runs on the water that is
   there at the start. */
#include "models/water/flow.h"
#include "models/water/inflow_data.h"
#include "models/water/water.h"

#include <string.h>

/* A simple wave keeps the invariant that runs against it. Onto dry land it is no faster than critical. */
static void OuterState(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  const double g = WeirGravity(system);
  const int bed = system->numConserved;
  const WeirVec *initial = node->given + 1 + system->numTracers;
  const WeirFlow still = WeirLoadFlow(system, initial, node->normal);
  const WeirVec depth = WeirPositivePart(node->given[0] - node->inner[bed]), wave = WeirSqrt(g * depth);
  const WeirVec stillDepth = WeirPositivePart(still.depth + (initial[bed] - node->inner[bed]));
  const WeirFlow inner = WeirLoadFlow(system, node->inner, node->normal);
  WeirFlow far = still;
  far.depth = WeirLevelled(depth, inner.depth, node->inner[bed]);
  far.speed =
      WeirMax(still.speed - 2 * (wave - WeirSqrt(g * WeirLevelled(stillDepth, depth, node->inner[bed]))), -wave);
  WeirStoreFlow(system, node, WeirMeetFarWater(g, inner, far), node->given + 1, outer);
}

static PetscErrorCode Start(WeirBoundaryPart *part)
{
  WeirVec *initial = NULL;
  PetscCall(WeirAgree(part->grid->mesh->comm, WeirKeepTraces(part, &initial)));
  part->own = initial;
  return PETSC_SUCCESS;
}

/* The level and the tracers, and then the initial trace. */
typedef struct {
  WeirVec values[(5 + 2 * WEIR_MAX_TRACERS) * (WEIR_MAX_DEGREE + 1)];
} Data;

static const WeirVec *Gather(const WeirBoundaryPart *part, PetscInt index, Data *data)
{
  const size_t n = part->grid->anyElement->numFaceNodes, size = n * part->system->numVariables;
  const size_t given = n * part->condition->numData;
  memcpy(data->values, WeirGiven(part, index), given * sizeof(WeirVec));
  memcpy(data->values + given, (const WeirVec *)part->own + (index - part->first) * size, size * sizeof(WeirVec));
  return data->values;
}

static void OuterStates(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  Data data;
  WeirEachOuterState(part, index, OuterState, part->condition->numData + part->system->numVariables,
                     Gather(part, index, &data), nodes);
}

static void FineStates(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  Data data;
  WeirEachFineState(part, face, OuterState, part->condition->numData + part->system->numVariables,
                    Gather(part, face->index, &data));
}

const WeirBoundaryType weirWaveBoundary = {.name = "wave",
                                           .datum = "surface",
                                           .read = WeirInflowRead,
                                           .setUp = WeirInflowSetUp,
                                           .start = Start,
                                           .updateData = WeirInflowUpdate,
                                           .outerStates = OuterStates,
                                           .fineStates = FineStates};
