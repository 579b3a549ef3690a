/* VTK's Lagrange cells. Their reference cells are Weir's. */
#pragma once

#include "element/shape.h"

#include <stdint.h>

uint8_t WeirLagrangeCellType(WeirShape shape);

/* The WeirLatticeSize(shape, order) reference points in VTK's order, as of VTK 9.1. */
void WeirLagrangePoints(WeirShape shape, int order, double (*xi)[3]);
