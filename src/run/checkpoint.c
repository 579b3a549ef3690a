#include "run/checkpoint.h"

#include "output/checksum.h"
#include "output/records.h"
#include "run/start_from.h"

#include <errno.h>
#include <inttypes.h>
#include <stddef.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

enum { FORMAT_VERSION = 2 };
static const char formatName[] = "weir checkpoint";

typedef struct {
  int64_t version, cells, degree, recordWidth;
  int64_t divisions, troubledCells, subcellWidth; /* 0 in version 1 */
  uint64_t meshFingerprint, checksum;
  WeirProgress progress;
  WeirHistory history;
  WeirBudgetRows budget; /* none in version 1 */
  char *equation, *options;
} Header;

/* The header's numbers, all of 8 bytes, in the order in which the header's checksum takes them. */
static const struct {
  const char *name;
  enum { SIGNED, UNSIGNED, REAL } kind;
  int count;
  size_t offset;
} numbers[] = {
    {"cells", SIGNED, 1, offsetof(Header, cells)},
    {"degree", SIGNED, 1, offsetof(Header, degree)},
    {"record_width", SIGNED, 1, offsetof(Header, recordWidth)},
    {"mesh_fingerprint", UNSIGNED, 1, offsetof(Header, meshFingerprint)},
    {"checksum", UNSIGNED, 1, offsetof(Header, checksum)},
    {"time", REAL, 1, offsetof(Header, progress.time)},
    {"last_step", REAL, 1, offsetof(Header, progress.lastStep)},
    {"steps", SIGNED, 1, offsetof(Header, progress.steps)},
    {"rejected_steps", SIGNED, 1, offsetof(Header, progress.rejectedSteps)},
    {"capped_steps", SIGNED, 1, offsetof(Header, progress.cappedSteps)},
    {"stages", SIGNED, 1, offsetof(Header, progress.stages)},
    {"limited_cells", SIGNED, 1, offsetof(Header, progress.limitedCells)},
    {"min_average", REAL, 2, offsetof(Header, progress.least)},
    {"data_range", REAL, 2, offsetof(Header, progress.dataRange)},
    {"totals_initial", REAL, 24, offsetof(Header, history.initialTotals)},
    {"probe_time", REAL, 1, offsetof(Header, history.probeTime)},
    {"snapshots", SIGNED, 1, offsetof(Header, history.series.count)},
    {"divisions", SIGNED, 1, offsetof(Header, divisions)},
    {"troubled_cells", SIGNED, 1, offsetof(Header, troubledCells)},
    {"subcell_width", SIGNED, 1, offsetof(Header, subcellWidth)},
    {"cell_updates", SIGNED, 1, offsetof(Header, progress.cellUpdates)},
    {"monitor_time", REAL, 1, offsetof(Header, history.monitorTime)},
    {"budget_rows", SIGNED, 1, offsetof(Header, budget.count)},
};
enum { NUM_NUMBERS = sizeof numbers / sizeof *numbers, NUM_NUMBERS_IN_VERSION_1 = 17 };
_Static_assert(sizeof(WeirProgress) == 96 && WEIR_BUDGET_WIDTH == 73 && WEIR_MAX_OUTPUTS == 24,
               "the checkpoint format must hold all of these");

static int CountNumbers(const Header *header)
{
  return header->version == 1 ? NUM_NUMBERS_IN_VERSION_1 : NUM_NUMBERS;
}

static hid_t NumberType(int n)
{
  if (numbers[n].kind == REAL) return H5T_NATIVE_DOUBLE;
  return numbers[n].kind == SIGNED ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
}

static uint64_t HashHeader(const Header *header)
{
  uint64_t hash = 0;
  for (int n = 0; n < CountNumbers(header); n++)
    hash = WeirHashWords(hash, (size_t)numbers[n].count, (const char *)header + numbers[n].offset);
  hash = WeirHashWords(hash, (size_t)header->history.series.count, header->history.series.times);
  hash = WeirHashWords(hash, (size_t)header->budget.count * WEIR_BUDGET_WIDTH, header->budget.words);
  for (const char *at = header->equation; *at; at++) hash = WeirHashWord(hash, (unsigned char)*at);
  for (const char *at = header->options; *at; at++) hash = WeirHashWord(hash, (unsigned char)*at);
  return hash;
}

