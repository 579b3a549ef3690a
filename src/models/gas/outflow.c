/* A gas's outflow boundary: what lies beyond it, as the initial state tells, and how far a run has drifted from that.
 */
#include "models/gas/gas.h"

#include "physics/euler.h"

/* As in WeirOpenFaces, for one face batch after another. */
typedef struct {
  WeirVec *initial, *layers;
} Outflow;

static size_t Offset(const WeirBoundaryPart *part, PetscInt index)
{
  return (size_t)(index - part->first) * part->system->numVariables * part->grid->anyElement->numFaceNodes;
}

static WeirVec *Initial(const WeirBoundaryPart *part, PetscInt index)
{
  return ((const Outflow *)part->own)->initial + Offset(part, index);
}

static WeirVec *Layers(const WeirBoundaryPart *part, PetscInt index)
{
  return ((const Outflow *)part->own)->layers + Offset(part, index);
}

/* The rise of ln p from a cell's centre to a point, in a gas whose weight is borne by its pressure. */
static double HydrostaticRise(const WeirBoundaryPart *part, PetscInt place, const double point[3],
                              double densityOverPressure)
{
  double rise = 0, centre[3] = {0};
  WeirMeshCellCentre(part->grid->mesh, part->grid->batches[place / WEIR_LANES].cells[place % WEIR_LANES], centre);
  for (int d = 0; d < part->system->dim; d++) rise += WeirMeanParameter(part->data, place, d) * (point[d] - centre[d]);
  return rise * densityOverPressure;
}

/* A cell of an atmosphere keeps its layers when it is copied outwards. Any other variation in the initial state will
   move on, and must not be kept. The two are told apart by the pressure, which gravity explains in the first. */
static void FindLayers(const WeirBoundaryPart *part, PetscInt index)
{
  const WeirBoundaryFaces *batch = &part->grid->boundaries[index];
  WeirVec *layers = Layers(part, index);
  const WeirSystem *system = part->system;
  const ptrdiff_t n = part->grid->anyElement->numFaceNodes, last = system->dim + 1;
  WeirVec state[WEIR_MAX_VARIABLES], mean[WEIR_MAX_VARIABLES], trace[WEIR_MAX_VARIABLES];
  WeirVec *density = layers, *pressure = layers + last * n, misfit = WeirSplat(0), size = misfit;
  WeirGatherAverages(part->field, batch->places, state);
  system->toPrimitive(system, 1, state, mean);
  for (ptrdiff_t q = 0; q < n; q++) {
    for (ptrdiff_t v = 0; v < system->numVariables; v++) state[v] = Initial(part, index)[v * n + q];
    system->toPrimitive(system, 1, state, trace);
    density[q] = trace[0] / mean[0];
    pressure[q] = trace[last] / mean[last];
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      double point[3] = {0};
      for (ptrdiff_t d = 0; d < system->dim; d++) point[d] = batch->positions[d * n + q][lane];
      const double rise = HydrostaticRise(part, batch->places[lane], point, mean[0][lane] / mean[last][lane]);
      misfit[lane] = fmax(misfit[lane], fabs(log(pressure[q][lane]) - rise));
      size[lane] = fmax(size[lane], fabs(rise));
      /* An interface in the cell is no layer either. */
      density[q][lane] = fmin(fmax(density[q][lane], exp(-2 * fabs(rise))), exp(2 * fabs(rise)));
    }
  }
  for (ptrdiff_t i = 0; i < (last + 1) * n; i++) layers[i] = WeirSelect(2 * misfit < size, layers[i], WeirSplat(1));
}

static PetscErrorCode Survey(WeirBoundaryPart *part)
{
  PetscCall(WeirPoolAllocate(&part->pool, sizeof(Outflow), &part->own));
  Outflow *outflow = part->own;
  PetscCall(WeirKeepTraces(part, &outflow->initial));
  PetscCall(WeirPoolArray(&part->pool, Offset(part, part->end), &outflow->layers));
  for (size_t j = 0; j < Offset(part, part->end); j++) outflow->layers[j] = WeirSplat(1);
  for (PetscInt i = part->first; part->system->numParameters && i < part->end; i++) FindLayers(part, i);
  return PETSC_SUCCESS;
}

