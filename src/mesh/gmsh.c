/* Reads Gmsh's formats 2 and 4.1. Memory grows with what has been read, never with what a header claims. */
#include "mesh/gmsh.h"

#include <inttypes.h>
#include <string.h>

static int CompareTags(const void *first, const void *second)
{
  return WeirCompare(((const WeirTag *)first)->tag, ((const WeirTag *)second)->tag);
}

PetscErrorCode WeirTagAdd(WeirTagList *list, int64_t tag, size_t index)
{
  PetscCall(WeirMeshReserve(&list->items, &list->capacity, list->count + 1, sizeof *list->items));
  list->items[list->count++] = (WeirTag){tag, index};
  return PETSC_SUCCESS;
}

void WeirTagSort(WeirTagList *list)
{
  if (list->count) qsort(list->items, list->count, sizeof *list->items, CompareTags);
}

const WeirTag *WeirTagFind(const WeirTagList *list, int64_t tag)
{
  if (!list->count) return NULL;
  /* Tags mostly run without a gap. */
  const uint64_t guess = (uint64_t)tag - (uint64_t)list->items[0].tag;
  if (guess < list->count && list->items[guess].tag == tag) return &list->items[guess];
  return bsearch(&(WeirTag){.tag = tag}, list->items, list->count, sizeof *list->items, CompareTags);
}

static PetscErrorCode SkipIntList(WeirScan *scan)
{
  int64_t count = 0;
  PetscCall(WeirScanCount(scan, "tags", INT32_MAX, &count));
  return WeirScanSkipInts(scan, count);
}

