#include "mesh/gmsh_scan.h"

#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

enum { MAX_WORD = 127 };

#define CUT_SHORT "the file ends within $%s. It was cut short: save or copy it again"

static bool IsSpace(char c)
{
  return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool EndsLine(const WeirScan *scan, const char *at)
{
  return *at == '\n' || (*at == '\r' && (at + 1 == scan->end || (at[1] != '\n' && at[1] != '\r')));
}

void WeirScanFault(const WeirScan *scan, const char *format, ...)
{
  char text[1024];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  size_t place = 1;
  if (scan->binary) place = (size_t)(scan->at - scan->begin);
  else
    for (const char *at = scan->begin; at < scan->at; at++) place += EndsLine(scan, at);
  (void)PetscError(PETSC_COMM_SELF, __LINE__, __func__, __FILE__, WEIR_ERR_INPUT, PETSC_ERROR_INITIAL, "%s%s%zu: %s",
                   scan->path, scan->binary ? ", byte " : ":", place, text);
}

static void SkipSpace(WeirScan *scan)
{
  while (scan->at < scan->end && IsSpace(*scan->at)) scan->at++;
}

void WeirScanSkipLine(WeirScan *scan)
{
  while (scan->at < scan->end && !EndsLine(scan, scan->at++)) {
  }
}

/* Copies the next word, made safe to print. Returns its full length. */
static size_t TakeWord(WeirScan *scan, char *word, size_t size)
{
  size_t length = 0;
  SkipSpace(scan);
  for (; scan->at < scan->end && !IsSpace(*scan->at); scan->at++, length++)
    if (length + 1 < size) word[length] = (char)(*scan->at > ' ' && *scan->at <= '~' ? *scan->at : '?');
  word[PetscMin(length, size - 1)] = 0;
  return length;
}

bool WeirScanAccept(WeirScan *scan, const char *word)
{
  const size_t length = strlen(word);
  SkipSpace(scan);
  if ((size_t)(scan->end - scan->at) < length || strncasecmp(scan->at, word, length) != 0) return false;
  if (scan->at + length < scan->end && !IsSpace(scan->at[length])) return false;
  scan->at += length;
  return true;
}

bool WeirScanOpenSection(WeirScan *scan)
{
  for (SkipSpace(scan); scan->at < scan->end && *scan->at != '$'; SkipSpace(scan)) WeirScanSkipLine(scan);
  if (scan->at == scan->end) return false;
  scan->at++;
  (void)TakeWord(scan, scan->section, sizeof scan->section);
  WeirScanSkipLine(scan);
  return true;
}

bool WeirScanInSection(const WeirScan *scan, const char *name)
{
  return !strcasecmp(scan->section, name);
}

PetscErrorCode WeirScanCloseSection(WeirScan *scan, bool skip)
{
  char marker[sizeof scan->section + 4];
  (void)snprintf(marker, sizeof marker, "$End%s", scan->section);
  while (!WeirScanAccept(scan, marker)) {
    WeirScanCheck(scan, scan->at < scan->end, CUT_SHORT, scan->section);
    WeirScanCheck(scan, skip, "expected %s: the section holds more than its counts say. Save the mesh again", marker);
    const char *next = memchr(scan->at + 1, '$', (size_t)(scan->end - scan->at - 1));
    scan->at = next ? next : scan->end;
  }
  scan->binary = false;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanName(WeirScan *scan, char *name, size_t size)
{
  const char *first = scan->at;
  while (scan->at < scan->end && !EndsLine(scan, scan->at)) scan->at++;
  const char *last = scan->at;
  while (first < last && (IsSpace(*first) || *first == '"')) first++;
  while (first < last && (IsSpace(last[-1]) || last[-1] == '"')) last--;
  const size_t length = (size_t)(last - first);
  WeirScanCheck(scan, length < size, "a name is longer than %zu characters. Shorten it", size - 1);
  PetscCall(PetscMemcpy(name, first, length));
  name[length] = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeBytes(WeirScan *scan, int count, void *value)
{
  WeirScanCheck(scan, scan->end - scan->at >= count, CUT_SHORT, scan->section);
  for (int i = 0; i < count; i++) ((char *)value)[i] = scan->at[scan->swapBytes ? count - 1 - i : i];
  scan->at += count;
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeNumberWord(WeirScan *scan, char word[MAX_WORD + 1])
{
  const size_t length = TakeWord(scan, word, MAX_WORD + 1);
  WeirScanCheck(scan, length, CUT_SHORT, scan->section);
  WeirScanCheck(scan, word[0] != '$', "found %s, but $%s holds less than its counts say. Save the mesh again", word,
                scan->section);
  WeirScanCheck(scan, length <= MAX_WORD, "'%.20s...' is too long for a number. Save the mesh again", word);
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeInteger(WeirScan *scan, int64_t *value)
{
  char word[MAX_WORD + 1] = "";
  PetscCall(TakeNumberWord(scan, word));
  const char *digits = word + (word[0] == '-' || word[0] == '+'), *at = digits;
  for (*value = 0; *at >= '0' && *at <= '9' && *value < INT64_MAX / 10; at++) *value = 10 * *value + (*at - '0');
  WeirScanCheck(scan, at > digits && !*at, "expected a whole number in $%s, and found '%s'", scan->section, word);
  if (word[0] == '-') *value = -*value;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanInt(WeirScan *scan, int *value)
{
  int32_t narrow = 0;
  int64_t wide = 0;
  PetscCall(scan->binary ? TakeBytes(scan, sizeof narrow, &narrow) : TakeInteger(scan, &wide));
  wide += narrow;
  WeirScanCheck(scan, wide >= -INT_MAX && wide <= INT_MAX, "%" PRId64 " in $%s is beyond the limit of %d", wide,
                scan->section, INT_MAX);
  *value = (int)wide;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanSize(WeirScan *scan, int64_t *value)
{
  if (!scan->binary) PetscCall(TakeInteger(scan, value));
  else if (scan->sizeBytes == sizeof *value) PetscCall(TakeBytes(scan, sizeof *value, value));
  else {
    uint32_t narrow = 0;
    PetscCall(TakeBytes(scan, sizeof narrow, &narrow));
    *value = narrow;
  }
  WeirScanCheck(scan, *value >= 0, "a count or a tag in $%s is negative. Save the mesh again", scan->section);
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeReal(WeirScan *scan, double *value)
{
  char word[MAX_WORD + 1] = "", plain[MAX_WORD + 1] = "", *end = NULL;
  PetscCall(TakeNumberWord(scan, word));
  /* Only spaces part numbers, so a comma is a decimal one. Fortran writes D for E. */
  for (int i = 0; word[i]; i++)
    plain[i] = (char)(word[i] == ',' ? '.' : word[i] == 'D' || word[i] == 'd' ? 'e' : word[i]);
  *value = strtod(plain, &end);
  WeirScanCheck(scan, !*end, "expected a number in $%s, and found '%s'", scan->section, word);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanReals(WeirScan *scan, int count, double *values)
{
  for (int i = 0; i < count; i++) {
    double value = 0;
    PetscCall(scan->binary ? TakeBytes(scan, sizeof value, &value) : TakeReal(scan, &value));
    if (!values) continue;
    /* A cell's volume must not overflow. */
    WeirScanCheck(scan, fabs(value) <= 1e100, "%.9g in $%s is not a finite number below 1e100", value, scan->section);
    values[i] = value;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanCount(WeirScan *scan, const char *what, int64_t limit, int64_t *count)
{
  PetscCall(WeirScanSize(scan, count));
  WeirScanCheck(scan, *count <= limit, "$%s claims %" PRId64 " %s, and the limit is %" PRId64, scan->section, *count,
                what, limit);
  WeirScanCheck(scan, *count <= (scan->end - scan->at) / 2,
                "$%s claims %" PRId64 " %s, more than the file holds. It was cut short: save or copy it again",
                scan->section, *count, what);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanSkipInts(WeirScan *scan, int64_t count)
{
  int value = 0;
  for (int64_t i = 0; i < count; i++) PetscCall(WeirScanInt(scan, &value));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirScanDimension(WeirScan *scan, int *dim)
{
  PetscCall(WeirScanInt(scan, dim));
  WeirScanCheck(scan, *dim >= 0 && *dim <= 3, "%d in $%s is not a dimension. Save the mesh again", *dim, scan->section);
  return PETSC_SUCCESS;
}
