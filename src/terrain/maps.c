/* What is reported of shallow water: values at points, and the flood maps, which follow the cells' averages. */
#include "terrain/terrain.h"

#include "dg/inspect.h"

void WeirTerrainStart(WeirDG *dg)
{
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    WeirVec *maps = dg->terrain->batches[b].maps;
    maps[WEIR_MAP_INITIAL_DEPTH] = dg->averages[(size_t)b * dg->system->numVariables];
    maps[WEIR_MAP_ARRIVAL] = WeirSplat(-1);
  }
  WeirTerrainUpdateMaps(dg, 0);
  WeirTerrainSurveyOutflows(dg);
}

void WeirTerrainUpdateMaps(WeirDG *dg, double time)
{
  const WeirSystem *system = dg->system;
  const double threshold = dg->terrain->floodDepth;
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    if (WeirIsAsleep(dg, b)) continue;
    WeirTerrainBatch *terrain = &dg->terrain->batches[b];
    WeirVec *maps = terrain->maps, flow[3];
    system->toPrimitive(system, dg->averages + (size_t)b * system->numVariables, flow);
    const WeirVec speed = WeirWhere(flow[0] > threshold, WeirSqrt(WeirDot(system->dim, flow + 1, flow + 1)));
    const WeirMask arrived =
        (maps[WEIR_MAP_ARRIVAL] < 0) & (WeirAbs(flow[0] - maps[WEIR_MAP_INITIAL_DEPTH]) > threshold);
    maps[WEIR_MAP_DEPTH] = WeirMax(flow[0], maps[WEIR_MAP_DEPTH]);
    maps[WEIR_MAP_SPEED] = WeirMax(speed, maps[WEIR_MAP_SPEED]);
    maps[WEIR_MAP_ARRIVAL] = WeirSelect(arrived, WeirSplat(time), maps[WEIR_MAP_ARRIVAL]);
    maps[WEIR_MAP_FILM] = terrain->film;
  }
}

void WeirTerrainSample(const WeirDG *dg, WeirVec film, const WeirVec *average, WeirVec *state, WeirVec bed,
                       WeirVec *values)
{
  const WeirSystem *system = dg->system;
  const int numConserved = system->numConserved;
  /* In a calm shore cell, standing water lies between its surface and the true bed, and a film has one depth all over.
   */
  const WeirVec standing = WeirWhere(average[0] > 0, WeirPositivePart(state[0] + (state[numConserved] - bed)));
  const WeirVec depth = WeirPositivePart(state[0]);
  WeirDGSamplePrimitive(dg, average, state, values);
  values[0] = standing + film * (depth - standing);
  for (int v = 1; v < numConserved; v++) values[v] = WeirWhere(values[0] > 0, values[v]);
  values[numConserved] = values[0] + bed;
  values[numConserved + 1] = bed;
}
