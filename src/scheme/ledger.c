/* The entries of a step. */
#include "scheme/ledger.h"

#include "scheme/rest.h"

#include <string.h>

void WeirLedgerBeginStep(WeirLedger *ledger, const WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  ledger->now = ledger->weights;
  ledger->length = 0;
  ledger->share = 1;
  memset(ledger->meanOutflows, 0, sizeof(WeirVec) * grid->numBoundaryBatches * scheme->system->numConserved);
  memset(ledger->outflows, 0, sizeof(WeirVec) * grid->numBoundaryBatches * scheme->system->numConserved);
  memset(ledger->added, 0, sizeof(WeirVec) * grid->numBatches * ledger->numColumns);
  for (size_t i = 0; i < scheme->problem->sections.numCrossings; i++)
    ledger->passages[i].flow = ledger->passages[i].meanFlow = 0;
}

void WeirLedgerBeginStage(WeirLedger *ledger, const WeirStageTask *task)
{
  ledger->now = &ledger->weights[task->stage - task->scheme->stages];
  ledger->length = task->length;
  ledger->wholeLength = task->length / ledger->share;
}

static void NoteOutflow(const WeirScheme *scheme, PetscInt index, int variable, WeirVec outflow, bool firstStage)
{
  const WeirLedger *ledger = scheme->ledger;
  const size_t at = (size_t)index * scheme->system->numConserved + variable;
  outflow = WeirWhere(~WeirLaneMask(WeirIdleSides(scheme, index, 0)), outflow);
  if (firstStage) ledger->outflows[at] += outflow;
  ledger->meanOutflows[at] += (ledger->share * ledger->now->residual) * outflow;
}

void WeirLedgerNoteStates(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes, bool firstStage)
{
  const WeirSystem *system = scheme->system;
  if (!scheme->model->omittedPressure) return;
  if (scheme->ledger->takesMoments) WeirGaugeMoments(scheme, index, nodes, false);
  WeirVec force[3] = {0};
  for (ptrdiff_t q = 0; q < nodes->count; q++) {
    const WeirVec *normal = nodes->normals + q * nodes->normalStride;
    const WeirVec push = scheme->grid->anyElement->faceRule.weights[q] * normal[system->dim] *
                         scheme->model->omittedPressure(system, nodes->left[q]);
    for (int d = 0; d < system->dim; d++) force[d] += push * normal[d];
  }
  for (int d = 0; d < system->dim; d++) NoteOutflow(scheme, index, system->momentum + d, force[d], firstStage);
}

void WeirLedgerNoteFluxes(const WeirScheme *scheme, PetscInt index, const WeirFaceNodes *nodes, bool firstStage)
{
  const double *weights = scheme->grid->anyElement->faceRule.weights;
  if (scheme->ledger->takesMoments) WeirGaugeMoments(scheme, index, nodes, true);
  for (int v = 0; v < scheme->system->numConserved; v++) {
    WeirVec outflow = WeirSplat(0);
    for (int q = 0; q < nodes->count; q++) outflow += weights[q] * nodes->left[v * nodes->count + q];
    NoteOutflow(scheme, index, v, outflow, firstStage);
  }
}

void WeirLedgerNoteSections(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirElement *element = &batch->reference->element;
  for (WeirPassage *passage = scheme->ledger->firstPassages[index]; passage; passage = passage->next) {
    const WeirVec *outflows = scheme->field->slots.values + batch->slots;
    const PetscInt lane = scheme->grid->places[passage->crossing->cell] % WEIR_LANES;
    if (WeirIdleLanes(scheme, index) >> lane & 1) continue;
    passage->flow = 0;
    for (int f = 0; f < element->numFaces; f++, outflows += element->slotSize)
      for (int q = 0; q < element->numFaceNodes; q++)
        passage->flow += passage->crossing->weights[f] * element->faceRule.weights[q] * outflows[q][lane];
    if (scheme->ledger->length > 0)
      passage->meanFlow += (scheme->ledger->share * scheme->ledger->now->residual) * passage->flow;
  }
}

/* Where the fluxes omit a pressure, those of momentum do not cancel between cells. What they leave is a force of the
   bed like the volume's source. So all of the residual is booked, and what crosses the boundary is taken off again. */
static bool FluxesAreSources(const WeirScheme *scheme, int variable)
{
  return scheme->model->omittedPressure && scheme->system->pushed[variable];
}

void WeirLedgerNoteDebt(const WeirScheme *scheme, PetscInt place, int face, int variable, double debt)
{
  const WeirLedger *ledger = scheme->ledger;
  const PetscInt index = place / WEIR_LANES, lane = place % WEIR_LANES;
  if (FluxesAreSources(scheme, variable))
    ledger->added[(size_t)index * ledger->numColumns + variable][lane] -=
        debt * WeirBatchInverseVolume(&scheme->grid->batches[index])[lane];
  if (variable || !ledger->firstPassages) return;
  for (WeirPassage *passage = ledger->firstPassages[index]; passage; passage = passage->next)
    if (scheme->grid->places[passage->crossing->cell] == place)
      passage->meanFlow += passage->crossing->weights[face] * debt / ledger->wholeLength;
}

/* A source may put changed copies in the place of the registers. */
static void NoteRegister(const WeirUpdate *update, double weight, const WeirVec *before, const WeirVec *after,
                         WeirVec *added)
{
  if (after == before) return;
  for (int v = 0; v < update->scheme->system->numConserved; v++)
    added[v] +=
        WeirWhere(update->lanes, weight * (WeirUpdateMean(update, after, v) - WeirUpdateMean(update, before, v)));
}

