/* Deals a mesh's cells out anew, by the work that they take.

   Every deal starts from the *home* mesh, as it was first distributed. Its ranks' cells, one after another, form a
   curve along which neighbours lie close. */
#pragma once

#include "mesh/mesh.h"

enum { WEIR_NUM_SHIFTS = 8, WEIR_NUM_KINDS = 32 };

typedef struct {
  uint8_t shift; /* shifts work one after another, so each is shared evenly among the ranks */
  uint8_t kind;  /* cells of a kind come to lie side by side */
  uint16_t cost; /* at least 1 */
} WeirCellLoad;

typedef struct {
  WeirMesh *mesh;
  PetscSF fromHome; /* its leaves are the mesh's cells; NULL if that is the home mesh */
} WeirDeal;

/* All are collective. */

/* `loads` are those of the present deal's cells. After a fault the next deal is still to be destroyed. */
PetscErrorCode WeirDealCreate(const WeirMesh *home, const WeirDeal *present, const WeirCellLoad *loads, WeirDeal *next);
/* Leaves a home mesh alone. */
PetscErrorCode WeirDealDestroy(WeirDeal *deal);
/* Gives each cell of the next deal the item that it has in the present one. */
PetscErrorCode WeirDealPassOn(const WeirMesh *home, const WeirDeal *present, const WeirDeal *next, size_t itemSize,
                              const void *items, void *passed);
