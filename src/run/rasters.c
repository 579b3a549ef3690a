/* The rasters of a shallow-water case. */
#include "run/solver.h"

#include "input/time_unit.h"

#include <string.h>

/* The formulas that may come from a raster: -OPTION_file, which needs its row in the table of options too. */
static const struct {
  const char *option;
  WeirRasterKind kind;
} formulas[] = {
    {"manning", WEIR_RASTER_NUMBER}, {"infiltration", WEIR_RASTER_RATE}, {"initial_surface", WEIR_RASTER_LEVEL}};
enum { NUM_FORMULAS = sizeof formulas / sizeof *formulas };
_Static_assert((int)NUM_FORMULAS <= (int)WEIR_MAX_LAYERS, "there is room for every raster");

/* A formula cannot tell why it has no value, so holes are looked for now. */
static PetscErrorCode CheckCells(const WeirMesh *mesh, const WeirRaster *raster)
{
  enum { SIDE = 4 };
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int p = 0; p < SIDE * SIDE; p++) {
      const int i = p % SIDE, j = p / SIDE;
      double xi[3] = {(i + 0.5) / SIDE, (j + 0.5) / SIDE, 0}, x[3], value = 0;
      if (weirShapes[mesh->shapes[cell]].simplex) xi[0] *= 1 - xi[1];
      WeirShapeMap(mesh->shapes[cell], mesh->geometryOrder, WeirMeshCellNodes(mesh, cell), xi, x, NULL);
      if (mesh->dim < 2) x[1] = 0;
      PetscCall(WeirRasterSample(raster, mesh->origin, x, &value));
    }
  return PETSC_SUCCESS;
}

/* The first raster that knows its coordinate system becomes the request's peer. */
static PetscErrorCode Read(WeirSolver *solver, const WeirMesh *mesh, const char *option, WeirRasterKind kind,
                           WeirRasterRequest *request, WeirRaster **raster)
{
  const char *path = WeirOptionText(solver->options, "%s_file", option);
  if (!path) return PETSC_SUCCESS;
  request->kind = kind;
  PetscCall(WeirMeshReadRaster(mesh, path, *request, raster));
  if (request->peer || !WeirRasterGetOutline(*raster)->coordinates.text[0]) return PETSC_SUCCESS;
  request->peer = *raster;
  request->opening = WEIR_OPEN_WITH_SYSTEM;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRunReadRasters(WeirSolver *solver, const WeirMesh *mesh, WeirLayers *layers)
{
  WeirOptions *options = solver->options;
  const char *equation = solver->user.name[0] ? NULL : WeirOptionText(options, "equation");
  if (!equation || strcmp(equation, "shallow_water") != 0 || mesh->dim > 2) return PETSC_SUCCESS;
  const bool needsSystem = solver->mapPrefix || mesh->rasterCellSize > 0;
  WeirRasterRequest request = {.opening = needsSystem ? WEIR_OPEN_WITH_SYSTEM : WEIR_OPEN_ANY,
                               .lengthUnit = WeirLengthUnitOfGravity(WeirOptionReal(options, "gravity")),
                               /* Twice the subcells along a side, and two more. */
                               .samplesPerBox = 4 * (int)WeirOptionInteger(options, "degree") + 4};
  layers->plane = mesh->plane;
  layers->hasBed = !WeirOptionFlag(options, "bed_from_mesh");
  WeirCheckInput(layers->hasBed || !WeirOptionGiven(options, "uplift_file"),
                 "-uplift_file does not go with -bed_from_mesh: add the uplift to the mesh's elevations");
  PetscCall(Read(solver, mesh, "bed", WEIR_RASTER_BED, &request, &layers->bed));
  PetscCall(Read(solver, mesh, "uplift", WEIR_RASTER_UPLIFT, &request, &layers->uplift));
  if (layers->bed) WeirRasterRaise(layers->bed, layers->uplift);
  for (int f = 0; f < NUM_FORMULAS; f++) {
    const char *option = formulas[f].option;
    if (!WeirOptionGiven(options, "%s_file", option)) continue;
    WeirCheckInput(!WeirOptionGiven(options, "%s", option), "only one of -%s and -%s_file may be given", option,
                   option);
    WeirRaster **raster = &layers->list[layers->count].raster;
    layers->list[layers->count++].option = option;
    PetscCall(Read(solver, mesh, option, formulas[f].kind, &request, raster));
    PetscCall(WeirAgree(solver->comm, CheckCells(mesh, *raster)));
  }
  return PETSC_SUCCESS;
}

void WeirRunReleaseRasters(WeirLayers *layers)
{
  WeirRasterDestroy(&layers->bed);
  WeirRasterDestroy(&layers->uplift);
  for (int i = 0; i < layers->count; i++) WeirRasterDestroy(&layers->list[i].raster);
}
