#include "input/raster.h"

#include "input/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_SAMPLES = 500000000, MAX_TITLE_LINES = 50 };
#define MAX_BYTES ((size_t)4095 << 20)
#define SPACE " \t\f\n;"

typedef struct {
  int size[2];
  double start[2]; /* as the header gives it */
  double inset[2]; /* from there to the first sample, in cells */
  double spacing[2];
} Grid;

struct WeirRaster {
  Grid grid;
  char *path;
  double *samples; /* the north row first; NAN for NODATA */
};

typedef enum { COLUMNS, ROWS, WEST, SOUTH, WIDTH, HEIGHT, NO_DATA, NUM_KEYS, CELL_SIZE } Key;

static const struct {
  const char *word;
  Key key;
  double inset;
} keywords[] = {
    {"ncols", COLUMNS, 0},  {"nrows", ROWS, 0},      {"xllcorner", WEST, 0.5},     {"yllcorner", SOUTH, 0.5},
    {"dx", WIDTH, 0},       {"dy", HEIGHT, 0},       {"nodata_value", NO_DATA, 0}, {"cellsize", CELL_SIZE, 0},
    {"mx", COLUMNS, 0},     {"my", ROWS, 0},         {"xllcenter", WEST, 0},       {"yllcenter", SOUTH, 0},
    {"xllcentre", WEST, 0}, {"yllcentre", SOUTH, 0}, {"xlower", WEST, 0},          {"ylower", SOUTH, 0},
    {"xll", WEST, 0},       {"yll", SOUTH, 0},       {"nodata", NO_DATA, 0},       {"nodataval", NO_DATA, 0}};
enum { NUM_KEYWORDS = sizeof keywords / sizeof *keywords };

typedef struct {
  const char *path;
  char *rest; /* the text not yet read */
  int line;   /* the number of its first line */
  int keyLines[NUM_KEYS];
  double values[NUM_KEYS], insets[NUM_KEYS];
} Parser;

static bool ParseSample(const char *word, double *value)
{
  if (WeirTextNumber(word, value)) return true;
  *value = NAN;
  return !strcasecmp(word + (*word == '-'), "nan");
}

/* One line of the header: a keyword and its value, in either order. GeoClaw gives a second value for oblong cells. */
typedef struct {
  int keyword, numValues, numOthers;
  bool isGrouped;
  double values[2];
} HeaderLine;

static HeaderLine SplitHeaderLine(const char *text)
{
  HeaderLine line = {.keyword = -1};
  char copy[256], *rest = NULL;
  (void)snprintf(copy, sizeof copy, "%.*s", (int)PetscMin(strcspn(text, "\n#!"), sizeof copy), text);
  for (char *c = copy; *c; c++)
    if (*c == ',' && !(c > copy && isdigit((unsigned char)c[-1]) && isdigit((unsigned char)c[1]))) *c = ' ';
  for (char *word = strtok_r(copy, SPACE "=:\"", &rest); word; word = strtok_r(NULL, SPACE "=:\"", &rest)) {
    int k = 0;
    while (k < NUM_KEYWORDS && strcasecmp(word, keywords[k].word) != 0) k++;
    double value = 0;
    if (k < NUM_KEYWORDS && line.keyword < 0) line.keyword = k;
    else if (!ParseSample(word, &value)) line.numOthers++;
    else if (line.numValues++ < 2) line.values[line.numValues - 1] = value;
    line.isGrouped |= WeirTextLooksGrouped(word, ',');
  }
  return line;
}

static PetscErrorCode SetKey(Parser *parser, Key key, double value, double inset)
{
  WeirCheckInput(!parser->keyLines[key], "%s:%d: this repeats line %d; keep one of the two", parser->path, parser->line,
                 parser->keyLines[key]);
  WeirCheckInput(key == NO_DATA || !isnan(value), "%s:%d: the value must be a number", parser->path, parser->line);
  WeirCheckInput((key != WIDTH && key != HEIGHT) || value > 0, "%s:%d: the cell size must be above 0", parser->path,
                 parser->line);
  WeirCheckInput(key > ROWS || (value >= 1 && value == floor(value)), "%s:%d: the count must be a whole number above 0",
                 parser->path, parser->line);
  parser->keyLines[key] = parser->line;
  parser->values[key] = value;
  parser->insets[key] = inset;
  return PETSC_SUCCESS;
}

static PetscErrorCode StoreHeaderLine(Parser *parser, const HeaderLine *line)
{
  Key key = keywords[line->keyword].key;
  bool isPair = line->numValues == 2 && (key == CELL_SIZE || key == WIDTH);
  WeirCheckInput(line->numValues == 1 || isPair, "%s:%d: %s needs one number", parser->path, parser->line,
                 keywords[line->keyword].word);
  /* A count or a NODATA value has no three decimals. */
  WeirCheckInput(!line->isGrouped || (key > ROWS && key != NO_DATA),
                 "%s:%d: write the number with no separator of thousands", parser->path, parser->line);
  if (key != CELL_SIZE && !isPair) return SetKey(parser, key, line->values[0], keywords[line->keyword].inset);
  PetscCall(SetKey(parser, WIDTH, line->values[0], 0));
  return SetKey(parser, HEIGHT, line->values[isPair], 0);
}

