#include "models/water/supplies.h"

#include "base/exact_sum.h"
#include "mesh/bounds.h"
#include "mesh/disc.h"
#include "models/water/water.h"

/* What one supply gives one batch. */
typedef struct Delivery {
  WeirVec depth; /* for a unit of the rate */
  struct Supply *supply;
  struct Delivery *next;
} Delivery;

typedef struct Supply {
  const WeirSupplyInput *input;
  double time, rate; /* as last asked for */
  double mostPace;   /* of this rank's cells, times their depth */
} Supply;

/* The supplies of one source. */
typedef struct {
  WeirScheme *scheme;
  int count;
  Supply *supplies;
  Delivery **deliveries; /* [batch] */
} Supplies;

static double Rate(const WeirScheme *scheme, Supply *supply, double time)
{
  const WeirSignal *signal = &supply->input->rate;
  if (time == supply->time) return supply->rate;
  if (signal->table) {
    supply->time = time;
    return supply->rate = WeirTimeTableEvaluate(signal->table, time);
  }
  const WeirVec rate = WeirSplat(WeirExpressionEvaluate(signal->formula, (const double[3]){0}, time));
  if (isfinite(rate[0]) && rate[0] >= 0) {
    supply->time = time;
    return supply->rate = rate[0];
  }
  char option[sizeof supply->input->name + 16];
  (void)snprintf(option, sizeof option, "%s_discharge", supply->input->name);
  if (!scheme->data->fault) scheme->data->fault = WeirDataCheck(scheme->data, option, 0, 1, NULL, time, &rate, 1);
  return 0;
}

static void Add(void *context, WeirUpdate *update)
{
  const Supplies *all = context;
  const WeirElement *element = update->cells.element;
  /* At the middle of the step, forward Euler too integrates a table exactly. */
  const double time = update->time + (update->task->scheme->order == 1 ? 0.5 * update->task->length : 0);
  for (const Delivery *delivery = all->deliveries[update->index]; delivery; delivery = delivery->next) {
    const double rate = Rate(all->scheme, delivery->supply, time);
    for (int i = 0; i < (element->nodal ? element->numBasis : 1); i++)
      update->residual[i] =
          WeirSelect(delivery->depth > 0, update->residual[i] + rate * delivery->depth, update->residual[i]);
  }
}

/* Before every step, which is also the time to keep the land awake that a supply may wet. */
static void BoundRate(void *context, double time, WeirTally *tally)
{
  const Supplies *all = context;
  const WeirScheme *scheme = all->scheme;
  for (PetscInt b = 0; scheme->quietSteps && b < scheme->grid->numBatches; b++)
    if (all->deliveries[b]) scheme->quietSteps[b] = 0;
  for (Supply *supply = all->supplies; supply < all->supplies + all->count; supply++)
    tally->stableRate =
        WeirMax(WeirSplat(WeirRunoffRate(scheme, Rate(scheme, supply, time) * supply->mostPace)), tally->stableRate);
}

static PetscErrorCode Deliver(Supplies *all, Supply *supply, PetscInt index, WeirVec depth)
{
  Delivery *delivery = NULL;
  if (!WeirAny(depth > 0)) return PETSC_SUCCESS;
  PetscCall(WeirPoolArray(&all->scheme->pool, 1, &delivery));
  *delivery = (Delivery){depth, supply, all->deliveries[index]};
  all->deliveries[index] = delivery;
  supply->mostPace =
      fmax(supply->mostPace, WeirLargestLane(depth * WeirRunoffPace(&all->scheme->grid->batches[index])));
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(WeirScheme *scheme, const char *name, int count, const WeirSupplyInput *inputs,
                             Supplies **created)
{
  PetscCall(WeirPoolArray(&scheme->pool, 1, created));
  Supplies *all = *created;
  *all = (Supplies){.scheme = scheme, .count = count};
  PetscCall(WeirPoolArray(&scheme->pool, count, &all->supplies));
  PetscCall(WeirPoolArray(&scheme->pool, scheme->grid->numBatches, &all->deliveries));
  for (int i = 0; i < count; i++) {
    all->supplies[i] = (Supply){.input = &inputs[i], .time = NAN};
    PetscCall(WeirSchemeAddSignal(scheme, inputs[i].rate));
  }
  WeirSchemeAddSource(scheme, (WeirSource){.context = all, .add = Add, .boundRate = BoundRate, .name = name});
  return PETSC_SUCCESS;
}

static PetscErrorCode AddRain(WeirScheme *scheme, const WeirSupplyInput *input)
{
  Supplies *all = NULL;
  PetscCall(Create(scheme, "rain", 1, input, &all));
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) PetscCall(Deliver(all, all->supplies, b, WeirSplat(1)));
  return PETSC_SUCCESS;
}

