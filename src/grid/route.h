/* The way that a sweep takes: a list of batches, and the faces that each needs first. A face is computed just before
   the first batch that needs it, so that the slots pass through the cache once. */
#pragma once

#include "grid/grid.h"

typedef struct {
  PetscInt batch;
  PetscInt facesEnd; /* the route's inner faces before this one must be done first */
  PetscInt coldEnd;  /* and they touch the cold slots before this one */
} WeirStop;

typedef struct {
  PetscInt numStops, numInnerStops; /* the others need the halo */
  WeirStop *stops;
  /* Face batches: those of the boundary, the inner ones, and those of the halo. */
  PetscInt numBoundaryFaces, firstHaloFace, numFaces, *faces;
  uint32_t *coldSlots; /* in the order in which the inner faces first touch them */
} WeirRoute;

/* The place of the cell on one side of a face. */
static inline PetscInt WeirSidePlace(const WeirGrid *grid, const WeirFaceSide *side, int lane)
{
  const uint32_t slot = WeirSideSlot(side, lane), firstHaloSlot = WeirHaloSlot(grid, 0).slot;
  const PetscInt batch = slot < firstHaloSlot
                             ? WeirSideBatch(grid, side, lane)
                             : grid->numBatches + (PetscInt)((slot - firstHaloSlot) / grid->anyElement->slotSize);
  return batch * WEIR_LANES + side->lanes[lane];
}

/* The route through all of a grid. */
PetscErrorCode WeirRouteCreate(WeirPool *pool, const WeirGrid *grid, WeirRoute *route);
