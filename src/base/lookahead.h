/* Asks for the memory of later batches a few lines at a time, so that it arrives while this batch is computed. The
   processor's own prefetcher runs only while an array is being read, and then there is little else to do. */
#pragma once

#include "base/vector.h"

#include <stddef.h>

enum { WEIR_MAX_STREAMS = 24, WEIR_CACHE_LINE = 64 };

/* All zeros asks for nothing. Addresses are integers, since they may lie beyond an array's end. */
typedef struct {
  uintptr_t next, end; /* of the current stream */
  int numWaiting;
  uintptr_t waiting[WEIR_MAX_STREAMS][2];
} WeirLookahead;

/* Adds `count` vectors, from index `first` on. The stream that is added last is fetched first. */
WEIR_INLINE void WeirLookaheadAdd(WeirLookahead *ahead, const WeirVec *array, size_t first, size_t count)
{
  if (ahead->numWaiting == WEIR_MAX_STREAMS) return;
  uintptr_t *stream = ahead->waiting[ahead->numWaiting++];
  stream[0] = (uintptr_t)array + first * sizeof *array;
  stream[1] = stream[0] + count * sizeof *array;
}

/* A kernel calls this in its inner loop, for about as many vectors as memory delivers in the time of one pass. */
WEIR_INLINE void WeirLookAhead(WeirLookahead *ahead, int numVectors)
{
  if (!ahead) return;
  if (__builtin_expect(ahead->next >= ahead->end, 0)) {
    if (!ahead->numWaiting) return;
    ahead->numWaiting--;
    ahead->next = ahead->waiting[ahead->numWaiting][0];
    ahead->end = ahead->waiting[ahead->numWaiting][1];
  }
  const size_t bytes = numVectors * sizeof(WeirVec);
  WEIR_UNROLL
  for (size_t at = 0; at < bytes; at += WEIR_CACHE_LINE)
    __builtin_prefetch((const void *)(ahead->next + at), 0, 2); /* NOLINT(performance-no-int-to-ptr) */
  ahead->next += bytes;
}
