#include "time/data_step.h"

#include "input/enclosure.h"

#include <float.h>
#include <string.h>

/* By the scheme's order: the roughness that a step may span, which is half its length over the data's time scale, and
   the least number of steps between two switches, if the data varies there. */
static const double mostRoughness[] = {0, 0.1, 0.15, 0.25, 0.25};
static const int stepsBetweenSwitches[] = {0, 100, 24, 16, 16};

/* In a step, a jump in space may move this share of a cell, and of the region that it crosses. */
static const double cellShare = 0.75, regionShare = 1.0 / 128;

/* One formula, over the region where it is read. */
typedef struct {
  WeirExpression *formula;
  WeirBox box;
  int order;
  double cellSize, mostMove;
  int budget; /* of enclosures for one question; one that they do not settle is taken to hide nothing */
} Watch;

static void Enclose(const Watch *watch, WeirBox box, double from, double to, WeirEnclosure *found)
{
  box.lower[WEIR_TIME] = fmin(from, to);
  box.upper[WEIR_TIME] = fmax(from, to);
  WeirEnclose(WeirExpressionProgram(watch->formula), &box, found);
}

/* A time just beyond the first switch on the way from `from` to `to`, which may lie before it; NAN if there is none. */
static double FindSwitch(const Watch *watch, double from, double to, double tiny, int *budget)
{
  WeirEnclosure found;
  bool possible = false;
  const WeirProgram *program = WeirExpressionProgram(watch->formula);
  if (--*budget < 0) return NAN;
  Enclose(watch, watch->box, from, to, &found);
  for (int c = 0; c < found.numCuts; c++) possible |= found.cuts[c].uses == WEIR_USES_TIME;
  if (!possible) return NAN;
  const double middle = 0.5 * (from + to);
  if (fabs(to - from) <= fmax(tiny, DBL_EPSILON * middle))
    return WeirTimeSwitches(program, from) != WeirTimeSwitches(program, to) ? to : NAN;
  const double early = FindSwitch(watch, from, middle, tiny, budget);
  if (!isnan(early)) return early;
  /* A kink that lies just there is in neither half. */
  const double next = nextafter(middle, to);
  if (WeirTimeSwitches(program, middle) != WeirTimeSwitches(program, next)) return next;
  return FindSwitch(watch, middle, to, tiny, budget);
}

static double NextSwitch(const Watch *watch, double from, double to)
{
  int budget = 2000;
  /* Only at t = 0 could the halving go on and on. */
  return FindSwitch(watch, from, to, from > 0 && to > 0 ? 0 : 1e-12 * fmin(1, fabs(to - from)), &budget);
}

/* muparser rearranges sums, and may see the switch a little later. The next step must start beyond it for both. */
static double Beyond(const Watch *watch, double time)
{
  double point[4], margin = 2 * DBL_EPSILON * time;
  for (int i = 0; i < 3; i++) point[i] = 0.5 * (watch->box.lower[i] + watch->box.upper[i]);
  if (WeirExpressionProgram(watch->formula)->raster) point[0] = NAN; /* only some ranks hold it there */
  for (int tries = 0; tries < 10; tries++, margin *= 4) {
    point[WEIR_TIME] = time + margin;
    const double own = WeirProgramEvaluate(WeirExpressionProgram(watch->formula), point);
    if (!(fabs(WeirExpressionEvaluate(watch->formula, point, time + margin) - own) > 1e-6 * fabs(own) + DBL_MIN))
      return time + margin;
  }
  return time * (1 + 2 * DBL_EPSILON);
}

/* Over a large region the enclosure pairs the fastest change with the greatest value, which may lie far apart. So the
   region is halved until each part passes, or a small one fails. */
static bool Resolves(const Watch *watch, WeirBox box, double start, double end, int *budget)
{
  WeirEnclosure found;
  if (--*budget < 0) return true;
  Enclose(watch, box, start, end, &found);
  const bool rough = found.roughness > mostRoughness[watch->order];
  bool moving = false;
  double sweep = 0;
  unsigned uses = rough ? found.uses : 0;
  for (const WeirCut *cut = found.cuts; cut < found.cuts + found.numCuts; cut++) {
    if (cut->uses == WEIR_USES_TIME) continue;
    moving = true;
    sweep = fmax(sweep, cut->sweep);
    uses |= cut->uses;
  }
  if (!rough && !moving) return true;

  int widest = 0;
  double width = 0;
  WeirBox middle = box;
  for (int i = 0; i < 3; i++) {
    middle.lower[i] = middle.upper[i] = 0.5 * (box.lower[i] + box.upper[i]);
    if (!(uses >> i & 1) || box.upper[i] - box.lower[i] <= width) continue;
    width = box.upper[i] - box.lower[i];
    widest = i;
  }
  if (rough) {
    Enclose(watch, middle, start, end, &found);
    if (found.roughness > mostRoughness[watch->order]) return false;
  }
  const bool fast = moving && !(2 * sweep * width <= watch->mostMove);
  if (fast && width <= watch->cellSize / 8) return false;
  if (!fast && width <= watch->cellSize * (rough ? 1.0 / 32 : 2)) return true;
  WeirBox other = box;
  box.upper[widest] = other.lower[widest] = middle.lower[widest];
  return Resolves(watch, box, start, end, budget) && Resolves(watch, other, start, end, budget);
}

