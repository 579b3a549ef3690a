/* Arrays that are made at set-up and freed together. */
#pragma once

#include "base/error.h"

/* All zeros is an empty pool. */
typedef struct {
  struct WeirPoolBlock *latest;
  size_t bytes;
  unsigned numBlocks;
} WeirPool;

/* `array` is the address of a pointer. The memory is zeroed, and aligned for any vector. */
PetscErrorCode WeirPoolAllocate(WeirPool *pool, size_t bytes, void *array);
/* The same for an array of which little or nothing may be used. It takes memory only where it is touched, and does not
   count in `bytes`. */
PetscErrorCode WeirPoolReserve(WeirPool *pool, size_t bytes, void *array);
/* Gives back the memory of a large array, whose contents are lost. It takes memory again where it is touched. */
void WeirPoolDiscard(void *array, size_t bytes);
/* Gives back the holes in the heap, which would otherwise stay resident for the whole run. */
void WeirTrimHeap(void);
void WeirPoolFree(WeirPool *pool);

#define WeirPoolArray(pool, count, array) WeirPoolAllocate(pool, (size_t)(count) * sizeof **(array), array)
#define WeirPoolReserveArray(pool, count, array) WeirPoolReserve(pool, (size_t)(count) * sizeof **(array), array)
