/* The troubled cells, whose solution lies on subcells. Their polynomials are flat, and hold only the average.

   A batch has a block of memory only while it has such a cell, or lies beside one. The blocks come from address space
   that is reserved at the start, so a step allocates nothing, and what no shock touches costs nothing.

   Each face of a troubled cell has a subslot, whose lanes are subfaces, as [half][variable][vector]. Until the face is
   computed, the halves hold the primitive variables of the subcells on it, and their changes from behind. Then they
   hold the outflows, and the primitive variables on the other side. Over a bed, a last row holds the subfaces' rises.
 */
#pragma once

#include "grid/geometry.h"
#include "grid/slots.h"

typedef struct WeirBlock {
  struct WeirBlock *nextFree;
  uint8_t fineLanes[WEIR_MAX_FACES]; /* as bits: the subslots that hold outflows */
  bool hasGeometry;
  WeirVec data[];
} WeirBlock;

typedef enum {
  WEIR_REGISTER_STATE,
  WEIR_REGISTER_WORK,
  WEIR_REGISTER_SAVED,
  WEIR_REGISTER_KEPT,
  WEIR_NUM_REGISTERS
} WeirRegister;

typedef struct {
  const WeirGrid *grid;
  /* [batch], as bits, and without the spare lanes: the troubled cells of the latest stage, and of the state. */
  uint8_t *lanes, *acceptedLanes;
  uint8_t *keptLanes;   /* likewise, of the state that WeirTroubledKeep() found */
  WeirBlock **blocks;   /* [batch], or NULL */
  uint8_t (*sides)[2];  /* [face batch], as bits: the sides whose subslots wait for the face */
  uint32_t *sideOfSlot; /* [slot / slotSize][lane]: (face batch * 2 + side) * WEIR_LANES + lane */

  size_t faceVectors, subslotSize, registerSize, blockBytes;
  bool turned; /* the state and U have changed places */
  char *unused;
  WeirBlock *firstFree;

  WeirVec *haloOut, *haloIn, **haloSubslots; /* the last as [halo face] */
  MPI_Request *requests;
  PetscMPIInt tag;
} WeirTroubled;

PetscErrorCode WeirTroubledCreate(WeirPool *pool, const WeirGrid *grid, bool hasBed, WeirTroubled *troubled);

/* The batch's block, which it is given if it has none. */
WeirBlock *WeirTroubledBlock(WeirTroubled *troubled, PetscInt index);
/* Takes the block back, unless the batch still needs it. */
void WeirTroubledRelease(WeirTroubled *troubled, PetscInt index);
/* Tells the faces of a troubled cell that its subslots are written. */
void WeirTroubledAnnounce(const WeirTroubled *troubled, PetscInt index, int lane);
/* Makes U the state; or forgets all since the state was made, the announcements too. */
void WeirTroubledAccept(WeirTroubled *troubled);
void WeirTroubledRewind(WeirTroubled *troubled);
/* Copies the state aside, for local steps that change it before they are accepted; and makes that copy the state. */
void WeirTroubledKeep(WeirTroubled *troubled);
void WeirTroubledTakeBack(WeirTroubled *troubled);

/* troubled_halo.c. Collective. The first goes before WeirHaloBegin(), and the second after WeirHaloEnd(). */
PetscErrorCode WeirTroubledHaloBegin(const WeirTroubled *troubled, const WeirSlots *slots);
PetscErrorCode WeirTroubledHaloEnd(const WeirTroubled *troubled, const WeirSlots *slots);

/* These need the batch's block. */
static inline WeirVec *WeirSubcellRegister(const WeirTroubled *troubled, PetscInt index, WeirRegister which)
{
  const size_t place = which >= WEIR_REGISTER_SAVED ? which : which ^ troubled->turned;
  return troubled->blocks[index]->data + place * troubled->registerSize;
}

static inline WeirVec *WeirSubslot(const WeirTroubled *troubled, PetscInt index, int lane, int face)
{
  const size_t place = (size_t)lane * troubled->grid->batches[index].reference->element.numFaces + face;
  return troubled->blocks[index]->data + WEIR_NUM_REGISTERS * troubled->registerSize + place * troubled->subslotSize;
}

/* As from WeirBatchSubcellGeometry(), or NULL for affine cells. */
const WeirVec *WeirSubcellGeometry(const WeirTroubled *troubled, PetscInt index);

static inline void WeirAnnounceSlot(const WeirTroubled *troubled, WeirSlotLane place, bool waits)
{
  const uint32_t side =
      troubled->sideOfSlot[(size_t)place.slot / troubled->grid->anyElement->slotSize * WEIR_LANES + place.lane];
  uint8_t *lanes = &troubled->sides[side / WEIR_LANES / 2][side / WEIR_LANES % 2];
  *lanes = (uint8_t)((*lanes & ~(1U << side % WEIR_LANES)) | (unsigned)waits << side % WEIR_LANES);
}
