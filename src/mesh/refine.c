/* Uniform refinement of a rank's own cells. Child r of cell c is cell c * 2^dim + r, locally and globally, so each
   side of a face can work out the other's children without a message. A child's nodes lie on its parent's map, which
   keeps curved cells curved. */
#include "mesh/part.h"

#include <float.h>
#include <string.h>

enum { MAX_CHILDREN = 8 };

/* A child's vertex is the mean of a set of its parent's vertices, which a bit mask gives. The tetrahedra are Bey's,
   some mirrored to keep them positive; however often they are refined, only three shapes arise. */
static const uint8_t triangleChildren[4][3] = {{1, 3, 5}, {3, 2, 6}, {5, 6, 4}, {6, 5, 3}};
static const uint8_t tetrahedronChildren[8][4] = {{1, 3, 5, 9},  {3, 2, 6, 10},  {3, 5, 9, 10},  {6, 5, 3, 10},
                                                  {5, 6, 4, 12}, {10, 6, 5, 12}, {5, 9, 10, 12}, {9, 10, 12, 8}};

typedef struct {
  int parentFace; /* -1 inside the parent */
  uint8_t vertices[4];
} ChildFace;

typedef struct {
  int numChildren, numNodes;
  ChildFace faces[MAX_CHILDREN][WEIR_MAX_FACES];
  WeirFaceLink inner[MAX_CHILDREN][WEIR_MAX_FACES]; /* to a sibling */
  double *weights;                                  /* [child][node][parent's node] */
} Rule;

static uint8_t ChildVertex(WeirShape shape, int child, int vertex)
{
  if (shape == WEIR_TRIANGLE) return triangleChildren[child][vertex];
  if (shape == WEIR_TETRAHEDRON) return tetrahedronChildren[child][vertex];
  /* The parent's vertices that agree with the child's corner on every axis on which this vertex does. */
  unsigned mask = 0;
  for (int v = 0; v < weirShapes[shape].numVertices; v++)
    if (!((v ^ child) & ~(vertex ^ child))) mask |= 1U << v;
  return (uint8_t)mask;
}

/* The face of a child other than `skip` that has these vertices, as a link to that child. */
static WeirFaceLink FindChildFace(WeirShape shape, const Rule *rule, int parentFace, int skip,
                                  const uint8_t vertices[4])
{
  const WeirShapeInfo *info = &weirShapes[shape];
  for (int child = 0; child < rule->numChildren; child++)
    for (int f = 0; child != skip && f < info->numFaces; f++) {
      if (rule->faces[child][f].parentFace != parentFace) continue;
      WeirFaceLink link = {.index = child, .face = (uint8_t)f};
      int shared = 0;
      for (int v = 0; v == shared && v < info->numFaceVertices; v++)
        for (int w = 0; w < info->numFaceVertices; w++)
          if (vertices[v] == rule->faces[child][f].vertices[w]) {
            link.match[v] = (uint8_t)w;
            shared++;
          }
      if (shared == info->numFaceVertices) return link;
    }
  return (WeirFaceLink){.index = -1};
}

static ChildFace DescribeChildFace(WeirShape shape, int child, int face)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  ChildFace result = {.parentFace = -1};
  unsigned all = 0;
  for (int v = 0; v < info->numFaceVertices; v++) {
    result.vertices[v] = ChildVertex(shape, child, info->faceVertices[face][v]);
    all |= result.vertices[v];
  }
  for (int f = 0; f < info->numFaces; f++) {
    unsigned rest = all;
    for (int v = 0; v < info->numFaceVertices; v++) rest &= ~(1U << info->faceVertices[f][v]);
    if (!rest) result.parentFace = f;
  }
  return result;
}

static void TabulateChild(WeirShape shape, int order, int child, Rule *rule)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  double corners[8][3] = {{0}};
  for (int v = 0; v < info->numVertices; v++) {
    const unsigned mask = ChildVertex(shape, child, v);
    for (int p = 0; p < info->numVertices; p++)
      for (int d = 0; d < 3; d++) corners[v][d] += (mask >> p & 1) * info->vertices[p][d] / __builtin_popcount(mask);
  }
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  WeirLatticeIndices(shape, order, indices);
  for (int n = 0; n < rule->numNodes; n++) {
    double inChild[3], inParent[3], *weights = rule->weights + ((size_t)child * rule->numNodes + n) * rule->numNodes;
    for (int d = 0; d < 3; d++) inChild[d] = (double)indices[n][d] / order;
    WeirShapeMap(shape, 1, (const double(*)[3])corners, inChild, inParent, NULL);
    WeirLatticeBasis(shape, order, inParent, weights, NULL);
    /* Thirds leave traces of rounding where a weight is 0. A node on a face must depend on that face alone. */
    for (int m = 0; m < rule->numNodes; m++)
      if (fabs(weights[m]) < 64 * DBL_EPSILON) weights[m] = 0;
  }
}

static PetscErrorCode MakeRule(WeirShape shape, int order, Rule *rule)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  rule->numChildren = 1 << info->dim;
  rule->numNodes = WeirLatticeSize(shape, order);
  PetscCall(PetscMalloc1((size_t)rule->numChildren * rule->numNodes * rule->numNodes, &rule->weights));
  for (int child = 0; child < rule->numChildren; child++) {
    TabulateChild(shape, order, child, rule);
    for (int f = 0; f < info->numFaces; f++) rule->faces[child][f] = DescribeChildFace(shape, child, f);
  }
  for (int child = 0; child < rule->numChildren; child++)
    for (int f = 0; f < info->numFaces; f++)
      rule->inner[child][f] = FindChildFace(shape, rule, -1, child, rule->faces[child][f].vertices);
  return PETSC_SUCCESS;
}

