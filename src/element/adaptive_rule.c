#include "element/piece.h"

#include <float.h>
#include <limits.h>

/* Pieces are halved in rounds. These bound the work: no more than MOST_OPEN are halved in a round, and none that is
   smaller than `leastShare` of the cell. Detail that is smooth, or fills a good share of the cell, and still takes many
   pieces is a sheet, whose errors cancel, and gets fewer. */
enum { MOST_OPEN = 768 };
static const int mostOpenIfWide[] = {0, MOST_OPEN, 128, 64};
static const double leastShare = 1e-9, wideShare = 1.0 / 16;

/* n Gauss points integrate exp(roughness s) over -1 < s < 1 to a few parts in a thousand. */
static double MostRoughness(int linePoints)
{
  return linePoints > 1 ? linePoints - 1 : 0.15;
}

PetscErrorCode WeirAdaptiveRuleCreate(WeirPool *pool, WeirAdaptiveRule *rule)
{
  for (int n = 1; n <= WEIR_MAX_LINE_POINTS; n++)
    PetscCall(WeirQuadratureCreate(pool, 1, false, 2 * n - 1, &rule->lines[n]));
  for (int i = 0; i < 2; i++) PetscCall(WeirPoolArray(pool, 8 * MOST_OPEN, &rule->pieces[i]));
  return PETSC_SUCCESS;
}

bool WeirNothingHidden(const WeirIntegrands *integrands, const double lower[3], const double upper[3])
{
  const WeirBox box = {{lower[0], lower[1], lower[2], integrands->time - integrands->slack},
                       {upper[0], upper[1], upper[2], integrands->time + integrands->slack},
                       .along = WEIR_USES_SPACE};
  for (int f = 0; f < integrands->count; f++) {
    if (!integrands->programs[f]) continue;
    WeirEnclosure found;
    WeirEnclose(integrands->programs[f], &box, &found);
    /* With room to spare, so that no cell's answer depends on the company that it is asked in. */
    if (found.numCuts || found.pointed || found.roughness > 0.7 * MostRoughness(integrands->linePoints)) return false;
  }
  return true;
}

typedef struct {
  int count;
  double points[8][4];
} Corners;

static WeirBox Bound(const WeirRuleTask *task, const WeirPiece *piece, Corners *corners)
{
  WeirBox box = {.along = WEIR_USES_SPACE};
  corners->count = 1 << task->patch->dim;
  for (int c = 0; c < corners->count; c++) {
    double u[3], *point = corners->points[c];
    for (int d = 0; d < 3; d++) u[d] = (c >> d & 1 ? piece->upper : piece->lower)[d];
    WeirTaskPoint(task, u, point);
    for (int i = 0; i < 4; i++) {
      box.lower[i] = c ? PetscMin(box.lower[i], point[i]) : point[i];
      box.upper[i] = c ? PetscMax(box.upper[i], point[i]) : point[i];
    }
  }
  for (int i = 0; task->patch->curved && i < 3; i++) {
    for (int d = 0; d < 3; d++)
      box.bend[i] += task->patch->curvature[i][d] * PetscSqr(piece->upper[d] - piece->lower[d]) / 8;
    box.lower[i] -= box.bend[i];
    box.upper[i] += box.bend[i];
  }
  return box;
}

typedef struct {
  bool bent, oblique, twisted; /* some cut is */
  bool curved, grazing;        /* some cut is no plane; and lines along u[0] may cross it twice */
  bool pointed;
  unsigned uses; /* the coordinates that matter */
} Findings;

/* Whether the lines along the direction cross a cut at very different slopes, as those that fan out from the tip of a
   simplex do. The place of the crossing then has a pole nearby, which Gauss points across the lines do not resolve. */
static bool IsTwisted(const double *values, int count, int direction)
{
  double least = HUGE_VAL, most = -HUGE_VAL;
  for (int c = 0; c < count; c++) {
    if (!(c >> direction & 1)) continue;
    const double slope = values[c] - values[c ^ 1 << direction];
    least = fmin(least, slope);
    most = fmax(most, slope);
  }
  return most - least > 0.5 * fabs(most + least);
}

