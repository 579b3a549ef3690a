#include "models/gas/atmosphere.h"

#include "data/detail.h"
#include "data/smoothness.h"
#include "limiter/gas.h"
#include "limiter/subcell_limiter.h"

/* One batch, with the density first and the pressure second wherever there are two. */
typedef struct {
  WeirScheme *scheme;
  const WeirBatch *batch;
  const WeirElement *element;
  WeirExpression *formulas[2];
  WeirSlots slots;
  /* Scratch space, for all volume or boundary nodes. */
  WeirVec *positions, *shifts, *gradients, *normals;
  WeirVec *exact[2];            /* by the formulas: at the volume nodes, and later at the boundary nodes */
  WeirVec *inside[2], *held[2]; /* by the polynomials, at each of those */
} Survey;

static WeirVec *Slot(const Survey *survey, ptrdiff_t face)
{
  return survey->slots.values + survey->batch->slots + face * survey->element->slotSize;
}

static void LoadNode(const Survey *survey, const WeirVec *state, ptrdiff_t stride, WeirVec *const values[2],
                     ptrdiff_t node)
{
  const WeirGas *gas = survey->scheme->system->data;
  const WeirGasState u = WeirGasLoad(gas->dim, gas->gamma, state, stride);
  values[0][node] = u.density;
  values[1][node] = u.pressure;
}

/* Fills the volume nodes' values, and gives the formulas' gravity less the push of their pressure, on a unit of the
   polynomials' mass. Returns the lanes in which the pressure bears the better part of the weight. */
static WeirMask WeighNodes(const Survey *survey, WeirVec *gravities)
{
  WeirScheme *scheme = survey->scheme;
  const ptrdiff_t n = survey->element->numNodes, dim = survey->element->dim;
  const WeirVec *gravity = WeirCellParameters(scheme->data, survey->batch, 0);
  const WeirVec *states = WeirElementValues(survey->element, scheme->system->numVariables,
                                            scheme->field->state + survey->batch->state, scheme->scratch.values);
  WeirBatchPositions(scheme->grid, survey->batch, &survey->batch->reference->fine.nodePositions, survey->positions);
  for (int i = 0; i < 2; i++)
    WeirDataDifferentiate(scheme->data, survey->formulas[i], (int)n, survey->positions, survey->exact[i],
                          survey->gradients);
  WeirVec weight = WeirSplat(0), excess = weight;
  WeirMask positive = ~(WeirMask){0};
  for (ptrdiff_t q = 0; q < n; q++) {
    LoadNode(survey, states + q, n, survey->inside, q);
    positive &= (survey->inside[0][q] > 0) & (survey->inside[1][q] > 0);
    for (ptrdiff_t d = 0; d < dim; d++) {
      const WeirVec force = survey->exact[0][q] * gravity[q * dim + d], net = force - survey->gradients[d * n + q];
      weight += WeirAbs(force);
      excess += WeirAbs(net);
      gravities[d * n + q] = net / survey->inside[0][q];
    }
  }
  return positive & (2 * excess < weight);
}

/* The formulas' limits at the boundary nodes, from inside: their tangents at points a little way in. */
static void FindLimits(const Survey *survey)
{
  const WeirGrid *grid = survey->scheme->grid;
  const WeirMatrix *map = &survey->batch->reference->fine.tracePositions;
  const ptrdiff_t n = map->numRows, dim = survey->element->dim;
  WeirBatchPositions(grid, survey->batch, map, survey->positions);
  for (ptrdiff_t d = 0; d < dim; d++) {
    WeirVec *x = survey->positions + d * n, centre = WeirSplat(0);
    for (ptrdiff_t q = 0; q < n; q++) centre += x[q] / (double)n;
    for (ptrdiff_t q = 0; q < n; q++) {
      const WeirVec onFace = x[q];
      x[q] += 0x1p-25 * (centre - onFace);
      survey->shifts[d * n + q] = onFace - ((x[q] + grid->mesh->origin[d]) - grid->mesh->origin[d]);
    }
  }
  for (int i = 0; i < 2; i++) {
    WeirDataDifferentiate(survey->scheme->data, survey->formulas[i], (int)n, survey->positions, survey->exact[i],
                          survey->gradients);
    for (ptrdiff_t j = 0; j < dim * n; j++) survey->exact[i][j % n] += survey->shifts[j] * survey->gradients[j];
  }
}

