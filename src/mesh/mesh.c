#include "base/pool.h"
#include "mesh/axis.h"
#include "mesh/choice.h"
#include "mesh/import.h"

static uint64_t MixPoint(uint64_t hash, const double point[3])
{
  for (int d = 0; d < 3; d++) {
    const union {
      double value;
      uint64_t bits;
    } coordinate = {point[d] + 0.0}; /* which turns -0 into 0 */
    hash = WeirMeshMix(hash, coordinate.bits);
  }
  return hash;
}

/* A sum over the cells, so that their order and owners do not matter. Checkpoints store it. */
static PetscErrorCode TakeFingerprint(WeirMesh *mesh)
{
  uint64_t sum = 0;
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) {
    const int numNodes = WeirLatticeSize((WeirShape)mesh->shapes[cell], mesh->geometryOrder);
    uint64_t hash = WeirMeshMix(WeirMeshMix(0, (uint64_t)mesh->globalIds[cell]), mesh->shapes[cell]);
    for (int n = 0; n < numNodes; n++) hash = MixPoint(hash, WeirMeshCellNodes(mesh, cell)[n]);
    sum += hash;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  mesh->fingerprint = MixPoint(sum + mesh->axisymmetric, mesh->origin);
  return PETSC_SUCCESS;
}

static PetscErrorCode RefineOften(WeirMeshPart *part, int refinements)
{
  const WeirMesh *mesh = part->mesh;
  /* The product is checked too on a rank with no cells, so that no count can overflow there. */
  PetscCall(WeirMeshCheckSize(mesh, ldexp(PetscMax(mesh->numCells, 1), mesh->dim * refinements), "-dm_refine"));
  for (int level = 0; level < refinements; level++) PetscCall(WeirMeshPartRefine(part));
  return PETSC_SUCCESS;
}

static PetscErrorCode Load(WeirMesh *mesh, WeirOptions *options, WeirImport *import, const char *path)
{
  if (mesh->rasterCellSize > 0) return WeirMeshCoverRaster(mesh, options);
  if (!import) return WeirMeshLoad(path, options, mesh);
  const PetscErrorCode status = WeirMeshFileAssemble(&import->file, options, mesh);
  PetscCall(WeirMeshFileFree(&import->file));
  return status;
}

static PetscErrorCode BuildFromFile(WeirMeshPart *part, WeirOptions *options, WeirImport *import, const char *path,
                                    int refinements)
{
  WeirMesh *mesh = part->mesh;
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(WeirAgree(mesh->comm, rank ? PETSC_SUCCESS : Load(mesh, options, import, path)));
  PetscCall(WeirMeshPartDistribute(part));
  return WeirAgree(mesh->comm, RefineOften(part, refinements));
}

static PetscErrorCode Build(WeirMeshPart *part, WeirOptions *options, WeirImport *import)
{
  WeirMesh *mesh = part->mesh;
  const int refinements = (int)WeirOptionInteger(options, "dm_refine");
  bool replaced = !import && WeirMeshDropReplaced(options);
  if (import) PetscCall(WeirMeshDropForImport(options, &replaced));
  const char *path = import ? import->file.path : WeirOptionText(options, "dm_plex_filename");
  WeirCheckInput(!path || !WeirOptionGiven(options, "dm_plex_box_faces"),
                 "-dm_plex_filename and -dm_plex_box_faces each give a mesh. Remove one of them");
  if (WeirOptionGiven(options, "cell_size")) {
    WeirCheckInput(!path && !WeirOptionGiven(options, "dm_plex_box_faces"),
                   "-cell_size and %s each give a mesh. Remove one of them",
                   import ? "WeirSetDM"
                   : path ? "-dm_plex_filename"
                          : "-dm_plex_box_faces");
    mesh->rasterCellSize = WeirOptionReal(options, "cell_size");
    mesh->isBox = true;
    path = "-cell_size";
  }
  if (path) PetscCall(BuildFromFile(part, options, import, path, refinements));
  else PetscCall(WeirAgree(mesh->comm, WeirMeshPartCreateBox(part, options, refinements)));
  PetscCall(WeirMeshPartConnect(part));
  mesh->axisymmetric = WeirOptionFlag(options, "axisymmetric");
  if (mesh->axisymmetric) PetscCall(WeirMeshFindAxis(mesh));
  PetscCall(TakeFingerprint(mesh));
  if (replaced) WeirMeshDropStaleConditions(mesh, options);
  const int dim = (int)WeirOptionInteger(options, "dm_plex_dim");
  WeirCheckInput(!dim || dim == mesh->dim, "-dm_plex_dim is %d, but %s gives a %dD mesh. Remove it, or change the mesh",
                 dim, path ? path : "-dm_plex_box_faces", mesh->dim);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshCreate(MPI_Comm comm, WeirOptions *options, WeirMesh **mesh)
{
  return WeirMeshCreateFrom(comm, options, NULL, mesh);
}

PetscErrorCode WeirMeshCreateFrom(MPI_Comm comm, WeirOptions *options, WeirImport *import, WeirMesh **mesh)
{
  WeirMeshPart part = {0};
  *mesh = NULL;
  PetscCall(PetscNew(&part.mesh));
  part.mesh->comm = comm;
  const PetscErrorCode status = Build(&part, options, import);
  PetscCall(PetscFree(part.remotes));
  if (status) PetscCall(WeirMeshDestroy(&part.mesh));
  WeirTrimHeap();
  *mesh = part.mesh;
  return status;
}

PetscErrorCode WeirMeshDestroy(WeirMesh **mesh)
{
  if (!*mesh) return PETSC_SUCCESS;
  for (int b = 0; b < (*mesh)->numBoundaries; b++) PetscCall(WeirBoundaryFree(&(*mesh)->boundaries[b]));
  PetscCall(PetscFree((*mesh)->boundaries));
  PetscCall(PetscSFDestroy(&(*mesh)->halo));
  PetscCall(PetscFree((*mesh)->haloIds));
  PetscCall(WeirMeshFreeCells(*mesh));
  PetscCall(PetscFree(*mesh));
  return PETSC_SUCCESS;
}
