/* Which figures a run has, and how the running ones pass through a checkpoint. */
#include "scheme/ledger.h"

#include "output/checksum.h"

#include <string.h>

/* From the last stage back to the first, as in base/stage.h. */
static void WeighStages(const WeirRungeKutta *rungeKutta, WeirStageWeights *weights)
{
  double ofResult = 1, ofSaved = 0;
  for (int s = rungeKutta->numStages - 1; s >= 0; s--) {
    const WeirStage *stage = &rungeKutta->stages[s];
    const double ofSave = stage->saves ? ofSaved : 0;
    const double input = ofResult * (1 - stage->keepStart - stage->keepSaved) + ofSave * (1 - stage->saveSaved);
    weights[s] = (WeirStageWeights){.input = input,
                                    .start = ofResult * stage->keepStart,
                                    .saved = ofResult * stage->keepSaved + ofSave * stage->saveSaved,
                                    .result = ofResult,
                                    .residual = stage->step * (input - ofSave * stage->saveInput)};
    ofResult = input;
    ofSaved += weights[s].saved - ofSave;
  }
}

/* A name's points would nest the summary's objects, and its commas and quotes break a row of the monitor. */
static void FormKey(const char *group, const char *name, const char *ending, WeirFigure *figure)
{
  char plain[256];
  (void)snprintf(plain, sizeof plain, "%s", name);
  for (char *mark = plain; (mark = strpbrk(mark, ".,\""));) *mark = '_';
  (void)snprintf(figure->key, sizeof figure->key, "%s%s%s", group, plain, ending);
}

static void AddFigure(WeirLedger *ledger, WeirFigureKind kind, const char *group, const char *name, const char *ending)
{
  WeirFigure *figure = &ledger->figures[ledger->numFigures++];
  figure->kind = kind;
  FormKey(group, name, ending, figure);
}

/* The first figure of a name, which several of the mesh's boundaries may share. */
static int FiguresOfName(const WeirScheme *scheme, const char *name, WeirLedger *ledger)
{
  static const char *const forces[] = {".force_x", ".force_y", ".force_z"};
  static const char *const moments[] = {".moment_x", ".moment_y", ".moment_z"};
  const int first = ledger->numFigures;
  WeirFigure wanted;
  FormKey("boundaries.", name, ".mass_out", &wanted);
  for (int f = 0; f < first; f++)
    if (WeirOptionNamesMatch(ledger->figures[f].key, wanted.key)) return f;
  AddFigure(ledger, WEIR_FIGURE_RUNNING, "boundaries.", name, ".mass_out");
  AddFigure(ledger, WEIR_FIGURE_PRESENT, "boundaries.", name, ".mass_flow");
  for (int d = 0; scheme->system->momentum && d < scheme->system->dim && d < 3; d++)
    AddFigure(ledger, WEIR_FIGURE_PRESENT, "boundaries.", name, forces[d]);
  for (int d = 3 - WeirCountMoments(scheme); d >= 0 && d < 3; d++)
    AddFigure(ledger, WEIR_FIGURE_PRESENT, "boundaries.", name, moments[d]);
  return first;
}

static bool IsNumber(const char *name)
{
  return !name[strspn(name, "0123456789")];
}

/* A group's number follows its name, and only repeats it unless the case speaks of it. */
static bool IsReported(const WeirConditions *conditions, const WeirBoundary *boundary, int n)
{
  for (int c = 0; c < conditions->count; c++)
    if (WeirOptionNamesMatch(conditions->list[c].name, boundary->names[n])) return true;
  return !n || !IsNumber(boundary->names[n]) || IsNumber(boundary->names[n - 1]);
}

