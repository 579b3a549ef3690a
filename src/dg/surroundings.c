/* What lies beyond the outflow boundaries, as the initial state tells it, and how far a run has drifted from that. */
#include "dg/inspect.h"

#include <string.h>

/* The rise of ln p from a cell's centre to a point, in a gas whose weight is borne by its pressure. */
static double HydrostaticRise(const WeirDG *dg, PetscInt place, const double point[3], double densityOverPressure)
{
  const WeirBatch *batch = &dg->batches[place / WEIR_LANES];
  const WeirElement *element = &batch->reference->element;
  const int lane = (int)(place % WEIR_LANES), dim = element->dim;
  const WeirVec *gravity = dg->cellFields.values + (dg->fieldsVary ? batch->nodes * dim : 0);
  double rise = 0, centre[3] = {0};
  WeirMeshCellCentre(dg->mesh, batch->cells[lane], centre);
  for (int d = 0; d < dim; d++) {
    double pull = 0;
    for (int q = 0; q < element->numNodes; q++) pull += element->volumeRule.weights[q] * gravity[q * dim + d][lane];
    rise += pull * (point[d] - centre[d]);
  }
  return rise * densityOverPressure;
}

/* A cell of an atmosphere keeps its layers when it is copied outwards. Any other variation in the initial state will
   move on, and must not be kept. The two are told apart by the pressure, which gravity explains in the first. */
static void FindLayers(const WeirDG *dg, const WeirBoundaryBatch *batch)
{
  const WeirSystem *system = dg->system;
  const ptrdiff_t n = dg->anyElement->numFaceNodes, last = system->numVariables - 1;
  WeirVec state[WEIR_MAX_VARIABLES], mean[WEIR_MAX_VARIABLES], trace[WEIR_MAX_VARIABLES];
  WeirVec *density = batch->layers, *pressure = batch->layers + last * n, misfit = WeirSplat(0), size = misfit;
  WeirGatherAverages(dg, batch->places, state);
  system->toPrimitive(system, state, mean);
  for (ptrdiff_t q = 0; q < n; q++) {
    for (ptrdiff_t v = 0; v <= last; v++) state[v] = batch->initial[v * n + q];
    system->toPrimitive(system, state, trace);
    density[q] = trace[0] / mean[0];
    pressure[q] = trace[last] / mean[last];
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      double point[3] = {0};
      for (ptrdiff_t d = 0; d < system->dim; d++) point[d] = batch->positions[d * n + q][lane];
      const double rise = HydrostaticRise(dg, batch->places[lane], point, mean[0][lane] / mean[last][lane]);
      misfit[lane] = fmax(misfit[lane], fabs(log(pressure[q][lane]) - rise));
      size[lane] = fmax(size[lane], fabs(rise));
      /* An interface in the cell is no layer either. */
      density[q][lane] = fmin(fmax(density[q][lane], exp(-2 * fabs(rise))), exp(2 * fabs(rise)));
    }
  }
  for (ptrdiff_t i = 0; i < (last + 1) * n; i++)
    batch->layers[i] = WeirSelect(2 * misfit < size, batch->layers[i], WeirSplat(1));
}

