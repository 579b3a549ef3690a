/* A large snapshot's grid once more, cut into pieces that the ranks of a parallel ParaView share out.

   VTKHDF counts a piece's points from 0, which would mislead a script that takes the grid's offsets for those of the
   whole. So the grid stays in one piece. The group "Pieces" beside it has offsets of its own and links to the rest, and
   a small second file presents that group to VTK. The cut depends on the mesh alone. */
#pragma once

#include "mesh/mesh.h"
#include "output/hdf5_writer.h"

enum { WEIR_MAX_PIECES = 4096 };

typedef struct {
  int count; /* with 1, the calls below add nothing to the file */
  int64_t numCells;
  int64_t firstPoints[WEIR_MAX_PIECES + 1];
} WeirPieces;

/* Collective. `cellPoints` is the number of points in a cell of each shape, and `numPoints` that in the mesh. */
PetscErrorCode WeirPiecesCut(const WeirMesh *mesh, const int cellPoints[WEIR_NUM_SHAPES], int64_t numPoints,
                             WeirPieces *pieces);

void WeirPiecesLayOut(const WeirPieces *pieces, WeirHdf5Writer *writer);

/* Cell firstCell + c has the points from offsets[c] up to offsets[c + 1]. `room` holds an entry for each of them. */
void WeirPiecesPutCells(const WeirPieces *pieces, WeirHdf5Writer *writer, int64_t firstCell, int64_t numCells,
                        const int64_t *offsets, int32_t *room);

/* Not collective. Writes the second file, for the snapshot called `name` in the same directory. */
PetscErrorCode WeirPiecesWriteLink(const char *path, const char *name);
bool WeirPiecesIsLink(const char *path);