void WeirAddSources(WeirUpdate *update)
{
  const WeirScheme *scheme = update->scheme;
  const WeirLedger *ledger = scheme->ledger;
  if (!scheme->numSources) return;
  const int numConserved = scheme->system->numConserved;
  const double weight = ledger->now->residual * ledger->length;
  const WeirVec *input = update->with.input, *start = update->with.start, *saved = update->with.saved;
  WeirVec before[WEIR_MAX_VARIABLES], *added = ledger->added + (size_t)update->index * ledger->numColumns;
  /* The entries arrive from memory while the sources work. */
  for (int c = 0; c < ledger->numColumns; c++) __builtin_prefetch(added + c, 1);
  for (int v = 1; v < numConserved; v++)
    before[v] = FluxesAreSources(scheme, v) ? WeirSplat(0) : WeirUpdateMean(update, update->residual, v);

  WeirVec *named = added + numConserved;
  for (const WeirSource *source = scheme->sources; source < scheme->sources + scheme->numSources; source++) {
    const WeirVec mass = source->name ? WeirUpdateMean(update, update->residual, 0) : WeirSplat(0);
    source->add(source->context, update);
    if (!source->name) continue;
    const WeirVec gain = WeirWhere(update->lanes, weight * (WeirUpdateMean(update, update->residual, 0) - mass));
    added[0] += gain;
    *named++ += gain;
  }

  for (int v = 1; v < numConserved; v++)
    added[v] += WeirWhere(update->lanes, weight * (WeirUpdateMean(update, update->residual, v) - before[v]));
  NoteRegister(update, ledger->now->input, input, update->with.input, added);
  NoteRegister(update, ledger->now->start, start, update->with.start, added);
  NoteRegister(update, ledger->now->saved, saved, update->with.saved, added);
}

WeirVec WeirLedgerAdded(const WeirScheme *scheme, PetscInt index, const char *name)
{
  const WeirVec *named =
      scheme->ledger->added + (size_t)index * scheme->ledger->numColumns + scheme->system->numConserved;
  WeirVec sum = WeirSplat(0);
  for (const WeirSource *source = scheme->sources; source < scheme->sources + scheme->numSources; source++) {
    if (source->name && !strcmp(source->name, name)) sum += *named;
    named += source->name != NULL;
  }
  return sum;
}

void WeirLedgerAddToNames(WeirLedger *ledger, PetscInt index, int lane, int figure, double term)
{
  const int boundary = ledger->faceBoundaries[index][lane];
  for (int n = ledger->nameStarts[boundary]; term != 0 && n < ledger->nameStarts[boundary + 1]; n++)
    WeirExactSumAdd(&ledger->sums[ledger->namesFigures[n] + figure], term);
}

static WeirVec RealLanes(int count, WeirVec values)
{
  return WeirWhere(WeirLaneMask(WeirFirstLanes(count)), values);
}

static void AcceptOutflows(WeirLedger *ledger, const WeirScheme *scheme, int variable)
{
  const WeirGrid *grid = scheme->grid;
  WeirLaneSums in = {.sum = &ledger->sums[ledger->inflow + variable]};
  WeirLaneSums back = {.sum = &ledger->sums[ledger->sources + variable]};
  for (PetscInt i = 0; i < grid->numBoundaryBatches; i++) {
    const WeirVec out =
        RealLanes(grid->faces[i].numFaces,
                  ledger->wholeLength * ledger->meanOutflows[i * scheme->system->numConserved + variable]);
    WeirLaneSumsAdd(&in, -out);
    if (FluxesAreSources(scheme, variable)) WeirLaneSumsAdd(&back, out);
    for (int lane = 0; variable == 0 && lane < grid->faces[i].numFaces; lane++)
      WeirLedgerAddToNames(ledger, i, lane, WEIR_FIGURE_MASS_OUT, out[lane]);
  }
  WeirLaneSumsFinish(&in);
  WeirLaneSumsFinish(&back);
}

void WeirLedgerAccept(WeirLedger *ledger, const WeirScheme *scheme)
{
  const WeirGrid *grid = scheme->grid;
  for (int v = 0; grid->numBoundaryBatches && v < scheme->system->numConserved; v++) AcceptOutflows(ledger, scheme, v);
  for (size_t i = 0; i < scheme->problem->sections.numCrossings; i++)
    WeirExactSumAdd(WeirSectionSum(ledger, &ledger->passages[i], WEIR_FIGURE_MASS_ACROSS),
                    ledger->wholeLength * ledger->passages[i].meanFlow);
  WeirLaneSums sums[WEIR_MAX_VARIABLES + WEIR_MAX_SOURCES];
  for (int c = 0; c < ledger->numColumns; c++) sums[c] = (WeirLaneSums){.sum = &ledger->sums[ledger->sources + c]};
  for (PetscInt b = 0; ledger->numColumns && b < grid->numBatches; b++) {
    if (WeirIsLeftOut(scheme, b)) continue;
    const WeirVec volume = RealLanes(grid->batches[b].numCells, 1 / WeirBatchInverseVolume(&grid->batches[b]));
    for (int c = 0; c < ledger->numColumns; c++)
      WeirLaneSumsAdd(&sums[c], volume * ledger->added[(size_t)b * ledger->numColumns + c]);
  }
  for (int c = 0; c < ledger->numColumns; c++) WeirLaneSumsFinish(&sums[c]);
}
