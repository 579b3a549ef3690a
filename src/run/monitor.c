/* The monitor file: a row of the totals and all the stepper's figures. */
#include "run/solver.h"

#include "input/text.h"

#include <inttypes.h>
#include <stdlib.h>

static PetscErrorCode FormHeader(const WeirStepperInfo *info, char **header)
{
  size_t size = 0;
  FILE *stream = open_memstream(header, &size);
  WEIR_CHECK_MEMORY(stream);
  (void)fputs("t,step", stream);
  for (int v = 0; v < info->numTotals; v++) (void)fprintf(stream, ",%s", info->totalNames[v]);
  for (int f = 0; f < info->numFigures; f++) (void)fprintf(stream, ",%s", info->figures[f].key);
  (void)fputc('\n', stream);
  WEIR_CHECK_MEMORY(!fclose(stream));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMonitorOpen(WeirSolver *solver)
{
  char *header = NULL;
  PetscErrorCode error = WeirAgree(solver->comm, FormHeader(WeirStepperGetInfo(solver->stepper), &header));
  if (!error) error = WeirRowFileOpen(&solver->monitor, header, solver->history.monitorTime);
  free(header);
  return error;
}

PetscErrorCode WeirMonitorWrite(WeirSolver *solver)
{
  const WeirStepperInfo *info = WeirStepperGetInfo(solver->stepper);
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  double totals[WEIR_MAX_OUTPUTS];
  PetscCall(WeirStepperTotals(solver->stepper, totals));
  PetscCall(WeirStepperMeasure(solver->stepper, true, solver->history.initialTotals));
  FILE *file = WeirRowFileStream(&solver->monitor);
  if (file) {
    (void)fprintf(file, "%.17g,%" PRId64, progress->time, progress->steps);
    for (int v = 0; v < info->numTotals; v++) (void)fprintf(file, ",%.17g", totals[v]);
    for (int f = 0; f < info->numFigures; f++) (void)fprintf(file, ",%.17g", info->figures[f].value);
    (void)fputc('\n', file);
  }
  PetscCall(WeirRowFileFlush(&solver->monitor));
  solver->history.monitorTime = progress->time;
  WeirSchedulePlan(&solver->monitorSchedule, progress->time, progress->time);
  return PETSC_SUCCESS;
}
