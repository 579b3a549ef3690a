/* Gauss rules, one direction inside the other, on lines that are split at the cuts. An outer line is split where a cut
   leaves the piece through an edge along it, since the inner integrals have a kink or a jump there. */
#include "element/piece.h"

enum { MOST_ROOTS = 3 * WEIR_PIECE_CUTS }; /* on one line */

typedef struct {
  const WeirRuleTask *task;
  const WeirPiece *piece;
  const WeirPieceView *view;
  int directions[3]; /* from the innermost */
  double u[3];
} Walk;

static void Position(const WeirRuleTask *task, const double u[3], double position[3])
{
  double inside[3];
  for (int d = 0; d < 3; d++) inside[d] = PetscMax(task->inset, PetscMin(u[d], 1 - task->inset));
  WeirPatchPosition(task->patch, inside, position);
}

void WeirTaskPoint(const WeirRuleTask *task, const double u[3], double point[4])
{
  Position(task, u, point);
  for (int i = 0; i < 3; i++) point[i] += task->integrands->origin[i];
  point[WEIR_TIME] = task->integrands->time;
}

static double CutAt(Walk *walk, const WeirCut *cut, int direction, double place)
{
  double point[4];
  walk->u[direction] = place;
  WeirTaskPoint(walk->task, walk->u, point);
  return WeirCutValue(cut, point);
}

/* By false position, in the Illinois form. Returns whether the line's ends lie on different sides. */
static bool FindRoot(Walk *walk, const WeirCut *cut, int direction, double from, double to, double *root)
{
  double a = fmax(from, walk->task->inset), b = fmin(to, 1 - walk->task->inset);
  double atA = CutAt(walk, cut, direction, a), atB = CutAt(walk, cut, direction, b);
  if (!(a < b && ((atA < 0 && atB > 0) || (atA > 0 && atB < 0)))) return false;
  const double small = 1e-6 * fabs(atB - atA);
  for (int i = 0; i < 12; i++) {
    *root = isfinite(small) ? a + (b - a) * (atA / (atA - atB)) : 0.5 * (a + b);
    const double value = CutAt(walk, cut, direction, *root);
    if (isfinite(small) && !(fabs(value) > small)) break;
    const bool crossed = (value < 0) != (atB < 0);
    a = crossed ? b : a;
    atA = crossed ? atB : atA / 2;
    b = *root;
    atB = value;
  }
  return isfinite(*root);
}

static void InsertInOrder(double *list, int count, double value)
{
  for (; count > 0 && list[count - 1] > value; count--) list[count] = list[count - 1];
  list[count] = value;
}

/* Where the cuts cross the line through the walk's point, in order. Returns how many there are. */
static int FindRoots(Walk *walk, int direction, double roots[MOST_ROOTS])
{
  const double lower = walk->piece->lower[direction], upper = walk->piece->upper[direction];
  const double gap = 1e-5 * (upper - lower);
  int count = 0;
  for (int c = 0; c < 3 * walk->view->numCuts; c++) {
    /* A layer is split in its middle, and on either side. */
    WeirCut cut = walk->view->cuts[c / 3];
    if (c % 3 != 1 && cut.layer == 0) continue;
    cut.level += (c % 3 - 1) * cut.layer;
    /* A cut with cuts of its own, as in abs(x) < 1, may cross once between any two of them. They come before it. */
    const int last = isinf(cut.bend) ? count : 0;
    for (int part = last; part >= 0 && count < MOST_ROOTS; part--) {
      const double from = part ? roots[part - 1] + gap : lower, to = part < last ? roots[part] - gap : upper;
      double root = 0;
      if (FindRoot(walk, &cut, direction, from, to, &root)) InsertInOrder(roots, count++, root);
    }
  }
  return count;
}

/* The ends of the line's parts, in order. Returns the number of parts. */
static int SplitLine(Walk *walk, int level, double *ends)
{
  const WeirPiece *piece = walk->piece;
  const int direction = walk->directions[level], numInner = PetscMin(level, 2);
  int count = 1;
  ends[0] = piece->lower[direction];
  for (int edge = 0; edge < 1 << numInner; edge++) {
    for (int inner = 0; inner < numInner; inner++)
      walk->u[walk->directions[inner]] = (edge >> inner & 1 ? piece->upper : piece->lower)[walk->directions[inner]];
    double roots[MOST_ROOTS];
    const int numRoots = FindRoots(walk, direction, roots);
    for (int r = 0; r < numRoots; r++) InsertInOrder(ends, count++, roots[r]);
  }
  ends[count] = piece->upper[direction];
  return count;
}

/* A short part of a line sees less of the basis, and needs fewer points for it. */
static const WeirQuadrature *LineRule(const Walk *walk, int level, double length)
{
  const WeirPieceView *view = walk->view;
  const int least = view->roughness > 1 ? 4 : view->varies || (view->numCuts && level) ? 3 : 2;
  const int forBasis = (int)ceil((walk->task->degree + 1 + view->varies) * sqrt(length));
  return &walk->task->rule->lines[PetscMax(least, forBasis)];
}

static void Integrate(Walk *walk, int level, double weight)
{
  const WeirRuleTask *task = walk->task;
  if (level < 0) {
    double position[3];
    Position(task, walk->u, position);
    task->sink(task->context, walk->u, position, weight * WeirPatchMeasure(task->patch, walk->u));
    return;
  }
  double ends[4 * MOST_ROOTS + 2];
  const int numParts = SplitLine(walk, level, ends);
  double start = ends[0];
  for (int part = 1; part <= numParts; part++) {
    /* Several edges may give one root. */
    const double length = ends[part] - start;
    if (!(length > (part < numParts ? 1e-7 * (ends[numParts] - ends[0]) : 0))) continue;
    const WeirQuadrature *line = LineRule(walk, level, length);
    for (int q = 0; q < line->size; q++) {
      walk->u[walk->directions[level]] = start + length * line->points[q][0];
      Integrate(walk, level - 1, weight * length * line->weights[q]);
    }
    start = ends[part];
  }
}

void WeirPieceIntegrate(const WeirRuleTask *task, const WeirPiece *piece, const WeirPieceView *view)
{
  Walk walk = {task, piece, view, {0, 1, 2}, {0}};
  const int dim = PetscMin(task->patch->dim, 3);
  for (int i = 1; i < dim && !view->sliced; i++)
    for (int j = i; j > 0 && view->steepness[i] > view->steepness[walk.directions[j - 1]]; j--) {
      walk.directions[j] = walk.directions[j - 1];
      walk.directions[j - 1] = i;
    }
  Integrate(&walk, dim - 1, 1);
}
