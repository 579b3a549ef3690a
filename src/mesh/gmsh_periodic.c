/* Reads $Periodic. Its lists of nodes are not complete: they may lack the ends of curves, nodes of high order, or all
   of a structured surface. So only its translations are kept, with marks on the points that may take part, and the
   faces are paired by position later. */
#include "mesh/gmsh.h"

/* A share of the translation's length that is loose enough for coordinates with six digits. */
#define SLACK 1e-4

static const double zero[3] = {0, 0, 0};

typedef struct {
  int dim, entities[2];
  bool rotates;
  double shift[3];
} Link;

static double Tolerance(const double shift[3])
{
  return SLACK * WeirDistance(shift, zero, NULL);
}

static PetscErrorCode AddTranslation(WeirGmshReader *reader, const double shift[3])
{
  WeirMeshFile *file = reader->file;
  for (int t = 0; t < file->numTranslations; t++)
    if (fmin(WeirDistance(file->translations[t], shift, NULL), WeirDistance(file->translations[t], zero, shift)) <=
        Tolerance(shift))
      return PETSC_SUCCESS;
  WeirScanCheck(&reader->scan, file->numTranslations < WEIR_MAX_TRANSLATIONS,
                "$Periodic has more than %d translations. Ignore it with -dm_plex_gmsh_periodic 0",
                WEIR_MAX_TRANSLATIONS);
  for (int d = 0; d < 3; d++) file->translations[file->numTranslations][d] = shift[d];
  file->numTranslations++;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadMap(WeirGmshReader *reader, int meshDim, Link *link)
{
  int64_t count = 0;
  double map[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
  if (reader->version == 4) PetscCall(WeirScanCount(&reader->scan, "values for a map", 16, &count));
  else if (WeirScanAccept(&reader->scan, "Affine")) count = 16;
  PetscCall(WeirScanReals(&reader->scan, (int)count, map));
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3 && j < meshDim; j++) link->rotates = link->rotates || fabs(map[4 * i + j] - (i == j)) > 1e-9;
    link->shift[i] = map[4 * i + 3];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadPairs(WeirGmshReader *reader, int meshDim, int64_t count, Link *link)
{
  WeirMeshFile *file = reader->file;
  bool first = true;
  for (int64_t pair = 0; pair < count; pair++) {
    int64_t tags[2] = {0, 0};
    for (int i = 0; i < 2; i++) PetscCall(WeirScanSize(&reader->scan, &tags[i]));
    const WeirTag *image = WeirTagFind(&reader->nodes, tags[0]), *source = WeirTagFind(&reader->nodes, tags[1]);
    /* Gmsh also lists the nodes of entities that it did not save. */
    if (!image || !source || link->dim >= meshDim) continue;
    file->periodicPoints[image->index] = file->periodicPoints[source->index] = true;
    const double *from = file->points[source->index], *to = file->points[image->index];
    /* A stated translation is free of the nodes' noise, so it stands if they bear it out. */
    const bool fits = WeirDistance(from, to, link->shift) <= Tolerance(link->shift);
    for (int d = 0; first && !fits && d < 3; d++) link->shift[d] = to[d] - from[d];
    link->rotates = link->rotates || (!first && !fits);
    first = false;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadLink(WeirGmshReader *reader, int meshDim)
{
  WeirScan *scan = &reader->scan;
  Link link = {0};
  int64_t numPairs = 0;
  PetscCall(WeirScanDimension(scan, &link.dim));
  for (int i = 0; i < 2; i++) PetscCall(WeirScanInt(scan, &link.entities[i]));
  PetscCall(ReadMap(reader, meshDim, &link));
  PetscCall(WeirScanCount(scan, "pairs", WEIR_MAX_FILE_NODES, &numPairs));
  PetscCall(ReadPairs(reader, meshDim, numPairs, &link));
  /* Cells that are copies of others say nothing about the boundary. */
  if (link.dim >= meshDim) return PETSC_SUCCESS;
  WeirScanCheck(scan, !link.rotates,
                "rotational periodicity is not supported: $Periodic must pair boundaries by a translation. To give "
                "them other conditions, add -dm_plex_gmsh_periodic 0");
  for (int i = 0; link.dim == meshDim - 1 && !numPairs && i < 2; i++)
    PetscCall(WeirTagAdd(&reader->periodicEntities, link.entities[i], 0));
  return Tolerance(link.shift) > 0 ? AddTranslation(reader, link.shift) : PETSC_SUCCESS;
}

/* For links without nodes: marks those of their entities' elements. */
static void MarkEntities(WeirGmshReader *reader, int dim)
{
  WeirMeshFile *file = reader->file;
  WeirTagList *entities = &reader->periodicEntities;
  WeirTagSort(entities);
  for (size_t i = 0; i < file->elements[dim].count; i++) {
    const WeirFileElement *facet = &file->elements[dim].items[i];
    const WeirTag *entity = WeirTagFind(entities, facet->entity);
    if (!entity) continue;
    entities->items[entity - entities->items].index = 1;
    for (int v = 0; v < (dim ? weirShapes[facet->shape].numVertices : 1); v++)
      file->periodicPoints[file->nodes[facet->first + WeirLatticeVertex((WeirShape)facet->shape, facet->order, v)]] =
          true;
  }
  for (size_t i = 0; i < entities->count; i++)
    if (!WeirTagFind(entities, entities->items[i].tag)->index) file->unlistedPeriodic = true;
}

PetscErrorCode WeirGmshReadPeriodic(WeirGmshReader *reader)
{
  WeirMeshFile *file = reader->file;
  const int meshDim = WeirMeshFileDimension(file);
  WeirScanCheck(&reader->scan, meshDim && !file->periodicPoints, "$Periodic must come once, after $Elements. Move it");
  file->numPeriodicPoints = file->numPoints;
  PetscCall(PetscCalloc1(file->numPoints, &file->periodicPoints));
  int64_t numLinks = 0;
  PetscCall(WeirScanCount(&reader->scan, "links", WEIR_MAX_FILE_ELEMENTS, &numLinks));
  for (int64_t link = 0; link < numLinks; link++) PetscCall(ReadLink(reader, meshDim));
  MarkEntities(reader, meshDim - 1);
  return PETSC_SUCCESS;
}
