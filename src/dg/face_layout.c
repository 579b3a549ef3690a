/* Puts the faces into batches: those of each boundary condition, the inner ones in the order in which the sweep needs
   them, and those of the halo. */
#include "dg/dg.h"

#include <string.h>

/* An orientation is known by where the first three vertices go, two bits each. */
enum { NUM_ORIENTATIONS = 64 };

typedef struct {
  int64_t slots[2];
  uint8_t orientation;
} Face;

/* A batch that is being filled. */
typedef struct {
  PetscInt index;
  int count;
} OpenBatch;

typedef struct {
  WeirDG *dg;
  bool counting; /* the first pass only counts */
  PetscInt numBatches;
  bool known[NUM_ORIENTATIONS];
} Builder;

static int64_t Slot(const WeirDG *dg, PetscInt place, int face)
{
  const size_t slot = dg->batches[place / WEIR_LANES].slots + (size_t)face * dg->anyElement->slotSize;
  return (int64_t)slot * WEIR_LANES + place % WEIR_LANES;
}

/* Orientation 0 is the one that leaves the nodes in their order. */
static uint8_t Orient(Builder *builder, const uint8_t match[4], bool inverse)
{
  const WeirDG *dg = builder->dg;
  const int numVertices = weirShapes[dg->anyElement->shape].numFaceVertices;
  uint8_t map[4] = {0, 1, 2, 3}, code = 0;
  for (int i = 0; i < numVertices; i++) map[inverse ? match[i] : i] = inverse ? (uint8_t)i : match[i];
  for (int i = 0; i < 3; i++) code |= (uint8_t)((map[i] ^ i) << 2 * i);
  if (!builder->known[code])
    WeirElementFacePermutation(dg->anyElement, map, dg->permutations + (ptrdiff_t)code * dg->anyElement->numFaceNodes);
  builder->known[code] = true;
  return code;
}

static Face Join(Builder *builder, int64_t own, int64_t other, const WeirFaceLink *link, bool ownIsLeft)
{
  return (Face){{ownIsLeft ? own : other, ownIsLeft ? other : own}, Orient(builder, link->match, !ownIsLeft)};
}

/* Returns the face's lane. */
static int Add(Builder *builder, OpenBatch *open, Face face)
{
  if (open->count == 0) open->index = builder->numBatches++;
  const int first = open->count;
  open->count = (first + 1) % WEIR_LANES;
  for (int lane = first; !builder->counting && lane < (first ? first + 1 : WEIR_LANES); lane++) {
    WeirFaceBatch *batch = &builder->dg->faces[open->index];
    batch->slots[0][lane] = face.slots[0];
    batch->slots[1][lane] = face.slots[1];
    batch->orientation[lane] = face.orientation;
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
      const int first = Add(builder, &open[c], (Face){{Slot(dg, dg->places[cell], f), 0}, 0});
      if (builder->counting) continue;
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
      dg->haloSlots[h] = Slot(dg, dg->places[cell], f);
      Add(builder, &open, Join(builder, dg->haloSlots[h], other, link, mesh->globalIds[cell] < mesh->haloIds[h]));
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

static void Classify(WeirFaceBatch *batch)
{
  for (int lane = 0; lane < WEIR_LANES; lane++) batch->permuted |= batch->orientation[lane] != 0;
  for (int side = 0; side < 2; side++) {
    batch->whole[side] = batch->slots[side][0] % WEIR_LANES == 0 && !(side && batch->permuted);
    for (int lane = 1; lane < WEIR_LANES; lane++)
      batch->whole[side] &= batch->slots[side][lane] == batch->slots[side][0] + lane;
  }
}

PetscErrorCode WeirDGLayOutFaces(WeirDG *dg, const int *boundaryConditions)
{
  OpenBatch *open = NULL;
  PetscCall(WeirPoolArray(&dg->pool, dg->numConditions, &open));
  PetscCall(WeirPoolArray(&dg->pool, NUM_ORIENTATIONS * dg->anyElement->numFaceNodes, &dg->permutations));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces, &dg->haloSlots));
  PetscCall(WeirPoolArray(&dg->pool, dg->mesh->numHaloFaces, &dg->haloPlaces));
  Builder builder = {.dg = dg, .counting = true};
  Orient(&builder, weirSameOrder, false);
  AddFaces(&builder, boundaryConditions, open);
  PetscCall(WeirPoolArray(&dg->pool, builder.numBatches, &dg->faces));
  PetscCall(WeirPoolArray(&dg->pool, dg->numBoundaryBatches, &dg->boundaries));
  builder.counting = false;
  AddFaces(&builder, boundaryConditions, open);
  for (PetscInt i = 0; i < builder.numBatches; i++) Classify(&dg->faces[i]);
  return PETSC_SUCCESS;
}
