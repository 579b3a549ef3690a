#include "input/probe_list.h"

#include "input/columns.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PROBES = 1000000, MAX_NAME = 200, NAME = 3, NONE = -1 };

static const char *const axisNames[] = {"x coordinate", "y coordinate", "z coordinate"};

/* Of several columns that could give the name, the one that stands first here does. */
static const struct {
  const char *heading;
  int role;
} headings[] = {{"x", 0},        {"y", 1},          {"z", 2},         {"easting", 0},  {"northing", 1},
                {"lon", 0},      {"lat", 1},        {"longitude", 0}, {"latitude", 1}, {"points:0", 0},
                {"points:1", 1}, {"points:2", 2},   {"name", NAME},   {"label", NAME}, {"probe", NAME},
                {"gauge", NAME}, {"station", NAME}, {"site", NAME},   {"point", NAME}, {"id", NAME}};
enum { NUM_HEADINGS = sizeof headings / sizeof *headings };

typedef struct {
  int column[NAME + 1]; /* of x, y, z and the name, or NONE */
  int numColumns, firstRow;
  int repeatedAt; /* the header's line, if it has a coordinate twice */
  char separator;
  bool hasHeader;
} Layout;

static int FindHeading(const char *text)
{
  for (int h = 0; h < NUM_HEADINGS; h++)
    if (WeirHeadingIs(text, headings[h].heading)) return h;
  return NONE;
}

/* A header has an x and no number. In a comment, which is more often prose, it has nothing but known headings. */
static bool ReadHeader(const WeirRow *row, bool isComment, Layout *layout)
{
  Layout found = {{NONE, NONE, NONE, NONE}, row->count, .separator = row->separator, .hasHeader = true};
  int nameRank = NUM_HEADINGS;
  for (int f = 0; f < row->count; f++) {
    int h = FindHeading(row->fields[f]);
    if (h == NONE && isComment) return false;
    if (h == NONE || (headings[h].role == NAME && h >= nameRank)) continue;
    if (headings[h].role == NAME) nameRank = h;
    else if (found.column[headings[h].role] != NONE) found.repeatedAt = row->line;
    found.column[headings[h].role] = f;
  }
  if (found.column[0] == NONE || WeirRowCountNumbers(row)) return false;
  *layout = found;
  return true;
}

static bool IsUnit(const char *text)
{
  static const char *const units[] = {"-", "m", "km", "cm", "mm", "ft", "deg", "degrees", "metres", "meters", "feet"};
  for (size_t u = 0; u < sizeof units / sizeof *units; u++)
    if (WeirHeadingIs(text, units[u])) return true;
  return *text == '(' || *text == '[';
}

/* Finds the last header above the first row. Titles may stand above it, and a row of units below. */
static void FindHeader(const WeirColumns *columns, Layout *layout)
{
  for (int i = 0; i < columns->count; i++) {
    const WeirLine *line = &columns->lines[i];
    WeirRow row;
    WeirColumnsPeek(columns, i, WeirColumnsSeparator(line->text), &row);
    if (ReadHeader(&row, line->isComment, layout)) layout->firstRow = i + 1;
    else if (!layout->hasHeader || line->isComment) continue;
    else if (WeirRowCountNumbers(&row)) break;
    else if (i == layout->firstRow && row.count && IsUnit(row.fields[PetscMin(layout->column[0], row.count - 1)]))
      layout->firstRow++;
  }
}

