/* What lies beyond an outflow boundary, as the initial state tells it. Water that is there at the start goes on as it
   was, so a sea keeps its level. Dry land, a film, and a river whose surface falls with its bed carry water away. */
#include "terrain/terrain.h"

#include "physics/shallow_water.h"

/* Dry land that falls by less than this is level: the normal depth there would be a wall in all but name. No river is
   as flat. */
static const double leastDrySlope = 1e-5;

/* The cell's mean of Manning's coefficient. */
static double Roughness(const WeirDG *dg, const WeirBatch *batch, int lane)
{
  const WeirElement *element = &batch->reference->element;
  const size_t numFields = dg->system->numFields, first = dg->fieldsVary ? batch->nodes : 0;
  double mean = 0;
  for (int q = 0; numFields && q < element->numNodes; q++)
    mean += element->volumeRule.weights[q] * dg->cellFields.values[(first + q) * numFields + WEIR_FIELD_MANNING][lane];
  return mean;
}

static double Fall(int dim, const WeirVec *gradient, int cellLane, const WeirVec *normal, int lane)
{
  double fall = 0;
  for (int d = 0; d < dim; d++) fall -= gradient[d][cellLane] * normal[d][lane];
  return fall;
}

/* Whether a shore cell's water is a film on the slope, and no pool: its surface steps to a wet neighbour's by more
   than its depth. The averages from before the limiter are those that include the halo's. */
static bool IsFilm(const WeirDG *dg, PetscInt place)
{
  const WeirBatch *batch = &dg->batches[place / WEIR_LANES];
  const int lane = (int)(place % WEIR_LANES), bed = dg->system->numConserved * WEIR_LANES;
  const double *averages = (const double *)dg->newAverages, *own = averages + WeirAverageOffset(dg, place);
  double step = 0;
  for (int f = 0; f < batch->reference->element.numFaces; f++) {
    const double *other = averages + WeirAverageOffset(dg, batch->neighbours[f][lane]);
    if (other[0] > 0) step = fmax(step, fabs((own[0] - other[0]) + (own[bed] - other[bed])));
  }
  return own[0] < fmin(step, dg->terrain->batches[place / WEIR_LANES].rise[lane]);
}

static bool HasInflow(const WeirDG *dg)
{
  for (int c = 0; c < dg->numConditions; c++)
    if (dg->conditions[c].kind == WEIR_BOUNDARY_DISCHARGE || dg->conditions[c].kind == WEIR_BOUNDARY_STATE) return true;
  return false;
}

static void SurveyFace(WeirDG *dg, PetscInt index, int lane, const WeirVec *traces)
{
  const PetscInt place = dg->boundaries[index].places[lane];
  const WeirBatch *batch = &dg->batches[place / WEIR_LANES];
  WeirTerrainBatch *terrain = &dg->terrain->batches[place / WEIR_LANES];
  const ptrdiff_t n = dg->anyElement->numFaceNodes, bed = dg->system->numConserved;
  const int dim = dg->system->dim, cellLane = (int)(place % WEIR_LANES);
  const WeirVec *state = dg->state + batch->state;
  WeirVec depthSlope[2], bedSlope[2], trueSlope[2];
  WeirTerrainMeanGradient(dg, batch, state, depthSlope);
  WeirTerrainMeanGradient(dg, batch, state + bed * batch->reference->element.numBasis, bedSlope);
  WeirTerrainMeanGradient(dg, batch, terrain->bed, trueSlope);
  const double manning = Roughness(dg, batch, cellLane);
  const bool film = IsFilm(dg, place), hasInflow = HasInflow(dg);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *normal = WeirFaceNormals(dg, index) + q * dg->normalStride;
    const double depth = traces[q][lane], fall = Fall(dim, trueSlope, cellLane, normal, lane);
    const double depthFall = Fall(dim, depthSlope, cellLane, normal, lane);
    const double surfaceFall = depthFall + Fall(dim, bedSlope, cellLane, normal, lane);
    const bool wet = depth > 4 * WEIR_TINY && !film;
    /* Across a boundary that runs along a slope, both falls are rounding. */
    const bool downhill = manning > 0 && fall > (wet ? 1e-9 : leastDrySlope);
    const double rating = downhill ? sqrt(fall) / manning : 0;
    double discharge = 0;
    for (ptrdiff_t d = 0; d < dim; d++) discharge += traces[(1 + d) * n + q][lane] * normal[d][lane];
    /* The flank of a wave at sea can fall with the bed too. A river is also fed, or flows, or has one depth. */
    const bool river = downhill && surfaceFall > fall / 4 &&
                       (hasInflow || discharge > rating * pow(depth, 5.0 / 3) / 4 || fabs(depthFall) < 1e-4 * fall);
    const bool held = wet && !river;
    WeirVec *beyond = dg->terrain->beyond + (index * n + q) * WEIR_BEYOND_SIZE;
    beyond[WEIR_BEYOND_SURFACE][lane] = held ? depth + traces[bed * n + q][lane] : -HUGE_VAL;
    beyond[WEIR_BEYOND_RATING][lane] = rating;
    for (ptrdiff_t d = 0; held && d < dim; d++)
      beyond[WEIR_BEYOND_VELOCITY + d][lane] = traces[(1 + d) * n + q][lane] / depth;
    for (int twin = 0; held && twin < WEIR_LANES; twin++) {
      if (batch->cells[twin] != batch->cells[cellLane]) continue;
      terrain->open[twin] = 0;
      terrain->fed[twin] = -1;
    }
  }
}

void WeirTerrainSurveyOutflows(WeirDG *dg)
{
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    if (dg->boundaries[i].condition->kind != WEIR_BOUNDARY_OUTFLOW) continue;
    const WeirVec *traces = WeirFaceLoad(dg, &dg->faces[i], 0, dg->system->numVariables);
    for (int lane = 0; lane < WEIR_LANES; lane++) SurveyFace(dg, i, lane, traces);
  }
}
