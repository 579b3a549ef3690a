#include "scheme/sinks.h"

#include "physics/tracers.h"

WeirVec WeirForesee(const WeirUpdate *update, WeirVec *remaining)
{
  const WeirStage *stage = update->task->stage;
  /* A saved register must stay positive too, as it does if the forward-Euler step is. */
  const WeirStage bound = stage->saves ? (WeirStage){0} : *stage;
  WeirCells conserved = update->cells;
  conserved.numVariables = update->scheme->system->numConserved;
  WeirCombination with = update->with;
  with.result = remaining;
  with.findings = WEIR_FIND_NONE;
  WeirCombine(&bound, &with, &conserved, NULL);
  return update->step * (1 - bound.keepStart - bound.keepSaved);
}

void WeirForeseeAverages(const WeirUpdate *update, const WeirVec *remaining, WeirVec *averages)
{
  for (int v = 0; v < update->scheme->system->numConserved; v++) averages[v] = WeirUpdateMean(update, remaining, v);
}

void WeirMendTracerSink(const WeirUpdate *update, const WeirVec *before, const WeirVec *after, WeirVec time)
{
  const WeirSystem *system = update->scheme->system;
  const WeirElement *element = update->cells.element;
  WeirVec *undrained = update->scheme->scratch.undrained;
  *undrained = WeirMax(WeirWhere(update->lanes, before[0]), *undrained);
  for (int k = 0, v = WeirFirstTracer(system); k < system->numTracers; k++, v++) {
    const WeirTracerBounds bounds = system->tracers->list[k].bounds;
    const WeirVec was = WeirTracerExcess(bounds, before[0], before[v]),
                  is = WeirTracerExcess(bounds, after[0], after[v]);
    const WeirVec gained =
        WeirPositivePart(is - WeirPositivePart(was)) - WeirPositivePart(-is - WeirPositivePart(-was));
    for (int i = 0; i < (element->nodal ? element->numBasis : 1); i++)
      update->residual[v * element->numBasis + i] -= gained / time;
  }
}
