#include "input/expression.h"

#include "input/layers.h"
#include "input/option_store.h"
#include "input/spelling.h"
#include "input/text.h"

#include <ctype.h>
#include <math.h>
#include <muParserDLL.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_LENGTH = 19000, MAX_DEPTH = 200, TIME = 3, MAX_STATE = 16 };

/* The names of a state's variables. */
typedef struct {
  int count;
  const char *const *names;
} State;

struct WeirExpression {
  muParserHandle_t parser;
  WeirProgram *program;
  double variables[4]; /* x, y, z and t, where the parser reads them */
  double bed;          /* and the value of the raster */
  double state[MAX_STATE];
  int stateSize; /* up to the last variable that it uses */
  WeirRaster *raster, *uplift;
  bool usesPosition, usesTime, usesBed;
  double constant; /* the value, if it uses neither */
};

static double Sech(double a)
{
  return 1 / cosh(a);
}

/* Small whole and half powers are the common ones, and cost a fraction of pow(). */
static double Power(double a, double b)
{
  if (b == 2) return a * a;
  if (!(a > 0 && b > 0 && b <= 4) || 2 * b != (int)(2 * b)) return pow(a, b);
  double power = (int)(2 * b) % 2 ? sqrt(a) : 1;
  for (int i = 0; i < (int)b; i++) power *= a;
  return power;
}

static double Not(double a)
{
  return a == 0;
}

static double And(double a, double b)
{
  return a != 0 && b != 0;
}

static double Or(double a, double b)
{
  return a != 0 || b != 0;
}

static const char *const variableNames[] = {"x", "y", "z", "t"};

/* Every name that a formula may hold besides the variables. Those with no function here are muparser's own. */
static const struct {
  const char *name;
  muFun1_t unary;
  muFun2_t binary;
} names[] = {{.name = "pi"},         {.name = "sin"},        {.name = "cos"},
             {.name = "tan"},        {.name = "asin"},       {.name = "acos"},
             {.name = "atan"},       {"atan2", NULL, atan2}, {.name = "sinh"},
             {.name = "cosh"},       {.name = "tanh"},       {"sech", Sech, NULL},
             {"asinh", asinh, NULL}, {"acosh", acosh, NULL}, {"atanh", atanh, NULL},
             {.name = "exp"},        {"expm1", expm1, NULL}, {"log", log, NULL},
             {"ln", log, NULL},      {"log2", log2, NULL},   {"log10", log10, NULL},
             {"log1p", log1p, NULL}, {.name = "sqrt"},       {"cbrt", cbrt, NULL},
             {"pow", NULL, pow},     {"hypot", NULL, hypot}, {.name = "abs"},
             {"fabs", fabs, NULL},   {.name = "sign"},       {"floor", floor, NULL},
             {"ceil", ceil, NULL},   {"round", round, NULL}, {"mod", NULL, WeirModulo},
             {"fmod", NULL, fmod},   {.name = "min"},        {.name = "max"},
             {"erf", erf, NULL},     {"erfc", erfc, NULL},   {"not", Not, NULL}};
enum { NUM_NAMES = sizeof names / sizeof *names };

/* A pass over the text for the mistakes that muparser would take silently, or explain badly. It also rewrites other
   languages' spellings in `plain`, which keeps the length so that places still agree. */
typedef struct {
  const char *label, *text;
  char *plain;
  int at, depth;
  struct {
    int openedAt;
    bool isCall, compared;
  } levels[MAX_DEPTH + 1];
  bool afterName;
  State state;
  WeirExpression *expression;
} Scan;

static PetscErrorCode Fault(const Scan *scan, int at, const char *problem)
{
  enum { REACH = 40 };
  int length = (int)strlen(scan->text);
  at = PetscMax(0, PetscMin(at, length));
  int start = PetscMax(0, at - REACH);
  char shown[2 * REACH + 1];
  (void)snprintf(shown, sizeof shown, "%s", scan->text + start);
  for (char *c = shown; *c; c++)
    if (!isprint((unsigned char)*c)) *c = isspace((unsigned char)*c) ? ' ' : '?';
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT, "%s: at character %d of \"%s%s%s\": %s", scan->label, at + 1,
          start ? "..." : "", shown, start + 2 * REACH < length ? "..." : "", problem);
}