static void ListBoundaries(const WeirScheme *scheme, WeirLedger *ledger)
{
  const WeirGrid *grid = scheme->grid;
  const WeirMesh *mesh = grid->mesh;
  for (int b = 0, count = 0; b < mesh->numBoundaries; ledger->nameStarts[++b] = count) {
    const WeirBoundary *boundary = &mesh->boundaries[b];
    if (!boundary->numGlobalFaces) continue;
    if (!boundary->numNames) ledger->namesFigures[count++] = FiguresOfName(scheme, "default", ledger);
    for (int n = 0; n < boundary->numNames; n++)
      if (IsReported(&scheme->problem->conditions, boundary, n))
        ledger->namesFigures[count++] = FiguresOfName(scheme, boundary->names[n], ledger);
  }
  for (PetscInt i = 0; i < grid->numBoundaryBatches; i++)
    for (int lane = 0, face = 0; lane < grid->faces[i].numFaces; lane++) {
      const PetscInt cell = WeirGridBoundaryCell(grid, i, lane, &face);
      ledger->faceBoundaries[i][lane] = (int)mesh->links[(size_t)cell * mesh->faceStride + face].index;
    }
}

static void ListFigures(const WeirScheme *scheme, WeirLedger *ledger)
{
  const WeirSystem *system = scheme->system;
  const WeirSections *sections = &scheme->problem->sections;
  for (int v = 0; v < system->numConserved; v++)
    AddFigure(ledger, WEIR_FIGURE_RUNNING, "inflow.", system->totalNames[v], "");
  ledger->sources = ledger->numFigures;
  for (int v = 0; v < system->numConserved; v++)
    AddFigure(ledger, WEIR_FIGURE_RUNNING, "sources.", system->totalNames[v], "");
  for (int s = 0; s < scheme->numSources; s++)
    if (scheme->sources[s].name) AddFigure(ledger, WEIR_FIGURE_RUNNING, "mass_added.", scheme->sources[s].name, "");
  ledger->numColumns = scheme->numSources ? ledger->numFigures - ledger->sources : 0;
  ListBoundaries(scheme, ledger);
  ledger->sections = ledger->numFigures;
  for (int s = 0; s < sections->count; s++) {
    AddFigure(ledger, WEIR_FIGURE_RUNNING, "sections.", sections->list[s].name, ".mass_across");
    AddFigure(ledger, WEIR_FIGURE_PRESENT, "sections.", sections->list[s].name, ".discharge");
  }
  ledger->residual = ledger->numFigures;
  AddFigure(ledger, WEIR_FIGURE_MONITORED, "", "residual", "");
  ledger->integrals = ledger->numFigures;
  for (const char *const *name = scheme->model->integralNames; *name; name++)
    AddFigure(ledger, WEIR_FIGURE_MONITORED, "", *name, "");
}

