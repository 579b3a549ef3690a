/* A formula as a sum of products f(x, y, z) g(t), so that work on the factors in space need be done only once. */
#pragma once

#include "input/program.h"

enum { WEIR_MAX_TERMS = 16 };

typedef struct {
  int count; /* 0 if no such sum was found, as for something that moves */
  WeirProgram *space[WEIR_MAX_TERMS], *time[WEIR_MAX_TERMS];
} WeirSeparation;

PetscErrorCode WeirSeparate(const WeirProgram *program, WeirSeparation *separation);
void WeirSeparationDestroy(WeirSeparation *separation);
