#include "limiter/cells.h"

/* The mean of u - shift. */
WEIR_INLINE WeirVec Mean(const WeirCells *cells, const WeirVec *u, WeirVec shift)
{
  WeirNodalSummary summary = WeirNodalSummaryEmpty();
#pragma GCC unroll 2
  for (int i = 0; i < cells->element->numBasis; i++)
    WeirNodalSummaryAdd(&summary, cells->mean ? cells->mean[i] : WeirSplat(cells->element->mean[i]), u[i] - shift,
                        false);
  return WeirNodalSummaryMean(&summary);
}

__attribute__((noinline)) void WeirCellsAverage(const WeirCells *cells)
{
  const WeirVec *u = cells->coefficients;
  const bool firstMode = !cells->element->nodal && !cells->mean;
  for (int v = 0; v < cells->numVariables; v++, u += cells->element->numBasis)
    cells->average[v] = firstMode ? u[0] : Mean(cells, u, WeirSplat(0));
}

void WeirCellsTrace(const WeirCells *cells)
{
  cells->element->operators.traces(cells->element, cells->numVariables, cells->coefficients, cells->traces);
}

void WeirCellsRadius(const WeirCells *cells, const double *basisBounds, WeirVec *radius)
{
  const int n = cells->element->numBasis;
  const WeirVec *u = cells->coefficients;
  for (int v = 0; v < cells->numVariables; v++, u += n) {
    if (cells->element->nodal) {
      WeirVec low = u[n - 1], high = u[n - 1];
      for (int i = 0; i + 1 < n; i += 2) {
        low = WeirMin(low, WeirMin(u[i], u[i + 1]));
        high = WeirMax(high, WeirMax(u[i], u[i + 1]));
      }
      radius[v] = WeirMax(high - cells->average[v], cells->average[v] - low);
    } else {
      WeirVec sum = WeirAbs(u[0] - cells->average[v]);
      for (int i = 1; i < n; i++) sum += basisBounds[i] * WeirAbs(u[i]);
      radius[v] = sum;
    }
  }
}

void WeirCellsDamp(const WeirCells *cells, WeirVec theta)
{
  const int n = cells->element->numBasis;
  const WeirMask damped = theta < 1;
  WeirVec *u = cells->coefficients;
  for (int v = 0; v < cells->numVariables; v++, u += n) {
    WeirVec centre = cells->average[v];
    if (cells->element->nodal) {
      /* The weights sum to 1 only to rounding. Uncorrected, that bias would leak mass at every damping. */
      centre += Mean(cells, u, centre);
      for (int i = 0; i < n; i++) u[i] = WeirSelect(damped, centre + theta * (u[i] - centre), u[i]);
    } else {
      u[0] = WeirSelect(damped, centre + theta * (u[0] - centre), u[0]);
      for (int i = 1; i < n; i++) u[i] *= theta;
    }
  }
  WeirCellsAverage(cells);
}

void WeirCellsRetentional(const WeirCells *cells, WeirVec *state)
{
  const WeirElement *element = cells->element;
  const WeirVec factor = WeirWhere(cells->weight > 1, 1 / ((cells->weight - 1) * (double)element->numFaces));
  for (int v = 0; v < cells->numVariables; v++) {
    WeirVec excess = WeirSplat(0);
    for (int f = 0; f < element->numFaces; f++) {
      const WeirVec *trace = &cells->traces[f * element->slotSize + v * element->numFaceNodes];
      for (int q = 0; q < element->numFaceNodes; q++)
        excess += element->faceRule.weights[q] * (trace[q] - cells->average[v]);
    }
    state[v] = cells->average[v] - factor * excess;
  }
}

int WeirCellsFaceStates(const WeirCells *cells, WeirStates *groups)
{
  const WeirElement *element = cells->element;
  for (int f = 0; f < element->numFaces; f++)
    groups[f] = (WeirStates){cells->traces + (ptrdiff_t)f * element->slotSize, element->numFaceNodes};
  return element->numFaces;
}
