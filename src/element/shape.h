/* Reference cells and their maps to space.

   Boxes are [0,1]^dim: bit d of a vertex's number is its coordinate d, and face 2d+s lies at coordinate d = s.
   Simplices have the vertices 0, e1, e2, e3, and face f lies opposite vertex f. A face lists its vertices in
   ascending order, which makes it a reference cell of one dimension less. Points have three coordinates, with 0 for
   those that the cell lacks. */
#pragma once

#include <stdbool.h>

typedef enum {
  WEIR_SEGMENT,
  WEIR_TRIANGLE,
  WEIR_QUADRILATERAL,
  WEIR_TETRAHEDRON,
  WEIR_HEXAHEDRON,
  WEIR_NUM_SHAPES
} WeirShape;

typedef enum { WEIR_SPACE_TOTAL, WEIR_SPACE_TENSOR } WeirSpace;

enum { WEIR_MAX_DEGREE = 7, WEIR_MAX_FACES = 6, WEIR_MAX_GEOMETRY_ORDER = 4, WEIR_MAX_GEOMETRY_NODES = 125 };

typedef struct {
  const char *name;
  int dim, numVertices, numFaces, numFaceVertices;
  bool simplex; /* false for the segment, which counts as a box */
  double volume;
  double vertices[8][3];
  int faceVertices[WEIR_MAX_FACES][4];
} WeirShapeInfo;

extern const WeirShapeInfo weirShapes[WEIR_NUM_SHAPES];

/* The equispaced lattice of an order from 1 up holds the points (i, j, k) / order in the cell, with i running
   fastest and k slowest. At order 1 these are the vertices. */
int WeirLatticeSize(WeirShape shape, int order);
void WeirLatticeIndices(WeirShape shape, int order, int (*indices)[3]);
/* The place of a vertex in the lattice. */
int WeirLatticeVertex(WeirShape shape, int order, int vertex);

/* The lattice's Lagrange polynomials at xi and, unless `gradients` is NULL, their gradients.
   The order is at most WEIR_MAX_GEOMETRY_ORDER. */
void WeirLatticeBasis(WeirShape shape, int order, const double xi[3], double *values, double (*gradients)[3]);

/* The image x of xi under the map through the lattice's `nodes` and, unless it is NULL, jacobian[i][j] = dx_i/dxi_j,
   padded with the identity beyond the cell's dimension. */
void WeirShapeMap(WeirShape shape, int order, const double (*nodes)[3], const double xi[3], double x[3],
                  double jacobian[3][3]);

/* Returns the determinant. Row d of `cofactors` is the determinant times the gradient of xi_d. */
double WeirJacobianCofactors(double jacobian[3][3], double cofactors[3][3]);

/* A component of a reference face's outward normal, times its area. */
double WeirReferenceNormal(WeirShape shape, int face, int d);
