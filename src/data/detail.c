/* In the coordinates of a patch, every basis function is a product of polynomials of the element's degree. So moments
   are summed against the Lagrange polynomials of the Gauss points, in SIMD, and turned into the element's at the end.
 */
#include "data/detail.h"

#include "mesh/bounds.h"

#include <string.h>

enum { MAX_MOMENTS = (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) * (WEIR_MAX_DEGREE + 1) };

typedef struct WeirDetailWork {
  WeirAdaptiveRule rule;
  WeirMatrix toBasis[WEIR_NUM_SHAPES]; /* the basis at the Gauss points, for modal spaces */
  WeirMatrix toFace;                   /* from moments to the values at the nodes of a triangular face */
  double inverseProducts[WEIR_MAX_DEGREE + 1];
  int numLinePoints;

  /* The integration under way. */
  const WeirSampler *sampler;
  const WeirMesh *revolved; /* if the points weigh as much as their rings; a face's values get that weight later */
  PetscErrorCode fault;
  int dim, numValues, numMoments, numWaiting;
  WeirPoints points;
  WeirVec *moments; /* [value][moment], and then those of 1 */
  WeirVec least[WEIR_MAX_VARIABLES], most[WEIR_MAX_VARIABLES];
  double means[WEIR_MAX_VARIABLES];
  long double sums[WEIR_MAX_VARIABLES], size;
} Work;

static int CountMoments(const Work *work, int dim)
{
  return (int)pow(work->numLinePoints, dim);
}

static PetscErrorCode TabulateBasis(WeirPool *pool, const WeirElement *element, WeirMatrix *matrix)
{
  WeirQuadrature grid;
  PetscCall(WeirQuadratureCreate(pool, element->dim, false, 2 * element->degree, &grid));
  for (int k = 0; k < grid.size; k++)
    WeirCollapse(element->dim, weirShapes[element->shape].simplex, grid.points[k], grid.points[k]);
  return WeirElementEvaluation(pool, element, grid.size, grid.points, matrix);
}

static PetscErrorCode TabulateTriangularFace(WeirData *data, WeirMatrix *toFace)
{
  const WeirQuadrature *nodes = &data->grid->anyElement->faceRule;
  WeirElement face;
  WeirMatrix atGrid, atNodes;
  PetscCall(WeirElementCreate(&data->pool, WEIR_TRIANGLE, WEIR_SPACE_TOTAL, data->grid->degree, 1, 0, &face));
  PetscCall(TabulateBasis(&data->pool, &face, &atGrid));
  PetscCall(WeirElementEvaluation(&data->pool, &face, nodes->size, nodes->points, &atNodes));
  PetscCall(WeirMatrixCreate(&data->pool, nodes->size, atGrid.numRows, toFace));
  for (int q = 0; q < nodes->size; q++)
    for (int k = 0; k < atGrid.numRows; k++)
      for (int i = 0; i < face.numBasis; i++)
        WeirMatrixRow(toFace, q)[k] += WeirMatrixRow(&atNodes, q)[i] * WeirMatrixRow(&atGrid, k)[i];
  return PETSC_SUCCESS;
}

PetscErrorCode WeirDataSetUpDetail(WeirData *data)
{
  PetscCall(WeirPoolArray(&data->pool, 1, &data->detail));
  Work *work = data->detail;
  const int n = work->numLinePoints = data->grid->degree + 1;
  PetscCall(WeirAdaptiveRuleCreate(&data->pool, &work->rule));
  PetscCall(
      WeirPoolArray(&data->pool, (WEIR_MAX_VARIABLES + 1) * CountMoments(work, data->grid->mesh->dim), &work->moments));
  for (int i = 0; i < n; i++) {
    work->inverseProducts[i] = 1;
    for (int m = 0; m < n; m++)
      if (m != i) work->inverseProducts[i] /= work->rule.lines[n].points[i][0] - work->rule.lines[n].points[m][0];
  }
  for (WeirShape shape = 0; shape < WEIR_NUM_SHAPES; shape++)
    if (data->grid->mesh->hasShape[shape] && !data->grid->references[shape].element.nodal)
      PetscCall(TabulateBasis(&data->pool, &data->grid->references[shape].element, &work->toBasis[shape]));
  return data->grid->mesh->hasShape[WEIR_TETRAHEDRON] ? TabulateTriangularFace(data, &work->toFace) : PETSC_SUCCESS;
}

