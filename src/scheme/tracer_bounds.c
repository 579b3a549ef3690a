/* The range of each tracer's data. Samples would fall short of a smooth extremum by the square of their spacing, and
   the limiter would then cost order, so the best of them are improved by a search. No result depends on the ranks. */
#include "scheme/tracers.h"

#include "element/patch.h"
#include "input/enclosure.h"
#include "mesh/bounds.h"

/* As the greatest of -c and of c. */
typedef struct {
  double most[2];
} Range;

/* A formula on a cell, or on one of its faces. */
typedef struct {
  const WeirScheme *scheme;
  WeirExpression *formula;
  PetscInt cell;
  int face; /* or -1 */
} Place;

static void Widen(Range *range, double least, double most)
{
  range->most[0] = fmax(range->most[0], -least) + 0.0;
  range->most[1] = fmax(range->most[1], most) + 0.0;
}

static int Dimension(const Place *place)
{
  return place->scheme->grid->mesh->dim - (place->face >= 0);
}

/* At a point of the unit box. A pole counts for nothing. */
static double Value(const Place *place, const double u[3])
{
  const WeirMesh *mesh = place->scheme->grid->mesh;
  const WeirShape shape = mesh->shapes[place->cell];
  double point[3] = {0}, xi[3] = {0}, x[3];
  if (Dimension(place)) WeirCollapse(Dimension(place), weirShapes[shape].simplex, u, place->face < 0 ? xi : point);
  if (place->face >= 0) WeirFacePoint(shape, place->face, weirSameOrder, point, xi);
  WeirShapeMap(shape, mesh->geometryOrder, WeirMeshCellNodes(mesh, place->cell), xi, x, NULL);
  for (int d = 0; d < 3; d++) x[d] = d < mesh->dim ? mesh->origin[d] + x[d] : 0;
  const double value = WeirExpressionEvaluate(place->formula, x, 0);
  return isfinite(value) ? value : NAN;
}

/* The greatest of sign times the formula near u, by a compass search. */
static double Climb(const Place *place, double sign, double u[3], double step)
{
  double best = sign * Value(place, u);
  for (int moves = 0; step > 1e-8 && moves < 200; moves++) {
    const double before = best;
    for (int i = 0; i < 2 * Dimension(place); i++) {
      const double old = u[i / 2];
      u[i / 2] = fmin(fmax(old + (i % 2 ? step : -step), 0), 1);
      const double value = sign * Value(place, u);
      if (value > best) best = value;
      else u[i / 2] = old;
    }
    if (!(best > before)) step /= 2;
  }
  return best;
}

/* Samples a lattice. Given the range of all samples, it also climbs where that might be passed. */
static void Survey(const Place *place, const Range *sampled, Range *range)
{
  const int side = place->scheme->method.degree + 2;
  double best[2][3] = {{0}};
  Range own = {{-HUGE_VAL, -HUGE_VAL}};
  for (int p = 0, count = (int)lround(pow(side, Dimension(place))); p < count; p++) {
    double u[3] = {0};
    for (int d = 0, rest = p; d < Dimension(place); d++, rest /= side) u[d] = (rest % side + 0.5) / side;
    const double value = Value(place, u);
    for (int s = 0; s < 2; s++)
      for (int d = 0; (s ? value : -value) > own.most[s] && d < 3; d++) best[s][d] = u[d];
    Widen(&own, value, value);
  }
  const double spread = own.most[0] + own.most[1];
  for (int s = 0; sampled && spread > 0 && s < 2; s++)
    if (own.most[s] + 4 * spread >= sampled->most[s]) own.most[s] = Climb(place, s ? 1 : -1, best[s], 0.5 / side);
  Widen(range, -own.most[0], own.most[1]);
}

/* For all time, since a run may be continued. Interval arithmetic may give too wide a range, but never too narrow. */
static void Enclose(const Place *place, Range *range)
{
  const WeirMesh *mesh = place->scheme->grid->mesh;
  WeirBox box = {.upper[WEIR_TIME] = 1e100};
  WeirEnclosure found;
  WeirClearBounds(box.lower, box.upper);
  WeirCellBounds(mesh, place->cell, place->face, box.lower, box.upper);
  for (int d = mesh->dim; d < 3; d++) box.lower[d] = box.upper[d] = 0;
  WeirEnclose(WeirExpressionProgram(place->formula), &box, &found);
  Widen(range, found.lower > -1e50 ? found.lower : -HUGE_VAL, found.upper < 1e50 ? found.upper : HUGE_VAL);
}

