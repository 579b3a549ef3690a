#include "harness.h"
#include "mesh/file.h"

static void CheckLinks(const WeirMesh *mesh)
{
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (int f = 0; f < weirShapes[mesh->shapes[cell]].numFaces; f++) {
      const WeirFaceLink *link = &mesh->links[cell * mesh->faceStride + f];
      if (link->kind == WEIR_LINK_BOUNDARY) {
        if (link->index < 0 || link->index >= mesh->numBoundaries) abort();
        continue;
      }
      const WeirFaceLink *back = &mesh->links[link->index * mesh->faceStride + link->face];
      if (back == link || back->kind != WEIR_LINK_LOCAL || back->index != cell || back->face != f) abort();
    }
}

/* Whatever is accepted must be a mesh whose links are mutual, also after refinement. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  WeirMeshFile file = {.path = FuzzInputFile(data, size)};
  WeirMeshPart part = {0};
  if (PetscNew(&part.mesh)) abort();
  part.mesh->comm = MPI_COMM_SELF;
  if (FuzzAccepted(WeirMeshFileParseGmsh(&file, (const char *)data, size)) &&
      FuzzAccepted(WeirMeshFileAssemble(&file, NULL, part.mesh))) {
    CheckLinks(part.mesh);
    if (part.mesh->nodeStride <= 27 && WeirMeshPartRefine(&part)) abort();
    CheckLinks(part.mesh);
  }
  if (WeirMeshFileFree(&file) || WeirMeshDestroy(&part.mesh)) abort();
  return 0;
}
