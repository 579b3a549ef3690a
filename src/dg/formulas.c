/* The user's formulas at the nodes of a batch, and the faults in their values. */
#include "dg/dg.h"

#include <stdio.h>

enum { TEXT_LENGTH = 600 };

PetscErrorCode WeirReadPrimitives(WeirOptions *options, const WeirSystem *system, const char *prefix, bool required,
                                  WeirExpression **expressions)
{
  for (int v = 0; v < system->numConserved; v++) {
    const char *name = system->primitiveNames[v];
    PetscCall(WeirOptionExpression(options, &expressions[v], "%s_%s", prefix, name));
    WeirCheckInput(expressions[v] || !required || system->optional[v],
                   "-%s_%s is missing: give a formula or a number for it", prefix, name);
  }
  char velocity[TEXT_LENGTH];
  (void)snprintf(velocity, sizeof velocity, "%s_v", prefix);
  return system->momentum ? WeirCheckSpareAxes(options, system->dim, velocity) : PETSC_SUCCESS;
}

static void Position(const WeirDG *dg, const WeirVec *positions, int count, int node, int lane, double position[3])
{
  for (int d = 0; d < 3; d++)
    position[d] = positions && d < dg->mesh->dim ? dg->mesh->origin[d] + positions[d * count + node][lane] : 0;
}

void WeirDGEvaluate(const WeirDG *dg, WeirExpression *expression, int count, const WeirVec *positions, double time,
                    WeirVec *values, int stride)
{
  double position[3] = {0};
  const bool varies = expression && WeirExpressionUsesPosition(expression);
  const double uniform = expression && !varies ? WeirExpressionEvaluate(expression, position, time) : 0;
  for (int q = 0; q < count; q++, values += stride) {
    *values = WeirSplat(uniform);
    for (int lane = 0; varies && lane < WEIR_LANES; lane++) {
      Position(dg, positions, count, q, lane, position);
      (*values)[lane] = WeirExpressionEvaluate(expression, position, time);
    }
  }
}

void WeirDescribePlace(int dim, const double position[3], double time, char *text, size_t size)
{
  size_t length = 0;
  for (int d = 0; d < dim && d < 3 && length < size; d++)
    length += snprintf(text + length, size - length, "%c = %.9g, ", 'x' + d, position[d]);
  if (length < size) (void)snprintf(text + length, size - length, "t = %.9g", time);
}

static PetscErrorCode Fault(const WeirDG *dg, const char *what, const char *rule, const WeirVec *positions, int count,
                            int node, int lane, double time)
{
  double position[3] = {0};
  char place[TEXT_LENGTH];
  Position(dg, positions, count, node, lane, position);
  WeirDescribePlace(positions ? dg->mesh->dim : 0, position, time, place, sizeof place);
  SETERRQ(PETSC_COMM_SELF, time > 0 ? WEIR_ERR_RUN : WEIR_ERR_INPUT, "%s at %s: %s", what, place, rule);
}

