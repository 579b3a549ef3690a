/* Moves traces and fluxes between the lanes of cells and the lanes of faces.

   Where a face batch's side is one whole slot, no lane moves. Any other slot is packed while its faces may need
   it: each block of WEIR_LANES traces is transposed in place, so that a cell's numbers lie together and a face reads
   no other cell's. The cost then does not depend on how scattered the mesh is. A last half block is packed the same
   way. */
#include "dg/dg.h"

#include "base/transpose.h"

enum { RUNS_IN_BLOCK = WEIR_LANES / WEIR_RUN };

WEIR_INLINE ptrdiff_t FullBlocks(const WeirElement *element)
{
  return (element->slotSize - WEIR_SLOT_EXTRAS) & -WEIR_LANES;
}

/* Transposes a block of `numRuns` runs a lane. */
WEIR_INLINE void TransposeBlock(bool pack, int numRuns, WeirVec *block)
{
  double *runs[WEIR_LANES];
  WeirVec vectors[WEIR_LANES];
  WEIR_UNROLL
  for (ptrdiff_t lane = 0; lane < WEIR_LANES; lane++) runs[lane] = (double *)block + lane * numRuns * WEIR_RUN;
  WEIR_UNROLL
  for (int i = 0; i < numRuns * WEIR_RUN; i++) {
    if (pack) vectors[i] = block[i];
    else if (i % WEIR_RUN == 0) WeirLoadRuns(runs, i, vectors + i);
  }
  WEIR_UNROLL
  for (int i = 0; i < numRuns * WEIR_RUN; i++) {
    if (!pack) block[i] = vectors[i];
    else if (i % WEIR_RUN == 0) WeirStoreRuns(runs, i, vectors + i);
  }
}

WEIR_INLINE void TransposeSlots(bool pack, const WeirDG *dg, const WeirBatch *batch)
{
  const WeirElement *element = dg->anyElement;
  const ptrdiff_t slotSize = element->slotSize, fullBlocks = FullBlocks(element);
  const bool halfBlock = fullBlocks < element->numTraces && RUNS_IN_BLOCK > 1;
  WeirVec *const slots = dg->slots + batch->slots;
  for (unsigned faces = batch->packedFaces; faces; faces &= faces - 1) {
    WeirVec *slot = slots + __builtin_ctz(faces) * slotSize;
    for (ptrdiff_t i = 0; i < fullBlocks; i += WEIR_LANES) TransposeBlock(pack, RUNS_IN_BLOCK, slot + i);
    if (halfBlock) TransposeBlock(pack, 1, slot + fullBlocks);
  }
}

void WeirBatchPack(const WeirDG *dg, WeirBatch *batch)
{
  TransposeSlots(true, dg, batch);
  batch->unpacked = false;
}

void WeirBatchUnpack(const WeirDG *dg, WeirBatch *batch)
{
  if (batch->unpacked) return;
  TransposeSlots(false, dg, batch);
  batch->unpacked = true;
  /* No face serves the unused lanes, so they copy the fluxes of lane 0 and go on repeating it. */
  const WeirElement *element = &batch->reference->element;
  WeirVec *slots = dg->slots + batch->slots;
  for (int lane = batch->numCells; lane < WEIR_LANES; lane++)
    for (int i = 0; i < element->numFaces * element->slotSize; i++) slots[i][lane] = slots[i][0];
}

double *WeirPackedRun(const WeirDG *dg, WeirSlotLane place, int entry)
{
  const ptrdiff_t block = entry & -WEIR_LANES, width = block < FullBlocks(dg->anyElement) ? WEIR_LANES : WEIR_RUN;
  return (double *)(dg->slots + place.slot + block) + place.lane * width + (entry - block);
}

WEIR_INLINE void MoveRuns(bool store, double *const runs[WEIR_LANES], ptrdiff_t offset, const int *at, ptrdiff_t first,
                          WeirVec *values)
{
  WeirVec vectors[WEIR_RUN];
  if (!store) WeirLoadRuns(runs, offset, vectors);
  WEIR_UNROLL
  for (int i = 0; i < WEIR_RUN; i++) {
    WeirVec *value = values + (at ? at[first + i] : first + i);
    if (store) vectors[i] = *value;
    else *value = vectors[i];
  }
  if (store) WeirStoreRuns(runs, offset, vectors);
}

