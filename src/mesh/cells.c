/* Gives each of a file's cells a positive Jacobian and a useful turn, or says where that cannot be done. */
#include "mesh/file.h"

#include <float.h>
#include <inttypes.h>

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

/* Renumbers a cell's nodes so that its new axis d is its old axis axes[d], reversed if bit d of `reversed` is set. */
static void PermuteAxes(WeirMeshAssembly *assembly, const WeirFileElement *cell, const int axes[3], unsigned reversed)
{
  const int size = WeirLatticeSize((WeirShape)cell->shape, cell->order);
  int32_t *nodes = assembly->file->nodes + cell->first, old[WEIR_MAX_GEOMETRY_NODES];
  int indices[WEIR_MAX_GEOMETRY_NODES][3];
  WeirLatticeIndices((WeirShape)cell->shape, cell->order, indices);
  for (int n = 0; n < size; n++) old[n] = nodes[n];
  for (int n = 0; n < size; n++) {
    int at[3];
    for (int d = 0; d < 3; d++) at[d] = reversed >> d & 1 ? cell->order - indices[n][axes[d]] : indices[n][axes[d]];
    nodes[assembly->latticeNumbers[cell->shape][at[0]][at[1]][at[2]]] = old[n];
  }
}

static const double *VertexPoint(const WeirMeshAssembly *assembly, const WeirFileElement *cell, int vertex)
{
  const WeirMeshFile *file = assembly->file;
  return file->points[file->nodes[cell->first + WeirLatticeVertex((WeirShape)cell->shape, cell->order, vertex)]];
}

/* Turns a quadrilateral or hexahedron so that its axes come closest to those of space. Most upper faces then meet lower
   ones, as on a box, and the solver moves less data between cells and faces. */
static void TurnBox(WeirMeshAssembly *assembly, const WeirFileElement *cell)
{
  /* The even ones come first. The axes of space are tilted, so that diagonal meshes do not lie on a tie. */
  static const int orders[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1}, {1, 0, 2}, {0, 2, 1}, {2, 1, 0}};
  static const double tilted[3][3] = {{1, 0.13, 0.07}, {-0.13, 1, 0.11}, {-0.07, -0.11, 1}};
  const int dim = cell->shape == WEIR_HEXAHEDRON ? 3 : 2;
  double cosines[3][3] = {{0}}, best = -INFINITY; /* [the cell's axis][that of space] */
  for (int e = 0; e < dim; e++) {
    double tangent[3] = {0, 0, 0};
    for (int v = 0; v < 1 << dim; v++)
      for (int i = 0; !(v >> e & 1) && i < dim; i++)
        tangent[i] += VertexPoint(assembly, cell, v | 1 << e)[i] - VertexPoint(assembly, cell, v)[i];
    const double length = sqrt(PetscSqr(tangent[0]) + PetscSqr(tangent[1]) + PetscSqr(tangent[2]));
    for (int d = 0; d < dim; d++)
      for (int i = 0; i < dim; i++) cosines[e][d] += tilted[d][i] * tangent[i] / length;
  }
  int bestOrder = 0;
  unsigned bestReversed = 0;
  for (int order = 0; order < 6; order += dim == 2 ? 3 : 1)
    for (unsigned reversed = 0; reversed < 1U << dim; reversed++) {
      double fit = 0;
      for (int d = 0; d < dim; d++) fit += (reversed >> d & 1 ? -1 : 1) * cosines[orders[order][d]][d];
      /* A reflection is no turn, and the margin keeps rounding from deciding a tie. */
      if (__builtin_parity(reversed) != (order >= 3) || !(fit > best + 1e-6)) continue;
      best = fit;
      bestOrder = order;
      bestReversed = reversed;
    }
  if (bestOrder || bestReversed) PermuteAxes(assembly, cell, orders[bestOrder], bestReversed);
}

/* Refinement cuts a tetrahedron from the middle of edge 02 to that of edge 13. The shortest of the three such cuts
   gives the best children, so turn the cell to make it that one. */
static void TurnTetrahedron(WeirMeshAssembly *assembly, const WeirFileElement *cell)
{
  const double *x[4];
  for (int v = 0; v < 4; v++) x[v] = VertexPoint(assembly, cell, v);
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
  if (best) PermuteAxes(assembly, cell, (int[3]){best, (best + 1) % 3, (best + 2) % 3}, 0);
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
  if (wrong == 2) PermuteAxes(assembly, cell, dim == 1 ? (int[3]){0, 1, 2} : (int[3]){1, 0, 2}, dim == 1);
  if (reorder && cell->shape == WEIR_TETRAHEDRON) TurnTetrahedron(assembly, cell);
  if (reorder && (cell->shape == WEIR_QUADRILATERAL || cell->shape == WEIR_HEXAHEDRON)) TurnBox(assembly, cell);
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
