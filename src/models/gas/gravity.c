/* Gravity. Where a pressure bears the weight, the two must cancel within a stage, and so it is a plain source.
   Elsewhere it acts by Lawson's integrating factor: each register falls freely from its own time to the result's before
   they combine. That keeps a gas admissible however cold it is, since free fall maps the admissible set onto itself.
   A cell keeps to one of the two for a whole step, and so any mixture of them has the order. */
#include "models/gas/atmosphere.h"
#include "models/gas/gas.h"

#include "physics/euler.h"

#include <string.h>

typedef struct {
  WeirScheme *scheme;
  WeirAtmosphere atmosphere;
  WeirVec *fallen; /* copies of the three registers */
} Gravity;

static const WeirVec *Fall(const WeirUpdate *update, WeirVec time, const WeirVec *from, WeirVec *to)
{
  const WeirScheme *scheme = update->scheme;
  const WeirElement *element = update->cells.element;
  const int numFalling = scheme->system->dim + 2;
  WeirVolumeNodes nodes = update->nodes;
  nodes.states = WeirElementValues(element, numFalling, from, scheme->scratch.values);
  WeirEulerFall(scheme->system, &nodes, time, scheme->scratch.fluxes);
  if (to != from) memcpy(to, from, sizeof *to * scheme->system->numVariables * element->numBasis);
  WeirUpdateAddProjection(update, numFalling, scheme->scratch.fluxes, to);
  return to;
}

static void FallFreely(WeirUpdate *update, WeirMask lanes, WeirVec *fallen)
{
  const WeirStageTask *task = update->task;
  const WeirStage *stage = task->stage;
  const WeirVec dt = WeirWhere(lanes, update->length);
  const double end = task->resultAt;
  const size_t size = (size_t)update->cells.numVariables * update->cells.element->numBasis;
  WeirCombination *with = &update->with;
  Fall(update, (end - stage->time) * dt, update->residual, update->residual);
  with->input = Fall(update, (end - stage->time) * dt, with->input, fallen);
  if (stage->keepStart != 0) with->start = Fall(update, end * dt, with->start, fallen + size);
  if (WeirStageReadsSaved(stage))
    with->saved = Fall(update, (end - task->savedAt) * dt, with->saved, fallen + 2 * size);
}

/* A plain source takes the kinetic energy of a step's fall, rho (g dt)^2 / 2, out of the heat for a while. These are
   the layered lanes in which that is less than half of it. */
static WeirMask BorneLanes(const WeirUpdate *update, const WeirLayeredCells *cells)
{
  const WeirGas *gas = update->scheme->system->data;
  if (update->onSubcells || !WeirAny(cells->layered)) return (WeirMask){0};
  WeirVec average[5] = {0};
  for (int v = 0; v < gas->dim + 2; v++) average[v] = WeirUpdateMean(update, update->with.start, v);
  const WeirGasState start = WeirGasLoad(gas->dim, gas->gamma, average, 1);
  return cells->layered &
         ((gas->gamma - 1) * start.density * update->length * update->length * cells->gravitySquared < start.pressure);
}

static void AddWeight(const WeirUpdate *update, WeirMask lanes, const WeirVec *gravities)
{
  const ptrdiff_t dim = update->scheme->system->dim, n = update->nodes.count;
  const WeirVec *states = update->nodes.states;
  WeirVec *forces = update->scheme->scratch.fluxes;
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec work = WeirSplat(0);
    for (ptrdiff_t i = q; i < dim * n; i += n) {
      const WeirVec gravity = WeirWhere(lanes, gravities[i]);
      forces[i] = gravity * states[q];
      work += gravity * states[n + i];
    }
    forces[dim * n + q] = work;
  }
  WeirUpdateAddProjection(update, (int)dim + 1, forces, update->residual + update->cells.element->numBasis);
}

/* Sound grows as it climbs into thinner gas, by 3e6 over 30 scale heights, and so would the noise of rounding. A cell
   that has never moved therefore stays as it is, until its residual is more than that. */
static void KeepRest(const WeirUpdate *update, WeirMask lanes, const WeirLayeredCells *cells)
{
  const ptrdiff_t dim = update->scheme->system->dim, n = update->cells.element->numBasis;
  for (ptrdiff_t i = n; WeirAny(lanes) && i < (dim + 1) * n; i++) lanes &= update->with.input[i] == 0;
  if (!WeirAny(lanes)) return;
  for (ptrdiff_t v = 0; v < dim + 2; v++)
    for (ptrdiff_t i = v * n; i < (v + 1) * n; i++)
      lanes &= WeirAbs(update->residual[i]) <= cells->rounding[(v > 0) + (v > dim)];
  for (ptrdiff_t i = 0; i < (dim + 2) * n; i++) update->residual[i] = WeirWhere(~lanes, update->residual[i]);
}

static void Add(void *context, WeirUpdate *update)
{
  const Gravity *gravity = context;
  const WeirLayeredCells *cells = &gravity->atmosphere.cells[update->index];
  const WeirMask borne = BorneLanes(update, cells);
  if (WeirAny(borne)) {
    AddWeight(update, borne, gravity->atmosphere.gravities + update->batch->nodes * update->scheme->system->dim);
    KeepRest(update, borne, cells);
  }
  if (WeirAny(~borne)) FallFreely(update, ~borne, gravity->fallen);
}

static PetscErrorCode Start(void *context)
{
  Gravity *gravity = context;
  gravity->scheme->faceHook = (WeirFaceHook){&gravity->atmosphere, WeirAtmosphereFlux};
  return WeirAtmosphereSurvey(gravity->scheme, &gravity->atmosphere);
}

PetscErrorCode WeirGasAddGravity(WeirScheme *scheme)
{
  Gravity *gravity = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &gravity));
  PetscCall(WeirPoolArray(&scheme->pool, 3 * scheme->system->numVariables * scheme->mostPoints, &gravity->fallen));
  gravity->scheme = scheme;
  WeirSchemeAddSource(scheme, (WeirSource){.context = gravity, .add = Add, .start = Start});
  return PETSC_SUCCESS;
}