/* Adds what bears the push of the pressure, as the residual has that once the traces are scaled. */
static void AddSupport(const Survey *survey, WeirVec *gravities)
{
  const WeirScheme *scheme = survey->scheme;
  const WeirElement *element = survey->element;
  const WeirGeometry geometry = WeirBatchGeometry(survey->batch);
  const ptrdiff_t n = element->numNodes, m = element->numFaceNodes, dim = element->dim;
  const WeirVec *density = survey->inside[0], *pressure = survey->inside[1];
  for (ptrdiff_t axis = 0; axis < dim; axis++) {
    WeirBatchNormals(scheme->grid, survey->batch, (int)axis, survey->normals, scheme->grid->scratch);
    for (ptrdiff_t j = 0; j < element->numFaces * m; j++)
      Slot(survey, j / m)[j % m] = survey->exact[1][j] * survey->normals[j];
    for (ptrdiff_t d = 0; d < dim; d++)
      for (ptrdiff_t q = 0; q < n; q++)
        scheme->scratch.fluxes[d * WeirFluxStride(n) + q] =
            pressure[q] * geometry.metrics[q * geometry.metricStride + d * dim + axis];
    element->operators.residual(element, 1, scheme->scratch.fluxes, Slot(survey, 0), scheme->scratch.residual);
    WeirBatchDivideByMass(survey->batch, &geometry, 1, scheme->scratch.residual);
    if (scheme->grid->mesh->axisymmetric && axis == 1) {
      WeirVec *forces = scheme->scratch.values;
      WeirBatchRingCurvatures(scheme->grid, survey->batch, forces);
      for (ptrdiff_t q = 0; q < n; q++) forces[q] *= pressure[q];
      WeirBatchAddProjection(survey->batch, &geometry, 1, forces, scheme->scratch.residual);
    }
    const WeirVec *push = WeirElementValues(element, 1, scheme->scratch.residual, scheme->scratch.values);
    for (ptrdiff_t q = 0; q < n; q++) gravities[axis * n + q] -= push[q] / density[q];
  }
}

/* The lanes in which a face has nothing beyond it but the cell's own image. */
static WeirMask FacesItself(const Survey *survey, ptrdiff_t face)
{
  const WeirMesh *mesh = survey->scheme->grid->mesh;
  const WeirConditions *conditions = &survey->scheme->problem->conditions;
  WeirMask lanes = {0};
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const WeirFaceLink *link = &mesh->links[(size_t)survey->batch->cells[lane] * mesh->faceStride + face];
    if (link->kind != WEIR_LINK_BOUNDARY) continue;
    const WeirBoundaryType *type = conditions->list[conditions->ofBoundary[link->index]].type;
    lanes[lane] = -(type->mirrors || type->copies);
  }
  return lanes;
}

/* Fills the boundary nodes' held values, and returns the lanes in which those resolve the formulas. The scales stay
   when the layers have gone, so they must be no larger than what a polynomial is allowed elsewhere. A trace that meets
   only its own image need not change, and could not where the atmosphere ends in a vacuum. */
static WeirMask TakeTraces(const Survey *survey)
{
  const WeirElement *element = survey->element;
  const ptrdiff_t m = element->numFaceNodes, n = element->numFaces * m;
  const WeirTolerance tolerance = WeirThresholdsFor(PetscMax(element->degree, 1), element->nodal).entry;
  element->operators.traces(element, survey->scheme->system->numVariables,
                            survey->scheme->field->state + survey->batch->state, Slot(survey, 0));
  for (ptrdiff_t j = 0; j < n; j++) LoadNode(survey, Slot(survey, j / m) + j % m, m, survey->held, j);
  for (ptrdiff_t f = 0; f < element->numFaces; f++) {
    const WeirMask alone = FacesItself(survey, f);
    for (ptrdiff_t j = f * m; j < (f + 1) * m; j++)
      for (int i = 0; i < 2; i++) survey->exact[i][j] = WeirSelect(alone, survey->held[i][j], survey->exact[i][j]);
  }
  WeirMask resolved = ~(WeirMask){0};
  WeirVec misfit = WeirSplat(0), variation = misfit;
  for (int i = 0; i < 2; i++) {
    const WeirVec *exact = survey->exact[i], *held = survey->held[i];
    WeirVec mean = WeirSplat(0);
    for (ptrdiff_t j = 0; j < n; j++) mean += exact[j] / (double)n;
    for (ptrdiff_t j = 0; j < n; j++) {
      resolved &= (exact[j] < 2 * held[j]) & (held[j] < 2 * exact[j]);
      misfit = WeirMax(WeirAbs(held[j] - exact[j]) / mean, misfit);
      variation = WeirMax(WeirAbs(exact[j] - mean) / mean, variation);
    }
  }
  return element->degree ? resolved & ~WeirExceeds(tolerance, misfit, variation) : resolved;
}

