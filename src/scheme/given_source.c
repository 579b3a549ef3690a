#include "scheme/given_source.h"

#include "physics/source_terms.h"
#include "scheme/sinks.h"

#include <string.h>

/* The steps for each unit of a source's own time scale. */
static const double stepsToResolve = 4;
/* The same for a step with levels. What two levels make of a source must agree, or their seam shows in the flow. */
static const double stepsToAgree = 32;

/* The share of its water below which a cell counts as emptied by a stage, and a depth below which it has been. */
static const double lastFilm = 1e-3, leastDepth = 1e-35;

/* The bits of the scheme's `sourceFindings`. */
enum { EXHAUSTED = 1, ACTED = 2 };

typedef struct {
  WeirScheme *scheme;
  WeirSourceTerms terms;
  WeirVec *positions;                                        /* [batch's first node * dim + axis * count + node] */
  WeirVec *centres, *remaining, *values, *rates, *projected; /* of one batch, as [axis or variable][point] */
} Given;

/* The lanes that may have a say in the step. A spare lane of a polynomial update can stand for a troubled cell. */
static WeirMask RealLanes(const WeirUpdate *update)
{
  return update->lanes & WeirLaneMask(WeirFirstLanes(update->batch->numCells));
}

/* Of the update's nodes, or of its subcells' centroids. */
static const WeirVec *Positions(const Given *given, const WeirUpdate *update)
{
  const WeirSubcells *subcells = &update->batch->reference->subcells;
  const WeirElement *element = &update->batch->reference->element;
  if (!given->positions) return NULL;
  const WeirVec *atNodes = given->positions + element->dim * update->batch->nodes;
  if (!update->onSubcells) return atNodes;
  if (!element->nodal) WeirMatrixApply(&element->projection, element->dim, atNodes, given->projected);
  WeirToSubcells(subcells, element->dim, element->nodal ? atNodes : given->projected, given->centres);
  return given->centres;
}

static WeirSourcePoint PointAt(const Given *given, const WeirVec *positions, ptrdiff_t count, ptrdiff_t q, double time)
{
  const WeirMesh *mesh = given->scheme->grid->mesh;
  WeirSourcePoint point = {.terms = &given->terms, .time = time};
  for (ptrdiff_t d = 0; positions && d < mesh->dim; d++) point.position[d] = mesh->origin[d] + positions[d * count + q];
  return point;
}

/* A source that is not a number is a fault, unless there is nothing for it to act on, as on dry land. */
static void CheckRates(const Given *given, const WeirSourcePoint *point, const WeirVec *state, WeirVec *rates)
{
  const WeirSystem *system = given->terms.system;
  WeirData *data = given->scheme->data;
  for (int v = 0; v < system->numConserved; v++) {
    if (!WeirAny(~WeirIsFinite(rates[v]))) continue;
    const WeirMask present = system->allowsData ? WeirIsFinite(state[0]) : WeirSurelyAdmissible(system, state, state);
    const WeirVec counted = WeirWhere(present, rates[v]);
    WeirVec position[3];
    char option[80];
    for (int d = 0; d < 3; d++) position[d] = point->position[d] - data->grid->mesh->origin[d];
    (void)snprintf(option, sizeof option, "source_%s%s", system->totalNames[v],
                   system->sourceFunction ? ", with the function of WeirSetSource()," : "");
    if (!data->fault)
      data->fault =
          WeirDataCheck(data, option, -HUGE_VAL, 1, given->positions ? position : NULL, point->time, &counted, 1);
    rates[v] = WeirWhere(WeirIsFinite(rates[v]), rates[v]);
  }
}

