/* One core's peak flop rate, and the bandwidth with which it updates arrays of the sizes given in megabytes.
   Prints one number a line: GFlop/s, then GB/s counting reads and writes. */
#include "base/vector.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { NUM_CHAINS = 12, NUM_REPEATS = 5 };

static double Now(void)
{
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static volatile double sink = 1;

static double FlopRate(void)
{
  const long count = 20000000;
  WeirVec chains[NUM_CHAINS];
  for (int c = 0; c < NUM_CHAINS; c++) chains[c] = WeirSplat(sink + c);
  const double start = Now();
  for (long i = 0; i < count; i++) {
#pragma GCC unroll 12
    for (int c = 0; c < NUM_CHAINS; c++) chains[c] = chains[c] * 0.5 + 0.25;
  }
  for (int c = 0; c < NUM_CHAINS; c++) sink = chains[c][0];
  return 2e-9 * NUM_CHAINS * WEIR_LANES * (double)count / (Now() - start);
}

static double Bandwidth(WeirVec *array, size_t count)
{
  const size_t passes = 1 + (size_t)1e9 / (count * sizeof *array);
  const double start = Now();
  for (size_t pass = 0; pass < passes; pass++) {
    const double step = sink;
    for (size_t i = 0; i < count; i++) array[i] += step;
  }
  sink = array[count / 2][0] > 0;
  return 2e-9 * (double)(passes * count * sizeof *array) / (Now() - start);
}

int main(int argc, char **argv)
{
  double best = 0;
  for (int r = 0; r < NUM_REPEATS; r++) best = fmax(best, FlopRate());
  printf("%.1f\n", best);
  for (int a = 1; a < argc; a++) {
    const size_t count = (size_t)(1e6 * fmax(strtod(argv[a], NULL), 0.01)) / sizeof(WeirVec);
    WeirVec *array = aligned_alloc(sizeof *array, count * sizeof *array);
    if (!array) return 1;
    for (size_t i = 0; i < count; i++) array[i] = WeirSplat(1);
    best = 0;
    for (int r = 0; r < NUM_REPEATS; r++) best = fmax(best, Bandwidth(array, count));
    printf("%.1f\n", best);
    free(array);
  }
  return 0;
}
