/* Moves cells between ranks, and links them up again. */
#include "mesh/part.h"

/* Where each cell has gone, and then the one across each halo face. */
static PetscErrorCode FindPlaces(const WeirMesh *from, PetscSF forest, const WeirMesh *to, WeirRemoteCell *places)
{
  int rank = 0;
  WeirRemoteCell *own = NULL, *inside = NULL;
  PetscCallMPI(MPI_Comm_rank(to->comm, &rank));
  PetscCall(PetscCalloc2(to->numCells + 1, &own, from->numHaloFaces + 1, &inside));
  for (PetscInt cell = 0; cell < to->numCells; cell++) own[cell] = (WeirRemoteCell){rank, cell, to->shapes[cell]};
  PetscCall(WeirMeshSendBack(forest, sizeof *own, own, places));
  for (PetscInt at = 0; at < from->numCells * from->faceStride; at++)
    if (from->links[at].kind == WEIR_LINK_HALO) inside[from->links[at].index] = places[at / from->faceStride];
  if (from->halo) PetscCall(WeirMeshBroadcast(from->halo, sizeof *inside, inside, places + from->numCells));
  PetscCall(PetscFree2(own, inside));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshMoveLinks(const WeirMesh *from, PetscSF forest, WeirMeshPart *part)
{
  WeirMesh *mesh = part->mesh;
  const size_t stride = (size_t)mesh->faceStride;
  int rank = 0;
  WeirRemoteCell *places = NULL, *sent = NULL, *neighbours = NULL;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscCalloc3(from->numCells + from->numHaloFaces + 1, &places, from->numCells * stride + 1, &sent,
                         mesh->numCells * stride + 1, &neighbours));
  PetscCall(FindPlaces(from, forest, mesh, places));
  for (size_t at = 0; at < from->numCells * stride; at++) {
    const WeirFaceLink *link = &from->links[at];
    if (link->kind != WEIR_LINK_BOUNDARY)
      sent[at] = places[link->index + (link->kind == WEIR_LINK_HALO ? from->numCells : 0)];
  }
  PetscCall(WeirMeshBroadcast(forest, stride * sizeof *sent, sent, neighbours));
  PetscCall(WeirMeshBroadcast(forest, stride * sizeof *mesh->links, from->links, mesh->links));
  for (PetscInt cell = 0; cell < mesh->numCells; cell++)
    for (size_t at = cell * stride; at < cell * stride + weirShapes[mesh->shapes[cell]].numFaces; at++)
      if (mesh->links[at].kind != WEIR_LINK_BOUNDARY)
        PetscCall(WeirMeshPartLink(part, rank, neighbours[at], &mesh->links[at]));
  PetscCall(PetscFree3(places, sent, neighbours));
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshMoveCells(const WeirMesh *from, PetscSF forest, WeirMesh *mesh)
{
  PetscCall(WeirMeshBroadcast(forest, sizeof *mesh->shapes, from->shapes, mesh->shapes));
  PetscCall(WeirMeshBroadcast(forest, sizeof *mesh->globalIds, from->globalIds, mesh->globalIds));
  return WeirMeshBroadcast(forest, mesh->nodeStride * sizeof *mesh->nodes, from->nodes, mesh->nodes);
}