/* Fills `projected` with the rates' coefficients, and returns the lanes that a sink has exhausted. */
static WeirMask ProjectRates(Given *given, const WeirUpdate *update, WeirVec time)
{
  const ptrdiff_t n = update->nodes.count, numConserved = given->terms.system->numConserved;
  const WeirVec *positions = Positions(given, update);
  const WeirVec *values = WeirElementValues(update->cells.element, (int)numConserved, given->remaining, given->values);
  WeirVec input[WEIR_MAX_VARIABLES], remaining[WEIR_MAX_VARIABLES], rates[WEIR_MAX_VARIABLES];
  WeirSourceStep step = {.input = input, .rates = rates, .remaining = remaining, .time = time, .step = update->step};
  WeirMask exhausted = {0};
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirSourcePoint point = PointAt(given, positions, n, q, update->time);
    for (ptrdiff_t v = 0; v < numConserved; v++) {
      input[v] = update->nodes.states[v * n + q];
      remaining[v] = values[v * n + q];
    }
    WeirSourceRates(&point, update->lanes, input, rates);
    CheckRates(given, &point, input, rates);
    WeirTakeSourceStep(&point, update->lanes, &step);
    exhausted |= step.exhausted & RealLanes(update);
    step.unsolved &= RealLanes(update);
    if (WeirAny(step.unsolved))
      update->tally->stableRate = WeirMax(WeirWhere(step.unsolved, 4 / update->length), update->tally->stableRate);
    for (ptrdiff_t v = 0; v < numConserved; v++) {
      given->rates[v * n + q] = WeirWhere(update->lanes, step.changes[v] / time);
      if (WeirAny(rates[v] != 0)) given->scheme->sourceFindings |= ACTED;
    }
  }
  memset(given->projected, 0, numConserved * update->cells.element->numBasis * sizeof *given->projected);
  WeirUpdateAddProjection(update, (int)numConserved, given->rates, given->projected);
  return exhausted;
}

/* Where most of the mass goes, what is left is like the whole: a little water would otherwise be left with any speed.
 */
static WeirMask IsDrained(const WeirVec *before, const WeirVec *after)
{
  return (after[0] < 0.5 * before[0] + leastDepth) & (before[0] > 0);
}

/* The averages after a share of the changes. The last film that a drain leaves is at rest, or it would set the step. */
static WeirMask Apply(const WeirSourceTerms *terms, const WeirVec *before, const WeirVec *changes, WeirVec share,
                      WeirVec *after)
{
  const WeirSystem *system = terms->system;
  for (int v = 0; v < system->numConserved; v++) after[v] = before[v] + share * changes[v];
  for (const int *v = terms->carried; v < terms->carried + terms->numCarried; v++) {
    const WeirVec left = after[0] / before[0];
    const WeirVec moving = system->bed && *v <= system->dim
                               ? WeirWhere(after[0] > leastDepth, WeirMin(left / lastFilm, WeirSplat(1)))
                               : WeirSplat(1);
    after[*v] = WeirSelect(IsDrained(before, after), before[*v] * left * moving, after[*v]);
  }
  return WeirSurelyAdmissible(system, before, after);
}

/* The largest share of the changes that leaves the averages admissible. A polynomial that dips out of the set has less
   than its other nodes show. */
static WeirVec Affordable(const WeirSourceTerms *terms, const WeirVec *before, const WeirVec *changes, WeirVec *after)
{
  const WeirMask fits = Apply(terms, before, changes, WeirSplat(1), after);
  WeirVec share = WeirWhere(fits, WeirSplat(1));
  if (!WeirAny(~fits)) return share;
  const WeirMask lanes = ~fits & WeirSurelyAdmissible(terms->system, before, before);
  for (int digit = 1; WeirAny(lanes) && digit <= 30; digit++) {
    const WeirVec more = share + ldexp(1, -digit);
    share = WeirSelect(lanes & Apply(terms, before, changes, more, after), more, share);
  }
  Apply(terms, before, changes, share, after);
  return share;
}

/* To a set that follows the range of the data, what a source makes is data. So a scalar that a source takes below 0 is
   a signed one, and the step is taken again. */
