/* Puts the faces into batches: those of each boundary condition, the inner ones in the order in which the sweep needs
   them, and those of the halo. */
#include "dg/dg.h"

#include <string.h>

/* An orientation is known by where the first three vertices go, two bits each. */
enum { NUM_ORIENTATIONS = 64 };

typedef struct {
  int64_t slot; /* with the lane, counted in doubles */
  PetscInt batch;
} Side;

typedef struct {
  Side sides[2];
  uint8_t orientation;
} Face;

typedef struct {
  int count;
  Face faces[WEIR_LANES];
} Draft;

/* A batch that is being filled. */
typedef struct {
  PetscInt index;
  int count;
} OpenBatch;

typedef struct {
  WeirDG *dg;
  Draft *drafts; /* NULL in the first pass, which only counts */
  PetscInt numBatches;
  bool known[NUM_ORIENTATIONS];
} Builder;

static Side Slot(const WeirDG *dg, PetscInt place, int face)
{
  const size_t slot = dg->batches[place / WEIR_LANES].slots + (size_t)face * dg->anyElement->slotSize;
  return (Side){(int64_t)slot * WEIR_LANES + place % WEIR_LANES, place / WEIR_LANES};
}

/* Orientation 0 is the one that leaves the nodes in their order. */
static uint8_t Orient(Builder *builder, const uint8_t match[4], bool inverse)
{
  const WeirDG *dg = builder->dg;
  const int numVertices = weirShapes[dg->anyElement->shape].numFaceVertices;
  uint8_t map[4] = {0, 1, 2, 3}, code = 0;
  for (int i = 0; i < numVertices; i++) map[inverse ? match[i] : i] = inverse ? (uint8_t)i : match[i];
  for (int i = 0; i < 3; i++) code |= (uint8_t)((map[i] ^ i) << 2 * i);
  if (builder->known[code]) return code;
  const int n = dg->anyElement->numFaceNodes, slotSize = dg->anyElement->slotSize;
  int *at = dg->permutations + (ptrdiff_t)code * slotSize;
  WeirElementFacePermutation(dg->anyElement, map, at);
  for (int i = n; i < slotSize; i++) at[i] = i < slotSize - WEIR_SLOT_EXTRAS ? at[i - n] + n : i;
  builder->known[code] = true;
  return code;
}

static Face Join(Builder *builder, Side own, Side other, const WeirFaceLink *link, bool ownIsLeft)
{
  return (Face){{ownIsLeft ? own : other, ownIsLeft ? other : own}, Orient(builder, link->match, !ownIsLeft)};
}

/* Returns the face's lane. */
static int Add(Builder *builder, OpenBatch *open, Face face)
{
  if (open->count == 0) open->index = builder->numBatches++;
  const int first = open->count;
  open->count = (first + 1) % WEIR_LANES;
  if (builder->drafts) {
    Draft *draft = &builder->drafts[open->index];
    for (int lane = first; lane < (first ? first + 1 : WEIR_LANES); lane++) draft->faces[lane] = face;
    draft->count++;
  }
  return first;
}

static void AddBoundaryFaces(Builder *builder, const int *boundaryConditions, OpenBatch *open)
{
  WeirDG *dg = builder->dg;
  const WeirMesh *mesh = dg->mesh;
  memset(open, 0, dg->numConditions * sizeof *open);
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      const WeirFaceLink *link = &mesh->links[(size_t)cell * mesh->faceStride + f];
      if (link->kind != WEIR_LINK_BOUNDARY) continue;
      const int c = boundaryConditions[link->index];
      const int first = Add(builder, &open[c], (Face){{Slot(dg, dg->places[cell], f), {0}}, 0});
      if (!builder->drafts) continue;
      WeirBoundaryBatch *batch = &dg->boundaries[open[c].index];
      batch->condition = &dg->conditions[c];
      for (int lane = first; lane < (first ? first + 1 : WEIR_LANES); lane++) batch->places[lane] = dg->places[cell];
    }
}

/* A face falls due with the first batch that has it, and within a batch with its higher local number. On a box, the
   lanes' upper faces then fall due together, and get a face batch of their own that needs no gathering. */
static void AddInnerFaces(Builder *builder, PetscInt b, OpenBatch *mixed)
{
  WeirDG *dg = builder->dg;
  const WeirMesh *mesh = dg->mesh;
  WeirBatch *batch = &dg->batches[b];
  for (int f = 0; f < batch->reference->element.numFaces; f++) {
    Face due[WEIR_LANES];
    int count = 0;
    for (int lane = 0; lane < batch->numCells; lane++) {
      const PetscInt cell = batch->cells[lane], place = b * WEIR_LANES + lane;
      const WeirFaceLink *link = &mesh->links[(size_t)cell * mesh->faceStride + f];
      if (link->kind != WEIR_LINK_LOCAL) continue;
      const PetscInt other = dg->places[link->index], otherBatch = other / WEIR_LANES;
      if (otherBatch < b || (otherBatch == b && (link->face > f || (link->face == f && other < place)))) continue;
      const bool left = link->index == cell ? f > link->face : mesh->globalIds[cell] < mesh->globalIds[link->index];
      due[count++] = Join(builder, Slot(dg, place, f), Slot(dg, other, link->face), link, left);
    }
    OpenBatch own = {0};
    for (int i = 0; i < count; i++) Add(builder, count == WEIR_LANES ? &own : mixed, due[i]);
  }
  batch->facesEnd = builder->numBatches;
}

