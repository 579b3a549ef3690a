/* Water and its maps at points. A point lies on the polynomial bed, or on its subcell's where that does not fit. */
#include "models/water/maps.h"

#include "physics/shallow_water.h"
#include "scheme/inspect.h"

typedef struct {
  const WeirScheme *scheme;
  const WeirTerrainBatch *terrain;
  PetscInt index;
  int lane, subcell;
  double bed;
} Point;

/* A subcell's depth at the point, from depths[subcell * stride]. Among its wet neighbours, the depth makes up a share
   of each step of the bed: all of it in standing water, and none in a film. */
static double DepthAt(const Point *point, const WeirVec *depths, ptrdiff_t stride, double speed)
{
  const WeirSubcells *subcells = &point->scheme->grid->batches[point->index].reference->subcells;
  const WeirVec *beds = point->terrain->subcellBeds;
  const int lane = point->lane, own = point->subcell;
  const double depth = depths[own * stride][lane];
  const double initial = WeirSubcellNotes(point->scheme, point->index, own)[WEIR_NOTE_INITIAL_DEPTH][lane];
  const bool undisturbed = WeirIsUndisturbed(WeirSplat(depth), WeirSplat(initial))[0];
  if (!(depth > point->terrain->lastFilm[lane]) && !undisturbed) return depth;
  double madeUp = 0, steps = 0;
  for (const WeirSubface *subface = subcells->inner; subface < subcells->inner + subcells->numInner; subface++) {
    if (subface->sides[0].own != own && subface->sides[1].own != own) continue;
    const int other = subface->sides[0].own + subface->sides[1].own - own;
    const double step = beds[other][lane] - beds[own][lane], deeper = depths[other * stride][lane] - depth;
    const bool bank = step > depth && deeper < -0.5 * depth;
    madeUp += bank ? step * step : -deeper * step;
    steps += step * step;
  }
  const double standing = steps > 0 ? fmin(fmax(madeUp / steps, 0), 1) : 1;
  const double found = fmax(depth - standing * (point->bed - beds[own][lane]), 0);
  /* Thin water that runs is no pool, whatever lies beside it. */
  const bool still = speed * speed < 1e-3 * WeirGravity(point->scheme->system) * depth;
  if (!still) return fmin(found, 2 * depth);
  /* Nor is a trace of water deeper than a wedge of its volume, unless its bed was made for its level. */
  const double fall = beds[own][lane] - point->bed;
  return undisturbed || depth > 1e-2 * fall ? found : fmin(found, 2 * sqrt(depth * fall));
}

static void SampleMaps(const Point *point, const double *basis, double smoothBed, WeirVec *maps)
{
  const WeirScheme *scheme = point->scheme;
  const WeirVec *notes = WeirFieldNotes(scheme->field, point->index),
                *own = WeirSubcellNotes(scheme, point->index, point->subcell);
  const int lane = point->lane;
  /* Of water below the threshold no speed is kept. */
  const bool counts = own[WEIR_NOTE_DEPTH][lane] > WeirWaterInputsOf(scheme)->floodDepth ||
                      own[WEIR_NOTE_DEPTH][lane] == own[WEIR_NOTE_INITIAL_DEPTH][lane];
  const double speed = counts ? own[WEIR_NOTE_SPEED][lane] : HUGE_VAL;
  double depth =
             DepthAt(point, WeirSubcellNotes(scheme, point->index, 0) + WEIR_NOTE_DEPTH, WEIR_NOTES_OF_SUBCELL, speed),
         peak = smoothBed + point->terrain->shift[lane] - point->bed;
  for (int i = 0; i < scheme->grid->batches[point->index].reference->element.numBasis; i++)
    peak += basis[i] * notes[WEIR_NOTE_PEAK + i][lane];
  if (notes[WEIR_NOTE_COVERED_DEPTH][lane] > 0) depth = fmax(depth, peak);
  const double first = own[WEIR_NOTE_ARRIVAL][lane], second = notes[WEIR_NOTE_COVERED_ARRIVAL][lane];
  maps[WEIR_POINT_MAX_DEPTH][lane] = depth;
  maps[WEIR_POINT_MAX_SURFACE][lane] = point->bed + depth;
  maps[WEIR_POINT_MAX_SPEED][lane] =
      depth > 0 ? fmax(own[WEIR_NOTE_SPEED][lane], notes[WEIR_NOTE_COVERED_SPEED][lane]) : 0;
  maps[WEIR_POINT_ARRIVAL][lane] = !(depth > 0)              ? -1
                                   : first < 0 || second < 0 ? fmax(first, second)
                                                             : fmin(first, second);
}

