/* Puts the faces into batches: those of each boundary condition, the inner ones in the order in which the sweep needs
   them, and those of the halo. */
#include "dg/dg.h"

#include <string.h>

/* An orientation is known by where the first three vertices go, two bits each. */
enum { NUM_ORIENTATIONS = 64 };

typedef struct {
  WeirSlotLane sides[2];
  uint8_t orientation;
} Face;

/* A batch that is being filled. */
typedef struct {
  PetscInt index;
  int count;
} OpenBatch;

/* The first of two passes only counts, and has no dg->faces yet. */
typedef struct {
  WeirDG *dg;
  PetscInt numBatches;
  uint8_t *addedLanes; /* [slot / slotSize], as bits: the left sides of the inner faces that are in a batch */
  bool known[NUM_ORIENTATIONS];
} Builder;

static WeirSlotLane Slot(const WeirDG *dg, PetscInt place, int face)
{
  const size_t slot = dg->batches[place / WEIR_LANES].slots + (size_t)face * dg->anyElement->slotSize;
  return (WeirSlotLane){(uint32_t)slot, (uint8_t)(place % WEIR_LANES)};
}

/* Orientation 0 is the one that leaves the nodes in their order. */
static uint8_t Orient(Builder *builder, const uint8_t match[4], bool inverse)
{
  const WeirElement *element = builder->dg->anyElement;
  uint8_t map[4] = {0, 1, 2, 3}, code = 0;
  for (int i = 0; i < weirShapes[element->shape].numFaceVertices; i++)
    map[inverse ? match[i] : i] = inverse ? (uint8_t)i : match[i];
  for (int i = 0; i < 3; i++) code |= (uint8_t)((map[i] ^ i) << 2 * i);
  if (builder->known[code]) return code;
  const int n = element->numFaceNodes;
  int *at = builder->dg->permutations + (ptrdiff_t)code * element->slotSize;
  WeirElementFacePermutation(element, map, at);
  for (int i = n; i < element->slotSize; i++) at[i] = i < element->numTraces ? at[i - n] + n : i;
  builder->known[code] = true;
  return code;
}

static Face Join(Builder *builder, WeirSlotLane own, WeirSlotLane other, const WeirFaceLink *link, bool ownIsLeft)
{
  return (Face){{ownIsLeft ? own : other, ownIsLeft ? other : own}, Orient(builder, link->match, ownIsLeft)};
}

/* On a box the upper faces have the odd numbers, so a row of cells is on the left even where it wraps around. */
static bool IsLeft(int face, int64_t id, int otherFace, int64_t otherId)
{
  return face % 2 != otherFace % 2 ? face % 2 : id != otherId ? id < otherId : face > otherFace;
}

/* Returns the face's lane. */
static int Add(Builder *builder, OpenBatch *open, Face face)
{
  if (open->count == 0) open->index = builder->numBatches++;
  const int first = open->count;
  open->count = (first + 1) % WEIR_LANES;
  if (!builder->dg->faces) return first;
  WeirFaceBatch *batch = &builder->dg->faces[open->index];
  batch->numFaces++;
  batch->orientation = face.orientation;
  for (int side = 0; side < 2; side++)
    for (int lane = first; lane < (first ? first + 1 : WEIR_LANES); lane++) {
      batch->sides[side].runs[lane] = face.sides[side].slot + face.sides[side].lane;
      batch->sides[side].lanes[lane] = face.sides[side].lane;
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
      if (!dg->faces) continue;
      WeirBoundaryBatch *batch = &dg->boundaries[open[c].index];
      batch->condition = &dg->conditions[c];
      for (int lane = first; lane < (first ? first + 1 : WEIR_LANES); lane++) batch->places[lane] = dg->places[cell];
    }
}

