/* The pressure and the slope of the bed, together as -g h grad(h + b), which keeps the scheme well-balanced. */
#include "models/water/water.h"

#include "physics/shallow_water.h"

/* The gradient in space at the volume nodes, as [axis][node]. */
static void Gradient(const WeirScheme *scheme, const WeirBatch *batch, const WeirGeometry *geometry,
                     const WeirVec *coefficients, WeirVec *gradient)
{
  const WeirElement *element = &batch->reference->element;
  const ptrdiff_t n = element->numNodes, dim = element->dim;
  WeirVec *reference = WeirTerrainOf(scheme)->referenceGradient;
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

void WeirTerrainMeanGradient(const WeirScheme *scheme, const WeirBatch *batch, const WeirVec *coefficients,
                             WeirVec mean[2])
{
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  WeirVec *gradient = WeirTerrainOf(scheme)->nodeValues;
  Gradient(scheme, batch, &geometry, coefficients, gradient);
  mean[0] = mean[1] = WeirSplat(0);
  for (int i = 0; i < element->dim; i++)
    for (int q = 0; q < element->numNodes; q++)
      mean[i] += element->volumeRule.weights[q] * gradient[i * element->numNodes + q];
}

/* The subfaces have applied the pressure and the slope. Here the bed holds the last film, as friction does: by taking
   its speed within the stage. */
static void HoldLastFilm(const WeirUpdate *update)
{
  const WeirVec film = WeirTerrainOf(update->scheme)->batches[update->index].lastFilm, *u = update->nodes.states;
  const ptrdiff_t n = update->nodes.count, end = (1 + update->scheme->system->dim) * n;
  const WeirVec rate = -1 / update->step;
  for (ptrdiff_t s = 0; s < n; s++) {
    const WeirMask held = (film > 0) & (WeirMax(u[s], u[s] + update->step * update->residual[s]) < film);
    for (ptrdiff_t i = n + s; i < end; i += n) update->residual[i] = WeirSelect(held, rate * u[i], update->residual[i]);
  }
}

/* The force on the polynomials `state`, at their nodes, whose depths there are given. */
static WeirVec *Force(const WeirUpdate *update, const WeirVec *state, const WeirVec *depths)
{
  const WeirScheme *scheme = update->scheme;
  const WeirSystem *system = scheme->system;
  const WeirElement *element = &update->batch->reference->element;
  const ptrdiff_t n = element->numNodes, numBasis = element->numBasis;
  const WeirVec *bed = state + system->bed * numBasis, *average = WeirFieldAverage(scheme->field, update->index);
  const WeirVec meanBed = average[system->bed];
  WeirVec surface[WEIR_MAX_WATER_BASIS], *forces = WeirTerrainOf(scheme)->nodeValues, unevenness = WeirSplat(0);
  for (ptrdiff_t i = 0; i < numBasis; i++) {
    surface[i] = element->nodal || i == 0 ? (state[i] - average[0]) + (bed[i] - meanBed) : state[i] + bed[i];
    unevenness = WeirMax(unevenness, WeirAbs(surface[i]));
  }
  const WeirVec weight =
      WeirWhere(unevenness > WEIR_LEVEL * (average[0] + WeirAbs(meanBed)), WeirSplat(-WeirGravity(system)));
  Gradient(scheme, update->batch, &update->geometry, surface, forces);
  for (ptrdiff_t d = 0; d < system->dim; d++)
    for (ptrdiff_t q = 0; q < n; q++) forces[d * n + q] *= weight * depths[q];
  return forces;
}

/* A cell that has just become troubled has the fluxes of its polynomial, which leave out that polynomial's pressure. So
   in this stage its mean discharge changes as the polynomial's would. */
static void KeepMeanForce(const WeirUpdate *update, WeirMask lanes)
{
  const WeirScheme *scheme = update->scheme;
  const WeirBatch *batch = update->batch;
  const WeirVec *state = (update->task->first ? scheme->field->state : scheme->field->work) + batch->state;
  const WeirVec *forces =
      Force(update, state, WeirElementValues(&batch->reference->element, 1, state, scheme->scratch.values));
  const ptrdiff_t count = update->nodes.count;
  WeirVec change[WEIR_MAX_VARIABLES], depths[count];
  WeirAverageChange(scheme, batch, *update->geometry.inverseVolume, change);
  for (ptrdiff_t s = 0; s < count; s++)
    depths[s] = WeirPositivePart(update->nodes.states[s] + update->step * update->residual[s]);
  const WeirVec depth = WeirUpdateMean(update, depths, 0);
  for (ptrdiff_t v = 1; v <= scheme->system->dim; v++) {
    const WeirVec wanted = change[v] + WeirMeanAtNodes(batch, forces + (v - 1) * batch->reference->element.numNodes);
    const WeirVec lack = (wanted - WeirUpdateMean(update, update->residual, v)) / depth;
    for (ptrdiff_t s = 0, i = v * count; s < count; s++, i++)
      update->residual[i] =
          WeirSelect(lanes & (depth > WEIR_TINY), update->residual[i] + lack * depths[s], update->residual[i]);
  }
}

static void Add(void *context, WeirUpdate *update)
{
  const WeirScheme *scheme = context;
  if (!update->onSubcells) {
    WeirUpdateAddProjection(update, scheme->system->dim, Force(update, update->with.input, update->nodes.states),
                            update->residual + update->cells.element->numBasis);
    return;
  }
  const WeirMask entering = update->lanes & ~WeirLaneMask(scheme->field->troubled->lanes[update->index]);
  if (WeirAny(entering)) KeepMeanForce(update, entering);
  HoldLastFilm(update);
}

void WeirTerrainAddSlope(WeirScheme *scheme)
{
  WeirSchemeAddSource(scheme, (WeirSource){.context = scheme, .add = Add, .allowsRest = true});
}
