#include "run/start_from.h"

#include "element/basis.h"
#include "output/records.h"
#include "time/start.h"

#include <inttypes.h>
#include <string.h>

/* Each local cell's copy of its ancestor's rows. */
typedef struct {
  const WeirStoredSolution *stored;
  WeirPool pool;
  int64_t *ancestors;
  double **coefficients, **subcells;
  PetscErrorCode error;
} Copies;

static PetscErrorCode SetRefinements(WeirOptions *options, int count)
{
  char value[16];
  (void)snprintf(value, sizeof value, "%d", count);
  return WeirOptionsSet(options, "dm_refine", value);
}

static PetscErrorCode FindCoarserFingerprint(const WeirMesh *mesh, WeirOptions *options, int levels,
                                             uint64_t *fingerprint)
{
  const int refinements = (int)WeirOptionInteger(options, "dm_refine");
  WeirMesh *coarser = NULL;
  PetscCall(SetRefinements(options, refinements - levels));
  const PetscErrorCode error = WeirMeshCreate(mesh->comm, options, &coarser);
  if (!error) *fingerprint = coarser->fingerprint;
  PetscCall(WeirMeshDestroy(&coarser));
  PetscCall(error);
  return SetRefinements(options, refinements);
}

static PetscErrorCode FindLevels(const WeirStoredSolution *stored, WeirOptions *options, const WeirMesh *mesh,
                                 int *levels)
{
  const char *advice = "Give the mesh that wrote it, with the same -dm_refine or a greater one.";
  const int refinements = (int)WeirOptionInteger(options, "dm_refine");
  *levels = 0;
  while (*levels < refinements && mesh->numGlobalCells >> mesh->dim * *levels > stored->cells) ++*levels;
  WeirCheckInput(mesh->numGlobalCells >> mesh->dim * *levels == stored->cells,
                 "-start_from: %s is from a mesh of %" PRId64
                 " cells, which -dm_refine has not made into this one's %" PRId64 ". %s",
                 stored->path, stored->cells, mesh->numGlobalCells, advice);
  WeirCheckInput(
      !*levels || mesh->isBox || WeirOptionGiven(options, "dm_plex_filename"),
      "-start_from: %s is from a coarser level, and the mesh of WeirSetDM cannot be built again to check it. "
      "Give the mesh as a file.",
      stored->path);
  uint64_t fingerprint = mesh->fingerprint;
  if (*levels) PetscCall(FindCoarserFingerprint(mesh, options, *levels, &fingerprint));
  WeirCheckInput(fingerprint == stored->meshFingerprint,
                 "-start_from: %s is from another mesh, with other shapes, nodes or numbering. %s", stored->path,
                 advice);
  return PETSC_SUCCESS;
}

static int CountBasis(WeirShape shape, WeirSpace space, int degree)
{
  if (space == WEIR_SPACE_TOTAL || weirShapes[shape].simplex) return WeirModalSize(weirShapes[shape].dim, degree);
  int count = 1;
  for (int d = 1; d <= weirShapes[shape].dim; d++) count *= degree + 1;
  return count;
}

/* Gives the view the sizes of the stored records, if those can be this system's. */
static PetscErrorCode FitView(const WeirStoredSolution *stored, const WeirProblem *problem, WeirView *view)
{
  const int numVariables = problem->system->numVariables;
  bool fits = stored->degree >= 0 && stored->degree <= WEIR_MAX_DEGREE && stored->divisions >= 0 &&
              stored->divisions <= WEIR_MAX_DIVISIONS;
  int width = 0, subcellWidth = numVariables;
  for (WeirShape shape = 0; fits && shape < WEIR_NUM_SHAPES; shape++) {
    if (!view->mesh->hasShape[shape]) continue;
    view->recordSize[shape] += numVariables * (CountBasis(shape, stored->space, (int)stored->degree) -
                                               CountBasis(shape, problem->method.space, problem->method.degree));
    width = PetscMax(width, view->recordSize[shape]);
  }
  for (int d = 0; fits && d < view->mesh->dim; d++) subcellWidth *= (int)stored->divisions;
  WeirCheckInput(fits && width == stored->recordWidth && subcellWidth == stored->subcellWidth,
                 "-start_from: %s holds other variables than this case. Give the system that wrote it.", stored->path);
  return PETSC_SUCCESS;
}

