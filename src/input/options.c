#include "input/option_store.h"

#include "input/layers.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_OPTIONS = 20000, MAX_FILES = 100, MAX_FILE_DEPTH = 8, LABEL_SIZE = 1024 };

typedef struct {
  char *name;
  char *label; /* the name with its file and line, for messages */
  const WeirOptionRow *row;
  WeirOptionValue value;
  bool used, fromFile;
} Entry;

/* Sorted by name. */
typedef struct {
  Entry *entries;
  int count;
} EntryList;

struct WeirOptions {
  MPI_Comm comm;
  EntryList given, forPetsc;
  EntryList absent; /* asked for but not given, with their defaults: what a misspelt option may have meant */
  EntryList files;  /* the paths of those that options were read from */
  int numFiles, fileDepth;
  const WeirLayers *layers;
};

static char NormalCharacter(char c)
{
  return (char)(c == ' ' ? '_' : tolower((unsigned char)c));
}

bool WeirOptionNormalName(const char *name, char normal[WEIR_MAX_WORD])
{
  name += strspn(name, "-");
  size_t length = strnlen(name, WEIR_MAX_WORD - 1);
  for (size_t i = 0; i < length; i++) normal[i] = NormalCharacter(name[i]);
  normal[length] = '\0';
  return !name[length];
}

bool WeirOptionNamesMatch(const char *a, const char *b)
{
  for (; NormalCharacter(*a) == NormalCharacter(*b); a++, b++)
    if (!*a) return true;
  return false;
}

