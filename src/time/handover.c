#include "time/handover.h"

#include "mesh/part.h"
#include "output/checksum.h"
#include "scheme/ledger.h"
#include "scheme/load.h"
#include "scheme/rest.h"
#include "time/stepper_state.h"

#include <string.h>

PetscErrorCode WeirStepperCountWork(const WeirStepper *stepper, int numLevels, WeirWork *work)
{
  MPI_Comm comm = stepper->scheme->grid->mesh->comm;
  double spent[WEIR_NUM_LEVELS], sums[2] = {0, 0};
  int numRanks = 1;
  WeirCountWork(stepper->scheme, numLevels, spent, &sums[0]);
  for (int level = 0; level < WEIR_NUM_LEVELS; level++) sums[1] += spent[level];
  PetscCallMPI(MPI_Comm_size(comm, &numRanks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, spent, WEIR_NUM_LEVELS, MPI_DOUBLE, MPI_MAX, comm));
  *work = (WeirWork){.needed = sums[0] / numRanks, .mean = sums[1] / numRanks};
  for (int level = 0; level < WEIR_NUM_LEVELS; level++) work->busiest += spent[level];
  return PETSC_SUCCESS;
}

void WeirStepperWeighCells(const WeirStepper *stepper, int numLevels, WeirCellLoad *loads)
{
  WeirWeighCells(stepper->scheme, numLevels, loads);
}

void WeirStepperShrink(const WeirStepper *stepper)
{
  const WeirScheme *scheme = stepper->scheme;
  const WeirGrid *grid = scheme->grid;
  /* Rest and sleep count on these registers. */
  for (PetscInt b = 0; b < grid->numBatches; b++) WeirRestWake(scheme, b);
  if (scheme->quietSteps) memset(scheme->quietSteps, 0, grid->numBatches);
  WeirPoolDiscard(scheme->field->work, grid->stateSize * sizeof(WeirVec));
  WeirPoolDiscard(scheme->field->saved, grid->stateSize * sizeof(WeirVec));
  WeirPoolDiscard(scheme->field->slots.values, grid->slotsSize * sizeof(WeirVec));
  if (scheme->levels) WeirPoolDiscard(scheme->levels->firstState, grid->stateSize * sizeof(WeirVec));
}

/* A cell's row among those that its rank sends: of records, and of subcells. The latter is -1 unless it is troubled. */
typedef struct {
  PetscInt rank, rows[2];
} Source;

typedef struct {
  const WeirView *from, *to;
  WeirPool pool;
  Source *own, *sources; /* [cell], before and after */
  PetscInt numRows[2];
} Move;

static PetscErrorCode ListSources(Move *move)
{
  const WeirMesh *mesh = move->from->mesh;
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(WeirPoolArray(&move->pool, mesh->numCells, &move->own));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    move->own[cell] =
        (Source){rank, {move->numRows[0]++, WeirViewIsTroubled(move->from, cell) ? move->numRows[1]++ : -1}};
  return WeirPoolArray(&move->pool, move->to->mesh->numCells, &move->sources);
}

static PetscErrorCode MoveRows(Move *move, bool subcells)
{
  const WeirView *from = move->from, *to = move->to;
  const size_t width = subcells ? (size_t)from->subcellWidth : (size_t)WeirViewRecordWidth(from);
  MPI_Comm comm = from->mesh->comm;
  PetscSFNode *roots = NULL;
  PetscInt count = 0;
  double *sent = NULL;
  PetscCall(WeirAgree(comm, WeirPoolArray(&move->pool, to->mesh->numCells, &roots)));
  for (const Source *source = move->sources; source < move->sources + to->mesh->numCells; source++)
    if (source->rows[subcells] >= 0) roots[count++] = (PetscSFNode){source->rank, source->rows[subcells]};
  PetscCall(WeirAgree(comm, WeirPoolArray(&move->pool, (move->numRows[subcells] + count) * width, &sent)));
  double *received = sent + move->numRows[subcells] * width;
  for (PetscInt cell = 0; cell < from->mesh->numCells; cell++) {
    const PetscInt row = move->own[cell].rows[subcells];
    if (!subcells) from->pack(from->context, cell, sent + row * width);
    else if (row >= 0) from->packSubcells(from->context, cell, sent + row * width);
  }
  PetscSF forest = NULL;
  PetscCall(PetscSFCreate(comm, &forest));
  PetscCall(PetscSFSetGraph(forest, move->numRows[subcells], count, NULL, PETSC_USE_POINTER, roots, PETSC_USE_POINTER));
  PetscCall(WeirMeshBroadcast(forest, width * sizeof *sent, sent, received));
  PetscCall(PetscSFDestroy(&forest));
  for (PetscInt cell = 0; cell < to->mesh->numCells; cell++) {
    if (move->sources[cell].rows[subcells] < 0) continue;
    (subcells ? to->unpackSubcells : to->unpack)(to->context, cell, received);
    received += width;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MoveCells(const WeirMesh *home, const WeirDeal *present, const WeirDeal *next, Move *move)
{
  PetscCall(WeirAgree(home->comm, ListSources(move)));
  PetscCall(WeirDealPassOn(home, present, next, sizeof *move->own, move->own, move->sources));
  PetscCall(MoveRows(move, false));
  return move->from->divisions ? MoveRows(move, true) : PETSC_SUCCESS;
}

PetscErrorCode WeirStepperHandOver(const WeirMesh *home, const WeirDeal *present, const WeirDeal *next,
                                   const WeirStepper *from, WeirStepper *to)
{
  Move move = {.from = &from->view.view, .to = &to->view.view};
  WeirStepperShrink(to);
  const PetscErrorCode error = MoveCells(home, present, next, &move);
  WeirPoolFree(&move.pool);
  PetscCall(error);
  /* These count only over all ranks, so each may keep its part. */
  memcpy(to->scheme->ledger->sums, from->scheme->ledger->sums, from->scheme->ledger->numFigures * sizeof(WeirExactSum));
  to->scheme->sourceFindings = from->scheme->sourceFindings;
  to->pace = from->pace;
  return WeirStepperResume(to, &from->progress);
}
