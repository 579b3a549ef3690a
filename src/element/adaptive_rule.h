/* A quadrature rule with positive weights for formulas that a cell's own rule does not resolve.

   The cell is halved wherever the formulas' enclosures show a short scale, or a jump or kink that is not nearly flat.
   What remains of those is not halved further, but found on each line of Gauss points, which is split there. So a small
   feature gets small boxes, and a large one costs a few boxes a cell. The rule depends on nothing but the cell. */
#pragma once

#include "element/patch.h"
#include "element/quadrature.h"
#include "input/enclosure.h"

enum { WEIR_MAX_LINE_POINTS = WEIR_MAX_DEGREE + 3 };

/* Formulas that are to share one rule. */
typedef struct {
  int count;
  const WeirProgram *const *programs; /* NULL ones are skipped */
  double time;
  const double *origin; /* added to a patch's positions */
  int linePoints;       /* the Gauss points along a line of the rule that serves where nothing is hidden */
  double slack;         /* WeirNothingHidden() answers for all times this near */
} WeirIntegrands;

/* Scratch space, so that a rule allocates nothing. */
typedef struct {
  WeirQuadrature lines[WEIR_MAX_LINE_POINTS + 1];
  struct WeirPiece *pieces[2];
} WeirAdaptiveRule;

/* Takes a point of the unit box, the position at which to sample for it, and its length, area or volume. */
typedef void WeirPointSink(void *context, const double u[3], const double position[3], double weight);

PetscErrorCode WeirAdaptiveRuleCreate(WeirPool *pool, WeirAdaptiveRule *rule);

/* A quick test for many cells at once. If it holds, none of the cells within these positions gets a rule. */
bool WeirNothingHidden(const WeirIntegrands *integrands, const double lower[3], const double upper[3]);

/* Gives the sink a rule that also resolves polynomials of the degree. Returns false, with no point given, if the plain
   rule is as good. */
bool WeirAdaptiveRuleRun(const WeirAdaptiveRule *rule, const WeirPatch *patch, const WeirIntegrands *integrands,
                         int degree, WeirPointSink *sink, void *context);
