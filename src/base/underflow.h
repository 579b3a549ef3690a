/* The far tail of a wave passes through every magnitude on its way to zero. */
#pragma once

#include "base/vector.h"

/* An average below this has lost its digits, and with them its sign, to underflow in the terms that made it. */
#define WEIR_UNDERFLOW 1e-280

/* Many processors take a hundred times as long over a subnormal number. Between these two calls such numbers are
   zero. The mode is the caller's again afterwards. */
#if defined(__SSE2__)
static inline uint64_t WeirFlushBegin(void)
{
  const unsigned mode = _mm_getcsr(), flushResults = 0x8000, flushOperands = 0x40;
  _mm_setcsr(mode | flushResults | flushOperands);
  return mode;
}

static inline void WeirFlushEnd(uint64_t mode)
{
  _mm_setcsr((unsigned)mode);
}
#else
static inline uint64_t WeirFlushBegin(void)
{
  return 0;
}

static inline void WeirFlushEnd(uint64_t mode)
{
  (void)mode;
}
#endif