/* A cell's part of an inlet, and the sum of all. */
typedef struct {
  const WeirSupplyInput *input;
  bool isPoint;
  PetscInt cell; /* that holds a point, if it is this rank's */
  double total;
} Footprint;

static double Part(const WeirMesh *mesh, const Footprint *footprint, PetscInt cell)
{
  const WeirSupplyInput *input = footprint->input;
  if (footprint->isPoint) return cell == footprint->cell;
  double lower[3], upper[3];
  WeirClearBounds(lower, upper);
  WeirCellBounds(mesh, cell, -1, lower, upper);
  for (int d = 0; d < mesh->dim; d++)
    if (lower[d] > input->centre[d] + input->radius || upper[d] < input->centre[d] - input->radius) return 0;
  return WeirCellInDisc(mesh, cell, input->centre, input->radius);
}

static PetscErrorCode Survey(const WeirMesh *mesh, Footprint *footprint)
{
  const WeirSupplyInput *input = footprint->input;
  WeirExactSum sum = {0};
  for (PetscInt cell = 0; input->radius > 0 && cell < mesh->numCells; cell++)
    WeirExactSumAdd(&sum, Part(mesh, footprint, cell));
  PetscCall(WeirExactSumReduce(mesh->comm, 1, &sum, &footprint->total));
  if (footprint->total > 0) return PETSC_SUCCESS;
  double xi[1][3];
  bool found = false;
  PetscCall(WeirMeshLocate(mesh, 1, &input->centre, &footprint->cell, xi, &found));
  WeirCheckInput(found,
                 "-%s_at: the inlet lies outside the mesh; move it, or give it a -%s_radius that reaches the mesh",
                 input->name, input->name);
  footprint->isPoint = true;
  footprint->total = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode Spread(Supplies *all, Supply *supply, const Footprint *footprint)
{
  const WeirGrid *grid = all->scheme->grid;
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    WeirVec parts = WeirSplat(0);
    for (int lane = 0; lane < WEIR_LANES; lane++)
      parts[lane] = Part(grid->mesh, footprint, grid->batches[b].cells[lane]);
    PetscCall(Deliver(all, supply, b, parts / footprint->total * WeirBatchInverseVolume(&grid->batches[b])));
  }
  (void)Rate(all->scheme, supply, 0);
  return all->scheme->data->fault;
}

PetscErrorCode WeirAddSupplies(WeirScheme *scheme, const WeirSupplyInputs *inputs)
{
  const WeirMesh *mesh = scheme->grid->mesh;
  Supplies *all = NULL;
  if (inputs->rain.rate.table) PetscCall(WeirAgree(mesh->comm, AddRain(scheme, &inputs->rain)));
  if (!inputs->numInlets) return PETSC_SUCCESS;
  PetscCall(WeirAgree(mesh->comm, Create(scheme, "inlets", inputs->numInlets, inputs->inlets, &all)));
  for (int i = 0; all && i < inputs->numInlets; i++) {
    Footprint footprint = {.input = &inputs->inlets[i]};
    PetscCall(WeirAgree(mesh->comm, Survey(mesh, &footprint)));
    PetscCall(WeirAgree(mesh->comm, Spread(all, &all->supplies[i], &footprint)));
  }
  return PETSC_SUCCESS;
}
