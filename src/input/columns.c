#include "input/columns.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_BYTES = 1 << 28 };

/* A spreadsheet's failed cell starts with # too, and must not vanish as a comment. */
static bool IsFailedCell(const char *text)
{
  static const char *const failures[] = {"#DIV/0!", "#N/A", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
  for (size_t i = 0; i < sizeof failures / sizeof *failures; i++)
    if (!strncmp(text, failures[i], strlen(failures[i]))) return true;
  return false;
}

static PetscErrorCode FindLines(const char *what, int maxRows, WeirColumns *columns)
{
  char *rest = columns->text, *line = NULL;
  for (int number = 1, capacity = 0; (line = WeirTextNextLine(&rest)); number++) {
    if (!line[strspn(line, " \t,;|\"\f")]) continue;
    WeirCheckInput(columns->count < maxRows, "%s: a %s may have at most %d lines", columns->path, what, maxRows);
    WeirCheckInput(strlen(line) <= WEIR_MAX_LINE, "%s:%d: a line may have at most %d characters", columns->path, number,
                   WEIR_MAX_LINE);
    if (columns->count == capacity) {
      capacity = 2 * capacity + 64;
      WeirLine *lines = realloc(columns->lines, (size_t)capacity * sizeof *lines);
      WEIR_CHECK_MEMORY(lines);
      columns->lines = lines;
    }
    char *start = line + strspn(line, " \t");
    size_t mark = IsFailedCell(start) ? 0 : strspn(start, "#%");
    columns->lines[columns->count++] = (WeirLine){mark ? start + mark : line, number, mark > 0};
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirColumnsOpen(MPI_Comm comm, const char *path, const char *what, int maxRows, WeirColumns *columns)
{
  *columns = (WeirColumns){.path = path};
  PetscCall(WeirTextReadShared(comm, path, what, MAX_BYTES, &columns->text));
  return WeirAgree(comm, FindLines(what, maxRows, columns));
}

void WeirColumnsClose(WeirColumns *columns)
{
  free(columns->text);
  free(columns->lines);
  *columns = (WeirColumns){0};
}

/* The end of the field whose opening quote is at `in`, which goes to `out` with "" as one quote. */
static const char *CopyQuoted(const char *in, char **out)
{
  for (in++; *in; in++) {
    if (*in == '"' && *++in != '"') return in;
    *(*out)++ = *in;
  }
  return NULL;
}

/* Returns NULL, or what is wrong with the line. */
static const char *Split(const char *in, char separator, WeirRow *row)
{
  const char ends[] = {separator, separator == ' ' ? '\t' : '\0', '\0'}, *padding = separator == '\t' ? " " : " \t";
  char *out = row->storage;
  row->count = 0;
  row->separator = separator;
  for (int field = 0;; in++) {
    in += strspn(in, padding);
    if (separator == ' ' && *in == '#' && field > 0 && !IsFailedCell(in)) return NULL;
    /* Where only spaces part the columns, a unit in brackets is no column. */
    bool isUnit = separator == ' ' && field > 0 && (*in == '(' || *in == '[');
    char *start = out;
    if (*in == '"' && !(in = CopyQuoted(in, &out))) return "a quote is never closed; keep each row on one line";
    while (*in && !strchr(ends, *in)) *out++ = *in++;
    *out++ = '\0';
    start = WeirTextTrim(start);
    if (field < WEIR_MAX_FIELDS) row->fields[field] = start;
    else if (*start) return "a line may have at most 256 columns";
    field += !isUnit;
    if (*start) row->count = field;
    if (!*in) return NULL;
  }
}

int WeirRowCountNumbers(const WeirRow *row)
{
  int count = 0;
  double number = 0;
  for (int f = 0; f < row->count; f++) count += WeirTextNumber(row->fields[f], &number);
  return count;
}

/* Whether splitting so leaves numbers side by side in one field, as commas do in "0,5 1,5". */
static bool LeavesNumbersTogether(const char *line, char separator)
{
  WeirRow row, words;
  if (Split(line, separator, &row)) return false;
  for (int f = 0; f < row.count; f++)
    if (!Split(row.fields[f], ' ', &words) && words.count > 1 && WeirRowCountNumbers(&words) == words.count)
      return true;
  return false;
}

char WeirColumnsSeparator(const char *line)
{
  char best = ' ';
  int mostNumbers = -1;
  for (const char *candidate = ";\t|,"; *candidate; candidate++) {
    WeirRow row;
    if (!strchr(line, *candidate) || Split(line, *candidate, &row) || LeavesNumbersTogether(line, *candidate)) continue;
    /* A name may hold another separator, and a tab may only pad a comma. */
    int numbers = WeirRowCountNumbers(&row);
    if (numbers > mostNumbers && (numbers || row.count > 1)) {
      best = *candidate;
      mostNumbers = numbers;
    }
  }
  return best;
}

PetscErrorCode WeirColumnsSplit(const WeirColumns *columns, int index, char separator, WeirRow *row)
{
  row->line = columns->lines[index].number;
  const char *problem = Split(columns->lines[index].text, separator, row);
  WeirCheckInput(!problem, "%s:%d: %s", columns->path, row->line, problem);
  return PETSC_SUCCESS;
}

void WeirColumnsPeek(const WeirColumns *columns, int index, char separator, WeirRow *row)
{
  row->line = columns->lines[index].number;
  if (Split(columns->lines[index].text, separator, row)) row->count = 0;
}

bool WeirHeadingIs(const char *heading, const char *name)
{
  size_t length = strlen(name);
  if (strncasecmp(heading, name, length) != 0) return false;
  const char *rest = heading + length + strspn(heading + length, " ");
  return strchr("([_/-", *rest) || !strncasecmp(rest, "coord", 5) || !strncasecmp(rest, "pos", 3);
}

PetscErrorCode WeirColumnsNumber(WeirColumns *columns, const WeirRow *row, int field, const char *what, double *value)
{
  WeirCheckInput(field < row->count && *row->fields[field],
                 "%s:%d: the %s is missing; fill in every column, with one kind of separator", columns->path, row->line,
                 what);
  const char *text = row->fields[field];
  WeirCheckInput(
      WeirTextNumber(text, value),
      "%s:%d: the %s \"%.60s\" is not a number; write one such as 1250.5, with no unit and no separator of thousands",
      columns->path, row->line, what, text);
  if (!strpbrk(text, ".,")) return PETSC_SUCCESS;
  char mark = strchr(text, ',') ? ',' : '.';
  bool grouped = WeirTextLooksGrouped(text, mark);
  columns->hasPoints |= mark == '.';
  /* Spreadsheets turn to semicolons just where the comma marks decimals. */
  columns->commaIsDecimal |= mark == ',' && (!grouped || row->separator == ';');
  WeirGroupedNumber *first = mark == ',' ? &columns->groupedByComma : &columns->groupedByPoint;
  if (grouped && !first->line) {
    first->line = row->line;
    (void)snprintf(first->text, sizeof first->text, "%s", text);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirColumnsCheckMarks(const WeirColumns *columns)
{
  const WeirGroupedNumber *doubtful = NULL;
  if (columns->groupedByComma.line && (columns->hasPoints || !columns->commaIsDecimal))
    doubtful = &columns->groupedByComma;
  if (columns->groupedByPoint.line && columns->commaIsDecimal) doubtful = &columns->groupedByPoint;
  WeirCheckInput(!doubtful,
                 "%s:%d: the mark in %s may stand for decimals or for thousands; write all numbers with a decimal "
                 "point and no separator of thousands",
                 columns->path, doubtful->line, doubtful->text);
  return PETSC_SUCCESS;
}
