#pragma once
#include "limiter/cells.h"
typedef struct {
  int unused;
} WeirOscillationControl;
static inline PetscErrorCode WeirOscillationControlCreate(WeirPool *pool, const WeirElement *element,
                                                          WeirOscillationControl *control)
{
  (void)pool;
  (void)element;
  (void)control;
  return 0;
}
