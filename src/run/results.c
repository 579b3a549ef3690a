#include "run/solver.h"

#include "output/checksum.h"

#include <inttypes.h>
#include <string.h>

/* Those of every run, with room to spare, and the most that a variable adds. */
enum { FIXED_RESULTS = 40, RESULTS_PER_VARIABLE = 5 };

static void AddStatus(WeirSolver *solver)
{
  static const char *const words[][2] = {
      [WEIR_END_NONE] = {"ready", ""},
      [WEIR_END_FINAL_TIME] = {"finished", "final_time"},
      [WEIR_END_STEADY] = {"finished", "steady"},
      [WEIR_END_STALLED] = {"stopped", "stalled"},
      [WEIR_END_MAX_STEPS] = {"stopped", "max_steps"},
      [WEIR_END_WALL_TIME] = {"stopped", "max_wall_time"},
      [WEIR_END_REQUEST] = {"stopped", "signal"},
      [WEIR_END_FAILURE] = {"failed", NULL},
  };
  const char *reason = words[solver->end][1];
  WeirSummaryAddText(&solver->summary, words[solver->end][0], "status");
  WeirSummaryAddText(&solver->summary, reason ? reason : solver->failure, "reason");
}

static void AddErrors(WeirSummary *summary, const WeirStepperInfo *info, const WeirErrorNorms *norms)
{
  const int before = summary->count;
  for (int v = 0; v < info->numPrimitives; v++) {
    if (!norms[v].known) continue;
    WeirSummaryAddReal(summary, norms[v].l1, "errors.%s.l1", info->primitiveNames[v]);
    WeirSummaryAddReal(summary, norms[v].l2, "errors.%s.l2", info->primitiveNames[v]);
    WeirSummaryAddReal(summary, norms[v].linf, "errors.%s.linf", info->primitiveNames[v]);
  }
  if (summary->count == before) WeirSummaryAddEmpty(summary, "errors");
}

static void AddFigures(WeirSummary *summary, const WeirStepperInfo *info)
{
  bool hasBoundaries = false;
  for (const WeirFigure *figure = info->figures; figure < info->figures + info->numFigures; figure++) {
    if (figure->kind != WEIR_FIGURE_MONITORED) WeirSummaryAddReal(summary, figure->value, "%s", figure->key);
    hasBoundaries |= !strncmp(figure->key, "boundaries.", strlen("boundaries."));
  }
  if (!hasBoundaries) WeirSummaryAddEmpty(summary, "boundaries");
}

PetscErrorCode WeirRunSummarise(WeirSolver *solver)
{
  const WeirStepperInfo *info = WeirStepperGetInfo(solver->stepper);
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  double totals[WEIR_MAX_OUTPUTS] = {0}, seconds[2] = {solver->setUpSeconds, solver->stepSeconds};
  WeirErrorNorms norms[WEIR_MAX_OUTPUTS] = {{0}};
  uint64_t checksum = 0;
  PetscCall(WeirStepperTotals(solver->stepper, totals));
  const char *resultName = NULL;
  double result = 0;
  PetscCall(WeirStepperResult(solver->stepper, &resultName, &result));
  PetscCall(WeirStepperErrors(solver->stepper, norms));
  PetscCall(WeirStepperMeasure(solver->stepper, false, solver->history.initialTotals));
  PetscCall(WeirViewChecksum(WeirStepperGetView(solver->stepper), &checksum));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 2, MPI_DOUBLE, MPI_MAX, solver->comm));
  (void)snprintf(solver->checksum, sizeof solver->checksum, "%016" PRIx64, checksum);

  WeirSummary *summary = &solver->summary;
  PetscCall(WeirSummaryBegin(summary, FIXED_RESULTS + RESULTS_PER_VARIABLE * info->numTotals + info->numFigures));
  AddStatus(solver);
  WeirSummaryAddReal(summary, progress->time, "time");
  WeirSummaryAddInteger(summary, progress->steps, "steps");
  WeirSummaryAddInteger(summary, progress->rejectedSteps, "rejected_steps");
  WeirSummaryAddInteger(summary, progress->cappedSteps, "capped_steps");
  WeirSummaryAddInteger(summary, progress->stages, "stages");
  WeirSummaryAddInteger(summary, progress->cellUpdates, "cell_updates");
  WeirSummaryAddInteger(summary, progress->limitedCells, "limited_cells");
  WeirSummaryAddInteger(summary, solver->size, "ranks");
  WeirSummaryAddInteger(summary, solver->mesh->numGlobalCells, "cells");
  WeirSummaryAddInteger(summary, info->numUnknowns, "dofs");
  WeirSummaryAddReal(summary, info->volume, "volume");
  WeirSummaryAddInteger(summary, info->simdWidth, "simd_width");
  WeirSummaryAddReal(summary, seconds[0], "setup_seconds");
  WeirSummaryAddReal(summary, seconds[1], "step_seconds");
  WeirSummaryAddText(summary, solver->checksum, "checksum");
  for (int i = 0; i < info->numLeast; i++)
    WeirSummaryAddReal(summary, progress->least[i], "min_average.%s", info->leastNames[i]);
  for (int i = 0; i < info->numTotals; i++)
    WeirSummaryAddReal(summary, solver->history.initialTotals[i], "totals_initial.%s", info->totalNames[i]);
  for (int i = 0; i < info->numTotals; i++)
    WeirSummaryAddReal(summary, totals[i], "totals_final.%s", info->totalNames[i]);
  if (info->seeksSteadyState) WeirSummaryAddReal(summary, solver->residual, "residual_fall");
  if (resultName) WeirSummaryAddReal(summary, result, "%s", resultName);
  AddFigures(summary, info);
  AddErrors(summary, info, norms);
  return PETSC_SUCCESS;
}