/* Without a header, the first row decides: coordinates in order, with or without a name before or after them. */
static PetscErrorCode GuessLayout(const WeirColumns *columns, int dim, Layout *layout)
{
  WeirRow row = {0};
  int lineAbove = 0, wordsAbove = 0;
  for (; layout->firstRow < columns->count; layout->firstRow++) {
    const WeirLine *line = &columns->lines[layout->firstRow];
    if (line->isComment) continue;
    WeirColumnsPeek(columns, layout->firstRow, WeirColumnsSeparator(line->text), &row);
    if (WeirRowCountNumbers(&row)) break;
    lineAbove = row.line;
    wordsAbove = row.count;
  }
  int numbers = WeirRowCountNumbers(&row);
  if (!numbers) return PETSC_SUCCESS;
  /* Headings that are not known here may put the columns in any order. */
  WeirCheckInput(wordsAbove != row.count, "%s:%d: no column is headed x; start the list with a line such as name,x,y",
                 columns->path, lineAbove);
  double number = 0;
  int start = !WeirTextNumber(row.fields[0], &number);
  WeirCheckInput(
      numbers >= dim && numbers <= 3 && row.count <= numbers + 1,
      "%s:%d: this is neither a header with a column x nor a point in %dD; start the list with a line such as name,x,y",
      columns->path, row.line, dim);
  for (int d = 0; d < numbers; d++) layout->column[d] = start + d;
  if (row.count > numbers) layout->column[NAME] = start ? 0 : numbers;
  layout->numColumns = row.count;
  layout->separator = row.separator;
  return PETSC_SUCCESS;
}

/* Where names come first, #1 is a name and not a comment. */
static void RestoreNumberedNames(WeirColumns *columns, int firstRow)
{
  for (WeirLine *line = columns->lines + firstRow; line < columns->lines + columns->count; line++)
    if (line->isComment && line->text[-1] == '#' && isdigit((unsigned char)line->text[0]))
      *line = (WeirLine){line->text - 1, line->number, false};
}

