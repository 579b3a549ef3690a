/* Shock capturing: a troubled cell is advanced by finite volumes on its subcells, in place of its polynomial.

   A cell becomes troubled in any stage whose faces show that it does not resolve the solution, and returns to its
   polynomial at the end of a step. A face with a troubled side has its flux taken on subfaces, for both sides. */
#pragma once

#include "limiter/subcell_limiter.h"
#include "scheme/phases.h"

/* A lane's results for the slots of a face batch, which replace those of its nodes. */
typedef struct WeirFineFlux {
  double outflows[2][WEIR_MAX_VARIABLES * (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1)];
  double rate, jump;
} WeirFineFlux;

/* subcell_room.c. Fills the scheme's `capturing`. */
PetscErrorCode WeirSetUpCapturing(WeirScheme *scheme);

/* subcell_faces.c. For the lanes of a face batch that have a troubled side, which the first returns as bits. It reads
   the traces of `nodes`, and the second replaces their fluxes. `part` is NULL for an inner face. */
unsigned WeirFineFluxes(WeirScheme *scheme, const WeirBoundaryPart *part, PetscInt index, const WeirFaceNodes *nodes);
void WeirUseFineFluxes(const WeirScheme *scheme, PetscInt index, unsigned lanes, const WeirFaceNodes *nodes);

/* troubled_cells.c */
/* The lanes that take this stage on subcells, as bits. Those that are new get their subcells. */
unsigned WeirChooseTroubled(const WeirUpdate *update);
/* Limits the subcells' result, and puts what stands for it in the batch's polynomials. */
void WeirSettleTroubled(const WeirUpdate *update, unsigned lanes, WeirTally *tally);
/* Collective. Gives subcells to the cells whose polynomials miss the initial formulas. */
PetscErrorCode WeirStartTroubled(WeirScheme *scheme);
/* The lanes whose initial polynomials are too far from these subcells. */
WeirMask WeirMissesSubcells(const WeirScheme *scheme, const WeirBatch *batch, const WeirCells *cells,
                            const WeirCells *subcells);
/* Makes these lanes of the state troubled. Their subcells are filled, and have the polynomials' averages. */
void WeirAdoptSubcells(const WeirScheme *scheme, PetscInt index, unsigned lanes);
/* These two give polynomials, or subcells, those averages: by adding a constant, and by becoming one. */
void WeirShiftCells(const WeirCells *cells, const WeirVec *averages);
void WeirFlattenCells(const WeirCells *cells, WeirMask lanes, const WeirVec *averages);
/* A batch's subcells in one of the registers, with room for their averages. */
WeirCells WeirSubcellsIn(const WeirScheme *scheme, PetscInt index, WeirRegister which, WeirVec *average);

/* subcell_update.c */
/* Adds a side's own pressures to its outflows, which lie like the states of `nodes`. `sign` turns their normals
 * outwards. */
void WeirAddPressures(const WeirSystem *system, const WeirFaceNodes *nodes, double sign, const WeirVec *pressures,
                      WeirVec *outflows);
void WeirUpdateSubcells(const WeirUpdate *update, unsigned lanes, WeirTally *tally);
/* Writes the subslots of some of a batch's troubled cells. */
void WeirPublishSubcells(const WeirScheme *scheme, PetscInt index, unsigned lanes, WeirRegister which);

/* The mean jump between the traces, relative to their mean. */
WEIR_INLINE WeirVec WeirMeanJump(const WeirSystem *system, const WeirFaceNodes *nodes, const double *weights)
{
  const WeirVec *left = nodes->left, *right = nodes->right;
  const int n = nodes->count;
  WeirVec mean[WEIR_MAX_VARIABLES], jump[WEIR_MAX_VARIABLES];
  for (int v = 0; v < system->numConserved; v++, left += n, right += n) {
    WeirVec sum = WeirSplat(0), difference = WeirSplat(0);
    for (int q = 0; q < n; q++) {
      sum += weights[q] * (left[q] + right[q]);
      difference += weights[q] * WeirAbs(left[q] - right[q]);
    }
    mean[v] = 0.5 * sum;
    jump[v] = difference;
  }
  if (system->firstJump) jump[0] = system->firstJump(system, nodes, weights);
  WeirVec inverseScales[WEIR_MAX_VARIABLES];
  system->inverseScales(system, mean, inverseScales);
  return WeirRelativeSize(system->numConserved, jump, inverseScales);
}

/* The inverse of the step in which no stage takes more from a subcell than it has, from the sum of the cell's faces'
   rates. */
static inline WeirVec WeirSubcellRate(const WeirScheme *scheme, WeirVec sum)
{
  return (0.5 * scheme->method.longestStage * scheme->method.divisions) * sum;
}

/* The normal of a class of inner subfaces in an affine cell, as in WeirFaceNodes. Returns the area. */
static inline WeirVec WeirClassNormal(const WeirSubcells *subcells, int class, const WeirVec *metrics, WeirVec *normal)
{
  const int dim = subcells->cell.dim;
  for (int i = 0; i < dim; i++) {
    normal[i] = WeirSplat(0);
    for (int d = 0; d < dim; d++) normal[i] += subcells->classes[class].normal[d] * metrics[d * dim + i];
  }
  normal[dim] = WeirSqrt(WeirDot(dim, normal, normal));
  for (int i = 0; i < dim; i++) normal[i] /= normal[dim];
  return normal[dim];
}

/* Lanes that hold no troubled cell get `fill`, one for each variable, so that the system sees only proper states. */
static inline void WeirFillIdleLanes(unsigned lanes, int numVariables, int count, const WeirVec *fill, WeirVec *values)
{
  const WeirMask troubled = WeirLaneMask(lanes);
  for (int v = 0; v < numVariables; v++)
    for (int s = 0; s < count; s++, values++) *values = WeirSelect(troubled, *values, fill[v]);
}
