/* Moves traces and fluxes between the lanes of cells and the lanes of faces.

   Where a face batch's side is one whole slot, no lane moves. Any other slot is packed while its faces may need
   it: each block of WEIR_LANES traces is transposed in place, so that a cell's numbers lie together and a face reads
   no other cell's. The cost then does not depend on how scattered the mesh is. A last half block is packed the same
   way. */
#include "grid/slots.h"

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

WEIR_INLINE void TransposeSlots(bool pack, const WeirSlots *slots, const WeirBatch *batch)
{
  const WeirElement *element = slots->grid->anyElement;
  const ptrdiff_t slotSize = element->slotSize, fullBlocks = FullBlocks(element);
  const bool halfBlock = fullBlocks < element->numTraces && RUNS_IN_BLOCK > 1;
  WeirVec *const first = slots->values + batch->slots;
  for (unsigned faces = batch->packedFaces; faces; faces &= faces - 1) {
    WeirVec *slot = first + __builtin_ctz(faces) * slotSize;
    for (ptrdiff_t i = 0; i < fullBlocks; i += WEIR_LANES) TransposeBlock(pack, RUNS_IN_BLOCK, slot + i);
    if (halfBlock) TransposeBlock(pack, 1, slot + fullBlocks);
  }
}

static WeirSlotContents *Contents(const WeirSlots *slots, size_t slot)
{
  return &slots->contents[slot / slots->grid->anyElement->slotSize];
}

static void MarkBatch(const WeirSlots *slots, const WeirBatch *batch, WeirSlotContents contents)
{
  for (int f = 0; f < batch->reference->element.numFaces; f++) Contents(slots, batch->slots)[f] = contents;
}

static bool HoldsFluxes(const WeirSlots *slots, const WeirBatch *batch)
{
  unsigned lanes = UINT8_MAX;
  for (int f = 0; f < batch->reference->element.numFaces; f++) lanes &= Contents(slots, batch->slots)[f].fluxes;
  return (~lanes & WeirFirstLanes(batch->numCells)) == 0;
}

void WeirBatchPack(const WeirSlots *slots, PetscInt index)
{
  const WeirBatch *batch = &slots->grid->batches[index];
  TransposeSlots(true, slots, batch);
  slots->unpacked[index] = false;
  if (WEIR_DEBUG) MarkBatch(slots, batch, (WeirSlotContents){.traces = UINT8_MAX});
}

void WeirBatchUnpack(const WeirSlots *slots, PetscInt index)
{
  const WeirBatch *batch = &slots->grid->batches[index];
  WeirAssert(HoldsFluxes(slots, batch), "a batch reads its fluxes once all of its faces are done");
  if (slots->unpacked[index]) return;
  TransposeSlots(false, slots, batch);
  slots->unpacked[index] = true;
  /* No face serves the unused lanes, so they copy the fluxes of lane 0 and go on repeating it. */
  const WeirElement *element = &batch->reference->element;
  WeirVec *own = slots->values + batch->slots;
  for (int lane = batch->numCells; lane < WEIR_LANES; lane++)
    for (int i = 0; i < element->numFaces * element->slotSize; i++) own[i][lane] = own[i][0];
}

void WeirSlotsExcuse(const WeirSlots *slots, PetscInt index)
{
  if (WEIR_DEBUG) MarkBatch(slots, &slots->grid->batches[index], (WeirSlotContents){UINT8_MAX, UINT8_MAX});
}