static PetscErrorCode FindLayout(WeirColumns *columns, int dim, Layout *layout)
{
  *layout = (Layout){.column = {NONE, NONE, NONE, NONE}};
  FindHeader(columns, layout);
  if (!layout->hasHeader) PetscCall(GuessLayout(columns, dim, layout));
  if (layout->hasHeader && layout->column[NAME] == 0) RestoreNumberedNames(columns, layout->firstRow);
  while (layout->firstRow < columns->count && columns->lines[layout->firstRow].isComment) layout->firstRow++;
  WeirCheckInput(layout->firstRow < columns->count,
                 "%s: no probes; give a header such as name,x,y and a row for each point", columns->path);
  WeirCheckInput(!layout->repeatedAt, "%s:%d: two columns give the same coordinate; keep one", columns->path,
                 layout->repeatedAt);
  for (int d = 0; d < dim; d++)
    WeirCheckInput(layout->column[d] != NONE, "%s: the mesh is %dD, so the header needs a column %c", columns->path,
                   dim, 'x' + d);
  const char *first = columns->lines[layout->firstRow].text;
  if (layout->numColumns > 1 && layout->separator != ' ' && !strchr(first, layout->separator))
    layout->separator = WeirColumnsSeparator(first);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadName(const char *path, const WeirRow *row, int column, PetscInt index, char **name)
{
  char fallback[32];
  (void)snprintf(fallback, sizeof fallback, "p%" PetscInt_FMT, index + 1);
  const char *text = column != NONE && column < row->count && *row->fields[column] ? row->fields[column] : fallback;
  WeirCheckInput(!WeirTextIsGarbled(text), "%s:%d: the name is in an unknown encoding; save the file as UTF-8", path,
                 row->line);
  WeirCheckInput(strlen(text) <= MAX_NAME, "%s:%d: a name may have at most %d bytes", path, row->line, MAX_NAME);
  for (const char *c = text; *c; c++)
    WeirCheckInput((unsigned char)*c >= ' ' && *c != '\x7f', "%s:%d: the name holds a control character; remove it",
                   path, row->line);
  *name = strdup(text);
  WEIR_CHECK_MEMORY(*name);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadProbe(WeirColumns *columns, const Layout *layout, const WeirRow *row, int dim,
                                WeirProbeList *list)
{
  WeirCheckInput(row->count <= layout->numColumns,
                 "%s:%d: %d columns where %d were expected; quote a name that holds the separator%s", columns->path,
                 row->line, row->count, layout->numColumns,
                 layout->separator == ',' ? ", and with decimal commas part the columns with semicolons" : "");
  for (int d = 0; d < dim; d++)
    PetscCall(WeirColumnsNumber(columns, row, layout->column[d], axisNames[d], &list->positions[list->count][d]));
  for (int d = dim; d < 3 && !layout->hasHeader && layout->column[d] != NONE; d++) {
    double extra = 0;
    PetscCall(WeirColumnsNumber(columns, row, layout->column[d], axisNames[d], &extra));
    WeirCheckInput(
        extra == 0,
        "%s:%d: more numbers than the %dD mesh has coordinates; say which is which in a header such as name,x,y",
        columns->path, row->line, dim);
  }
  PetscCall(ReadName(columns->path, row, layout->column[NAME], list->count, &list->names[list->count]));
  list->lines[list->count++] = row->line;
  return PETSC_SUCCESS;
}

/* By name, and then by place in the list. */
static int CompareNames(const void *a, const void *b)
{
  char *const *first = *(char *const *const *)a, *const *second = *(char *const *const *)b;
  int order = strcmp(*first, *second);
  return order ? order : (first > second) - (first < second);
}

static PetscErrorCode CheckNamesDiffer(const char *path, const WeirProbeList *list)
{
  if (list->count < 2) return PETSC_SUCCESS;
  char ***sorted = malloc((size_t)list->count * sizeof *sorted);
  WEIR_CHECK_MEMORY(sorted);
  for (PetscInt p = 0; p < list->count; p++) sorted[p] = &list->names[p];
  qsort(sorted, (size_t)list->count, sizeof *sorted, CompareNames);
  ptrdiff_t first = 0, second = 0;
  for (PetscInt p = 1; p < list->count && !second; p++) {
    if (strcmp(*sorted[p - 1], *sorted[p]) != 0) continue;
    first = sorted[p - 1] - list->names;
    second = sorted[p] - list->names;
  }
  free(sorted);
  WeirCheckInput(!second, "%s:%d: the name \"%s\" stands on line %d too; give each probe its own", path,
                 list->lines[second], list->names[second], list->lines[first]);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadRows(WeirColumns *columns, int dim, WeirProbeList **result)
{
  Layout layout;
  PetscCall(FindLayout(columns, dim, &layout));
  WeirProbeList *list = *result = calloc(1, sizeof *list);
  WEIR_CHECK_MEMORY(list);
  list->positions = calloc((size_t)columns->count, sizeof *list->positions);
  list->names = calloc((size_t)columns->count, sizeof *list->names);
  list->lines = calloc((size_t)columns->count, sizeof *list->lines);
  WEIR_CHECK_MEMORY(list->positions && list->names && list->lines);
  for (int i = layout.firstRow; i < columns->count; i++) {
    if (columns->lines[i].isComment) continue;
    WeirRow row;
    PetscCall(WeirColumnsSplit(columns, i, layout.separator, &row));
    PetscCall(ReadProbe(columns, &layout, &row, dim, list));
  }
  PetscCall(WeirColumnsCheckMarks(columns));
  return CheckNamesDiffer(columns->path, list);
}

PetscErrorCode WeirProbeListRead(MPI_Comm comm, const char *path, int dim, WeirProbeList **list)
{
  WeirColumns columns;
  *list = NULL;
  PetscErrorCode error = WeirColumnsOpen(comm, path, "probe list", MAX_PROBES, &columns);
  if (!error) error = WeirAgree(comm, ReadRows(&columns, dim, list));
  WeirColumnsClose(&columns);
  if (error) WeirProbeListDestroy(list);
  return error;
}

void WeirProbeListDestroy(WeirProbeList **list)
{
  if (!*list) return;
  for (PetscInt p = 0; p < (*list)->count; p++) free((*list)->names[p]);
  free((*list)->positions);
  free((*list)->names);
  free((*list)->lines);
  free(*list);
  *list = NULL;
}