static void Visit(const Place *place, const Range *sampled, Range *range)
{
  if (!place->formula) Widen(range, 0, 0);
  else if (place->face >= 0 && WeirExpressionUsesTime(place->formula)) Enclose(place, range);
  else if (WeirExpressionUsesPosition(place->formula)) Survey(place, sampled, range);
  else {
    const double value = WeirExpressionEvaluate(place->formula, (const double[3]){0}, 0);
    Widen(range, value, value);
  }
}

static void VisitData(const WeirScheme *scheme, int tracer, const Range *sampled, Range *range)
{
  const WeirSystem *system = scheme->system;
  const WeirGrid *grid = scheme->grid;
  for (PetscInt cell = 0; cell < grid->mesh->numCells; cell++)
    Visit(&(Place){scheme, scheme->problem->initial[WeirFirstTracer(system) + tracer], cell, -1}, sampled, range);
  for (const WeirBoundaryPart *part = scheme->parts; part < scheme->parts + scheme->numParts; part++) {
    const int datum = part->condition->numData - system->numTracers + tracer;
    for (PetscInt i = part->first; part->condition->numData > system->numTracers && i < part->end; i++)
      for (int lane = 0; lane < grid->faces[i].numFaces; lane++) {
        Place place = {scheme, part->condition->data[datum], 0, 0};
        place.cell = WeirGridBoundaryCell(grid, i, lane, &place.face);
        Visit(&place, sampled, range);
      }
  }
}

/* The projection finds features that are too small for the lattice. */
static void VisitAverages(const WeirScheme *scheme, int variable, Range *range)
{
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    WeirVec average[WEIR_MAX_VARIABLES];
    WeirCells cells = WeirFieldCells(scheme->field, b, scheme->field->state, scheme->field->averages);
    cells.average = average;
    WeirCellsAverage(&cells);
    const WeirVec mean = average[variable] / average[0];
    for (int lane = 0; lane < scheme->grid->batches[b].numCells; lane++)
      if (average[0][lane] > WEIR_TINY) Widen(range, mean[lane], mean[lane]);
  }
}

static PetscErrorCode FindRange(const WeirScheme *scheme, int tracer, Range *range)
{
  MPI_Comm comm = scheme->grid->mesh->comm;
  Range sampled = {{-HUGE_VAL, -HUGE_VAL}}, averages = sampled;
  VisitData(scheme, tracer, NULL, &sampled);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sampled.most, 2, MPI_DOUBLE, MPI_MAX, comm));
  *range = sampled;
  VisitData(scheme, tracer, &sampled, range);
  VisitAverages(scheme, WeirFirstTracer(scheme->system) + tracer, &averages);
  for (int s = 0; s < 2; s++)
    if (averages.most[s] > sampled.most[s] + 1e-14 * fabs(averages.most[s]))
      range->most[s] = fmax(range->most[s], averages.most[s]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range->most, 2, MPI_DOUBLE, MPI_MAX, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirFindTracerBounds(WeirScheme *scheme)
{
  for (int k = 0; scheme->method.limiter.kind != WEIR_LIMITER_NONE && k < scheme->system->numTracers; k++) {
    Range range;
    PetscCall(FindRange(scheme, k, &range));
    for (const WeirSource *source = scheme->sources; source < scheme->sources + scheme->numSources; source++)
      if (source->name && !source->onlyDrains) Widen(&range, 0, 0);
    WeirTracerBounds bounds = {0.0 - range.most[0], range.most[1], 0};
    for (int s = 0; s < 2; s++)
      if (isfinite(range.most[s])) bounds.size = fmax(bounds.size, fabs(range.most[s]));
    if (scheme->system->sources[WeirFirstTracer(scheme->system) + k])
      bounds = (WeirTracerBounds){bounds.least < 0 ? -HUGE_VAL : 0, HUGE_VAL, bounds.size};
    scheme->system->tracers->list[k].bounds = bounds;
  }
  return PETSC_SUCCESS;
}