static PetscErrorCode ReadHeader(Parser *parser, Grid *grid)
{
  for (bool started = false; *parser->rest && (started || parser->line <= MAX_TITLE_LINES); parser->line++) {
    HeaderLine line = SplitHeaderLine(parser->rest);
    if (line.keyword >= 0 && (started || line.numOthers < 2)) {
      PetscCall(StoreHeaderLine(parser, &line));
      started = true;
    } else if (started && line.numValues + line.numOthers > 0) break;
    parser->rest += strcspn(parser->rest, "\n");
    parser->rest += *parser->rest == '\n';
  }
  for (int key = 0; key < NO_DATA; key++)
    WeirCheckInput(parser->keyLines[key],
                   "%s: the header has no %s before line %d; a raster in ESRI ASCII or GeoClaw's form starts with "
                   "ncols, nrows, xllcorner, yllcorner and cellsize",
                   parser->path, key == WIDTH ? "cellsize" : keywords[key].word, parser->line);
  WeirCheckInput(parser->values[COLUMNS] * parser->values[ROWS] <= MAX_SAMPLES,
                 "%s:%d: %.15g by %.15g samples are more than the limit of %d; crop or coarsen the raster",
                 parser->path, parser->keyLines[ROWS], parser->values[COLUMNS], parser->values[ROWS], MAX_SAMPLES);
  for (int d = 0; d < 2; d++) {
    grid->size[d] = (int)parser->values[COLUMNS + d];
    grid->start[d] = parser->values[WEST + d];
    grid->inset[d] = parser->insets[WEST + d];
    grid->spacing[d] = parser->values[WIDTH + d];
  }
  return PETSC_SUCCESS;
}

static size_t CountWords(const char *text, const char *separators, const char *end)
{
  size_t count = 0;
  for (text += strspn(text, separators); text < end; text += strspn(text, separators), count++)
    text += strcspn(text, separators);
  return count;
}

/* The count of values tells whether commas part them or mark decimals, and is checked before anything is allocated. */
static PetscErrorCode ChooseSeparators(const Parser *parser, const Grid *grid, const char **separators)
{
  const char *text = parser->rest, *end = text + strlen(text);
  size_t expected = (size_t)grid->size[0] * (size_t)grid->size[1];
  *separators = SPACE ",";
  size_t found = CountWords(text, *separators, end);
  if (found != expected && strchr(text, ',')) {
    size_t withDecimalCommas = CountWords(text, SPACE, end);
    if (!strchr(text, '.') && (withDecimalCommas == expected || found > 3 * expected / 2)) {
      found = withDecimalCommas;
      *separators = SPACE;
    }
  }
  WeirCheckInput(found == expected, "%s:%d: %zu values follow the header, which promises %d by %d; %s", parser->path,
                 parser->line, found, grid->size[0], grid->size[1],
                 found < expected ? "the file may be cut short"
                                  : "check ncols and nrows, and remove other text and separators of thousands");
  size_t inFirstLine = CountWords(text, *separators, text + strcspn(text, "\n"));
  if (inFirstLine != (size_t)grid->size[1] || inFirstLine == 1 || grid->size[0] == grid->size[1]) return PETSC_SUCCESS;
  /* Rows that are wrapped at a fixed width end in a shorter line, or fill whole lines. */
  size_t lines = CountWords(text, "\n", end);
  WeirCheckInput(lines != (size_t)grid->size[0] || grid->size[0] % grid->size[1] == 0,
                 "%s:%d: the rows hold %zu values but ncols is %d; swap ncols and nrows", parser->path, parser->line,
                 inFirstLine, grid->size[0]);
  return PETSC_SUCCESS;
}

/* The largest single-precision number is a common NODATA value, which header and body round differently. */
static bool IsNoData(double value, double noData)
{
  return value == noData || (fabs(noData) > 1e30 && fabs(value - noData) < 1e-4 * fabs(noData));
}

static PetscErrorCode ReadSamples(Parser *parser, const char *separators, double *samples)
{
  double noData = parser->keyLines[NO_DATA] ? parser->values[NO_DATA] : -9999;
  int groupedAt = 0;
  bool commaIsDecimal = false;
  for (char *line = NULL; (line = WeirTextNextLine(&parser->rest)); parser->line++) {
    char *rest = NULL;
    for (char *word = strtok_r(line, separators, &rest); word; word = strtok_r(NULL, separators, &rest), samples++) {
      WeirCheckInput(ParseSample(word, samples), "%s:%d: \"%.60s\" is not a number", parser->path, parser->line, word);
      if (IsNoData(*samples, noData)) *samples = NAN;
      if (commaIsDecimal || !strchr(word, ',')) continue;
      commaIsDecimal = !WeirTextLooksGrouped(word, ',');
      if (!groupedAt) groupedAt = parser->line;
    }
  }
  WeirCheckInput(
      commaIsDecimal || !groupedAt,
      "%s:%d: the commas may stand for decimals or for thousands; write a decimal point and no separator of thousands",
      parser->path, groupedAt);
  return PETSC_SUCCESS;
}

