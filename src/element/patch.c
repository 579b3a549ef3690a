#include "element/patch.h"

#include <math.h>
#include <string.h>

enum { ROW = WEIR_MAX_GEOMETRY_ORDER + 1 };

void WeirCollapse(int dim, bool simplex, const double u[3], double xi[3])
{
  double left = 1;
  for (int d = 2; d >= 0; d--) {
    xi[d] = d < dim ? left * u[d] : 0;
    if (simplex && d < dim) left *= 1 - u[d];
  }
}

/* From values at even distances along one line to the powers of u - 1/2, by way of Newton's form. */
static void ToPowers(int order, double (*line)[3], int stride)
{
  for (int i = 0; i < 3; i++) {
    double c[ROW] = {0};
    for (int k = 0; k <= order; k++) c[k] = line[(long)k * stride][i];
    for (int level = 1; level <= order; level++)
      for (int k = order; k >= level; k--) c[k] = (c[k] - c[k - 1]) * order / level;
    for (int level = order - 1; level >= 0; level--)
      for (int k = level; k < order; k++) c[k] -= ((double)level / order - 0.5) * c[k + 1];
    for (int k = 0; k <= order; k++) line[(long)k * stride][i] = c[k];
  }
}

static void ReferencePoint(const WeirShapeInfo *info, int face, const double u[3], double xi[3])
{
  double point[3];
  WeirCollapse(info->dim - (face >= 0), info->simplex, u, face < 0 ? xi : point);
  for (int i = 0; face >= 0 && i < 3; i++) {
    const int *vertices = info->faceVertices[face];
    const double start = xi[i] = info->vertices[vertices[0]][i];
    for (int d = 0; d < info->dim - 1 && d < 2; d++) xi[i] += point[d] * (info->vertices[vertices[d + 1]][i] - start);
  }
}

void WeirPatchCreate(WeirShape shape, int order, const double (*nodes)[3], int face, WeirPatch *patch)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  const int dim = patch->dim = info->dim - (face >= 0), row = order + 1, size = (int)pow(row, dim);
  const int strides[3] = {1, row, row * row};
  double offsets[WEIR_MAX_GEOMETRY_NODES][3], extent = 0;
  patch->order = order;
  patch->simplex = info->simplex;
  for (int i = 0; i < 3; i++) patch->corner[i] = i < info->dim ? nodes[0][i] : 0;
  for (int n = WeirLatticeSize(shape, order) - 1; n >= 0; n--)
    for (int i = 0; i < 3; i++) {
      offsets[n][i] = i < info->dim ? nodes[n][i] - nodes[0][i] : 0;
      extent = fmax(extent, fabs(offsets[n][i]));
    }
  for (int n = 0; n < size; n++) {
    double u[3], xi[3];
    for (int d = 0; d < 3; d++) u[d] = (double)(n / strides[d] % row) / order;
    ReferencePoint(info, face, u, xi);
    WeirShapeMap(shape, order, (const double(*)[3])offsets, xi, patch->terms[n], 0);
  }
  for (int d = 0; d < dim && d < 3; d++)
    for (int n = 0; n < size; n++)
      if (n / strides[d] % row == 0) ToPowers(order, patch->terms + n, strides[d]);

  memset(patch->curvature, 0, sizeof patch->curvature);
  patch->curved = false;
  for (int n = 0; order > 1 && n < size; n++) {
    const int powers[3] = {n % row, n / row % row, n / row / row};
    for (int d = 0; d < 3; d++)
      for (int i = 0; i < 3; i++) {
        patch->curvature[i][d] +=
            powers[d] * (powers[d] - 1) * ldexp(fabs(patch->terms[n][i]), 2 - powers[0] - powers[1] - powers[2]);
        patch->curved |= patch->curvature[i][d] > 1e-6 * extent;
      }
  }
}

/* The offset from the corner or, for a direction from 0 on, its derivative. */
static void Evaluate(const WeirPatch *patch, const double u[3], int direction, double sum[3])
{
  double powers[3][ROW] = {{1}, {1}, {1}};
  int counts[3] = {1, 1, 1};
  for (int d = 0; d < patch->dim && d < 3; d++) {
    counts[d] = patch->order + 1;
    for (int k = 1; k <= patch->order; k++) powers[d][k] = powers[d][k - 1] * (u[d] - 0.5);
    for (int k = patch->order; d == direction && k >= 0; k--) powers[d][k] = k ? k * powers[d][k - 1] : 0;
  }
  double x = 0, y = 0, z = 0;
  const double(*term)[3] = patch->terms;
  for (int k = 0; k < counts[2]; k++)
    for (int j = 0; j < counts[1]; j++)
      for (int i = 0; i < counts[0]; i++, term++) {
        const double power = powers[0][i] * (powers[1][j] * powers[2][k]);
        x += power * (*term)[0];
        y += power * (*term)[1];
        z += power * (*term)[2];
      }
  sum[0] = x;
  sum[1] = y;
  sum[2] = z;
}

void WeirPatchPosition(const WeirPatch *patch, const double u[3], double position[3])
{
  Evaluate(patch, u, -1, position);
  for (int i = 0; i < 3; i++) position[i] += patch->corner[i];
}

double WeirPatchMeasure(const WeirPatch *patch, const double u[3])
{
  double t[3][3] = {{0}};
  for (int d = 0; d < patch->dim && d < 3; d++) Evaluate(patch, u, d, t[d]);
  if (patch->dim == 1) return sqrt(t[0][0] * t[0][0] + t[0][1] * t[0][1] + t[0][2] * t[0][2]);
  const double normal[3] = {t[0][1] * t[1][2] - t[0][2] * t[1][1], t[0][2] * t[1][0] - t[0][0] * t[1][2],
                            t[0][0] * t[1][1] - t[0][1] * t[1][0]};
  if (patch->dim == 2) return sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
  return fabs(normal[0] * t[2][0] + normal[1] * t[2][1] + normal[2] * t[2][2]);
}
