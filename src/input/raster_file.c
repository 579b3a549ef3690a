#include "input/raster_file.h"

#include "input/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_SAMPLES = 500000000, MAX_TITLE_LINES = 50 };
#define MAX_BYTES ((size_t)4095 << 20)
#define SPACE " \t\f;"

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

typedef struct WeirRasterFile {
  const char *path;
  WeirLines lines;
  char *rest; /* what is yet to be read of the present line; NULL at the end of the file */
  int line;   /* its number */
  int keyLines[NUM_KEYS];
  double values[NUM_KEYS], insets[NUM_KEYS];
  const char *separators;
  size_t samplesLeft;
  int groupedAt; /* the first line with a comma in a sample */
  bool commaIsDecimal;
} Parser;

static PetscErrorCode NextLine(Parser *parser)
{
  parser->line++;
  return WeirLinesNext(&parser->lines, &parser->rest);
}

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
  (void)snprintf(copy, sizeof copy, "%.*s", (int)PetscMin(strcspn(text, "#!"), sizeof copy), text);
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

static PetscErrorCode ReadHeader(Parser *parser, WeirRasterGrid *grid)
{
  PetscCall(NextLine(parser));
  for (bool started = false; parser->rest && (started || parser->line <= MAX_TITLE_LINES);) {
    HeaderLine line = SplitHeaderLine(parser->rest);
    if (line.keyword >= 0 && (started || line.numOthers < 2)) {
      PetscCall(StoreHeaderLine(parser, &line));
      started = true;
    } else if (started && line.numValues + line.numOthers > 0) break;
    PetscCall(NextLine(parser));
  }
  for (int key = 0; key < NO_DATA; key++)
    WeirCheckInput(parser->keyLines[key],
                   "%s: the header has no %s before line %d; a raster in ESRI ASCII or GeoClaw's form starts with "
                   "ncols, nrows, xllcorner, yllcorner and cellsize",
                   parser->path, key == WIDTH ? "cellsize" : keywords[key].word, parser->line);
  WeirCheckInput(parser->values[COLUMNS] * parser->values[ROWS] <= MAX_SAMPLES,
                 "%s:%d: %.15g by %.15g samples are more than the limit of %d; crop or coarsen the raster",
                 parser->path, parser->keyLines[ROWS], parser->values[COLUMNS], parser->values[ROWS], MAX_SAMPLES);
  grid->declaresNoData = parser->keyLines[NO_DATA] > 0;
  for (int d = 0; d < 2; d++) {
    grid->size[d] = (int)parser->values[COLUMNS + d];
    grid->start[d] = parser->values[WEST + d];
    grid->inset[d] = parser->insets[WEST + d];
    grid->spacing[d] = parser->values[WIDTH + d];
  }
  return PETSC_SUCCESS;
}

static size_t CountWords(const char *text, const char *separators)
{
  size_t count = 0;
  for (text += strspn(text, separators); *text; text += strspn(text, separators), count++)
    text += strcspn(text, separators);
  return count;
}

/* What follows the header. Pairs of counts are for commas that part values, and for commas that mark decimals. */
typedef struct {
  size_t values[2], inFirstLine[2], lines;
  bool hasComma, hasPoint;
} Census;

/* Reads to the end, and goes back to the first line of samples. */
static PetscErrorCode TakeCensus(Parser *parser, Census *census)
{
  const int first = parser->line;
  while (parser->rest) {
    const char *text = parser->rest;
    const bool hasComma = strchr(text, ',');
    const size_t parted = CountWords(text, SPACE ","),
                 counts[2] = {parted, hasComma ? CountWords(text, SPACE) : parted};
    for (int i = 0; i < 2; i++) census->values[i] += counts[i];
    if (parser->line == first) memcpy(census->inFirstLine, counts, sizeof counts);
    census->lines += *text != 0;
    census->hasComma |= hasComma;
    census->hasPoint |= strchr(text, '.') != NULL;
    PetscCall(NextLine(parser));
  }
  PetscCall(WeirLinesRewind(&parser->lines));
  for (parser->line = 0; parser->line < first;) PetscCall(NextLine(parser));
  return PETSC_SUCCESS;
}