static PetscErrorCode AllocateSamples(WeirRaster *raster)
{
  if (!raster->samples)
    raster->samples = malloc((size_t)raster->grid.size[0] * (size_t)raster->grid.size[1] * sizeof(double));
  WeirCheckInput(raster->samples, "%s: too little memory for the raster; crop or coarsen it", raster->path);
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseText(char *text, WeirRaster *raster)
{
  Parser parser = {.path = raster->path, .rest = text, .line = 1};
  const char *separators = SPACE;
  PetscCall(ReadHeader(&parser, &raster->grid));
  PetscCall(ChooseSeparators(&parser, &raster->grid, &separators));
  PetscCall(AllocateSamples(raster));
  return ReadSamples(&parser, separators, raster->samples);
}

static PetscErrorCode Create(const char *path, bool reads, WeirRaster *raster)
{
  WEIR_CHECK_MEMORY(raster);
  raster->path = strdup(path);
  WEIR_CHECK_MEMORY(raster->path);
  if (!reads) return PETSC_SUCCESS;
  char *text = NULL;
  PetscCall(WeirTextRead(path, "raster", MAX_BYTES, &text));
  PetscErrorCode error = ParseText(text, raster);
  free(text);
  return error;
}

static PetscErrorCode ReadAndShare(MPI_Comm comm, const char *path, WeirRaster *raster)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(WeirAgree(comm, Create(path, rank == 0, raster)));
  WEIR_CHECK_MEMORY(raster);
  PetscCallMPI(MPI_Bcast(&raster->grid, (int)sizeof raster->grid, MPI_BYTE, 0, comm));
  PetscCall(WeirAgree(comm, AllocateSamples(raster)));
  PetscCallMPI(MPI_Bcast(raster->samples, raster->grid.size[0] * raster->grid.size[1], MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRasterRead(MPI_Comm comm, const char *path, WeirRaster **raster)
{
  *raster = calloc(1, sizeof **raster);
  PetscErrorCode error = ReadAndShare(comm, path, *raster);
  if (error) WeirRasterDestroy(raster);
  return error;
}

void WeirRasterDestroy(WeirRaster **raster)
{
  if (!*raster) return;
  free((*raster)->path);
  free((*raster)->samples);
  free(*raster);
  *raster = NULL;
}

/* In cells: a mesh that follows the edge of the data may cross it by rounding. */
static const double slack = 1e-6;

static double Edge(const Grid *grid, int d, int cells)
{
  return grid->start[d] + (grid->inset[d] - 0.5 + cells) * grid->spacing[d];
}

PetscErrorCode WeirRasterSample(const WeirRaster *raster, const double origin[2], const double offset[2], double *value)
{
  const Grid *grid = &raster->grid;
  const double x = origin[0] + offset[0], y = origin[1] + offset[1];
  int below[2];
  double share[2];
  for (int d = 0; d < 2; d++) {
    double at = ((origin[d] - grid->start[d]) + offset[d]) / grid->spacing[d] - grid->inset[d],
           last = grid->size[d] - 1;
    WeirCheckInput(at >= -1.5 - slack && at <= last + 1.5 + slack,
                   "%s: the raster covers [%.10g, %.10g] x [%.10g, %.10g], but the mesh has the point (%.10g, %.10g); "
                   "use a wider raster, in the coordinates of the mesh",
                   raster->path, Edge(grid, 0, 0), Edge(grid, 0, grid->size[0]), Edge(grid, 1, 0),
                   Edge(grid, 1, grid->size[1]), x, y);
    at = fmin(fmax(at, 0), last);
    below[d] = (int)at;
    share[d] = at - below[d];
  }

  /* Beside NODATA the other samples share its weight. Differences from one sample keep flat ground exactly flat. */
  double base = NAN, sum = 0, weights = 0;
  bool isCovered = false;
  for (int corner = 0; corner < 4; corner++) {
    int i = corner % 2, j = corner / 2;
    double wx = i ? share[0] : 1 - share[0], wy = j ? share[1] : 1 - share[1];
    if (wx == 0 || wy == 0) continue;
    double sample =
        raster->samples[(size_t)(grid->size[1] - 1 - below[1] - j) * (size_t)grid->size[0] + (size_t)(below[0] + i)];
    if (isnan(sample)) continue;
    if (isnan(base)) base = sample;
    isCovered |= wx >= 0.5 - slack && wy >= 0.5 - slack;
    sum += wx * wy * (sample - base);
    weights += wx * wy;
  }
  WeirCheckInput(
      isCovered,
      "%s: NODATA under the mesh at (%.10g, %.10g), in row %d and column %d; fill the hole, or keep the mesh off it",
      raster->path, x, y, grid->size[1] - below[1] - (share[1] > 0.5), below[0] + 1 + (share[0] > 0.5));
  *value = base + sum / weights;
  return PETSC_SUCCESS;
}
