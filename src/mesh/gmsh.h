/* The state of the Gmsh reader. */
#pragma once

#include "mesh/file.h"
#include "mesh/gmsh_element.h"
#include "mesh/gmsh_scan.h"

enum { WEIR_GMSH_MAX_TYPE = 140 };

typedef struct {
  int64_t tag; /* for an entity, 4 * tag + dimension */
  size_t index;
} WeirTag;

typedef struct {
  size_t count, capacity;
  WeirTag *items;
} WeirTagList;

typedef struct {
  WeirScan scan;
  WeirMeshFile *file;
  int version; /* 2 or 4, and 0 before $MeshFormat */
  bool binary;
  WeirTagList nodes, entities, periodicEntities;
  /* The entities that lie in a single partition, with its number. Of those with elements, `onlyPartition` holds every
     one so far: it is 0 at first, and -1 if there is none. */
  WeirTagList partitions;
  int64_t numPartitions, onlyPartition;
  size_t numEntityGroups, entityGroupCapacity;
  int *entityGroups; /* for each entity its groups, then 0 */
  WeirGmshElement *types[WEIR_GMSH_MAX_TYPE + 1];
} WeirGmshReader;

PetscErrorCode WeirTagAdd(WeirTagList *list, int64_t tag, size_t index);
void WeirTagSort(WeirTagList *list);
/* NULL if the sorted list lacks it. */
const WeirTag *WeirTagFind(const WeirTagList *list, int64_t tag);

PetscErrorCode WeirGmshReadPeriodic(WeirGmshReader *reader);