static bool IsNameCharacter(char c)
{
  return isalnum((unsigned char)c) || c == '_';
}

/* The variable that a word names, or -1. A name that every formula knows keeps that meaning. */
static int FindVariable(State state, const char *word, size_t length)
{
  for (int n = -TIME - 2; n < NUM_NAMES; n++) {
    const char *known = n >= 0 ? names[n].name : n == -1 ? "bed" : variableNames[-n - 2];
    if (strlen(known) == length && !strncmp(word, known, length)) return -1;
  }
  for (int v = 0; v < state.count; v++)
    if (strlen(state.names[v]) == length && !strncasecmp(word, state.names[v], length)) return v;
  return -1;
}

/* No two are alike, and none is round, so that no factor vanishes by chance. */
static double StandIn(int variable)
{
  return (683 + 37 * variable) / 1024.0;
}

static PetscErrorCode ScanName(Scan *scan)
{
  char word[64], problem[WEIR_MAX_WORD + 192 + MAX_STATE * 40];
  int start = scan->at;
  while (IsNameCharacter(scan->plain[scan->at])) scan->at++;
  (void)snprintf(word, sizeof word, "%.*s", scan->at - start, scan->plain + start);
  for (int v = 0; v <= TIME; v++) {
    if (strcmp(word, variableNames[v]) != 0) continue;
    *(v == TIME ? &scan->expression->usesTime : &scan->expression->usesPosition) = true;
    return PETSC_SUCCESS;
  }
  if (!strcmp(word, "bed")) {
    scan->expression->usesPosition = scan->expression->usesBed = true;
    return PETSC_SUCCESS;
  }
  const int variable = FindVariable(scan->state, word, strlen(word));
  if (variable >= 0) {
    scan->expression->stateSize = PetscMax(scan->expression->stateSize, variable + 1);
    return PETSC_SUCCESS;
  }
  WeirSpelling spelling = {.word = word};
  for (int n = 0; n < NUM_NAMES; n++) WeirSpellingOffer(&spelling, names[n].name);
  if (spelling.distance == 0) {
    /* muparser wants the bracket right after a function's name. */
    int gap = (int)strspn(scan->plain + scan->at, " ");
    if (gap && scan->plain[scan->at + gap] == '(') {
      scan->plain[scan->at] = '(';
      scan->plain[scan->at + gap] = ' ';
    }
    scan->afterName = true;
    return PETSC_SUCCESS;
  }
  char variables[MAX_STATE * 40] = "";
  for (size_t v = 0, length = 0; v < (size_t)scan->state.count; v++)
    length += snprintf(variables + length, sizeof variables - length, "%.36s, ", scan->state.names[v]);
  if (!scan->state.count && WeirSpellingIsClose(&spelling))
    (void)snprintf(problem, sizeof problem, "unknown name \"%s\"; did you mean %s?", word, spelling.nearest);
  else
    (void)snprintf(
        problem, sizeof problem,
        "unknown name \"%s\"; a formula knows %sx, y, z, t, pi, && and ||, and the functions that -help lists", word,
        variables);
  return Fault(scan, start, problem);
}

static PetscErrorCode ScanNumber(Scan *scan)
{
  char *start = scan->plain + scan->at, *end = start + strspn(start, "0123456789.");
  if (*end == 'e' || *end == 'd') {
    char *power = end + 1 + (end[1] == '+' || end[1] == '-');
    if (isdigit((unsigned char)*power)) {
      *end = 'e';
      end = power + strspn(power, "0123456789");
    }
  }
  char next = *end;
  double value = 0;
  *end = '\0';
  bool valid = WeirTextNumber(start, &value);
  *end = next;
  if (!valid) return Fault(scan, scan->at, "this is not a number in the range of double precision");
  scan->at = (int)(end - scan->plain);
  if (isalpha((unsigned char)next) || next == '(') return Fault(scan, scan->at, "write * to multiply");
  return PETSC_SUCCESS;
}

