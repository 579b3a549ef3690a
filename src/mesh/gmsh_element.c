#include "mesh/gmsh_element.h"

#include <stddef.h>

enum { POINT_TYPE = 15 };

/* By shape and order. Serendipity elements have nodes on their edges only. */
static const int completeTypes[WEIR_NUM_SHAPES][WEIR_MAX_GEOMETRY_ORDER] = {
    {1, 8, 26, 27}, {2, 9, 21, 23}, {3, 10, 36, 37}, {4, 11, 29, 30}, {5, 12, 92, 93}};
static const int serendipityTypes[WEIR_NUM_SHAPES][WEIR_MAX_GEOMETRY_ORDER] = {
    {1, 8, 26, 27}, {2, 9, 20, 22}, {3, 16, 39, 40}, {4, 11, 137, 32}, {5, 17, 99, 100}};

/* Gmsh's vertices, edges and faces, in its order and with Weir's vertex numbers. A face is given as the vertices of
   a reference face of Weir's. */
static const struct {
  int vertices[8], numEdges, edges[12][2], faces[6][3];
} topologies[WEIR_NUM_SHAPES] = {
    {{0, 1}, 1, {{0, 1}}, {{0}}},
    {{0, 1, 2}, 3, {{0, 1}, {1, 2}, {2, 0}}, {{0}}},
    {{0, 1, 3, 2}, 4, {{0, 1}, {1, 3}, {3, 2}, {2, 0}}, {{0}}},
    {{0, 1, 2, 3}, 6, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}, {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}},
    {{0, 1, 3, 2, 4, 5, 7, 6},
     12,
     {{0, 1}, {0, 2}, {0, 4}, {1, 3}, {1, 5}, {3, 2}, {3, 7}, {2, 6}, {4, 5}, {4, 6}, {5, 7}, {7, 6}},
     {{0, 2, 1}, {0, 1, 4}, {0, 4, 2}, {1, 3, 5}, {3, 2, 7}, {4, 5, 6}}},
};

/* A lattice within the element's: its point (i, j, k) is the element's origin + i axes[0] + j axes[1] + k axes[2]. */
typedef struct {
  WeirShape shape;
  int order, origin[3], axes[3][3];
} Frame;

typedef struct {
  int count, points[WEIR_MAX_GEOMETRY_NODES][3];
} PointList;

/* The point that lies `steps` along the frame's edge from one vertex to another. */
static void PointOnEdge(const Frame *frame, int from, int to, int steps, int point[3])
{
  const double(*vertices)[3] = weirShapes[frame->shape].vertices;
  for (int i = 0; i < 3; i++) {
    point[i] = frame->origin[i];
    for (int d = 0; d < 3; d++)
      point[i] += (int)(vertices[from][d] * (frame->order - steps) + vertices[to][d] * steps) * frame->axes[d][i];
  }
}

static Frame Interior(Frame frame)
{
  const WeirShapeInfo *info = &weirShapes[frame.shape];
  frame.order -= info->simplex ? info->dim + 1 : 2;
  for (int d = 0; d < info->dim; d++)
    for (int i = 0; i < 3; i++) frame.origin[i] += frame.axes[d][i];
  return frame;
}

static Frame FaceFrame(const Frame *cell, int face)
{
  const int *corners = topologies[cell->shape].faces[face];
  Frame frame = {.shape = weirShapes[cell->shape].simplex ? WEIR_TRIANGLE : WEIR_QUADRILATERAL, .order = cell->order};
  PointOnEdge(cell, corners[0], corners[0], 0, frame.origin);
  for (int d = 0; d < 2; d++) {
    PointOnEdge(cell, corners[0], corners[d + 1], 1, frame.axes[d]);
    for (int i = 0; i < 3; i++) frame.axes[d][i] -= frame.origin[i];
  }
  return frame;
}

static void ListVerticesAndEdges(const Frame *frame, PointList *list)
{
  for (int v = 0; v < (frame->order ? weirShapes[frame->shape].numVertices : 1); v++)
    PointOnEdge(frame, topologies[frame->shape].vertices[v], 0, 0, list->points[list->count++]);
  for (int e = 0; e < topologies[frame->shape].numEdges; e++) {
    const int *edge = topologies[frame->shape].edges[e];
    for (int step = 1; step < frame->order; step++)
      PointOnEdge(frame, edge[0], edge[1], step, list->points[list->count++]);
  }
}

/* Gmsh lists vertices, edges and faces, and then the interior as a smaller element of the same kind. */
static void ListAll(Frame frame, PointList *list)
{
  const WeirShapeInfo *info = &weirShapes[frame.shape];
  for (; frame.order >= 0; frame = Interior(frame)) {
    ListVerticesAndEdges(&frame, list);
    for (int f = 0; info->dim == 3 && frame.order && f < info->numFaces; f++)
      for (Frame face = Interior(FaceFrame(&frame, f)); face.order >= 0; face = Interior(face))
        ListVerticesAndEdges(&face, list);
  }
}

static void Describe(WeirShape shape, int order, bool edgesOnly, WeirGmshElement *element)
{
  const Frame frame = {shape, order, {0, 0, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  PointList list = {0};
  if (edgesOnly) ListVerticesAndEdges(&frame, &list);
  else ListAll(frame, &list);
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  WeirLatticeIndices(shape, order, indices);
  for (int place = WeirLatticeSize(shape, order) - 1; place >= 0; place--)
    for (int n = 0; n < list.count; n++) {
      const int *a = indices[place], *b = list.points[n];
      if (a[0] == b[0] && a[1] == b[1] && a[2] == b[2]) element->places[n] = place;
    }
  element->shape = shape;
  element->dim = weirShapes[shape].dim;
  element->order = order;
  element->numNodes = list.count;
}

static bool Within(int type, int first, int last)
{
  return type >= first && type <= last;
}

const char *WeirGmshElementDescribe(int type, WeirGmshElement *element)
{
  *element = (WeirGmshElement){.type = type, .order = 1, .numNodes = 1};
  if (type == POINT_TYPE) return NULL;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    for (int order = 1; order <= WEIR_MAX_GEOMETRY_ORDER; order++) {
      const bool edgesOnly = type == serendipityTypes[shape][order - 1];
      if (!edgesOnly && type != completeTypes[shape][order - 1]) continue;
      Describe((WeirShape)shape, order, edgesOnly, element);
      return NULL;
    }
  if (type == 6 || type == 13 || type == 18 || Within(type, 90, 91) || Within(type, 106, 117)) return "a prism";
  if (type == 7 || type == 14 || type == 19 || Within(type, 118, 131)) return "a pyramid";
  if (Within(type, 24, 33) || type == 38 || Within(type, 41, 66) || Within(type, 71, 83) || Within(type, 94, 105))
    return "of order 5 or more";
  return "of an unknown kind";
}
