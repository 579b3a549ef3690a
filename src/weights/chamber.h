/* The polynomials that share a cell's symmetries, which are all that the optimal weight depends on.

   The cell's mirrors cut it into congruent simplices. The chamber is one of them, with the vertices: centre of the
   cell, of a face, of an edge, and a corner. Points are barycentric in it. Coordinate 0 vanishes on the cell's
   boundary and each other one on a mirror. A point of the chamber stands for its orbit, the set of all its images. */
#pragma once

#include "element/weights_rule.h"
#include "weights/bernstein.h"

enum { WEIR_MAX_SYMMETRIC = 27 }; /* the tetrahedron's count at degree 11 */

typedef struct {
  WeirShape shape;
  int degree, size; /* of the basis, which is orthonormal on a lattice and starts with the constant 1 */
  WeirBernstein form;
  double basis[WEIR_MAX_SYMMETRIC][WEIR_MAX_TERMS];
  double cellMeans[WEIR_MAX_SYMMETRIC], boundaryMeans[WEIR_MAX_SYMMETRIC];
  double vertices[4][3];
} WeirChamber;

typedef struct {
  double point[4], weight; /* the weight of the whole orbit */
} WeirOrbit;

/* A WeirRule by orbits. */
typedef struct {
  double boundaryWeight; /* 1 / M */
  int count;
  WeirOrbit orbits[WEIR_MAX_SYMMETRIC];
} WeirOrbitRule;

void WeirChamberSetUp(WeirShape shape, int degree, WeirChamber *chamber);

/* The basis at a point and, unless `gradients` is NULL, its derivatives by the barycentric coordinates. */
void WeirChamberBasis(const WeirChamber *chamber, const double point[4], double *values, double (*gradients)[4]);

/* Point `index` of the equispaced lattice, which has form.numTerms[order] points. */
void WeirChamberLatticePoint(const WeirChamber *chamber, int order, int index, double point[4]);

void WeirChamberToCell(const WeirChamber *chamber, const double point[4], double xi[3]);
void WeirChamberExpandRule(const WeirChamber *chamber, const WeirOrbitRule *orbits, WeirRule *rule);
