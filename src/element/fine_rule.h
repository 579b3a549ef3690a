/* A richer rule than the residual's, for data, geometry and errors.

   The residual never sees a curved cell's Jacobian or normals as they are, but their projections onto the element's
   polynomials. Its own rules then give the integrals of the true metric terms against the basis, and the divergence
   theorem, which keeps a constant state constant, holds at every degree. */
#pragma once

#include "element/element.h"

typedef struct {
  WeirQuadrature rule;
  WeirMatrix values, projection; /* between coefficients and the rule's points */
  WeirMatrix toNodes;            /* from the rule's points to the projection's values at the volume nodes */
  /* From the geometry's lattice to the rule's points, the volume nodes and the boundary nodes. */
  WeirMatrix positions, nodePositions, tracePositions;
  WeirMatrix tangents; /* to [direction][point] */
  /* The same on each face, with a rule of its own. */
  WeirMatrix facePositions[WEIR_MAX_FACES], faceTangents[WEIR_MAX_FACES], toFaceNodes;
} WeirFineRule;

/* `weighted` is for integrals that have a coordinate as a further factor. */
PetscErrorCode WeirFineRuleCreate(WeirPool *pool, const WeirElement *element, int geometryOrder, bool weighted,
                                  WeirFineRule *fine);
