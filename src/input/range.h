/* The arithmetic behind enclosure.h, for all that is smooth. */
#pragma once

#include "input/program.h"

#include <math.h>

typedef struct {
  double lower, upper, change, roughness; /* as in WeirEnclosure */
  double bend;                            /* the most that the value strays from a linear function, cuts aside */
  /* The sixth roots of how far exponentials have shrunk the value at its greatest, and swollen it at its least. They
     tell, in any units, when a factor or a divisor has made the rest of a product negligible. */
  double fade, swell;
  uint32_t cuts; /* as bits */
  uint8_t uses;
} WeirRange;

static inline WeirRange WeirRangeBetween(double lower, double upper)
{
  return (WeirRange){.lower = lower, .upper = upper, .fade = 1, .swell = 1};
}

static inline double WeirRangeLargest(const WeirRange *a)
{
  return PetscMax(-a->lower, a->upper);
}

static inline double WeirRangeLeast(const WeirRange *a)
{
  return a->lower > 0 ? a->lower : a->upper < 0 ? -a->upper : 0;
}

WeirRange WeirRangeNegate(WeirRange a);
WeirRange WeirRangeAdd(const WeirRange *a, const WeirRange *b);
WeirRange WeirRangeMultiply(const WeirRange *a, const WeirRange *b);
WeirRange WeirRangeDivide(const WeirRange *a, const WeirRange *b);
WeirRange WeirRangePower(const WeirRange *a, const WeirRange *b);
/* From WEIR_OP_EXP on. */
WeirRange WeirRangeFunction(WeirOp op, const WeirRange *a);
/* Whichever of the two holds. */
WeirRange WeirRangeEither(const WeirRange *a, const WeirRange *b);
