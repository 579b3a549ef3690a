/* Which level each cell is to have. All of it follows from the cells' rates, by maxima and integer sums. */
#include "scheme/levels.h"

#include "scheme/load.h"
#include "scheme/phases.h"

#include <string.h>

/* Cells are counted by how much longer than the shortest their step may be, in so many bins for each doubling. */
enum { BINS_IN_OCTAVE = 8, NUM_BINS = BINS_IN_OCTAVE * (WEIR_NUM_LEVELS - 1) + 1 };

/* The cost of planning a cell's level, in steps of a polynomial cell. */
static const double planningCost = 0.5;
/* The same of a cell at rest, in a single step and in a whole one with levels. */
static const double costAtRest = 0.05, planningCostAtRest = 0.2;

/* By default the count must promise this gain, since seams and idle lanes take some of it back. */
static const double leastGain = 1.5;
/* A step twice as long must save this share more, since its levels grow stale, and more is lost if it is rejected. */
static const double priceOfDepth = 0.1;

typedef struct {
  int64_t costs[NUM_BINS], numTroubled, numQuiet;
} Census;

/* Bin i starts at this ratio. */
static double BinStart(int bin)
{
  return ldexp(1 + (double)(bin % BINS_IN_OCTAVE) / BINS_IN_OCTAVE, bin / BINS_IN_OCTAVE);
}

static int BinOf(double ratio)
{
  if (!(ratio < 1 << (WEIR_NUM_LEVELS - 1))) return NUM_BINS - 1;
  const int octave = 31 - __builtin_clz((unsigned)ratio | 1);
  return PetscMax(0, BINS_IN_OCTAVE * (octave - 1) + (int)(ratio * BINS_IN_OCTAVE) / (1 << octave));
}

static PetscErrorCode Count(const WeirScheme *scheme, double fastestRate, Census *census)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  *census = (Census){0};
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirVec ratios = fastestRate / scheme->needs[b];
    const unsigned onSubcells = troubled ? troubled->lanes[b] : 0;
    census->numTroubled += __builtin_popcount(onSubcells);
    unsigned lanes = WeirFirstLanes(scheme->grid->batches[b].numCells);
    if (scheme->quietSteps) lanes &= WeirLaneBits(scheme->needs[b] > 0);
    const unsigned quiet = scheme->rest ? lanes & scheme->rest->batches[b].quietLanes : 0;
    census->numQuiet += __builtin_popcount(quiet);
    for (lanes &= ~quiet; lanes; lanes &= lanes - 1)
      census->costs[BinOf(ratios[__builtin_ctz(lanes)])] += lanes & -lanes & onSubcells ? WEIR_COST_OF_TROUBLED : 1;
  }
  return WeirLevelsReduce(scheme, census, NUM_BINS + 2, MPI_INT64_T, MPI_SUM);
}

/* The cost of a step that is BinStart(top) times the shortest, for each of those that it replaces. */
static double Cost(const Census *census, int top)
{
  double cost = (double)census->numQuiet * (top ? planningCostAtRest : costAtRest);
  for (int bin = 0; bin < NUM_BINS; bin++) {
    const int level = PetscMax(0, (top - bin + BINS_IN_OCTAVE - 1) / BINS_IN_OCTAVE);
    cost += (double)census->costs[bin] * ((1 << level) + (top ? planningCost : 0));
  }
  return cost / BinStart(top);
}

typedef struct {
  double length;           /* 0 for the single step */
  double cost, singleCost; /* of a unit of time */
  bool harms;
} Choice;

/* The cheapest step, by the cells' present needs. */
static PetscErrorCode Choose(const WeirScheme *scheme, double fastestRate, double longest, Choice *choice)
{
  Census census;
  PetscCall(Count(scheme, fastestRate, &census));
  int best = 0, last = 0;
  while (last < NUM_BINS - 1 && BinStart(last) < longest * fastestRate) last++;
  double least = HUGE_VAL;
  for (int top = 0; top <= last; top++) {
    const double cost = Cost(&census, top) * (1 + priceOfDepth * top / BINS_IN_OCTAVE);
    if (cost < least) best = top;
    least = fmin(least, cost);
  }
  /* A user who asks for local steps gets them wherever the cells' steps differ. */
  if (!best && scheme->method.localSteps == WEIR_LOCAL_STEPS_ALWAYS) best = PetscMin(last, BINS_IN_OCTAVE);
  /* In a smooth flow the error of a cell's own step can be several times that in space, and seams are of third order.
     Degree 0 is the more accurate the nearer it is to its limit. */
  *choice = (Choice){best ? fmin(BinStart(best) / fastestRate, longest) : 0, Cost(&census, best) * fastestRate,
                     Cost(&census, 0) * fastestRate, scheme->method.degree > 0 && !census.numTroubled};
  return PETSC_SUCCESS;
}

