/* Which level each cell is to have. All of it follows from the cells' rates, by maxima and integer sums. */
#include "scheme/levels.h"

#include "base/log.h"
#include "scheme/load.h"
#include "scheme/phases.h"

#include <string.h>

/* Cells are counted by how much longer than the shortest their step may be, in so many bins for each doubling. */
enum { BINS_IN_OCTAVE = 8, NUM_BINS = BINS_IN_OCTAVE * (WEIR_NUM_LEVELS - 1) + 1 };

/* Costs, in steps of a polynomial cell: of a troubled one, and of planning a cell's level. */
enum { TROUBLED_COST = WEIR_COST_OF_SUBCELLS + WEIR_COST_OF_SUBFACES };
static const double planningCost = 0.5;
/* The same of a cell at rest, in a single step and in a whole one with levels. */
static const double costAtRest = 0.05, planningCostAtRest = 0.2;

/* By default the count must promise this gain, since seams and idle lanes take some of it back. */
static const double leastGain = 1.5;
/* A step twice as long must save this share more, since its levels grow stale, and more is lost if it is rejected. */
static const double priceOfDepth = 0.1;

/* The speed of a front swings as it crosses a cell, and the cells ahead of it leave this much room for that. */
static const double frontHeadroom = 1.5;
/* A cell that changes by this share of itself within the step holds a front. */
static const double changeAtFront = 0.25;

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

static PetscErrorCode Reduce(const WeirScheme *scheme, void *values, int count, MPI_Datatype type, MPI_Op operation)
{
  PetscCall(PetscLogEventBegin(weirLog.reduction, 0, 0, 0, 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, scheme->grid->mesh->comm));
  PetscCall(PetscLogEventEnd(weirLog.reduction, 0, 0, 0, 0));
  return PETSC_SUCCESS;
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
      census->costs[BinOf(ratios[__builtin_ctz(lanes)])] += lanes & -lanes & onSubcells ? TROUBLED_COST : 1;
  }
  return Reduce(scheme, census, NUM_BINS + 2, MPI_INT64_T, MPI_SUM);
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
  /* Seams are of third order, which a smooth flow of a higher order would feel. */
  *choice = (Choice){best ? fmin(BinStart(best) / fastestRate, longest) : 0, Cost(&census, best) * fastestRate,
                     Cost(&census, 0) * fastestRate, scheme->method.degree > 2 && !census.numTroubled};
  return PETSC_SUCCESS;
}

static bool Pays(const WeirScheme *scheme, const Choice *choice, double singleCost)
{
  return choice->length > 0 && (scheme->method.localSteps == WEIR_LOCAL_STEPS_ALWAYS ||
                                (!choice->harms && leastGain * choice->cost <= singleCost));
}

static void Survey(const WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  const WeirElement *element = grid->anyElement;
  const int dim = grid->mesh->dim;
  WeirLevels *levels = scheme->levels;
  WeirVec *areas = levels->inverseAreas;
  for (PetscInt i = 0; i < grid->numFaceBatches; i++) {
    WeirVec area = WeirSplat(0);
    for (ptrdiff_t q = 0; q < element->numFaceNodes; q++)
      area = WeirMax(area, WeirFaceNormals(grid, i)[q * grid->normalStride + dim]);
    for (int side = 0; side < (i < grid->numBoundaryBatches ? 1 : 2); side++)
      for (int lane = 0; lane < grid->faces[i].numFaces; lane++) {
        const WeirFaceSide *own = &grid->faces[i].sides[side];
        areas[WeirSideSlot(own, lane) / element->slotSize][own->lanes[lane]] = area[lane];
      }
  }
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    const WeirBatch *batch = &grid->batches[b];
    WeirVec *own = areas + batch->slots / element->slotSize;
    const WeirCellRates rates = WeirRatesOfFaces(scheme, batch, own, 1);
    levels->paces[b] = rates.stable;
    levels->widths[b] = 1 / rates.largest;
    for (int f = 0; f < batch->reference->element.numFaces; f++) own[f] = WeirWhere(own[f] > 0, 1 / own[f]);
  }
  levels->surveyed = true;
}