PetscErrorCode WeirDGCheckValues(const WeirDG *dg, const char *option, double least, int count,
                                 const WeirVec *positions, double time, const WeirVec *values, int stride)
{
  for (int q = 0; q < count; q++, values += stride) {
    const unsigned bad = WeirLaneBits(~(WeirIsFinite(*values) & (*values >= least)));
    if (!bad) continue;
    const int lane = __builtin_ctz(bad);
    char what[TEXT_LENGTH];
    (void)snprintf(what, sizeof what, "-%s is %g", option, (*values)[lane]);
    return Fault(dg, what, least == 0 ? "it must be finite and not negative" : "it must be finite", positions, count, q,
                 lane, time);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGConserve(WeirDG *dg, const char *prefix, int count, const WeirVec *positions, double time,
                              WeirVec *values)
{
  const WeirSystem *system = dg->system;
  for (int q = 0; q < count; q++) {
    WeirVec primitive[WEIR_MAX_VARIABLES], state[WEIR_MAX_VARIABLES];
    for (int v = 0; v < system->numConserved; v++) primitive[v] = values[v * count + q];
    system->fromPrimitive(system, primitive, state);
    WeirMask good = ~(WeirMask){0};
    for (int v = 0; v < system->numConserved; v++) {
      values[v * count + q] = state[v];
      good &= WeirIsFinite(state[v]);
    }
    if (system->bounded) good &= (state[0] >= system->bounds[0]) & (state[0] <= system->bounds[1]);
    if (!system->scalar) good &= system->set.contains(&system->set, (WeirStates){state, 1});
    if (WeirAny(~good)) {
      const int lane = __builtin_ctz(WeirLaneBits(~good));
      char what[TEXT_LENGTH];
      size_t length = snprintf(what, sizeof what, "-%s_* gives", prefix);
      for (int v = 0; v < system->numConserved && length < sizeof what; v++)
        length += snprintf(what + length, sizeof what - length, "%s %s = %.9g", v ? "," : "", system->primitiveNames[v],
                           primitive[v][lane]);
      return Fault(dg, what, system->rule, positions, count, q, lane, time);
    }
    if (!system->scalar) continue;
    dg->dataRange[0] = fmin(dg->dataRange[0], -WeirLargestLane(-state[0]));
    dg->dataRange[1] = fmax(dg->dataRange[1], WeirLargestLane(state[0]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGFillFields(WeirDG *dg, int count, const WeirVec *positions, double time, WeirVec *values)
{
  const int numFields = dg->system->numFields;
  for (int i = 0; i < numFields; i++) {
    const WeirField *field = &dg->system->fields[i];
    WeirDGEvaluate(dg, field->expression, count, positions, time, values + i, numFields);
    PetscCall(WeirDGCheckValues(dg, field->option, field->least, count, positions, time, values + i, numFields));
  }
  return PETSC_SUCCESS;
}

int WeirDGMostNodes(const WeirDG *dg)
{
  int most = dg->anyElement->numFaceNodes;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) most = PetscMax(most, dg->references[shape].element.numNodes);
  return most;
}

PetscErrorCode WeirDGSetUpFields(WeirDG *dg)
{
  const size_t numFields = dg->system->numFields, dim = dg->mesh->dim;
  WeirFieldStore *store = &dg->cellFields;
  for (size_t i = 0; i < numFields; i++) {
    const WeirExpression *expression = dg->system->fields[i].expression;
    dg->fieldsVary |= expression && WeirExpressionUsesPosition(expression);
    dg->fieldsUnsteady |= expression && WeirExpressionUsesTime(expression);
  }
  dg->unsteady |= dg->fieldsUnsteady;
  PetscCall(WeirPoolArray(&dg->pool, numFields * (dg->fieldsVary ? dg->numNodes : (size_t)WeirDGMostNodes(dg)),
                          &store->values));
  if (!dg->fieldsVary) {
    dg->faceFields = *store;
    return WeirDGFillFields(dg, WeirDGMostNodes(dg), NULL, 0, store->values);
  }
  if (dg->fieldsUnsteady) PetscCall(WeirPoolArray(&dg->pool, dim * dg->numNodes, &store->positions));
  for (PetscInt b = 0; b < dg->numBatches; b++) {
    const WeirBatch *batch = &dg->batches[b];
    const WeirMatrix *map = &batch->reference->fine.nodePositions;
    WeirVec *positions = store->positions ? store->positions + dim * batch->nodes : dg->scratch.fine;
    WeirBatchPositions(dg, batch, map, positions);
    PetscCall(WeirDGFillFields(dg, map->numRows, positions, 0, store->values + numFields * batch->nodes));
  }
  return PETSC_SUCCESS;
}

void WeirDGUpdateUniformFields(WeirDG *dg, double time)
{
  if (dg->fieldsUnsteady && !dg->fieldsVary && !dg->fault)
    dg->fault = WeirDGFillFields(dg, WeirDGMostNodes(dg), NULL, time, dg->cellFields.values);
}

const WeirVec *WeirDGFields(WeirDG *dg, const WeirFieldStore *store, size_t offset, int count, double time)
{
  dg->fieldsTime = time;
  if (!dg->fieldsVary) return store->values;
  WeirVec *values = store->values + offset * dg->system->numFields;
  if (dg->fieldsUnsteady && !dg->fault)
    dg->fault = WeirDGFillFields(dg, count, store->positions + offset * dg->mesh->dim, time, values);
  return values;
}
