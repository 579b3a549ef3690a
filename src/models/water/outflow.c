/* What lies beyond an outflow boundary, as the initial state tells it. Water that is there at the start goes on as it
   was, so a sea keeps its level. Dry land, a film, and a river whose surface falls with its bed carry water away. */
#include "models/water/water.h"

#include "models/water/flow.h"

/* The data of an outflow boundary's node: the level and velocity of the water beyond it, with a level of -HUGE_VAL
   where water runs off freely; and there sqrt(slope) / n of Manning's law, or 0 for a free overfall. */
enum { BEYOND_SURFACE, BEYOND_RATING, BEYOND_VELOCITY, BEYOND_SIZE = BEYOND_VELOCITY + 2 };

/* Dry land that falls by less than this is level: the normal depth there would be a wall in all but name. No river is
   as flat. */
static const double leastDrySlope = 1e-5;

/* [datum][node] */
static WeirVec *Beyond(const WeirBoundaryPart *part, PetscInt index)
{
  return (WeirVec *)part->own + (size_t)(index - part->first) * BEYOND_SIZE * part->grid->anyElement->numFaceNodes;
}

static double Fall(int dim, const WeirVec *gradient, int cellLane, const WeirVec *normal, int lane)
{
  double fall = 0;
  for (int d = 0; d < dim; d++) fall -= gradient[d][cellLane] * normal[d][lane];
  return fall;
}

/* The slope of the plane that fits the surface of a troubled cell's wet subcells, put in its lane. Returns whether the
   water is a film on the slope, and no pool: over the cell, that plane falls by more than the water is deep. */
static bool FitSurface(const WeirScheme *scheme, PetscInt place, WeirVec slope[2])
{
  const WeirBatch *batch = &scheme->grid->batches[place / WEIR_LANES];
  const WeirSubdivision *subcells = &batch->reference->subcells.cell;
  const WeirVec *u = WeirSubcellRegister(scheme->field->troubled, place / WEIR_LANES, WEIR_REGISTER_STATE);
  const int lane = (int)(place % WEIR_LANES), dim = subcells->dim, bed = scheme->system->bed * subcells->count;
  double sums[3] = {0}, products[2][3] = {{1e-9, 0, 0}, {0, 1e-9, 0}}, count = 0, deepest = 0, first = 0;
  for (int s = 0; s < subcells->count; s++) {
    if (!(u[s][lane] > 0)) continue;
    if (count++ == 0) first = u[s][lane] + u[bed + s][lane];
    const double point[3] = {subcells->centres[s][0], subcells->centres[s][1], u[s][lane] + u[bed + s][lane] - first};
    deepest = fmax(deepest, u[s][lane]);
    for (int j = 0; j < 3; j++) {
      sums[j] += point[j];
      for (int i = 0; i < 2; i++) products[i][j] += point[i] * point[j];
    }
  }
  for (int i = 0; count > 0 && i < 6; i++) products[i / 3][i % 3] -= sums[i / 3] * sums[i % 3] / count;
  const double determinant = products[0][0] * products[1][1] - products[0][1] * products[1][0];
  const double along[2] = {(products[0][2] * products[1][1] - products[1][2] * products[0][1]) / determinant,
                           (products[1][2] * products[0][0] - products[0][2] * products[1][0]) / determinant};
  const WeirGeometry geometry = WeirBatchGeometry(batch);
  for (int i = 0; i < dim; i++) {
    slope[i][lane] = 0;
    for (int d = 0; d < PetscMin(dim, 2); d++)
      slope[i][lane] += along[d] * geometry.metrics[d * dim + i][lane] * (*geometry.inverseVolume)[lane];
  }
  return hypot(along[0], along[1]) > deepest;
}

static bool HasInflow(const WeirScheme *scheme)
{
  for (int c = 0; c < scheme->numParts; c++)
    if (scheme->parts[c].condition->type->supplies) return true;
  return false;
}

static void SurveyFace(const WeirBoundaryPart *part, PetscInt index, int lane, const WeirVec *traces)
{
  const WeirScheme *scheme = ((const WeirTerrain *)part->model)->scheme;
  const PetscInt place = scheme->grid->boundaries[index].places[lane];
  const WeirBatch *batch = &scheme->grid->batches[place / WEIR_LANES];
  WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[place / WEIR_LANES];
  const ptrdiff_t n = scheme->grid->anyElement->numFaceNodes, bed = scheme->system->numConserved;
  const int dim = scheme->system->dim, cellLane = (int)(place % WEIR_LANES);
  const WeirVec *state = scheme->field->state + batch->state;
  WeirVec surface[WEIR_MAX_WATER_BASIS], surfaceSlope[2], bedSlope[2];
  WeirTerrainMeanGradient(scheme, batch, WeirLevel(scheme->system, batch->reference->element.numBasis, state, surface),
                          surfaceSlope);
  WeirTerrainMeanGradient(scheme, batch, terrain->bed, bedSlope);
  const double manning = WeirMeanParameter(scheme->data, place, WEIR_PARAMETER_MANNING);
  const bool film = WeirBoundarySubslot(part, index, lane < scheme->grid->faces[index].numFaces ? lane : 0) &&
                    FitSurface(scheme, scheme->grid->places[batch->cells[cellLane]], surfaceSlope),
             hasInflow = HasInflow(scheme);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *normal = WeirFaceNormals(scheme->grid, index) + q * scheme->grid->normalStride;
    const double depth = traces[q][lane], fall = Fall(dim, bedSlope, cellLane, normal, lane);
    const double surfaceFall = Fall(dim, surfaceSlope, cellLane, normal, lane), depthFall = surfaceFall - fall;
    const bool wet = depth > 4 * WEIR_TINY && !film;
    /* Across a boundary that runs along a slope, both falls are rounding. */
    const bool downhill = manning > 0 && fall > (wet ? 1e-9 : leastDrySlope);
    const double rating = downhill ? sqrt(fall) / manning : 0;
    double discharge = 0;
    for (ptrdiff_t d = 0; d < dim; d++) discharge += traces[(1 + d) * n + q][lane] * normal[d][lane];
    /* The flank of a wave at sea can fall with the bed too. A river is also fed, or flows, or has one depth. */
    const bool river = downhill && surfaceFall > fall / 4 &&
                       (hasInflow || discharge > rating * pow(depth, 5.0 / 3) / 4 || fabs(depthFall) < 1e-4 * fall);
    const bool held = wet && !river;
    WeirVec *beyond = Beyond(part, index) + q;
    beyond[BEYOND_SURFACE * n][lane] = held ? depth + traces[bed * n + q][lane] : -HUGE_VAL;
    beyond[BEYOND_RATING * n][lane] = rating;
    for (ptrdiff_t d = 0; held && d < dim; d++)
      beyond[(BEYOND_VELOCITY + d) * n][lane] = traces[(1 + d) * n + q][lane] / depth;
    terrain->fed |= held;
  }
}

