#include "models/water/water.h"

#include "input/layers.h"
#include "models/water/bed.h"
#include "models/water/maps.h"
#include "physics/shallow_water.h"

/* Elevations that go unused are more likely forgotten than meant. */
static PetscErrorCode CheckMeshIsFlat(const WeirMesh *mesh)
{
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const double(*nodes)[3] = WeirMeshCellNodes(mesh, cell);
    const double size = hypot(nodes[1][0] - nodes[0][0], nodes[1][1] - nodes[0][1]);
    for (int n = 1; n < WeirLatticeSize(mesh->shapes[cell], mesh->geometryOrder); n++)
      WeirCheckInput(
          fabs(nodes[n][2] - nodes[0][2]) <= 1e-9 * size,
          "the mesh's nodes have elevations: give -bed_from_mesh 1 to use them as the bed, or 0 to ignore them");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadInputs(WeirOptions *options, const WeirMesh *mesh, WeirProblem *problem)
{
  WeirWaterInputs *inputs = NULL;
  PetscCall(PetscNew(&inputs));
  problem->inputs = inputs;
  PetscCall(WeirSuppliesRead(options, mesh, &inputs->supplies));
  inputs->floodDepth = WeirOptionReal(options, "flood_depth");
  inputs->fromRaster = WeirOptionGiven(options, "bed_file");
  inputs->fromMesh = WeirOptionFlag(options, "bed_from_mesh");
  inputs->bySurface = WeirOptionGiven(options, "initial_surface");
  PetscCall(WeirOptionExpression(options, &inputs->bed, "bed"));
  WeirCheckInput(inputs->fromRaster + !!inputs->bed + inputs->fromMesh < 2,
                 "only one of -bed, -bed_file and -bed_from_mesh may be given");
  WeirCheckInput(!inputs->bed || !WeirExpressionUsesTime(inputs->bed), "-bed may not vary in time: remove t from it");
  WeirCheckInput(!inputs->fromMesh || !mesh->isBox,
                 "-bed_from_mesh needs a mesh file whose nodes have elevations: give -dm_plex_filename");
  WeirCheckInput(inputs->bySurface != WeirOptionGiven(options, "initial_h"),
                 "give one of -initial_h and -initial_surface");
  PetscCall(WeirReadPrimitives(options, problem->system, "initial", false, problem->initial));
  if (inputs->bySurface) PetscCall(WeirOptionExpression(options, &problem->initial[0], "initial_surface"));
  inputs->raster = WeirRasterRetain(WeirOptionsLayers(options)->bed);
  return inputs->raster || WeirOptionGiven(options, "bed") || WeirOptionGiven(options, "bed_from_mesh")
             ? PETSC_SUCCESS
             : CheckMeshIsFlat(mesh);
}

static void ReleaseInputs(void *context)
{
  WeirWaterInputs *inputs = context;
  WeirSuppliesRelease(&inputs->supplies);
  WeirExpressionDestroy(&inputs->bed);
  WeirRasterDestroy(&inputs->raster);
}

static void MarkOpenCells(const WeirScheme *scheme, const WeirBoundaryPart *part)
{
  for (PetscInt i = part->first; !part->condition->type->mirrors && i < part->end; i++)
    for (int lane = 0; lane < WEIR_LANES; lane++) {
      const PetscInt place = scheme->grid->boundaries[i].places[lane];
      WeirTerrainBatch *batch = &WeirTerrainOf(scheme)->batches[place / WEIR_LANES];
      const WeirMask lanes = WeirTwinLanes(&scheme->grid->batches[place / WEIR_LANES], (int)(place % WEIR_LANES));
      batch->open |= lanes;
      if (!part->condition->numData) continue;
      batch->gates |= lanes;
      batch->fed = true;
    }
}

static PetscErrorCode FillBatches(WeirScheme *scheme)
{
  WeirSurvey survey;
  PetscErrorCode code = WeirSurveyCreate(scheme, &survey);
  for (PetscInt b = 0; !code && b < scheme->grid->numBatches; b++) {
    WeirTerrainOf(scheme)->batches[b].bed = WeirFieldFixed(scheme->field, b);
    code = WeirTerrainFillBatch(&survey, b);
  }
  WeirPoolFree(&survey.pool);
  return code;
}

static PetscErrorCode SetUpLocally(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  WeirTerrain *terrain = WeirTerrainOf(scheme);
  terrain->scheme = scheme;
  PetscCall(WeirPoolArray(&scheme->pool, grid->numBatches, &terrain->batches));
  PetscCall(WeirPoolArray(&scheme->pool, 2 * grid->mostNodes, &terrain->referenceGradient));
  PetscCall(WeirPoolArray(&scheme->pool, grid->numVariables * scheme->mostPoints, &terrain->nodeValues));
  terrain->rains =
      scheme->system->parameters[WEIR_PARAMETER_RAIN].expression || WeirWaterInputsOf(scheme)->supplies.rain.rate.table;
  for (int c = 0; c < scheme->numParts; c++) MarkOpenCells(scheme, &scheme->parts[c]);
  PetscCall(FillBatches(scheme));
  WeirRasterDestroy(&((WeirWaterInputs *)scheme->problem->inputs)->raster);

  /* Friction balances the sources before it, and infiltration takes from what they all leave. */
  const WeirParameter *parameters = scheme->system->parameters;
  WeirTerrainAddSlope(scheme);
  if (parameters[WEIR_PARAMETER_RAIN].expression) PetscCall(WeirTerrainAddRain(scheme));
  else PetscCall(WeirTerrainSetUpSleep(scheme));
  PetscCall(WeirAddForces(scheme));
  if (parameters[WEIR_PARAMETER_MANNING].expression) WeirTerrainAddFriction(scheme);
  return parameters[WEIR_PARAMETER_INFILTRATION].expression ? WeirAddInfiltration(scheme) : PETSC_SUCCESS;
}

static PetscErrorCode SetUp(WeirScheme *scheme)
{
  PetscCall(WeirAddSupplies(scheme, &WeirWaterInputsOf(scheme)->supplies));
  PetscCall(WeirAgree(scheme->grid->mesh->comm, SetUpLocally(scheme)));
  return WeirChooseLastFilm(scheme);
}

static void Accept(WeirScheme *scheme, double time)
{
  WeirTerrainUpdateMaps(scheme, time);
  WeirTerrainCountDrySteps(scheme);
}

static WeirVec HydrostaticPressure(const WeirSystem *system, WeirVec depth)
{
  return 0.5 * WeirGravity(system) * WeirPositivePart(depth) * depth;
}

static bool IsFlat(const WeirScheme *scheme, PetscInt place)
{
  return WeirTerrainOf(scheme)->batches[place / WEIR_LANES].rise[place % WEIR_LANES] == 0;
}

static const WeirBoundaryType *const boundaryTypes[] = {&weirWallBoundary,
                                                        &weirWaterOutflow,
                                                        &weirPlainStateBoundary,
                                                        &weirSurfaceBoundary,
                                                        &weirWaveBoundary,
                                                        &weirDischargeBoundary,
                                                        NULL};

const WeirModel weirWaterModel = {
    .boundaryTypes = boundaryTypes,
    .numFixed = 1,
    .countNotes = WeirCountMapNotes,
    .numFirstNotes = WEIR_NOTES_IN_FORMAT_1,
    .completeNotes = WeirCompleteMapNotes,
    .valueNames = {"surface", "bed", "max_depth", "max_surface", "max_speed", "arrival_time"},
    .numDerivedValues = WEIR_NUM_POINT_VALUES - WEIR_POINT_MAX_DEPTH,
    .noteNames = {"max_depth", "max_speed", "arrival_time", "", "", "max_surface"},
    .numProbedValues = 1,
    .read = ReadInputs,
    .releaseInputs = ReleaseInputs,
    .stateSize = sizeof(WeirTerrain),
    .setUp = SetUp,
    .start = WeirTerrainStartMaps,
    .raiseDoubts = WeirTerrainRaiseDoubts,
    .limit = WeirTerrainLimit,
    .subcellRules = &weirShoreRules,
    .resultName = "run_up",
    .result = WeirTerrainRunUp,
    .accept = Accept,
    .observe = WeirTerrainObserve,
    .sample = WeirTerrainSample,
    .sampleMaps = WeirTerrainSampleMaps,
    .omittedPressure = HydrostaticPressure,
    .isFlat = IsFlat};
