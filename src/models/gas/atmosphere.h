/* What the scheme gets wrong about an initial state whose pressure bears its weight, so that it can be taken off.

   A cell is layered if the initial formulas are continuous in it and near hydrostatic balance. There the traces are
   scaled to meet the formulas, and gravity is adjusted until the initial state feels the formulas' own net force. Both
   change the scheme only by its own error. All follows from the case, so a restart finds the same. */
#pragma once

#include "scheme/scheme.h"

typedef struct {
  WeirMask layered;
  WeirVec gravitySquared; /* the greatest in the cell */
  WeirVec stiffening;     /* the factor by which the layers raise its faces' rates */
  WeirVec rounding[3];    /* of the initial state's residuals of density, momentum and energy */
} WeirLayeredCells;

typedef struct {
  bool scaled;        /* whether any lane has a layered side */
  WeirMask contacts;  /* the lanes in which two layers of unequal density meet */
  WeirVec rateFactor; /* for the layers, and since a scaled state may take that much more out of its cell */
} WeirLayeredFaces;

/* Each side of a face batch has these rows of values at its nodes. The last is 0 unless the side is layered. */
enum { WEIR_DENSITY_SCALE, WEIR_PRESSURE_SCALE, WEIR_LAYER_DENSITY, WEIR_LAYER_ROWS };

typedef struct {
  const WeirScheme *scheme;
  WeirLayeredCells *cells; /* [batch] */
  WeirVec *gravities;      /* [first node * dim + axis * count + node], and 0 in a cell that is not layered */
  WeirLayeredFaces *faces; /* [face batch] */
  WeirVec *rows;
} WeirAtmosphere;

/* atmosphere.c. Collective. Reads the limited initial state. */
PetscErrorCode WeirAtmosphereSurvey(WeirScheme *scheme, WeirAtmosphere *atmosphere);

/* atmosphere_flux.c. The scheme's face hook, with the atmosphere as its context. */
void WeirAtmosphereFlux(void *context, PetscInt index, WeirFaceNodes *nodes, WeirVec *jump);

static inline WeirVec *WeirLayerRow(const WeirAtmosphere *atmosphere, PetscInt index, int side, int row)
{
  const size_t n = atmosphere->scheme->grid->anyElement->numFaceNodes;
  return atmosphere->rows + ((2 * (size_t)index + side) * WEIR_LAYER_ROWS + row) * n;
}