static PetscErrorCode Start(WeirBoundaryPart *part)
{
  const size_t size = (size_t)(part->end - part->first) * BEYOND_SIZE * part->grid->anyElement->numFaceNodes;
  PetscCall(WeirAgree(part->grid->mesh->comm, WeirPoolAllocate(&part->pool, size * sizeof(WeirVec), &part->own)));
  for (PetscInt i = part->first; i < part->end; i++) {
    const WeirVec *traces = WeirBoundaryTraces(part, i);
    for (int lane = 0; lane < WEIR_LANES; lane++) SurveyFace(part, i, lane, traces);
  }
  return PETSC_SUCCESS;
}

/* The water beyond sends its own invariant for ever, so nothing reflects and its level holds. */
static WeirFlow OpenWater(const WeirSystem *system, const WeirBoundaryNode *node, WeirFlow inner)
{
  const double g = WeirGravity(system);
  const WeirVec *velocity = node->given + BEYOND_VELOCITY, level = node->given[BEYOND_SURFACE];
  const WeirVec bed = node->inner[system->bed], depth = WeirPositivePart(level - bed);
  WeirFlow far = WeirLoadFlow(system, (WeirVec[3]){depth, depth * velocity[0], depth * velocity[1]}, node->normal);
  far.depth = WeirLevelled(depth, inner.depth, bed);
  return WeirMeetFarWater(g, inner, far);
}

/* Down a rough slope, the invariant that enters is the cell's own, so nothing reflects. That alone would let any
   backwater stand, so water leaves no slower than Manning's law has it. None comes back. */
static WeirFlow RunOff(const WeirSystem *system, const WeirBoundaryNode *node, WeirFlow inner)
{
  const int bed = system->bed;
  const double g = WeirGravity(system);
  WeirFlow mean = WeirLoadFlow(system, node->average, node->normal), mirror = inner;
  /* Still water is level, but a river keeps its depth down the slope. */
  const WeirVec level = WeirPositivePart(mean.depth + (node->average[bed] - node->inner[bed]));
  mean.depth = WeirMin(level, WeirMax(mean.depth, inner.depth));
  const WeirVec depth = WeirMax(inner.depth, WeirSplat(WEIR_TINY));
  const WeirVec normal = WeirMin(node->given[BEYOND_RATING] * depth * WeirInverseCubeRoot(depth), WeirSqrt(g * depth));
  const WeirFlow outer =
      WeirMeet(g, inner, WeirMax(WeirEntering(g, mean) - WeirEntering(g, inner), 2 * (normal - inner.speed)));
  mirror.speed = WeirAbs(inner.speed);
  return WeirSelectFlow(inner.speed < 0, mirror, outer);
}

/* Where no slope carries the water on, it falls off the edge: at the critical depth, unless it is faster already. */
static WeirFlow Overfall(double g, WeirFlow inner)
{
  const WeirVec wave = WeirSqrt(g * inner.depth), critical = WeirPositivePart(inner.speed + 2 * wave) / 3;
  return WeirSelectFlow(inner.speed < wave,
                        (WeirFlow){critical * critical / g, critical, {inner.across[0], inner.across[1]}}, inner);
}

static WeirFlow Outflow(const WeirSystem *system, const WeirBoundaryNode *node, WeirFlow inner)
{
  const WeirFlow ontoLand =
      WeirSelectFlow(node->given[BEYOND_RATING] > 0, RunOff(system, node, inner), Overfall(WeirGravity(system), inner));
  return WeirSelectFlow(WeirIsFinite(node->given[BEYOND_SURFACE]), OpenWater(system, node, inner), ontoLand);
}

static void OuterState(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  WeirVec concentrations[WEIR_MAX_TRACERS];
  for (int k = 0; k < system->numTracers; k++)
    concentrations[k] = WeirConcentration(node->average[0], node->average[WeirFirstTracer(system) + k]);
  WeirStoreFlow(system, node, Outflow(system, node, WeirLoadFlow(system, node->inner, node->normal)), concentrations,
                outer);
}

static void OuterStates(const WeirBoundaryPart *part, PetscInt index, WeirFaceNodes *nodes)
{
  WeirEachOuterState(part, index, OuterState, BEYOND_SIZE, Beyond(part, index), nodes);
}

static void FineStates(const WeirBoundaryPart *part, const WeirFineFace *face)
{
  WeirEachFineState(part, face, OuterState, BEYOND_SIZE, Beyond(part, face->index));
}

const WeirBoundaryType weirWaterOutflow = {
    .name = "outflow", .start = Start, .outerStates = OuterStates, .fineStates = FineStates};
