/* Makes each of a file's cells whole and valid: a full lattice with a positive Jacobian. */
#include "mesh/file.h"

#include <float.h>
#include <inttypes.h>

static double VertexWeight(const WeirShapeInfo *info, int vertex, const double xi[3], int ignoredAxes)
{
  if (info->simplex && !vertex) return 1 - xi[0] - xi[1] - xi[2];
  double weight = 1;
  for (int d = 0; d < 3; d++)
    if (info->simplex) weight *= d == vertex - 1 ? xi[d] : 1;
    else if (!(ignoredAxes >> d & 1)) weight *= vertex >> d & 1 ? xi[d] : 1 - xi[d];
  return weight;
}

/* The weights of the edges' nodes in an inner point xi: the straight cell, plus each edge's bulge blended inwards.
   On a face only its own edges count, so neighbours agree. For boxes this is the serendipity map. */
static void BlendEdges(const WeirMeshAssembly *assembly, WeirShape shape, const double xi[3], double *weights)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  const int order = assembly->mesh->geometryOrder;
  for (int a = 0; a < info->numVertices; a++) {
    weights[WeirLatticeVertex(shape, order, a)] += VertexWeight(info, a, xi, 0);
    for (int b = a + 1; b < info->numVertices; b++) {
      const int axes = a ^ b;
      if (!info->simplex && (axes & (axes - 1))) continue;
      double s = 0, blend = 0, values[WEIR_MAX_GEOMETRY_ORDER + 1];
      if (info->simplex) {
        const double atA = VertexWeight(info, a, xi, 0), atB = VertexWeight(info, b, xi, 0);
        s = (1 + atB - atA) / 2;
        blend = atA * atB / (s * (1 - s));
      } else {
        s = xi[axes / 2];
        blend = VertexWeight(info, a, xi, axes);
      }
      WeirLatticeBasis(WEIR_SEGMENT, order, (double[3]){s, 0, 0}, values, NULL);
      values[0] -= 1 - s;
      values[order] -= s;
      for (int m = 0; m <= order; m++) {
        int at[3];
        for (int d = 0; d < 3; d++) at[d] = (int)(info->vertices[a][d] * (order - m) + info->vertices[b][d] * m);
        weights[assembly->latticeNumbers[shape][at[0]][at[1]][at[2]]] += blend * values[m];
      }
    }
  }
}

static void BlendNode(const WeirMeshAssembly *assembly, const WeirFileElement *cell, int node, double x[3])
{
  const WeirMeshFile *file = assembly->file;
  const WeirShape shape = (WeirShape)cell->shape;
  const int32_t *nodes = file->nodes + cell->first;
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  double xi[3], weights[WEIR_MAX_GEOMETRY_NODES] = {0};
  WeirLatticeIndices(shape, cell->order, indices);
  for (int d = 0; d < 3; d++) xi[d] = (double)indices[node][d] / cell->order;
  BlendEdges(assembly, shape, xi, weights);
  for (int d = 0; d < 3; d++) x[d] = 0;
  for (int n = WeirLatticeSize(shape, cell->order) - 1; n > 0; n--)
    for (int d = 0; weights[n] != 0 && d < 3; d++)
      x[d] += weights[n] * (file->points[nodes[n]][d] - file->points[nodes[0]][d]);
  for (int d = 0; d < 3; d++) x[d] += file->points[nodes[0]][d];
}

static PetscErrorCode CompleteNode(WeirMeshAssembly *assembly, const WeirFileElement *cell, int node)
{
  double x[3];
  BlendNode(assembly, cell, node, x);
  assembly->file->nodes[cell->first + node] = (int32_t)assembly->file->numPoints;
  return WeirMeshFileAddPoint(assembly->file, x);
}

/* A triangle's least Jacobian over its greatest, at its nodes. It is negative if their signs differ. */
static double Evenness(int order, double (*nodes)[3])
{
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  double low = INFINITY, high = -INFINITY, x[3], jacobian[3][3], cofactors[3][3];
  WeirLatticeIndices(WEIR_TRIANGLE, order, indices);
  for (int n = WeirLatticeSize(WEIR_TRIANGLE, order) - 1; n >= 0; n--) {
    const double xi[3] = {(double)indices[n][0] / order, (double)indices[n][1] / order, 0};
    WeirShapeMap(WEIR_TRIANGLE, order, (const double(*)[3])nodes, xi, x, jacobian);
    const double determinant = WeirJacobianCofactors(jacobian, cofactors);
    low = fmin(low, determinant);
    high = fmax(high, determinant);
  }
  return high > -low ? low / high : high / low;
}

