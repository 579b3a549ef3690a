/* What shallow water adds to the DG method: a bed, cells that a shore cuts, the sources, and flood maps.

   A shore cell is one whose mean surface is below its highest bed node, so that no polynomial depth can hold a level
   surface there. While the water around it has the speed to climb its bed, it is a cell like any other. Otherwise it
   is calm, and has one depth and one velocity. Its surface then follows the bed as far as the water's speed and the
   neighbours' surfaces allow: not at all at the edge of a lake, and fully where a film creeps down a slope. The
   scheme's bed is that surface less the depth. */
#pragma once

#include "dg/dg.h"

/* What a cell remembers besides its coefficients. */
enum { WEIR_MAP_DEPTH, WEIR_MAP_SPEED, WEIR_MAP_ARRIVAL, WEIR_MAP_INITIAL_DEPTH, WEIR_MAP_FILM, WEIR_NUM_MAPS };

typedef struct {
  WeirVec *bed;       /* the true bed's coefficients */
  WeirVec rise, fall; /* of the bed about its average, at the positivity points */
  WeirVec outlets[4]; /* how far each face lies below that average, over the sum of their squares */
  WeirMask open, fed; /* cells with a face where water runs off freely, and where water may come in */
  WeirVec film;       /* as of the latest stage: from 0 for standing water to 1 for a film, in a calm cell */
  WeirVec maps[WEIR_NUM_MAPS];
} WeirTerrainBatch;

typedef struct WeirTerrain {
  WeirTerrainBatch *batches;
  double floodDepth; /* the least change of depth that the maps count */
  WeirVec *surface, *gradient, *sources;
  struct WeirRain *rain;      /* NULL if there is none */
  struct WeirInflow *inflows; /* [condition] */
  WeirVec *boundaryBeds;      /* [boundary batch][node]: the true bed */
  WeirVec *beyond;            /* [boundary batch][node][WEIR_BEYOND_SIZE], for outflow boundaries */
} WeirTerrain;

/* bed.c. Collective. Projects the bed and the initial water. */
PetscErrorCode WeirTerrainCreate(WeirDG *dg, WeirOptions *options);

/* shore.c. Takes the place of WeirBatchLimit(). */
void WeirTerrainLimit(WeirDG *dg, PetscInt index, const WeirCells *cells, WeirVec crossings, WeirTally *tally);

/* How a batch's cells lie among their neighbours. */
typedef struct {
  WeirMask shore, calm;
  WeirVec slope; /* the share of the bed's slope that a calm cell's surface has */
  WeirVec perch; /* in a calm cell, from 0 for water that a neighbour holds up to 1 for a film that can run off */
} WeirSurvey;

WeirSurvey WeirTerrainSurvey(const WeirDG *dg, PetscInt index, const WeirVec *average, WeirNeighbours *neighbours);

/* sources.c. Adds pressure, slope, rain and friction to a residual that is already divided by the mass matrix. */
void WeirTerrainAddSources(WeirDG *dg, PetscInt index, const WeirVolumeNodes *nodes, const WeirVec *state, double step,
                           WeirVec *residual);
void WeirTerrainMeanGradient(const WeirDG *dg, const WeirBatch *batch, const WeirVec *coefficients, WeirVec mean[2]);

/* inflow.c. The first three are collective. */
PetscErrorCode WeirTerrainSetUpInflows(WeirDG *dg);
PetscErrorCode WeirTerrainDestroy(WeirDG *dg);
/* Measures the water in each discharge boundary's cross-section, from the traces at the start of a step. */
PetscErrorCode WeirTerrainGaugeInflows(WeirDG *dg);
/* Gives a boundary batch its share of the whole boundary's discharge, for each unit of width. */
void WeirTerrainSpreadInflow(WeirDG *dg, PetscInt index, double discharge);

/* outflow.c. Reads the traces of the limited initial state. */
void WeirTerrainSurveyOutflows(WeirDG *dg);

/* rain.c */
PetscErrorCode WeirTerrainSetUpRain(WeirDG *dg);
void WeirTerrainDestroyRain(WeirDG *dg);
/* The rain at a batch's nodes, from the fields that were asked for last. */
void WeirTerrainRain(WeirDG *dg, PetscInt index, const WeirVec *fields, WeirVec *values);
/* Raises the stable rate to what the runoff of rain on dry land needs. */
void WeirTerrainRainRate(WeirDG *dg, double time, WeirTally *tally);

/* sleep.c */
PetscErrorCode WeirTerrainSetUpSleep(WeirDG *dg);
/* After a batch is limited: wakes its neighbours if it is wet. */
void WeirTerrainNoteWater(WeirDG *dg, PetscInt index, const WeirCells *cells);
void WeirTerrainCountDrySteps(WeirDG *dg);

/* maps.c */
/* Takes note of the limited initial state. */
void WeirTerrainStart(WeirDG *dg);
void WeirTerrainUpdateMaps(WeirDG *dg, double time);
/* The depth, velocity, surface and bed that are reported at a point with the given state and true bed. */
void WeirTerrainSample(const WeirDG *dg, WeirVec film, const WeirVec *average, WeirVec *state, WeirVec bed,
                       WeirVec *values);
