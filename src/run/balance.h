/* When to deal the cells out anew, so that the ranks have equal work and the batches are full. No result depends on it.
 */
#pragma once

#include "time/handover.h"

typedef struct {
  int64_t period;   /* in steps; 0 for never, and -1 for whenever it pays */
  WeirMesh *home;   /* NULL until the first deal, while the solver's mesh is the home mesh */
  PetscSF fromHome; /* to the solver's mesh */
  uint64_t inputs;  /* a hash of the sizes and dates of the files that a deal reads again */

  /* In the unit of WeirWork. */
  double price;          /* of a deal */
  double lost;           /* since the latest one */
  double bestRatio;      /* of the busiest rank's work to the needed one, since then */
  double busiest, mean;  /* over the whole run */
  int64_t steps, stages; /* at the latest count */
  int numDeals;

  double seconds, endedAt; /* of the latest deal, by this rank's clock */
} WeirBalance;
