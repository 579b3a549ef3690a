/* Finds where rain or a boundary's data jumps in time. Steps that end there bring in exactly the water that was given.
   A formula that also varies in space is watched at the middle of the mesh's bounding box. */
#include "terrain/terrain.h"

#include "physics/shallow_water.h"

#include <float.h>

static double Value(const WeirDG *dg, WeirExpression *formula, const WeirTimeTable *table, double time)
{
  double middle[3] = {0};
  for (int d = 0; d < dg->mesh->dim; d++) middle[d] = 0.5 * (dg->mesh->lower[d] + dg->mesh->upper[d]);
  return table ? WeirTimeTableEvaluate(table, time) : WeirExpressionEvaluate(formula, middle, time);
}

/* Bisects towards the greater change. That of a continuous function dies away, and that of a jump does not. */
static double EndBeforeJump(const WeirDG *dg, WeirExpression *formula, const WeirTimeTable *table, double start,
                            double end)
{
  if (!table && !(formula && WeirExpressionUsesTime(formula))) return end;
  /* The stages' times are rounded, so the step keeps clear of the jump, and one more of next to no length crosses it.
   */
  double low = start, high = end * (1 + 2 * DBL_EPSILON);
  double before = Value(dg, formula, table, low), after = Value(dg, formula, table, high);
  const double least = 1e-3 * fabs(after - before) + 1e-9 * fabs(before);
  for (int halvings = 0; halvings < 80 && high - low > DBL_EPSILON * high; halvings++) {
    if (!(fabs(after - before) > least)) return end;
    const double middle = 0.5 * (low + high), value = Value(dg, formula, table, middle);
    const bool early = fabs(value - before) > fabs(after - value);
    *(early ? &high : &low) = middle;
    *(early ? &after : &before) = value;
  }
  if (!(fabs(after - before) > least)) return end;
  return fmin(end, low * (1 - 8 * DBL_EPSILON) > start ? low * (1 - 4 * DBL_EPSILON) : high);
}

double WeirTerrainNextJump(const WeirDG *dg, double start, double end)
{
  double next = end;
  if (dg->system->numFields)
    next = EndBeforeJump(dg, dg->system->fields[WEIR_FIELD_RAIN].expression, NULL, start, next);
  for (const WeirCondition *condition = dg->conditions; condition < dg->conditions + dg->numConditions; condition++)
    for (int i = 0; i < condition->numData; i++)
      next = EndBeforeJump(dg, condition->data[i], condition->table, start, next);
  return next < end ? next : HUGE_VAL;
}
