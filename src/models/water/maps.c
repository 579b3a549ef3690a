/* The flood maps. A cell keeps them for its average, for each of its subcells, and for its polynomial: a point's are
   the greater of the last two. */
#include "models/water/maps.h"

#include "scheme/ledger.h"
#include "scheme/subcells.h"

int WeirCountMapNotes(const WeirGrid *grid)
{
  return WEIR_NOTE_PEAK + grid->mostBasis + WEIR_NOTES_OF_SUBCELL * grid->mostSubcells;
}

/* The depth has changed by more than the threshold, and by more than the rain that has fallen there. */
static WeirVec Arrival(const WeirScheme *scheme, WeirVec arrival, WeirVec change, WeirVec rain, double time,
                       WeirMask lanes)
{
  const WeirMask changed = WeirMax(change - rain, -change) > WeirWaterInputsOf(scheme)->floodDepth;
  return WeirSelect(lanes & changed & (arrival < 0), WeirSplat(time), arrival);
}

/* From state[variable * stride]. Thinner water than the threshold has none. */
static WeirVec Speed(const WeirScheme *scheme, const WeirVec *state, ptrdiff_t stride)
{
  const WeirVec across = scheme->system->dim > 1 ? state[2 * stride] : WeirSplat(0);
  const WeirMask deep = state[0] > WeirWaterInputsOf(scheme)->floodDepth;
  return WeirWhere(deep, WeirSqrt(state[stride] * state[stride] + across * across) / state[0]);
}

static void NoteSubcells(const WeirScheme *scheme, PetscInt index, WeirMask lanes, double time)
{
  const int count = scheme->grid->mostSubcells;
  const WeirVec *states = WeirSubcellRegister(scheme->field->troubled, index, WEIR_REGISTER_STATE);
  WeirVec *notes = WeirFieldNotes(scheme->field, index), surface = WeirSplat(-HUGE_VAL);
  for (int s = 0; s < count; s++) {
    WeirVec *own = WeirSubcellNotes(scheme, index, s);
    own[WEIR_NOTE_DEPTH] = WeirMax(WeirWhere(lanes, states[s]), own[WEIR_NOTE_DEPTH]);
    own[WEIR_NOTE_SPEED] = WeirMax(WeirWhere(lanes, Speed(scheme, states + s, count)), own[WEIR_NOTE_SPEED]);
    own[WEIR_NOTE_ARRIVAL] = Arrival(scheme, own[WEIR_NOTE_ARRIVAL], states[s] - own[WEIR_NOTE_INITIAL_DEPTH],
                                     notes[WEIR_NOTE_RAIN], time, lanes);
    const WeirMask wet = lanes & (states[s] > WeirWaterInputsOf(scheme)->floodDepth);
    surface = WeirSelect(wet, WeirMax(surface, states[s] + states[scheme->system->bed * count + s]), surface);
  }
  notes[WEIR_NOTE_SURFACE] = WeirMax(surface, notes[WEIR_NOTE_SURFACE]);
}

static void NotePolynomials(const WeirScheme *scheme, PetscInt index, WeirMask lanes, WeirVec speed, double time)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirVec *average = WeirFieldAverage(scheme->field, index);
  WeirVec *notes = WeirFieldNotes(scheme->field, index);
  notes[WEIR_NOTE_COVERED_SPEED] = WeirMax(WeirWhere(lanes, speed), notes[WEIR_NOTE_COVERED_SPEED]);
  notes[WEIR_NOTE_COVERED_ARRIVAL] =
      WeirSelect(lanes & (notes[WEIR_NOTE_COVERED_ARRIVAL] < 0) & (notes[WEIR_NOTE_ARRIVAL] >= 0), WeirSplat(time),
                 notes[WEIR_NOTE_COVERED_ARRIVAL]);
  lanes &= average[0] > notes[WEIR_NOTE_COVERED_DEPTH];
  if (!WeirAny(lanes)) return;
  notes[WEIR_NOTE_COVERED_DEPTH] = WeirSelect(lanes, average[0], notes[WEIR_NOTE_COVERED_DEPTH]);
  for (int i = 0; i < batch->reference->element.numBasis; i++)
    notes[WEIR_NOTE_PEAK + i] = WeirSelect(lanes, scheme->field->state[batch->state + i], notes[WEIR_NOTE_PEAK + i]);
  lanes &= average[0] > WeirWaterInputsOf(scheme)->floodDepth;
  notes[WEIR_NOTE_SURFACE] = WeirSelect(
      lanes, WeirMax(average[0] + average[scheme->system->bed], notes[WEIR_NOTE_SURFACE]), notes[WEIR_NOTE_SURFACE]);
}