/* Moves at least `count` entries. Unless `at` is NULL, the slots' entry i is values[at[i]]. */
WEIR_INLINE void MoveSide(bool store, const WeirDG *dg, const WeirFaceSide *side, const int *at, ptrdiff_t count,
                          WeirVec *values)
{
  const ptrdiff_t fullBlocks = FullBlocks(dg->anyElement), end = PetscMin(count, fullBlocks);
  double *runs[WEIR_LANES];
  WEIR_UNROLL
  for (int lane = 0; lane < WEIR_LANES; lane++) runs[lane] = (double *)(dg->slots + side->runs[lane]);
  for (ptrdiff_t i = 0; i < end; i += WEIR_LANES) {
    MoveRuns(store, runs, i * WEIR_LANES, at, i, values);
    if (RUNS_IN_BLOCK > 1 && i + WEIR_RUN < end)
      MoveRuns(store, runs, i * WEIR_LANES + WEIR_RUN, at, i + WEIR_RUN, values);
  }
  if (RUNS_IN_BLOCK == 1 || count <= fullBlocks) return;
  WEIR_UNROLL
  for (int lane = 0; lane < WEIR_LANES; lane++) runs[lane] -= (ptrdiff_t)side->lanes[lane] * (WEIR_LANES - WEIR_RUN);
  MoveRuns(store, runs, fullBlocks * WEIR_LANES, at, fullBlocks, values);
}

WEIR_INLINE WeirVec *Move(bool store, const WeirDG *dg, const WeirFaceBatch *faces, int side, ptrdiff_t count)
{
  const ptrdiff_t orientation = side ? faces->orientation : 0;
  WeirVec *values = dg->scratch.sides[side];
  if (!orientation) MoveSide(store, dg, &faces->sides[side], NULL, count, values);
  else
    MoveSide(store, dg, &faces->sides[side], dg->permutations + orientation * dg->anyElement->slotSize, count, values);
  return values;
}

/* A whole side needs a copy only to put its nodes into the left side's order. */
WEIR_INLINE WeirVec *MoveWhole(bool store, const WeirDG *dg, const WeirFaceBatch *faces, int side, ptrdiff_t count)
{
  WeirVec *slot = dg->slots + faces->sides[side].runs[0], *values = dg->scratch.sides[side];
  if (!side || !faces->orientation) return slot;
  const int *at = dg->permutations + (ptrdiff_t)faces->orientation * dg->anyElement->slotSize;
  for (ptrdiff_t i = 0; i < count; i++) {
    if (store) slot[i] = values[at[i]];
    else values[at[i]] = slot[i];
  }
  return values;
}

WeirVec *WeirFaceLoad(const WeirDG *dg, const WeirFaceBatch *faces, int side, int numVariables)
{
  const ptrdiff_t count = (ptrdiff_t)numVariables * dg->anyElement->numFaceNodes;
  return faces->whole[side] ? MoveWhole(false, dg, faces, side, count) : Move(false, dg, faces, side, count);
}

void WeirFaceStore(const WeirDG *dg, const WeirFaceBatch *faces, int side)
{
  if (faces->whole[side]) {
    MoveWhole(true, dg, faces, side, dg->anyElement->slotSize);
    return;
  }
  const WeirVec *values = Move(true, dg, faces, side, dg->anyElement->numTraces);
  const WeirFaceSide *to = &faces->sides[side];
  const ptrdiff_t extras = dg->anyElement->slotSize - WEIR_SLOT_EXTRAS;
  const bool jumps = dg->method.oscillationControl;
  WeirVec *const slots = dg->slots + extras;
  WEIR_UNROLL
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    WeirVec *slot = slots + WeirSideSlot(to, lane);
    slot[WEIR_SLOT_RATE][to->lanes[lane]] = values[extras + WEIR_SLOT_RATE][lane];
    if (jumps) slot[WEIR_SLOT_JUMP][to->lanes[lane]] = values[extras + WEIR_SLOT_JUMP][lane];
  }
}
