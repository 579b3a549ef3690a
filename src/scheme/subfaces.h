/* One face of a troubled cell. Here the lanes hold the subfaces of one face, in the left side's order,
   and arrays are [variable][vector]. Spare lanes repeat the last subface. */
#pragma once

#include "scheme/subcells.h"

typedef struct {
  const WeirScheme *scheme;
  const WeirSystem *system;
  const WeirSubcells *subcells;
  ptrdiff_t numVectors, half; /* of one variable, and of all */
  bool lastStage;
} WeirSubfaces;

/* One side of the face. */
typedef struct {
  bool troubled;
  double outwards;                /* the sign that turns the normals away from it */
  const WeirVec *means, *changes; /* primitive */
  WeirVec *states;                /* conserved, on the face; and then the outflow */
  WeirVec *room;                  /* for the first two, and over a bed for its rises and pressures */
  WeirVec *subslot;               /* NULL on another rank, or beyond the boundary */
  const int *order;               /* of its subfaces, unless that is the left side's */
  WeirVec lift[(WEIR_MAX_DIVISIONS + WEIR_LANES - 1) / WEIR_LANES]; /* of its ghosts' beds */
} WeirFineSide;

/* From one lane of the values at the face's nodes. They are measured from the first, which keeps a constant exactly. */
static inline void WeirToSubfaces(const WeirSubfaces *context, const WeirVec *nodes, ptrdiff_t stride, int lane,
                                  WeirVec *means)
{
  const WeirVec *columns = context->scheme->capturing.toSubfaces;
  const int n = context->subcells->polynomial->numFaceNodes;
  const double first = nodes[0][lane];
  for (ptrdiff_t j = 0; j < context->numVectors; j++, columns += n) {
    WeirVec sum = WeirSplat(0);
    for (int q = 1; q < n; q++) sum += columns[q] * (nodes[q * stride][lane] - first);
    means[j] = sum + first;
  }
}

static inline WeirVec *WeirSidePressures(const WeirSubfaces *context, const WeirFineSide *side)
{
  return side->room + 2 * context->half + context->numVectors;
}

/* subcell_faces.c */
void WeirReconstructSide(const WeirSubfaces *context, const WeirFaceNodes *fine, const WeirVec *beyond,
                         bool facesPolynomial, const WeirFineSide *side);

/* subface_boundaries.c */
void WeirReflectSide(const WeirSubfaces *context, const WeirFaceNodes *fine, WeirFineSide sides[2]);
void WeirMeetBoundary(const WeirSubfaces *context, const WeirBoundaryPart *part, WeirFineFace *face,
                      WeirFineSide sides[2]);
void WeirContinueSide(const WeirSubfaces *context, const WeirFaceNodes *nodes, int lane, WeirFineSide sides[2]);

/* subface_beds.c */
void WeirShareSills(const WeirSubfaces *context, WeirFineSide sides[2]);
void WeirPressOnSubfaces(const WeirSubfaces *context, const WeirVec *traces, int lane, const WeirFineSide *side);
void WeirReleaseAtNodes(const WeirSystem *system, const WeirFaceNodes *nodes, int which, int lane, double *outflows);