static void Note(const WeirScheme *scheme, PetscInt index, double time)
{
  const WeirVec *average = WeirFieldAverage(scheme->field, index), speed = Speed(scheme, average, 1);
  const unsigned troubled = scheme->field->troubled->acceptedLanes[index];
  const WeirMask parked = WeirIsParked(&WeirTerrainOf(scheme)->batches[index], average[scheme->system->bed]);
  WeirVec *notes = WeirFieldNotes(scheme->field, index);
  notes[WEIR_NOTE_DEPTH] = WeirMax(average[0], notes[WEIR_NOTE_DEPTH]);
  notes[WEIR_NOTE_SPEED] = WeirMax(speed, notes[WEIR_NOTE_SPEED]);
  notes[WEIR_NOTE_ARRIVAL] = Arrival(scheme, notes[WEIR_NOTE_ARRIVAL], average[0] - notes[WEIR_NOTE_INITIAL_DEPTH],
                                     notes[WEIR_NOTE_RAIN], time, ~(WeirMask){0});
  if (troubled) NoteSubcells(scheme, index, WeirLaneMask(troubled), time);
  NotePolynomials(scheme, index, ~WeirLaneMask(troubled) & ~parked, speed, time);
}

static void StartBatch(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[index];
  const WeirTroubled *troubled = scheme->field->troubled;
  const int count = scheme->grid->mostSubcells, bed = scheme->system->bed;
  const WeirVec *average = WeirFieldAverage(scheme->field, index);
  WeirVec *notes = WeirFieldNotes(scheme->field, index), *means = scheme->capturing.extended;
  notes[WEIR_NOTE_INITIAL_DEPTH] = average[0];
  notes[WEIR_NOTE_ARRIVAL] = notes[WEIR_NOTE_COVERED_ARRIVAL] = WeirSplat(-1);
  notes[WEIR_NOTE_SURFACE] = terrain->subcellBeds[0];
  WeirToSubcells(&batch->reference->subcells, bed + 1, scheme->field->state + batch->state, means);
  for (int s = 0; s < count; s++) {
    WeirVec depth =
        WeirWhere(average[0] > 0, WeirPositivePart(means[s] + (means[bed * count + s] - terrain->subcellBeds[s])));
    if (troubled->lanes[index])
      depth = WeirSelect(WeirLaneMask(troubled->lanes[index]),
                         WeirSubcellRegister(troubled, index, WEIR_REGISTER_STATE)[s], depth);
    WeirSubcellNotes(scheme, index, s)[WEIR_NOTE_INITIAL_DEPTH] = depth;
    WeirSubcellNotes(scheme, index, s)[WEIR_NOTE_ARRIVAL] = WeirSplat(-1);
    notes[WEIR_NOTE_SURFACE] = WeirMin(notes[WEIR_NOTE_SURFACE], terrain->subcellBeds[s]);
  }
  Note(scheme, index, 0);
}

void WeirTerrainStartMaps(WeirScheme *scheme)
{
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) StartBatch(scheme, b);
}

/* The rain of a step is known only once that is accepted, and until then would pass for the flood. */
void WeirTerrainObserve(const WeirScheme *scheme, PetscInt index, double time)
{
  if (!WeirTerrainOf(scheme)->rains) Note(scheme, index, time);
}

void WeirTerrainUpdateMaps(WeirScheme *scheme, double time)
{
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) {
    if (WeirIsLeftOut(scheme, b)) continue;
    WeirVec *rain = &WeirFieldNotes(scheme->field, b)[WEIR_NOTE_RAIN];
    if (WeirTerrainOf(scheme)->rains)
      *rain = WeirPositivePart(*rain + WeirLedgerAdded(scheme, b, "rain") + WeirLedgerAdded(scheme, b, "infiltration"));
    Note(scheme, b, time);
  }
}

/* The averages' maps stand for the whole cell, as those of a level pool. In place of the rain, format 1 has the share
   by which a shore cell's water is a film on the true bed, and no pool on the state's. */
