/* Gmsh's element types, and where their nodes lie in Weir's lattices. */
#pragma once

#include "element/shape.h"

typedef struct {
  int type, dim, order, numNodes;
  WeirShape shape;                     /* not for a point */
  int places[WEIR_MAX_GEOMETRY_NODES]; /* [Gmsh's node] */
} WeirGmshElement;

/* Describes a type, or returns what kind of unsupported element it is. */
const char *WeirGmshElementDescribe(int type, WeirGmshElement *element);
