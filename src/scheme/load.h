/* The work that the cells took in the latest step, as a count: its unit is one step of one polynomial cell. */
#pragma once

#include "mesh/deal.h"
#include "scheme/levels.h"

/* Of a troubled cell: its lane in a batch, its faces, which are computed one by one, and both. */
enum {
  WEIR_COST_OF_SUBCELLS = 5,
  WEIR_COST_OF_SUBFACES = 3,
  WEIR_COST_OF_TROUBLED = WEIR_COST_OF_SUBCELLS + WEIR_COST_OF_SUBFACES
};

/* `numLevels` is that step's. */

/* What this rank spent on each level, and what its cells would need in batches without idle lanes. */
void WeirCountWork(const WeirScheme *scheme, int numLevels, double spent[WEIR_NUM_LEVELS], double *needed);
void WeirWeighCells(const WeirScheme *scheme, int numLevels, WeirCellLoad *loads);
