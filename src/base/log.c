#include "base/log.h"

#include <stdbool.h>

WeirLogIds weirLog;
static bool registered;

static PetscErrorCode Forget(void)
{
  registered = false;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirLogRegister(void)
{
  if (registered) return PETSC_SUCCESS;
  const struct {
    const char *name;
    PetscLogEvent *id;
  } events[] = {
      {"WeirMesh", &weirLog.mesh},     {"WeirSetUp", &weirLog.setUp},         {"WeirFaces", &weirLog.faces},
      {"WeirVolume", &weirLog.volume}, {"WeirFused", &weirLog.fused},         {"WeirLimiter", &weirLog.limiter},
      {"WeirHalo", &weirLog.halo},     {"WeirReduction", &weirLog.reduction}, {"WeirOutput", &weirLog.output},
      {"WeirLevels", &weirLog.plan},   {"WeirRebalance", &weirLog.rebalance}};
  PetscClassId classId = 0;
  PetscCall(PetscClassIdRegister("Weir", &classId));
  PetscCall(PetscLogStageRegister("WeirSetUp", &weirLog.setUpStage));
  PetscCall(PetscLogStageRegister("WeirSteps", &weirLog.stepStage));
  PetscCall(PetscLogStageRegister("WeirOutput", &weirLog.outputStage));
  for (size_t e = 0; e < sizeof events / sizeof *events; e++)
    PetscCall(PetscLogEventRegister(events[e].name, classId, events[e].id));
  PetscCall(PetscRegisterFinalize(Forget));
  registered = true;
  return PETSC_SUCCESS;
}