static PetscErrorCode ReadFormat(WeirGmshReader *reader)
{
  WeirScan *scan = &reader->scan;
  double version = 0;
  int binary = 0;
  PetscCall(WeirScanReals(scan, 1, &version));
  WeirScanCheck(scan, (version >= 2 && version < 3) || version == 4.1,
                "Gmsh format %.9g is not supported. Convert the file: gmsh FILE -save -format msh41 -o NEW.msh",
                version);
  PetscCall(WeirScanInt(scan, &binary));
  PetscCall(WeirScanInt(scan, &scan->sizeBytes));
  reader->version = (int)version;
  reader->binary = binary;
  if (!binary) return PETSC_SUCCESS;
  WeirScanCheck(scan, scan->sizeBytes == 8 || (scan->sizeBytes == 4 && reader->version == 4),
                "binary numbers of %d bytes are not supported. Save the mesh as ASCII", scan->sizeBytes);
  if (reader->version == 2) scan->sizeBytes = 4;
  int one = 0;
  WeirScanSkipLine(scan);
  scan->binary = true;
  PetscCall(WeirScanInt(scan, &one));
  WeirScanCheck(scan, one == 1 || one == 1 << 24, "the file claims to be binary but is not. Save the mesh again");
  scan->swapBytes = one != 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadNames(WeirGmshReader *reader)
{
  WeirScan *scan = &reader->scan;
  WeirMeshFile *file = reader->file;
  int64_t count = 0;
  PetscCall(WeirScanCount(scan, "names", WEIR_MAX_FILE_GROUPS - (int64_t)file->numGroups, &count));
  for (int64_t i = 0; i < count; i++) {
    WeirFileGroup group = {0};
    PetscCall(WeirScanDimension(scan, &group.dim));
    PetscCall(WeirScanInt(scan, &group.number));
    PetscCall(WeirScanName(scan, group.name, sizeof group.name));
    if (!group.name[0]) continue;
    PetscCall(WeirMeshReserve(&file->groups, &file->groupCapacity, file->numGroups + 1, sizeof group));
    file->groups[file->numGroups++] = group;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadPartitions(WeirGmshReader *reader, int64_t entity)
{
  int64_t count = 0;
  int partition = 0;
  PetscCall(WeirScanCount(&reader->scan, "partitions", INT32_MAX, &count));
  if (count != 1) return WeirScanSkipInts(&reader->scan, count);
  PetscCall(WeirScanInt(&reader->scan, &partition));
  return WeirTagAdd(&reader->partitions, entity, (size_t)PetscMax(partition, 0));
}

static PetscErrorCode ReadEntity(WeirGmshReader *reader, int dim, bool partitioned)
{
  WeirScan *scan = &reader->scan;
  int tag = 0, parentDim = dim;
  int64_t numGroups = 0;
  PetscCall(WeirScanInt(scan, &tag));
  if (partitioned) {
    PetscCall(WeirScanInt(scan, &parentDim));
    PetscCall(WeirScanSkipInts(scan, 1));
    PetscCall(ReadPartitions(reader, 4 * (int64_t)tag + dim));
  }
  PetscCall(WeirScanReals(scan, dim ? 6 : 3, NULL));
  PetscCall(WeirScanCount(scan, "groups for one entity", WEIR_MAX_FACE_GROUPS, &numGroups));
  PetscCall(WeirTagAdd(&reader->entities, 4 * (int64_t)tag + dim, reader->numEntityGroups));
  PetscCall(WeirMeshReserve(&reader->entityGroups, &reader->entityGroupCapacity,
                            reader->numEntityGroups + (size_t)numGroups + 1, sizeof *reader->entityGroups));
  for (int64_t g = 0; g < numGroups; g++) {
    int group = 0;
    PetscCall(WeirScanInt(scan, &group));
    /* The sign is an orientation. A cut between partitions inherits groups of a higher dimension. */
    if (group && parentDim == dim) reader->entityGroups[reader->numEntityGroups++] = abs(group);
  }
  reader->entityGroups[reader->numEntityGroups++] = 0;
  if (dim) PetscCall(SkipIntList(scan));
  reader->file->modelDim = PetscMax(reader->file->modelDim, dim);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadEntities(WeirGmshReader *reader, bool partitioned)
{
  WeirScan *scan = &reader->scan;
  int64_t counts[4] = {0};
  if (partitioned) {
    int64_t numGhosts = 0;
    PetscCall(WeirScanSize(scan, &reader->numPartitions));
    PetscCall(WeirScanCount(scan, "ghost entities", INT32_MAX, &numGhosts));
    PetscCall(WeirScanSkipInts(scan, 2 * numGhosts));
  }
  for (int dim = 0; dim < 4; dim++) PetscCall(WeirScanCount(scan, "entities", WEIR_MAX_FILE_ELEMENTS, &counts[dim]));
  for (int dim = 0; dim < 4; dim++)
    for (int64_t i = 0; i < counts[dim]; i++) PetscCall(ReadEntity(reader, dim, partitioned));
  WeirTagSort(&reader->partitions);
  WeirTagSort(&reader->entities);
  return PETSC_SUCCESS;
}

/* Format 2 gives a count as a line of text, and format 4.1 gives blocks, the count and the range of tags. */
static PetscErrorCode ReadHeader(WeirGmshReader *reader, const char *what, int64_t limit, int64_t *numBlocks,
                                 int64_t *count)
{
  WeirScan *scan = &reader->scan;
  int64_t tag = 0;
  if (reader->version == 4) PetscCall(WeirScanCount(scan, "blocks", WEIR_MAX_FILE_ELEMENTS, numBlocks));
  PetscCall(WeirScanCount(scan, what, limit, count));
  for (int i = 0; reader->version == 4 && i < 2; i++) PetscCall(WeirScanSize(scan, &tag));
  if (reader->version == 2 && reader->binary) WeirScanSkipLine(scan);
  scan->binary = reader->binary;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadNodeBlock(WeirGmshReader *reader, int64_t count, int numParameters)
{
  WeirMeshFile *file = reader->file;
  for (int64_t i = 0; i < count; i++) {
    int64_t tag = 0;
    PetscCall(WeirScanSize(&reader->scan, &tag));
    PetscCall(WeirTagAdd(&reader->nodes, tag, reader->nodes.count));
  }
  for (int64_t i = 0; i < count; i++) {
    double x[3];
    PetscCall(WeirScanReals(&reader->scan, 3, x));
    PetscCall(WeirScanReals(&reader->scan, numParameters, NULL));
    PetscCall(WeirMeshFileAddPoint(file, x));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadNodes(WeirGmshReader *reader)
{
  WeirScan *scan = &reader->scan;
  const bool parametric = WeirScanInSection(scan, "ParametricNodes");
  int64_t numBlocks = 0, total = 0;
  PetscCall(ReadHeader(reader, "nodes", WEIR_MAX_FILE_NODES, &numBlocks, &total));
  for (int64_t i = 0; reader->version == 2 && i < total; i++) {
    int dim = 0;
    PetscCall(ReadNodeBlock(reader, 1, 0));
    if (!parametric) continue;
    PetscCall(WeirScanDimension(scan, &dim));
    PetscCall(WeirScanSkipInts(scan, 1));
    PetscCall(WeirScanReals(scan, dim % 3, NULL));
  }
  for (int64_t block = 0; block < numBlocks; block++) {
    int dim = 0, hasParameters = 0;
    int64_t count = 0;
    PetscCall(WeirScanDimension(scan, &dim));
    PetscCall(WeirScanSkipInts(scan, 1));
    PetscCall(WeirScanInt(scan, &hasParameters));
    PetscCall(WeirScanCount(scan, "nodes", WEIR_MAX_FILE_NODES, &count));
    PetscCall(ReadNodeBlock(reader, count, hasParameters ? dim : 0));
  }
  WeirTagSort(&reader->nodes);
  for (size_t i = 1; i < reader->nodes.count; i++) {
    const WeirTag *a = &reader->nodes.items[i - 1], *b = a + 1;
    WeirScanCheck(scan,
                  a->tag != b->tag ||
                      WeirDistance(reader->file->points[a->index], reader->file->points[b->index], NULL) == 0,
                  "the section that ends here gives node %" PRId64 " two positions. Renumber the nodes", a->tag);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadType(WeirGmshReader *reader, const WeirGmshElement **kind)
{
  int type = 0;
  PetscCall(WeirScanInt(&reader->scan, &type));
  const int slot = type < 0 || type > WEIR_GMSH_MAX_TYPE ? 0 : type;
  if (!reader->types[slot]) {
    PetscCall(PetscNew(&reader->types[slot]));
    const char *refusal = WeirGmshElementDescribe(type, reader->types[slot]);
    WeirScanCheck(&reader->scan, !refusal,
                  "element type %d is %s, which is not supported. Mesh with segments, triangles, quadrilaterals, "
                  "tetrahedra or hexahedra, of order 1 to 4",
                  type, refusal);
  }
  *kind = reader->types[slot];
  return PETSC_SUCCESS;
}

/* Reads an element's nodes. `groups` ends with 0. */
static PetscErrorCode ReadElement(WeirGmshReader *reader, const WeirGmshElement *kind, int64_t tag, int entity,
                                  const int *groups)
{
  int32_t lattice[WEIR_MAX_GEOMETRY_NODES];
  for (int n = 0; n < WEIR_MAX_GEOMETRY_NODES; n++) lattice[n] = -1;
  for (int n = 0; n < kind->numNodes; n++) {
    int64_t nodeTag = 0;
    PetscCall(WeirScanSize(&reader->scan, &nodeTag));
    const WeirTag *node = WeirTagFind(&reader->nodes, nodeTag);
    WeirScanCheck(&reader->scan, node,
                  "element %" PRId64 " uses node %" PRId64 ", which $Nodes lacks. Save the mesh again", tag, nodeTag);
    lattice[kind->places[n]] = (int32_t)node->index;
  }
  WeirFileElement element = {
      .tag = tag, .entity = entity, .shape = (uint8_t)kind->shape, .order = (uint8_t)kind->order};
  for (int g = 0; g == 0 || (kind->dim < 3 && groups[g - 1] && groups[g]); g++) {
    element.group = groups[g];
    PetscCall(WeirMeshFileAddElement(reader->file, kind->dim, element, g ? NULL : lattice));
  }
  return PETSC_SUCCESS;
}

/* In text each element has its own type and number of tags; in binary a run of elements shares them. */
static PetscErrorCode ReadElementRun2(WeirGmshReader *reader, int64_t *remaining)
{
  WeirScan *scan = &reader->scan;
  const WeirGmshElement *kind = NULL;
  int64_t count = 1, tag = 0, numTags = 0;
  if (!scan->binary) PetscCall(WeirScanSize(scan, &tag));
  PetscCall(ReadType(reader, &kind));
  if (scan->binary) PetscCall(WeirScanCount(scan, "elements in a run", *remaining, &count));
  PetscCall(WeirScanCount(scan, "tags", INT32_MAX, &numTags));
  for (int64_t i = 0; i < count; i++) {
    int group = 0, entity = 0;
    if (scan->binary) PetscCall(WeirScanSize(scan, &tag));
    if (numTags) PetscCall(WeirScanInt(scan, &group));
    if (numTags > 1) PetscCall(WeirScanInt(scan, &entity));
    PetscCall(WeirScanSkipInts(scan, numTags - 2));
    PetscCall(ReadElement(reader, kind, tag, entity, (int[]){abs(group), 0}));
  }
  *remaining -= count;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadElementBlock4(WeirGmshReader *reader)
{
  static const int noGroups[] = {0};
  WeirScan *scan = &reader->scan;
  const WeirGmshElement *kind = NULL;
  int dim = 0, entityTag = 0;
  int64_t count = 0, tag = 0;
  PetscCall(WeirScanDimension(scan, &dim));
  PetscCall(WeirScanInt(scan, &entityTag));
  PetscCall(ReadType(reader, &kind));
  PetscCall(WeirScanCount(scan, "elements", WEIR_MAX_FILE_ELEMENTS, &count));
  const WeirTag *entity = WeirTagFind(&reader->entities, 4 * (int64_t)entityTag + dim);
  const WeirTag *partition = WeirTagFind(&reader->partitions, 4 * (int64_t)entityTag + dim);
  if (partition && count && reader->onlyPartition != (int64_t)partition->index)
    reader->onlyPartition = reader->onlyPartition ? -1 : (int64_t)partition->index;
  for (int64_t i = 0; i < count; i++) {
    PetscCall(WeirScanSize(scan, &tag));
    PetscCall(ReadElement(reader, kind, tag, entityTag, entity ? reader->entityGroups + entity->index : noGroups));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadElements(WeirGmshReader *reader)
{
  int64_t numBlocks = 0, remaining = 0;
  PetscCall(ReadHeader(reader, "elements", WEIR_MAX_FILE_ELEMENTS, &numBlocks, &remaining));
  while (reader->version == 2 && remaining) PetscCall(ReadElementRun2(reader, &remaining));
  for (int64_t block = 0; block < numBlocks; block++) PetscCall(ReadElementBlock4(reader));
  /* Only the elements tell, as Gmsh 4.13 lists the entities of every partition in the file of each. */
  WeirScanCheck(&reader->scan, reader->numPartitions < 2 || reader->onlyPartition <= 0,
                "the file holds only one of %" PRId64 " partitions. Save the whole mesh in one file",
                reader->numPartitions);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSection(WeirGmshReader *reader)
{
  WeirScan *scan = &reader->scan;
  const bool format4 = reader->version == 4;
  scan->binary = reader->binary && format4 && !WeirScanInSection(scan, "PhysicalNames");
  WeirScanCheck(scan, !WeirScanInSection(scan, "NOD"),
                "Gmsh format 1 is not supported. Convert the file: gmsh FILE -save -format msh41 -o NEW.msh");
  if (!reader->version) {
    if (!WeirScanInSection(scan, "MeshFormat")) return WeirScanCloseSection(scan, true);
    PetscCall(ReadFormat(reader));
  } else if (WeirScanInSection(scan, "PhysicalNames")) PetscCall(ReadNames(reader));
  else if (format4 && WeirScanInSection(scan, "Entities")) PetscCall(ReadEntities(reader, false));
  else if (format4 && WeirScanInSection(scan, "PartitionedEntities")) PetscCall(ReadEntities(reader, true));
  else if (WeirScanInSection(scan, "Nodes") || WeirScanInSection(scan, "ParametricNodes")) PetscCall(ReadNodes(reader));
  else if (WeirScanInSection(scan, "Elements")) PetscCall(ReadElements(reader));
  else if (WeirScanInSection(scan, "Periodic") && !reader->file->ignorePeriodic)
    PetscCall(WeirGmshReadPeriodic(reader));
  else return WeirScanCloseSection(scan, true);
  return WeirScanCloseSection(scan, false);
}

static PetscErrorCode ReadSections(WeirGmshReader *reader)
{
  while (WeirScanOpenSection(&reader->scan)) PetscCall(ReadSection(reader));
  WeirCheckInput(reader->version, "%s has no $MeshFormat, so it is not a Gmsh mesh. Save it from Gmsh as .msh",
                 reader->file->path);
  return PETSC_SUCCESS;
}

/* Drops a byte-order mark. Text in UTF-16 gets a copy with one byte a character, which the caller frees. */
static PetscErrorCode Decode(WeirScan *scan, char **copy)
{
  const unsigned char *bytes = (const unsigned char *)scan->begin;
  const size_t size = (size_t)(scan->end - scan->begin);
  if (size < 4) return PETSC_SUCCESS;
  if (!memcmp(bytes, "\xef\xbb\xbf", 3)) scan->at += 3;
  const bool little = !memcmp(bytes, "\xff\xfe", 2) || !bytes[1], big = !memcmp(bytes, "\xfe\xff", 2) || !bytes[0];
  if (!little && !big) return PETSC_SUCCESS;
  size_t length = 0;
  PetscCall(PetscMalloc1(size / 2 * 3, copy));
  for (size_t at = 0; at + 1 < size; at += 2) {
    const unsigned code = bytes[at + !little] | (unsigned)bytes[at + little] << 8;
    if (code == 0xfeff) continue;
    if (code >= 0x800) (*copy)[length++] = (char)(0xe0 | code >> 12);
    if (code >= 0x80) (*copy)[length++] = (char)(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
    (*copy)[length++] = (char)(code >= 0x80 ? 0x80 | (code & 0x3f) : code);
  }
  scan->begin = scan->at = *copy;
  scan->end = *copy + length;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirMeshFileParseGmsh(WeirMeshFile *file, const char *bytes, size_t size)
{
  WeirGmshReader reader = {.scan = {.path = file->path, .begin = bytes, .at = bytes, .end = bytes + size},
                           .file = file};
  char *copy = NULL;
  PetscCall(Decode(&reader.scan, &copy));
  const PetscErrorCode status = ReadSections(&reader);
  for (int type = 0; type <= WEIR_GMSH_MAX_TYPE; type++) PetscCall(PetscFree(reader.types[type]));
  PetscCall(PetscFree(reader.nodes.items));
  PetscCall(PetscFree(reader.entities.items));
  PetscCall(PetscFree(reader.partitions.items));
  PetscCall(PetscFree(reader.periodicEntities.items));
  PetscCall(PetscFree(reader.entityGroups));
  PetscCall(PetscFree(copy));
  return status;
}