void WeirTerrainSample(const WeirScheme *scheme, const WeirSamples *samples, WeirVec *values)
{
  const WeirTroubled *troubled = scheme->field->troubled;
  const int bed = scheme->system->bed;
  const WeirVec *state = samples->state, depth = state[0];
  WeirMask onSubcells;
  for (int lane = 0; lane < WEIR_LANES; lane++)
    onSubcells[lane] =
        -(troubled->acceptedLanes[samples->places[lane] / WEIR_LANES] >> samples->places[lane] % WEIR_LANES & 1);
  WeirSamplePrimitive(scheme, samples, ~onSubcells, 2, values);
  for (int lane = 0; lane < WEIR_LANES; lane++) {
    const PetscInt index = samples->places[lane] / WEIR_LANES;
    Point point = {scheme,
                   &WeirTerrainOf(scheme)->batches[index],
                   index,
                   (int)(samples->places[lane] % WEIR_LANES),
                   samples->subcells[lane],
                   state[bed + 1][lane]};
    if (point.terrain->rugged[point.lane]) point.bed = point.terrain->subcellBeds[point.subcell][point.lane];
    const bool parked = WeirIsParked(point.terrain, samples->average[bed][lane] + WeirSplat(0))[point.lane];
    if (onSubcells[lane])
      values[0][lane] = DepthAt(&point, WeirSubcellRegister(troubled, index, WEIR_REGISTER_STATE), 1,
                                hypot(values[1][lane], scheme->system->dim > 1 ? values[2][lane] : 0));
    else if (parked || !(samples->average[0][lane] > 0)) values[0][lane] = samples->average[0][lane];
    else values[0][lane] = fmax(depth[lane] + (state[bed][lane] - point.bed), 0);
    values[bed + WEIR_POINT_BED][lane] = point.bed;
    WeirVec maps[WEIR_NUM_POINT_VALUES] = {{0}};
    if (samples->basis[lane]) SampleMaps(&point, samples->basis[lane], state[bed + 1][lane], maps);
    for (int i = WEIR_POINT_MAX_DEPTH; i < WEIR_NUM_POINT_VALUES; i++) values[bed + i][lane] = maps[i][point.lane];
  }
  for (int v = 1; v < bed; v++) values[v] = WeirWhere(values[0] > 0, values[v]);
  values[bed + WEIR_POINT_SURFACE] = values[0] + values[bed + WEIR_POINT_BED];
}

static bool HasFlooded(const WeirScheme *scheme, PetscInt place)
{
  const PetscInt index = place / WEIR_LANES, lane = place % WEIR_LANES;
  double depth = WeirFieldNotes(scheme->field, index)[WEIR_NOTE_DEPTH][lane];
  for (int s = 0; s < scheme->grid->mostSubcells; s++)
    depth = fmax(depth, WeirSubcellNotes(scheme, index, s)[WEIR_NOTE_DEPTH][lane]);
  return depth > WeirWaterInputsOf(scheme)->floodDepth;
}

bool WeirTerrainSampleMaps(void *context, PetscInt cell, int numPoints, const double *basis, double *values)
{
  const WeirScheme *scheme = context;
  const PetscInt place = scheme->grid->places[cell];
  if (!HasFlooded(scheme, place)) return false;
  const ptrdiff_t row = scheme->grid->batches[place / WEIR_LANES].reference->element.numBasis + 1;
  for (ptrdiff_t p = 0; p < numPoints; p++, values += WEIR_NUM_FLOOD_MAPS) {
    double all[WEIR_MAX_OUTPUTS];
    const double *maps = all + scheme->system->bed;
    WeirSchemeSamplePoints(context, cell, 1, basis + p * row, all);
    values[WEIR_FLOOD_DEPTH] =
        maps[WEIR_POINT_MAX_DEPTH] > WeirWaterInputsOf(scheme)->floodDepth ? maps[WEIR_POINT_MAX_DEPTH] : NAN;
    values[WEIR_FLOOD_SURFACE] = maps[WEIR_POINT_MAX_SURFACE];
    values[WEIR_FLOOD_SPEED] = maps[WEIR_POINT_MAX_SPEED];
    values[WEIR_FLOOD_ARRIVAL] = maps[WEIR_POINT_ARRIVAL] < 0 ? NAN : maps[WEIR_POINT_ARRIVAL];
  }
  return true;
}
