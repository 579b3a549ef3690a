/* Spectral eddy viscosity, against aliasing. The quadrature's error strains the smallest scales of an under-resolved
   flow at a rate of about k^2 / h times their own velocity, and can feed them until the cell blows up. They are damped
   at that rate, as in Chollet and Lesieur's model. On smooth flow the velocity in the highest modes is O(h^k), which
   keeps the order. Every variable is damped alike, so a contact stays one, and no average changes. */
#include "scheme/phases.h"

#include "scheme/tracers.h"
/* With smaller relative jumps than this a cell resolves the flow, and is spared the work. */
static const double leastRoughJump = 1e-5;

WeirMask WeirRoughLanes(const WeirUpdate *update)
{
  return WeirBatchJump(update->scheme, update->batch) > leastRoughJump;
}

/* The greatest component of the velocity in the highest modes, relative to the average's. */
static WeirVec SmallestEddies(const WeirUpdate *update, const WeirSmallScales *highest)
{
  const WeirScheme *scheme = update->scheme;
  const WeirElement *element = update->cells.element;
  const ptrdiff_t n = element->numBasis, first = scheme->system->momentum;
  const WeirVec *average = WeirFieldAverage(scheme->field, update->index), *input = update->with.input;
  const WeirVec inverseDensity = 1 / average[0];
  WeirVec *slip = scheme->grid->scratch, *part = slip + n, largest = WeirSplat(0);
  for (ptrdiff_t v = first; v < first + element->dim; v++) {
    const WeirVec velocity = average[v] * inverseDensity;
    for (ptrdiff_t i = 0; i < n; i++) slip[i] = input[v * n + i] - velocity * input[i];
    WeirSmallScalesOf(highest, element, slip, part);
    const WeirVec *values = WeirElementValues(element, 1, part, part + n);
    for (ptrdiff_t q = 0; q < element->numNodes; q++) largest = WeirMax(WeirAbs(values[q]), largest);
  }
  return largest * inverseDensity;
}

/* What is smooth in a variable. Over a bed that is the surface, and a tracer as if it reached down to the datum. */
static const WeirVec *Smooth(const WeirUpdate *update, ptrdiff_t v, WeirVec *room)
{
  const WeirSystem *system = update->scheme->system;
  const ptrdiff_t n = update->cells.element->numBasis;
  const WeirVec *input = update->with.input, *average = WeirFieldAverage(update->scheme->field, update->index);
  if (!v) return WeirLevel(system, (int)n, input, room);
  if (!system->bed || v < WeirFirstTracer(system)) return input + v * n;
  for (ptrdiff_t i = 0; i < n; i++)
    room[i] = input[v * n + i] + WeirConcentration(average[0], average[v]) * input[system->bed * n + i];
  return room;
}

void WeirDampSmallScales(const WeirUpdate *update, WeirMask lanes)
{
  const WeirElement *element = update->cells.element;
  const WeirShapeRules *rules = WeirBatchRules(update->scheme, update->batch);
  const ptrdiff_t n = element->numBasis;
  const WeirVec *metrics = update->geometry.metrics;
  /* The rates are times the volume, as the residual is. No stage may damp a mode beyond zero. */
  const WeirVec area = WeirSqrt(WeirDot(element->dim * element->dim, metrics, metrics));
  const WeirVec strain =
      2.0 * (element->degree - 1) * (element->degree - 2) * area * SmallestEddies(update, &rules->highestModes);
  const WeirVec most =
      WeirBatchLeastShare(update->batch) / (*update->geometry.inverseVolume * (update->step * element->dim));
  const WeirVec rate = WeirMin(strain * (double)update->task->scheme->numStages, most);
  WeirVec *part = update->scheme->grid->scratch;
  for (ptrdiff_t v = 0; v < update->scheme->system->numConserved; v++) {
    WeirVec *residual = update->residual + v * n;
    WeirSmallScalesOf(&rules->smallScales, element, Smooth(update, v, part + n), part);
    for (ptrdiff_t i = 0; i < n; i++) residual[i] = WeirSelect(lanes, residual[i] - rate * part[i], residual[i]);
  }
}
