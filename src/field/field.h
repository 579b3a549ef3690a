/* The discrete solution on one rank.

   Owns: the registers of coefficients, the cells' averages, the slots, the subcells, and what a model keeps for each
   cell. Touches: the grid, which it reads. It knows neither what the variables mean nor how they are updated. */
#pragma once

#include "field/troubled.h"
#include "limiter/cells.h"

typedef struct {
  bool saves;   /* whether the register Q is needed */
  bool hasBed;  /* whether subslots hold the rises of WeirSubcellSlopes */
  int numFixed; /* polynomials that never change, such as a bed; no record holds them */
  int numNotes; /* numbers that a cell remembers, such as its greatest depth; they end its record */
} WeirFieldPlan;

typedef struct {
  const WeirGrid *grid;
  WeirPool pool;
  int numVariables, numFixed, numNotes;
  WeirVec *state;        /* after the last accepted step */
  WeirVec *work, *saved; /* the Runge-Kutta registers U and Q */
  WeirSlots slots;
  WeirVec *averages, *newAverages; /* [batch][variable], which go with the slots' traces; and those being written */
  WeirVec *fixed, *notes;
  WeirTroubled *troubled; /* NULL on a grid without subcells */
} WeirField;

/* All is zero at first. After a fault the field is still to be destroyed. */
PetscErrorCode WeirFieldCreate(const WeirGrid *grid, const WeirFieldPlan *plan, WeirField **created);
PetscErrorCode WeirFieldDestroy(WeirField **field);

/* Rebuilds the traces and averages from the state. */
void WeirFieldRefresh(const WeirField *field);
void WeirFieldRefreshBatch(const WeirField *field, PetscInt index);
/* Makes the averages that were being written the ones that are read. */
void WeirFieldTurnAverages(WeirField *field);
/* Makes the register U the state. */
void WeirFieldAccept(WeirField *field);

/* A cell's record is all that it carries from one step to the next: its coefficients, and then its notes. */
int WeirFieldRecordSize(const WeirField *field, WeirShape shape);
void WeirFieldPack(const WeirField *field, PetscInt cell, double *record);
void WeirFieldUnpack(const WeirField *field, PetscInt cell, int numNotes, const double *record);
/* A troubled cell carries its subcells besides. The first returns whether the cell is one, and needs no `values`.
   WeirFieldUnpack() leaves a cell untroubled. */
bool WeirFieldPackSubcells(const WeirField *field, PetscInt cell, double *values);
void WeirFieldUnpackSubcells(const WeirField *field, PetscInt cell, const double *values);

/* A batch's cells in one of the registers, with their averages in one of the two arrays of them. They lack the
   limiter's weight. */
static inline WeirCells WeirFieldCells(const WeirField *field, PetscInt index, WeirVec *state, WeirVec *averages)
{
  const WeirBatch *batch = &field->grid->batches[index];
  return (WeirCells){.element = &batch->reference->element,
                     .numVariables = field->numVariables,
                     .coefficients = state + batch->state,
                     .average = averages + (size_t)index * field->numVariables,
                     .traces = field->slots.values + batch->slots,
                     .mean = WeirBatchGeometry(batch).mean};
}

static inline const WeirVec *WeirFieldAverage(const WeirField *field, PetscInt index)
{
  return field->averages + (size_t)index * field->numVariables;
}

/* [polynomial][basis function] */
static inline WeirVec *WeirFieldFixed(const WeirField *field, PetscInt index)
{
  return field->fixed + field->grid->batches[index].state / field->numVariables * field->numFixed;
}

static inline WeirVec *WeirFieldNotes(const WeirField *field, PetscInt index)
{
  return field->notes + (size_t)index * field->numNotes;
}

static inline void WeirGatherAverages(const WeirField *field, const PetscInt places[WEIR_LANES], WeirVec *average)
{
  WeirMask offsets;
  for (int lane = 0; lane < WEIR_LANES; lane++) offsets[lane] = WeirAverageOffset(field->grid, places[lane]);
  for (int v = 0; v < field->numVariables; v++) average[v] = WeirGather((const double *)(field->averages + v), offsets);
}

/* Gathers them once: `count` is 0 until then. */
void WeirFieldNeighbours(const WeirField *field, const WeirBatch *batch, WeirNeighbours *neighbours);
