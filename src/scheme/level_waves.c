/* The waves that may reach each cell within a step, which its level must be ready for. */
#include "scheme/levels.h"

#include "scheme/phases.h"

#include <string.h>

/* The speed of a front swings as it crosses a cell, and the cells ahead of it leave this much room for that. */
static const double frontHeadroom = 1.5;
/* A cell that changes by this share of itself within the step holds a front. */
static const double changeAtFront = 0.25;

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
  const WeirVec *rates = WeirSlotRates(scheme, batch);
  for (ptrdiff_t f = 0; f < batch->reference->element.numFaces; f++)
    levels->speeds[index] =
        WeirMax(rates[f * slotSize] * levels->inverseAreas[batch->slots / slotSize + f], levels->speeds[index]);
  const unsigned quiet = scheme->rest ? scheme->rest->batches[index].quietLanes : 0;
  levels->unrest[index] = WeirWhere(~WeirLaneMask(quiet), Unrest(scheme, index));
}

double WeirFindSpeeds(const WeirScheme *scheme)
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

PetscErrorCode WeirForeseeWaves(const WeirScheme *scheme, double length, double crossings, double *fastestRate)
{
  const WeirGrid *grid = scheme->grid;
  WeirLevels *levels = scheme->levels;
  StartWaves(scheme, length);
  for (int round = 1; round < 1 + length * crossings && round <= 1 << WEIR_NUM_LEVELS; round++) {
    PetscCall(WeirLevelsTell(scheme));
    for (PetscInt b = 0; b < grid->numBatches; b++)
      if ((levels->alertUntil[b] >= round || b >= grid->numInnerBatches) && HearWaves(scheme, b))
        Alert(scheme, b, round + 1);
    WeirLevelsTurnNews(levels);
  }
  for (PetscInt b = 0; b < grid->numBatches; b++)
    for (int lane = 0; lane < grid->batches[b].numCells; lane++) {
      const double own = levels->speeds[b][lane], wave = levels->news[0][b * WEIR_LANES + lane][0];
      const double gain = (wave > frontHeadroom * own ? frontHeadroom * wave : wave) - own;
      scheme->needs[b][lane] = levels->ownNeeds[b][lane] + levels->paces[b][lane] * gain;
      *fastestRate = fmax(*fastestRate, scheme->needs[b][lane]);
    }
  return WeirLevelsReduce(scheme, fastestRate, 1, MPI_DOUBLE, MPI_MAX);
}
