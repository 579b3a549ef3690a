/* The optimal interior weight of a cell and space, bracketed. */
#pragma once

#include "weights/bounds.h"

#include <stdio.h>

typedef struct {
  double lower, upper;  /* widened to cover rounding */
  WeirRule rule;        /* its M is the upper bound */
  WeirOrbitRule orbits; /* the same rule, for the total-degree space */
  WeirChamber chamber;
} WeirOptimum;

/* The tensor space is for boxes only. Returns false if no exact rule was found. */
bool WeirFindOptimum(WeirShape shape, WeirSpace space, int degree, WeirOptimum *optimum);

/* Writes the text of element/weights_table.inc. */
bool WeirWriteTable(FILE *file);
