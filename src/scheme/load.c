#include "scheme/load.h"

#include "scheme/rest.h"

_Static_assert((int)WEIR_NUM_LEVELS < (int)WEIR_NUM_SHIFTS,
               "each level is a shift, and the cells at rest are one more");

static unsigned LanesOfLevel(const WeirScheme *scheme, int numLevels, PetscInt index, int level)
{
  const unsigned real = WeirFirstLanes(scheme->grid->batches[index].numCells);
  return numLevels > 1 ? scheme->levels->lanes[index][level] & real : real;
}

static unsigned TroubledLanes(const WeirScheme *scheme, PetscInt index)
{
  return scheme->field->troubled ? scheme->field->troubled->acceptedLanes[index] : 0;
}

void WeirCountWork(const WeirScheme *scheme, int numLevels, double spent[WEIR_NUM_LEVELS], double *needed)
{
  *needed = 0;
  for (int level = 0; level < WEIR_NUM_LEVELS; level++) {
    int64_t inBatches = 0, inCells = 0;
    for (PetscInt b = 0; level < numLevels && b < scheme->grid->numBatches; b++) {
      const unsigned lanes = LanesOfLevel(scheme, numLevels, b, level), troubled = lanes & TroubledLanes(scheme, b);
      if (!lanes || WeirIsLeftOut(scheme, b)) continue;
      const int numTroubled = __builtin_popcount(troubled);
      inBatches += WEIR_LANES * ((lanes != troubled) + (troubled ? WEIR_COST_OF_SUBCELLS : 0)) +
                   numTroubled * WEIR_COST_OF_SUBFACES;
      inCells += __builtin_popcount(lanes & ~troubled) + numTroubled * WEIR_COST_OF_TROUBLED;
    }
    spent[level] = (double)(inBatches << level);
    *needed += (double)(inCells << level);
  }
}

void WeirWeighCells(const WeirScheme *scheme, int numLevels, WeirCellLoad *loads)
{
  for (PetscInt cell = 0; cell < scheme->grid->mesh->numCells; cell++) {
    const PetscInt place = scheme->grid->places[cell], index = place / WEIR_LANES;
    const int level = numLevels > 1 ? scheme->levels->ofPlace[place] : 0;
    const int troubled = (int)(TroubledLanes(scheme, index) >> place % WEIR_LANES & 1);
    const int cost = troubled ? WEIR_COST_OF_TROUBLED : 1;
    if (WeirIsLeftOut(scheme, index)) loads[cell] = (WeirCellLoad){.cost = 1};
    else
      loads[cell] = (WeirCellLoad){(uint8_t)(1 + level), (uint8_t)(1 + level + troubled * WEIR_NUM_LEVELS),
                                   (uint16_t)(16 * cost << level)};
  }
}