static PetscErrorCode ScanBracket(Scan *scan, bool afterName)
{
  if (scan->plain[scan->at] == ')') {
    if (!scan->depth--) return Fault(scan, scan->at, "this bracket was never opened");
  } else {
    if (scan->depth++ == MAX_DEPTH) return Fault(scan, scan->at, "brackets may nest at most 200 deep");
    scan->levels[scan->depth].openedAt = scan->at;
    scan->levels[scan->depth].isCall = afterName;
    scan->levels[scan->depth].compared = false;
  }
  scan->at++;
  return PETSC_SUCCESS;
}

static PetscErrorCode ScanOperator(Scan *scan)
{
  char *c = scan->plain + scan->at;
  bool *compared = &scan->levels[scan->depth].compared;
  int length = 1;
  if (*c == '<' || *c == '>' || ((*c == '=' || *c == '!') && c[1] == '=')) {
    if (*compared) return Fault(scan, scan->at, "comparisons do not chain; write a < x && x < b");
    *compared = true;
    length += c[1] == '=';
  } else if (*c == '=') return Fault(scan, scan->at, "write == to compare (or <=, >=); a formula assigns nothing");
  else if (*c == '&' || *c == '|') {
    if (c[1] != *c) return Fault(scan, scan->at, "write && for \"and\", || for \"or\" and abs() for a magnitude");
    c[1] = ' '; /* see Compile() */
    *compared = false;
    length = 2;
  } else if (*c == ',' && !scan->levels[scan->depth].isCall)
    return Fault(scan, scan->at, "a comma only parts a function's arguments; write decimals with a point");
  else if (strchr(",?:", *c)) *compared = false;
  else if (*c == '*' && c[1] == '*') {
    c[0] = '^';
    c[1] = ' ';
  } else if (*c == '%') return Fault(scan, scan->at, "write mod(a, b) for a remainder");
  else if (*c == '!') return Fault(scan, scan->at, "write not(a) to negate");
  else if (!strchr("+-*/^ ", *c)) return Fault(scan, scan->at, "this character has no meaning in a formula");
  scan->at += length;
  return PETSC_SUCCESS;
}

static PetscErrorCode ScanText(Scan *scan)
{
  for (char *c = scan->plain; *c; c++) *c = (char)(isspace((unsigned char)*c) ? ' ' : tolower((unsigned char)*c));
  while (scan->plain[scan->at]) {
    unsigned char c = (unsigned char)scan->plain[scan->at];
    bool afterName = scan->afterName;
    scan->afterName = false;
    if (isalpha(c) || c == '_') PetscCall(ScanName(scan));
    else if (isdigit(c) || c == '.') PetscCall(ScanNumber(scan));
    else if (c == '(' || c == ')') PetscCall(ScanBracket(scan, afterName));
    else PetscCall(ScanOperator(scan));
  }
  if (scan->depth) return Fault(scan, scan->levels[scan->depth].openedAt, "this bracket is never closed");
  return PETSC_SUCCESS;
}