double *WeirPackedRun(const WeirSlots *slots, WeirSlotLane place, int entry)
{
  const ptrdiff_t block = entry & -WEIR_LANES,
                  width = block < FullBlocks(slots->grid->anyElement) ? WEIR_LANES : WEIR_RUN;
  return (double *)(slots->values + place.slot + block) + place.lane * width + (entry - block);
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
WEIR_INLINE void MoveSide(bool store, const WeirSlots *slots, const WeirFaceSide *side, const int *at, ptrdiff_t count,
                          WeirVec *values)
{
  const ptrdiff_t fullBlocks = FullBlocks(slots->grid->anyElement), end = PetscMin(count, fullBlocks);
  double *runs[WEIR_LANES];
  WEIR_UNROLL
  for (int lane = 0; lane < WEIR_LANES; lane++) runs[lane] = (double *)(slots->values + side->runs[lane]);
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

WEIR_INLINE WeirVec *Move(bool store, const WeirSlots *slots, const WeirFaceBatch *faces, int side, ptrdiff_t count)
{
  const ptrdiff_t orientation = side ? faces->orientation : 0;
  WeirVec *values = slots->sides[side];
  if (!orientation) MoveSide(store, slots, &faces->sides[side], NULL, count, values);
  else
    MoveSide(store, slots, &faces->sides[side],
             slots->grid->permutations + orientation * slots->grid->anyElement->slotSize, count, values);
  return values;
}

/* A whole side needs a copy only to put its nodes into the left side's order. */
WEIR_INLINE WeirVec *MoveWhole(bool store, const WeirSlots *slots, const WeirFaceBatch *faces, int side,
                               ptrdiff_t count)
{
  WeirVec *slot = slots->values + faces->sides[side].runs[0], *values = slots->sides[side];
  if (!side || !faces->orientation) return slot;
  const int *at = slots->grid->permutations + (ptrdiff_t)faces->orientation * slots->grid->anyElement->slotSize;
  for (ptrdiff_t i = 0; i < count; i++) {
    if (store) slot[i] = values[at[i]];
    else values[at[i]] = slot[i];
  }
  return values;
}

static bool HoldsTraces(const WeirSlots *slots, const WeirFaceSide *side)
{
  for (int lane = 0; lane < WEIR_LANES; lane++)
    if (!(Contents(slots, WeirSideSlot(side, lane))->traces >> side->lanes[lane] & 1)) return false;
  return true;
}

static void MarkFluxes(const WeirSlots *slots, const WeirFaceSide *side)
{
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    WeirSlotContents *contents = Contents(slots, WeirSideSlot(side, lane));
    contents->traces &= (uint8_t) ~(1U << side->lanes[lane]);
    contents->fluxes |= 1U << side->lanes[lane];
  }
}

void WeirFaceExcuse(const WeirSlots *slots, PetscInt index, int side, unsigned lanes)
{
  if (!WEIR_DEBUG) return;
  const WeirFaceSide *own = &slots->grid->faces[index].sides[side];
  for (int lane = 0; lane < WEIR_LANES; lane++)
    Contents(slots, WeirSideSlot(own, lane))->traces |= (lanes >> lane & 1) << own->lanes[lane];
}

WeirVec *WeirFaceLoad(const WeirSlots *slots, PetscInt index, int side, int numVariables)
{
  const WeirFaceBatch *faces = &slots->grid->faces[index];
  const ptrdiff_t count = (ptrdiff_t)numVariables * slots->grid->anyElement->numFaceNodes;
  WeirAssert(HoldsTraces(slots, &faces->sides[side]), "a face reads traces that are packed and not yet replaced");
  return faces->whole[side] ? MoveWhole(false, slots, faces, side, count) : Move(false, slots, faces, side, count);
}

void WeirFaceStore(const WeirSlots *slots, PetscInt index, int side, bool withJump)
{
  const WeirFaceBatch *faces = &slots->grid->faces[index];
  const WeirFaceSide *to = &faces->sides[side];
  const WeirElement *element = slots->grid->anyElement;
  WeirAssert(HoldsTraces(slots, to), "a face is computed once in a stage");
  if (WEIR_DEBUG) MarkFluxes(slots, to);
  if (faces->whole[side]) {
    MoveWhole(true, slots, faces, side, element->slotSize);
    return;
  }
  const WeirVec *values = Move(true, slots, faces, side, element->numTraces);
  const ptrdiff_t extras = element->slotSize - WEIR_SLOT_EXTRAS;
  WeirVec *const first = slots->values + extras;
  WEIR_UNROLL
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    WeirVec *slot = first + WeirSideSlot(to, lane);
    slot[WEIR_SLOT_RATE][to->lanes[lane]] = values[extras + WEIR_SLOT_RATE][lane];
    if (withJump) slot[WEIR_SLOT_JUMP][to->lanes[lane]] = values[extras + WEIR_SLOT_JUMP][lane];
  }
}

PetscErrorCode WeirSlotsCreate(WeirPool *pool, const WeirGrid *grid, WeirSlots *slots)
{
  const size_t slotSize = grid->anyElement->slotSize;
  /* The last run of traces may spill into what is written next, or the spare run at the end. */
  const size_t haloSize = grid->mesh->numHaloFaces * WeirHaloUnitSize(grid) + WEIR_RUN;
  *slots = (WeirSlots){.grid = grid};
  PetscCall(WeirPoolArray(pool, grid->slotsSize, &slots->values));
  PetscCall(WeirPoolArray(pool, grid->numBatches, &slots->unpacked));
  if (WEIR_DEBUG) PetscCall(WeirPoolArray(pool, grid->slotsSize / slotSize, &slots->contents));
  for (int side = 0; side < 2; side++) PetscCall(WeirPoolArray(pool, slotSize, &slots->sides[side]));
  PetscCall(WeirPoolArray(pool, haloSize, &slots->haloOut));
  PetscCall(WeirPoolArray(pool, haloSize, &slots->haloIn));
  PetscCall(WeirPoolArray(pool, grid->mesh->numHaloFaces, &slots->marksOut));
  PetscCall(WeirPoolArray(pool, grid->mesh->numHaloFaces, &slots->marksIn));
  return WeirPoolAllocate(pool, 2 * grid->halo.numRanks * sizeof(MPI_Request), &slots->requests);
}
