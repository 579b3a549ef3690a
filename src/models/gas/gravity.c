/* Gravity, by Lawson's integrating factor: each register falls freely from its own time to the result's before they
   combine. The order is kept, and so is positivity, since free fall maps the admissible set onto itself. */
#include "models/gas/gas.h"

#include "physics/euler.h"

#include <string.h>

static const WeirVec *Fall(const WeirUpdate *update, WeirVec time, const WeirVec *from, WeirVec *to)
{
  const WeirScheme *scheme = update->scheme;
  const WeirElement *element = update->cells.element;
  const int numVariables = scheme->system->numVariables;
  WeirVolumeNodes nodes = update->nodes;
  nodes.states = WeirElementValues(element, numVariables, from, scheme->scratch.values);
  WeirEulerFall(scheme->system, &nodes, time, scheme->scratch.fluxes);
  if (to != from) memcpy(to, from, sizeof *to * numVariables * element->numBasis);
  WeirUpdateAddProjection(update, numVariables, scheme->scratch.fluxes, to);
  return to;
}

static void Add(void *context, WeirUpdate *update)
{
  const WeirStageTask *task = update->task;
  const WeirStage *stage = task->stage;
  const WeirVec dt = update->length;
  const double end = task->resultAt;
  const size_t size = (size_t)update->cells.numVariables * update->cells.element->numBasis;
  WeirCombination *with = &update->with;
  WeirVec *fallen = context;
  Fall(update, (end - stage->time) * dt, update->residual, update->residual);
  with->input = Fall(update, (end - stage->time) * dt, with->input, fallen);
  if (stage->keepStart != 0) with->start = Fall(update, end * dt, with->start, fallen + size);
  if (WeirStageReadsSaved(stage))
    with->saved = Fall(update, (end - task->savedAt) * dt, with->saved, fallen + 2 * size);
}

PetscErrorCode WeirGasAddGravity(WeirScheme *scheme)
{
  WeirVec *fallen = NULL;
  PetscCall(WeirPoolArray(&scheme->pool, 3 * scheme->system->numVariables * scheme->mostPoints, &fallen));
  WeirSchemeAddSource(scheme, (WeirSource){.context = fallen, .add = Add});
  return PETSC_SUCCESS;
}