/* The face as it would join a batch, if its other cell is on this rank. */
static bool FindInnerFace(Builder *builder, PetscInt place, int f, Face *face, bool *left)
{
  const WeirDG *dg = builder->dg;
  const WeirMesh *mesh = dg->mesh;
  const PetscInt cell = dg->batches[place / WEIR_LANES].cells[place % WEIR_LANES];
  const WeirFaceLink *link = &mesh->links[(size_t)cell * mesh->faceStride + f];
  if (link->kind != WEIR_LINK_LOCAL) return false;
  *left = IsLeft(f, mesh->globalIds[cell], link->face, mesh->globalIds[link->index]);
  *face = Join(builder, Slot(dg, place, f), Slot(dg, dg->places[link->index], link->face), link, *left);
  return true;
}

/* Gives the faces of one slot a batch of their own, if the slot is the left side of all, and needs no packing then. */
static bool AddWholeSlot(Builder *builder, PetscInt b, int f)
{
  Face faces[WEIR_LANES];
  bool left = false;
  if (builder->dg->batches[b].numCells < WEIR_LANES) return false;
  for (int lane = 0; lane < WEIR_LANES; lane++)
    if (!FindInnerFace(builder, b * WEIR_LANES + lane, f, &faces[lane], &left) || !left ||
        faces[lane].orientation != faces[0].orientation)
      return false;
  OpenBatch own = {0};
  for (int lane = 0; lane < WEIR_LANES; lane++) Add(builder, &own, faces[lane]);
  return true;
}

/* A face falls due with the first batch that has it. */
static void AddInnerFaces(Builder *builder, PetscInt b, OpenBatch mixed[NUM_ORIENTATIONS])
{
  WeirDG *dg = builder->dg;
  WeirBatch *batch = &dg->batches[b];
  const uint32_t slotSize = dg->anyElement->slotSize;
  for (int f = 0; f < batch->reference->element.numFaces; f++)
    for (int lane = 0; lane < batch->numCells; lane++) {
      Face face;
      bool left = false;
      if (!FindInnerFace(builder, b * WEIR_LANES + lane, f, &face, &left)) continue;
      const WeirSlotLane owner = face.sides[0];
      uint8_t *added = &builder->addedLanes[owner.slot / slotSize];
      if (*added >> owner.lane & 1) continue;
      const PetscInt ownerBatch = dg->slotBatches[owner.slot / slotSize];
      if (!*added && AddWholeSlot(builder, ownerBatch, (int)((owner.slot - dg->batches[ownerBatch].slots) / slotSize)))
        *added = UINT8_MAX;
      else Add(builder, &mixed[face.orientation], face);
      *added |= 1U << owner.lane;
    }
  batch->facesEnd = builder->numBatches;
}

static void AddHaloFaces(Builder *builder)
{
  WeirDG *dg = builder->dg;
  const WeirMesh *mesh = dg->mesh;
  OpenBatch open[NUM_ORIENTATIONS] = {{0}};
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      const WeirFaceLink *link = &mesh->links[(size_t)cell * mesh->faceStride + f];
      if (link->kind != WEIR_LINK_HALO) continue;
      const PetscInt h = link->index;
      dg->haloPlaces[h] = dg->places[cell];
      dg->haloSlots[h] = Slot(dg, dg->places[cell], f);
      const Face face = Join(builder, dg->haloSlots[h], WeirHaloSlot(dg, h), link,
                             IsLeft(f, mesh->globalIds[cell], link->face, mesh->haloIds[h]));
      Add(builder, &open[face.orientation], face);
    }
}

static void AddFaces(Builder *builder, const int *boundaryConditions, OpenBatch *open)
{
  WeirDG *dg = builder->dg;
  OpenBatch mixed[NUM_ORIENTATIONS] = {{0}};
  builder->numBatches = 0;
  memset(builder->addedLanes, 0, dg->slotsSize / dg->anyElement->slotSize);
  AddBoundaryFaces(builder, boundaryConditions, open);
  dg->numBoundaryBatches = builder->numBatches;
  for (PetscInt b = 0; b < dg->numBatches; b++) AddInnerFaces(builder, b, mixed);
  dg->firstHaloFaceBatch = builder->numBatches;
  AddHaloFaces(builder);
  dg->numFaceBatches = builder->numBatches;
}

