/* From the traces in the slots to the fluxes that replace them. */
#include "dg/dg.h"

#include "physics/shallow_water.h"

#include <string.h>

/* Where each lane's value of variable 0 at a node lies. */
WEIR_INLINE WeirMask NodeOffsets(const WeirDG *dg, const WeirFaceBatch *faces, int side, int node)
{
  WeirMask offsets;
  memcpy(&offsets, faces->slots[side], sizeof offsets);
  if (!side || !faces->permuted) return offsets + (int64_t)node * WEIR_LANES;
  const int *permutations = dg->permutations + node, n = dg->anyElement->numFaceNodes;
  WeirMask nodes;
  for (int lane = 0; lane < WEIR_LANES; lane++) nodes[lane] = permutations[(ptrdiff_t)faces->orientation[lane] * n];
  return offsets + nodes * WEIR_LANES;
}

WeirVec *WeirFaceLoad(const WeirDG *dg, const WeirFaceBatch *faces, int side, int numVariables)
{
  if (faces->whole[side]) return dg->slots + faces->slots[side][0] / WEIR_LANES;
  const ptrdiff_t n = dg->anyElement->numFaceNodes;
  const WeirVec *slots = dg->slots;
  WeirVec *values = dg->scratch.sides[side];
  for (int q = 0; q < n; q++) {
    const WeirMask offsets = NodeOffsets(dg, faces, side, q);
    for (ptrdiff_t v = 0; v < numVariables; v++)
      values[v * n + q] = WeirGather((const double *)(slots + v * n), offsets);
  }
  return values;
}

void WeirFaceStore(const WeirDG *dg, const WeirFaceBatch *faces, int side, const WeirVec *values)
{
  if (faces->whole[side]) return;
  const ptrdiff_t n = dg->anyElement->numFaceNodes, numConserved = dg->system->numConserved;
  const ptrdiff_t extras = dg->anyElement->slotSize - WEIR_SLOT_EXTRAS;
  WeirVec *slots = dg->slots;
  for (int q = 0; q < n; q++) {
    const WeirMask offsets = NodeOffsets(dg, faces, side, q);
    for (ptrdiff_t v = 0; v < numConserved; v++) WeirScatter((double *)(slots + v * n), offsets, values[v * n + q]);
  }
  WeirMask offsets;
  memcpy(&offsets, faces->slots[side], sizeof offsets);
  for (ptrdiff_t i = extras; i <= extras + (dg->method.oscillationControl ? WEIR_SLOT_JUMP : WEIR_SLOT_RATE); i++)
    WeirScatter((double *)(slots + i), offsets, values[i]);
}

WeirFaceNodes WeirFaceNodesAt(WeirDG *dg, PetscInt index, double time)
{
  const int n = dg->anyElement->numFaceNodes;
  const WeirVec *fields =
      dg->system->fieldsOnFaces ? WeirDGFields(dg, &dg->faceFields, (size_t)index * n, n, time) : NULL;
  return (WeirFaceNodes){
      .count = n, .fields = fields, .normals = WeirFaceNormals(dg, index), .normalStride = dg->normalStride};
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

void WeirDGInnerFaces(WeirDG *dg, PetscInt begin, PetscInt end, double time)
{
  for (PetscInt i = begin; i < end; i++) {
    const WeirFaceBatch *faces = &dg->faces[i];
    WeirFaceNodes nodes = WeirFaceNodesAt(dg, i, time);
    nodes.left = WeirFaceLoad(dg, faces, 0, dg->system->numVariables);
    nodes.right = WeirFaceLoad(dg, faces, 1, dg->system->numVariables);
    WeirFaceFlux(dg, &nodes);
    WeirFaceStore(dg, faces, 0, nodes.left);
    WeirFaceStore(dg, faces, 1, nodes.right);
  }
}