/* The residual's terms are the fluxes of a sound wave over the distance between nodes, and some hundred roundings go
   into each, counting those of the formulas. */
static void BoundRounding(const Survey *survey, WeirLayeredCells *cells)
{
  const WeirElement *element = survey->element;
  const WeirGeometry geometry = WeirBatchGeometry(survey->batch);
  WeirVec density = WeirSplat(0), pressure = density, inverseWidth = density;
  for (ptrdiff_t q = 0; q < element->numNodes; q++) {
    const WeirVec *metrics = geometry.metrics + q * geometry.metricStride;
    const WeirVec area = WeirSqrt(WeirDot(element->dim * element->dim, metrics, metrics));
    inverseWidth =
        WeirMax(survey->batch->affine ? area * *geometry.inverseVolume : area / geometry.jacobians[q], inverseWidth);
    density = WeirMax(survey->inside[0][q], density);
    pressure = WeirMax(survey->inside[1][q], pressure);
  }
  const WeirGas *gas = survey->scheme->system->data;
  const WeirVec sound = WeirSqrt(gas->gamma * pressure / density);
  cells->rounding[1] = 0x1p-45 * PetscSqr(element->degree + 1) * inverseWidth * pressure;
  cells->rounding[0] = cells->rounding[1] / sound;
  cells->rounding[2] = cells->rounding[1] * sound / (gas->gamma - 1);
}

/* Sound grows by the root of the pressure's fall across a cell. That moves the fastest modes out of the region in which
   a step is stable, and a climbing wave of them grows by orders of magnitude. Measured at degrees 1 to 7 and up to two
   scale heights a cell, a step that is shorter by the fourth root cures it. Beside a vacuum the sound is slow anyway.
 */
static WeirVec Stiffening(const Survey *survey)
{
  WeirVec least = survey->exact[1][0], most = least;
  for (int j = 1; j < survey->element->numFaces * survey->element->numFaceNodes; j++) {
    least = WeirMin(survey->exact[1][j], least);
    most = WeirMax(survey->exact[1][j], most);
  }
  return WeirMin(WeirSqrt(WeirSqrt(most / least)), WeirSplat(2));
}

/* A sampler of the formulas' net force and weight. */
static PetscErrorCode SampleForces(void *context, const WeirPoints *points, WeirVec *values)
{
  const Survey *survey = context;
  const WeirData *data = survey->scheme->data;
  WeirVec density, pressure, gravity, gradient[3];
  WeirDataEvaluate(data, survey->formulas[0], 1, points->positions, 0, &density, 1);
  WeirDataDifferentiate(data, survey->formulas[1], 1, points->positions, &pressure, gradient);
  values[0] = values[1] = WeirSplat(0);
  for (int d = 0; d < data->system->dim; d++) {
    WeirDataEvaluate(data, data->system->parameters[d].expression, 1, points->positions, 0, &gravity, 1);
    values[0] += WeirAbs(density * gravity - gradient[d]);
    values[1] += WeirAbs(density * gravity);
  }
  return PETSC_SUCCESS;
}

/* A force that lies between the nodes would be taken for the scheme's error, and never act. A jump may be one, and so
   may a narrow feature, unless a rule that resolves it finds none. */
