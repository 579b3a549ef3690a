/* Numbers that gauges and maps write where they have no data, such as -9999, -32768 and 1e20. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether the number is a customary mark. It may still be an honest value. */
bool WeirLooksMissing(double value);

/* Whether such a number is out of keeping with the values around it. Those that look missing themselves, or are NAN,
   do not count. weir-plot's missing.py has the same rule. */
bool WeirIsMissingAmong(double value, int count, const double *around);

/* The place of the first mark in a series, or -1. */
ptrdiff_t WeirFindMissing(ptrdiff_t count, const double *values);

/* In a grid of elevations a number is a mark everywhere or nowhere, so the edges of its patches decide by majority. */
enum { WEIR_MOST_MARKS = 64 };
typedef struct {
  bool declared; /* the file names its own mark; then 999 and 9999 are left alone, since people build walls of them */
  bool any;
  ptrdiff_t votes[2][WEIR_MOST_MARKS];
} WeirMissingTally;

/* Counts a stretch of the grid's samples, which starts at the one numbered `first`. */
void WeirMissingCount(WeirMissingTally *tally, int columns, int first, int count, const double *samples);
/* Once all are counted, turns the marks among any of them into NAN. */
void WeirMissingBlank(const WeirMissingTally *tally, size_t count, double *samples);
