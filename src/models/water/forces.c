/* The Coriolis force, and the wind's drag on the surface. */
#include "models/water/water.h"

#include "physics/shallow_water.h"

/* The angle through which the Coriolis force may turn the flow in one step. */
static const double mostTurn = 0.1;

/* The density of air over that of water. */
static const double densityRatio = 1.2e-3;

typedef struct {
  bool turns, blows;
  double fastestTurn; /* on this rank */
  WeirVec *rates;     /* [axis][node] */
} Forces;

/* The drag goes with the wind's speed over the water. A film would pass the wind within a step, so the drag fades with
   the fourth power of that stiffness, which costs deeper water no order and leaves dry land alone. */
static void AddWind(const WeirUpdate *update, ptrdiff_t q, WeirVec *rates)
{
  const WeirSystem *system = update->scheme->system;
  const ptrdiff_t n = update->nodes.count;
  const WeirVec *wind = update->nodes.parameters + q * system->numParameters + WEIR_PARAMETER_WIND;
  const WeirVec inverse = WeirInverseDepth(update->nodes.states[q]);
  WeirVec relative[2] = {0};
  for (ptrdiff_t d = 0; d < system->dim; d++) relative[d] = wind[d] - update->nodes.states[(1 + d) * n + q] * inverse;
  const WeirVec drag =
      densityRatio * ((const WeirWater *)system->data)->windDrag * WeirSqrt(WeirDot(2, relative, relative));
  const WeirVec stiffness = update->step * drag * inverse, square = stiffness * stiffness;
  const WeirVec faded = WeirWhere(inverse > 0, drag / WeirSqrt(WeirSqrt(1 + square * square)));
  for (ptrdiff_t d = 0; d < system->dim; d++) rates[d * n + q] += faded * relative[d];
}

static void Add(void *context, WeirUpdate *update)
{
  const Forces *forces = context;
  const WeirSystem *system = update->scheme->system;
  const ptrdiff_t n = update->nodes.count;
  const WeirVec *discharge = update->nodes.states + n;
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec turn = update->nodes.parameters[q * system->numParameters + WEIR_PARAMETER_CORIOLIS];
    forces->rates[q] = forces->turns ? turn * discharge[n + q] : WeirSplat(0);
    forces->rates[n + q] = -turn * discharge[q];
    if (forces->blows) AddWind(update, q, forces->rates);
  }
  WeirUpdateAddProjection(update, system->dim, forces->rates, update->residual + update->cells.element->numBasis);
}

static void BoundRate(void *context, double time, WeirTally *tally)
{
  (void)time;
  tally->stableRate = WeirMax(WeirSplat(((const Forces *)context)->fastestTurn / mostTurn), tally->stableRate);
}

PetscErrorCode WeirAddForces(WeirScheme *scheme)
{
  const WeirParameter *parameters = scheme->system->parameters;
  const bool turns = parameters[WEIR_PARAMETER_CORIOLIS].expression != NULL;
  const bool blows = scheme->system->numParameters > WEIR_PARAMETER_WIND;
  Forces *forces = NULL;
  if (!turns && !blows) return PETSC_SUCCESS;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &forces));
  *forces = (Forces){.turns = turns, .blows = blows};
  PetscCall(WeirPoolArray(&scheme->pool, 2 * scheme->mostPoints, &forces->rates));
  for (PetscInt cell = 0; turns && cell < scheme->grid->mesh->numCells; cell++)
    forces->fastestTurn =
        fmax(forces->fastestTurn,
             fabs(WeirMeanParameter(scheme->data, scheme->grid->places[cell], WEIR_PARAMETER_CORIOLIS)));
  WeirSchemeAddSource(scheme,
                      (WeirSource){.context = forces, .add = Add, .boundRate = BoundRate, .allowsRest = !blows});
  return PETSC_SUCCESS;
}
