#include "input/expression.h"
#include "input/option_table.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

int WeirOptionTruth(const char *word)
{
  static const char *const words[] = {"0", "1", "false", "true", "no", "yes", "off", "on"};
  for (int i = 0; i < (int)(sizeof words / sizeof *words); i++)
    if (!strcasecmp(word, words[i])) return i % 2;
  return -1;
}

static PetscErrorCode CheckRange(const char *range, const char *label, const char *item, double number)
{
  char *comma = NULL, *close = NULL;
  double least = strtod(range + 1, &comma), most = strtod(comma + 1, &close);
  bool openBelow = *range == '(', openAbove = *close == ')';
  if ((openBelow ? number > least : number >= least) && (openAbove ? number < most : number <= most))
    return PETSC_SUCCESS;
  char upper[64] = "";
  if (isfinite(most)) (void)snprintf(upper, sizeof upper, " and %s %g", openAbove ? "below" : "at most", most);
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT, "%s: %.60s is out of range; it must be %s %.10g%s", label, item,
          openBelow ? "above" : "at least", least, upper);
}

/* A number may be a formula without variables, as in -gamma 5/3. */
static bool ConstantFormula(const char *text, double *number)
{
  static const double nowhere[3] = {0};
  WeirExpression *formula = NULL;
  /* The caller has a better message than the formula's. */
  if (PetscPushErrorHandler(PetscReturnErrorHandler, NULL)) return false;
  bool valid = !WeirExpressionCreate("", text, &formula);
  if (PetscPopErrorHandler()) valid = false;
  valid = valid && !WeirExpressionUsesPosition(formula) && !WeirExpressionUsesTime(formula);
  if (valid) *number = WeirExpressionEvaluate(formula, nowhere, 0);
  WeirExpressionDestroy(&formula);
  return valid && isfinite(*number);
}

/* As C or YAML spells it. */
static bool IsInfinity(const char *item)
{
  item += *item == '-' || *item == '+';
  return !strcasecmp(item, "inf") || !strcasecmp(item, ".inf") || !strcasecmp(item, "infinity");
}

static PetscErrorCode ParseNumber(const WeirOptionRow *row, const char *label, const char *item, double *number)
{
  if (row->range && !strcmp(row->range, "[-inf,inf]") && IsInfinity(item)) {
    *number = *item == '-' ? -HUGE_VAL : HUGE_VAL;
    return PETSC_SUCCESS;
  }
  WeirCheckInput(!WeirTextLooksGrouped(item, ','),
                 "%s: the comma in %s may mark decimals or thousands; write a decimal point, or no mark", label, item);
  /* Here 1.5-100 is a difference, not Fortran's short exponent. */
  bool isPlain = strpbrk(item, "eEdD") || !*item || !strpbrk(item + 1, "+-");
  WeirCheckInput((isPlain && WeirTextNumber(item, number)) || ConstantFormula(item, number),
                 "%s: \"%.60s\" is not a finite number; give %s%s", label, item,
                 row->type == WEIR_OPTION_INTEGER ? "a whole number" : "one such as 2.5, 1e-3 or 5/3",
                 row->isList ? " for each direction, parted by commas" : "");
  WeirCheckInput(row->type != WEIR_OPTION_INTEGER || *number == floor(*number), "%s: %.60s is not a whole number",
                 label, item);
  return row->range ? CheckRange(row->range, label, item, *number) : PETSC_SUCCESS;
}

/* Brings the item to the choice's own spelling, in place. */
static PetscErrorCode ParseChoice(const WeirOptionRow *row, const char *label, char *item)
{
  for (char *c = item; *c; c++) *c = (char)(*c == ' ' || *c == '-' ? '_' : tolower((unsigned char)*c));
  WeirSpelling spelling = {.word = item};
  char choices[WEIR_MAX_WORD], *rest = NULL;
  (void)snprintf(choices, sizeof choices, "%s", row->form);
  for (char *choice = strtok_r(choices, "|", &rest); choice; choice = strtok_r(NULL, "|", &rest))
    WeirSpellingOffer(&spelling, choice);
  if (spelling.distance == 0) return PETSC_SUCCESS;
  WeirCheckInput(!WeirSpellingIsClose(&spelling), "%s: \"%.60s\" is not one of %s; did you mean %s?", label, item,
                 row->form, spelling.nearest);
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT, "%s: \"%.60s\" is not one of %s", label, item, row->form);
}

