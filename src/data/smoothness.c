#include "data/smoothness.h"

#include "data/detail.h"
#include "mesh/bounds.h"

#include <string.h>

/* The derivative of a function of one operand, from that and its own value. */
static double Slope(WeirOp op, double a, double value)
{
  switch (op) {
  case WEIR_OP_ABS: return a < 0 ? -1 : 1;
  case WEIR_OP_EXP: return value;
  case WEIR_OP_COSH: return sinh(a);
  case WEIR_OP_SINH: return cosh(a);
  case WEIR_OP_SIN: return cos(a);
  case WEIR_OP_COS: return -sin(a);
  case WEIR_OP_LOG: return 1 / a;
  case WEIR_OP_TANH: return 1 / PetscSqr(cosh(a));
  case WEIR_OP_ERF: return M_2_SQRTPI * exp(-a * a);
  case WEIR_OP_ERFC: return -M_2_SQRTPI * exp(-a * a);
  case WEIR_OP_ATAN: return 1 / (1 + a * a);
  case WEIR_OP_ASINH: return 1 / hypot(1, a);
  case WEIR_OP_ASIN: return 1 / sqrt((1 - a) * (1 + a));
  case WEIR_OP_ACOSH: return 1 / sqrt((a - 1) * (a + 1));
  case WEIR_OP_ATANH: return 1 / ((1 - a) * (1 + a));
  case WEIR_OP_CBRT: return 1 / (3 * value * value);
  case WEIR_OP_FLOOR:
  case WEIR_OP_ROUND: return 0;
  default: return NAN;
  }
}

typedef struct {
  double a, b, c;
} Partials;

static Partials ByOperands(WeirOp op, double a, double b, double c, double value)
{
  switch (op) {
  case WEIR_OP_ADD: return (Partials){1, 1, 0};
  case WEIR_OP_SUBTRACT: return (Partials){1, -1, 0};
  case WEIR_OP_MULTIPLY: return (Partials){b, a, 0};
  case WEIR_OP_DIVIDE: return (Partials){1 / b, -value / b, 0};
  case WEIR_OP_POWER: return (Partials){b * pow(a, b - 1), a > 0 ? value * log(a) : 0, 0};
  case WEIR_OP_SELECT: return (Partials){0, a != 0, a == 0};
  case WEIR_OP_MODULO: return (Partials){1, -c, 0};
  case WEIR_OP_LESS:
  case WEIR_OP_AT_MOST:
  case WEIR_OP_EQUAL: return (Partials){0};
  case WEIR_OP_MIN:
  case WEIR_OP_MAX: return (Partials){value == a, value != a, 0};
  case WEIR_OP_ATAN2: return (Partials){b / (a * a + b * b), -a / (a * a + b * b), 0};
  default: return (Partials){Slope(op, a, value), 0, 0};
  }
}

/* The chain rule, from the result back to the variables. A branch that is not taken has no say, even if it is no
   number. */
static double Differentiate(const WeirProgram *program, const double point[4], double gradient[4])
{
  const double result = WeirProgramEvaluate(program, point), *values = program->values;
  double influences[program->count];
  memset(influences, 0, sizeof influences);
  influences[program->count - 1] = 1;
  for (int i = program->count - 1; i > 0; i--) {
    const WeirNode *node = &program->nodes[i];
    if (influences[i] == 0 || !(node->uses & WEIR_USES_SPACE)) continue;
    if (node->op == WEIR_OP_VARIABLE) gradient[(int)node->number] += influences[i];
    if (node->op == WEIR_OP_RASTER) gradient[0] = NAN;
    if (node->op <= WEIR_OP_RASTER) continue;
    const Partials by = ByOperands(node->op, values[node->a], values[node->b], values[node->c], values[i]);
    influences[node->a] += influences[i] * by.a;
    influences[node->b] += influences[i] * by.b;
    influences[node->c] += influences[i] * by.c;
  }
  return result;
}

static void LoadPoint(const WeirMesh *mesh, const WeirVec *positions, ptrdiff_t stride, int lane, double point[4])
{
  for (int d = 0; d < 3; d++) point[d] = d < mesh->dim ? mesh->origin[d] + positions[d * stride][lane] : 0;
  point[WEIR_TIME] = 0;
}

