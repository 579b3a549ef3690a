/* A deal is a restart in memory: the problem and the stepper are built again, on the same cells in another order. */
#include "run/solver.h"

#include "base/log.h"
#include "base/pool.h"
#include "input/option_table.h"
#include "output/checksum.h"
#include "scheme/model.h"

#include <sys/stat.h>

/* The work is counted after so many stages, which with many levels is after every step. */
enum { STAGES_BETWEEN_COUNTS = 64 };

/* What a deal costs, in steps of a polynomial cell. A bed is sampled many times in each subcell. */
static const double fixedPrice = 2000, priceOfCell = 6, priceOfBed = 10, priceOfByte = 0.01;

/* A deal needs more than half as much memory again, which a job whose ranks hold this much may not have. */
static const double mostBytes = 5e8;

/* Less waste than this is left alone. Of the waste that the latest deal did not cure, this share may yet be curable. */
static const double leastRatio = 1.1, shareInDoubt = 0.05;

/* Returns 0 if a file cannot be read again. Only rank 0 looks. */
static uint64_t HashInputs(const WeirSolver *solver, double *bytes)
{
  uint64_t hash = 0;
  *bytes = 0;
  for (int i = 0; solver->rank == 0 && i < WeirOptionsCount(solver->options); i++) {
    const char *name = NULL, *value = NULL;
    struct stat status;
    WeirOptionsEntry(solver->options, i, &name, &value);
    const WeirOptionRow *row = WeirOptionRowFind(name);
    if (!row || !row->isData) continue;
    if (stat(value, &status) || !S_ISREG(status.st_mode)) return 0;
    const int64_t words[] = {status.st_size, (int64_t)status.st_ino, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
    hash = WeirHashWords(hash, sizeof words / sizeof *words, words);
    *bytes += (double)status.st_size;
  }
  return hash | 1;
}

PetscErrorCode WeirBalanceReadOptions(WeirSolver *solver)
{
  WeirBalance *balance = &solver->balance;
  const bool given = WeirOptionGiven(solver->options, "rebalance_steps");
  *balance =
      (WeirBalance){.period = given ? WeirOptionInteger(solver->options, "rebalance_steps") : -1, .bestRatio = 1};
  const bool steady = WeirOptionGiven(solver->options, "steady");
  WeirCheckInput(!steady || balance->period <= 0, "-rebalance_steps does not go with -steady: remove one of them");
  if (steady) balance->period = 0;
  double bytes = 0;
  balance->inputs = HashInputs(solver, &bytes);
  balance->price = fixedPrice + priceOfByte * bytes;
  PetscCallMPI(MPI_Bcast(&balance->price, 1, MPI_DOUBLE, 0, solver->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckInputs(const WeirSolver *solver)
{
  double bytes = 0;
  WeirCheckInput(solver->balance.inputs && HashInputs(solver, &bytes) == solver->balance.inputs,
                 "a raster or a table has changed since the start, or cannot be read again");
  return PETSC_SUCCESS;
}

/* What stands and falls with a mesh. */
typedef struct {
  WeirDeal deal;
  WeirProblem *problem;
  WeirRaster *mapGrid;
  WeirStepper *stepper;
} Layout;

static PetscErrorCode DestroyLayout(Layout *layout)
{
  PetscCall(WeirStepperDestroy(&layout->stepper));
  PetscCall(WeirProblemDestroy(&layout->problem));
  WeirRasterDestroy(&layout->mapGrid);
  return WeirDealDestroy(&layout->deal);
}

static double BytesOfRank(const WeirSolver *solver)
{
  return (double)WeirStepperGetInfo(solver->stepper)->bytes / solver->size;
}

/* A small run would only lose time by it. */
static void Trim(const WeirSolver *solver)
{
  if (BytesOfRank(solver) > 0.1 * mostBytes) WeirTrimHeap();
}

static PetscErrorCode Build(WeirSolver *solver, const WeirDeal *present, const WeirCellLoad *loads, Layout *next)
{
  const WeirMesh *home = solver->balance.home;
  PetscCall(WeirAgree(solver->comm, CheckInputs(solver)));
  PetscCall(WeirDealCreate(home, present, loads, &next->deal));
  PetscCall(WeirRunReadProblem(solver, next->deal.mesh, &next->problem, &next->mapGrid));
  /* A file may also change while it is being read. */
  PetscCall(WeirAgree(solver->comm, CheckInputs(solver)));
  Trim(solver);
  PetscCall(WeirStepperCreate(next->deal.mesh, next->problem, &next->stepper));
  PetscCall(WeirStepperHandOver(home, present, &next->deal, solver->stepper, next->stepper));
  return solver->probes ? WeirProbesMove(solver->probes, WeirStepperGetView(next->stepper)) : PETSC_SUCCESS;
}

/* The present layout is kept until the next is whole, so a deal that fails loses nothing. */
static PetscErrorCode Rebalance(WeirSolver *solver, int numLevels)
{
  WeirBalance *balance = &solver->balance;
  Layout present = {{solver->mesh, balance->fromHome}, solver->problem, solver->mapGrid, solver->stepper}, next = {0};
  WeirCellLoad *loads = NULL;
  if (!balance->home) balance->home = solver->mesh;
  PetscCall(PetscMalloc1(solver->mesh->numCells + 1, &loads));
  WeirStepperWeighCells(solver->stepper, numLevels, loads);
  WeirStepperShrink(solver->stepper);
  WeirMuteWarnings(true);
  const PetscErrorCode error = Build(solver, &present.deal, loads, &next);
  WeirMuteWarnings(false);
  PetscCall(PetscFree(loads));
  if (error) {
    PetscCall(WeirStepperResume(solver->stepper, WeirStepperGetProgress(solver->stepper)));
    if (!WeirErrorIsShared()) return error;
    WeirWarn(solver->comm, "the run goes on without rebalancing, to the same results: %s", WeirErrorText());
    balance->period = 0;
    return DestroyLayout(&next);
  }
  solver->mesh = next.deal.mesh;
  solver->problem = next.problem;
  solver->mapGrid = next.mapGrid;
  solver->stepper = next.stepper;
  balance->fromHome = next.deal.fromHome;
  balance->numDeals++;
  balance->lost = 0;
  balance->bestRatio = HUGE_VAL;
  PetscCall(DestroyLayout(&present));
  Trim(solver);
  return PETSC_SUCCESS;
}

/* Some formulas and rasters cost far more than their price. So the clock may put a deal off, lest deals take over a
   fifth of the time, or the time that the last checkpoint needs. */
static bool IsAffordable(const WeirSolver *solver)
{
  const double clock = MPI_Wtime();
  return clock - solver->balance.endedAt >= 4 * solver->balance.seconds &&
         clock - solver->createdAt + 4 * solver->setUpSeconds < solver->maxWallTime;
}

/* A deal is due once as much has been lost for want of it as it costs, which is the best rule if the waste grows
   steadily. */
static PetscErrorCode Count(WeirSolver *solver, int numLevels, bool *due)
{
  WeirBalance *balance = &solver->balance;
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  const double numSteps = (double)(progress->steps - balance->steps);
  WeirWork work;
  PetscCall(WeirStepperCountWork(solver->stepper, numLevels, &work));
  balance->steps = progress->steps;
  balance->stages = progress->stages;
  balance->busiest += numSteps * work.busiest;
  balance->mean += numSteps * work.mean;
  if (work.busiest <= leastRatio * work.needed) {
    balance->bestRatio = 1;
    return PETSC_SUCCESS;
  }
  const double ratio = work.busiest / work.needed;
  balance->bestRatio = fmin(balance->bestRatio, ratio);
  balance->lost += numSteps * work.needed * (ratio - balance->bestRatio + shareInDoubt * (balance->bestRatio - 1));
  const double perCell = priceOfCell + (solver->problem->system->bed ? priceOfBed : 0);
  const double price = balance->price + perCell * (double)solver->mesh->numGlobalCells / solver->size;
  if (balance->period >= 0 || balance->lost < price || BytesOfRank(solver) > mostBytes) return PETSC_SUCCESS;
  int affordable = IsAffordable(solver);
  PetscCallMPI(MPI_Bcast(&affordable, 1, MPI_INT, 0, solver->comm));
  *due = affordable;
  return PETSC_SUCCESS;
}

void WeirBalanceBegin(WeirSolver *solver)
{
  solver->balance.steps = WeirStepperGetProgress(solver->stepper)->steps;
  solver->balance.stages = WeirStepperGetProgress(solver->stepper)->stages;
  solver->balance.endedAt = MPI_Wtime();
}

PetscErrorCode WeirBalanceAfterStep(WeirSolver *solver, int numLevels)
{
  WeirBalance *balance = &solver->balance;
  const WeirProgress *progress = WeirStepperGetProgress(solver->stepper);
  bool due = balance->period > 0 && progress->steps % balance->period == 0;
  /* The count serves the choice of a deal, and the log's imbalance. */
  const bool counts = balance->period < 0 || solver->size > 1;
  if (counts && progress->stages - balance->stages >= STAGES_BETWEEN_COUNTS) PetscCall(Count(solver, numLevels, &due));
  if (!due) return PETSC_SUCCESS;
  const double start = MPI_Wtime();
  PetscCall(PetscLogEventBegin(weirLog.rebalance, 0, 0, 0, 0));
  const PetscErrorCode error = Rebalance(solver, numLevels);
  PetscCall(PetscLogEventEnd(weirLog.rebalance, 0, 0, 0, 0));
  balance->endedAt = MPI_Wtime();
  balance->seconds = balance->endedAt - start;
  return error;
}

PetscErrorCode WeirBalanceDestroy(WeirSolver *solver)
{
  if (solver->balance.fromHome) PetscCall(WeirMeshDestroy(&solver->balance.home));
  return PetscSFDestroy(&solver->balance.fromHome);
}
