/* A polynomial's projection onto those of degree 1, on the reference cell. */
#pragma once

#include "element/element.h"

/* The first matrix gives the mean and, if `sloped`, one more moment for each axis. The second takes those to
   [face][node]. */
PetscErrorCode WeirLinearPartCreate(WeirPool *pool, const WeirElement *element, bool sloped, WeirMatrix *toMoments,
                                    WeirMatrix *toTraces);
