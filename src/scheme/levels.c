/* The levels' arrays and routes, and the state from which their step began. */
#include "scheme/levels.h"

#include "base/log.h"

#include <string.h>

/* A run whose steps are never local touches none of the large arrays. */
PetscErrorCode WeirLevelsCreate(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  const size_t slotSize = grid->anyElement->slotSize, numSlots = grid->slotsSize / slotSize;
  WeirPool *pool = &scheme->pool;
  PetscCall(WeirPoolArray(pool, 1, &scheme->levels));
  WeirLevels *levels = scheme->levels;
  PetscCall(WeirPoolReserveArray(pool, grid->numPlaces, &levels->ofPlace));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->lanes));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->settled));
  PetscCall(WeirPoolReserveArray(pool, grid->numFaceBatches, &levels->sideLanes));
  PetscCall(WeirPoolArray(pool, grid->mesh->numHaloFaces, &levels->ofHaloFace));
  for (WeirStepLevel *level = levels->list; level < levels->list + WEIR_NUM_LEVELS; level++) {
    PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &level->route.stops));
    PetscCall(WeirPoolReserveArray(pool, grid->numFaceBatches, &level->route.faces));
  }
  PetscCall(WeirPoolReserveArray(pool, numSlots, &levels->inverseAreas));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->paces));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->widths));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->speeds));
  PetscCall(WeirPoolReserveArray(pool, grid->numPlaces / WEIR_LANES, &levels->alertUntil));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->unrest));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->ownNeeds));
  PetscCall(WeirPoolReserveArray(pool, grid->numBatches, &levels->bestNeeds));
  PetscCall(WeirPoolReserveArray(pool, grid->stateSize, &levels->firstState));
  PetscCall(WeirPoolReserveArray(pool, (size_t)grid->numBatches * scheme->field->numNotes, &levels->firstNotes));
  PetscCall(WeirPoolArray(pool, scheme->field->numNotes, &levels->keptNotes));
  PetscCall(WeirPoolArray(pool, WEIR_MAX_FACES * slotSize, &levels->keptSlots));
  PetscCall(WeirPoolArray(pool, WEIR_MAX_FACES * slotSize, &levels->debts));
  PetscCall(WeirPoolArray(pool, grid->numVariables * grid->mostSubcells, &levels->fineChanges));
  for (int i = 0; i < 2; i++) {
    PetscCall(WeirPoolReserveArray(pool, grid->numPlaces, &levels->news[i]));
    PetscCall(WeirPoolArray(pool, slotSize, &levels->keptSides[i]));
    PetscCall(WeirPoolArray(pool, slotSize, &levels->shownFirsts[i]));
  }
  return WeirSeamsSetUp(scheme);
}

static void SortLanes(const WeirGrid *grid, WeirLevels *levels)
{
  memset(levels->lanes, 0, grid->numBatches * sizeof *levels->lanes);
  memset(levels->sideLanes, 0, grid->numFaceBatches * sizeof *levels->sideLanes);
  for (PetscInt place = 0; place < grid->numBatches * WEIR_LANES; place++)
    levels->lanes[place / WEIR_LANES][levels->ofPlace[place]] |= 1U << place % WEIR_LANES;
  for (PetscInt h = 0; h < grid->mesh->numHaloFaces; h++)
    levels->ofHaloFace[h] = (uint8_t)(1U << levels->ofPlace[grid->halo.places[h]] |
                                      1U << levels->ofPlace[grid->numBatches * WEIR_LANES + h]);
  for (PetscInt i = 0; i < grid->numFaceBatches; i++)
    for (int side = 0; side < 2; side++) {
      /* A boundary is of its cell's level. */
      const WeirFaceSide *own = &grid->faces[i].sides[i < grid->numBoundaryBatches ? 0 : side];
      for (int lane = 0; lane < WEIR_LANES; lane++)
        levels->sideLanes[i][side][levels->ofPlace[WeirSidePlace(grid, own, lane)]] |= 1U << lane;
    }
}