WeirIntegrands WeirDataIntegrands(const WeirData *data, int count, WeirExpression *const *formulas, double time,
                                  int linePoints, const WeirProgram **programs)
{
  WeirIntegrands integrands = {0, programs, time, data->grid->mesh->origin, linePoints, 0};
  for (int i = 0; i < count; i++)
    if (formulas[i] && WeirExpressionUsesPosition(formulas[i]))
      programs[integrands.count++] = WeirExpressionProgram(formulas[i]);
  return integrands;
}

bool WeirBatchMayHide(const WeirData *data, const WeirBatch *batch, const WeirIntegrands *integrands)
{
  if (!integrands->count) return false;
  double lower[3], upper[3];
  WeirBatchBounds(data->grid, batch, lower, upper);
  return !WeirNothingHidden(integrands, lower, upper);
}

PetscErrorCode WeirSampleState(void *formulas, const WeirPoints *points, WeirVec *values)
{
  const WeirStateFormulas *state = formulas;
  for (int v = 0; v < state->data->system->numConserved; v++)
    WeirDataEvaluate(state->data, state->primitives[v], 1, points->positions, state->time, &values[v], 1);
  return WeirDataConserve(state->data, state->prefix, 1, points->positions, state->time, values);
}

/* The weights times each product of Lagrange polynomials. */
static void Weigh(const Work *work, WeirVec *products)
{
  const int n = work->numLinePoints;
  products[0] = work->points.weights;
  for (int d = 0, size = 1; d < work->dim; d++, size *= n)
    for (int i = n - 1; i >= 0; i--) {
      WeirVec factor = WeirSplat(work->inverseProducts[i]);
      for (int m = 0; m < n; m++)
        if (m != i) factor *= work->points.u[d] - work->rule.lines[n].points[m][0];
      for (int k = 0; k < size; k++) products[i * size + k] = factor * products[k];
    }
}

static void Flush(Work *work)
{
  const ptrdiff_t count = work->numValues, numMoments = work->numMoments;
  WeirVec values[WEIR_MAX_VARIABLES], products[MAX_MOMENTS];
  for (int lane = work->numWaiting; lane < WEIR_LANES; lane++) {
    for (int d = 0; d < 3; d++) {
      work->points.positions[d][lane] = work->points.positions[d][0];
      work->points.u[d][lane] = work->points.u[d][0];
    }
    work->points.weights[lane] = 0;
  }
  work->numWaiting = 0;
  if (!work->fault) work->fault = work->sampler->sample(work->sampler->context, &work->points, values);
  if (work->fault) return;
  if (work->size == 0) memset(work->moments, 0, (count + 1) * numMoments * sizeof *work->moments);
  Weigh(work, products);
  for (ptrdiff_t v = 0; v < count; v++) {
    if (work->size == 0) {
      work->least[v] = work->most[v] = values[v];
      work->sums[v] = 0;
    }
    work->least[v] = WeirMin(work->least[v], values[v]);
    work->most[v] = WeirMax(work->most[v], values[v]);
    for (int lane = 0; lane < WEIR_LANES; lane++) work->sums[v] += work->points.weights[lane] * values[v][lane];
    if (!WeirAny(values[v] != 0)) continue;
    for (ptrdiff_t k = 0; k < numMoments; k++) work->moments[v * numMoments + k] += values[v] * products[k];
  }
  for (ptrdiff_t k = 0; k < numMoments; k++) work->moments[count * numMoments + k] += products[k];
  for (int lane = 0; lane < WEIR_LANES; lane++) work->size += work->points.weights[lane];
}

static void TakePoint(void *context, const double u[3], const double position[3], double weight)
{
  Work *work = context;
  if (work->revolved) weight *= work->revolved->origin[1] + position[1];
  if (!(weight > 0)) return;
  for (int d = 0; d < 3; d++) {
    work->points.u[d][work->numWaiting] = u[d];
    work->points.positions[d][work->numWaiting] = position[d];
  }
  work->points.weights[work->numWaiting] = weight;
  if (++work->numWaiting == WEIR_LANES) Flush(work);
}

PetscErrorCode WeirFindDetailIn(WeirData *data, const WeirPatch *patch, int degree, const WeirIntegrands *integrands,
                                const WeirSampler *sampler, WeirDetail *detail)
{
  const WeirMesh *mesh = data->grid->mesh;
  Work *work = data->detail;
  /* As for any other sample, the coordinates that the mesh lacks are 0. */
  double origin[3] = {0};
  memcpy(origin, integrands->origin, mesh->dim * sizeof *origin);
  WeirIntegrands placed = *integrands;
  placed.origin = origin;
  work->sampler = sampler;
  work->revolved = mesh->axisymmetric && patch->dim == mesh->dim ? mesh : NULL;
  work->numValues = sampler->count;
  work->fault = PETSC_SUCCESS;
  work->dim = patch->dim;
  work->numMoments = CountMoments(work, patch->dim);
  work->numWaiting = 0;
  work->size = 0;
  detail->found = WeirAdaptiveRuleRun(&work->rule, patch, &placed, degree, TakePoint, work);
  if (work->numWaiting) Flush(work);
  detail->found &= work->size > 0;
  for (int v = 0; detail->found && !work->fault && v < sampler->count; v++) {
    detail->least[v] = -WeirLargestLane(-work->least[v]);
    detail->most[v] = WeirLargestLane(work->most[v]);
    detail->means[v] = work->means[v] =
        fmin(fmax((double)(work->sums[v] / work->size), detail->least[v]), detail->most[v]);
  }
  return work->fault;
}

