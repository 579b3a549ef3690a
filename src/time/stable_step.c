#include "time/runge_kutta.h"

#include "time/stable_step_table.h"

static const StepRules *FindRules(WeirShape shape, WeirSpace space, int degree)
{
  static const int totalDegreeFamily[WEIR_NUM_SHAPES] = {[WEIR_SEGMENT] = FAMILY_TENSOR,
                                                         [WEIR_TRIANGLE] = FAMILY_TRIANGLE,
                                                         [WEIR_QUADRILATERAL] = FAMILY_QUADRILATERAL,
                                                         [WEIR_TETRAHEDRON] = FAMILY_TETRAHEDRON,
                                                         [WEIR_HEXAHEDRON] = FAMILY_HEXAHEDRON};
  const bool tensor = space == WEIR_SPACE_TENSOR && !weirShapes[shape].simplex;

  return &stepRuleTable[tensor ? FAMILY_TENSOR : totalDegreeFamily[shape]][degree];
}

WeirStepRule WeirStableStepRule(const WeirRungeKutta *scheme, WeirShape shape, WeirSpace space, int degree)
{
  return FindRules(shape, space, degree)->system[scheme->order - 1];
}

WeirStepRule WeirScalarStepRule(const WeirRungeKutta *scheme, WeirShape shape, WeirSpace space, int degree)
{
  return FindRules(shape, space, degree)->scalar[scheme->order - 1];
}