void WeirDataDifferentiate(const WeirData *data, const WeirExpression *expression, int count, const WeirVec *positions,
                           WeirVec *values, WeirVec *gradients)
{
  const WeirMesh *mesh = data->grid->mesh;
  for (int q = 0; q < count; q++)
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      double point[4], gradient[4] = {0};
      LoadPoint(mesh, positions + q, count, lane, point);
      values[q][lane] = Differentiate(WeirExpressionProgram(expression), point, gradient);
      for (int d = 0; d < mesh->dim && d < 3; d++) gradients[d * count + q][lane] = gradient[d];
    }
}

/* A walk along the points of the adaptive rule, which visits every piece that the formula's switches cut out. */
typedef struct {
  const WeirMesh *mesh;
  const WeirProgram *program;
  WeirEnclosure enclosure;
  bool started, jumps;
  double last[4];
} Walk;

/* The side of each cut, as bits. */
static uint32_t Sides(const Walk *walk, const double point[4])
{
  uint32_t sides = 0;
  for (int i = 0; i < walk->enclosure.numCuts; i++)
    sides |= (uint32_t)(WeirCutValue(&walk->enclosure.cuts[i], point) > 0) << i;
  return sides;
}

/* Whether the formula jumps at any of the cuts on the way between two points. */
static bool JumpsBetween(const Walk *walk, const double from[4], const double to[4], int halvings)
{
  if (Sides(walk, from) == Sides(walk, to)) return false;
  if (!halvings) {
    const double before = WeirProgramEvaluate(walk->program, from), after = WeirProgramEvaluate(walk->program, to);
    return !(fabs(after - before) <= 1e-12 * fabs(before));
  }
  double middle[4];
  for (int d = 0; d < 4; d++) middle[d] = 0.5 * (from[d] + to[d]);
  return JumpsBetween(walk, from, middle, halvings - 1) || JumpsBetween(walk, middle, to, halvings - 1);
}

static PetscErrorCode Visit(void *context, const WeirPoints *points, WeirVec *values)
{
  Walk *walk = context;
  for (int lane = 0; !walk->jumps && lane < WEIR_LANES && points->weights[lane] > 0; lane++) {
    double point[4];
    LoadPoint(walk->mesh, points->positions, 1, lane, point);
    walk->jumps = walk->started && JumpsBetween(walk, walk->last, point, 48);
    walk->started = true;
    memcpy(walk->last, point, sizeof point);
  }
  values[0] = WeirSplat(0);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDataSmoothness(WeirData *data, WeirExpression *expression, PetscInt cell, WeirSmoothness *smoothness)
{
  Walk walk = {.mesh = data->grid->mesh, .program = WeirExpressionProgram(expression)};
  WeirBox box = {.along = WEIR_USES_SPACE};
  WeirClearBounds(box.lower, box.upper);
  WeirCellBounds(walk.mesh, cell, -1, box.lower, box.upper);
  WeirEnclose(walk.program, &box, &walk.enclosure);
  /* A bell is about four of its scales wide. */
  *smoothness = walk.enclosure.roughness <= 2 ? WEIR_SMOOTH : WEIR_ROUGH;
  for (int i = 0; i < walk.enclosure.numCuts; i++)
    if (walk.enclosure.cuts[i].layer > 0) *smoothness = WEIR_ROUGH;
  if (walk.enclosure.numCuts == WEIR_MAX_CUTS) *smoothness = WEIR_BROKEN;
  if (!walk.enclosure.numCuts) return PETSC_SUCCESS;
  const WeirProgram *programs[1];
  const WeirIntegrands integrands = WeirDataIntegrands(data, 1, &expression, 0, data->grid->degree + 2, programs);
  WeirDetail detail;
  PetscCall(WeirFindDetail(data, cell, -1, &integrands, &(WeirSampler){1, Visit, &walk}, &detail));
  if (walk.jumps) *smoothness = WEIR_BROKEN;
  return PETSC_SUCCESS;
}
