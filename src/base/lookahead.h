/* Asks for the memory of later batches a few lines at a time, so that it arrives while this batch is computed. The
   processor's own prefetcher runs only while an array is being read, and then there is little else to do. */
#pragma once

#include "base/vector.h"

#include <stddef.h>

enum { WEIR_MAX_STREAMS = 24, WEIR_CACHE_LINE = 64 };

/* Addresses are integers, since they may lie beyond an array's end. */
typedef struct {
  uintptr_t next, end;
} WeirStream;

/* All zeros asks for nothing. */
typedef struct {
  WeirStream current;
  int numWaiting;
  WeirStream waiting[WEIR_MAX_STREAMS];
} WeirLookahead;

/* Adds `count` vectors, from index `first` on. The stream that is added last is fetched first. */
WEIR_INLINE void WeirLookaheadAdd(WeirLookahead *ahead, const WeirVec *array, size_t first, size_t count)
{
  const uintptr_t start = (uintptr_t)array + first * sizeof *array, end = start + count * sizeof *array;
  if (ahead->numWaiting && ahead->waiting[ahead->numWaiting - 1].next == end)
    ahead->waiting[ahead->numWaiting - 1].next = start;
  else if (ahead->numWaiting < WEIR_MAX_STREAMS) ahead->waiting[ahead->numWaiting++] = (WeirStream){start, end};
}

/* Whether anything is left to fetch. */
WEIR_INLINE bool WeirLookaheadReady(WeirLookahead *ahead)
{
  if (!ahead) return false;
  if (__builtin_expect(ahead->current.next < ahead->current.end, 1)) return true;
  if (!ahead->numWaiting) return false;
  ahead->current = ahead->waiting[--ahead->numWaiting];
  return true;
}

WEIR_INLINE void WeirPrefetch(uintptr_t address)
{
  __builtin_prefetch((const void *)address, 0, 2); /* NOLINT(performance-no-int-to-ptr) */
}

/* A kernel calls this in its inner loop, for about as many vectors as memory delivers in the time of one pass. */
WEIR_INLINE void WeirLookAhead(WeirLookahead *ahead, int numVectors)
{
  if (!WeirLookaheadReady(ahead)) return;
  const size_t bytes = numVectors * sizeof(WeirVec);
  WEIR_UNROLL
  for (size_t at = 0; at < bytes; at += WEIR_CACHE_LINE) WeirPrefetch(ahead->current.next + at);
  ahead->current.next += bytes;
}

/* A loop with no registers to spare takes its share beforehand, and fetches a vector in each pass. */
WEIR_INLINE WeirStream WeirLookaheadTake(WeirLookahead *ahead, int numVectors)
{
  if (!WeirLookaheadReady(ahead)) return (WeirStream){0, 0};
  const WeirStream share = ahead->current;
  ahead->current.next += numVectors * sizeof(WeirVec);
  return share;
}

WEIR_INLINE void WeirStreamFetch(WeirStream *stream)
{
  if (stream->next < stream->end) WeirPrefetch(stream->next);
  stream->next += sizeof(WeirVec);
}
