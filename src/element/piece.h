/* A box within a patch, which adaptive_rule.c chooses and piece.c integrates. */
#pragma once

#include "element/adaptive_rule.h"

enum { WEIR_PIECE_CUTS = 8 };

typedef struct WeirPiece {
  double lower[3], upper[3];
  int extras;          /* how often it was halved for an edge or a tip, which has no size of its own */
  unsigned directions; /* as bits: along which to halve it */
} WeirPiece;

/* What the formulas do in a piece. */
typedef struct {
  double roughness;
  bool varies; /* between the cuts */
  int numCuts;
  WeirCut cuts[WEIR_PIECE_CUTS];
  double steepness[3]; /* of the cuts, along each direction */
  bool sliced;         /* the lines run along u[0] within slices across the last direction, whichever is steepest */
} WeirPieceView;

typedef struct {
  const WeirAdaptiveRule *rule;
  const WeirPatch *patch;
  const WeirIntegrands *integrands;
  int degree;
  double inset; /* no sample lies nearer to the patch's sides, so that a jump on a face stays out of the cell */
  WeirPointSink *sink;
  void *context;
} WeirRuleTask;

/* The x, y, z and t at which the formulas are read for a point of the unit box. */
void WeirTaskPoint(const WeirRuleTask *task, const double u[3], double point[4]);

void WeirPieceIntegrate(const WeirRuleTask *task, const WeirPiece *piece, const WeirPieceView *view);