/* Lists the cut, unless its values at the corners show that it passes by. */
static void NoteCut(const WeirCut *cut, const Corners *corners, WeirPieceView *view, Findings *findings)
{
  for (int c = 0; c < view->numCuts; c++)
    if (view->cuts[c].hash == cut->hash) return;
  double values[8], least = HUGE_VAL, most = -HUGE_VAL, rises[3] = {0};
  bool numbers = true;
  for (int c = 0; c < corners->count; c++) {
    values[c] = WeirCutValue(cut, corners->points[c]);
    numbers &= isfinite(values[c]) != 0;
    least = PetscMin(least, values[c]);
    most = PetscMax(most, values[c]);
    for (int d = 0; d < 3; d++)
      if (c >> d & 1) rises[d] += fabs(values[c] - values[c ^ 1 << d]) / corners->count;
  }
  if (numbers && (least >= cut->bend + cut->layer || most <= -cut->bend - cut->layer)) return;
  const double steepest = fmax(rises[0], fmax(rises[1], rises[2]));
  findings->bent |= !numbers || !(cut->bend <= 0.5 * steepest) || view->numCuts == WEIR_PIECE_CUTS;
  findings->oblique |= rises[0] + rises[1] + rises[2] > (1 + 1e-6) * steepest;
  findings->twisted |= IsTwisted(values, corners->count, rises[0] == steepest ? 0 : rises[1] == steepest ? 1 : 2);
  findings->curved |= cut->bend != 0;
  findings->grazing |= !(cut->bend <= 0.25 * rises[0] + 0.005 * steepest);
  findings->uses |= cut->uses;
  for (int d = 0; numbers && steepest > 0 && d < 3; d++) view->steepness[d] += rises[d] / steepest;
  if (view->numCuts < WEIR_PIECE_CUTS) view->cuts[view->numCuts++] = *cut;
}

/* Those in which the piece is long, as measured in the coordinates that matter. */
static unsigned LongDirections(const Corners *corners, unsigned uses)
{
  double lengths[3] = {0};
  for (int c = 0; c < corners->count; c++)
    for (int d = 0; d < 3; d++)
      for (int i = 0; c >> d & 1 && i < 3; i++)
        if (uses >> i & 1) lengths[d] += PetscSqr(corners->points[c][i] - corners->points[c ^ 1 << d][i]);
  const double longest = fmax(lengths[0], fmax(lengths[1], lengths[2]));
  unsigned directions = 0;
  for (int d = 0; d < 3; d++) directions |= (unsigned)(lengths[d] > longest / 3) << d;
  return directions;
}

static double Share(const WeirPiece *piece)
{
  return (piece->upper[0] - piece->lower[0]) * (piece->upper[1] - piece->lower[1]) *
         (piece->upper[2] - piece->lower[2]);
}

/* Fills the view, and sets the directions in which to halve the piece, if any. */
static void Examine(const WeirRuleTask *task, WeirPiece *piece, WeirPieceView *view)
{
  const WeirIntegrands *integrands = task->integrands;
  Corners corners;
  Findings findings = {0};
  const WeirBox box = Bound(task, piece, &corners);
  const double mostRoughness = MostRoughness(Share(piece) == 1 ? PetscMax(integrands->linePoints, 4) : 4);
  view->roughness = view->steepness[0] = view->steepness[1] = view->steepness[2] = 0;
  view->numCuts = 0;
  view->varies = false;
  for (int f = 0; f < integrands->count; f++) {
    if (!integrands->programs[f]) continue;
    WeirEnclosure found;
    WeirEnclose(integrands->programs[f], &box, &found);
    view->roughness = fmax(view->roughness, found.roughness);
    findings.pointed |= found.pointed;
    view->varies |= found.change > 0;
    if (found.roughness > mostRoughness || found.pointed) findings.uses |= found.uses;
    for (int c = 0; c < found.numCuts; c++) NoteCut(&found.cuts[c], &corners, view, &findings);
  }
  /* In a simplex the lines along u[0] are parallel, and so are the slices. In that order a plane is exact. */
  view->sliced = task->patch->simplex && (!findings.curved || (findings.twisted && !findings.grazing));
  bool open = findings.bent || view->roughness > mostRoughness;
  open |= findings.twisted && !view->sliced && Share(piece) > ldexp(1, -3 * task->patch->dim);
  if (!open && findings.oblique && view->numCuts > 1) {
    /* The lines are not split where cuts meet. Two of them make an edge, and more a corner. */
    open = piece->extras < (task->patch->dim == 3 ? 2 : 4);
    if (view->numCuts > 2) open = Share(piece) > ldexp(1, -6 * task->patch->dim);
    else piece->extras++;
  }
  if (!open && findings.pointed && !view->numCuts) open = piece->extras++ < (task->patch->dim == 1 ? 5 : 2);
  piece->directions = open && Share(piece) > leastShare ? LongDirections(&corners, findings.uses) : 0;
}