/* How fast the cells' averages change, relative to their size. */
static WeirVec Unrest(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirSystem *system = scheme->system;
  WeirVec change[WEIR_MAX_VARIABLES], inverseScales[WEIR_MAX_VARIABLES];
  WeirAverageChange(scheme, batch, WeirBatchInverseVolume(batch), change);
  for (int v = 0; v < system->numConserved; v++) change[v] = WeirAbs(change[v]);
  system->inverseScales(system, WeirFieldAverage(scheme->field, index), inverseScales);
  /* What has no size yet, as dry land, changes without bound. */
  return WeirSelect((inverseScales[0] > 0) | (change[0] == 0),
                    WeirRelativeSize(system->numConserved, change, inverseScales), WeirSplat(HUGE_VAL));
}

void WeirLevelsNoteWaves(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const ptrdiff_t slotSize = batch->reference->element.slotSize;
  const WeirLevels *levels = scheme->levels;
  if (!levels->surveyed) Survey(scheme);
  levels->speeds[index] = levels->unrest[index] = WeirSplat(0);
  if (WeirIsAsleep(scheme, index)) return;
  const WeirVec *rates = scheme->field->slots.values + batch->slots + slotSize - WEIR_SLOT_EXTRAS + WEIR_SLOT_RATE;
  for (ptrdiff_t f = 0; f < batch->reference->element.numFaces; f++)
    levels->speeds[index] =
        WeirMax(rates[f * slotSize] * levels->inverseAreas[batch->slots / slotSize + f], levels->speeds[index]);
  const unsigned quiet = scheme->rest ? scheme->rest->batches[index].quietLanes : 0;
  levels->unrest[index] = WeirWhere(~WeirLaneMask(quiet), Unrest(scheme, index));
}

/* Fills the cells' wave speeds, and returns the most cells that a wave crosses in a unit of time. */
static double FindSpeeds(const WeirScheme *scheme)
{
  const WeirLevels *levels = scheme->levels;
  WeirVec crossings = WeirSplat(0);
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    if (!WeirIsResting(scheme, b)) WeirLevelsNoteWaves(scheme, b);
    const WeirMask real = WeirLaneMask(WeirFirstLanes(scheme->grid->batches[b].numCells));
    crossings = WeirMax(WeirWhere(real, levels->speeds[b] / levels->widths[b]), crossings);
  }
  return WeirLargestLane(crossings);
}

static PetscErrorCode Tell(const WeirScheme *scheme)
{
  return WeirHaloShare(&scheme->field->slots, 2, *scheme->levels->news[0]);
}

static void TurnNews(WeirLevels *levels)
{
  double(*old)[2] = levels->news[0];
  levels->news[0] = levels->news[1];
  levels->news[1] = old;
}

/* The news is the speed of the fastest wave that can reach a cell, and the time that it has left once it is across. */
static bool HearWaves(const WeirScheme *scheme, PetscInt index)
{
  const WeirLevels *levels = scheme->levels;
  const WeirBatch *batch = &scheme->grid->batches[index];
  bool changed = false;
  for (int lane = 0; lane < batch->numCells; lane++) {
    const double *own = levels->news[0][index * WEIR_LANES + lane], *wave = own;
    for (int f = 0; f < batch->reference->element.numFaces; f++) {
      const double *other = levels->news[0][batch->neighbours[f][lane]];
      if (other[1] > 0 && other[0] > wave[0]) wave = other;
    }
    double *next = levels->news[1][index * WEIR_LANES + lane];
    next[0] = wave[0];
    next[1] = wave == own ? own[1] : wave[1] - levels->widths[index][lane] / wave[0];
    changed |= wave != own;
  }
  return changed;
}

/* Has a batch and its neighbours listen in the next round. */
static void Alert(const WeirScheme *scheme, PetscInt index, int round)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  scheme->levels->alertUntil[index] = (uint8_t)round;
  for (int f = 0; f < batch->reference->element.numFaces; f++)
    for (int lane = 0; lane < batch->numCells; lane++)
      scheme->levels->alertUntil[batch->neighbours[f][lane] / WEIR_LANES] = (uint8_t)round;
}

