/* Cuts a matrix between modes and points into tiles, and halves its work by a mirror symmetry of the cell: the even
   modes need only the sums of mirrored points' values, and the odd ones only the differences. */
#include "element/tile.h"

#include <float.h>

/* With fewer modes, the sums and differences cost what they save. */
enum { FEWEST_FOLDED_MODES = 5 };

typedef struct {
  WeirMatrix *matrix;
  bool toPoints; /* the points are the rows */
  int numPoints, numModes;
  const bool *odd; /* [mode], or NULL if the matrix stays whole */
  int *mirrors;    /* [point] */
  int *points, *modes;
} Tiling;

static double Entry(const Tiling *tiling, int point, int mode)
{
  return tiling->toPoints ? WeirMatrixRow(tiling->matrix, point)[mode] : WeirMatrixRow(tiling->matrix, mode)[point];
}

static bool AreMirrors(const Tiling *tiling, int a, int b, double tolerance)
{
  for (int mode = 0; mode < tiling->numModes; mode++)
    if (fabs(Entry(tiling, a, mode) - (tiling->odd[mode] ? -1 : 1) * Entry(tiling, b, mode)) > tolerance) return false;
  return true;
}

/* Returns whether every point has a mirror image, which may be itself. Not all quadrature rules are symmetric. */
static bool FindMirrors(const Tiling *tiling)
{
  double largest = 0;
  for (int i = 0; i < tiling->numPoints * tiling->numModes; i++)
    largest = fmax(largest, fabs(tiling->matrix->entries[i]));
  for (int a = 0; a < tiling->numPoints; a++) tiling->mirrors[a] = -1;
  for (int a = 0; a < tiling->numPoints; a++) {
    for (int b = a; tiling->mirrors[a] < 0 && b < tiling->numPoints; b++)
      if (tiling->mirrors[b] < 0 && AreMirrors(tiling, a, b, 256 * DBL_EPSILON * largest)) {
        tiling->mirrors[a] = b;
        tiling->mirrors[b] = a;
      }
    if (tiling->mirrors[a] < 0) return false;
  }
  return true;
}

static WeirTilePlace Place(const Tiling *tiling, bool isRow, int index)
{
  const int *at = isRow ? tiling->matrix->outAt : tiling->matrix->inAt;
  const int mirror = tiling->odd && isRow == tiling->toPoints ? tiling->mirrors[index] : index;
  return (WeirTilePlace){at[index] * (int)sizeof(WeirVec), at[mirror] * (int)sizeof(WeirVec)};
}

static PetscErrorCode FillTile(WeirPool *pool, const Tiling *tiling, const int *rows, const int *columns,
                               WeirTile *tile)
{
  PetscCall(WeirPoolArray(pool, tile->numRows * tile->numColumns, &tile->entries));
  PetscCall(WeirPoolArray(pool, tile->numColumns, &tile->in));
  for (int r = 0; r < tile->numRows; r++) tile->out[r] = Place(tiling, true, rows[r]);
  for (int c = 0; c < tile->numColumns; c++) {
    tile->in[c] = Place(tiling, false, columns[c]);
    const bool countsTwice = tile->kind == WEIR_TILE_PAIRS_IN && tile->in[c].own == tile->in[c].mirror;
    for (int r = 0; r < tile->numRows; r++)
      tile->entries[c * tile->numRows + r] =
          (countsTwice ? 0.5 : 1) * WeirMatrixRow(tiling->matrix, rows[r])[columns[c]];
  }
  return PETSC_SUCCESS;
}

/* The even part, which is all of a matrix that stays whole, or the odd one. */
static PetscErrorCode AddTiles(WeirPool *pool, const Tiling *tiling, bool odd)
{
  WeirMatrix *matrix = tiling->matrix;
  int numPoints = 0, numModes = 0;
  /* The lower point of a pair stands for both. One that is its own image has no odd part. */
  for (int point = 0; point < tiling->numPoints; point++)
    if (!tiling->odd || tiling->mirrors[point] >= point + odd) tiling->points[numPoints++] = point;
  for (int mode = 0; mode < tiling->numModes; mode++)
    if (!tiling->odd || tiling->odd[mode] == odd) tiling->modes[numModes++] = mode;

  WeirTile tile = {.numColumns = tiling->toPoints ? numModes : numPoints, .sign = odd ? -1 : 1};
  if (tiling->odd) tile.kind = !tiling->toPoints ? WEIR_TILE_PAIRS_IN : odd ? WEIR_TILE_PAIRS_OUT : WEIR_TILE_PLAIN;
  const int *rows = tiling->toPoints ? tiling->points : tiling->modes, most = WeirTileMostRows(matrix->tileVariables);
  for (int left = tiling->toPoints ? numPoints : numModes; left > 0; left -= tile.numRows, rows += tile.numRows) {
    /* Tiles of like height, since a low one would wait on its loads. */
    tile.numRows = left / ((left + most - 1) / most);
    PetscCall(FillTile(pool, tiling, rows, tiling->toPoints ? tiling->modes : tiling->points, &tile));
    matrix->tiles[matrix->numTiles++] = tile;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMatrixTile(WeirPool *pool, bool toPoints, const bool *oddModes, int numVariables, WeirMatrix *matrix)
{
  Tiling tiling = {.matrix = matrix,
                   .toPoints = toPoints,
                   .numPoints = toPoints ? matrix->numRows : matrix->numColumns,
                   .numModes = toPoints ? matrix->numColumns : matrix->numRows,
                   .odd = oddModes};
  const int numPasses = (numVariables + WEIR_TILE_VARIABLES - 1) / WEIR_TILE_VARIABLES;
  matrix->tileVariables = (numVariables + numPasses - 1) / numPasses;
  PetscCall(WeirPoolArray(pool, tiling.numPoints, &tiling.mirrors));
  PetscCall(WeirPoolArray(pool, tiling.numPoints, &tiling.points));
  PetscCall(WeirPoolArray(pool, tiling.numModes, &tiling.modes));
  PetscCall(WeirPoolArray(pool, matrix->numRows / WeirTileMostRows(matrix->tileVariables) + 2, &matrix->tiles));
  if (!oddModes || tiling.numModes < FEWEST_FOLDED_MODES || !FindMirrors(&tiling)) tiling.odd = NULL;
  PetscCall(AddTiles(pool, &tiling, false));
  return tiling.odd ? AddTiles(pool, &tiling, true) : PETSC_SUCCESS;
}

double WeirMatrixFlops(const WeirMatrix *matrix)
{
  double flops = 0;
  for (const WeirTile *tile = matrix->tiles; tile < matrix->tiles + matrix->numTiles; tile++)
    flops += 2.0 * tile->numRows * (tile->numColumns + (tile->kind == WEIR_TILE_PAIRS_OUT)) +
             (tile->kind == WEIR_TILE_PAIRS_IN) * tile->numColumns;
  return flops;
}
