/* What a cell of water remembers, and what is reported of it at points. */
#pragma once

#include "models/water/water.h"

/* A cell's notes, in the order of a checkpoint's record. */
enum {
  /* Of its average; each of its subcells has these too. An arrival is -1 until there has been one. */
  WEIR_NOTE_DEPTH,
  WEIR_NOTE_SPEED,
  WEIR_NOTE_ARRIVAL,
  WEIR_NOTE_INITIAL_DEPTH,
  WEIR_NOTES_OF_SUBCELL,
  WEIR_NOTE_RAIN = WEIR_NOTES_OF_SUBCELL, /* what has fallen, and not soaked away */
  WEIR_NOTES_IN_FORMAT_1,
  WEIR_NOTE_SURFACE = WEIR_NOTES_IN_FORMAT_1, /* the greatest; its lowest bed while it has been dry */
  /* Of the times in which it was a wet polynomial. */
  WEIR_NOTE_COVERED_DEPTH,
  WEIR_NOTE_COVERED_SPEED,
  WEIR_NOTE_COVERED_ARRIVAL,
  WEIR_NOTE_PEAK /* the depth's coefficients at that greatest mean; the subcells' notes follow */
};

static inline WeirVec *WeirSubcellNotes(const WeirScheme *scheme, PetscInt index, int subcell)
{
  return WeirFieldNotes(scheme->field, index) + WEIR_NOTE_PEAK + scheme->grid->mostBasis +
         (ptrdiff_t)WEIR_NOTES_OF_SUBCELL * subcell;
}

/* Whether water is still what it was at the start. However thin, it may then be the edge of a lake, and no film. */
static inline WeirMask WeirIsUndisturbed(WeirVec depth, WeirVec initial)
{
  return WeirAbs(depth - initial) < 1e-3 * initial;
}

/* maps.c: the model's hooks. */
int WeirCountMapNotes(const WeirGrid *grid);
void WeirCompleteMapNotes(const WeirScheme *scheme, PetscInt place);
void WeirTerrainStartMaps(WeirScheme *scheme);
void WeirTerrainObserve(const WeirScheme *scheme, PetscInt index, double time);
void WeirTerrainUpdateMaps(WeirScheme *scheme, double time);
PetscErrorCode WeirTerrainRunUp(const WeirScheme *scheme, double *highest);

/* points.c. The depth and the velocity, and then these. */
enum {
  WEIR_POINT_SURFACE,
  WEIR_POINT_BED,
  WEIR_POINT_MAX_DEPTH,
  WEIR_POINT_MAX_SURFACE,
  WEIR_POINT_MAX_SPEED,
  WEIR_POINT_ARRIVAL,
  WEIR_NUM_POINT_VALUES
};
void WeirTerrainSample(const WeirScheme *scheme, const WeirSamples *samples, WeirVec *values);
/* The view's sampleMaps(). */
bool WeirTerrainSampleMaps(void *context, PetscInt cell, int numPoints, const double *basis, double *values);
