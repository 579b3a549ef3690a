/* VTK lists a cell's vertices, then the points inside each edge, inside each face, and inside the cell. */
#include "output/lagrange.h"

#include <string.h>

uint8_t WeirLagrangeCellType(WeirShape shape)
{
  static const uint8_t types[WEIR_NUM_SHAPES] = {[WEIR_SEGMENT] = 68,
                                                 [WEIR_TRIANGLE] = 69,
                                                 [WEIR_QUADRILATERAL] = 70,
                                                 [WEIR_TETRAHEDRON] = 71,
                                                 [WEIR_HEXAHEDRON] = 72};
  return types[shape];
}

typedef struct {
  int order;
  double (*next)[3];
} PointList;

static void Append(PointList *list, const int index[3])
{
  for (int d = 0; d < 3; d++) (*list->next)[d] = (double)index[d] / list->order;
  list->next++;
}

/* A part of a box is a word with one letter for each coordinate: 0, 1, or * for one that runs through the inside. */
static void AppendBox(PointList *list, const char *parts)
{
  for (const char *part = parts; *part; part += part[3] ? 4 : 3) {
    int first[3], last[3], index[3];
    for (int d = 0; d < 3; d++) {
      first[d] = part[d] == '*' ? 1 : (part[d] - '0') * list->order;
      last[d] = part[d] == '*' ? list->order - 1 : first[d];
    }
    for (index[2] = first[2]; index[2] <= last[2]; index[2]++)
      for (index[1] = first[1]; index[1] <= last[1]; index[1]++)
        for (index[0] = first[0]; index[0] <= last[0]; index[0]++) Append(list, index);
  }
}

/* The vertices and edges of a simplex of `order` between the given vertices of the cell. `base` holds the barycentric
   indices that all of its points have in common. */
static void AppendFrame(PointList *list, const int base[4], int order, int numVertices, const int *vertices)
{
  static const int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
  int index[4];
  for (int v = 0; v < (order ? numVertices : 1); v++) {
    memcpy(index, base, sizeof index);
    index[vertices[v]] += order;
    Append(list, index + 1);
  }
  for (int e = 0; e < numVertices * (numVertices - 1) / 2; e++)
    for (int i = 1; i < order; i++) {
      memcpy(index, base, sizeof index);
      index[vertices[edges[e][0]]] += order - i;
      index[vertices[edges[e][1]]] += i;
      Append(list, index + 1);
    }
}

/* A triangle is a nest of frames, of which the outer `skipped` are left out. */
static void AppendTriangle(PointList *list, int depth, int order, int skipped, const int vertices[3])
{
  for (int layer = skipped; 3 * layer <= order; layer++) {
    int base[4] = {depth, depth, depth, depth};
    for (int v = 0; v < 3; v++) base[vertices[v]] += layer;
    AppendFrame(list, base, order - 3 * layer, 3, vertices);
  }
}

void WeirLagrangePoints(WeirShape shape, int order, double (*xi)[3])
{
  static const int vertices[4] = {0, 1, 2, 3}, faces[4][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
  PointList list = {order, xi};
  switch (shape) {
  case WEIR_SEGMENT: AppendBox(&list, "000 100 *00"); break;
  case WEIR_QUADRILATERAL: AppendBox(&list, "000 100 110 010 *00 1*0 *10 0*0 **0"); break;
  case WEIR_HEXAHEDRON:
    AppendBox(&list, "000 100 110 010 001 101 111 011 *00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 11* 01* "
                     "0** 1** *0* *1* **0 **1 ***");
    break;
  case WEIR_TRIANGLE: AppendTriangle(&list, 0, order, 0, vertices); break;
  default:
    for (int depth = 0; 4 * depth <= order; depth++) {
      AppendFrame(&list, (int[]){depth, depth, depth, depth}, order - 4 * depth, 4, vertices);
      for (int f = 0; f < 4; f++) AppendTriangle(&list, depth, order - 4 * depth, 1, faces[f]);
    }
  }
}