static PetscErrorCode Compile(const Scan *scan)
{
  WeirExpression *expression = scan->expression;
  muParserHandle_t parser = expression->parser = mupCreate(muBASETYPE_FLOAT);
  WEIR_CHECK_MEMORY(parser);
  for (int v = 0; v <= TIME; v++) mupDefineVar(parser, variableNames[v], &expression->variables[v]);
  mupDefineVar(parser, "bed", &expression->bed);
  for (int v = 0; v < expression->stateSize; v++) {
    char name[WEIR_MAX_WORD];
    (void)WeirOptionNormalName(scan->state.names[v], name);
    if (FindVariable(scan->state, name, strlen(name)) == v) mupDefineVar(parser, name, &expression->state[v]);
    expression->state[v] = StandIn(v);
  }
  mupDefineConst(parser, "pi", M_PI);
  for (int n = 0; n < NUM_NAMES; n++) {
    if (names[n].unary) mupDefineFun1(parser, names[n].name, names[n].unary, 1);
    if (names[n].binary) mupDefineFun2(parser, names[n].name, names[n].binary, 1);
  }
  /* muparser's own && and || cut constants to integers, so that 0.5 is false. These have the same precedences. */
  mupDefineOprt(parser, "|", Or, 1, muOPRT_ASCT_LEFT, 1);
  mupDefineOprt(parser, "&", And, 2, muOPRT_ASCT_LEFT, 1);
  /* Its own ^ squares a bracket with pow(), at the cost of twenty multiplications. The precedence of a product
     is 6 or 7, by the version. */
  mupDefineOprt(parser, "~", Power, 8, muOPRT_ASCT_RIGHT, 1);
  for (char *c = strchr(scan->plain, '^'); c; c = strchr(c, '^')) *c = '~';
  mupSetExpr(parser, scan->plain);
  expression->constant = mupEval(parser); /* the first evaluation parses */
  if (!mupError(parser)) return PETSC_SUCCESS;

  /* muparser's own count of the place starts at 0, so its mention goes. */
  char problem[256];
  (void)snprintf(problem, sizeof problem, "%s", mupGetErrorMsg(parser));
  static const char *const tails[] = {" found at position", " at expression position", " at position"};
  for (size_t i = 0; i < sizeof tails / sizeof *tails; i++) {
    char *tail = strstr(problem, tails[i]);
    if (tail) *tail = '\0';
  }
  for (char *c = strchr(problem, '~'); c; c = strchr(c, '~')) *c = '^';
  problem[0] = (char)tolower((unsigned char)problem[0]);
  if (strpbrk(problem, "&|")) (void)snprintf(problem, sizeof problem, "&& and || need a value on each side");
  int at = mupGetErrorPos(parser);
  return Fault(scan, at < 0 ? (int)strlen(scan->text) : at, problem);
}

/* The program knows no state, and gets numbers for it. */
static PetscErrorCode ParseProgram(const Scan *scan)
{
  enum { NUMBER_LENGTH = 12 };
  char *text = malloc(NUMBER_LENGTH * strlen(scan->plain) + 1), *out = text;
  WEIR_CHECK_MEMORY(text);
  size_t length = 0;
  for (const char *at = scan->plain; *at; at += length) {
    for (length = 0; IsNameCharacter(at[length]) || at[length] == '.';) length++;
    const int variable = scan->expression->stateSize ? FindVariable(scan->state, at, length) : -1;
    length += !length;
    if (variable >= 0) out += snprintf(out, NUMBER_LENGTH + 1, "%.10f", StandIn(variable));
    else out = (char *)memcpy(out, at, length) + length;
  }
  *out = '\0';
  const PetscErrorCode error = WeirProgramParse(text, &scan->expression->program);
  free(text);
  return error;
}

static PetscErrorCode Create(const char *label, const char *text, State state, WeirExpression **expression)
{
  *expression = NULL;
  WeirCheckInput(strlen(text) <= MAX_LENGTH, "%s: a formula may have at most %d characters", label, MAX_LENGTH);
  char plain[MAX_LENGTH + 1];
  (void)snprintf(plain, sizeof plain, "%s", text);
  Scan scan = {
      .label = label, .text = text, .plain = plain, .state = state, .expression = calloc(1, sizeof(WeirExpression))};
  WEIR_CHECK_MEMORY(scan.expression);
  PetscErrorCode error = ScanText(&scan);
  if (!error) error = Compile(&scan);
  if (!error) error = ParseProgram(&scan);
  if (error) WeirExpressionDestroy(&scan.expression);
  *expression = scan.expression;
  return error;
}