PetscErrorCode WeirCheckpointListOptions(const WeirOptions *options, char **text)
{
  const char *name = NULL, *value = NULL;
  size_t size = 1, used = 0;
  for (int i = 0; i < WeirOptionsCount(options); i++) {
    WeirOptionsEntry(options, i, &name, &value);
    size += strlen(name) + strlen(value) + 3;
  }
  PetscCall(PetscCalloc1(size, text));
  for (int i = 0; i < WeirOptionsCount(options); i++) {
    WeirOptionsEntry(options, i, &name, &value);
    char *line = *text + used;
    used += (size_t)snprintf(line, size - used, "-%s %s", name, value);
    while ((line = strpbrk(line, "\r\n"))) *line = ' ';
    (*text)[used++] = '\n';
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Write(const char *path, const WeirStepper *stepper, const Header *header,
                            const WeirTroubledRows *troubled)
{
  const WeirView *view = WeirStepperGetView(stepper);
  const WeirSeries *series = &header->history.series;
  const uint64_t hash = HashHeader(header);
  WeirHdf5Writer writer;
  WeirHdf5Begin(view->mesh->comm, "checkpoint", path, &writer);
  WeirHdf5AddText(&writer, "/", "format", formatName);
  WeirHdf5AddNumbers(&writer, "/", "format_version", H5T_NATIVE_INT64, 0, &header->version);
  WeirHdf5AddText(&writer, "/", "equation", header->equation);
  WeirHdf5AddText(&writer, "/", "method", WeirStepperGetInfo(stepper)->method);
  WeirHdf5AddText(&writer, "/", "options", header->options);
  for (int n = 0; n < CountNumbers(header); n++)
    WeirHdf5AddNumbers(&writer, "/", numbers[n].name, NumberType(n), numbers[n].count > 1 ? numbers[n].count : 0,
                       (const char *)header + numbers[n].offset);
  WeirHdf5AddNumbers(&writer, "/", "header_checksum", H5T_NATIVE_UINT64, 0, &hash);
  WeirHdf5AddDataset(&writer, "snapshot_times", H5T_NATIVE_DOUBLE, series->count, 0, series->times);
  WeirHdf5AddDataset(&writer, "budget", H5T_NATIVE_INT64, header->budget.count, WEIR_BUDGET_WIDTH,
                     header->budget.words);
  WeirHdf5AddDataset(&writer, WEIR_RECORDS_NAME, H5T_NATIVE_DOUBLE, header->cells, (int)header->recordWidth, NULL);
  if (troubled->count) {
    WeirHdf5AddDataset(&writer, WEIR_TROUBLED_IDS_NAME, H5T_NATIVE_INT64, troubled->count, 0, NULL);
    WeirHdf5AddDataset(&writer, WEIR_SUBCELLS_NAME, H5T_NATIVE_DOUBLE, troubled->count, view->subcellWidth, NULL);
  }
  PetscCall(WeirHdf5Share(&writer));
  PetscCall(WeirRecordsWrite(view, &writer));
  PetscCall(WeirRecordsWriteSubcells(view, troubled, &writer));
  return WeirHdf5Finish(&writer, true);
}

PetscErrorCode WeirCheckpointWrite(const char *path, const WeirOptions *options, const WeirStepper *stepper,
                                   const WeirHistory *history)
{
  const WeirView *view = WeirStepperGetView(stepper);
  WeirTroubledRows troubled;
  PetscCall(WeirTroubledRowsNumber(view, &troubled));
  Header header = {.version = FORMAT_VERSION,
                   .cells = view->mesh->numGlobalCells,
                   .degree = view->degree,
                   .recordWidth = WeirViewRecordWidth(view),
                   .divisions = view->divisions,
                   .troubledCells = troubled.count,
                   .subcellWidth = view->subcellWidth,
                   .meshFingerprint = view->mesh->fingerprint,
                   .progress = *WeirStepperGetProgress(stepper),
                   .history = *history,
                   .equation = (char *)WeirStepperGetInfo(stepper)->equation};
  PetscCall(WeirViewChecksum(view, &header.checksum));
  PetscCall(WeirStepperSaveBudget(stepper, &header.budget));
  PetscCall(WeirCheckpointListOptions(options, &header.options));
  PetscErrorCode error = PETSC_SUCCESS;
  H5E_BEGIN_TRY
  {
    error = Write(path, stepper, &header, &troubled);
  }
  H5E_END_TRY;
  PetscCall(PetscFree(header.options));
  PetscCall(PetscFree(header.budget.words));
  PetscCall(WeirTroubledRowsDestroy(&troubled));
  return error;
}

static bool ReadNumbers(hid_t file, const char *name, hid_t type, int count, void *values)
{
  const hid_t attribute = H5Aopen(file, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  const bool done = H5Sget_simple_extent_npoints(space) == count && H5Aread(attribute, type, values) >= 0;
  (void)H5Sclose(space);
  (void)H5Aclose(attribute);
  return done;
}

static bool ReadText(hid_t file, const char *name, char **text)
{
  const hid_t attribute = H5Aopen(file, name, H5P_DEFAULT), type = H5Aget_type(attribute);
  const bool done = H5Tget_class(type) == H5T_STRING && !H5Tis_variable_str(type) &&
                    !PetscCalloc1(H5Tget_size(type) + 1, text) && ReadNumbers(file, name, type, 1, *text);
  (void)H5Tclose(type);
  (void)H5Aclose(attribute);
  return done;
}

/* Whether a dataset has the shape that the header claims, and the file has room for it. */
static bool HasShape(hid_t file, const char *name, int rank, int64_t rows, int64_t columns)
{
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
  hsize_t extent[2] = {0, 1}, bytes = 0;
  const bool fits = H5Sget_simple_extent_ndims(space) == rank && H5Sget_simple_extent_dims(space, extent, NULL) >= 0 &&
                    extent[0] == (hsize_t)rows && extent[1] == (hsize_t)columns && H5Fget_filesize(file, &bytes) >= 0;
  (void)H5Sclose(space);
  (void)H5Dclose(dataset);
  return fits && extent[0] <= bytes && extent[1] <= bytes;
}

static bool HasSubcells(hid_t file, const Header *header)
{
  return !header->troubledCells ||
         (header->subcellWidth > 0 && HasShape(file, WEIR_TROUBLED_IDS_NAME, 1, header->troubledCells, 1) &&
          HasShape(file, WEIR_SUBCELLS_NAME, 2, header->troubledCells, header->subcellWidth));
}

static bool ReadBudget(hid_t file, Header *header)
{
  WeirBudgetRows *rows = &header->budget;
  if (header->version == 1) {
    header->progress.cellUpdates = (int64_t)((uint64_t)header->progress.stages * (uint64_t)header->cells);
    header->history.monitorTime = -1;
    return true;
  }
  return HasShape(file, "budget", 2, rows->count, WEIR_BUDGET_WIDTH) &&
         !PetscCalloc1(rows->count * WEIR_BUDGET_WIDTH, &rows->words) &&
         WeirHdf5TransferRows(file, "budget", H5T_NATIVE_INT64, 0, rows->count, NULL, rows->words);
}

static herr_t NoteTruncation(unsigned depth, const H5E_error2_t *error, void *truncated)
{
  (void)depth;
  if (error->min_num == H5E_TRUNCATED) *(bool *)truncated = true;
  return 0;
}

static PetscErrorCode Open(const char *option, const char *path, hid_t *file)
{
  struct stat status;
  WeirCheckInput(!stat(path, &status), "-%s: cannot read %s: %s. Give the file that -checkpoint wrote.", option, path,
                 strerror(errno));
  WeirCheckInput(S_ISREG(status.st_mode), "-%s: %s is not a file. Give the file that -checkpoint wrote.", option, path);
  FILE *stream = fopen(path, "rb");
  WeirCheckInput(stream, "-%s: cannot read %s: %s. Check its permissions.", option, path, strerror(errno));
  char start[8];
  const size_t length = fread(start, 1, sizeof start, stream);
  (void)fclose(stream);
  WeirCheckInput(!memcmp(start, "\211HDF\r\n\032\n", length),
                 "-%s: %s is not a Weir checkpoint. Give the file that -checkpoint wrote.", option, path);

  enum { SUPERBLOCK_BYTES = 48 };
  bool truncated = status.st_size < SUPERBLOCK_BYTES;
  const hid_t access = WeirHdf5Access();
  *file = H5Fopen(path, H5F_ACC_RDONLY, access);
  if (*file < 0) (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, NoteTruncation, &truncated);
  (void)H5Pclose(access);
  WeirCheckInput(!truncated, "-%s: %s is cut short, at %lld bytes. Copy it again, or use an earlier checkpoint.",
                 option, path, (long long)status.st_size);
  WeirCheckInput(*file >= 0, "-%s: %s is corrupt: HDF5 cannot open it. Use an earlier checkpoint.", option, path);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadHeader(const char *option, const char *path, hid_t file, Header *header)
{
  WeirCheckInput(H5Aexists(file, "format_version"),
                 "-%s: %s is not a Weir checkpoint. Give the file that -checkpoint wrote.", option, path);
  bool whole = ReadNumbers(file, "format_version", H5T_NATIVE_INT64, 1, &header->version) && header->version >= 1;
  WeirCheckInput(header->version <= FORMAT_VERSION,
                 "-%s: %s has format version %" PRId64 ", which is newer than the %d that this Weir reads. "
                 "Use a later release of Weir.",
                 option, path, header->version, FORMAT_VERSION);
  for (int n = 0; whole && n < CountNumbers(header); n++)
    whole = ReadNumbers(file, numbers[n].name, NumberType(n), numbers[n].count, (char *)header + numbers[n].offset);
  WeirSeries *series = &header->history.series;
  uint64_t hash = 0;
  whole = whole && ReadText(file, "equation", &header->equation) && ReadText(file, "options", &header->options) &&
          ReadNumbers(file, "header_checksum", H5T_NATIVE_UINT64, 1, &hash) &&
          HasShape(file, WEIR_RECORDS_NAME, 2, header->cells, header->recordWidth) && HasSubcells(file, header) &&
          HasShape(file, "snapshot_times", 1, series->count, 1) && !PetscCalloc1(series->count, &series->times) &&
          WeirHdf5TransferRows(file, "snapshot_times", H5T_NATIVE_DOUBLE, 0, series->count, NULL, series->times);
  WeirCheckInput(whole && ReadBudget(file, header) && hash == HashHeader(header),
                 "-%s: %s is corrupt: its header is damaged or fails its checksum. Use an earlier checkpoint.", option,
                 path);
  return PETSC_SUCCESS;
}

/* The solution as a file of this version holds it. */
static WeirView ViewFor(const Header *header, const WeirStepper *stepper)
{
  WeirView view = *WeirStepperGetView(stepper);
  if (header->version > 1) return view;
  for (int shape = 0; shape < WEIR_NUM_SHAPES; shape++) view.recordSize[shape] -= view.numLaterNotes;
  view.unpack = view.unpackFirstFormat;
  return view;
}

/* A record holds the tracers by their places, and only the saved options name them. */
static PetscErrorCode CheckTracers(const char *option, const char *path, const Header *header,
                                   const WeirStepper *stepper)
{
  const WeirStepperInfo *info = WeirStepperGetInfo(stepper);
  const char *names = strstr(header->options, "\n-tracers ");
  if (!names) return PETSC_SUCCESS;
  names += strlen("\n-tracers ");
  const int length = (int)strcspn(names, "\n");
  const char *at = names;
  for (int v = info->numPrimitives - info->numTracers; v < info->numPrimitives; v++) {
    at += strspn(at, ", ");
    const size_t size = strcspn(at, ", \n");
    WeirCheckInput(size == strlen(info->primitiveNames[v]) && !strncasecmp(at, info->primitiveNames[v], size),
                   "-%s: %s has -tracers %.*s. Give the same ones, in that order.", option, path, length, names);
    at += size;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckCase(const char *path, const Header *header, const WeirStepper *stepper)
{
  const WeirView stored = ViewFor(header, stepper), *view = &stored;
  const char *equation = WeirStepperGetInfo(stepper)->equation, *advice = "Restart with the case that wrote it.";
  WeirCheckInput(!strcmp(header->equation, equation), "-restart: %s is for the equation %s, not %s. %s", path,
                 header->equation, equation, advice);
  WeirCheckInput(header->cells == view->mesh->numGlobalCells,
                 "-restart: %s is from another mesh, of %" PRId64 " cells where this one has %" PRId64 ". %s", path,
                 header->cells, view->mesh->numGlobalCells, advice);
  WeirCheckInput(header->meshFingerprint == view->mesh->fingerprint,
                 "-restart: %s is from another mesh, with as many cells but other shapes, nodes or numbering, or with "
                 "another -axisymmetric. %s",
                 path, advice);
  WeirCheckInput(header->degree == view->degree,
                 "-restart: %s is for degree %" PRId64 ", not %d. %s Or begin a new run with -start_from.", path,
                 header->degree, view->degree, advice);
  WeirCheckInput(header->recordWidth == WeirViewRecordWidth(view),
                 "-restart: %s holds %" PRId64 " numbers for a cell, not %d, so it is for another -space or system. %s",
                 path, header->recordWidth, WeirViewRecordWidth(view), advice);
  return CheckTracers("restart", path, header, stepper);
}

static PetscErrorCode Read(const char *path, WeirStepper *stepper, hid_t *file, Header *header)
{
  const WeirView *view = WeirStepperGetView(stepper);
  MPI_Comm comm = view->mesh->comm;
  PetscCall(WeirAgree(comm, Open("restart", path, file)));
  PetscCall(WeirAgree(comm, ReadHeader("restart", path, *file, header)));
  PetscCall(WeirAgree(comm, CheckCase(path, header, stepper)));
  uint64_t ofRecords = 0, ofSubcells = 0;
  const WeirView stored = ViewFor(header, stepper);
  PetscCall(WeirRecordsRead(&stored, *file, &ofRecords));
  /* A troubled cell's record holds its average, which is what remains if this run has other subcells or none. */
  const bool sameSubcells = header->divisions == view->divisions && header->subcellWidth == view->subcellWidth;
  PetscCall(WeirRecordsReadSubcells(view, *file, header->troubledCells, (size_t)header->subcellWidth, sameSubcells,
                                    &ofSubcells));
  WeirCheckInput(ofRecords + ofSubcells == header->checksum,
                 "-restart: %s is corrupt: the solution fails its checksum. Use an earlier checkpoint.", path);
  PetscCall(WeirStepperResume(stepper, &header->progress));
  return WeirStepperResumeBudget(stepper, &header->budget, header->history.initialTotals);
}

/* Closes the file, and frees all of the header but its history and its options. */
static PetscErrorCode Close(hid_t file, Header *header, PetscErrorCode error)
{
  H5E_BEGIN_TRY
  {
    (void)H5Fclose(file);
  }
  H5E_END_TRY;
  /* HDF5 leaks on damaged metadata, and would complain of that at length when the program ends. */
  if (error) (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  PetscCall(PetscFree(header->equation));
  PetscCall(PetscFree(header->budget.words));
  return error;
}

PetscErrorCode WeirCheckpointRead(const char *path, WeirStepper *stepper, WeirHistory *history, char **savedOptions)
{
  Header header = {0};
  hid_t file = H5I_INVALID_HID;
  PetscErrorCode error = PETSC_SUCCESS;
  H5E_BEGIN_TRY
  {
    error = Read(path, stepper, &file, &header);
  }
  H5E_END_TRY;
  *history = header.history;
  *savedOptions = header.options;
  return Close(file, &header, error);
}

static PetscErrorCode StartFrom(const char *path, WeirOptions *options, const WeirProblem *problem,
                                WeirStepper *stepper, hid_t *file, Header *header)
{
  MPI_Comm comm = WeirStepperGetView(stepper)->mesh->comm;
  PetscCall(WeirAgree(comm, Open("start_from", path, file)));
  PetscCall(WeirAgree(comm, ReadHeader("start_from", path, *file, header)));
  WeirCheckInput(!strcmp(header->equation, problem->system->name),
                 "-start_from: %s is for the equation %s, not %s. Give the system that wrote it.", path,
                 header->equation, problem->system->name);
  PetscCall(CheckTracers("start_from", path, header, stepper));
  /* The options are sorted, so those of the initial state come before this one. */
  const bool total = strstr(header->options, "\n-space total\n") != NULL;
  const WeirStoredSolution stored = {.path = path,
                                     .file = *file,
                                     .cells = header->cells,
                                     .degree = header->degree,
                                     .recordWidth = header->recordWidth,
                                     .divisions = header->divisions,
                                     .troubledCells = header->troubledCells,
                                     .subcellWidth = header->subcellWidth,
                                     .space = total ? WEIR_SPACE_TOTAL : WEIR_SPACE_TENSOR,
                                     .meshFingerprint = header->meshFingerprint,
                                     .checksum = header->checksum,
                                     .dataRange = header->progress.dataRange};
  return WeirStartFrom(&stored, options, problem, stepper);
}

PetscErrorCode WeirCheckpointStartFrom(const char *path, WeirOptions *options, const WeirProblem *problem,
                                       WeirStepper *stepper, char **savedOptions)
{
  Header header = {0};
  hid_t file = H5I_INVALID_HID;
  PetscErrorCode error = PETSC_SUCCESS;
  H5E_BEGIN_TRY
  {
    error = StartFrom(path, options, problem, stepper, &file, &header);
  }
  H5E_END_TRY;
  *savedOptions = header.options;
  PetscCall(PetscFree(header.history.series.times));
  return Close(file, &header, error);
}
