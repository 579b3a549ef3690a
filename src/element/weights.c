#include "element/weights.h"

static const double totalDegreeWeights[WEIR_NUM_SHAPES][WEIR_MAX_DEGREE + 1] = {
    [WEIR_SEGMENT] = {1, 1, 3, 3, 6, 6, 10, 10},
    [WEIR_TRIANGLE] = {1, 1, 2, 2.222223, 3.632996, 3.811876, 5.637091, 5.901263},
    [WEIR_QUADRILATERAL] = {1, 1, 2, 2, 3.870832, 3.870832, 5.738616, 5.738616},
    [WEIR_TETRAHEDRON] = {1, 1, 1.666667, 1.833334, 2.815340, 2.914733, 4.119006, 4.333815},
    [WEIR_HEXAHEDRON] = {1, 1, 1.666667, 1.666667, 3.119636, 3.119636, 4.305363, 4.305363},
};

double WeirOptimalWeight(WeirShape shape, WeirSpace space, int degree)
{
  const bool tensor = space == WEIR_SPACE_TENSOR && !weirShapes[shape].simplex;
  return totalDegreeWeights[tensor ? WEIR_SEGMENT : shape][degree];
}
