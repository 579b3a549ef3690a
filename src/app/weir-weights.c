/* weir-weights: brackets the optimal interior weight M* of a cell and prints a rule that attains it. */
#include "weights/optimum.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SHAPE_CHOICES "interval, square, cube, triangle or tetrahedron"
#define NORMALISATION "C(U) = B(U) / M + sum of weight * U(point)"

static const char *const shapeNames[WEIR_NUM_SHAPES] = {[WEIR_SEGMENT] = "interval",
                                                        [WEIR_TRIANGLE] = "triangle",
                                                        [WEIR_QUADRILATERAL] = "square",
                                                        [WEIR_TETRAHEDRON] = "tetrahedron",
                                                        [WEIR_HEXAHEDRON] = "cube"};
static const char *const spaceNames[] = {[WEIR_SPACE_TOTAL] = "total", [WEIR_SPACE_TENSOR] = "tensor"};

static const char usage[] =
    "Usage: weir-weights -shape SHAPE -degree K [-space total|tensor] [-json]\n"
    "Brackets the optimal interior weight M* of outflow positivity limiting, and prints a quadrature rule for it.\n"
    "  -shape SHAPE   " SHAPE_CHOICES "\n"
    "  -degree K      from 0 to 11\n"
    "  -space SPACE   total (the default) or, on the interval, square and cube, tensor\n"
    "  -json          print JSON\n"
    "  -table         alone: print the solver's table, src/element/weights_table.inc\n"
    "  -help          print this\n";

typedef struct {
  WeirShape shape;
  WeirSpace space;
  int degree;
  bool json;
} Request;

enum { STATUS_INPUT = 1, STATUS_RUN = 2 };

#define Fail(status, ...) (fprintf(stderr, "weir-weights: " __VA_ARGS__), fputc('\n', stderr), exit(status))

static int ParseChoice(const char *option, const char *text, int count, const char *const *names, const char *choices)
{
  for (int i = 0; i < count; i++)
    if (strcmp(text, names[i]) == 0) return i;
  Fail(STATUS_INPUT, "%s is '%s'; give %s", option, text, choices);
}

static int ParseDegree(const char *text)
{
  char *end = NULL;
  const long degree = strtol(text, &end, 10);
  if (!isdigit((unsigned char)text[0]) || *end != '\0' || degree > WEIR_WEIGHTS_MAX_DEGREE)
    Fail(STATUS_INPUT, "-degree is '%s'; give a whole number from 0 to %d", text, WEIR_WEIGHTS_MAX_DEGREE);
  return (int)degree;
}

static Request ParseArguments(int argc, char **argv)
{
  const char *shape = NULL, *degree = NULL, *space = spaceNames[WEIR_SPACE_TOTAL];
  Request request = {0};
  for (int i = 1; i < argc; i++) {
    const char *option = argv[i], **value = NULL;
    if (strcmp(option, "-shape") == 0) value = &shape;
    else if (strcmp(option, "-degree") == 0) value = &degree;
    else if (strcmp(option, "-space") == 0) value = &space;
    else if (strcmp(option, "-json") == 0) request.json = true;
    else if (strcmp(option, "-table") == 0) Fail(STATUS_INPUT, "-table covers every shape and degree; give it alone");
    else Fail(STATUS_INPUT, "unknown option '%s'; use -shape, -degree, -space and -json, or see -help", option);
    if (!value) continue;
    *value = argv[++i];
    if (!*value || ((*value)[0] == '-' && isalpha((unsigned char)(*value)[1])))
      Fail(STATUS_INPUT, "%s needs a value; see -help", option);
  }
  if (!shape) Fail(STATUS_INPUT, "-shape is missing; give " SHAPE_CHOICES);
  request.shape = (WeirShape)ParseChoice("-shape", shape, WEIR_NUM_SHAPES, shapeNames, SHAPE_CHOICES);
  if (!degree) Fail(STATUS_INPUT, "-degree is missing; give a whole number from 0 to %d", WEIR_WEIGHTS_MAX_DEGREE);
  request.degree = ParseDegree(degree);
  request.space = (WeirSpace)ParseChoice("-space", space, 2, spaceNames, "total or tensor");
  if (request.space == WEIR_SPACE_TENSOR && weirShapes[request.shape].simplex)
    Fail(STATUS_INPUT, "-space tensor is for the interval, square and cube; use -space total on a %s", shape);
  return request;
}