/* Finds the sides that are one slot as it lies, and leaves the other slots to be packed. The halo's always are. */
static void ChoosePacking(WeirDG *dg)
{
  const size_t slotSize = dg->anyElement->slotSize;
  for (PetscInt b = 0; b < dg->numBatches; b++)
    dg->batches[b].packedFaces = (uint8_t)((1U << dg->batches[b].reference->element.numFaces) - 1);
  for (PetscInt i = 0; i < dg->firstHaloFaceBatch; i++) {
    WeirFaceBatch *faces = &dg->faces[i];
    for (int side = 0; side < (i < dg->numBoundaryBatches ? 1 : 2); side++) {
      const WeirFaceSide *from = &faces->sides[side];
      faces->whole[side] = true;
      for (int lane = 0; lane < WEIR_LANES; lane++)
        faces->whole[side] &= from->lanes[lane] == lane && from->runs[lane] == from->runs[0] + lane;
      if (!faces->whole[side]) continue;
      WeirBatch *batch = &dg->batches[dg->slotBatches[from->runs[0] / slotSize]];
      batch->packedFaces &= (uint8_t) ~(1U << (from->runs[0] - batch->slots) / slotSize);
    }
  }
}

static PetscErrorCode ListColdSlots(WeirDG *dg, WeirPool *temporary)
{
  const size_t slotSize = dg->anyElement->slotSize;
  bool *touched = NULL;
  PetscInt count = 0;
  PetscCall(WeirPoolArray(temporary, dg->slotsSize / slotSize, &touched));
  PetscCall(WeirPoolArray(&dg->pool, dg->slotsSize / slotSize, &dg->coldSlots));
  for (PetscInt b = 0, i = dg->numBoundaryBatches; b < dg->numBatches; dg->batches[b++].coldEnd = count)
    for (; i < dg->batches[b].facesEnd; i++)
      for (int k = 0; k < 2 * WEIR_LANES; k++) {
        const uint32_t slot = WeirSideSlot(&dg->faces[i].sides[k / WEIR_LANES], k % WEIR_LANES);
        if (!touched[slot / slotSize]) dg->coldSlots[count++] = slot;
        touched[slot / slotSize] = true;
      }
  return PETSC_SUCCESS;
}

static PetscErrorCode LayOut(WeirDG *dg, const int *boundaryConditions, WeirPool *temporary)
{
  OpenBatch *open = NULL;
  WeirCheckRun(dg->slotsSize < UINT32_MAX - WEIR_LANES, "one rank cannot index so many faces: use more ranks");
  PetscCall(WeirPoolArray(temporary, dg->numConditions, &open));
  PetscCall(WeirPoolArray(&dg->pool, NUM_ORIENTATIONS * dg->anyElement->slotSize, &dg->permutations));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces, &dg->haloSlots));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces, &dg->haloPlaces));
  Builder builder = {.dg = dg};
  const size_t slotSize = dg->anyElement->slotSize;
  PetscCall(WeirPoolArray(temporary, dg->slotsSize / slotSize, &builder.addedLanes));
  PetscCall(WeirPoolArray(&dg->pool, dg->slotsSize / slotSize, &dg->slotBatches));
  for (PetscInt b = 0; b < dg->numBatches; b++)
    for (int f = 0; f < dg->batches[b].reference->element.numFaces; f++)
      dg->slotBatches[dg->batches[b].slots / slotSize + f] = b;
  AddFaces(&builder, boundaryConditions, open);
  PetscCall(WeirPoolArray(&dg->pool, dg->numFaceBatches, &dg->faces));
  PetscCall(WeirPoolArray(&dg->pool, dg->numBoundaryBatches, &dg->boundaries));
  AddFaces(&builder, boundaryConditions, open);
  ChoosePacking(dg);
  return ListColdSlots(dg, temporary);
}

PetscErrorCode WeirDGLayOutFaces(WeirDG *dg, const int *boundaryConditions)
{
  WeirPool temporary = {0};
  const PetscErrorCode code = LayOut(dg, boundaryConditions, &temporary);
  WeirPoolFree(&temporary);
  return code;
}