/* Gmsh's inner nodes of a curved triangle are off by as much as its edges bulge, which costs up to a whole order of
   accuracy. Blending moves them, and no edge. They stay if they carry terrain, or were placed to untangle the cell. */
static void SmoothTriangle(WeirMeshAssembly *assembly, const WeirFileElement *cell)
{
  const int size = WeirLatticeSize(WEIR_TRIANGLE, cell->order);
  const int32_t *nodes = assembly->file->nodes + cell->first;
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  double given[WEIR_MAX_GEOMETRY_NODES][3] = {{0}}, blended[WEIR_MAX_GEOMETRY_NODES][3] = {{0}};
  WeirLatticeIndices(WEIR_TRIANGLE, cell->order, indices);
  for (int n = 0; n < size; n++) {
    for (int d = 0; d < 3; d++) given[n][d] = blended[n][d] = assembly->file->points[nodes[n]][d];
    if (given[n][2] != given[0][2]) return;
    if (indices[n][0] && indices[n][1] && indices[n][0] + indices[n][1] < cell->order)
      BlendNode(assembly, cell, n, blended[n]);
  }
  if (!(Evenness(cell->order, blended) > 0.75 * fabs(Evenness(cell->order, given)))) return;
  for (int n = 0; n < size; n++)
    for (int d = 0; d < 2; d++) assembly->file->points[nodes[n]][d] = blended[n][d];
}

PetscErrorCode WeirAssemblyCompleteCells(WeirMeshAssembly *assembly)
{
  for (const WeirFileElement *cell = assembly->cells; cell < assembly->cells + assembly->mesh->numCells; cell++) {
    for (int n = WeirLatticeSize((WeirShape)cell->shape, cell->order) - 1; n > 0; n--)
      if (assembly->file->nodes[cell->first + n] < 0) PetscCall(CompleteNode(assembly, cell, n));
    if (cell->shape == WEIR_TRIANGLE && cell->order > 2) SmoothTriangle(assembly, cell);
  }
  return PETSC_SUCCESS;
}

enum { MAX_SAMPLE_ORDER = 8, MAX_SAMPLES = 9 * 9 * 9 };

/* The points at which a shape's Jacobian is checked. */
typedef struct {
  int count, numNodes;
  double xi[MAX_SAMPLES][3];
  bool isVertex[MAX_SAMPLES];
  double gradients[MAX_SAMPLES * WEIR_MAX_GEOMETRY_NODES][3]; /* [sample * numNodes + node] */
} Samples;

static void Tabulate(WeirShape shape, int order, Samples *samples)
{
  const bool affine = order == 1 && (weirShapes[shape].simplex || shape == WEIR_SEGMENT);
  const int fineness = weirShapes[shape].dim < 3 && order > 1 ? MAX_SAMPLE_ORDER : 2 * order;
  int indices[MAX_SAMPLES][3];
  double values[WEIR_MAX_GEOMETRY_NODES];
  WeirLatticeIndices(shape, fineness, indices);
  samples->count = affine ? 1 : WeirLatticeSize(shape, fineness);
  samples->numNodes = WeirLatticeSize(shape, order);
  for (int s = 0; s < samples->count; s++) {
    samples->isVertex[s] = !affine;
    for (int d = 0; d < 3; d++) {
      samples->xi[s][d] = (double)indices[s][d] / fineness;
      if (indices[s][d] && indices[s][d] != fineness) samples->isVertex[s] = false;
    }
    WeirLatticeBasis(shape, order, samples->xi[s], values, samples->gradients + (size_t)s * samples->numNodes);
  }
}

/* The Jacobian's sign, or 0 if the rounding of the nodes, whose size is `magnitude`, could have decided it. */
static int JacobianSign(int dim, const Samples *samples, int sample, double (*offsets)[3], const double magnitude[3])
{
  double jacobian[3][3] = {{0}, {0, dim < 2}, {0, 0, dim < 3}}, cofactors[3][3], noise = 0;
  for (int n = 1; n < samples->numNodes; n++)
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++)
        jacobian[i][j] += offsets[n][i] * samples->gradients[sample * samples->numNodes + n][j];
  const double determinant = WeirJacobianCofactors(jacobian, cofactors);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) noise += 8 * DBL_EPSILON * samples->numNodes * magnitude[i] * fabs(cofactors[j][i]);
  return (determinant > noise) - (determinant < -noise);
}

