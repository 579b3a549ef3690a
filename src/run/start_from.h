/* -start_from: the solution in a checkpoint of another degree, or of a coarser level of the mesh, as the first state.
 */
#pragma once

#include "output/hdf5_writer.h"
#include "scheme/model.h"
#include "time/stepper.h"

/* What a checkpoint's header says of its solution. */
typedef struct {
  const char *path;
  hid_t file;
  int64_t cells, degree, recordWidth, divisions, troubledCells, subcellWidth;
  WeirSpace space;
  uint64_t meshFingerprint, checksum;
  const double *dataRange;
} WeirStoredSolution;

/* Collective. The equation is the problem's. It changes -dm_refine for a moment, to build the coarser mesh. */
PetscErrorCode WeirStartFrom(const WeirStoredSolution *stored, WeirOptions *options, const WeirProblem *problem,
                             WeirStepper *stepper);
