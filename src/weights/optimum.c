#include "weights/optimum.h"

#include <math.h>

/* Relative. It is ten times the residual that a rule may have. */
static const double roundingMargin = 1e-12;

static bool FindForTotalDegree(WeirShape shape, int degree, WeirOptimum *optimum)
{
  WeirChamberSetUp(shape, degree, &optimum->chamber);
  optimum->orbits = (WeirOrbitRule){.boundaryWeight = 1};
  optimum->lower = optimum->upper = 1;
  if (degree > 1) { /* below that, the only symmetric polynomials are the constants */
    optimum->lower = WeirBestSquare(shape, degree);
    if (!WeirSolveLinearProgram(&optimum->chamber, &optimum->lower, &optimum->orbits)) return false;
    if (!WeirPolishRule(&optimum->chamber, &optimum->orbits)) return false;
    optimum->lower *= 1 - roundingMargin;
    optimum->upper = (1 + roundingMargin) / optimum->orbits.boundaryWeight;
  }
  WeirChamberExpandRule(&optimum->chamber, &optimum->orbits, &optimum->rule);
  return true;
}

bool WeirFindOptimum(WeirShape shape, WeirSpace space, int degree, WeirOptimum *optimum)
{
  if (space == WEIR_SPACE_TOTAL) return FindForTotalDegree(shape, degree, optimum);

  /* The product over directions of the segment's polynomial has the same B / C, so both bounds carry over. */
  if (!FindForTotalDegree(WEIR_SEGMENT, degree, optimum)) return false;
  const WeirRule line = optimum->rule;
  WeirRuleForTensorSpace(shape, degree, &line, &optimum->rule);
  return true;
}

static void WriteTableEntry(FILE *file, const WeirOptimum *optimum)
{
  const double weight = optimum->rule.interiorWeight;
  const double roundedUp = ceil(1e6 * weight * (1 - roundingMargin)) / 1e6; /* whole numbers stay whole */
  fprintf(file, "{%.6f, %.17g, {", roundedUp, weight);
  if (optimum->orbits.count == 0) fputs("{{0}, 0}", file);
  for (int i = 0; i < optimum->orbits.count; i++) {
    double xi[3];
    WeirChamberToCell(&optimum->chamber, optimum->orbits.orbits[i].point, xi);
    fprintf(file, "\n      {{%.17g, %.17g, %.17g}, %.17g},", xi[0], xi[1], xi[2], optimum->orbits.orbits[i].weight);
  }
  fputs("}},\n", file);
}

bool WeirWriteTable(FILE *file)
{
  fputs("/* Written by `weir-weights -table`; do not edit. weights.c explains the fields. */\n", file);
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++) {
    fputs("  {\n", file);
    for (int degree = 0; degree <= WEIR_MAX_DEGREE; degree++) {
      WeirOptimum optimum;
      if (!WeirFindOptimum(shape, WEIR_SPACE_TOTAL, degree, &optimum)) return false;
      fprintf(file, "    /* %s %d */ ", weirShapes[shape].name, degree);
      WriteTableEntry(file, &optimum);
    }
    fputs("  },\n", file);
  }
  return true;
}
