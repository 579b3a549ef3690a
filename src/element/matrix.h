/* A small dense matrix, applied to batches of cells. */
#pragma once

#include "base/lookahead.h"
#include "base/pool.h"

typedef struct {
  int numRows, numColumns;
  double *entries; /* [row * numColumns + column] */
  /* Variable v has input `column` at v * inStride + inAt[column], and likewise for the output.
     WeirMatrixCreate() packs both tightly. */
  int inStride, outStride, *inAt, *outAt;
  WeirLookahead *ahead; /* may be NULL */
} WeirMatrix;

PetscErrorCode WeirMatrixCreate(WeirPool *pool, int numRows, int numColumns, WeirMatrix *matrix);

static inline double *WeirMatrixRow(const WeirMatrix *matrix, int row)
{
  return matrix->entries + (size_t)row * matrix->numColumns;
}

/* out = matrix in, and out += matrix in, for each of the variables. */
void WeirMatrixApply(const WeirMatrix *matrix, int numVariables, const WeirVec *in, WeirVec *out);
void WeirMatrixAdd(const WeirMatrix *matrix, int numVariables, const WeirVec *in, WeirVec *out);
