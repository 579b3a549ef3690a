/* What a subcell meets at the boundary. */
#include "scheme/subfaces.h"

#include "scheme/tracers.h"
#include <string.h>

/* The states that a mirror shows of those given. */
static void Mirror(const WeirSubfaces *context, const WeirFaceNodes *fine, const WeirVec *states, WeirVec *images)
{
  const WeirSystem *system = context->system;
  const ptrdiff_t count = context->numVectors;
  for (ptrdiff_t j = 0; j < count; j++) {
    WeirVec inner[WEIR_MAX_VARIABLES], outer[WEIR_MAX_VARIABLES];
    for (ptrdiff_t v = 0; v < system->numVariables; v++) inner[v] = states[v * count + j];
    const WeirBoundaryNode node = {fine->normals + j * fine->normalStride,
                                   fine->parameters ? fine->parameters + j * system->numParameters : NULL, inner, inner,
                                   NULL};
    system->wallState(system, &node, outer);
    for (ptrdiff_t v = 0; v < system->numVariables; v++) images[v * count + j] = outer[v];
  }
}

/* Beyond the boundary, the surface goes on as it comes, as far as it follows the bed. So a film keeps its depth. */
static void ContinueSurface(const WeirSubfaces *context, const WeirFineSide *inner, WeirVec *ghosts)
{
  const ptrdiff_t bed = context->system->bed * context->numVectors;
  for (ptrdiff_t j = 0; bed && j < context->numVectors; j++) {
    const WeirVec ofBed = 2 * inner->room[2 * context->half + j];
    ghosts[bed + j] += WeirMin(WeirMax(inner->changes[bed + j], WeirMin(ofBed, WeirSplat(0))), WeirPositivePart(ofBed));
  }
}

void WeirReflectSide(const WeirSubfaces *context, const WeirFaceNodes *fine, WeirFineSide sides[2])
{
  const WeirSystem *system = context->system;
  WeirAllFromPrimitive(system, fine->count, sides[0].means, sides[0].states);
  Mirror(context, fine, sides[0].states, sides[1].states);
  WeirAllToPrimitive(system, fine->count, sides[1].states, sides[1].room);
  ContinueSurface(context, &sides[0], sides[1].room);
  sides[1].means = sides[1].room;
  WeirReconstructSide(context, fine, sides[1].means, false, &sides[0]);
  Mirror(context, fine, sides[0].states, sides[1].states);
}

void WeirMeetBoundary(const WeirSubfaces *context, const WeirBoundaryPart *part, WeirFineFace *face,
                      WeirFineSide sides[2])
{
  memcpy(sides[1].room, sides[0].means, context->half * sizeof(WeirVec));
  ContinueSurface(context, &sides[0], sides[1].room);
  sides[1].means = sides[1].room;
  WeirReconstructSide(context, face->subfaces, sides[1].means, false, &sides[0]);
  WeirAllFromPrimitive(context->system, face->subfaces->count, sides[0].means, sides[1].room + context->half);
  face->means = sides[1].room + context->half;
  part->condition->type->fineStates(part, face);
}

/* Each subcell meets its own mean, and what the boundary has added to those at the nodes. A polynomial through the
   outer states would blur a front that runs along the boundary. */
void WeirContinueSide(const WeirSubfaces *context, const WeirFaceNodes *nodes, int lane, WeirFineSide sides[2])
{
  const WeirSystem *system = context->system;
  const ptrdiff_t n = nodes->count, count = context->numVectors;
  WeirVec changes[(WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1)], *own = sides[0].states, *outer = sides[1].states;
  system->fromPrimitive(system, (int)count, sides[0].means, own);
  for (ptrdiff_t v = 0; v < system->numVariables; v++) {
    for (ptrdiff_t q = 0; q < n; q++) changes[q] = nodes->right[v * n + q] - nodes->left[v * n + q];
    WeirToSubfaces(context, changes, 1, lane, outer + v * count);
  }
  for (ptrdiff_t i = 0; i < context->half; i++) outer[i] += own[i];
  for (ptrdiff_t j = 0; j < count; j++) WeirCopyConcentrations(system, own + j, count, outer + j, count);
  for (ptrdiff_t j = 0; j < count; j++)
    WeirRetainInSubcell(&system->set, system->numVariables, count, own + j, outer + j);
  system->toPrimitive(system, (int)count, outer, sides[1].room);
  sides[1].means = sides[1].room;
}