/* The place of the first entry that does not sort before the name. */
static int Place(const EntryList *list, const char *name)
{
  int low = 0;
  for (int high = list->count; low < high;) {
    int middle = (low + high) / 2;
    if (strcmp(list->entries[middle].name, name) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

static Entry *Find(const EntryList *list, const char *name)
{
  int place = Place(list, name);
  return place < list->count && !strcmp(list->entries[place].name, name) ? &list->entries[place] : NULL;
}

static void FreeEntry(Entry *entry)
{
  free(entry->name);
  free(entry->label);
  free(entry->value.text);
}

/* Takes over the value, and replaces an entry of the same name. NULL if memory ran out. */
static Entry *Insert(EntryList *list, const char *name, const char *label, const WeirOptionRow *row,
                     WeirOptionValue value)
{
  Entry entry = {strdup(name), strdup(label), row, value, false, false};
  Entry *entries = realloc(list->entries, ((size_t)list->count + 1) * sizeof *entries);
  if (entries) list->entries = entries;
  if (!entries || !entry.name || !entry.label) {
    FreeEntry(&entry);
    return NULL;
  }
  int place = Place(list, name);
  if (Find(list, name)) FreeEntry(&entries[place]);
  else memmove(entries + place + 1, entries + place, (size_t)(list->count++ - place) * sizeof *entries);
  entries[place] = entry;
  return &entries[place];
}

PetscErrorCode WeirOptionsCreate(MPI_Comm comm, WeirOptions **options)
{
  *options = calloc(1, sizeof **options);
  WEIR_CHECK_MEMORY(*options);
  (*options)->comm = comm;
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionsDestroy(WeirOptions **options)
{
  if (!*options) return PETSC_SUCCESS;
  EntryList *lists[] = {&(*options)->given, &(*options)->forPetsc, &(*options)->absent, &(*options)->files};
  for (int l = 0; l < 4; l++) {
    for (int i = 0; i < lists[l]->count; i++) FreeEntry(&lists[l]->entries[i]);
    free(lists[l]->entries);
  }
  free(*options);
  *options = NULL;
  return PETSC_SUCCESS;
}

/* A fault unless the name is in the table, with a built-in variable for VAR. */
static PetscErrorCode CheckSpelling(const char *label, const char *name)
{
  WeirCheckInput(strcmp(name, "cfl") != 0 && strcmp(name, "dt") != 0 && strncmp(name, "ts_", 3) != 0,
                 "%s: unknown option; Weir chooses its own steps, so remove it, and end the run with -final_time or "
                 "-max_steps",
                 label);
  WeirSpelling spelling = {.word = name};
  WeirOptionRowsOffer(&spelling);
  WeirCheckInput(spelling.distance == 0, "%s: unknown option; %s -%s%s", label,
                 WeirSpellingIsClose(&spelling) ? "did you mean" : "the nearest is", spelling.nearest,
                 WeirSpellingIsClose(&spelling) ? "?" : ", and -help lists them all");
  return PETSC_SUCCESS;
}

/* -bc_inlet_tpye passes for a variable, but the fault is then in its name and not in the formula "wall". */
static PetscErrorCode CheckNotAnotherOption(const char *label, const char *name)
{
  WeirSpelling spelling = {.word = name};
  WeirOptionRowsOffer(&spelling);
  const WeirOptionRow *meant = WeirOptionRowFind(spelling.nearest);
  return meant && meant->type != WEIR_OPTION_FORMULA && spelling.distance <= 2 ? CheckSpelling(label, name)
                                                                               : PETSC_SUCCESS;
}

/* NAME and NAME_file are always rivals. */
static void DropOtherForm(WeirOptions *options, const char *name)
{
  char other[2 * WEIR_MAX_WORD];
  const char *last = strrchr(name, '_');
  if (last && !strcmp(last, "_file")) (void)snprintf(other, sizeof other, "%.*s", (int)(last - name), name);
  else (void)snprintf(other, sizeof other, "%s_file", name);
  if (WeirOptionIsFromFile(options, other)) WeirOptionsRemove(options, Place(&options->given, other));
}

/* Where two options give the same thing, the command line's replaces a file's. */
static void DropRivals(WeirOptions *options, const char *name)
{
  static const char *const rivals[][2] = {{"initial_h", "initial_surface"},
                                          {"initial_h", "initial_surface_file"},
                                          {"bed", "bed_from_mesh"},
                                          {"bed_file", "bed_from_mesh"},
                                          {"_file", "_surface"},
                                          {"_file", "_discharge"}};
  DropOtherForm(options, name);
  /* For a boundary or an inlet, only the last word differs. */
  const int shared =
      strncmp(name, "bc_", 3) != 0 && strncmp(name, "inlet_", 6) != 0 ? 0 : (int)(strrchr(name, '_') - name);
  for (size_t r = 0; r < sizeof rivals / sizeof *rivals; r++)
    for (int side = 0; side < 2; side++) {
      char rival[2 * WEIR_MAX_WORD];
      (void)snprintf(rival, sizeof rival, "%.*s%s", shared, name, rivals[r][!side]);
      if (!strcmp(name + shared, rivals[r][side]) && WeirOptionIsFromFile(options, rival))
        WeirOptionsRemove(options, Place(&options->given, rival));
    }
}

PetscErrorCode WeirOptionsStore(WeirOptions *options, WeirOptionOrigin origin, const char *name, const char *value)
{
  char normal[WEIR_MAX_WORD], label[LABEL_SIZE];
  bool fits = WeirOptionNormalName(name, normal);
  if (origin.file) (void)snprintf(label, sizeof label, "%.700s:%d: -%s", origin.file, origin.line, normal);
  else (void)snprintf(label, sizeof label, "-%s", normal);
  WeirCheckInput(fits, "%s...: a name may have at most %d characters", label, WEIR_MAX_WORD - 1);
  WeirCheckInput(!WeirTextIsGarbled(normal), "%s: the name is in an unknown encoding; save the file as UTF-8", label);
  WeirCheckInput(options->given.count < MAX_OPTIONS, "%s: a run may have at most %d options", label, MAX_OPTIONS);
  const WeirOptionRow *row = WeirOptionRowFind(normal);
  if (!row) PetscCall(CheckSpelling(label, normal));
  WeirCheckInput(row, "%s: unknown option; -help lists them all", label);

  WeirOptionValue parsed;
  PetscErrorCode fault = WeirOptionValueParse(row, label, origin.file, value, &parsed);
  if (fault && strstr(row->name, "VAR")) PetscCall(CheckNotAnotherOption(label, normal));
  PetscCall(fault);
  if (row->type == WEIR_OPTION_INCLUDE) {
    bool isCase = WeirIsCaseFileName(parsed.text) || strstr(row->name, "yaml");
    PetscErrorCode error = WeirOptionsReadFile(options, parsed.text, isCase);
    free(parsed.text);
    return error;
  }
  Entry *entry =
      Insert(row->type == WEIR_OPTION_PETSC ? &options->forPetsc : &options->given, normal, label, row, parsed);
  WEIR_CHECK_MEMORY(entry);
  entry->fromFile = origin.file != NULL;
  if (!origin.file && (row->type != WEIR_OPTION_FLAG || parsed.numbers[0] != 0)) DropRivals(options, normal);
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionsReadFile(WeirOptions *options, const char *path, bool isCase)
{
  if (!options->fileDepth) options->numFiles = 0;
  WeirCheckInput(options->fileDepth < MAX_FILE_DEPTH && options->numFiles++ < MAX_FILES,
                 "%s: files of options include each other more than %d deep or %d times; look for a circle", path,
                 MAX_FILE_DEPTH, MAX_FILES);
  WEIR_CHECK_MEMORY(Insert(&options->files, path, "", NULL, (WeirOptionValue){0}));
  char *text = NULL;
  PetscCall(
      WeirTextReadShared(options->comm, path, isCase ? "case file" : "options file", WEIR_MAX_OPTION_FILE, &text));
  options->fileDepth++;
  PetscErrorCode error =
      isCase ? WeirOptionsParseCase(options, path, text) : WeirOptionsParseWords(options, path, text);
  options->fileDepth--;
  free(text);
  return error;
}

PetscErrorCode WeirOptionsSet(WeirOptions *options, const char *name, const char *value)
{
  return WeirAgree(options->comm, WeirOptionsStore(options, (WeirOptionOrigin){0}, name, value));
}

PetscErrorCode WeirOptionsLoadCase(WeirOptions *options, const char *path)
{
  return WeirAgree(options->comm, WeirOptionsReadFile(options, path, true));
}

/* Whether the last word of an option is one of -tracers. */
static bool EndsWithTracer(const WeirOptions *options, const char *name)
{
  const Entry *tracers = Find(&options->given, "tracers");
  const char *word = strrchr(name, '_') + 1;
  size_t length = 0;
  for (const char *at = tracers ? tracers->value.text : ""; *(at += strspn(at, ", ")); at += length) {
    length = strcspn(at, ", ");
    if (length == strlen(word) && !strncasecmp(at, word, length)) return true;
  }
  return false;
}

/* With a built-in equation VAR is known, so a slip shows as itself, and not later as something that is missing. */
static PetscErrorCode CheckVariables(const WeirOptions *options)
{
  if (!Find(&options->given, "equation")) return PETSC_SUCCESS;
  for (int i = 0; i < options->given.count; i++) {
    const Entry *entry = &options->given.entries[i];
    if (strstr(entry->row->name, "VAR") && !EndsWithTracer(options, entry->name))
      PetscCall(CheckSpelling(entry->label, entry->name));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionsSetArguments(WeirOptions *options, int argc, char **argv)
{
  PetscErrorCode error = WeirOptionsParseArguments(options, argc, argv);
  return WeirAgree(options->comm, error ? error : CheckVariables(options));
}

/* The value that was given, or else the default. Its text is NULL with neither. */
static WeirOptionValue LookUp(WeirOptions *options, bool *given, const char *format, va_list arguments)
{
  char name[WEIR_MAX_WORD], normal[WEIR_MAX_WORD];
  (void)vsnprintf(name, sizeof name, format, arguments);
  (void)WeirOptionNormalName(name, normal);
  Entry *entry = Find(&options->given, normal);
  if (!entry) entry = Find(&options->forPetsc, normal);
  if (given) *given = (entry && entry->value.text) || WeirOptionLayer(options, normal);
  if (!entry) entry = Find(&options->absent, normal);
  if (!entry) {
    const WeirOptionRow *row = WeirOptionRowFind(normal);
    WeirOptionValue fallback = {0};
    if (row && row->fallback) (void)WeirOptionValueParse(row, normal, NULL, row->fallback, &fallback);
    entry = Insert(&options->absent, normal, "", row, fallback);
  }
  if (!entry) return (WeirOptionValue){0};
  entry->used = true;
  return entry->value;
}

#define LOOK_UP(value, given)                                                                                          \
  va_list arguments;                                                                                                   \
  va_start(arguments, name);                                                                                           \
  const WeirOptionValue value = LookUp(options, given, name, arguments);                                               \
  va_end(arguments)

bool WeirOptionGiven(WeirOptions *options, const char *name, ...)
{
  bool given = false;
  LOOK_UP(value, &given);
  (void)value;
  return given;
}

void WeirOptionsSetLayers(WeirOptions *options, const WeirLayers *layers)
{
  options->layers = layers;
}

const WeirLayers *WeirOptionsLayers(const WeirOptions *options)
{
  static const WeirLayers none;
  return options->layers ? options->layers : &none;
}

WeirRaster *WeirOptionLayer(const WeirOptions *options, const char *name)
{
  const WeirLayers *layers = WeirOptionsLayers(options);
  for (int i = 0; i < layers->count; i++)
    if (!strcmp(layers->list[i].option, name)) return layers->list[i].raster;
  return NULL;
}

const char *WeirOptionText(WeirOptions *options, const char *name, ...)
{
  LOOK_UP(value, NULL);
  return value.text;
}

double WeirOptionReal(WeirOptions *options, const char *name, ...)
{
  LOOK_UP(value, NULL);
  return value.count ? value.numbers[0] : NAN;
}

int64_t WeirOptionInteger(WeirOptions *options, const char *name, ...)
{
  LOOK_UP(value, NULL);
  return (int64_t)value.numbers[0];
}

bool WeirOptionFlag(WeirOptions *options, const char *name, ...)
{
  LOOK_UP(value, NULL);
  return value.numbers[0] != 0;
}

int WeirOptionReals(WeirOptions *options, double values[3], const char *name, ...)
{
  LOOK_UP(value, NULL);
  memcpy(values, value.numbers, (size_t)value.count * sizeof *values);
  return value.count;
}

int WeirOptionsCount(const WeirOptions *options)
{
  return options->given.count;
}

void WeirOptionsEntry(const WeirOptions *options, int index, const char **name, const char **value)
{
  *name = options->given.entries[index].name;
  *value = options->given.entries[index].value.text;
}

void WeirOptionsRemove(WeirOptions *options, int index)
{
  Entry *entry = &options->given.entries[index];
  FreeEntry(entry);
  memmove(entry, entry + 1, (size_t)(--options->given.count - index) * sizeof *entry);
}

bool WeirOptionIsFromFile(const WeirOptions *options, const char *name)
{
  const Entry *entry = Find(&options->given, name);
  return entry && entry->fromFile;
}

const char *WeirOptionsFile(const WeirOptions *options, int index)
{
  return index < options->files.count ? options->files.entries[index].name : NULL;
}

static PetscErrorCode ReportUnused(const WeirOptions *options, const Entry *entry)
{
  WeirSpelling spelling = {.word = entry->name};
  /* Only a pattern can hide a misspelling. */
  if (strcmp(entry->name, entry->row->name) != 0) {
    for (int i = 0; i < options->absent.count; i++) WeirSpellingOffer(&spelling, options->absent.entries[i].name);
    for (int i = 0; i < options->given.count; i++)
      if (options->given.entries[i].used) WeirSpellingOffer(&spelling, options->given.entries[i].name);
  }
  WeirCheckInput(!WeirSpellingIsClose(&spelling), "%s has no use in this case; remove it, or did you mean -%s?",
                 entry->label, spelling.nearest);
  SETERRQ(PETSC_COMM_SELF, WEIR_ERR_INPUT,
          "%s has no use with this equation, mesh and these other options; remove it, or see -help", entry->label);
}

/* Whether this is a file's datum for a boundary whose type the command line sets. */
static bool IsOverriddenDatum(const WeirOptions *options, const Entry *entry)
{
  if (!entry->fromFile || strncmp(entry->name, "bc_", 3) != 0) return false;
  char name[WEIR_MAX_WORD + 8];
  (void)snprintf(name, sizeof name, "%.*s_type", (int)(strrchr(entry->name, '_') - entry->name), entry->name);
  const Entry *type = Find(&options->given, name);
  return type && !type->fromFile;
}

PetscErrorCode WeirOptionsCheckUsed(const WeirOptions *options)
{
  char used[MAX_OPTIONS];
  int count = options->given.count;
  for (int i = 0; i < count; i++) used[i] = (char)options->given.entries[i].used;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, used, count, MPI_BYTE, MPI_BOR, options->comm));
  for (int i = 0; i < count; i++)
    if (!used[i] && !IsOverriddenDatum(options, &options->given.entries[i]))
      return WeirAgree(options->comm, ReportUnused(options, &options->given.entries[i]));
  return PETSC_SUCCESS;
}

static PetscErrorCode HandToPetsc(const WeirOptions *options)
{
  for (int i = 0; i < options->forPetsc.count; i++) {
    const Entry *entry = &options->forPetsc.entries[i];
    char name[WEIR_MAX_WORD + 1];
    (void)snprintf(name, sizeof name, "-%s", entry->name);
    PetscCall(PetscOptionsSetValue(NULL, name, entry->value.text[0] ? entry->value.text : NULL));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirOptionsStartPetsc(const WeirOptions *options, const char *program)
{
  if (PetscInitializeCalled) {
    if (Find(&options->forPetsc, "log_view")) PetscCall(PetscLogDefaultBegin());
    return HandToPetsc(options);
  }
  /* As arguments, they rank above PETSC_OPTIONS and .petscrc. PETSc keeps the array for good. */
  enum { MAX_WORDS = 256 };
  static char *words[MAX_WORDS], storage[16384];
  char **argv = words, *next = storage;
  int argc = 0;
  for (int i = -1; i < options->forPetsc.count; i++) {
    const Entry *entry = i < 0 ? NULL : &options->forPetsc.entries[i];
    const char *name = entry ? entry->name : program, *value = entry ? entry->value.text : "";
    WeirCheckInput(strlen(name) + strlen(value) + 3 <= (size_t)(storage + sizeof storage - next),
                   "-%s: PETSc's options are too long", name);
    words[argc++] = next;
    if (entry) *next++ = '-';
    next = stpcpy(next, name) + 1;
    if (!*value) continue;
    words[argc++] = next;
    next = stpcpy(next, value) + 1;
  }
  /* PETSc allocates a handler's record, and may change its allocator as it starts and ends, as with -malloc_debug or
     in a debugging build. So the record must not outlive either moment. */
  PetscCall(PetscPopErrorHandler());
  PetscErrorCode error = PetscInitialize(&argc, &argv, NULL, NULL);
  PetscCall(PetscPushErrorHandler(WeirErrorHandler, NULL));
  WeirCheckInput(!error, "PETSc could not start; check its own options, here and in PETSC_OPTIONS and .petscrc");
  return PetscRegisterFinalize(PetscPopErrorHandler);
}