static bool IsResolved(const Watch *watch, double start, double length)
{
  int budget = watch->budget;
  /* Short of the end, where a switch may have come already. */
  return Resolves(watch, watch->box, start, start + length * (1 - 1e-6), &budget);
}

/* Finds the longest resolved step to an eighth. At a pole there is none, and a very short one passes over it. */
static double EndOfResolved(const Watch *watch, double start, double end)
{
  double length = end - start;
  if (IsResolved(watch, start, length)) return end;
  const double shortest = start > 0 ? 1e-11 * start : 1e-11 * fmin(1, length);
  do length /= 2;
  while (length > shortest && !IsResolved(watch, start, length));
  for (int i = 1; i <= 3; i++) {
    const double longer = length * pow(2, ldexp(1, -i));
    if (IsResolved(watch, start, longer)) length = longer;
  }
  return fmin(end, start + length);
}

/* A polynomial has no time scale but the distance between the switches around it. The horizon stands in for a later
   switch where nothing else would keep one step from spanning the whole of a rising flood. */
static double EndWithinPiece(const Watch *watch, double start, double end, double horizon)
{
  WeirEnclosure found;
  double count = stepsBetweenSwitches[watch->order];
  Enclose(watch, watch->box, start, start + (end - start) * (1 - 1e-6), &found);
  if (found.change == 0) return end;
  const double reach = count * (end - start), next = fmin(NextSwitch(watch, start, start + reach), horizon);
  if (!isfinite(next)) return end;
  const double previous = NextSwitch(watch, start * (1 + 4 * DBL_EPSILON), fmax(0, start - reach));
  if (isnan(previous) && start > reach) return end;
  const double first = isnan(previous) ? 0 : previous;
  if (watch->order == 1) {
    /* The error of the first order is in proportion to the change. */
    Enclose(watch, watch->box, start + (first - start) * (1 - 1e-6), start + (next - start) * (1 - 1e-6), &found);
    count *= fmin(1, 2 * found.change / fmax(-found.lower, found.upper));
  }
  const double length = (1 + 1e-6) * (next - first) / count;
  return length > 1e-11 * start ? fmin(end, start + length) : end;
}

static double FormulaStepEnd(const WeirScheme *scheme, WeirExpression *formula, const double lower[3],
                             const double upper[3], double start, double end, double horizon)
{
  if (!formula || !WeirExpressionUsesTime(formula)) return end;
  const WeirMesh *mesh = scheme->grid->mesh;
  Watch watch = {formula,
                 {.along = WEIR_USES_TIME, .firstOrder = scheme->method.rungeKutta->order == 1},
                 scheme->method.rungeKutta->order,
                 scheme->grid->cellSize,
                 0,
                 (int)PetscMax(1024, PetscMin(mesh->numGlobalCells / 4, 8192))};
  memcpy(watch.box.lower, lower, mesh->dim * sizeof *lower);
  memcpy(watch.box.upper, upper, mesh->dim * sizeof *upper);
  double size = watch.cellSize;
  for (int d = 0; d < mesh->dim; d++) size = fmax(size, upper[d] - lower[d]);
  watch.mostMove = fmin(cellShare * watch.cellSize, regionShare * size);
  /* No stage lies at the very end of a step, so one that ends just beyond a switch sees nothing of what follows. */
  const double next = NextSwitch(&watch, start, end);
  if (!isnan(next)) end = fmin(end, Beyond(&watch, next));
  if (end - start <= 1e-11 * fmax(start, start > 0 ? 0 : 1)) return end;
  return EndWithinPiece(&watch, start, EndOfResolved(&watch, start, end), horizon);
}

double WeirDataStepEnd(const WeirScheme *scheme, double start, double end, double until, bool adrift)
{
  const double horizon = adrift || scheme->method.rungeKutta->order == 1 ? until : HUGE_VAL;
  if (!isfinite(end) || !(end > start)) return end;
  for (int i = 0; i < scheme->system->numParameters; i++)
    end = FormulaStepEnd(scheme, scheme->system->parameters[i].expression, scheme->grid->mesh->lower,
                         scheme->grid->mesh->upper, start, end, horizon);
  for (const WeirSignal *signal = scheme->signals; signal; signal = signal->next)
    end = signal->table ? WeirRateTableStepEnd(signal->table, scheme->method.rungeKutta->order, start, end)
                        : FormulaStepEnd(scheme, signal->formula, scheme->grid->mesh->lower, scheme->grid->mesh->upper,
                                         start, end, horizon);
  for (const WeirBoundaryPart *part = scheme->parts; part < scheme->parts + scheme->numParts; part++) {
    const WeirCondition *condition = part->condition;
    if (!(part->lower[0] <= part->upper[0])) continue; /* it reaches no face */
    if (condition->table) end = WeirTableStepEnd(part, scheme->method.rungeKutta->order, start, end);
    for (int i = 0; i < condition->numData; i++)
      end = FormulaStepEnd(scheme, condition->data[i], part->lower, part->upper, start, end, horizon);
  }
  return end;
}
