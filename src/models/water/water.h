/* What shallow water adds to the DG method: a bed, shores, the sources, and flood maps. It owns those and its boundary
   types, and may touch the batch that is being updated, and the field's fixed bed and notes.

   A shore cell is one whose water is too shallow for a polynomial over its bed. It is troubled, and its subcells have a
   bed of their own, which is sampled from the user's. */
#pragma once

#include "models/water/supplies.h"
#include "scheme/phases.h"

typedef struct {
  WeirVec mean, rise;   /* the bed's average, and how far its highest point lies above that; 0 on a flat one */
  WeirVec lastFilm;     /* thinner water stays where it is */
  WeirMask rugged;      /* the polynomial bed does not fit the subcells' */
  WeirMask gates;       /* cells on a boundary with data, which must always show it their true bed */
  WeirMask open;        /* cells on any boundary but a wall */
  WeirVec *bed;         /* its coefficients */
  WeirVec shift;        /* by which the state's bed lies above those, to have the subcells' mean */
  WeirVec *subcellBeds; /* followed by the scheme's rises */
  bool fed;             /* water may come in from a boundary */
  bool hasWoken;        /* its neighbours, in this step */
} WeirTerrainBatch;

typedef struct {
  WeirScheme *scheme;
  WeirTerrainBatch *batches;
  bool rains;
  WeirVec *referenceGradient, *nodeValues; /* scratch, for the nodes or subcells of one batch */
} WeirTerrain;

/* What the options say besides the problem's initial formulas. */
typedef struct {
  WeirExpression *bed; /* NULL unless the bed is a formula */
  WeirRaster *raster;  /* or a raster, until it has been projected */
  bool fromRaster, fromMesh;
  bool bySurface;    /* the first initial formula is the surface, not the depth */
  double floodDepth; /* the least change of depth that the maps count */
  WeirSupplyInputs supplies;
} WeirWaterInputs;

enum { WEIR_MAX_WATER_BASIS = (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) };

extern const WeirModel weirWaterModel;
extern const WeirBoundaryType weirWaterOutflow, weirSurfaceBoundary, weirWaveBoundary, weirDischargeBoundary;

static inline WeirTerrain *WeirTerrainOf(const WeirScheme *scheme)
{
  return scheme->modelState;
}

static inline const WeirWaterInputs *WeirWaterInputsOf(const WeirScheme *scheme)
{
  return scheme->problem->inputs;
}

/* Where the water is not well above all of the bed, the velocity is far from a polynomial. */
static inline WeirMask WeirIsShore(WeirVec depth, WeirVec rise)
{
  return depth < 1.25 * rise;
}

/* Whether a cell with this average bed is dry land at rest; see shore.c. */
static inline WeirMask WeirIsParked(const WeirTerrainBatch *terrain, WeirVec bed)
{
  return (terrain->rise > 0) & (bed - terrain->mean > 0.5 * terrain->rise);
}

/* bed.c. How far the highest side of a subcell lies above its bed, or 0. */
WeirVec WeirSubcellTop(const WeirScheme *scheme, PetscInt index, int subcell);

/* shore.c */
extern const WeirSubcellRules weirShoreRules;
/* Collective, once there is water. */
PetscErrorCode WeirChooseLastFilm(const WeirScheme *scheme);
void WeirParkDryLand(const WeirScheme *scheme, PetscInt index, const WeirCells *cells, WeirMask lanes,
                     const WeirVec *average);
void WeirTerrainLimit(WeirScheme *scheme, PetscInt index, const WeirCells *cells, const WeirVec *radius,
                      WeirTally *tally);

/* The sources. */
void WeirTerrainAddSlope(WeirScheme *scheme);
PetscErrorCode WeirTerrainAddRain(WeirScheme *scheme);
void WeirTerrainAddFriction(WeirScheme *scheme);
PetscErrorCode WeirAddForces(WeirScheme *scheme);
PetscErrorCode WeirAddInfiltration(WeirScheme *scheme);

/* rain.c. The cells' mean of values at their nodes. */
WeirVec WeirMeanAtNodes(const WeirBatch *batch, const WeirVec *values);
/* The square of a batch's stable rate for a wave speed of 1, and the rate that rain times that pace needs. */
WeirVec WeirRunoffPace(const WeirBatch *batch);
double WeirRunoffRate(const WeirScheme *scheme, double pacedRain);

/* slope.c */
void WeirTerrainMeanGradient(const WeirScheme *scheme, const WeirBatch *batch, const WeirVec *coefficients,
                             WeirVec mean[2]);

/* sleep.c */
PetscErrorCode WeirTerrainSetUpSleep(WeirScheme *scheme);
/* After a batch is limited: wakes its neighbours if it is wet or troubled. */
void WeirTerrainNoteWater(WeirScheme *scheme, PetscInt index, const WeirCells *cells);
void WeirTerrainCountDrySteps(WeirScheme *scheme);

/* doubts.c. Collective. Refuses marks of missing data among a mesh's elevations, and warns of a mesh in degrees. */
PetscErrorCode WeirTerrainRaiseDoubts(const WeirScheme *scheme, const WeirView *view);
