/* What all ranks must agree on in a step, in one reduction. Maxima, minima and integer sums are exact, so the result
   does not depend on the ranks. */
#pragma once

#include "scheme/scheme.h"

typedef struct {
  double stableRate, outflowRate, guaranteedRate, slowestRate;
  double sourceRate, stiffRate; /* the sources' part of the stable rate, and their bound on a step with levels */
  double least[2], dataRange[2];
  int64_t failedStage, failedCell; /* the first stage with a failure, and its lowest cell; INT64_MAX with none */
  int64_t limitedCells, cellUpdates;
  int64_t requests, fault; /* bitwise or */
} WeirConsensus;

typedef struct {
  MPI_Datatype type;
  MPI_Op operation;
} WeirConsensusTools;

PetscErrorCode WeirConsensusToolsCreate(WeirConsensusTools *tools);
PetscErrorCode WeirConsensusToolsDestroy(WeirConsensusTools *tools);

WeirConsensus WeirConsensusEmpty(void);
void WeirConsensusAdd(WeirConsensus *consensus, const WeirTally *tally, int stage);

/* Collective. Adds the rank's data range, and ends all ranks with the fault if one rank's formulas gave one. */
PetscErrorCode WeirConsensusReach(const WeirConsensusTools *tools, WeirScheme *scheme, WeirConsensus *consensus);
