/* Local time steps: within one step of the run, a cell of level l takes 2^l steps of its own.

   A level steps before the finer ones, along a route of its own. The other lanes of its batches and faces are idle:
   they are computed with the rest, and put back as they were. A cell's level follows from its own data and its
   neighbours', so the bits do not depend on the batches. docs/local-steps.md has the method.

   Owns: the levels, their routes, the seams between them, and the state to which a rejected step returns. */
#pragma once

#include "scheme/scheme.h"

enum { WEIR_NUM_LEVELS = 7, WEIR_ALL_LANES = (1 << WEIR_LANES) - 1 };

/* A face between two levels. Its arrays are in the left side's order. */
typedef struct {
  int coarse, level;   /* the coarser side, and its level */
  PetscInt place;      /* of that side's cell, which may lie in the halo, */
  int face;            /* and else its number for the face */
  const int *order;    /* of that side's nodes, unless that is the left side's */
  const int *subOrder; /* likewise of its subfaces */
  bool omitsPressure;  /* and the bed is flat, so that the debt must make up for it */
  bool troubledAtStart, everTroubled;
  int firstAtNodes; /* the variables before this one have been booked on the subfaces in this stage */
  /* The coarse side in its latest step: its first traces and subslot, and the traces' mean change since. */
  double *start, *meanChange;
  double content; /* of the first variable, at the start */
  WeirVec *subslot;
  /* What has left the coarse side by the fine steps, less what it took to have left: as [variable][node], unless it
     was ever troubled. Then it is the sum of a part for the whole face, and one as [variable][vector] of subfaces. */
  double *nodeDebt, *evenDebt;
  WeirVec *fineDebt;
  double *firstOutflow; /* from which `nodeDebt` is measured, so that a steady flux leaves exactly none */
} WeirSeam;

typedef struct {
  WeirRoute route;
  int64_t numCells; /* on this rank */
  int number;       /* of its latest step, within the whole one */
} WeirStepLevel;

typedef struct WeirLevels {
  int deepest;
  int8_t *ofPlace;
  uint8_t (*lanes)[WEIR_NUM_LEVELS];        /* [batch][level], as bits */
  uint8_t (*sideLanes)[2][WEIR_NUM_LEVELS]; /* [face batch][side][level] */
  uint8_t *ofHaloFace;                      /* the levels of its two sides, as bits */
  WeirStepLevel list[WEIR_NUM_LEVELS];

  /* For level_plan.c and level_waves.c. */
  bool surveyed;
  WeirVec *inverseAreas;         /* [slot / slotSize] */
  WeirVec *paces, *widths;       /* [batch]: the stable rate for a wave speed of 1, and the shortest way across */
  WeirVec *ownNeeds, *bestNeeds; /* the scheme's `needs`: before any wave is foreseen, and for the best step so far */
  WeirVec *speeds, *unrest;      /* [batch] */
  uint8_t *alertUntil;           /* [batch]: the last round of news in which it need listen */
  double (*news[2])[2];          /* [place]: what a cell tells its neighbours, now and next */

  /* For seams.c. */
  WeirSeam **seams;        /* [slot / slotSize][lane], of the coarser side */
  WeirSeam **seamsOfFaces; /* [face batch][lane] */
  char *seamRoom;
  size_t seamBytes;
  /* For each shape, the moments that give a polynomial's linear part, and that part's values at the faces' nodes. */
  WeirMatrix toLinear[WEIR_NUM_SHAPES], fromLinear[WEIR_NUM_SHAPES];
  double curvatures[WEIR_MAX_STAGES]; /* of each stage's input: its term in (dt d/dt)^2 */

  WeirVec *keptSlots, *keptSides[2]; /* of the batch and the faces that are being computed */
  WeirVec *shownFirsts[2];           /* those faces' first variables, as the flux saw them */
  uint8_t *settled;                  /* [batch], as bits: the lanes that had debts */
  WeirVec *debts, *fineChanges;      /* of the batch that is being settled */
  WeirVec *firstState, *firstNotes, *keptNotes;
} WeirLevels;

/* Those that return an error code are collective, but for the first. */

/* levels.c */
PetscErrorCode WeirLevelsCreate(WeirScheme *scheme);
/* Once `ofPlace` is filled: lists the routes and the seams, and remembers the state. The slots must hold traces. */
void WeirLevelsBegin(WeirScheme *scheme);
/* Makes a level the present one, and `task` its step; or, without a task, all cells. */
void WeirLevelsTurnTo(WeirScheme *scheme, int level, const WeirStageTask *task);
/* Back to the state that WeirLevelsBegin() found, without its traces. */
void WeirLevelsRewind(WeirScheme *scheme);
/* For planning: a logged reduction in place, the exchange of news[0] with the halo, and the swap of the news. */
PetscErrorCode WeirLevelsReduce(const WeirScheme *scheme, void *values, int count, MPI_Datatype type, MPI_Op operation);
PetscErrorCode WeirLevelsTell(const WeirScheme *scheme);
void WeirLevelsTurnNews(WeirLevels *levels);