PetscErrorCode WeirFindDetail(WeirData *data, PetscInt cell, int face, const WeirIntegrands *integrands,
                              const WeirSampler *sampler, WeirDetail *detail)
{
  const WeirMesh *mesh = data->grid->mesh;
  /* The test that may have passed over a whole batch, so that a cell fares the same in any. */
  double lower[3] = {HUGE_VAL, HUGE_VAL, HUGE_VAL}, upper[3] = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  WeirCellBounds(mesh, cell, face, lower, upper);
  detail->found = false;
  if (WeirNothingHidden(integrands, lower, upper)) return PETSC_SUCCESS;
  WeirPatch patch;
  WeirPatchCreate(mesh->shapes[cell], mesh->geometryOrder, WeirMeshCellNodes(mesh, cell), face, &patch);
  return WeirFindDetailIn(data, &patch, data->grid->degree, integrands, sampler, detail);
}

bool WeirDetailDiffers(const WeirDetail *detail, int count, const WeirVec *averages, int lane)
{
  for (int v = 0; detail->found && v < count; v++) {
    const double allowed = 1e-8 * (detail->most[v] - detail->least[v]) + 1e-15 * fabs(detail->means[v]);
    if (fabs(detail->means[v] - averages[v][lane]) > allowed) return true;
  }
  return false;
}

/* The means of the Lagrange polynomials times a value less its mean. A constant has none, however coarse the rule. */
static void CentredMoments(const Work *work, ptrdiff_t value, double *moments)
{
  const WeirVec *own = work->moments + value * work->numMoments;
  const WeirVec *ofOne = work->moments + (ptrdiff_t)work->numValues * work->numMoments;
  const bool constant =
      !WeirAny((work->least[value] != work->means[value]) | (work->most[value] != work->means[value]));
  for (int k = 0; k < work->numMoments; k++) {
    const WeirVec lanes = own[k] - work->means[value] * ofOne[k];
    double sum = 0;
    for (int lane = 0; lane < WEIR_LANES; lane++) sum += lanes[lane];
    moments[k] = constant ? 0 : sum / (double)work->size;
  }
}

void WeirDetailCoefficients(const WeirData *data, const WeirBatch *batch, int lane, int value, WeirVec *coefficients)
{
  const Work *work = data->detail;
  const WeirElement *element = &batch->reference->element;
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  const WeirMask lanes = WeirTwinLanes(batch, lane);
  double moments[MAX_MOMENTS] = {0};
  WeirVec projection[MAX_MOMENTS];
  CentredMoments(work, value, moments);
  for (int i = 0; i < element->numBasis; i++) {
    double moment = element->nodal ? moments[i] : 0;
    for (int k = 0; !element->nodal && i && k < work->numMoments; k++)
      moment += WeirMatrixRow(&work->toBasis[element->shape], k)[i] * moments[k];
    projection[i] = (element->numBasis > 1 ? moment : 0) / element->mass[i] / *geometry.inverseVolume;
  }
  WeirBatchDivideByMass(batch, &geometry, 1, projection);
  for (int i = 0; i < element->numBasis; i++)
    coefficients[i] =
        WeirSelect(lanes, projection[i] + (element->nodal || !i ? work->means[value] : 0), coefficients[i]);
}

void WeirDetailOnFace(const WeirData *data, int value, double *deviations)
{
  const Work *work = data->detail;
  const WeirQuadrature *nodes = &data->grid->anyElement->faceRule;
  double moments[MAX_MOMENTS] = {0};
  CentredMoments(work, value, moments);
  for (int q = 0; q < nodes->size; q++) {
    deviations[q] = work->toFace.entries ? 0 : moments[q] / nodes->weights[q];
    for (int k = 0; work->toFace.entries && k < work->numMoments; k++)
      deviations[q] += WeirMatrixRow(&work->toFace, q)[k] * moments[k];
  }
}