static void NoteRange(WeirData *data, WeirMask lanes, WeirMask exhausted, WeirVec average)
{
  lanes &= (average >= 0) | (WeirSplat(data->range[0]) < 0);
  data->range[0] = fmin(data->range[0], -WeirLargestLane(WeirSelect(lanes, -average, WeirSplat(-HUGE_VAL))));
  data->range[1] = fmax(data->range[1], WeirLargestLane(WeirSelect(lanes, average, WeirSplat(-HUGE_VAL))));
  if (WeirAny(exhausted)) data->range[0] = fmin(data->range[0], -WEIR_TINY);
}

/* With one stage, no later one shows the speeds that a source has raised. */
static void RateResult(const WeirUpdate *update, const WeirVec *average)
{
  const WeirSystem *system = update->scheme->system;
  WeirVec left[WEIR_MAX_VARIABLES] = {{0}}, right[WEIR_MAX_VARIABLES] = {{0}}, normal[4] = {WeirSplat(1)};
  for (int v = 0; v < system->numConserved; v++) left[v] = right[v] = average[v];
  normal[system->dim] =
      WeirSqrt(WeirDot(system->dim * system->dim, update->geometry.metrics, update->geometry.metrics));
  WeirFaceNodes nodes = {.count = 1, .left = left, .right = right, .normals = normal};
  system->faceFlux(system, &nodes);
  const WeirVec rate = 2 * nodes.rate * *update->geometry.inverseVolume;
  update->tally->stableRate =
      WeirMax(WeirWhere(RealLanes(update) & WeirIsFinite(rate), rate), update->tally->stableRate);
}

static void Add(void *context, WeirUpdate *update)
{
  Given *given = context;
  const WeirSystem *system = given->terms.system;
  const WeirElement *element = update->cells.element;
  const WeirVec time = WeirForesee(update, given->remaining);
  const WeirMask exhausted = ProjectRates(given, update, time);
  WeirVec before[WEIR_MAX_VARIABLES], changes[WEIR_MAX_VARIABLES], after[WEIR_MAX_VARIABLES];
  WeirForeseeAverages(update, given->remaining, before);
  for (int v = 0; v < system->numConserved; v++) changes[v] = time * WeirUpdateMean(update, given->projected, v);
  const WeirVec share = Affordable(&given->terms, before, changes, after);
  for (int i = 0; i < system->numConserved * element->numBasis; i++) update->residual[i] += share * given->projected[i];
  for (const int *v = given->terms.carried; v < given->terms.carried + given->terms.numCarried; v++) {
    const WeirVec rest = WeirWhere(IsDrained(before, after), (after[*v] - before[*v] - share * changes[*v]) / time);
    for (int i = 0; i < (element->nodal ? element->numBasis : 1); i++)
      update->residual[*v * element->numBasis + i] += rest;
  }
  WeirMendTracerSink(update, before, after, time);
  if (system->allowsData && !system->bounded) NoteRange(given->scheme->data, RealLanes(update), exhausted, after[0]);
  else if (WeirAny(exhausted)) given->scheme->sourceFindings |= EXHAUSTED;
  if (update->task->scheme->numStages == 1 && !system->parametersOnFaces) RateResult(update, after);
}

/* Growth and swings are resolved. So is a decay at first, but then the steps may lengthen in proportion to the time. */
static void BoundRate(void *context, double time, WeirTally *tally)
{
  const Given *given = context;
  const WeirGrid *grid = given->scheme->grid;
  WeirVec decay = WeirSplat(0), growth = decay;
  for (PetscInt b = 0; given->terms.usesState && b < grid->numBatches; b++) {
    const ptrdiff_t n = grid->batches[b].reference->element.numNodes;
    const WeirVec *positions = given->positions ? given->positions + grid->mesh->dim * grid->batches[b].nodes : NULL;
    for (ptrdiff_t q = 0; q < (positions ? n : 1); q++) {
      const WeirSourcePoint point = PointAt(given, positions, n, q, time);
      WeirSourceModes(&point, WeirFieldAverage(given->scheme->field, b), &decay, &growth);
    }
  }
  tally->stiffRate = WeirMax(stepsToAgree * WeirMax(decay, growth), tally->stiffRate);
  if (time > 0) decay = WeirMin(decay, WeirSplat(1 / time));
  tally->stableRate = WeirMax(stepsToResolve * WeirMax(decay, growth), tally->stableRate);
}

