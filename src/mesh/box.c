/* Boxes. All follows from a cell's index, so each rank builds its own cells and no other.

   The box is a grid of bricks, each of which is one cell or is split into simplices. Halving it again and again gives
   tiles, and so an order of the bricks with x fastest in a tile. A run of bricks lists its cells piece by piece, so
   that the cells of a batch are alike. The ranks take equal shares of that order. */
#include "mesh/part.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { RUN = 8 /* cuts fall on multiples of the widest SIMD batch */, MAX_PIECES = 6 };

static const char *const sideNames[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

/* The cells of a brick, by its corners. The simplices share the main diagonal, which keeps the axes alike. */
static const struct {
  int count, corners[MAX_PIECES][8];
} pieces[WEIR_NUM_SHAPES] = {
    [WEIR_SEGMENT] = {1, {{0, 1}}},
    [WEIR_TRIANGLE] = {2, {{1, 3, 0}, {2, 0, 3}}},
    [WEIR_QUADRILATERAL] = {1, {{0, 1, 2, 3}}},
    [WEIR_TETRAHEDRON] = {6, {{0, 1, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {5, 1, 0, 7}, {3, 2, 0, 7}, {6, 4, 0, 7}}},
    [WEIR_HEXAHEDRON] = {1, {{0, 1, 2, 3, 4, 5, 6, 7}}},
};

typedef struct {
  int side; /* of the brick, or -1 inside it */
  int piece;
  WeirFaceLink link;
} PieceFace;

typedef struct {
  WeirShape shape;
  int dim, rank, numRanks;
  int64_t size[3], numCells;
  bool periodic[3];
  int boundaries[6];
  PieceFace faces[MAX_PIECES][WEIR_MAX_FACES];
} Box;

typedef struct {
  int64_t first, lower[3], size[3]; /* `first` is the place of its first brick in the order */
} Tile;

static int64_t Volume(const int64_t size[3])
{
  return size[0] * size[1] * size[2];
}

/* The tile that holds the brick at `index` or, if that is NULL, the one at `place` in the order. */
static Tile FindTile(const Box *box, const int64_t *index, int64_t place)
{
  static const int64_t largest[3][3] = {{INT64_MAX, 1, 1}, {32, 32, 1}, {16, 8, 8}};
  Tile tile = {0, {0, 0, 0}, {box->size[0], box->size[1], box->size[2]}};
  for (;;) {
    int axis = -1;
    for (int d = 0; d < 3; d++)
      if (tile.size[d] > largest[box->dim - 1][d] && (axis < 0 || tile.size[d] >= tile.size[axis])) axis = d;
    /* Batches lie side by side only in rows of whole runs, so what is left over gets a tile of its own. */
    const bool ragged = axis < 0 && box->dim > 1 && tile.size[0] > RUN && tile.size[0] % RUN;
    if (ragged) axis = 0;
    if (axis < 0) return tile;
    const int64_t whole = tile.size[axis], half = (ragged ? whole / RUN : (whole / RUN + 1) / 2) * RUN;
    tile.size[axis] = half;
    if (index ? index[axis] < tile.lower[axis] + half : place < tile.first + Volume(tile.size)) continue;
    tile.first += Volume(tile.size);
    tile.lower[axis] += half;
    tile.size[axis] = whole - half;
  }
}

static int64_t PlaceOfBrick(const Box *box, Tile tile, const int64_t index[3])
{
  for (int d = 0; d < 3; d++)
    if (index[d] < tile.lower[d] || index[d] >= tile.lower[d] + tile.size[d]) tile = FindTile(box, index, 0);
  int64_t place = 0;
  for (int d = 2; d >= 0; d--) place = place * tile.size[d] + index[d] - tile.lower[d];
  return tile.first + place;
}

static int64_t BricksInRun(const Box *box, int64_t first)
{
  return PetscMin(RUN, Volume(box->size) - first);
}

static int64_t PlaceOfCell(const Box *box, int64_t brick, int piece)
{
  const int64_t first = brick / RUN * RUN;
  return first * pieces[box->shape].count + piece * BricksInRun(box, first) + (brick - first);
}

static int64_t BrickOfCell(const Box *box, int64_t place, int *piece)
{
  const int64_t first = place / pieces[box->shape].count / RUN * RUN, rest = place - first * pieces[box->shape].count;
  *piece = (int)(rest / BricksInRun(box, first));
  return first + rest % BricksInRun(box, first);
}

static int64_t FirstCellOfRank(const Box *box, int64_t rank)
{
  if (rank == box->numRanks) return box->numCells;
  const int64_t share = box->numCells / box->numRanks;
  const int64_t first = rank * share + PetscMin(rank, box->numCells % box->numRanks);
  return share >= (int64_t)RUN * RUN ? first / RUN * RUN : first;
}

static WeirRemoteCell OwnerOfCell(const Box *box, int64_t place)
{
  int low = 0, high = box->numRanks;
  while (high - low > 1) {
    const int middle = low + (high - low) / 2;
    if (FirstCellOfRank(box, middle) <= place) low = middle;
    else high = middle;
  }
  return (WeirRemoteCell){low, (PetscInt)(place - FirstCellOfRank(box, low)), (uint8_t)box->shape};
}

static int FaceCorner(WeirShape shape, int piece, int face, int vertex)
{
  return pieces[shape].corners[piece][weirShapes[shape].faceVertices[face][vertex]];
}

static PieceFace FindPieceFace(WeirShape shape, int piece, int face)
{
  const WeirShapeInfo *info = &weirShapes[shape];
  PieceFace result = {.side = -1};
  for (int side = 0; side < 2 * info->dim; side++) {
    int onSide = 0;
    for (int v = 0; v < info->numFaceVertices; v++)
      onSide += (FaceCorner(shape, piece, face, v) >> side / 2 & 1) == side % 2;
    if (onSide == info->numFaceVertices) result.side = side;
  }
  const int mirror = result.side < 0 ? 0 : 1 << result.side / 2;
  for (int other = 0; other < pieces[shape].count * info->numFaces; other++) {
    result.piece = other / info->numFaces;
    result.link.face = (uint8_t)(other % info->numFaces);
    int shared = 0;
    for (int v = 0; v < info->numFaceVertices; v++)
      for (int w = 0; w < info->numFaceVertices; w++)
        if ((FaceCorner(shape, piece, face, v) ^ mirror) == FaceCorner(shape, result.piece, result.link.face, w)) {
          result.link.match[v] = (uint8_t)w;
          shared++;
        }
    if (shared == info->numFaceVertices && (mirror || result.piece != piece)) break;
  }
  return result;
}

static PetscErrorCode ReadPeriodicity(Box *box, WeirOptions *options)
{
  const char *text = WeirOptionText(options, "dm_plex_box_bd");
  int count = 0;
  for (const char *word = text ? text + strspn(text, ", ") : ""; *word; word += strspn(word, ", "), count++) {
    const size_t length = strcspn(word, ", ");
    const bool periodic = length == strlen("periodic") && !strncasecmp(word, "periodic", length);
    WeirCheckInput(periodic || (length == strlen("none") && !strncasecmp(word, "none", length)),
                   "-dm_plex_box_bd %s: each entry must be none or periodic", text);
    if (count < 3) box->periodic[count] = periodic;
    word += length;
  }
  WeirCheckInput(count == box->dim || !WeirOptionGiven(options, "dm_plex_box_bd"),
                 "-dm_plex_box_bd %s: the box has %d dimensions, so give none or periodic for each of them", text,
                 box->dim);
  for (int side = 0; side < 2 * box->dim; side++) {
    const char *other = WeirOptionText(options, "bc_%s_periodic", sideNames[side]);
    if (!other) continue;
    WeirCheckInput(!strcasecmp(other, sideNames[side ^ 1]), "-bc_%s_periodic %s: on a box, %s pairs only with %s",
                   sideNames[side], other, sideNames[side], sideNames[side ^ 1]);
    box->periodic[side / 2] = true;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadCorner(WeirOptions *options, const char *name, int dim, double fallback, double corner[3])
{
  for (int d = 0; d < dim; d++) corner[d] = fallback;
  if (!WeirOptionGiven(options, "%s", name)) return PETSC_SUCCESS;
  const int count = WeirOptionReals(options, corner, "%s", name);
  WeirCheckInput(count == dim, "-%s has %d entries and -dm_plex_box_faces has %d. Give one for each dimension", name,
                 count, dim);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadBox(Box *box, WeirMesh *mesh, WeirOptions *options, int refinements)
{
  static const WeirShape shapes[3][2] = {
      {WEIR_SEGMENT, WEIR_SEGMENT}, {WEIR_QUADRILATERAL, WEIR_TRIANGLE}, {WEIR_HEXAHEDRON, WEIR_TETRAHEDRON}};
  double faces[3] = {1, 1, 1};
  const int dim = WeirOptionReals(options, faces, "dm_plex_box_faces");
  WeirCheckInput(dim >= 1 && dim <= 3,
                 "There is no mesh. Give -dm_plex_box_faces NX[,NY[,NZ]] or -dm_plex_filename FILE%s",
                 WeirOptionGiven(options, "bed_file") ? ", or -cell_size S to cover the bed's raster" : "");
  mesh->dim = box->dim = dim;
  box->shape = shapes[dim - 1][WeirOptionFlag(options, "dm_plex_simplex")];
  mesh->hasShape[box->shape] = true;
  mesh->isBox = true;
  mesh->geometryOrder = 1;
  PetscCall(ReadCorner(options, "dm_plex_box_lower", dim, 0, mesh->lower));
  PetscCall(ReadCorner(options, "dm_plex_box_upper", dim, 1, mesh->upper));
  PetscCall(ReadPeriodicity(box, options));

  double numCells = pieces[box->shape].count;
  for (int d = 0; d < dim; d++) {
    WeirCheckInput(faces[d] >= 1 && faces[d] == floor(faces[d]),
                   "-dm_plex_box_faces: %.9g is not a whole number from 1 up", faces[d]);
    WeirCheckInput(mesh->upper[d] > mesh->lower[d] && isfinite(mesh->upper[d] - mesh->lower[d]),
                   "-dm_plex_box_upper must exceed -dm_plex_box_lower, but %c runs from %.9g to %.9g", "xyz"[d],
                   mesh -> lower[d], mesh -> upper[d]);
    faces[d] = ldexp(faces[d], refinements);
    numCells *= faces[d];
  }
  PetscCall(WeirMeshCheckSize(mesh, numCells / box->numRanks,
                              refinements ? "-dm_plex_box_faces with -dm_refine" : "-dm_plex_box_faces"));
  for (int d = 0; d < 3; d++) box->size[d] = d < dim ? (int64_t)faces[d] : 1;
  mesh->numGlobalCells = box->numCells = Volume(box->size) * pieces[box->shape].count;
  WeirMeshChooseOrigin(mesh);
  return PETSC_SUCCESS;
}

static double GridLine(const Box *box, const WeirMesh *mesh, int d, int64_t i)
{
  const double lower = mesh->lower[d] - mesh->origin[d], upper = mesh->upper[d] - mesh->origin[d];
  const int64_t n = box->size[d];
  /* Counting from the nearer end makes both ends exact, and a box about 0 its own mirror image. */
  if (2 * i == n) return lower / 2 + upper / 2;
  return 2 * i < n ? lower + (upper - lower) * (double)i / (double)n
                   : upper - (upper - lower) * (double)(n - i) / (double)n;
}

/* `tile` is that of the cell before, and becomes this one's. */
static PetscErrorCode BuildCell(const Box *box, WeirMeshPart *part, Tile *tile, int64_t place, PetscInt cell)
{
  WeirMesh *mesh = part->mesh;
  const WeirShapeInfo *info = &weirShapes[box->shape];
  const int numPieces = pieces[box->shape].count;
  int piece = 0;
  const int64_t brick = BrickOfCell(box, place, &piece);
  if (brick < tile->first || brick >= tile->first + Volume(tile->size)) *tile = FindTile(box, NULL, brick);
  int64_t index[3], rest = brick - tile->first;
  for (int d = 0; d < 3; d++) {
    index[d] = tile->lower[d] + rest % tile->size[d];
    rest /= tile->size[d];
  }
  mesh->shapes[cell] = (uint8_t)box->shape;
  mesh->globalIds[cell] = ((index[2] * box->size[1] + index[1]) * box->size[0] + index[0]) * numPieces + piece;
  for (int d = 0; d < 3 && d < box->dim; d++) {
    const double ends[2] = {GridLine(box, mesh, d, index[d]), GridLine(box, mesh, d, index[d] + 1)};
    for (int v = 0; v < info->numVertices; v++)
      mesh->nodes[(size_t)cell * mesh->nodeStride + v][d] = ends[pieces[box->shape].corners[piece][v] >> d & 1];
  }
  for (int f = 0; f < info->numFaces; f++) {
    const PieceFace *face = &box->faces[piece][f];
    WeirFaceLink *link = &mesh->links[cell * mesh->faceStride + f];
    int64_t across[3] = {index[0], index[1], index[2]};
    if (face->side >= 0) {
      const int d = face->side / 2;
      across[d] += face->side % 2 ? 1 : -1;
      if (across[d] < 0 || across[d] == box->size[d]) {
        if (!box->periodic[d]) {
          *link = (WeirFaceLink){.index = box->boundaries[face->side], .kind = WEIR_LINK_BOUNDARY};
          continue;
        }
        across[d] = across[d] < 0 ? box->size[d] - 1 : 0;
      }
    }
    *link = face->link;
    const int64_t other = PlaceOfCell(box, PlaceOfBrick(box, *tile, across), face->piece), local = other - place + cell;
    if (local >= 0 && local < mesh->numCells) link->index = (PetscInt)local;
    else PetscCall(WeirMeshPartLink(part, box->rank, OwnerOfCell(box, other), link));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshPartCreateBox(WeirMeshPart *part, WeirOptions *options, int refinements)
{
  WeirMesh *mesh = part->mesh;
  Box box = {0};
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &box.rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &box.numRanks));
  PetscCall(ReadBox(&box, mesh, options, refinements));

  const int numPieces = pieces[box.shape].count;
  int facesOnASide = 0;
  for (int piece = 0; piece < numPieces; piece++)
    for (int f = 0; f < weirShapes[box.shape].numFaces; f++) {
      box.faces[piece][f] = FindPieceFace(box.shape, piece, f);
      facesOnASide += box.faces[piece][f].side == 0;
    }
  for (int side = 0; side < 2 * box.dim; side++) {
    if (box.periodic[side / 2]) continue;
    box.boundaries[side] = mesh->numBoundaries;
    PetscCall(WeirMeshAddBoundary(mesh, 1, &sideNames[side], Volume(box.size) / box.size[side / 2] * facesOnASide));
  }

  const int64_t first = FirstCellOfRank(&box, box.rank);
  PetscCall(WeirMeshAllocateCells(mesh, (PetscInt)(FirstCellOfRank(&box, box.rank + 1) - first)));
  Tile tile = {0};
  for (PetscInt cell = 0; cell < mesh->numCells; cell++) PetscCall(BuildCell(&box, part, &tile, first + cell, cell));
  return PETSC_SUCCESS;
}

/* Turns points of a brick into reference points of one of its pieces, and returns whether that holds them all. */
static bool ToPiece(WeirShape shape, int piece, double inBrick[8][3], double corners[8][3])
{
  const WeirShapeInfo *info = &weirShapes[shape];
  double nodes[8][3], first[3], jacobian[3][3], cofactors[3][3];
  for (int v = 0; v < info->numVertices; v++)
    for (int d = 0; d < 3; d++) nodes[v][d] = pieces[shape].corners[piece][v] >> d & 1;
  WeirShapeMap(shape, 1, (const double(*)[3])nodes, info->vertices[0], first, jacobian);
  const double determinant = WeirJacobianCofactors(jacobian, cofactors);
  bool holds = true;
  for (int v = 0; v < info->numVertices; v++) {
    for (int d = 0; d < 3; d++) {
      corners[v][d] = 0;
      for (int i = 0; i < 3; i++) corners[v][d] += cofactors[d][i] * (inBrick[v][i] - first[i]) / determinant;
      holds &= corners[v][d] >= 0; /* all these numbers are exact */
    }
    holds &= !info->simplex || corners[v][0] + corners[v][1] + corners[v][2] <= 1;
  }
  return holds;
}

int64_t WeirBoxAncestor(const WeirMesh *mesh, PetscInt cell, int levels, double corners[8][3])
{
  const WeirShape shape = mesh->shapes[cell];
  const int numPieces = pieces[shape].count, *own = pieces[shape].corners[mesh->globalIds[cell] % numPieces];
  const double(*nodes)[3] = WeirMeshCellNodes(mesh, cell);
  int64_t rest = mesh->globalIds[cell] / numPieces, brick = 0, stride = 1;
  double inBrick[8][3] = {{0}};
  for (int d = 0; d < mesh->dim && d < 3; d++) {
    double width = 0;
    for (int v = 1; v < weirShapes[shape].numVertices; v++) width = fmax(width, fabs(nodes[v][d] - nodes[0][d]));
    const int64_t size = llround((mesh->upper[d] - mesh->lower[d]) / width), index = rest % size;
    for (int v = 0; v < weirShapes[shape].numVertices; v++)
      inBrick[v][d] = ldexp((double)(index % (INT64_C(1) << levels) + (own[v] >> d & 1)), -levels);
    brick += (index >> levels) * stride;
    stride *= size >> levels;
    rest /= size;
  }
  int piece = 0;
  while (!ToPiece(shape, piece, inBrick, corners) && piece < numPieces - 1) piece++;
  return brick * numPieces + piece;
}
