/* A cell, or one of its faces, as a polynomial image of the unit box. A simplex is a box with collapsed sides, so one
   way of halving and one family of rules serve all shapes. */
#pragma once

#include "element/shape.h"

typedef struct {
  int dim, order;
  bool curved, simplex;
  double corner[3];
  double terms[WEIR_MAX_GEOMETRY_NODES][3]; /* the offset from there, in powers of u - 1/2, with u[0] running fastest */
  double curvature[3][3];                   /* bounds the second derivative of [coordinate] along [direction] */
} WeirPatch;

/* The point of the reference simplex or box for a point of the unit box. */
void WeirCollapse(int dim, bool simplex, const double u[3], double xi[3]);

/* `face` is -1 for the cell itself. The nodes are the cell's lattice of this order. */
void WeirPatchCreate(WeirShape shape, int order, const double (*nodes)[3], int face, WeirPatch *patch);

void WeirPatchPosition(const WeirPatch *patch, const double u[3], double position[3]);
/* The length, area or volume for a unit of the box's. */
double WeirPatchMeasure(const WeirPatch *patch, const double u[3]);