static PetscErrorCode ListPassages(WeirScheme *scheme, WeirLedger *ledger)
{
  const WeirSections *sections = &scheme->problem->sections;
  if (!sections->numCrossings) return PETSC_SUCCESS;
  PetscCall(WeirPoolArray(&scheme->pool, sections->numCrossings, &ledger->passages));
  PetscCall(WeirPoolArray(&scheme->pool, scheme->grid->numBatches, &ledger->firstPassages));
  for (size_t i = 0; i < sections->numCrossings; i++) {
    WeirPassage **first = &ledger->firstPassages[scheme->grid->places[sections->crossings[i].cell] / WEIR_LANES];
    ledger->passages[i] = (WeirPassage){.crossing = &sections->crossings[i], .next = *first};
    *first = &ledger->passages[i];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode WeirLedgerCreate(WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  const size_t numConserved = scheme->system->numConserved;
  WeirPool *pool = &scheme->pool;
  size_t numNames = 0;
  for (int b = 0; b < grid->mesh->numBoundaries; b++) numNames += PetscMax(grid->mesh->boundaries[b].numNames, 1);
  const size_t mostFigures = 2 * numConserved + scheme->numSources + numNames * (WEIR_FIGURE_FORCE + 6) +
                             (size_t)scheme->problem->sections.count * WEIR_FIGURES_OF_SECTION + 1 + WEIR_MAX_INTEGRALS;
  PetscCall(WeirPoolArray(pool, 1, &scheme->ledger));
  WeirLedger *ledger = scheme->ledger;
  PetscCall(WeirPoolArray(pool, mostFigures, &ledger->figures));
  PetscCall(WeirPoolArray(pool, grid->mesh->numBoundaries + 1, &ledger->nameStarts));
  PetscCall(WeirPoolArray(pool, numNames, &ledger->namesFigures));
  PetscCall(WeirPoolArray(pool, grid->numBoundaryBatches, &ledger->faceBoundaries));
  ListFigures(scheme, ledger);
  PetscCall(ListPassages(scheme, ledger));
  WeighStages(scheme->method.rungeKutta, ledger->weights);
  ledger->now = ledger->weights;
  PetscCall(WeirPoolArray(pool, ledger->numFigures, &ledger->sums));
  PetscCall(WeirPoolArray(pool, grid->numBoundaryBatches * numConserved, &ledger->outflows));
  PetscCall(WeirPoolArray(pool, grid->numBoundaryBatches * numConserved, &ledger->meanOutflows));
  return WeirPoolArray(pool, (size_t)grid->numBatches * ledger->numColumns, &ledger->added);
}

static int64_t HashOfKey(const WeirFigure *figure)
{
  uint64_t hash = 0;
  for (const char *at = figure->key; *at; at++) hash = WeirHashWord(hash, (unsigned char)*at);
  return (int64_t)(hash >> 1);
}

PetscErrorCode WeirLedgerSave(const WeirScheme *scheme, WeirBudgetRows *rows)
{
  const WeirLedger *ledger = scheme->ledger;
  WeirExactSum *all = NULL;
  *rows = (WeirBudgetRows){0};
  PetscCall(PetscMalloc1(ledger->numFigures, &all));
  PetscCall(PetscMalloc1((size_t)ledger->numFigures * WEIR_BUDGET_WIDTH, &rows->words));
  PetscCall(WeirExactSumJoin(scheme->grid->mesh->comm, ledger->numFigures, ledger->sums, all));
  for (int f = 0; f < ledger->numFigures; f++) {
    if (ledger->figures[f].kind != WEIR_FIGURE_RUNNING) continue;
    int64_t *row = rows->words + rows->count++ * WEIR_BUDGET_WIDTH;
    row[0] = HashOfKey(&ledger->figures[f]);
    memcpy(row + 1, all[f].words, sizeof all[f].words);
  }
  PetscCall(PetscFree(all));
  return PETSC_SUCCESS;
}

static bool IsFirstRank(const WeirScheme *scheme)
{
  int rank = 0;
  return MPI_Comm_rank(scheme->grid->mesh->comm, &rank) == MPI_SUCCESS && rank == 0;
}

void WeirLedgerResume(const WeirScheme *scheme, const WeirBudgetRows *rows)
{
  const WeirLedger *ledger = scheme->ledger;
  for (int f = 0; IsFirstRank(scheme) && f < ledger->numFigures; f++) {
    const int64_t hash = HashOfKey(&ledger->figures[f]);
    for (const int64_t *row = rows->words; row < rows->words + rows->count * WEIR_BUDGET_WIDTH;
         row += WEIR_BUDGET_WIDTH)
      if (row[0] == hash) memcpy(ledger->sums[f].words, row + 1, sizeof ledger->sums[f].words);
  }
}

void WeirLedgerCarryOver(const WeirScheme *scheme, const double *gains)
{
  const WeirLedger *ledger = scheme->ledger;
  const int numConserved = scheme->system->numConserved;
  for (int v = 0; IsFirstRank(scheme) && v < numConserved; v++) {
    /* Only the sources that have names add mass. */
    const bool hasSources = ledger->numColumns > (v ? 0 : numConserved);
    WeirExactSumAdd(&ledger->sums[(hasSources ? ledger->sources : ledger->inflow) + v], gains[v]);
  }
}