/* Renumbers a cell's nodes so that its new axis d is its old axis axes[d]. A segment is reversed instead. */
static void PermuteAxes(WeirMeshAssembly *assembly, const WeirFileElement *cell, const int axes[3])
{
  const int size = WeirLatticeSize((WeirShape)cell->shape, cell->order);
  int32_t *nodes = assembly->file->nodes + cell->first, old[WEIR_MAX_GEOMETRY_NODES];
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  WeirLatticeIndices((WeirShape)cell->shape, cell->order, indices);
  for (int n = 0; n < size; n++) old[n] = nodes[n];
  for (int n = 0; n < size; n++) {
    const int *at = indices[n];
    if (cell->shape == WEIR_SEGMENT) nodes[size - 1 - n] = old[n];
    else nodes[assembly->latticeNumbers[cell->shape][at[axes[0]]][at[axes[1]]][at[axes[2]]]] = old[n];
  }
}

/* Refinement cuts a tetrahedron from the middle of edge 02 to that of edge 13. The shortest of the three such cuts
   gives the best children, so turn the cell to make it that one. */
static void TurnTetrahedron(WeirMeshAssembly *assembly, const WeirFileElement *cell)
{
  const double *x[4];
  for (int v = 0; v < 4; v++)
    x[v] = assembly->file
               ->points[assembly->file->nodes[cell->first + WeirLatticeVertex(WEIR_TETRAHEDRON, cell->order, v)]];
  int best = 0;
  double shortest = INFINITY;
  for (int turn = 0; turn < 3; turn++) {
    double length = 0;
    for (int d = 0; d < 3; d++)
      length += PetscSqr(x[1 + (turn + 1) % 3][d] - x[1 + turn][d] + x[0][d] - x[1 + (turn + 2) % 3][d]);
    /* The margin keeps rounding from deciding a tie. */
    if (length > (1 - 1e-6) * shortest) continue;
    shortest = length;
    best = turn;
  }
  if (best) PermuteAxes(assembly, cell, (int[3]){best, (best + 1) % 3, (best + 2) % 3});
}

static PetscErrorCode OrientCell(WeirMeshAssembly *assembly, const WeirFileElement *cell, const Samples *samples,
                                 bool reorder)
{
  const WeirMeshFile *file = assembly->file;
  const int dim = assembly->mesh->dim;
  double nodes[WEIR_MAX_GEOMETRY_NODES][3], offsets[WEIR_MAX_GEOMETRY_NODES][3], magnitude[3] = {0, 0, 0};
  for (int n = 0; n < samples->numNodes; n++)
    for (int d = 0; d < 3; d++) {
      nodes[n][d] = d < dim ? file->points[file->nodes[cell->first + n]][d] : 0;
      offsets[n][d] = nodes[n][d] - nodes[0][d];
      magnitude[d] = PetscMax(magnitude[d], fabs(nodes[n][d]));
    }
  /* By sign + 1. A straight angle at a vertex does no harm, as no quadrature point lies there. */
  int counts[3] = {0, 0, 0}, examples[3] = {0, 0, 0};
  for (int s = 0; s < samples->count; s++) {
    const int sign = JacobianSign(dim, samples, s, offsets, magnitude);
    if (!sign && samples->isVertex[s]) continue;
    counts[sign + 1]++;
    examples[sign + 1] = s;
  }
  const int wrong = reorder && counts[0] > counts[2] ? 2 : 0;
  if (counts[wrong] || counts[1]) {
    double x[3];
    WeirShapeMap((WeirShape)cell->shape, cell->order, (const double(*)[3])nodes,
                 samples->xi[examples[counts[wrong] ? wrong : 1]], x, NULL);
    SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT, "%s: element %" PRId64 ", a %s, is %s at %s. %s", file->path, cell->tag,
            weirShapes[cell->shape].name, counts[wrong] ? "tangled (partly inverted)" : "degenerate (of no size)",
            WeirAssemblyPlace(assembly, x).text,
            WeirAssemblyAdvice(assembly, cell->order > 1 ? "Refine the mesh there, or run gmsh with -optimize_ho"
                                                         : "Check its nodes, or mesh again"));
  }
  if (wrong == 2) PermuteAxes(assembly, cell, (int[3]){1, 0, 2});
  if (reorder && cell->shape == WEIR_TETRAHEDRON) TurnTetrahedron(assembly, cell);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirAssemblyOrientCells(WeirMeshAssembly *assembly, bool reorder)
{
  Samples *samples = NULL;
  PetscErrorCode status = PETSC_SUCCESS;
  PetscCall(PetscMalloc1(1, &samples));
  for (PetscInt c = 0; !status && c < assembly->mesh->numCells; c++) {
    const WeirFileElement *cell = &assembly->cells[c];
    if (!c || cell->shape != cell[-1].shape) Tabulate((WeirShape)cell->shape, cell->order, samples);
    status = OrientCell(assembly, cell, samples, reorder);
  }
  PetscCall(PetscFree(samples));
  return status;
}
