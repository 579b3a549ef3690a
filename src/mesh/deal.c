#include "mesh/deal.h"

#include "base/pool.h"
#include "base/vector.h"
#include "mesh/part.h"

#include <string.h>

/* So many cells in a row stay on one rank, which keeps a ragged border between two shifts out of the halo. */
enum { TILE = 32 };

/* A cell on its way to a rank, which will hold its cells in the order of their keys. */
typedef struct {
  int cell, key;
} Card;

typedef struct {
  const WeirMesh *home;
  int numRanks;
  WeirPool pool;
  WeirCellLoad *loads;        /* [home cell] */
  int *owners;                /* [tile] */
  int *counts[2], *starts[2]; /* [rank]: of the cards that are sent, and received */
  Card *cards[2];
} Dealer;

static PetscErrorCode SendHome(const WeirDeal *deal, size_t itemSize, const void *items, void *atHome)
{
  if (deal->fromHome) return WeirMeshSendBack(deal->fromHome, itemSize, items, atHome);
  return PetscMemcpy(atHome, items, deal->mesh->numCells * itemSize);
}

/* A tile belongs to the shift that has most of its work. */
static int ShiftOfTile(const Dealer *dealer, PetscInt first, int64_t *cost)
{
  int64_t costs[WEIR_NUM_SHIFTS] = {0};
  int most = 0;
  for (PetscInt cell = first; cell < first + TILE && cell < dealer->home->numCells; cell++)
    costs[dealer->loads[cell].shift] += dealer->loads[cell].cost;
  for (int shift = 1; shift < WEIR_NUM_SHIFTS; shift++)
    if (costs[shift] >= costs[most]) most = shift;
  *cost = costs[most];
  return most;
}

/* Cuts each shift's tiles into equal runs along the curve. */
static PetscErrorCode ChooseOwners(const Dealer *dealer)
{
  const WeirMesh *home = dealer->home;
  int64_t own[WEIR_NUM_SHIFTS] = {0}, reached[WEIR_NUM_SHIFTS], all[WEIR_NUM_SHIFTS], cost = 0;
  for (PetscInt first = 0; first < home->numCells; first += TILE) {
    const int shift = ShiftOfTile(dealer, first, &cost);
    own[shift] += cost;
  }
  PetscCallMPI(MPI_Scan(own, reached, WEIR_NUM_SHIFTS, MPI_INT64_T, MPI_SUM, home->comm));
  PetscCallMPI(MPI_Allreduce(own, all, WEIR_NUM_SHIFTS, MPI_INT64_T, MPI_SUM, home->comm));
  for (int shift = 0; shift < WEIR_NUM_SHIFTS; shift++) reached[shift] -= own[shift];
  for (PetscInt first = 0; first < home->numCells; first += TILE) {
    const int shift = ShiftOfTile(dealer, first, &cost);
    const double middle = ((double)reached[shift] + 0.5 * (double)cost) / (double)all[shift];
    const int owner = dealer->owners[first / TILE] = PetscMin((int)(middle * dealer->numRanks), dealer->numRanks - 1);
    dealer->counts[0][owner] += (int)PetscMin(TILE, home->numCells - first);
    reached[shift] += cost;
  }
  return PETSC_SUCCESS;
}

/* A batch's worth of one kind stays as it is, since on a box its faces then need no packing. The others follow. */
static int KeyOf(const Dealer *dealer, PetscInt cell)
{
  const PetscInt first = cell / WEIR_LANES * WEIR_LANES;
  const int kind = dealer->loads[cell].kind;
  bool alike = first + WEIR_LANES <= dealer->home->numCells;
  for (PetscInt other = first; alike && other < first + WEIR_LANES; other++) alike = dealer->loads[other].kind == kind;
  return alike ? kind : WEIR_NUM_KINDS + kind;
}

static PetscErrorCode SendCards(Dealer *dealer)
{
  const WeirMesh *home = dealer->home;
  PetscCallMPI(MPI_Alltoall(dealer->counts[0], 1, MPI_INT, dealer->counts[1], 1, MPI_INT, home->comm));
  for (int way = 0; way < 2; way++)
    for (int r = 0; r < dealer->numRanks; r++)
      dealer->starts[way][r + 1] = dealer->starts[way][r] + dealer->counts[way][r];
  memset(dealer->counts[0], 0, dealer->numRanks * sizeof(int));
  for (PetscInt cell = 0; cell < home->numCells; cell++) {
    const int owner = dealer->owners[cell / TILE];
    dealer->cards[0][dealer->starts[0][owner] + dealer->counts[0][owner]++] = (Card){(int)cell, KeyOf(dealer, cell)};
  }
  PetscCall(
      WeirAgree(home->comm, WeirPoolArray(&dealer->pool, dealer->starts[1][dealer->numRanks], &dealer->cards[1])));
  PetscCallMPI(MPI_Alltoallv(dealer->cards[0], dealer->counts[0], dealer->starts[0], MPI_2INT, dealer->cards[1],
                             dealer->counts[1], dealer->starts[1], MPI_2INT, home->comm));
  return PETSC_SUCCESS;
}

