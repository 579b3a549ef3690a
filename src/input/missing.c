#include "input/missing.h"

#include <math.h>

/* Each with either sign. Beyond them lie the fill values of floating-point formats, from 1e20 up. */
static const double marks[] = {9.99,     9.999,     99,         99.9,       99.99,      99.999,    888,      999,
                               999.25,   999.9,     999.99,     999.999,    6999,       7777,      7999,     8888,
                               9998,     9999,      9999.9,     9999.99,    9999.999,   32766,     32767,    32768,
                               65535,    88888,     99999,      99999.9,    99999.99,   999999,    999999.9, 9999999,
                               99999999, 999999999, 2147483647, 2147483648, 4294967295, 9999999999};
enum { NUM_MARKS = sizeof marks / sizeof *marks, HUGE_MARK = NUM_MARKS };
_Static_assert((int)HUGE_MARK < (int)WEIR_MOST_MARKS, "a tally has room for every mark");

/* Many marks have been through single precision. */
static int MarkIndex(double value)
{
  const double size = fabs(value);
  if (size > 9.9e19) return HUGE_MARK;
  if (value > 0 && value < 10) return -1;
  for (int m = 0; m < NUM_MARKS && size > 0.999 * marks[m]; m++)
    if (fabs(size - marks[m]) <= 1e-7 * size) return m;
  return -1;
}

bool WeirLooksMissing(double value)
{
  return MarkIndex(value) >= 0;
}

static bool IsPlain(double value)
{
  return !isnan(value) && !WeirLooksMissing(value);
}

bool WeirIsMissingAmong(double value, int count, const double *around)
{
  if (!WeirLooksMissing(value)) return false;
  const double size = fabs(value);
  double low = HUGE_VAL, high = -HUGE_VAL; /* with the mark's sign as positive */
  for (int i = 0; i < count; i++) {
    if (!IsPlain(around[i])) continue;
    low = fmin(low, value < 0 ? -around[i] : around[i]);
    high = fmax(high, value < 0 ? -around[i] : around[i]);
  }
  if (low > high) return size >= 1000 || value <= -99;
  /* These are common as values and rare as marks, so they must stand far out. */
  if (value > 0 && value < 999) return high > 0 && size > 20 * high;
  const double gap = fmax(size - high, low - size);
  return high <= 0 || gap > fmax(size / 2, 2 * (high - fmax(low, 0)));
}

ptrdiff_t WeirFindMissing(ptrdiff_t count, const double *values)
{
  enum { SIDE = 2 };
  double around[2 * SIDE] = {NAN, NAN, NAN, NAN};
  for (ptrdiff_t i = 0, ahead = 0, numPlain = 0; i < count; i++) {
    if (!WeirLooksMissing(values[i])) {
      around[numPlain++ % SIDE] = values[i];
      continue;
    }
    /* A run of marks has the same neighbours throughout. */
    if (ahead <= i) {
      for (ahead = i; ahead < count && WeirLooksMissing(values[ahead]);) ahead++;
      ptrdiff_t next = ahead;
      for (int k = 0; k < SIDE; k++, next++) {
        while (next < count && WeirLooksMissing(values[next])) next++;
        around[SIDE + k] = next < count ? values[next] : NAN;
      }
    }
    if (WeirIsMissingAmong(values[i], 2 * SIDE, around)) return i;
  }
  return -1;
}

/* 1 if the samples next to a mark speak against it as a value, -1 if for it, and 0 if they cannot tell. */
static int Vote(int columns, int column, int count, const double *samples, int at)
{
  double around[9];
  int numPlain = 0;
  for (ptrdiff_t j = -1; j <= 1; j++)
    for (int i = -(column > 0); i <= (column + 1 < columns); i++) {
      const ptrdiff_t other = at + j * columns + i;
      if (other >= 0 && other < count && IsPlain(samples[other])) around[numPlain++] = samples[other];
    }
  if (!numPlain) return fabs(samples[at]) > 3e4;
  return WeirIsMissingAmong(samples[at], numPlain, around) ? 1 : -1;
}

void WeirMissingCount(WeirMissingTally *tally, int columns, int first, int count, const double *samples)
{
  for (int s = 0; s < count; s++) {
    const int m = fabs(samples[s]) < 999 ? -1 : MarkIndex(samples[s]);
    if (m < 0 || (tally->declared && samples[s] > 0 && samples[s] < 1e4)) continue;
    tally->votes[samples[s] < 0][m] += Vote(columns, (first + s) % columns, count, samples, s);
    tally->any = true;
  }
}

void WeirMissingBlank(const WeirMissingTally *tally, size_t count, double *samples)
{
  for (size_t s = 0; tally->any && s < count; s++) {
    const int m = MarkIndex(samples[s]);
    if (m >= 0 && tally->votes[samples[s] < 0][m] > 0) samples[s] = NAN;
  }
}
