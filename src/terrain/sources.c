#include "terrain/terrain.h"

#include "physics/shallow_water.h"

#include <string.h>

/* The gradient in space at the volume nodes, as [axis][node]. */
static void Gradient(const WeirDG *dg, const WeirBatch *batch, const WeirGeometry *geometry,
                     const WeirVec *coefficients, WeirVec *gradient)
{
  const WeirElement *element = &batch->reference->element;
  const ptrdiff_t n = element->numNodes, dim = element->dim;
  WeirVec *reference = dg->terrain->gradient;
  element->operators.gradient(element, coefficients, reference);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *metrics = geometry->metrics + q * geometry->metricStride;
    const WeirVec scale = batch->affine ? *geometry->inverseVolume : 1 / geometry->jacobians[q];
    for (ptrdiff_t i = 0; i < dim; i++) {
      WeirVec sum = metrics[i] * reference[q];
      if (dim > 1) sum += metrics[dim + i] * reference[n + q];
      gradient[i * n + q] = scale * sum;
    }
  }
}

void WeirTerrainMeanGradient(const WeirDG *dg, const WeirBatch *batch, const WeirVec *coefficients, WeirVec mean[2])
{
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  WeirVec *gradient = dg->terrain->sources;
  Gradient(dg, batch, &geometry, coefficients, gradient);
  mean[0] = mean[1] = WeirSplat(0);
  for (int i = 0; i < element->dim; i++)
    for (int q = 0; q < element->numNodes; q++)
      mean[i] += element->volumeRule.weights[q] * gradient[i * element->numNodes + q];
}

/* A shore cell's surface may be flatter than its bed. A film that is free to run off still feels the whole slope,
   unless it runs uphill, where the steps between the cells hold it back. Gives the slope to add, as [axis]. */
static void MissingSlope(const WeirDG *dg, PetscInt index, const WeirVec *state, WeirVec slope[2])
{
  const WeirBatch *batch = &dg->batches[index];
  const WeirElement *element = &batch->reference->element;
  const WeirVec *average = dg->averages + (size_t)index * dg->system->numVariables;
  const WeirVec *bed = state + (ptrdiff_t)dg->system->numConserved * element->numBasis;
  WeirNeighbours neighbours;
  neighbours.count = 0;
  const WeirVec perch = WeirTerrainSurvey(dg, index, average, &neighbours).perch;
  slope[0] = slope[1] = WeirSplat(0);
  if (!WeirAny(perch > 0)) return;
  WeirVec *missing = dg->terrain->surface;
  for (int i = 0; i < element->numBasis; i++) missing[i] = dg->terrain->batches[index].bed[i] - bed[i];
  WeirTerrainMeanGradient(dg, batch, missing, slope);
  const WeirMask downhill = (perch > 0) & (WeirDot(element->dim, slope, average + 1) <= 0);
  for (int i = 0; i < element->dim; i++) slope[i] = WeirWhere(downhill, perch * slope[i]);
}

void WeirTerrainAddSources(WeirDG *dg, PetscInt index, const WeirVolumeNodes *nodes, const WeirVec *state, double step,
                           WeirVec *residual)
{
  const WeirSystem *system = dg->system;
  const WeirBatch *batch = &dg->batches[index];
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const ptrdiff_t n = element->numNodes, numBasis = element->numBasis, dim = system->dim;
  WeirVec *surface = dg->terrain->surface, *sources = dg->terrain->sources, slope[2];
  memset(residual + system->numConserved * numBasis, 0, numBasis * sizeof *residual);
  MissingSlope(dg, index, state, slope);

  const WeirVec *bed = state + system->numConserved * numBasis,
                *average = dg->averages + (size_t)index * system->numVariables;
  const WeirVec meanBed = average[system->numConserved];
  WeirVec unevenness = WeirSplat(0);
  for (ptrdiff_t i = 0; i < numBasis; i++) {
    surface[i] = element->nodal || i == 0 ? (state[i] - average[0]) + (bed[i] - meanBed) : state[i] + bed[i];
    unevenness = WeirMax(unevenness, WeirAbs(surface[i]));
  }
  const WeirVec weight = WeirWhere(unevenness > WEIR_LEVEL * (average[0] + WeirAbs(meanBed)), WeirSplat(1));
  Gradient(dg, batch, &geometry, surface, sources);
  for (ptrdiff_t d = 0; d < dim; d++)
    for (ptrdiff_t q = 0; q < n; q++)
      sources[d * n + q] = -WeirGravity(system) * nodes->states[q] * (weight * sources[d * n + q] + slope[d]);
  WeirBatchAddProjection(batch, &geometry, (int)dim, sources, residual + numBasis);

  if (dg->terrain->rain) {
    WeirTerrainRain(dg, index, nodes->fields, sources);
    WeirBatchAddProjection(batch, &geometry, 1, sources, residual);
  }
  if (system->numFields && system->fields[WEIR_FIELD_MANNING].expression) {
    const WeirVec *rates = WeirElementValues(element, system->numConserved, residual, dg->scratch.fluxes);
    WeirWaterFriction(system, nodes, rates, step, sources);
    WeirBatchAddProjection(batch, &geometry, (int)dim, sources, residual + numBasis);
  }
}