/* Cards of one key keep the order of the curve. */
static PetscErrorCode SortCards(const Dealer *dealer, PetscSF *fromHome)
{
  const int count = dealer->starts[1][dealer->numRanks];
  const Card *cards = dealer->cards[1];
  int next[2 * WEIR_NUM_KINDS + 1] = {0};
  PetscSFNode *roots = NULL;
  PetscCall(PetscMalloc1(count + 1, &roots));
  for (int i = 0; i < count; i++) next[cards[i].key + 1]++;
  for (int key = 0; key < 2 * WEIR_NUM_KINDS; key++) next[key + 1] += next[key];
  for (int r = 0; r < dealer->numRanks; r++)
    for (int i = dealer->starts[1][r]; i < dealer->starts[1][r + 1]; i++)
      roots[next[cards[i].key]++] = (PetscSFNode){r, cards[i].cell};
  PetscCall(PetscSFCreate(dealer->home->comm, fromHome));
  return PetscSFSetGraph(*fromHome, dealer->home->numCells, count, NULL, PETSC_OWN_POINTER, roots, PETSC_OWN_POINTER);
}

/* All that is the same on every rank, and room for the cells. */
static PetscErrorCode CopyOutline(const WeirMesh *home, PetscInt numCells, WeirMesh **copy)
{
  PetscCall(PetscNew(copy));
  WeirMesh *mesh = *copy;
  *mesh = *home;
  mesh->numHaloFaces = mesh->numBoundaries = 0;
  mesh->haloIds = NULL;
  mesh->halo = NULL;
  mesh->boundaries = NULL;
  PetscCall(WeirMeshAllocateCells(mesh, numCells));
  for (int b = 0; b < home->numBoundaries; b++) {
    const WeirBoundary *boundary = &home->boundaries[b];
    PetscCall(
        WeirMeshAddBoundary(mesh, boundary->numNames, (const char *const *)boundary->names, boundary->numGlobalFaces));
    mesh->boundaries[b].onAxis = boundary->onAxis;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MakeRoom(Dealer *dealer)
{
  PetscCallMPI(MPI_Comm_size(dealer->home->comm, &dealer->numRanks));
  PetscCall(WeirPoolArray(&dealer->pool, dealer->home->numCells, &dealer->loads));
  PetscCall(WeirPoolArray(&dealer->pool, dealer->home->numCells / TILE + 1, &dealer->owners));
  for (int way = 0; way < 2; way++) {
    PetscCall(WeirPoolArray(&dealer->pool, dealer->numRanks, &dealer->counts[way]));
    PetscCall(WeirPoolArray(&dealer->pool, dealer->numRanks + 1, &dealer->starts[way]));
  }
  return WeirPoolArray(&dealer->pool, dealer->home->numCells, &dealer->cards[0]);
}

static PetscErrorCode Deal(Dealer *dealer, const WeirDeal *present, const WeirCellLoad *loads, WeirMeshPart *part,
                           WeirDeal *next)
{
  const WeirMesh *home = dealer->home;
  PetscCall(WeirAgree(home->comm, MakeRoom(dealer)));
  PetscCall(SendHome(present, sizeof *loads, loads, dealer->loads));
  PetscCall(ChooseOwners(dealer));
  PetscCall(SendCards(dealer));
  PetscCall(SortCards(dealer, &next->fromHome));
  PetscCall(WeirAgree(home->comm, CopyOutline(home, dealer->starts[1][dealer->numRanks], &next->mesh)));
  part->mesh = next->mesh;
  PetscCall(WeirMeshMoveCells(home, next->fromHome, part->mesh));
  PetscCall(WeirMeshMoveLinks(home, next->fromHome, part));
  return WeirMeshPartConnect(part);
}

PetscErrorCode WeirDealCreate(const WeirMesh *home, const WeirDeal *present, const WeirCellLoad *loads, WeirDeal *next)
{
  Dealer dealer = {.home = home};
  WeirMeshPart part = {0};
  *next = (WeirDeal){0};
  const PetscErrorCode error = Deal(&dealer, present, loads, &part, next);
  WeirPoolFree(&dealer.pool);
  PetscCall(PetscFree(part.remotes));
  return error;
}

PetscErrorCode WeirDealDestroy(WeirDeal *deal)
{
  if (deal->fromHome) PetscCall(WeirMeshDestroy(&deal->mesh));
  return PetscSFDestroy(&deal->fromHome);
}

PetscErrorCode WeirDealPassOn(const WeirMesh *home, const WeirDeal *present, const WeirDeal *next, size_t itemSize,
                              const void *items, void *passed)
{
  char *atHome = NULL;
  PetscCall(PetscMalloc1(home->numCells * itemSize + 1, &atHome));
  PetscCall(SendHome(present, itemSize, items, atHome));
  PetscCall(WeirMeshBroadcast(next->fromHome, itemSize, atHome, passed));
  PetscCall(PetscFree(atHome));
  return PETSC_SUCCESS;
}