/* level_plan.c. While the slots hold the first fluxes. The first gives the length of the step for which local steps
   save the most, at most `longest`; or 0 if they do not pay. The second gives the cells their levels for a length. */
PetscErrorCode WeirLevelsPropose(WeirScheme *scheme, double fastestRate, double longest, double *length);
PetscErrorCode WeirLevelsAssign(WeirScheme *scheme, double length);

/* level_waves.c. Likewise. Fills a batch's `speeds` and `unrest`, which it keeps while it rests. */
void WeirLevelsNoteWaves(const WeirScheme *scheme, PetscInt index);
/* The same for all batches. Returns the most cells that a wave crosses on this rank in a unit of time. */
double WeirFindSpeeds(const WeirScheme *scheme);
/* Raises each cell's need to that of the fastest wave that can reach it within the step, so that no front outruns its
   level. Gives the greatest of all. */
PetscErrorCode WeirForeseeWaves(const WeirScheme *scheme, double length, double crossings, double *fastestRate);

/* idle_lanes.c. Around the work on a batch that is unpacked, and on faces that are loaded. */
void WeirSetIdleCellsAside(const WeirScheme *scheme, PetscInt index);
void WeirPutIdleCellsBack(const WeirScheme *scheme, PetscInt index);
void WeirSetIdleSidesAside(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes);
void WeirPutIdleSidesBack(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes);
/* Makes the register U the state in a batch's lanes of the present level. */
void WeirAcceptLevel(const WeirScheme *scheme, PetscInt index);
/* Shows the model the present level's cells at the end of their step. */
void WeirObserveLevel(const WeirScheme *scheme, double time);
/* After a sweep of the present level, in place of WeirFieldTurnAverages(). */
void WeirRenewAverages(const WeirScheme *scheme, PetscInt index, unsigned lanes);

/* seams.c */
PetscErrorCode WeirSeamsSetUp(WeirScheme *scheme);
void WeirSeamsList(WeirScheme *scheme);
/* Before the flux: brings the idle sides' traces to the time of the stage, and then a troubled one's subslot. */
void WeirShowSeams(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes);
void WeirShowSubslot(const WeirScheme *scheme, const WeirSeam *seam, WeirVec *subslot);
/* After the flux: books the coarse side's outflows, on the subfaces of one face, and at the nodes of all. */
void WeirBookSubfaces(const WeirScheme *scheme, WeirSeam *seam, const WeirFaceNodes *fine, const WeirVec *means);
void WeirBookSeams(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes);

/* settlement.c. Once the finer levels have caught up with the present one: gives its cells their debts. */
PetscErrorCode WeirSettleSeams(WeirScheme *scheme, WeirTally *tally);

/* As bits. The spare lanes go with lane 0. */
static inline unsigned WeirIdleLanes(const WeirScheme *scheme, PetscInt batch)
{
  return scheme->levelTask ? WEIR_ALL_LANES & ~scheme->levels->lanes[batch][scheme->level] : 0;
}

/* The others, without the spare lanes. */
static inline unsigned WeirBusyLanes(const WeirScheme *scheme, PetscInt batch)
{
  return ~WeirIdleLanes(scheme, batch) & WeirFirstLanes(scheme->grid->batches[batch].numCells);
}

static inline unsigned WeirIdleSides(const WeirScheme *scheme, PetscInt faces, int side)
{
  return scheme->levelTask ? WEIR_ALL_LANES & ~scheme->levels->sideLanes[faces][side][scheme->level] : 0;
}

/* The faces that have a side of the present level, without the spare lanes. */
static inline unsigned WeirBusyFaces(const WeirScheme *scheme, PetscInt faces)
{
  return ~(WeirIdleSides(scheme, faces, 0) & WeirIdleSides(scheme, faces, 1)) &
         WeirFirstLanes(scheme->grid->faces[faces].numFaces);
}

/* Those that have it on one side only. */
static inline unsigned WeirSeamLanes(const WeirScheme *scheme, PetscInt faces)
{
  return (WeirIdleSides(scheme, faces, 0) ^ WeirIdleSides(scheme, faces, 1)) &
         WeirFirstLanes(scheme->grid->faces[faces].numFaces);
}

/* The seam in such a lane; else NULL. */
static inline WeirSeam *WeirSeamAt(const WeirScheme *scheme, PetscInt faces, int lane)
{
  return WeirSeamLanes(scheme, faces) >> lane & 1 ? scheme->levels->seamsOfFaces[faces * WEIR_LANES + lane] : NULL;
}

static inline WeirSeam **WeirSeamOfSlot(const WeirScheme *scheme, size_t slot, int lane)
{
  return &scheme->levels->seams[slot / scheme->grid->anyElement->slotSize * WEIR_LANES + lane];
}
