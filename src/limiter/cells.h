/* The polynomials of a batch of cells, and damping, which never changes their averages. */
#pragma once

#include "element/element.h"
#include "limiter/admissible.h"

typedef struct {
  const WeirElement *element;
  int numVariables;
  WeirVec *coefficients, *average, *traces;
  const WeirVec *mean; /* each basis function's mean over a cell that is not affine; NULL on affine cells */
  WeirVec weight;      /* an admissible M */
} WeirCells;

/* The averages across a batch's faces, one stage old. A boundary shows the cell its own. */
typedef struct {
  int count;
  WeirVec averages[WEIR_MAX_FACES][WEIR_MAX_VARIABLES];
} WeirNeighbours;

/* The variables from `first` on, as cells of their own. */
static inline WeirCells WeirCellsPart(const WeirCells *cells, int first, int count)
{
  WeirCells part = *cells;
  part.numVariables = count;
  part.coefficients += (ptrdiff_t)first * cells->element->numBasis;
  part.average += first;
  part.traces += (ptrdiff_t)first * cells->element->numFaceNodes;
  return part;
}

/* The weighted sum and the range of nodal values. Two sums take turns, which hides half of the additions' latency. */
typedef struct {
  WeirVec older, newer, low, high;
} WeirNodalSummary;

WEIR_INLINE WeirNodalSummary WeirNodalSummaryEmpty(void)
{
  return (WeirNodalSummary){.low = WeirSplat(HUGE_VAL), .high = WeirSplat(-HUGE_VAL)};
}

WEIR_INLINE void WeirNodalSummaryAdd(WeirNodalSummary *summary, WeirVec weight, WeirVec value, bool withRange)
{
  const WeirVec sum = summary->older + weight * value;
  summary->older = summary->newer;
  summary->newer = sum;
  if (!withRange) return;
  summary->low = WeirMin(summary->low, value);
  summary->high = WeirMax(summary->high, value);
}

WEIR_INLINE WeirVec WeirNodalSummaryMean(const WeirNodalSummary *summary)
{
  return summary->older + summary->newer;
}

/* Averages and traces always come from the coefficients by the same operations, so a restart finds the same bits. */
void WeirCellsAverage(const WeirCells *cells);
void WeirCellsTrace(const WeirCells *cells);

/* The same for values that lie like one variable's coefficients. */
static inline WeirVec WeirCellsMeanOf(const WeirCells *cells, WeirVec *values)
{
  WeirVec mean;
  WeirCells part = WeirCellsPart(cells, 0, 1);
  part.coefficients = values;
  part.average = &mean;
  WeirCellsAverage(&part);
  return mean;
}

/* A bound on each variable's distance from its average, at the nodes of a nodal space. For a modal space the bound
   holds at all points where no basis function exceeds `basisBounds`. */
void WeirCellsRadius(const WeirCells *cells, const double *basisBounds, WeirVec *radius);

/* U <- C(U) + theta (U - C(U)), with new averages. Lanes with theta = 1 keep their bits. */
void WeirCellsDamp(const WeirCells *cells, WeirVec theta);

/* The unital retentional (M C(U) - B(U)) / (M - 1), from the traces. */
void WeirCellsRetentional(const WeirCells *cells, WeirVec *state);

/* Fills one group for each face and returns their number. */
int WeirCellsFaceStates(const WeirCells *cells, WeirStates *groups);