/* Adds the level's face batches from *next up to `end`, and returns how many the route then has. */
static PetscInt AddFaces(WeirLevels *levels, int level, PetscInt *next, PetscInt end)
{
  WeirRoute *route = &levels->list[level].route;
  for (; *next < end; ++*next)
    if (levels->sideLanes[*next][0][level] | levels->sideLanes[*next][1][level])
      route->faces[route->numFaces++] = *next;
  return route->numFaces;
}

static void ListRoute(const WeirGrid *grid, WeirLevels *levels, int level)
{
  WeirRoute *route = &levels->list[level].route;
  PetscInt next = 0;
  *route = (WeirRoute){.stops = route->stops, .faces = route->faces};
  route->numBoundaryFaces = AddFaces(levels, level, &next, grid->numBoundaryBatches);
  levels->list[level].numCells = 0;
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    const WeirBatch *batch = &grid->batches[b];
    if (!levels->lanes[b][level]) continue;
    route->stops[route->numStops++] = (WeirStop){b, AddFaces(levels, level, &next, batch->facesEnd), 0};
    route->numInnerStops += b < grid->numInnerBatches;
    levels->list[level].numCells += __builtin_popcount(levels->lanes[b][level] & WeirFirstLanes(batch->numCells));
  }
  route->firstHaloFace = AddFaces(levels, level, &next, grid->firstHaloFaceBatch);
  AddFaces(levels, level, &next, grid->numFaceBatches);
}

/* The coarsest level's notes wait until the step is accepted. */
static void CopyFineNotes(const WeirScheme *scheme, const WeirVec *from, WeirVec *to)
{
  const size_t count = scheme->field->numNotes;
  for (PetscInt b = 0; count && b < scheme->grid->numBatches; b++)
    if (scheme->levels->lanes[b][0] != WEIR_ALL_LANES) memcpy(to + b * count, from + b * count, count * sizeof *to);
}

void WeirLevelsBegin(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  WeirLevels *levels = scheme->levels;
  SortLanes(grid, levels);
  for (int level = 0; level <= levels->deepest; level++) ListRoute(grid, levels, level);
  /* Only the coarsest level may sleep, and WeirSeamsList() wakes it beside the others. */
  for (PetscInt b = 0; scheme->quietSteps && b < grid->numBatches; b++)
    if (levels->lanes[b][0] != WEIR_ALL_LANES) scheme->quietSteps[b] = 0;
  WeirSeamsList(scheme);
  memcpy(levels->firstState, scheme->field->state, grid->stateSize * sizeof *levels->firstState);
  CopyFineNotes(scheme, scheme->field->notes, levels->firstNotes);
  if (scheme->field->troubled) WeirTroubledKeep(scheme->field->troubled);
}

void WeirLevelsTurnTo(WeirScheme *scheme, int level, const WeirStageTask *task)
{
  scheme->level = scheme->field->slots.haloLevel = level;
  scheme->levelTask = task;
  scheme->field->slots.haloLevels = task ? scheme->levels->ofHaloFace : NULL;
}

void WeirLevelsRewind(WeirScheme *scheme)
{
  memcpy(scheme->field->state, scheme->levels->firstState, scheme->grid->stateSize * sizeof *scheme->field->state);
  CopyFineNotes(scheme, scheme->levels->firstNotes, scheme->field->notes);
  if (scheme->field->troubled) WeirTroubledTakeBack(scheme->field->troubled);
}

PetscErrorCode WeirLevelsReduce(const WeirScheme *scheme, void *values, int count, MPI_Datatype type, MPI_Op operation)
{
  PetscCall(PetscLogEventBegin(weirLog.reduction, 0, 0, 0, 0));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, scheme->grid->mesh->comm));
  PetscCall(PetscLogEventEnd(weirLog.reduction, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirLevelsTell(const WeirScheme *scheme)
{
  return WeirHaloShare(&scheme->field->slots, 2, *scheme->levels->news[0]);
}

void WeirLevelsTurnNews(WeirLevels *levels)
{
  double(*old)[2] = levels->news[0];
  levels->news[0] = levels->news[1];
  levels->news[1] = old;
}