static PetscErrorCode HidesForce(const Survey *survey, PetscInt cell, bool *hides)
{
  WeirData *data = survey->scheme->data;
  WeirSmoothness ofDensity = WEIR_SMOOTH, ofPressure = WEIR_SMOOTH;
  PetscCall(WeirDataSmoothness(data, survey->formulas[0], cell, &ofDensity));
  PetscCall(WeirDataSmoothness(data, survey->formulas[1], cell, &ofPressure));
  *hides = ofDensity == WEIR_BROKEN || ofPressure == WEIR_BROKEN;
  if (*hides || (ofDensity == WEIR_SMOOTH && ofPressure == WEIR_SMOOTH)) return PETSC_SUCCESS;
  const WeirProgram *programs[2];
  const WeirIntegrands integrands = WeirDataIntegrands(data, 2, survey->formulas, 0, data->grid->degree + 1, programs);
  WeirDetail detail;
  PetscCall(WeirFindDetail(data, cell, -1, &integrands, &(WeirSampler){2, SampleForces, (void *)survey}, &detail));
  *hides = detail.found && !(detail.most[0] <= 1e-12 * detail.most[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode DropDoubtfulLanes(const Survey *survey, WeirMask *lanes)
{
  const WeirBatch *batch = survey->batch;
  const WeirTroubled *troubled = survey->scheme->field->troubled;
  for (int lane = 0; lane < batch->numCells; lane++) {
    bool dropped = troubled && troubled->acceptedLanes[batch - survey->scheme->grid->batches] >> lane & 1;
    if (!dropped && (*lanes)[lane]) PetscCall(HidesForce(survey, batch->cells[lane], &dropped));
    if (dropped) *lanes &= ~WeirTwinLanes(batch, lane);
  }
  return PETSC_SUCCESS;
}

/* The rows travel to the faces as the first variables would. */
static void TellFaces(const Survey *survey, WeirMask layered)
{
  const ptrdiff_t m = survey->element->numFaceNodes;
  for (ptrdiff_t j = 0; j < survey->element->numFaces * m; j++) {
    WeirVec *told = Slot(survey, j / m) + j % m;
    for (ptrdiff_t i = 0; i < 2; i++)
      told[i * m] = WeirSelect(layered, survey->exact[i][j] / survey->held[i][j], WeirSplat(1));
    told[WEIR_LAYER_DENSITY * m] = WeirWhere(layered, survey->exact[0][j]);
  }
}

static PetscErrorCode SurveyBatch(const Survey *survey, WeirLayeredCells *cells, WeirVec *gravities)
{
  const ptrdiff_t n = survey->element->numNodes, size = survey->element->dim * n;
  cells->layered = WeighNodes(survey, gravities);
  PetscCall(DropDoubtfulLanes(survey, &cells->layered));
  if (WeirAny(cells->layered)) {
    BoundRounding(survey, cells);
    FindLimits(survey);
    cells->layered &= TakeTraces(survey);
    AddSupport(survey, gravities);
  }
  for (ptrdiff_t i = 0; i < size; i++) cells->layered &= WeirIsFinite(gravities[i]);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirVec squared = WeirSplat(0);
    for (ptrdiff_t i = q; i < size; i += n) {
      gravities[i] = WeirWhere(cells->layered, gravities[i]);
      squared += gravities[i] * gravities[i];
    }
    cells->gravitySquared = WeirMax(squared, cells->gravitySquared);
  }
  cells->stiffening = WeirSelect(cells->layered, Stiffening(survey), WeirSplat(1));
  TellFaces(survey, cells->layered);
  return PETSC_SUCCESS;
}

static PetscErrorCode SurveyCells(Survey *survey, WeirPool *temporary, WeirAtmosphere *atmosphere)
{
  WeirScheme *scheme = survey->scheme;
  const WeirGrid *grid = scheme->grid;
  const size_t dim = grid->mesh->dim, m = grid->anyElement->numFaceNodes;
  WeirVec **arrays[] = {&survey->positions, &survey->shifts,   &survey->gradients, &survey->normals,
                        &survey->exact[0],  &survey->exact[1], &survey->held[0],   &survey->held[1],
                        &survey->inside[0], &survey->inside[1]};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    PetscCall(WeirPoolArray(temporary, dim * (grid->mostNodes + WEIR_MAX_FACES * m), arrays[i]));
  PetscCall(WeirSlotsCreate(temporary, grid, &survey->slots));
  PetscCall(WeirPoolArray(&scheme->pool, grid->numBatches, &atmosphere->cells));
  PetscCall(WeirPoolArray(&scheme->pool, grid->numNodes * dim, &atmosphere->gravities));
  PetscCall(WeirPoolArray(&scheme->pool, grid->numFaceBatches, &atmosphere->faces));
  PetscCall(WeirPoolArray(&scheme->pool, grid->numFaceBatches * m * 2 * WEIR_LAYER_ROWS, &atmosphere->rows));
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    survey->batch = &grid->batches[b];
    survey->element = &survey->batch->reference->element;
    PetscCall(SurveyBatch(survey, &atmosphere->cells[b], atmosphere->gravities + survey->batch->nodes * dim));
    WeirBatchPack(&survey->slots, b);
  }
  return PETSC_SUCCESS;
}

static void SurveyFaces(const WeirSlots *slots, PetscInt index, WeirAtmosphere *atmosphere)
{
  const ptrdiff_t m = slots->grid->anyElement->numFaceNodes;
  WeirLayeredFaces *faces = &atmosphere->faces[index];
  faces->rateFactor = WeirSplat(1);
  for (int side = 0; side < 2; side++) {
    WeirVec *rows = WeirLayerRow(atmosphere, index, side, 0);
    const bool outside = side && index < slots->grid->numBoundaryBatches;
    const WeirVec *told = outside ? NULL : WeirFaceLoad(slots, index, side, WEIR_LAYER_ROWS);
    for (ptrdiff_t j = 0; j < WEIR_LAYER_ROWS * m; j++) {
      const bool isScale = j < WEIR_LAYER_DENSITY * m;
      rows[j] = told ? told[j] : WeirSplat(isScale);
      if (isScale) faces->rateFactor = WeirMax(rows[j], faces->rateFactor);
    }
  }
  for (ptrdiff_t q = 0; q < m; q++) {
    const WeirVec left = WeirLayerRow(atmosphere, index, 0, WEIR_LAYER_DENSITY)[q];
    const WeirVec right = WeirLayerRow(atmosphere, index, 1, WEIR_LAYER_DENSITY)[q];
    faces->contacts |= (WeirMin(left, right) > 0) & (WeirAbs(right - left) > 0x1p-44 * left);
    faces->scaled |= WeirAny(WeirMax(left, right) > 0);
  }
}

static PetscErrorCode StiffenFaces(const WeirSlots *slots, WeirAtmosphere *atmosphere)
{
  const WeirGrid *grid = slots->grid;
  for (PetscInt b = 0; b < grid->numBatches; b++) {
    const WeirElement *element = &grid->batches[b].reference->element;
    for (int i = 0; i < element->numFaces * element->slotSize; i++)
      slots->values[grid->batches[b].slots + i] = atmosphere->cells[b].stiffening;
    WeirBatchPack(slots, b);
  }
  PetscCall(WeirHaloBegin(slots, NULL));
  PetscCall(WeirHaloEnd(slots, NULL));
  for (PetscInt i = 0; i < grid->numFaceBatches; i++) {
    const WeirVec left = *WeirFaceLoad(slots, i, 0, 1);
    atmosphere->faces[i].rateFactor *=
        i < grid->numBoundaryBatches ? left : WeirMax(left, *WeirFaceLoad(slots, i, 1, 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SurveyAll(WeirScheme *scheme, WeirPool *temporary, WeirAtmosphere *atmosphere)
{
  const WeirGrid *grid = scheme->grid;
  WeirExpression *const *initial = scheme->problem->initial;
  Survey survey = {.scheme = scheme, .formulas = {initial[0], initial[grid->mesh->dim + 1]}};
  PetscCall(WeirAgree(grid->mesh->comm, SurveyCells(&survey, temporary, atmosphere)));
  PetscCall(WeirHaloBegin(&survey.slots, NULL));
  PetscCall(WeirHaloEnd(&survey.slots, NULL));
  for (PetscInt i = 0; i < grid->numFaceBatches; i++) SurveyFaces(&survey.slots, i, atmosphere);
  return StiffenFaces(&survey.slots, atmosphere);
}

PetscErrorCode WeirAtmosphereSurvey(WeirScheme *scheme, WeirAtmosphere *atmosphere)
{
  WeirPool temporary = {0};
  atmosphere->scheme = scheme;
  const PetscErrorCode code = SurveyAll(scheme, &temporary, atmosphere);
  WeirPoolFree(&temporary);
  return code;
}
