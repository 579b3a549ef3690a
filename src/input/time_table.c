#include "input/time_table.h"

#include "input/columns.h"

#include <stdlib.h>

enum { MAX_ROWS = 10000000 };

static int CountLeadingNumbers(const WeirRow *row)
{
  double number = 0;
  int count = 0;
  for (int f = 0; f < row->count && f < 2; f++) count += WeirTextNumber(row->fields[f], &number);
  return count;
}

/* Titles and headings stand above the first row that starts with two numbers. A line just above it that has one
   number and no more columns is a row with a slip in it, and starts the data so that the slip is reported. */
static int FindFirstRow(const WeirColumns *columns, char *separator)
{
  int first = -1;
  for (int i = 0; i < columns->count; i++) {
    if (columns->lines[i].isComment) continue;
    WeirRow row;
    *separator = WeirColumnsSeparator(columns->lines[i].text);
    WeirColumnsPeek(columns, i, *separator, &row);
    int numbers = CountLeadingNumbers(&row);
    if (numbers == 0 || (numbers == 1 && row.count > 2 && *separator == ' ')) first = -1;
    else if (first < 0) first = i;
    if (numbers == 2) break;
  }
  return first;
}

static bool IsTime(const char *heading)
{
  return WeirHeadingIs(heading, "t") || WeirHeadingIs(heading, "time") || WeirHeadingIs(heading, "seconds");
}

/* The first column, unless a heading names the second as the time. */
static int FindTimeColumn(const WeirColumns *columns, int firstRow)
{
  for (int i = firstRow - 1; i >= 0; i--) {
    WeirRow row;
    WeirColumnsPeek(columns, i, WeirColumnsSeparator(columns->lines[i].text), &row);
    if (row.count >= 2 && (IsTime(row.fields[0]) || IsTime(row.fields[1]))) return !IsTime(row.fields[0]);
  }
  return 0;
}

static PetscErrorCode ReadRows(WeirColumns *columns, WeirTimeTable **result)
{
  char separator = ' ';
  int first = FindFirstRow(columns, &separator);
  WeirCheckInput(first >= 0, "%s: no row of numbers; a time table has two columns, the time and the value",
                 columns->path);
  int timeColumn = FindTimeColumn(columns, first);
  WeirTimeTable *table = *result = calloc(1, sizeof *table);
  WEIR_CHECK_MEMORY(table);
  table->times = calloc((size_t)columns->count, sizeof *table->times);
  table->values = calloc((size_t)columns->count, sizeof *table->values);
  WEIR_CHECK_MEMORY(table->times && table->values);

  for (int i = first; i < columns->count; i++) {
    if (columns->lines[i].isComment) continue;
    WeirRow row;
    PetscCall(WeirColumnsSplit(columns, i, separator, &row));
    /* People line columns up with any mixture of tabs and spaces. */
    if (separator == '\t' && CountLeadingNumbers(&row) < 2 && row.count && *row.fields[0])
      PetscCall(WeirColumnsSplit(columns, i, ' ', &row));
    WeirCheckInput(row.count <= 2 || WeirRowCountNumbers(&row) <= CountLeadingNumbers(&row),
                   "%s:%d: %d columns, but a time table has two, the time and the value%s", columns->path, row.line,
                   row.count, separator == ',' ? "; with decimal commas, part the columns with semicolons" : "");
    double *time = &table->times[table->count];
    PetscCall(WeirColumnsNumber(columns, &row, timeColumn, "time", time));
    PetscCall(WeirColumnsNumber(columns, &row, !timeColumn, "value", &table->values[table->count]));
    WeirCheckInput(!table->count || *time >= time[-1], "%s:%d: the time %.15g comes after %.15g; sort the rows by time",
                   columns->path, row.line, *time, time[-1]);
    table->count++;
  }
  return WeirColumnsCheckMarks(columns);
}

PetscErrorCode WeirTimeTableRead(MPI_Comm comm, const char *path, WeirTimeTable **table)
{
  WeirColumns columns;
  *table = NULL;
  PetscErrorCode error = WeirColumnsOpen(comm, path, "time table", MAX_ROWS, &columns);
  if (!error) error = WeirAgree(comm, ReadRows(&columns, table));
  WeirColumnsClose(&columns);
  if (error) WeirTimeTableDestroy(table);
  return error;
}

void WeirTimeTableDestroy(WeirTimeTable **table)
{
  if (!*table) return;
  free((*table)->times);
  free((*table)->values);
  free(*table);
  *table = NULL;
}

double WeirTimeTableEvaluate(const WeirTimeTable *table, double time)
{
  PetscInt low = 0, high = table->count - 1;
  if (time >= table->times[high]) return table->values[high];
  if (!(time >= table->times[low])) return table->values[low];
  while (high - low > 1) {
    PetscInt middle = low + (high - low) / 2;
    if (table->times[middle] <= time) low = middle;
    else high = middle;
  }
  double share = (time - table->times[low]) / (table->times[high] - table->times[low]);
  return table->values[low] + share * (table->values[high] - table->values[low]);
}
