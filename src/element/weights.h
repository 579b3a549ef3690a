/* The paper's optimal interior weights. */
#pragma once

#include "element/shape.h"

/* M*, rounded up, for a degree up to WEIR_MAX_DEGREE. The space matters on quadrilaterals and hexahedra only. */
double WeirOptimalWeight(WeirShape shape, WeirSpace space, int degree);
