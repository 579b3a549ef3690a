/* From the traces in the slots to the fluxes that replace them. */
#include "dg/dg.h"

#include "physics/shallow_water.h"

WeirFaceNodes WeirFaceNodesAt(WeirDG *dg, PetscInt index, double time)
{
  const int n = dg->anyElement->numFaceNodes;
  const WeirVec *fields =
      dg->system->fieldsOnFaces ? WeirDGFields(dg, &dg->faceFields, (size_t)index * n, n, time) : NULL;
  return (WeirFaceNodes){.count = n,
                         .fields = fields,
                         .normals = WeirFaceNormals(dg, index),
                         .normalStride = dg->normalStride,
                         .ahead = &dg->ahead};
}

/* A depth may jump with the bed. What counts is the water above both sides' beds. */
static WeirVec SurfaceJump(const WeirDG *dg, const WeirFaceNodes *nodes)
{
  const int bed = dg->system->numConserved * nodes->count;
  WeirVec jump = WeirSplat(0);
  for (int q = 0; q < nodes->count; q++) {
    const WeirVec step = nodes->right[bed + q] - nodes->left[bed + q];
    jump += dg->anyElement->faceRule.weights[q] *
            WeirAbs(WeirDepthAboveStep(nodes->left[q], step) - WeirDepthAboveStep(nodes->right[q], -step));
  }
  return jump;
}

/* The mean jump between the traces, relative to their mean. */
static WeirVec Jump(const WeirDG *dg, const WeirFaceNodes *nodes)
{
  const double *weights = dg->anyElement->faceRule.weights;
  const WeirVec *left = nodes->left, *right = nodes->right;
  const int n = nodes->count;
  WeirVec mean[WEIR_MAX_VARIABLES], jump[WEIR_MAX_VARIABLES];
  for (int v = 0; v < dg->system->numConserved; v++, left += n, right += n) {
    WeirVec sum = WeirSplat(0), difference = WeirSplat(0);
    for (int q = 0; q < n; q++) {
      sum += weights[q] * (left[q] + right[q]);
      difference += weights[q] * WeirAbs(left[q] - right[q]);
    }
    mean[v] = 0.5 * sum;
    jump[v] = difference;
  }
  if (dg->terrain) jump[0] = SurfaceJump(dg, nodes);
  WeirVec inverseScales[WEIR_MAX_VARIABLES];
  dg->system->waves.inverseScales(&dg->system->waves, mean, inverseScales);
  return WeirRelativeSize(dg->system->numConserved, jump, inverseScales);
}

void WeirFaceFlux(const WeirDG *dg, WeirFaceNodes *nodes)
{
  const int extras = dg->anyElement->slotSize - WEIR_SLOT_EXTRAS;
  if (dg->method.oscillationControl)
    nodes->left[extras + WEIR_SLOT_JUMP] = nodes->right[extras + WEIR_SLOT_JUMP] = Jump(dg, nodes);
  dg->system->faceFlux(dg->system, nodes);
  /* Without the limiter, a state that is not admissible ends the run. An infinite rate tells the cells. */
  if (dg->method.limiter.kind == WEIR_LIMITER_NONE)
    nodes->rate = WeirSelect(nodes->invalid, WeirSplat(HUGE_VAL), nodes->rate);
  nodes->left[extras + WEIR_SLOT_RATE] = nodes->right[extras + WEIR_SLOT_RATE] = nodes->rate;
}

static bool AllAsleep(const WeirDG *dg, const WeirFaceBatch *faces)
{
  for (int side = 0; side < 2; side++)
    for (int lane = 0; lane < (faces->whole[side] ? 1 : WEIR_LANES); lane++) {
      const uint32_t slot = WeirSideSlot(&faces->sides[side], lane);
      if (!WeirIsAsleep(dg, dg->slotBatches[slot / (uint32_t)dg->anyElement->slotSize])) return false;
    }
  return true;
}

void WeirDGInnerFaces(WeirDG *dg, PetscInt begin, PetscInt end, double time)
{
  for (PetscInt i = begin; i < end; i++) {
    const WeirFaceBatch *faces = &dg->faces[i];
    if (dg->drySteps && i < dg->firstHaloFaceBatch && AllAsleep(dg, faces)) continue;
    WeirFaceNodes nodes = WeirFaceNodesAt(dg, i, time);
    nodes.left = WeirFaceLoad(dg, faces, 0, dg->system->numVariables);
    nodes.right = WeirFaceLoad(dg, faces, 1, dg->system->numVariables);
    WeirFaceFlux(dg, &nodes);
    WeirFaceStore(dg, faces, 0);
    WeirFaceStore(dg, faces, 1);
  }
}
