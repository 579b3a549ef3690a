/* Water that soaks away, at the given rate or as fast as it is there, with the momentum and the tracers that it has. */
#include "models/water/water.h"

#include "physics/shallow_water.h"
#include "scheme/sinks.h"

/* The share of the water that a stage leaves, so that rounding cannot take more than all. */
static const double leftOver = 1e-10;

typedef struct {
  WeirVec *remaining, *values, *sinks; /* [variable][point] */
} Room;

/* A polynomial that dips below zero has less than its positive nodes show. It loses one share everywhere. */
static void ShareEvenly(const WeirUpdate *update, const Room *room, WeirMask lanes, const WeirVec *depths,
                        WeirVec *shares)
{
  WeirVec *taken = room->sinks, *coefficients = room->sinks + update->nodes.count;
  for (int q = 0; q < update->nodes.count; q++) taken[q] = shares[q] * depths[q];
  for (int i = 0; i < update->cells.element->numBasis; i++) coefficients[i] = WeirSplat(0);
  WeirUpdateAddProjection(update, 1, taken, coefficients);
  const WeirVec mean = WeirUpdateMean(update, room->remaining, 0);
  const WeirVec share = WeirWhere(
      mean > 0, WeirMin(WeirPositivePart(WeirUpdateMean(update, coefficients, 0) / mean), WeirSplat(1 - leftOver)));
  for (int q = 0; q < update->nodes.count; q++) shares[q] = WeirSelect(lanes, share, shares[q]);
}

static void Add(void *context, WeirUpdate *update)
{
  const Room *room = context;
  const WeirSystem *system = update->scheme->system;
  const ptrdiff_t n = update->nodes.count;
  const WeirVec time = WeirForesee(update, room->remaining);
  const WeirVec *remaining =
      WeirElementValues(update->cells.element, system->numConserved, room->remaining, room->values);
  WeirVec shares[n];
  WeirMask dips = {0};
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec most = time * update->nodes.parameters[q * system->numParameters + WEIR_PARAMETER_INFILTRATION];
    shares[q] = WeirWhere(remaining[q] > 0, WeirMin(most / remaining[q], WeirSplat(1 - leftOver)));
    dips |= remaining[q] < 0;
  }
  if (WeirAny(dips)) ShareEvenly(update, room, dips, remaining, shares);
  for (ptrdiff_t q = 0; q < n; q++) {
    /* A little water leaves at the stage's own velocity, and the last of it with all the momentum that remains. */
    const WeirVec loss = shares[q] * (-1 / time), own = WeirWhere(~dips, 1 - shares[q]);
    const WeirVec ratio = remaining[q] * WeirInverseDepth(update->nodes.states[q]);
    room->sinks[q] = loss * remaining[q];
    for (ptrdiff_t i = n + q; i < system->numConserved * n; i += n)
      room->sinks[i] = loss * (own * ratio * update->nodes.states[i] + (1 - own) * remaining[i]);
  }
  WeirUpdateAddProjection(update, system->numConserved, room->sinks, update->residual);
  if (!system->numTracers) return;
  WeirVec before[WEIR_MAX_VARIABLES], after[WEIR_MAX_VARIABLES];
  WeirForeseeAverages(update, room->remaining, before);
  WeirForesee(update, room->remaining);
  WeirForeseeAverages(update, room->remaining, after);
  WeirMendTracerSink(update, before, after, time);
}

PetscErrorCode WeirAddInfiltration(WeirScheme *scheme)
{
  const size_t size = (size_t)scheme->system->numConserved * scheme->mostPoints;
  Room *room = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, 1, &room));
  PetscCall(WeirPoolArray(&scheme->pool, size, &room->remaining));
  PetscCall(WeirPoolArray(&scheme->pool, size, &room->values));
  PetscCall(WeirPoolArray(&scheme->pool, size, &room->sinks));
  WeirSchemeAddSource(scheme, (WeirSource){.context = room, .add = Add, .name = "infiltration", .onlyDrains = true});
  return PETSC_SUCCESS;
}