static PetscErrorCode KeepTraces(WeirDG *dg)
{
  const WeirSystem *system = dg->system;
  const size_t size = (size_t)dg->anyElement->numFaceNodes * system->numVariables;
  for (PetscInt i = 0; system->openStates && i < dg->numBoundaryBatches; i++) {
    WeirBoundaryBatch *batch = &dg->boundaries[i];
    if (batch->condition->kind != WEIR_BOUNDARY_OUTFLOW) continue;
    PetscCall(WeirPoolArray(&dg->pool, 2 * size, &batch->initial));
    memcpy(batch->initial, WeirFaceLoad(dg, &dg->faces[i], 0, system->numVariables), size * sizeof *batch->initial);
    batch->layers = batch->initial + size;
    for (size_t j = 0; j < size; j++) batch->layers[j] = WeirSplat(1);
    if (system->drift) FindLayers(dg, batch);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDGSurveySurroundings(WeirDG *dg)
{
  const WeirSystem *system = dg->system;
  const ptrdiff_t n = dg->anyElement->numFaceNodes, last = system->numVariables - 1;
  PetscCall(WeirAgree(dg->mesh->comm, KeepTraces(dg)));
  if (!system->openDrift) return PETSC_SUCCESS; /* only a gas is known to have a pressure */
  double most[2] = {-HUGE_VAL, -HUGE_VAL};      /* of the pressure, and of its negative */
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++)
    for (ptrdiff_t q = 0; dg->boundaries[i].initial && q < n; q++) {
      WeirVec state[WEIR_MAX_VARIABLES], trace[WEIR_MAX_VARIABLES];
      for (ptrdiff_t v = 0; v <= last; v++) state[v] = dg->boundaries[i].initial[v * n + q];
      system->toPrimitive(system, state, trace);
      most[0] = fmax(most[0], WeirLargestLane(trace[last]));
      most[1] = fmax(most[1], WeirLargestLane(-trace[last]));
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, dg->mesh->comm));
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) dg->boundaries[i].pressureSpread = most[0] + most[1];
  return PETSC_SUCCESS;
}

/* For each kind of drift, the least over this rank's part of a boundary of the drift and of its negative. */
static void MeasureDrift(const WeirDG *dg, const WeirCondition *condition, double least[WEIR_NUM_DRIFTS][2])
{
  const WeirSystem *system = dg->system;
  const int n = dg->anyElement->numFaceNodes;
  for (int kind = 0; kind < WEIR_NUM_DRIFTS; kind++) least[kind][0] = least[kind][1] = HUGE_VAL;
  for (PetscInt i = 0; i < dg->numBoundaryBatches; i++) {
    if (dg->boundaries[i].condition != condition) continue;
    const WeirVec *traces = WeirFaceLoad(dg, &dg->faces[i], 0, system->numVariables);
    for (ptrdiff_t q = 0; q < n; q++) {
      WeirVec drifts[WEIR_NUM_DRIFTS];
      system->openDrift(system, traces + q, dg->boundaries[i].initial + q, n,
                        WeirFaceNormals(dg, i) + q * dg->normalStride, drifts);
      for (int kind = 0; kind < WEIR_NUM_DRIFTS; kind++) {
        least[kind][0] = fmin(least[kind][0], -WeirLargestLane(-drifts[kind]));
        least[kind][1] = fmin(least[kind][1], -WeirLargestLane(drifts[kind]));
      }
    }
  }
}

/* A passing wave moves the state both ways, or on part of a boundary. A drift moves all of it one way. */
PetscErrorCode WeirDGWarnOfDrift(const WeirDG *dg)
{
  static const double noticeable = 0.02;
  static const char *const names[] = {[WEIR_DRIFT_PRESSURE] = "pressure", [WEIR_DRIFT_INFLOW] = "speed of the inflow"};
  for (int c = 0; dg->system->openDrift && c < dg->numConditions; c++) {
    const WeirCondition *condition = &dg->conditions[c];
    if (condition->kind != WEIR_BOUNDARY_OUTFLOW) continue;
    double least[WEIR_NUM_DRIFTS][2];
    MeasureDrift(dg, condition, least);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 2 * WEIR_NUM_DRIFTS, MPI_DOUBLE, MPI_MIN, dg->mesh->comm));
    for (int kind = 0; kind < WEIR_NUM_DRIFTS; kind++) {
      const double drift = fmax(least[kind][0], least[kind][1]);
      if (!(drift > noticeable && isfinite(drift))) continue;
      WeirWarn(dg->mesh->comm,
               "all along the outflow boundary '%s' the %s has drifted, to at least %.0f%% %s the initial one. If the "
               "surroundings stay as they began, give them with -bc_%s_type state.",
               condition->name, names[kind], 100 * drift, least[kind][0] > 0 ? "above" : "below", condition->name);
      break;
    }
  }
  return PETSC_SUCCESS;
}