static int Halve(const WeirPiece *piece, WeirPiece *halves)
{
  int count = 0;
  for (unsigned side = 0; side < 8; side++) {
    if (side & ~piece->directions) continue;
    WeirPiece *half = &halves[count++];
    *half = *piece;
    for (int d = 0; d < 3; d++)
      if (piece->directions >> d & 1)
        (side >> d & 1 ? half->lower : half->upper)[d] = 0.5 * (piece->lower[d] + piece->upper[d]);
  }
  return count;
}

/* Detail that is everywhere, however small the piece, is sampled no worse by the plain rule. */
static bool IsNoise(const WeirRuleTask *task)
{
  static const double places[][3] = {{0.11, 0.17, 0.13}, {0.83, 0.07, 0.29}, {0.37, 0.79, 0.05}, {0.61, 0.43, 0.71}};
  for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
    WeirPiece piece = {.upper = {1, 1, 1}, .extras = INT_MAX / 2};
    WeirPieceView view;
    for (int d = 0; d < task->patch->dim && d < 3; d++) {
      piece.lower[d] = places[i][d];
      piece.upper[d] = places[i][d] + 1.0 / 32;
    }
    Examine(task, &piece, &view);
    if (!piece.directions) return false;
  }
  return true;
}

/* Far from the origin, rounding moves a face further. A curved face only comes near to the surface that it stands for.
 */
static double Inset(const WeirPatch *patch, const double origin[3])
{
  double size = 0, distance = 0;
  for (int i = 0; i < 3; i++) {
    size = fmax(size, fabs(patch->terms[1][i]));
    distance = fmax(distance, fabs(origin[i] + patch->corner[i]));
  }
  return patch->curved ? 1e-3 : fmin(1e-3, 1e-6 + 1024 * DBL_EPSILON * distance / size);
}

bool WeirAdaptiveRuleRun(const WeirAdaptiveRule *rule, const WeirPatch *patch, const WeirIntegrands *integrands,
                         int degree, WeirPointSink *sink, void *context)
{
  const WeirRuleTask task = {rule, patch, integrands, degree, Inset(patch, integrands->origin), sink, context};
  WeirPiece *open = rule->pieces[0], *halves = rule->pieces[1];
  WeirPieceView view;
  *open = (WeirPiece){.upper = {1, 1, 1}};
  Examine(&task, open, &view);
  if (!open->directions) {
    if (!view.numCuts && view.roughness <= MostRoughness(integrands->linePoints)) return false;
    WeirPieceIntegrate(&task, open, &view);
    return true;
  }
  int numOpen = 1;
  double share = 1;
  for (int numRough = 0; numOpen && numOpen <= MOST_OPEN;) {
    if ((share > wideShare ? numOpen : numRough) > mostOpenIfWide[patch->dim]) break;
    if (share == 1 && numOpen > 1 && numOpen <= 8 && IsNoise(&task)) return false;
    int numHalves = 0;
    for (int i = 0; i < numOpen; i++) numHalves += Halve(&open[i], halves + numHalves);
    numOpen = numRough = 0;
    share = 0;
    for (WeirPiece *half = halves; half < halves + numHalves; half++) {
      Examine(&task, half, &view);
      if (half->directions) {
        open[numOpen++] = *half;
        share += Share(half);
        numRough += view.roughness > MostRoughness(4);
      } else {
        WeirPieceIntegrate(&task, half, &view);
      }
    }
  }
  for (int i = 0; i < numOpen; i++) {
    Examine(&task, &open[i], &view);
    WeirPieceIntegrate(&task, &open[i], &view);
  }
  return true;
}
