#include "input/raster.h"

#include "input/missing.h"
#include "input/raster_file.h"
#include "input/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A rank keeps the squares of TILE by TILE samples that it needs, which follow a winding valley as no one window could.
   Rank 0 hands out BLOCK samples at a time. */
enum { TILE = 32, BLOCK = 1 << 18 };

struct WeirRaster {
  WeirRasterGrid grid;
  char *path;
  int tileColumns;
  int *places;     /* [tile], 0 if this rank lacks it, or else one more than its place among the samples */
  double *samples; /* the north row of a tile first; NAN for NODATA */
  size_t numKept;
};

static int *Place(const WeirRaster *raster, int row, int column)
{
  return &raster->places[row / TILE * raster->tileColumns + column / TILE];
}

/* A raster of one row, as for a 1D mesh, would waste most of a square. */
static int TileSide(const WeirRaster *raster, int d)
{
  return PetscMin(TILE, raster->grid.size[d]);
}

/* NULL if this rank lacks it. Rows count from the north. */
static double *FindSample(const WeirRaster *raster, int row, int column)
{
  const size_t place = (size_t)*Place(raster, row, column);
  if (!place) return NULL;
  return raster->samples + ((place - 1) * TileSide(raster, 1) + row % TILE) * TileSide(raster, 0) + column % TILE;
}

/* The position in cells, from the south-west sample. */
static double Locate(const WeirRasterGrid *grid, int d, double origin, double offset)
{
  return ((origin - grid->start[d]) + offset) / grid->spacing[d] - grid->inset[d];
}

static double Clamp(const WeirRasterGrid *grid, int d, double at)
{
  return fmin(fmax(at, 0), grid->size[d] - 1);
}

static void KeepTiles(WeirRaster *raster, const int first[2], const int last[2])
{
  const int top = raster->grid.size[1] - 1;
  for (int row = (top - last[1]) / TILE * TILE; row <= top - first[1]; row += TILE)
    for (int column = first[0] / TILE * TILE; column <= last[0]; column += TILE)
      if (!*Place(raster, row, column)) *Place(raster, row, column) = (int)++raster->numKept;
}

static PetscErrorCode Allocate(WeirRaster *raster, const WeirRasterRegion *region)
{
  const WeirRasterGrid *grid = &raster->grid;
  raster->tileColumns = (grid->size[0] + TILE - 1) / TILE;
  raster->places = calloc((size_t)raster->tileColumns * ((grid->size[1] + TILE - 1) / TILE), sizeof *raster->places);
  WEIR_CHECK_MEMORY(raster->places);
  if (!region) KeepTiles(raster, (const int[]){0, 0}, (const int[]){grid->size[0] - 1, grid->size[1] - 1});
  for (PetscInt box = 0; region && box < region->numBoxes; box++) {
    double lower[3], upper[3];
    int first[2], last[2];
    region->bound(region->context, box, lower, upper);
    /* The samples around the box, and one more for rounding. */
    for (int d = 0; d < 2; d++) {
      first[d] = (int)Clamp(grid, d, Locate(grid, d, region->origin[d], lower[d]) - 1);
      last[d] = (int)Clamp(grid, d, Locate(grid, d, region->origin[d], upper[d]) + 2);
    }
    KeepTiles(raster, first, last);
  }
  raster->samples = calloc(WeirRasterNumHeld(raster) + 1, sizeof *raster->samples);
  WeirCheckInput(raster->samples, "%s: too little memory for the raster; coarsen it, or use more nodes", raster->path);
  return PETSC_SUCCESS;
}

/* `block` holds `count` of the file's samples, from the one numbered `first`. */
static void Keep(WeirRaster *raster, int first, int count, const double *block)
{
  const int numColumns = raster->grid.size[0];
  for (int done = 0, run = 0; done < count; done += run) {
    const int row = (first + done) / numColumns, column = (first + done) % numColumns;
    run = PetscMin(PetscMin(TILE - column % TILE, numColumns - column), count - done);
    double *kept = FindSample(raster, row, column);
    if (kept) memcpy(kept, block + done, (size_t)run * sizeof *kept);
  }
}

/* What is needed only while the raster is read. */
typedef struct {
  WeirRasterFile *file; /* on rank 0 */
  double *block;
} Reading;

static PetscErrorCode Begin(const char *path, bool reads, WeirRaster *raster, Reading *reading)
{
  WEIR_CHECK_MEMORY(raster);
  raster->path = strdup(path);
  reading->block = malloc(BLOCK * sizeof *reading->block);
  WEIR_CHECK_MEMORY(raster->path && reading->block);
  return reads ? WeirRasterFileOpen(path, &raster->grid, &reading->file) : PETSC_SUCCESS;
}

