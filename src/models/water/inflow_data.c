#include "models/water/inflow_data.h"

#include "physics/tracers.h"

PetscErrorCode WeirInflowRead(WeirOptions *options, const WeirSystem *system, MPI_Comm comm, WeirCondition *condition)
{
  PetscCall(WeirSeriesConditionRead(options, system, comm, condition));
  for (int k = 0; k < system->numTracers; k++)
    PetscCall(WeirOptionExpression(options, &condition->data[condition->numData++], "bc_%s_%s", condition->name,
                                   system->tracers->list[k].name));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirInflowEvaluate(const WeirBoundaryPart *part, PetscInt index, double time)
{
  const int n = part->grid->anyElement->numFaceNodes;
  const WeirVec *positions = part->grid->boundaries[index].positions;
  for (int k = 0; k < part->system->numTracers; k++) {
    WeirVec *given = WeirGiven(part, index) + (ptrdiff_t)(1 + k) * n;
    char option[sizeof part->condition->name + 32];
    (void)snprintf(option, sizeof option, "bc_%s_%s", part->condition->name, part->system->tracers->list[k].name);
    WeirDataEvaluate(part->data, part->condition->data[1 + k], n, positions, time, given, 1);
    PetscCall(WeirDataCheck(part->data, option, -HUGE_VAL, n, positions, time, given, 1));
  }
  return WeirSeriesConditionEvaluate(part, index, time);
}

PetscErrorCode WeirInflowSetUp(WeirBoundaryPart *part)
{
  for (PetscInt i = part->first; i < part->end; i++) PetscCall(WeirInflowEvaluate(part, i, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirInflowUpdate(const WeirBoundaryPart *part, PetscInt index, double time, const WeirStageTask *task)
{
  (void)task;
  return part->condition->unsteady ? WeirInflowEvaluate(part, index, time) : PETSC_SUCCESS;
}
