#include "element/matrix.h"

/* A block of results stays in registers, of which AVX-512 has 32 and the other targets 16. */
enum { MAX_ROWS = WEIR_LANES == 8 ? 5 : 4, MAX_VARIABLES = WEIR_LANES == 8 ? 5 : 3 };

PetscErrorCode WeirMatrixCreate(WeirPool *pool, int numRows, int numColumns, WeirMatrix *matrix)
{
  *matrix = (WeirMatrix){.numRows = numRows, .numColumns = numColumns, .inStride = numColumns, .outStride = numRows};
  PetscCall(WeirPoolArray(pool, (size_t)numRows * numColumns, &matrix->entries));
  PetscCall(WeirPoolArray(pool, numColumns, &matrix->inAt));
  PetscCall(WeirPoolArray(pool, numRows, &matrix->outAt));
  for (int column = 0; column < numColumns; column++) matrix->inAt[column] = column;
  for (int row = 0; row < numRows; row++) matrix->outAt[row] = row;
  return PETSC_SUCCESS;
}

WEIR_INLINE void MultiplyBlock(int numRows, int numVariables, bool add, const WeirMatrix *matrix, int firstRow,
                               const WeirVec *restrict in, WeirVec *restrict out)
{
  const ptrdiff_t numColumns = matrix->numColumns, inStride = matrix->inStride, outStride = matrix->outStride;
  const double *entries = WeirMatrixRow(matrix, firstRow);
  const int *outAt = matrix->outAt + firstRow;
  WeirVec sums[MAX_ROWS][5];
  WEIR_UNROLL
  for (int r = 0; r < numRows; r++) {
    WEIR_UNROLL
    for (int v = 0; v < numVariables; v++) sums[r][v] = add ? out[v * outStride + outAt[r]] : WeirSplat(0);
  }
  WeirLookahead *ahead = matrix->ahead;
  const int *inAt = matrix->inAt;
#pragma GCC unroll 4
  for (ptrdiff_t column = 0; column < numColumns; column++) {
    if (column % 4 == 0) WeirLookAhead(ahead, 2);
    const WeirVec *x = in + inAt[column];
    WeirVec factors[5];
    WEIR_UNROLL
    for (int r = 0; r < numRows; r++) factors[r] = WeirSplat(entries[r * numColumns + column]);
    WEIR_UNROLL
    for (int v = 0; v < numVariables; v++) {
      const WeirVec value = x[v * inStride];
      WEIR_UNROLL
      for (int r = 0; r < numRows; r++) sums[r][v] += factors[r] * value;
    }
  }
  WEIR_UNROLL
  for (int r = 0; r < numRows; r++) {
    WEIR_UNROLL
    for (int v = 0; v < numVariables; v++) out[v * outStride + outAt[r]] = sums[r][v];
  }
}

WEIR_INLINE void MultiplyRows(int numVariables, bool add, const WeirMatrix *matrix, const WeirVec *in, WeirVec *out)
{
  for (int row = 0, count = 0; row < matrix->numRows; row += count) {
    /* A last block of one or two rows would wait on its loads, so the blocks before it give way. */
    const int left = matrix->numRows - row;
    count = left <= MAX_ROWS ? left : left % MAX_ROWS == 0 ? MAX_ROWS : left < 4 * MAX_ROWS ? MAX_ROWS - 1 : MAX_ROWS;
    switch (count) {
    case 1: MultiplyBlock(1, numVariables, add, matrix, row, in, out); break;
    case 2: MultiplyBlock(2, numVariables, add, matrix, row, in, out); break;
    case MAX_ROWS - 1: MultiplyBlock(MAX_ROWS - 1, numVariables, add, matrix, row, in, out); break;
#if WEIR_LANES == 8
    case 3: MultiplyBlock(3, numVariables, add, matrix, row, in, out); break;
#endif
    default: MultiplyBlock(MAX_ROWS, numVariables, add, matrix, row, in, out); break;
    }
  }
}

WEIR_INLINE void Multiply(bool add, const WeirMatrix *matrix, int numVariables, const WeirVec *in, WeirVec *out)
{
  while (numVariables > 0) {
    const int count = numVariables <= MAX_VARIABLES ? numVariables : (MAX_VARIABLES + 1) / 2;
    switch (count) {
    case 1: MultiplyRows(1, add, matrix, in, out); break;
    case 2: MultiplyRows(2, add, matrix, in, out); break;
    case 3: MultiplyRows(3, add, matrix, in, out); break;
    case 4: MultiplyRows(4, add, matrix, in, out); break;
    default: MultiplyRows(5, add, matrix, in, out); break;
    }
    numVariables -= count;
    in += (ptrdiff_t)count * matrix->inStride;
    out += (ptrdiff_t)count * matrix->outStride;
  }
}

void WeirMatrixApply(const WeirMatrix *matrix, int numVariables, const WeirVec *in, WeirVec *out)
{
  Multiply(false, matrix, numVariables, in, out);
}

void WeirMatrixAdd(const WeirMatrix *matrix, int numVariables, const WeirVec *in, WeirVec *out)
{
  Multiply(true, matrix, numVariables, in, out);
}
