#include "element/shape.h"

const WeirShapeInfo weirShapes[WEIR_NUM_SHAPES] = {
    {"segment", 1, 2, 2, 1, false, 1.0, {{0, 0, 0}, {1, 0, 0}}, {{0}, {1}}},
    {"triangle", 2, 3, 3, 2, true, 0.5, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{1, 2}, {0, 2}, {0, 1}}},
    {"quadrilateral",
     2,
     4,
     4,
     2,
     false,
     1.0,
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}},
     {{0, 2}, {1, 3}, {0, 1}, {2, 3}}},
    {"tetrahedron",
     3,
     4,
     4,
     3,
     true,
     1.0 / 6,
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
     {{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}}},
    {"hexahedron",
     3,
     8,
     6,
     4,
     false,
     1.0,
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}, {1, 1, 1}},
     {{0, 2, 4, 6}, {1, 3, 5, 7}, {0, 1, 4, 5}, {2, 3, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}}},
};

int WeirLatticeSize(WeirShape shape, int order)
{
  int size = 1;
  for (int d = 1; d <= weirShapes[shape].dim; d++)
    size = weirShapes[shape].simplex ? size * (order + d) / d : size * (order + 1);
  return size;
}

int WeirLatticeVertex(WeirShape shape, int order, int vertex)
{
  const int row = order + 1;
  if (!weirShapes[shape].simplex) return order * ((vertex & 1) + row * ((vertex >> 1 & 1) + row * (vertex >> 2 & 1)));
  const int places[4] = {0, order, row * (row + 1) / 2 - 1, row * (row + 1) * (row + 2) / 6 - 1};
  return places[vertex];
}

void WeirLatticeIndices(WeirShape shape, int order, int (*indices)[3])
{
  const WeirShapeInfo *info = &weirShapes[shape];
  int n = 0;
  for (int k = 0; k <= (info->dim > 2 ? order : 0); k++)
    for (int j = 0; j <= (info->dim > 1 ? order : 0); j++)
      for (int i = 0; i <= (info->simplex ? order - j - k : order); i++, n++) {
        indices[n][0] = i;
        indices[n][1] = j;
        indices[n][2] = k;
      }
}

/* The polynomial in s that is 1 at index / order and 0 at the other multiples of 1 / order up to last / order. */
static double LagrangeFactor(int order, int index, int last, double s, double *slope)
{
  double value = 1;
  *slope = 0;
  for (int m = 0; m <= last; m++) {
    if (m == index) continue;
    const double factor = (order * s - m) / (index - m);
    *slope = *slope * factor + value * order / (index - m);
    value *= factor;
  }
  return value;
}

void WeirLatticeBasis(WeirShape shape, int order, const double xi[3], double *values, double (*gradients)[3])
{
  const WeirShapeInfo *info = &weirShapes[shape];
  const int size = WeirLatticeSize(shape, order);
  int indices[WEIR_MAX_GEOMETRY_NODES][3] = {{0}};
  WeirLatticeIndices(shape, order, indices);
  for (int n = 0; n < size; n++) {
    /* A simplex has one more factor, in the barycentric coordinate of its first vertex. */
    double factor[4] = {1, 1, 1, 1}, slope[4] = {0, 0, 0, 0}, remainder = 1;
    int rest = order;
    for (int d = 0; d < info->dim; d++) {
      factor[d] = LagrangeFactor(order, indices[n][d], info->simplex ? indices[n][d] : order, xi[d], &slope[d]);
      rest -= indices[n][d];
      remainder -= xi[d];
    }
    if (info->simplex) factor[3] = LagrangeFactor(order, rest, rest, remainder, &slope[3]);
    values[n] = factor[0] * factor[1] * factor[2] * factor[3];
    for (int d = 0; gradients && d < 3; d++) {
      const double others = factor[(d + 1) % 3] * factor[(d + 2) % 3];
      gradients[n][d] = d < info->dim ? others * (slope[d] * factor[3] - factor[d] * slope[3]) : 0;
    }
  }
}

void WeirShapeMap(WeirShape shape, int order, const double (*nodes)[3], const double xi[3], double x[3],
                  double jacobian[3][3])
{
  const int size = WeirLatticeSize(shape, order), dim = weirShapes[shape].dim;
  double values[WEIR_MAX_GEOMETRY_NODES] = {0}, gradients[WEIR_MAX_GEOMETRY_NODES][3] = {{0}};
  WeirLatticeBasis(shape, order, xi, values, jacobian ? gradients : 0);
  for (int i = 0; i < 3; i++) {
    /* Offsets from the first node keep a small cell's digits when it lies far from the origin. */
    double offset = 0;
    for (int n = 1; n < size; n++) offset += values[n] * (nodes[n][i] - nodes[0][i]);
    x[i] = nodes[0][i] + offset;
    for (int j = 0; jacobian && j < 3; j++) {
      jacobian[i][j] = i == j && i >= dim;
      for (int n = 1; n < size && i < dim; n++) jacobian[i][j] += gradients[n][j] * (nodes[n][i] - nodes[0][i]);
    }
  }
}

double WeirJacobianCofactors(double jacobian[3][3], double cofactors[3][3])
{
  for (int d = 0; d < 3; d++)
    for (int i = 0; i < 3; i++) {
      const int j = (i + 1) % 3, k = (i + 2) % 3, e = (d + 1) % 3, f = (d + 2) % 3;
      cofactors[d][i] = jacobian[j][e] * jacobian[k][f] - jacobian[k][e] * jacobian[j][f];
    }
  return jacobian[0][0] * cofactors[0][0] + jacobian[1][0] * cofactors[0][1] + jacobian[2][0] * cofactors[0][2];
}

double WeirReferenceNormal(WeirShape shape, int face, int d)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  if (!info->simplex) return face / 2 != d ? 0 : face % 2 ? 1 : -1;
  return (face == 0 ? 1 : face == d + 1 ? -1 : 0) * info->volume * info->dim;
}
