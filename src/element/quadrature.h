/* Quadrature rules with positive weights that sum to 1, so that they give means. */
#pragma once

#include "base/pool.h"
#include "element/shape.h"

typedef struct {
  int size;
  double (*points)[3], *weights;
} WeirQuadrature;

/* A rule exact to `degree`: in all on a simplex, and in each variable on a box, where x runs fastest.
   `dim` may be 0. Rules on faces are mapped onto themselves by the face's symmetries. */
PetscErrorCode WeirQuadratureCreate(WeirPool *pool, int dim, bool simplex, int degree, WeirQuadrature *rule);

/* The point of the cell at `point` of the reference face, whose vertex i is put at the face's vertex order[i]. */
void WeirFacePoint(WeirShape shape, int face, const uint8_t order[4], const double point[3], double xi[3]);

extern const uint8_t weirSameOrder[4];