static PetscErrorCode Start(WeirBoundaryPart *part)
{
  const WeirSystem *system = part->system;
  const ptrdiff_t n = part->grid->anyElement->numFaceNodes, last = system->dim + 1;
  WeirSurroundings *all = part->model;
  PetscCall(WeirAgree(part->grid->mesh->comm, Survey(part)));
  double most[2] = {all->isOpen ? all->mostPressure : -HUGE_VAL, all->isOpen ? -all->leastPressure : -HUGE_VAL};
  for (PetscInt i = part->first; i < part->end; i++)
    for (ptrdiff_t q = 0; q < n; q++) {
      WeirVec state[WEIR_MAX_VARIABLES], trace[WEIR_MAX_VARIABLES];
      for (ptrdiff_t v = 0; v < system->numVariables; v++) state[v] = Initial(part, i)[v * n + q];
      system->toPrimitive(system, 1, state, trace);
      most[0] = fmax(most[0], WeirLargestLane(trace[last]));
      most[1] = fmax(most[1], WeirLargestLane(-trace[last]));
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, part->grid->mesh->comm));
  *all = (WeirSurroundings){true, -most[1], most[0]};
  return PETSC_SUCCESS;
}

static void OuterStates(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  const WeirSurroundings *all = part->model;
  const WeirTroubled *troubled = part->field->troubled;
  WeirVec average[WEIR_MAX_VARIABLES];
  WeirGatherAverages(part->field, part->grid->boundaries[index].places, average);
  const WeirOpenFaces open = {part->grid->anyElement->faceRule.weights,
                              average,
                              Initial(part, index),
                              Layers(part, index),
                              WeirLaneMask(troubled ? troubled->sides[index][0] : 0),
                              all->mostPressure - all->leastPressure};
  WeirEulerOpenStates(part->system, &open, nodes);
}

/* For each kind of drift, the least over this rank's part of the drift and of its negative. */
static void MeasureDrift(const WeirBoundaryPart *part, double least[WEIR_NUM_DRIFTS][2])
{
  const WeirGrid *grid = part->grid;
  const int n = grid->anyElement->numFaceNodes;
  for (int kind = 0; kind < WEIR_NUM_DRIFTS; kind++) least[kind][0] = least[kind][1] = HUGE_VAL;
  for (PetscInt i = part->first; i < part->end; i++) {
    const WeirVec *traces = WeirFaceLoad(&part->field->slots, i, 0, part->system->numVariables);
    for (ptrdiff_t q = 0; q < n; q++) {
      WeirVec drifts[WEIR_NUM_DRIFTS];
      WeirEulerOpenDrift(part->system, traces + q, Initial(part, i) + q, n,
                         WeirFaceNormals(grid, i) + q * grid->normalStride, drifts);
      for (int kind = 0; kind < WEIR_NUM_DRIFTS; kind++) {
        least[kind][0] = fmin(least[kind][0], -WeirLargestLane(-drifts[kind]));
        least[kind][1] = fmin(least[kind][1], -WeirLargestLane(drifts[kind]));
      }
    }
  }
}

/* A passing wave moves the state both ways, or on part of a boundary. A drift moves all of it one way. */
static PetscErrorCode WarnOfDrift(WeirBoundaryPart *part)
{
  static const double noticeable = 0.02;
  static const char *const names[] = {[WEIR_DRIFT_PRESSURE] = "pressure", [WEIR_DRIFT_INFLOW] = "speed of the inflow"};
  MPI_Comm comm = part->grid->mesh->comm;
  double least[WEIR_NUM_DRIFTS][2];
  MeasureDrift(part, least);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 2 * WEIR_NUM_DRIFTS, MPI_DOUBLE, MPI_MIN, comm));
  for (int kind = 0; kind < WEIR_NUM_DRIFTS; kind++) {
    const double drift = fmax(least[kind][0], least[kind][1]);
    if (!(drift > noticeable && isfinite(drift))) continue;
    WeirWarn(comm,
             "all along the outflow boundary '%s' the %s has drifted, to at least %.0f%% %s the initial one. If the "
             "surroundings stay as they began, give them with -bc_%s_type state.",
             part->condition->name, names[kind], 100 * drift, least[kind][0] > 0 ? "above" : "below",
             part->condition->name);
    break;
  }
  return PETSC_SUCCESS;
}

const WeirBoundaryType weirGasOutflow = {
    .name = "outflow", .copies = true, .start = Start, .review = WarnOfDrift, .outerStates = OuterStates};
