/* The storage of a mesh file's contents, and the choice of its reader. */
#include "mesh/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

PetscErrorCode WeirMeshFileAddPoint(WeirMeshFile *file, const double x[3])
{
  WeirCheckInput(file->numPoints < WEIR_MAX_FILE_NODES, "%s has more than %d nodes. Use a coarser mesh with -dm_refine",
                 file->path, WEIR_MAX_FILE_NODES);
  PetscCall(WeirMeshReserve(&file->points, &file->pointCapacity, file->numPoints + 1, sizeof *file->points));
  for (int d = 0; d < 3; d++) file->points[file->numPoints][d] = x[d];
  file->numPoints++;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshFileAddElement(WeirMeshFile *file, int dim, WeirFileElement element, const int32_t *lattice)
{
  const size_t size = dim ? (size_t)WeirLatticeSize((WeirShape)element.shape, element.order) : 1;
  const size_t count = file->elements[dim].count;
  WeirCheckInput(count < WEIR_MAX_FILE_ELEMENTS, "%s has more than %d elements. Use a coarser mesh with -dm_refine",
                 file->path, WEIR_MAX_FILE_ELEMENTS);
  if (lattice) {
    PetscCall(WeirMeshReserve(&file->nodes, &file->nodeCapacity, file->numNodes + size, sizeof *file->nodes));
    for (size_t n = 0; n < size; n++) file->nodes[file->numNodes++] = lattice[n];
  }
  element.first = file->numNodes - size;
  element.id = (int32_t)count;
  PetscCall(WeirMeshReserve(&file->elements[dim].items, &file->elements[dim].capacity, count + 1, sizeof element));
  file->elements[dim].items[file->elements[dim].count++] = element;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshFileFree(WeirMeshFile *file)
{
  PetscCall(PetscFree(file->points));
  PetscCall(PetscFree(file->nodes));
  for (int dim = 0; dim < 4; dim++) PetscCall(PetscFree(file->elements[dim].items));
  PetscCall(PetscFree(file->groups));
  PetscCall(PetscFree(file->periodicPoints));
  return PETSC_SUCCESS;
}

static bool IsGmsh(const char *path, const char *bytes, size_t size)
{
  const char *extension = strrchr(path, '.');
  if (extension && !strncasecmp(extension, ".msh", strlen(".msh"))) return true;
  const size_t length = strlen("$MeshFormat");
  for (size_t at = 0; at + length <= size && at < 4096; at++)
    if (!memcmp(bytes + at, "$MeshFormat", length)) return true;
  return false;
}

static PetscErrorCode Read(WeirMeshFile *file)
{
  struct stat facts;
  WeirCheckInput(!stat(file->path, &facts), "-dm_plex_filename %s: %s. Check the path", file->path, strerror(errno));
  WeirCheckInput(S_ISREG(facts.st_mode), "-dm_plex_filename %s is not a plain file. Name a mesh file", file->path);
  WeirCheckInput(facts.st_size > 0, "-dm_plex_filename %s is empty. Save the mesh again", file->path);
  const char *extension = strrchr(file->path, '.');
  WeirCheckInput(!extension || strcasecmp(extension, ".geo") != 0,
                 "-dm_plex_filename %s is a geometry. Mesh it with gmsh -2 or gmsh -3, and name the .msh file",
                 file->path);
  const int descriptor = open(file->path, O_RDONLY);
  WeirCheckInput(descriptor >= 0, "-dm_plex_filename %s: %s", file->path, strerror(errno));
  const size_t size = (size_t)facts.st_size;
  char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
  const int reason = errno;
  (void)close(descriptor);
  WeirCheckInput(bytes != MAP_FAILED, "-dm_plex_filename %s: %s", file->path, strerror(reason));
  const PetscErrorCode status =
      IsGmsh(file->path, bytes, size) ? WeirMeshFileParseGmsh(file, bytes, size) : WeirMeshFileReadWithPlex(file);
  (void)munmap(bytes, size);
  return status;
}

PetscErrorCode WeirMeshLoad(const char *path, WeirOptions *options, WeirMesh *mesh)
{
  WeirMeshFile file = {.path = path, .ignorePeriodic = !WeirOptionFlag(options, "dm_plex_gmsh_periodic")};
  PetscErrorCode status = Read(&file);
  if (!status) status = WeirMeshFileAssemble(&file, options, mesh);
  PetscCall(WeirMeshFileFree(&file));
  return status;
}
