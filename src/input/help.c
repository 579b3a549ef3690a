#include "input/expression.h"
#include "input/option_table.h"

#include <string.h>

enum { WIDTH = 100 };

static void PrintWrapped(FILE *stream, const char *prefix, const char *word, int *column)
{
  if (*column + (int)(strlen(prefix) + strlen(word)) >= WIDTH) *column = fprintf(stream, "\n ") - 1;
  *column += fprintf(stream, " %s%s", prefix, word);
}

static void PrintRow(FILE *stream, const WeirOptionRow *row)
{
  (void)fprintf(stream, "  -%s %s%s", row->name, row->form,
                row->isList && row->type == WEIR_OPTION_CHOICE ? ",..." : "");
  if (row->range) (void)fprintf(stream, "  in %s", row->range);
  if (row->fallback) (void)fprintf(stream, "  (default: %s)", row->fallback);
  (void)fprintf(stream, "\n      %s\n", row->help);
}

void WeirOptionsPrintHelp(FILE *stream)
{
  (void)fputs("Usage: [mpirun -n N] weir [CASE.yaml] [options]\n\n"
              "In a case file, nested keys join with _ and paths are relative to the file.\n"
              "The command line overrides it. A 0|1 option with no value is 1.\n",
              stream);
  for (const WeirOptionRow *row = weirOptionTable; row->name; row++) {
    if (row->type == WEIR_OPTION_HEADING) (void)fprintf(stream, "\n%s\n", row->help);
    else PrintRow(stream, row);
  }

  int column = WIDTH;
  (void)fputs("\nEXPR is a formula in x y z t, with arithmetic, comparisons, && || ?: and these names:", stream);
  for (int i = 0; WeirExpressionKnownName(i); i++) PrintWrapped(stream, "", WeirExpressionKnownName(i), &column);
  column = WIDTH;
  (void)fputs("\n\nThese options go to PETSc, whose manual explains them:", stream);
  for (const char *const *name = weirPetscOptions; *name; name++) PrintWrapped(stream, "-", *name, &column);
  (void)fputs("\n", stream);
  (void)fflush(stream);
}
