#include "time/runge_kutta.h"

#include "time/stable_step_table.h"

WeirStepRule WeirStableStepRule(const WeirRungeKutta *scheme, WeirShape shape, WeirSpace space, int degree,
                                WeirDamping damping)
{
  static const int totalDegreeFamily[WEIR_NUM_SHAPES] = {[WEIR_SEGMENT] = FAMILY_TENSOR,
                                                         [WEIR_TRIANGLE] = FAMILY_TRIANGLE,
                                                         [WEIR_QUADRILATERAL] = FAMILY_QUADRILATERAL,
                                                         [WEIR_TETRAHEDRON] = FAMILY_TETRAHEDRON,
                                                         [WEIR_HEXAHEDRON] = FAMILY_HEXAHEDRON};
  const bool tensor = space == WEIR_SPACE_TENSOR && !weirShapes[shape].simplex;

  return stepRuleTable[tensor ? FAMILY_TENSOR : totalDegreeFamily[shape]][degree][damping][scheme->order - 1];
}