/* The extra precision makes neighbours, which add in different orders, all but always round alike. */
static void Interpolate(int count, const double *weights, const double (*nodes)[3], double x[3])
{
  int base = 0;
  for (int n = 1; n < count; n++)
    if (weights[n] > weights[base]) base = n;
  for (int d = 0; d < 3; d++) {
    long double offset = 0;
    for (int n = 0; n < count; n++)
      if (weights[n] != 0) offset += weights[n] * ((long double)nodes[n][d] - nodes[base][d]);
    x[d] = (double)(nodes[base][d] + offset);
  }
}

/* Links a child's face that lies in a face of its parent. */
static PetscErrorCode LinkOutwards(const WeirMeshPart *coarse, const Rule *rules, int rank, PetscInt parent,
                                   const ChildFace *face, WeirMeshPart *fine, WeirFaceLink *link)
{
  const WeirMesh *mesh = coarse->mesh;
  const WeirShapeInfo *info = &weirShapes[mesh->shapes[parent]];
  const WeirFaceLink *outer = &mesh->links[parent * mesh->faceStride + face->parentFace];
  *link = *outer;
  if (outer->kind == WEIR_LINK_BOUNDARY) return PETSC_SUCCESS;
  WeirRemoteCell neighbour = outer->kind == WEIR_LINK_HALO
                                 ? coarse->remotes[outer->index]
                                 : (WeirRemoteCell){rank, outer->index, mesh->shapes[outer->index]};
  uint8_t vertices[4] = {0, 0, 0, 0};
  for (int v = 0; v < info->numFaceVertices; v++)
    for (int p = 0; p < info->numFaceVertices; p++)
      if (face->vertices[v] >> info->faceVertices[face->parentFace][p] & 1)
        vertices[v] |= (uint8_t)(1U << weirShapes[neighbour.shape].faceVertices[outer->face][outer->match[p]]);
  *link = FindChildFace((WeirShape)neighbour.shape, &rules[neighbour.shape], outer->face, -1, vertices);
  neighbour.cell = (neighbour.cell << mesh->dim) + link->index;
  return WeirMeshPartLink(fine, rank, neighbour, link);
}

static PetscErrorCode Refine(const WeirMeshPart *coarse, Rule *rules, WeirMeshPart *fine)
{
  const WeirMesh *old = coarse->mesh;
  WeirMesh *mesh = fine->mesh;
  int rank = 0;
  PetscCall(WeirMeshAllocateCells(mesh, old->numCells << old->dim));
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    if (mesh->hasShape[shape]) PetscCall(MakeRule((WeirShape)shape, mesh->geometryOrder, &rules[shape]));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const PetscInt parent = cell >> mesh->dim, firstChild = parent << mesh->dim, child = cell - firstChild;
    const Rule *rule = &rules[old->shapes[parent]];
    mesh->shapes[cell] = old->shapes[parent];
    mesh->globalIds[cell] = (old->globalIds[parent] << mesh->dim) + child;
    for (int n = 0; n < rule->numNodes; n++)
      Interpolate(rule->numNodes, rule->weights + ((size_t)child * rule->numNodes + n) * rule->numNodes,
                  WeirMeshCellNodes(old, parent), mesh->nodes[(size_t)cell * mesh->nodeStride + n]);
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      WeirFaceLink *link = &mesh->links[cell * mesh->faceStride + f];
      *link = rule->inner[child][f];
      if (rule->faces[child][f].parentFace < 0) link->index += firstChild;
      else PetscCall(LinkOutwards(coarse, rules, rank, parent, &rule->faces[child][f], fine, link));
    }
  }
  mesh->numGlobalCells <<= mesh->dim;
  for (int b = 0; b < mesh->numBoundaries; b++) mesh->boundaries[b].numGlobalFaces <<= mesh->dim - 1;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshPartRefine(WeirMeshPart *part)
{
  WeirMesh old = *part->mesh;
  WeirMeshPart coarse = {&old, part->remotes, part->remoteCapacity};
  Rule rules[WEIR_NUM_SHAPES] = {{0}};
  *part = (WeirMeshPart){.mesh = part->mesh};
  part->mesh->numHaloFaces = 0;
  const PetscErrorCode status = Refine(&coarse, rules, part);
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) PetscCall(PetscFree(rules[shape].weights));
  PetscCall(PetscFree(coarse.remotes));
  PetscCall(WeirMeshFreeCells(&old));
  return status;
}

int64_t WeirMeshAncestor(const WeirMesh *mesh, PetscInt cell, int levels, double corners[8][3])
{
  if (levels && mesh->isBox && !(mesh->rasterCellSize > 0)) return WeirBoxAncestor(mesh, cell, levels, corners);
  const WeirShape shape = mesh->shapes[cell];
  const WeirShapeInfo *info = &weirShapes[shape];
  memcpy(corners, info->vertices, sizeof info->vertices);
  for (int level = levels - 1; level >= 0; level--) {
    const int child = (int)(mesh->globalIds[cell] >> mesh->dim * level & ((1 << mesh->dim) - 1));
    double means[8][3] = {{0}};
    for (int v = 0; v < info->numVertices; v++) {
      const unsigned mask = ChildVertex(shape, child, v);
      for (int p = 0; p < info->numVertices; p++)
        for (int d = 0; d < 3; d++) means[v][d] += (mask >> p & 1) * corners[p][d] / __builtin_popcount(mask);
    }
    memcpy(corners, means, sizeof means);
  }
  return mesh->globalIds[cell] >> mesh->dim * levels;
}
