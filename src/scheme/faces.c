/* From the traces in the slots to the fluxes that replace them. */
#include "scheme/ledger.h"
#include "scheme/subcells.h"
#include "scheme/tracers.h"

/* The flux between the states of `nodes`, and the extras after each side's. */
static void Flux(const WeirScheme *scheme, PetscInt index, WeirFaceNodes *nodes, bool withJump)
{
  const int extras = scheme->grid->anyElement->slotSize - WEIR_SLOT_EXTRAS;
  WeirVec *jump = withJump ? &nodes->left[extras + WEIR_SLOT_JUMP] : NULL;
  if (scheme->faceHook.flux) {
    scheme->faceHook.flux(scheme->faceHook.context, index, nodes, jump);
  } else {
    if (jump) *jump = WeirMeanJump(scheme->system, nodes, scheme->grid->anyElement->faceRule.weights);
    scheme->system->faceFlux(scheme->system, nodes);
  }
  if (jump) nodes->right[extras + WEIR_SLOT_JUMP] = *jump;
  /* Without the limiter, a state that is not admissible ends the run. An infinite rate tells the cells. */
  if (scheme->method.limiter.kind == WEIR_LIMITER_NONE)
    nodes->rate = WeirSelect(nodes->invalid, WeirSplat(HUGE_VAL), nodes->rate);
  nodes->left[extras + WEIR_SLOT_RATE] = nodes->right[extras + WEIR_SLOT_RATE] = nodes->rate;
}

static void Count(const WeirScheme *scheme, PetscInt index, WeirTally *tally)
{
  tally->flops +=
      scheme->grid->faces[index].numFaces * scheme->grid->anyElement->numFaceNodes * scheme->system->faceFlops;
}

static bool HasTroubledSide(const WeirScheme *scheme, PetscInt index)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  return troubled && (troubled->sides[index][0] | troubled->sides[index][1]);
}

/* Tells the resting batches on one side of some faces that their traces are about to be replaced. */
static void Spoil(const WeirScheme *scheme, PetscInt index, int side)
{
  const WeirFaceBatch *faces = &scheme->grid->faces[index];
  if (!scheme->rest || !scheme->rest->restingSides[index]) return;
  for (int lane = 0; lane < (faces->whole[side] ? 1 : faces->numFaces); lane++)
    scheme->rest->batches[WeirSideBatch(scheme->grid, &faces->sides[side], lane)].spoilt = true;
}

static void BoundaryFlux(WeirScheme *scheme, const WeirBoundaryPart *part, PetscInt index, double time,
                         const WeirStageTask *task)
{
  const WeirBoundaryType *type = part->condition->type;
  const WeirSlots *slots = &scheme->field->slots;
  WeirData *data = scheme->data;
  const bool withJump = WeirMeasuresJumps(scheme, !task);
  if (type->updateData && !data->fault) data->fault = type->updateData(part, index, time, task);
  WeirFaceNodes nodes = WeirFaceNodesAt(data, index, time);
  const unsigned idle = WeirIdleSides(scheme, index, 0);
  Spoil(scheme, index, 0);
  nodes.left = WeirBoundaryTraces(part, index);
  if (idle) WeirSetIdleSidesAside(scheme, index, &nodes);
  nodes.right = slots->sides[1];
  type->outerStates(part, index, &nodes);
  if (scheme->system->numTracers) WeirLimitOuterTracers(scheme, index, &nodes);
  WeirLedgerNoteStates(scheme, index, &nodes, !task);
  const unsigned fine = HasTroubledSide(scheme, index) ? WeirFineFluxes(scheme, part, index, &nodes) : 0;
  Flux(scheme, index, &nodes, withJump);
  if (type->mendFlux) type->mendFlux(part, index, &nodes);
  if (fine) WeirUseFineFluxes(scheme, index, fine, &nodes);
  WeirLedgerNoteFluxes(scheme, index, &nodes, !task);
  if (!type->mirrors) nodes.left[scheme->grid->anyElement->slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_JUMP] = WeirSplat(0);
  if (idle) WeirPutIdleSidesBack(scheme, index, &nodes);
  WeirFaceStore(slots, index, 0, withJump || fine);
  if (WEIR_DEBUG) WeirFaceExcuse(slots, index, 0, idle);
}

void WeirBoundaryFluxes(WeirScheme *scheme, const WeirRoute *route, double time, const WeirStageTask *task,
                        WeirTally *tally)
{
  const WeirBoundaryPart *part = scheme->parts;
  for (PetscInt i = 0; i < route->numBoundaryFaces; i++) {
    while (route->faces[i] >= part->end) part++;
    BoundaryFlux(scheme, part, route->faces[i], time, task);
    Count(scheme, route->faces[i], tally);
  }
}

static bool AllLeftOut(const WeirScheme *scheme, PetscInt index)
{
  const WeirFaceBatch *faces = &scheme->grid->faces[index];
  if (scheme->rest && scheme->rest->restingSides[index] == 2 * faces->numFaces) return true;
  if (!scheme->quietSteps) return false;
  for (int side = 0; side < 2; side++)
    for (int lane = 0; lane < (faces->whole[side] ? 1 : WEIR_LANES); lane++)
      if (!WeirIsLeftOut(scheme, WeirSideBatch(scheme->grid, &faces->sides[side], lane))) return false;
  return true;
}

void WeirInnerFluxes(WeirScheme *scheme, const WeirRoute *route, PetscInt begin, PetscInt end, double time,
                     const WeirStageTask *task, WeirTally *tally)
{
  const WeirSlots *slots = &scheme->field->slots;
  const bool withJump = WeirMeasuresJumps(scheme, !task);
  for (PetscInt i = begin; i < end; i++) {
    const PetscInt index = route->faces[i];
    if (i < route->firstHaloFace && AllLeftOut(scheme, index)) continue;
    for (int side = 0; side < 2; side++) Spoil(scheme, index, side);
    WeirFaceNodes nodes = WeirFaceNodesAt(scheme->data, index, time);
    nodes.left = WeirFaceLoad(slots, index, 0, scheme->system->numVariables);
    nodes.right = WeirFaceLoad(slots, index, 1, scheme->system->numVariables);
    const bool mixed = WeirIdleSides(scheme, index, 0) | WeirIdleSides(scheme, index, 1);
    if (mixed) {
      WeirSetIdleSidesAside(scheme, index, &nodes);
      WeirShowSeams(scheme, index, &nodes);
    }
    const unsigned fine = HasTroubledSide(scheme, index) ? WeirFineFluxes(scheme, NULL, index, &nodes) : 0;
    if (!fine || fine != WeirBusyFaces(scheme, index)) Flux(scheme, index, &nodes, withJump);
    if (fine) WeirUseFineFluxes(scheme, index, fine, &nodes);
    if (mixed) {
      WeirBookSeams(scheme, index, &nodes);
      WeirPutIdleSidesBack(scheme, index, &nodes);
    }
    for (int side = 0; side < 2; side++) {
      WeirFaceStore(slots, index, side, withJump || fine);
      if (WEIR_DEBUG) WeirFaceExcuse(slots, index, side, WeirIdleSides(scheme, index, side));
    }
    Count(scheme, index, tally);
  }
}