/* Our operators take their places among muparser's by numbers that are no part of its C interface, and have moved. */
static PetscErrorCode CheckArithmetic(void)
{
  static const struct {
    const char *text;
    double value;
  } sums[] = {{"2*x^2", 18},   {"18/x^2", 2},    {"-x^2+20", 11},   {"2^x^2", 512},  {"2^-y*x", 0.75},
              {"x-y-1", 0},    {"12/x/y", 2},    {"1+x*y", 7},      {"x<y+2", 1},    {"y<x&&x<y", 0},
              {"x||y&&0", 1},  {"0&&y||x", 1},   {"0.5&&y==2", 1},  {"x||0?5:6", 5}, {"x<y?1:y<x?2:4", 2},
              {"2*3^2-1", 17}, {"(x-1)/4*y", 1}, {"max(1,x,y)", 3}, {"mod(-x,y)", 1}};
  for (size_t i = 0; i < sizeof sums / sizeof *sums; i++) {
    WeirExpression *sum = NULL;
    PetscCall(Create("the check of muparser", sums[i].text, (State){0}, &sum));
    const double value = WeirExpressionEvaluate(sum, (const double[]){3, 2, 0}, 0);
    char version[64];
    (void)snprintf(version, sizeof version, "%s", mupGetVersion(sum->parser));
    WeirExpressionDestroy(&sum);
    WeirCheckInput(value == sums[i].value,
                   "muparser %s makes %s equal %g at x = 3 and y = 2, not %g, so no formula can be trusted: build "
                   "Weir with muparser 2.3.3 or 2.3.5",
                   version, sums[i].text, value, sums[i].value);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateChecked(const char *label, const char *text, State state, WeirExpression **expression)
{
  static bool checked = false;
  *expression = NULL;
  if (!checked) PetscCall(CheckArithmetic());
  checked = true;
  return Create(label, text, state, expression);
}

PetscErrorCode WeirExpressionCreate(const char *label, const char *text, WeirExpression **expression)
{
  return CreateChecked(label, text, (State){0}, expression);
}

typedef struct {
  char text[MAX_LENGTH + 2];
  size_t length;
} Rewritten;

/* Text that does not fit leaves a formula that is refused as too long. */
static void Put(Rewritten *out, const char *text, size_t length)
{
  length = PetscMin(length, MAX_LENGTH + 1 - out->length);
  memcpy(out->text + out->length, text, length);
  out->text[out->length += length] = '\0';
}

/* Writes out `bed` if that is a formula, and x and y on a plane, so that the adaptive rules see all that they hold.
   The letters in a number, as in 1e3, spell none of those names. */
static void Rewrite(const char *text, const WeirPlane *plane, const char *bed, Rewritten *out)
{
  for (size_t length = 0; *text; text += length) {
    for (length = 0; IsNameCharacter(text[length]);) length++;
    const int d = length == 1 ? tolower((unsigned char)*text) - 'x' : -1;
    length += !length;
    if (bed && length == strlen("bed") && !strncasecmp(text, "bed", length)) {
      Put(out, "(", 1);
      Rewrite(bed, plane, NULL, out);
      Put(out, ")", 1);
    } else if (plane->isProjected && (d == 0 || d == 1)) {
      char given[80];
      Put(out, given,
          (size_t)snprintf(given, sizeof given, "(%c/%.17g+(%.17g))", 'x' + d, plane->scale[d], plane->centre[d]));
    } else Put(out, text, length);
  }
}

static PetscErrorCode CreateOnLayers(WeirOptions *options, const char *label, const char *text, State state,
                                     WeirExpression **expression)
{
  const WeirLayers *layers = WeirOptionsLayers(options);
  PetscCall(CreateChecked(label, text, state, expression));
  const bool usesBed = (*expression)->usesBed;
  if (!usesBed && !layers->plane.isProjected) return PETSC_SUCCESS;
  WeirExpressionDestroy(expression);
  WeirCheckInput(!usesBed || (layers->hasBed && strcmp(label, "-bed") != 0),
                 "%s: bed stands for the elevation from -bed or -bed_file, in the other formulas of shallow water",
                 label);
  const char *bed = layers->bed ? NULL : WeirOptionText(options, "bed");
  Rewritten rewritten = {.length = 0};
  Rewrite(text, &layers->plane, layers->bed || bed ? bed : "0", &rewritten);
  PetscCall(CreateChecked(label, rewritten.text, state, expression));
  if ((*expression)->usesBed) (*expression)->program->raster = (*expression)->raster = WeirRasterRetain(layers->bed);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionExpression(WeirOptions *options, WeirExpression **expression, const char *name, ...)
{
  char label[WEIR_MAX_WORD + 1] = "-";
  va_list arguments;
  va_start(arguments, name);
  (void)vsnprintf(label + 1, sizeof label - 1, name, arguments);
  va_end(arguments);
  const char *text = WeirOptionText(options, "%s", label + 1);
  *expression = NULL;
  const WeirLayers *layers = WeirOptionsLayers(options);
  WeirRaster *raster = WeirOptionLayer(options, label + 1);
  /* A bed that is a raster adds the uplift by itself. */
  const bool isRaisedBed = layers->uplift && !layers->bed && !strcmp(label, "-bed");
  if (raster) {
    /* A formula has one raster, whatever it holds, and reads it by that name. */
    PetscCall(WeirExpressionCreate(label, "bed", expression));
    (*expression)->program->raster = (*expression)->raster = WeirRasterRetain(raster);
  } else if (text || isRaisedBed) PetscCall(CreateOnLayers(options, label, text ? text : "0", (State){0}, expression));
  if (*expression && layers->uplift && (isRaisedBed || !strcmp(label, "-initial_surface"))) {
    (*expression)->uplift = WeirRasterRetain(layers->uplift);
    (*expression)->usesPosition = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionStateExpression(WeirOptions *options, int count, const char *const *variables,
                                         WeirExpression **expression, const char *name, ...)
{
  char label[WEIR_MAX_WORD + 1] = "-";
  va_list arguments;
  va_start(arguments, name);
  (void)vsnprintf(label + 1, sizeof label - 1, name, arguments);
  va_end(arguments);
  const char *text = WeirOptionText(options, "%s", label + 1);
  *expression = NULL;
  return text ? CreateOnLayers(options, label, text, (State){PetscMin(count, MAX_STATE), variables}, expression)
              : PETSC_SUCCESS;
}

void WeirExpressionDestroy(WeirExpression **expression)
{
  if (!*expression) return;
  if ((*expression)->parser) mupRelease((*expression)->parser);
  WeirProgramDestroy(&(*expression)->program);
  WeirRasterDestroy(&(*expression)->raster);
  WeirRasterDestroy(&(*expression)->uplift);
  free(*expression);
  *expression = NULL;
}

double WeirExpressionEvaluateState(WeirExpression *expression, const double position[3], double time,
                                   const double *state)
{
  if (!expression->usesPosition && !expression->usesTime && !expression->stateSize) return expression->constant;
  for (int v = 0; v < expression->stateSize; v++) expression->state[v] = state ? state[v] : StandIn(v);
  if (expression->usesPosition) memcpy(expression->variables, position, 3 * sizeof *position);
  expression->variables[TIME] = time;
  if (expression->usesBed) expression->bed = WeirRasterOperand(expression->raster, position);
  const double value = mupEval(expression->parser);
  return expression->uplift ? value + WeirRasterValue(expression->uplift, position) : value;
}

double WeirExpressionEvaluate(WeirExpression *expression, const double position[3], double time)
{
  return WeirExpressionEvaluateState(expression, position, time, NULL);
}

bool WeirExpressionUsesState(const WeirExpression *expression)
{
  return expression->stateSize > 0;
}

bool WeirExpressionUsesTime(const WeirExpression *expression)
{
  return expression->usesTime;
}

bool WeirExpressionUsesPosition(const WeirExpression *expression)
{
  return expression->usesPosition;
}

const WeirProgram *WeirExpressionProgram(const WeirExpression *expression)
{
  return expression->program;
}

const char *WeirExpressionKnownName(int index)
{
  return index < NUM_NAMES ? names[index].name : NULL;
}
