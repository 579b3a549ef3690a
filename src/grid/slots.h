/* An array of slots, one for each face of a batch, and the ways into and out of it.

   A slot holds the cells' traces until the face's flux replaces them, and the flux until the cells write the next
   traces. So it goes round: WeirBatchPack(), WeirFaceLoad(), WeirFaceStore(), WeirBatchUnpack(). Debug builds check
   that each finds what the one before left. */
#pragma once

#include "base/debug.h"
#include "grid/grid.h"

/* The lanes of a slot that hold each, as bits. Zeros may count as both. */
typedef struct {
  uint8_t traces, fluxes;
} WeirSlotContents;

typedef struct {
  const WeirGrid *grid;
  WeirVec *values;            /* the batches' slots, then those of the halo's other sides */
  bool *unpacked;             /* [batch] */
  WeirSlotContents *contents; /* [slot / slotSize], in debug builds */
  WeirVec *sides[2];          /* the copies that WeirFaceLoad() makes */
  double *haloOut, *haloIn;
  bool *marksOut, *marksIn;  /* [halo face]: one bit more that travels with the traces */
  const uint8_t *haloLevels; /* [halo face], as bits. Unless it is NULL, only the faces that have `haloLevel` travel. */
  int haloLevel;
  MPI_Request *requests;
} WeirSlots;

PetscErrorCode WeirSlotsCreate(WeirPool *pool, const WeirGrid *grid, WeirSlots *slots);

/* A batch packs its slots once they hold new traces, and unpacks them before it reads the fluxes. */
void WeirBatchPack(const WeirSlots *slots, PetscInt index);
void WeirBatchUnpack(const WeirSlots *slots, PetscInt index);
/* These exempt a batch, and one side of some faces, from those checks: they are zero, or some of their lanes idle. */
void WeirSlotsExcuse(const WeirSlots *slots, PetscInt index);
void WeirFaceExcuse(const WeirSlots *slots, PetscInt index, int side, unsigned lanes);
/* Where a packed slot keeps WEIR_RUN entries of one lane; `entry` is a multiple of that. */
double *WeirPackedRun(const WeirSlots *slots, WeirSlotLane place, int entry);
/* A side's traces, in its slot or in a copy; WeirFaceStore() puts back what has replaced them. */
WeirVec *WeirFaceLoad(const WeirSlots *slots, PetscInt index, int side, int numVariables);
void WeirFaceStore(const WeirSlots *slots, PetscInt index, int side, bool withJump);

static inline bool WeirHaloTravels(const WeirSlots *slots, PetscInt face)
{
  return !slots->haloLevels || slots->haloLevels[face] >> slots->haloLevel & 1;
}

/* halo.c. Collective. Exchange the traces on cut faces and, unless they are NULL, their cells' averages. */
PetscErrorCode WeirHaloBegin(const WeirSlots *slots, const WeirVec *averages);
PetscErrorCode WeirHaloEnd(const WeirSlots *slots, WeirVec *averages);
/* Collective. Fills the halo's places of values[place * width + i], for a width of at most 2. */
PetscErrorCode WeirHaloShare(const WeirSlots *slots, int width, double *values);
size_t WeirHaloUnitSize(const WeirGrid *grid);

/* face_geometry.c. Collective. The nodes of the first `count` face batches, as [batch][axis][node]. It overwrites the
 * slots. */
PetscErrorCode WeirFacePositions(const WeirSlots *slots, PetscInt count, WeirVec *positions);