static PetscErrorCode ReadAndShare(MPI_Comm comm, const char *path, const WeirRasterRegion *region, WeirRaster *raster,
                                   Reading *reading)
{
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(WeirAgree(comm, Begin(path, rank == 0, raster, reading)));
  WEIR_CHECK_MEMORY(raster && reading->block);
  PetscCallMPI(MPI_Bcast(&raster->grid, (int)sizeof raster->grid, MPI_BYTE, 0, comm));
  PetscCall(WeirAgree(comm, Allocate(raster, region)));
  const int numSamples = raster->grid.size[0] * raster->grid.size[1];
  WeirMissingTally marks = {.declared = raster->grid.declaresNoData};
  for (int first = 0; first < numSamples; first += BLOCK) {
    const int count = PetscMin(BLOCK, numSamples - first);
    PetscCall(WeirAgree(comm, rank ? PETSC_SUCCESS : WeirRasterFileRead(reading->file, count, reading->block)));
    PetscCallMPI(MPI_Bcast(reading->block, count, MPI_DOUBLE, 0, comm));
    Keep(raster, first, count, reading->block);
    WeirMissingCount(&marks, raster->grid.size[0], first, count, reading->block);
  }
  WeirMissingBlank(&marks, WeirRasterNumHeld(raster), raster->samples);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirRasterRead(MPI_Comm comm, const char *path, const WeirRasterRegion *region, WeirRaster **raster)
{
  Reading reading = {0};
  *raster = calloc(1, sizeof **raster);
  PetscErrorCode error = ReadAndShare(comm, path, region, *raster, &reading);
  WeirRasterFileClose(&reading.file);
  free(reading.block);
  if (error) WeirRasterDestroy(raster);
  return error;
}

void WeirRasterDestroy(WeirRaster **raster)
{
  if (!*raster) return;
  free((*raster)->path);
  free((*raster)->places);
  free((*raster)->samples);
  free(*raster);
  *raster = NULL;
}

size_t WeirRasterNumHeld(const WeirRaster *raster)
{
  return raster->numKept * TileSide(raster, 0) * TileSide(raster, 1);
}

/* In cells: a mesh that follows the edge of the data may cross it by rounding. */
static const double slack = 1e-6;

static double Edge(const WeirRasterGrid *grid, int d, int cells)
{
  return grid->start[d] + (grid->inset[d] - 0.5 + cells) * grid->spacing[d];
}

PetscErrorCode WeirRasterSample(const WeirRaster *raster, const double origin[2], const double offset[2], double *value)
{
  const WeirRasterGrid *grid = &raster->grid;
  const double x = origin[0] + offset[0], y = origin[1] + offset[1];
  int below[2];
  double share[2];
  for (int d = 0; d < 2; d++) {
    double at = Locate(grid, d, origin[d], offset[d]), last = grid->size[d] - 1;
    WeirCheckInput(at >= -1.5 - slack && at <= last + 1.5 + slack,
                   "%s: the raster covers [%.10g, %.10g] x [%.10g, %.10g], but the mesh has the point (%.10g, %.10g); "
                   "use a wider raster, in the coordinates of the mesh",
                   raster->path, Edge(grid, 0, 0), Edge(grid, 0, grid->size[0]), Edge(grid, 1, 0),
                   Edge(grid, 1, grid->size[1]), x, y);
    at = Clamp(grid, d, at);
    below[d] = (int)at;
    share[d] = at - below[d];
  }

  /* Beside NODATA the other samples share its weight. Differences from one sample keep flat ground exactly flat. */
  double base = NAN, sum = 0, weights = 0;
  bool isCovered = false;
  for (int corner = 0; corner < 4; corner++) {
    int i = corner % 2, j = corner / 2;
    double wx = i ? share[0] : 1 - share[0], wy = j ? share[1] : 1 - share[1];
    if (wx == 0 || wy == 0) continue;
    const double *kept = FindSample(raster, grid->size[1] - 1 - below[1] - j, below[0] + i);
    PetscCheck(kept, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s: (%.10g, %.10g) is outside this rank's part of the raster",
               raster->path, x, y);
    const double sample = *kept;
    if (isnan(sample)) continue;
    if (isnan(base)) base = sample;
    isCovered |= wx >= 0.5 - slack && wy >= 0.5 - slack;
    sum += wx * wy * (sample - base);
    weights += wx * wy;
  }
  WeirCheckInput(
      isCovered,
      "%s: NODATA under the mesh at (%.10g, %.10g), in row %d and column %d; fill the hole, or keep the mesh off it",
      raster->path, x, y, grid->size[1] - below[1] - (share[1] > 0.5), below[0] + 1 + (share[0] > 0.5));
  *value = base + sum / weights;
  return PETSC_SUCCESS;
}