/* A wave that changes its cell by little in the whole step is no front, and is followed for a part of the step only. */
static void StartWaves(const WeirScheme *scheme, double length)
{
  const WeirLevels *levels = scheme->levels;
  memset(levels->alertUntil, 0, scheme->grid->numBatches);
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    const WeirVec time = length * WeirMin(levels->unrest[b] * (length / changeAtFront), WeirSplat(1));
    for (int i = 0; i < 2; i++)
      for (int lane = 0; lane < WEIR_LANES; lane++) {
        levels->news[i][b * WEIR_LANES + lane][0] = levels->speeds[b][lane];
        levels->news[i][b * WEIR_LANES + lane][1] = time[lane];
      }
    if (WeirAny(time > 0)) Alert(scheme, b, 1);
  }
}

/* Raises each cell's rate to that of the fastest wave that can reach it within the step, so that no front outruns its
   level. Gives the greatest of all. */
static PetscErrorCode ForeseeWaves(const WeirScheme *scheme, double length, double crossings, double *fastestRate)
{
  const WeirGrid *grid = scheme->grid;
  WeirLevels *levels = scheme->levels;
  StartWaves(scheme, length);
  for (int round = 1; round < 1 + length * crossings && round <= 1 << WEIR_NUM_LEVELS; round++) {
    PetscCall(Tell(scheme));
    for (PetscInt b = 0; b < grid->numBatches; b++)
      if ((levels->alertUntil[b] >= round || b >= grid->numInnerBatches) && HearWaves(scheme, b))
        Alert(scheme, b, round + 1);
    TurnNews(levels);
  }
  for (PetscInt b = 0; b < grid->numBatches; b++)
    for (int lane = 0; lane < grid->batches[b].numCells; lane++) {
      const double own = levels->speeds[b][lane], wave = levels->news[0][b * WEIR_LANES + lane][0];
      const double gain = (wave > frontHeadroom * own ? frontHeadroom * wave : wave) - own;
      scheme->needs[b][lane] = levels->ownNeeds[b][lane] + levels->paces[b][lane] * gain;
      *fastestRate = fmax(*fastestRate, scheme->needs[b][lane]);
    }
  return Reduce(scheme, fastestRate, 1, MPI_DOUBLE, MPI_MAX);
}

PetscErrorCode WeirLevelsPropose(WeirScheme *scheme, double fastestRate, double longest, double *length)
{
  WeirLevels *levels = scheme->levels;
  const size_t bytes = scheme->grid->numBatches * sizeof *scheme->needs;
  Choice first, best = {.cost = HUGE_VAL};
  *length = 0;
  PetscCall(Choose(scheme, fastestRate, longest, &first));
  if (!Pays(scheme, &first, first.singleCost)) return PETSC_SUCCESS;
  double crossings = FindSpeeds(scheme);
  PetscCall(Reduce(scheme, &crossings, 1, MPI_DOUBLE, MPI_MAX));
  memcpy(levels->ownNeeds, scheme->needs, bytes);
  /* In a shorter step the fast waves reach fewer cells, which may save more than its length did. */
  for (int halvings = 0; ldexp(first.length, -halvings) * fastestRate > 1; halvings++) {
    Choice next;
    double rate = fastestRate;
    PetscCall(ForeseeWaves(scheme, ldexp(first.length, -halvings), crossings, &rate));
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
  PetscCall(Tell(scheme));
  for (PetscInt b = 0; b < grid->numBatches; b++)
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      const int own = lane < grid->batches[b].numCells ? lane : 0;
      const int level = LevelAround(levels, &grid->batches[b], own, (int)levels->news[0][b * WEIR_LANES + own][0]);
      levels->news[1][b * WEIR_LANES + lane][0] = level;
      levels->deepest = PetscMax(levels->deepest, level);
    }
  TurnNews(levels);
  PetscCall(Tell(scheme));
  for (PetscInt place = 0; place < grid->numPlaces; place++) levels->ofPlace[place] = (int8_t)levels->news[0][place][0];
  return Reduce(scheme, &levels->deepest, 1, MPI_INT, MPI_MAX);
}