/* The count of values tells whether commas part them or mark decimals, and is checked before anything is allocated. */
static PetscErrorCode ChooseSeparators(Parser *parser, const WeirRasterGrid *grid)
{
  Census census = {0};
  PetscCall(TakeCensus(parser, &census));
  const size_t expected = parser->samplesLeft = (size_t)grid->size[0] * (size_t)grid->size[1];
  const bool decimal = census.values[0] != expected && census.hasComma && !census.hasPoint &&
                       (census.values[1] == expected || census.values[0] > 3 * expected / 2);
  const size_t found = census.values[decimal], inFirstLine = census.inFirstLine[decimal];
  parser->separators = decimal ? SPACE : SPACE ",";
  WeirCheckInput(found == expected, "%s:%d: %zu values follow the header, which promises %d by %d; %s", parser->path,
                 parser->line, found, grid->size[0], grid->size[1],
                 found < expected ? "the file may be cut short"
                                  : "check ncols and nrows, and remove other text and separators of thousands");
  if (inFirstLine != (size_t)grid->size[1] || inFirstLine == 1 || grid->size[0] == grid->size[1]) return PETSC_SUCCESS;
  /* Rows that are wrapped at a fixed width end in a shorter line, or fill whole lines. */
  WeirCheckInput(census.lines != (size_t)grid->size[0] || grid->size[0] % grid->size[1] == 0,
                 "%s:%d: the rows hold %zu values but ncols is %d; swap ncols and nrows", parser->path, parser->line,
                 inFirstLine, grid->size[0]);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRasterFileOpen(const char *path, WeirRasterGrid *grid, WeirRasterFile **file)
{
  Parser *parser = *file = calloc(1, sizeof *parser);
  WEIR_CHECK_MEMORY(parser);
  parser->path = path;
  PetscCall(WeirLinesOpen(path, "raster", MAX_BYTES, &parser->lines));
  PetscCall(ReadHeader(parser, grid));
  return ChooseSeparators(parser, grid);
}

void WeirRasterFileClose(WeirRasterFile **file)
{
  if (*file) WeirLinesClose(&(*file)->lines);
  free(*file);
  *file = NULL;
}

/* The largest single-precision number is a common NODATA value, which header and body round differently. */
static bool IsNoData(double value, double noData)
{
  return value == noData || (fabs(noData) > 1e30 && fabs(value - noData) < 1e-4 * fabs(noData));
}

static PetscErrorCode NextWord(Parser *parser, const char **word)
{
  for (;;) {
    WeirCheckInput(parser->rest, "%s: the raster changed while it was read", parser->path);
    parser->rest += strspn(parser->rest, parser->separators);
    if (*parser->rest) break;
    PetscCall(NextLine(parser));
  }
  *word = parser->rest;
  parser->rest += strcspn(parser->rest, parser->separators);
  if (*parser->rest) *parser->rest++ = '\0';
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRasterFileRead(WeirRasterFile *file, size_t count, double *samples)
{
  const double noData = file->keyLines[NO_DATA] ? file->values[NO_DATA] : -9999;
  for (double *sample = samples; sample < samples + count; sample++) {
    const char *word = "";
    PetscCall(NextWord(file, &word));
    WeirCheckInput(ParseSample(word, sample), "%s:%d: \"%.60s\" is not a number", file->path, file->line, word);
    if (IsNoData(*sample, noData)) *sample = NAN;
    if (file->commaIsDecimal || !strchr(word, ',')) continue;
    file->commaIsDecimal = !WeirTextLooksGrouped(word, ',');
    if (!file->groupedAt) file->groupedAt = file->line;
  }
  file->samplesLeft -= count;
  WeirCheckInput(
      file->samplesLeft || file->commaIsDecimal || !file->groupedAt,
      "%s:%d: the commas may stand for decimals or for thousands; write a decimal point and no separator of thousands",
      file->path, file->groupedAt);
  return PETSC_SUCCESS;
}
