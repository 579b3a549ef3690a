/* Formulas in x, y, z and t, and on the rasters of layers.h. */
#pragma once

#include "input/options.h"
#include "input/program.h"

typedef struct WeirExpression WeirExpression;

/* Compiles the option's value or default. With neither, *expression is NULL. */
PetscErrorCode WeirOptionExpression(WeirOptions *options, WeirExpression **expression, const char *name, ...)
    WEIR_PRINTF(3);
/* The same for a formula that may also use up to 16 variables of these names. To all that follows but
   WeirExpressionEvaluateState(), they are constants of about 1. */
PetscErrorCode WeirOptionStateExpression(WeirOptions *options, int count, const char *const *variables,
                                         WeirExpression **expression, const char *name, ...) WEIR_PRINTF(5);
void WeirExpressionDestroy(WeirExpression **expression);

/* Allocates nothing. The result may be infinite or not a number. */
double WeirExpressionEvaluate(WeirExpression *expression, const double position[3], double time);
double WeirExpressionEvaluateState(WeirExpression *expression, const double position[3], double time,
                                   const double *state);
bool WeirExpressionUsesState(const WeirExpression *expression);
bool WeirExpressionUsesTime(const WeirExpression *expression);
bool WeirExpressionUsesPosition(const WeirExpression *expression);
const WeirProgram *WeirExpressionProgram(const WeirExpression *expression);

/* Compiles any text. A fault's message starts with `label` and shows the place. */
PetscErrorCode WeirExpressionCreate(const char *label, const char *text, WeirExpression **expression);

/* The constants and functions that formulas know, one by one; NULL after the last. */
const char *WeirExpressionKnownName(int index);