static void AddHaloFaces(Builder *builder)
{
  WeirDG *dg = builder->dg;
  const WeirMesh *mesh = dg->mesh;
  const size_t slotSize = dg->anyElement->slotSize, firstSlot = dg->slotsSize - dg->numHaloBatches * slotSize;
  OpenBatch open = {0};
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      const WeirFaceLink *link = &mesh->links[(size_t)cell * mesh->faceStride + f];
      if (link->kind != WEIR_LINK_HALO) continue;
      const PetscInt h = link->index;
      const int64_t other = (int64_t)(firstSlot + h / WEIR_LANES * slotSize) * WEIR_LANES + h % WEIR_LANES;
      dg->haloPlaces[h] = dg->places[cell];
      const Side own = Slot(dg, dg->places[cell], f);
      dg->haloSlots[h] = own.slot;
      Add(builder, &open, Join(builder, own, (Side){other, own.batch}, link, mesh->globalIds[cell] < mesh->haloIds[h]));
    }
}

static void AddFaces(Builder *builder, const int *boundaryConditions, OpenBatch *open)
{
  WeirDG *dg = builder->dg;
  OpenBatch mixed = {0};
  builder->numBatches = 0;
  AddBoundaryFaces(builder, boundaryConditions, open);
  dg->numBoundaryBatches = builder->numBatches;
  for (PetscInt b = 0; b < dg->numBatches; b++) AddInnerFaces(builder, b, &mixed);
  dg->numInnerFaceBatches = builder->numBatches - dg->numBoundaryBatches;
  AddHaloFaces(builder);
}

/* Returns the number of groups. */
static int GroupLanes(const Draft *draft, int side, WeirLaneGroup groups[WEIR_LANES])
{
  int count = 0;
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const Face *face = &draft->faces[lane];
    const WeirLaneGroup fresh = {.slot = face->sides[side].slot / WEIR_LANES,
                                 .batch = face->sides[side].batch,
                                 .orientation = side ? face->orientation : 0};
    const int slotLane = (int)(face->sides[side].slot % WEIR_LANES);
    int g = 0;
    while (g < count && (groups[g].slot != fresh.slot || groups[g].orientation != fresh.orientation)) g++;
    if (g == count) groups[count++] = fresh;
    groups[g].toFace[lane] = (uint8_t)slotLane;
    groups[g].toSlot[slotLane] = (uint8_t)lane;
    groups[g].faceLanes |= 1U << lane;
    groups[g].slotLanes |= 1U << slotLane;
  }
  return count;
}

static PetscErrorCode Finish(WeirDG *dg, PetscInt numBatches, const Draft *drafts)
{
  size_t numGroups = 0;
  WeirLaneGroup scratch[WEIR_LANES];
  for (PetscInt i = 0; i < numBatches; i++)
    numGroups += GroupLanes(&drafts[i], 0, scratch) + GroupLanes(&drafts[i], 1, scratch);
  PetscCall(WeirPoolArray(&dg->pool, numGroups, &dg->groups));
  PetscCall(WeirPoolArray(&dg->pool, numBatches, &dg->faces));
  WeirLaneGroup *next = dg->groups;
  for (PetscInt i = 0; i < numBatches; i++) {
    WeirFaceBatch *batch = &dg->faces[i];
    *batch = (WeirFaceBatch){.firstGroup = next - dg->groups, .numFaces = (uint8_t)drafts[i].count};
    for (int side = 0; side < 2; next += batch->numGroups[side++]) {
      batch->numGroups[side] = (uint8_t)GroupLanes(&drafts[i], side, next);
      batch->whole[side] = batch->numGroups[side] == 1 && next->orientation == 0;
      for (int lane = 0; lane < WEIR_LANES; lane++) batch->whole[side] &= next->toFace[lane] == lane;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MarkColdGroups(WeirDG *dg, WeirPool *temporary)
{
  const size_t slotSize = dg->anyElement->slotSize;
  bool *touched = NULL;
  PetscCall(WeirPoolArray(temporary, dg->slotsSize / slotSize, &touched));
  for (PetscInt i = dg->numBoundaryBatches; i < dg->numBoundaryBatches + dg->numInnerFaceBatches; i++) {
    WeirLaneGroup *groups = dg->groups + dg->faces[i].firstGroup;
    for (int g = 0; g < dg->faces[i].numGroups[0] + dg->faces[i].numGroups[1]; g++) {
      groups[g].cold = !touched[groups[g].slot / slotSize];
      touched[groups[g].slot / slotSize] = true;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode LayOut(WeirDG *dg, const int *boundaryConditions, WeirPool *temporary)
{
  OpenBatch *open = NULL;
  PetscCall(WeirPoolArray(temporary, dg->numConditions, &open));
  PetscCall(WeirPoolArray(&dg->pool, NUM_ORIENTATIONS * dg->anyElement->slotSize, &dg->permutations));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces, &dg->haloSlots));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces, &dg->haloPlaces));
  Builder builder = {.dg = dg};
  Orient(&builder, weirSameOrder, false);
  AddFaces(&builder, boundaryConditions, open);
  PetscCall(WeirPoolArray(temporary, builder.numBatches, &builder.drafts));
  PetscCall(WeirPoolArray(&dg->pool, dg->numBoundaryBatches, &dg->boundaries));
  AddFaces(&builder, boundaryConditions, open);
  PetscCall(Finish(dg, builder.numBatches, builder.drafts));
  return MarkColdGroups(dg, temporary);
}

PetscErrorCode WeirDGLayOutFaces(WeirDG *dg, const int *boundaryConditions)
{
  WeirPool temporary = {0};
  const PetscErrorCode code = LayOut(dg, boundaryConditions, &temporary);
  WeirPoolFree(&temporary);
  return code;
}