void WeirCompleteMapNotes(const WeirScheme *scheme, PetscInt place)
{
  const PetscInt index = place / WEIR_LANES, lane = place % WEIR_LANES;
  const WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[index];
  const WeirElement *element = &scheme->grid->batches[index].reference->element;
  WeirVec *notes = WeirFieldNotes(scheme->field, index);
  const double depth = notes[WEIR_NOTE_DEPTH][lane], level = depth + terrain->mean[lane];
  WeirVec *bed =
      scheme->field->state + scheme->grid->batches[index].state + (ptrdiff_t)scheme->system->bed * element->numBasis;
  const WeirMask lanes = WeirTwinLanes(&scheme->grid->batches[index], (int)lane);
  for (int i = 0; i < element->numBasis; i++)
    bed[i] += WeirWhere(lanes, notes[WEIR_NOTE_RAIN][lane] * (terrain->bed[i] - bed[i]));
  notes[WEIR_NOTE_RAIN][lane] = 0;
  notes[WEIR_NOTE_COVERED_SPEED][lane] = notes[WEIR_NOTE_SPEED][lane];
  notes[WEIR_NOTE_COVERED_ARRIVAL][lane] = notes[WEIR_NOTE_ARRIVAL][lane];
  if (!(depth > WeirWaterInputsOf(scheme)->floodDepth)) return;
  notes[WEIR_NOTE_COVERED_DEPTH][lane] = depth;
  notes[WEIR_NOTE_SURFACE][lane] = level;
  for (int i = 0; i < element->numBasis; i++)
    notes[WEIR_NOTE_PEAK + i][lane] = (element->nodal || !i ? level - terrain->shift[lane] : 0) - terrain->bed[i][lane];
}

/* How far above a subcell's bed the ground lies at which its greatest depth falls to the threshold, if that goes on
   falling as it does from the lower subcells. Under a level surface it falls as fast as the bed rises. */
static WeirVec Reach(const WeirScheme *scheme, PetscInt index, const WeirVec *depths, int own)
{
  const WeirSubcells *subcells = &scheme->grid->batches[index].reference->subcells;
  const WeirVec *beds = WeirTerrainOf(scheme)->batches[index].subcellBeds;
  WeirVec loss = WeirSplat(WEIR_TINY), steps = loss;
  for (const WeirSubface *subface = subcells->inner; subface < subcells->inner + subcells->numInner; subface++) {
    if (subface->sides[0].own != own && subface->sides[1].own != own) continue;
    const int other = subface->sides[0].own + subface->sides[1].own - own;
    const WeirVec step = WeirWhere(depths[other] > depths[own], WeirPositivePart(beds[own] - beds[other]));
    loss += WeirMin(depths[other] - depths[own], step) * step;
    steps += step * step;
  }
  return WeirMin((depths[own] - WeirWaterInputsOf(scheme)->floodDepth) * steps / loss,
                 WeirSubcellTop(scheme, index, own));
}

static double RunUp(const WeirScheme *scheme, PetscInt index)
{
  const WeirBatch *batch = &scheme->grid->batches[index];
  const WeirTerrainBatch *terrain = &WeirTerrainOf(scheme)->batches[index];
  const WeirVec *notes = WeirFieldNotes(scheme->field, index);
  const int count = scheme->grid->mostSubcells;
  WeirVec *peaks = scheme->capturing.extended, *beds = peaks + count, highest = WeirSplat(-HUGE_VAL);
  WeirToSubcells(&batch->reference->subcells, 1, notes + WEIR_NOTE_PEAK, peaks);
  WeirToSubcells(&batch->reference->subcells, 1, terrain->bed, beds);
  for (int s = 0; s < count; s++) {
    const WeirVec covered = peaks[s] + (beds[s] + terrain->shift - terrain->subcellBeds[s]);
    peaks[s] = WeirMax(WeirSubcellNotes(scheme, index, s)[WEIR_NOTE_DEPTH],
                       WeirWhere(notes[WEIR_NOTE_COVERED_DEPTH] > 0, covered));
  }
  /* The last film seeps where no wave has been, and counts as dry land. */
  const WeirVec least = WeirMax(terrain->lastFilm, WeirSplat(WeirWaterInputsOf(scheme)->floodDepth));
  for (int s = 0; s < count; s++) {
    const WeirVec *own = WeirSubcellNotes(scheme, index, s);
    const WeirVec depth = peaks[s];
    const WeirMask reached = (own[WEIR_NOTE_INITIAL_DEPTH] == 0) & (depth > least) &
                             ((own[WEIR_NOTE_ARRIVAL] >= 0) | (notes[WEIR_NOTE_COVERED_ARRIVAL] >= 0));
    if (!WeirAny(reached)) continue;
    const WeirVec ground = terrain->subcellBeds[s] + Reach(scheme, index, peaks, s);
    highest = WeirSelect(reached, WeirMax(ground, highest), highest);
  }
  return WeirLargestLane(WeirSelect(WeirLaneMask(WeirFirstLanes(batch->numCells)), highest, WeirSplat(-HUGE_VAL)));
}

PetscErrorCode WeirTerrainRunUp(const WeirScheme *scheme, double *highest)
{
  *highest = -HUGE_VAL;
  for (PetscInt b = 0; b < scheme->grid->numBatches; b++) *highest = fmax(*highest, RunUp(scheme, b));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, highest, 1, MPI_DOUBLE, MPI_MAX, scheme->grid->mesh->comm));
  if (isinf(*highest)) *highest = NAN;
  return PETSC_SUCCESS;
}
