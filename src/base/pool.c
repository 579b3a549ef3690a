#include "base/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

struct WeirPoolBlock {
  struct WeirPoolBlock *earlier;
  size_t mappedBytes; /* 0 if it is from the heap */
};

PetscErrorCode WeirPoolAllocate(WeirPool *pool, size_t bytes, void *array)
{
  const bool large = bytes >= HUGE_PAGE;
  /* Large arrays are swept side by side. Staggered, their entries fall into different cache sets. */
  const size_t header = CACHE_LINE * (size_t)(large ? 1 + 11 * (pool->numBlocks % 64) : 1);
  void *memory = NULL;
  WeirCheckRun(!posix_memalign(&memory, large ? HUGE_PAGE : CACHE_LINE, header + bytes),
               "out of memory for an array of %.3g GB: use more nodes or a coarser mesh", 1e-9 * (double)bytes);
#ifdef MADV_HUGEPAGE
  if (large) (void)madvise(memory, header + bytes, MADV_HUGEPAGE);
#endif
  struct WeirPoolBlock *block = memory;
  *block = (struct WeirPoolBlock){pool->latest, 0};
  pool->latest = block;
  pool->bytes += bytes;
  pool->numBlocks++;
  void *start = memset((char *)memory + header, 0, bytes);
  memcpy(array, &start, sizeof start);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirPoolReserve(WeirPool *pool, size_t bytes, void *array)
{
  bytes += CACHE_LINE;
  void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  WeirCheckRun(memory != MAP_FAILED,
               "no room for %.3g GB of addresses for subcells or local steps: lift the limit on virtual memory, or "
               "use more ranks",
               1e-9 * (double)bytes);
  struct WeirPoolBlock *block = memory;
  *block = (struct WeirPoolBlock){pool->latest, bytes};
  pool->latest = block;
  void *start = (char *)memory + CACHE_LINE;
  memcpy(array, &start, sizeof start);
  return PETSC_SUCCESS;
}

void WeirPoolDiscard(void *array, size_t bytes)
{
  const size_t before = -(uintptr_t)array % HUGE_PAGE;
  if (bytes >= before + HUGE_PAGE)
    (void)madvise((char *)array + before, (bytes - before) / HUGE_PAGE * HUGE_PAGE, MADV_DONTNEED);
}

void WeirTrimHeap(void)
{
#ifdef __GLIBC__
  (void)malloc_trim(0);
#endif
}

void WeirPoolFree(WeirPool *pool)
{
  while (pool->latest) {
    struct WeirPoolBlock *block = pool->latest;
    pool->latest = block->earlier;
    if (block->mappedBytes) (void)munmap(block, block->mappedBytes);
    else free(block);
  }
  *pool = (WeirPool){0};
}