static PetscErrorCode Review(void *context)
{
  const Given *given = context;
  MPI_Comm comm = given->scheme->grid->mesh->comm;
  unsigned findings = given->scheme->sourceFindings;
  int steady = !given->terms.usesState && given->terms.usesPosition;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &findings, 1, MPI_UNSIGNED, MPI_BOR, comm));
  for (int v = 0; v < given->terms.system->numConserved; v++)
    steady &= !given->terms.system->sources[v] || !WeirExpressionUsesTime(given->terms.system->sources[v]);
  if (findings & EXHAUSTED)
    WeirWarn(comm, "in places a source asked for more than there was, and got only that. The summary's sources say how "
                   "much it took.");
  if (steady && !(findings & ACTED))
    WeirWarn(comm, "the sources were 0 at every node. If one is narrower than the nodes' spacing, widen it or refine "
                   "the mesh.");
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepPositions(Given *given)
{
  const WeirGrid *grid = given->scheme->grid;
  PetscCall(WeirPoolArray(&given->scheme->pool, grid->mesh->dim * grid->numNodes + 1, &given->positions));
  for (const WeirBatch *batch = grid->batches; batch < grid->batches + grid->numBatches; batch++)
    WeirBatchPositions(grid, batch, &batch->reference->fine.nodePositions,
                       given->positions + grid->mesh->dim * batch->nodes);
  return PETSC_SUCCESS;
}

/* Among the model's sources. A sink goes last, to see what the others leave. But friction must see a force, and a gas's
   gravity also acts on the mass and the momentum that are added. */
static int Place(const WeirScheme *scheme, const WeirSourceTerms *terms)
{
  const int first = terms->variables[0];
  if (first > scheme->system->dim) return scheme->numSources;
  if (!scheme->system->bed) return 0;
  int place = 0;
  while (place < scheme->numSources && !(first && scheme->sources[place].resists)) place++;
  return place;
}

static PetscErrorCode Create(WeirScheme *scheme, const WeirSourceTerms *terms)
{
  const WeirSystem *system = scheme->system;
  Given *given = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &given));
  *given = (Given){.scheme = scheme, .terms = *terms};
  WeirVec **rooms[] = {&given->centres, &given->remaining, &given->values, &given->rates, &given->projected};
  for (size_t i = 0; i < sizeof rooms / sizeof *rooms; i++)
    PetscCall(WeirPoolArray(&scheme->pool, (size_t)PetscMax(system->numConserved, 3) * scheme->mostPoints, rooms[i]));
  if (terms->usesPosition) PetscCall(KeepPositions(given));
  for (int v = 0; v < system->numConserved; v++)
    if (system->sources[v] && WeirExpressionUsesTime(system->sources[v]))
      PetscCall(WeirSchemeAddSignal(scheme, (WeirSignal){.formula = system->sources[v]}));

  const bool addsMass = terms->variables[0] == 0;
  const WeirSource source = {
      .context = given, .add = Add, .boundRate = BoundRate, .review = Review, .name = addsMass ? "source" : NULL};
  const int place = Place(scheme, terms);
  WeirSchemeAddSource(scheme, source);
  memmove(scheme->sources + place + 1, scheme->sources + place, (scheme->numSources - 1 - place) * sizeof source);
  scheme->sources[place] = source;
  /* Dry land may get water without notice. */
  if (addsMass) scheme->quietSteps = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirAddGivenSource(WeirScheme *scheme)
{
  const WeirSourceTerms terms = WeirSourceTermsOf(scheme->system);
  return terms.count ? WeirAgree(scheme->grid->mesh->comm, Create(scheme, &terms)) : PETSC_SUCCESS;
}