static bool Pays(const WeirScheme *scheme, const Choice *choice, double singleCost)
{
  return choice->length > 0 && (scheme->method.localSteps == WEIR_LOCAL_STEPS_ALWAYS ||
                                (!choice->harms && leastGain * choice->cost <= singleCost));
}

PetscErrorCode WeirLevelsPropose(WeirScheme *scheme, double fastestRate, double longest, double *length)
{
  WeirLevels *levels = scheme->levels;
  const size_t bytes = scheme->grid->numBatches * sizeof *scheme->needs;
  Choice first, best = {.cost = HUGE_VAL};
  *length = 0;
  PetscCall(Choose(scheme, fastestRate, longest, &first));
  if (!Pays(scheme, &first, first.singleCost)) return PETSC_SUCCESS;
  double crossings = WeirFindSpeeds(scheme);
  PetscCall(WeirLevelsReduce(scheme, &crossings, 1, MPI_DOUBLE, MPI_MAX));
  memcpy(levels->ownNeeds, scheme->needs, bytes);
  /* In a shorter step the fast waves reach fewer cells, which may save more than its length did. */
  for (int halvings = 0; ldexp(first.length, -halvings) * fastestRate > 1; halvings++) {
    Choice next;
    double rate = fastestRate;
    PetscCall(WeirForeseeWaves(scheme, ldexp(first.length, -halvings), crossings, &rate));
    PetscCall(Choose(scheme, rate, ldexp(first.length, -halvings), &next));
    if (next.cost > best.cost) break;
    best = next;
    memcpy(levels->bestNeeds, scheme->needs, bytes);
  }
  if (!Pays(scheme, &best, first.singleCost)) return PETSC_SUCCESS;
  memcpy(scheme->needs, levels->bestNeeds, bytes);
  *length = best.length;
  return PETSC_SUCCESS;
}

/* A cell that is mostly surrounded by finer ones would cost more in seams than it saves. */
static int LevelAround(const WeirLevels *levels, const WeirBatch *batch, int lane, int level)
{
  const int numFaces = batch->reference->element.numFaces;
  for (;; level++) {
    int numFiner = 0;
    for (int f = 0; f < numFaces; f++) numFiner += levels->news[0][batch->neighbours[f][lane]][0] > level;
    if (2 * numFiner <= numFaces) return level;
  }
}

PetscErrorCode WeirLevelsAssign(WeirScheme *scheme, double length)
{
  const WeirGrid *grid = scheme->grid;
  WeirLevels *levels = scheme->levels;
  levels->deepest = 0;
  for (PetscInt place = 0; place < grid->numBatches * WEIR_LANES; place++) {
    const double steps = length * scheme->needs[place / WEIR_LANES][place % WEIR_LANES] * (1 - 1e-12);
    int level = 0;
    while (level < WEIR_NUM_LEVELS - 1 && steps > 1 << level) level++;
    levels->news[0][place][0] = level;
  }
  PetscCall(WeirLevelsTell(scheme));
  for (PetscInt b = 0; b < grid->numBatches; b++)
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      const int own = lane < grid->batches[b].numCells ? lane : 0;
      const int level = LevelAround(levels, &grid->batches[b], own, (int)levels->news[0][b * WEIR_LANES + own][0]);
      levels->news[1][b * WEIR_LANES + lane][0] = level;
      levels->deepest = PetscMax(levels->deepest, level);
    }
  WeirLevelsTurnNews(levels);
  PetscCall(WeirLevelsTell(scheme));
  for (PetscInt place = 0; place < grid->numPlaces; place++) levels->ofPlace[place] = (int8_t)levels->news[0][place][0];
  return WeirLevelsReduce(scheme, &levels->deepest, 1, MPI_INT, MPI_MAX);
}