static void KeepRecord(void *context, PetscInt cell, const double *record)
{
  Copies *copies = context;
  memcpy(copies->coefficients[cell], record, copies->stored->recordWidth * sizeof *record);
}

static void KeepSubcells(void *context, PetscInt cell, const double *values)
{
  Copies *copies = context;
  const int64_t count = copies->stored->subcellWidth;
  if (!copies->error) copies->error = WeirPoolArray(&copies->pool, count, &copies->subcells[cell]);
  if (!copies->error) memcpy(copies->subcells[cell], values, count * sizeof *values);
}

static PetscErrorCode MakeRoom(const WeirMesh *mesh, int levels, Copies *copies)
{
  double *records = NULL, corners[8][3];
  PetscCall(WeirPoolArray(&copies->pool, mesh->numCells, &copies->ancestors));
  PetscCall(WeirPoolArray(&copies->pool, mesh->numCells, &copies->coefficients));
  PetscCall(WeirPoolArray(&copies->pool, mesh->numCells, &copies->subcells));
  PetscCall(WeirPoolArray(&copies->pool, mesh->numCells * copies->stored->recordWidth, &records));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    copies->ancestors[cell] = WeirMeshAncestor(mesh, cell, levels, corners);
    copies->coefficients[cell] = records + cell * copies->stored->recordWidth;
  }
  return PETSC_SUCCESS;
}

/* The readers see a mesh in which each cell has its ancestor's id, so the checksum counts each row that often. */
static PetscErrorCode ReadRows(WeirView view, int levels, Copies *copies)
{
  const WeirStoredSolution *stored = copies->stored;
  WeirMesh ancestral = *view.mesh;
  uint64_t ofRecords = 0, ofSubcells = 0;
  PetscCall(WeirAgree(ancestral.comm, MakeRoom(view.mesh, levels, copies)));
  ancestral.globalIds = copies->ancestors;
  ancestral.numGlobalCells = stored->cells;
  view.mesh = &ancestral;
  view.context = copies;
  view.unpack = KeepRecord;
  view.unpackSubcells = KeepSubcells;
  PetscCall(WeirRecordsRead(&view, stored->file, &ofRecords));
  PetscCall(WeirRecordsReadSubcells(&view, stored->file, stored->troubledCells, (size_t)stored->subcellWidth, true,
                                    &ofSubcells));
  PetscCall(WeirAgree(ancestral.comm, copies->error));
  WeirCheckInput(ofRecords + ofSubcells == stored->checksum << ancestral.dim * levels,
                 "-start_from: %s is corrupt: the solution fails its checksum. Use an earlier checkpoint.",
                 stored->path);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirStartFrom(const WeirStoredSolution *stored, WeirOptions *options, const WeirProblem *problem,
                             WeirStepper *stepper)
{
  WeirView view = *WeirStepperGetView(stepper);
  int levels = 0;
  WeirCheckInput(!problem->system->bed,
                 "-start_from is not for shallow water, whose bed changes with the mesh and the degree. Use -restart, "
                 "or give -initial_surface_file.");
  PetscCall(FindLevels(stored, options, view.mesh, &levels));
  PetscCall(FitView(stored, problem, &view));
  Copies copies = {.stored = stored};
  PetscErrorCode error = ReadRows(view, levels, &copies);
  const WeirEarlierState earlier = {stored->space,    (int)stored->degree, (int)stored->divisions, levels,
                                    copies.ancestors, copies.coefficients, copies.subcells};
  if (!error) error = WeirStepperStartFrom(stepper, &earlier, stored->dataRange);
  WeirPoolFree(&copies.pool);
  return error;
}
