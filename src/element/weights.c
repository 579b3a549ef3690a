#include "element/weights.h"

#include <string.h>

enum { MAX_ORBITS = 11 }; /* as many as the tetrahedron has symmetric polynomials of degree 7 */

/* An optimal rule for a total-degree space. */
typedef struct {
  double roundedUp, interiorWeight; /* M, to six decimals and in full */
  struct {
    double point[3], weight; /* one point of an orbit, and the weight of all; 0 past the last orbit */
  } orbits[MAX_ORBITS];
} TableEntry;

static const TableEntry table[WEIR_NUM_SHAPES][WEIR_MAX_DEGREE + 1] = {
#include "element/weights_table.inc"
};

static bool IsTensor(WeirShape shape, WeirSpace space)
{
  return space == WEIR_SPACE_TENSOR && !weirShapes[shape].simplex;
}

double WeirOptimalWeight(WeirShape shape, WeirSpace space, int degree)
{
  return table[IsTensor(shape, space) ? WEIR_SEGMENT : shape][degree].roundedUp;
}

static void ExpandEntry(WeirShape shape, int degree, WeirRule *rule)
{
  const TableEntry *entry = &table[shape][degree];
  rule->interiorWeight = entry->interiorWeight;
  rule->count = 0;
  for (int i = 0; i < MAX_ORBITS && entry->orbits[i].weight > 0; i++)
    WeirRuleAddOrbit(rule, shape, entry->orbits[i].point, entry->orbits[i].weight);
}

void WeirOptimalRule(WeirShape shape, WeirSpace space, int degree, WeirRule *rule)
{
  if (!IsTensor(shape, space)) {
    ExpandEntry(shape, degree, rule);
    return;
  }
  WeirRule lobatto;
  ExpandEntry(WEIR_SEGMENT, degree, &lobatto);
  WeirRuleForTensorSpace(shape, degree, &lobatto, rule);
}

void WeirZhangShuRule(WeirShape shape, int degree, WeirRule *rule)
{
  WeirRule lobatto;
  ExpandEntry(WEIR_SEGMENT, degree, &lobatto);
  WeirRuleFromLines(shape, &lobatto, degree + 1, rule);
}

static int CopyPoints(const WeirRule *rule, double (*points)[3], double *weight)
{
  if (points) memcpy(points, rule->points, (size_t)rule->count * sizeof *points);
  if (weight) *weight = rule->interiorWeight;
  return rule->count;
}

int WeirOptimalPoints(WeirShape shape, WeirSpace space, int degree, double (*points)[3], double *weight)
{
  WeirRule rule;
  WeirOptimalRule(shape, space, degree, &rule);
  return CopyPoints(&rule, points, weight);
}

int WeirZhangShuPoints(WeirShape shape, WeirSpace space, int degree, double (*points)[3], double *weight)
{
  (void)space; /* on a box the rule is exact for the tensor space, which holds the other */
  WeirRule rule;
  WeirZhangShuRule(shape, degree, &rule);
  return CopyPoints(&rule, points, weight);
}
