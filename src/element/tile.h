/* A few rows of a matrix, laid out so that their results for several variables stay in registers. */
#pragma once

#include "element/matrix.h"

enum { WEIR_TILE_ROWS = 7, WEIR_TILE_VARIABLES = WEIR_LANES == 8 ? 5 : 3 };

/* Offsets in bytes, of a value and of its mirror image. */
typedef struct {
  int own, mirror;
} WeirTilePlace;

typedef enum {
  WEIR_TILE_PLAIN,
  WEIR_TILE_PAIRS_IN, /* each input is joined by `sign` times its mirror image */
  WEIR_TILE_PAIRS_OUT /* each result is added to what is there, and taken from that for the mirror image */
} WeirTileKind;

typedef struct WeirTile {
  WeirTileKind kind;
  int numRows, numColumns;
  double sign;
  double *entries; /* [column * numRows + row] */
  WeirTilePlace *in, out[WEIR_TILE_ROWS];
} WeirTile;

/* AVX-512 has 32 registers, and the other targets 16. Each row also takes one for its factor. */
WEIR_INLINE int WeirTileMostRows(int numVariables)
{
  return PetscMin(WEIR_TILE_ROWS, (WEIR_LANES == 8 ? 30 : 15) / (numVariables + 1));
}