/* Semicolons leave the comma free to mark decimals. Spaces part a list only if nothing else does. */
static const char *ListSeparators(const WeirOptionRow *row, const char *text)
{
  if (!row->isList) return "";
  if (strchr(text, ';')) return ";";
  return strpbrk(text, ",()*/^") || strstr(text, "- ") || strstr(text, "+ ") ? "," : " \t";
}

/* Checks each item of `rest` and leaves them in value->text, parted by commas. That is never longer than `rest`. */
static PetscErrorCode ParseItems(const WeirOptionRow *row, const char *label, char *rest, WeirOptionValue *value)
{
  const char *separators = ListSeparators(row, rest);
  char *out = value->text;
  while (rest) {
    char *item = WeirTextTrim(strsep(&rest, separators));
    if (!*item && *separators == ' ') continue;
    WeirCheckInput(value->count < WEIR_OPTION_MAX_LIST, "%s: too many values; give %s, with points for decimals", label,
                   row->form);
    if (row->type == WEIR_OPTION_CHOICE) PetscCall(ParseChoice(row, label, item));
    else PetscCall(ParseNumber(row, label, item, &value->numbers[value->count]));
    if (value->count++) *out++ = ',';
    out = stpcpy(out, item);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ResolvePath(const char *source, WeirOptionValue *value)
{
  const char *slash = source ? strrchr(source, '/') : NULL;
  if (!slash || value->text[0] == '/') return PETSC_SUCCESS;
  int folder = (int)(slash + 1 - source);
  size_t size = (size_t)folder + strlen(value->text) + 1;
  char *path = malloc(size);
  WEIR_CHECK_MEMORY(path);
  (void)snprintf(path, size, "%.*s%s", folder, source, value->text);
  free(value->text);
  value->text = path;
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseTrimmed(const WeirOptionRow *row, const char *label, const char *source, char *text,
                                   WeirOptionValue *value)
{
  WeirCheckInput(*text || row->type == WEIR_OPTION_PETSC, "%s needs a value: %s", label, row->form);
  WeirCheckInput(!WeirTextIsGarbled(text), "%s: the value is in an unknown encoding; save the file as UTF-8", label);
  value->text = strdup(text);
  WEIR_CHECK_MEMORY(value->text);
  switch (row->type) {
  case WEIR_OPTION_FLAG: {
    int truth = WeirOptionTruth(text);
    WeirCheckInput(truth >= 0, "%s: \"%.60s\" is neither 0 nor 1 (nor false or true)", label, text);
    value->numbers[value->count++] = truth;
    value->text[0] = truth ? '1' : '0';
    value->text[1] = '\0';
    return PETSC_SUCCESS;
  }
  case WEIR_OPTION_INTEGER:
  case WEIR_OPTION_REAL:
  case WEIR_OPTION_CHOICE: return ParseItems(row, label, text, value);
  case WEIR_OPTION_PATH:
  case WEIR_OPTION_INCLUDE: return ResolvePath(source, value);
  case WEIR_OPTION_FORMULA: {
    WeirExpression *formula = NULL;
    PetscCall(WeirExpressionCreate(label, text, &formula));
    WeirExpressionDestroy(&formula);
    return PETSC_SUCCESS;
  }
  default: return PETSC_SUCCESS;
  }
}

PetscErrorCode WeirOptionValueParse(const WeirOptionRow *row, const char *label, const char *source, const char *given,
                                    WeirOptionValue *value)
{
  *value = (WeirOptionValue){0};
  if (!given) given = row->type == WEIR_OPTION_FLAG ? "1" : "";
  char *copy = strdup(given);
  WEIR_CHECK_MEMORY(copy);
  PetscErrorCode error = ParseTrimmed(row, label, source, WeirTextTrim(copy), value);
  free(copy);
  if (error) {
    free(value->text);
    value->text = NULL;
  }
  return error;
}