static void PrintText(const Request *request, const WeirOptimum *optimum, const WeirPaperBracket *paper)
{
  const WeirShapeInfo *info = &weirShapes[request->shape];
  printf("Optimal interior weight M* of the %s, %s degree %d\n", shapeNames[request->shape], spaceNames[request->space],
         request->degree);
  printf("  lower  %.12f  B/C of a polynomial that is positive on the cell\n", optimum->lower);
  printf("  upper  %.12f  M of the rule below\n", optimum->upper);
  printf("Johnson and Rossmanith\n");
  if (paper->lower == paper->upper) {
    printf("  exact  %.12f  %s\n", paper->lower, paper->lowerSource);
  } else {
    printf("  lower  %.12f  %s\n", paper->lower, paper->lowerSource);
    printf("  upper  %.12f  %s\n", paper->upper, paper->upperSource);
  }

  printf("\nRule: " NORMALISATION "\n"
         "C is the cell average and B the mean over faces of the face averages, so the weights add up to 1 - 1/M.\n");
  if (info->simplex) printf("The cell's vertices are the origin and the unit vectors.\n");
  else printf("Each coordinate of the cell runs from 0 to 1.\n");
  printf("Points: %d\n", optimum->rule.count);
  if (optimum->rule.count == 0) return;
  for (int d = 0; d < info->dim; d++) printf("  %-18c", 'x' + d);
  printf("  weight\n");
  for (int i = 0; i < optimum->rule.count; i++) {
    for (int d = 0; d < info->dim; d++) printf("  %.16f", optimum->rule.points[i][d]);
    printf("  %.16e\n", optimum->rule.weights[i]);
  }
}

static void PrintJson(const Request *request, const WeirOptimum *optimum, const WeirPaperBracket *paper)
{
  const WeirRule *rule = &optimum->rule;
  printf("{\n  \"shape\": \"%s\",\n  \"space\": \"%s\",\n  \"degree\": %d,\n", shapeNames[request->shape],
         spaceNames[request->space], request->degree);
  printf("  \"lower\": %.17g,\n  \"upper\": %.17g,\n", optimum->lower, optimum->upper);
  printf("  \"paper_lower\": %.17g,\n  \"paper_upper\": %.17g,\n", paper->lower, paper->upper);
  printf("  \"normalisation\": \"" NORMALISATION ", with M = upper, C the cell average and B the mean over faces of "
         "the face averages\",\n");
  printf("  \"points\": [");
  for (int i = 0; i < rule->count; i++) {
    printf("%s\n    [", i ? "," : "");
    for (int d = 0; d < weirShapes[request->shape].dim; d++) printf("%s%.17g", d ? ", " : "", rule->points[i][d]);
    printf("]");
  }
  printf("\n  ],\n  \"weights\": [");
  for (int i = 0; i < rule->count; i++) printf("%s\n    %.17g", i ? "," : "", rule->weights[i]);
  printf("\n  ]\n}\n");
}

static bool Answer(Request request)
{
  WeirOptimum optimum;
  if (!WeirFindOptimum(request.shape, request.space, request.degree, &optimum)) return false;
  const WeirPaperBracket paper = WeirPaperBounds(request.shape, request.space, request.degree);
  if (request.json) PrintJson(&request, &optimum, &paper);
  else PrintText(&request, &optimum, &paper);
  return true;
}

static bool AsksForHelp(int argc, char **argv)
{
  for (int i = 1; i < argc; i++)
    if (strcmp(argv[i], "-help") == 0 || strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) return true;
  return false;
}

int main(int argc, char **argv)
{
  bool solved = true;
  if (AsksForHelp(argc, argv)) fputs(usage, stdout);
  else if (argc == 2 && strcmp(argv[1], "-table") == 0) solved = WeirWriteTable(stdout);
  else solved = Answer(ParseArguments(argc, argv));
  if (!solved) Fail(STATUS_RUN, "the linear program gave no exact rule; please report this with the options used");
  if (fflush(stdout) != 0 || ferror(stdout)) Fail(STATUS_RUN, "cannot write the output: %s", strerror(errno));
  return 0;
}
