/* The calls of weir/limiter.h. They load a vector of cells at a time from the caller's arrays. */
#include "limiter/state_set.h"

#include "element/weights.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS_AT_ONCE = 16 };

WeirStateSet *WeirStateSetCreate(int numVariables)
{
  WeirStateSet *set = numVariables >= 1 && numVariables <= WEIR_MAX_VARIABLES ? calloc(1, sizeof *set) : NULL;
  if (set) set->numVariables = numVariables;
  return set;
}

WeirStateSet *WeirStateSetCreateScalar(double low, double high)
{
  WeirStateSet *set = low < high ? WeirStateSetCreate(1) : NULL;
  if (isfinite(low)) (void)WeirStateSetAddAffine(set, (const double[WEIR_MAX_VARIABLES]){1}, -low);
  if (isfinite(high)) (void)WeirStateSetAddAffine(set, (const double[WEIR_MAX_VARIABLES]){-1}, high);
  return set;
}

WeirStateSet *WeirStateSetCreateWater(int dimension)
{
  WeirStateSet *set = dimension == 1 || dimension == 2 ? WeirStateSetCreate(1 + dimension) : NULL;
  (void)WeirStateSetAddAffine(set, (const double[WEIR_MAX_VARIABLES]){1}, 0);
  return set;
}

WeirStateSet *WeirStateSetCreateGas(int dimension)
{
  WeirStateSet *set = dimension >= 1 && dimension <= 3 ? WeirStateSetCreate(2 + dimension) : NULL;
  /* Every gamma gives the same set. With 2 the pressure is the heat itself. */
  if (set) set->gas = (WeirGas){.dim = dimension, .gamma = 2};
  return set;
}

void WeirStateSetDestroy(WeirStateSet *set)
{
  free(set);
}

int WeirStateSetAddAffine(WeirStateSet *set, const double *coefficients, double offset)
{
  if (!set || !coefficients || !isfinite(offset) || set->numAffine == WEIR_MAX_AFFINE) return -1;
  WeirAffine affine = {.offset = offset};
  for (int v = 0; v < set->numVariables; v++) {
    if (!isfinite(coefficients[v])) return -1;
    if (coefficients[v] == 0) continue;
    affine.variables[affine.numTerms] = v;
    affine.coefficients[affine.numTerms++] = coefficients[v];
  }
  set->affine[set->numAffine++] = affine;
  return 0;
}

int WeirStateSetAddConcave(WeirStateSet *set, WeirIndicator *indicator, void *context)
{
  if (!set || !indicator || set->numConcave == WEIR_MAX_CONCAVE) return -1;
  set->concave[set->numConcave++] = (WeirConcave){indicator, context};
  return 0;
}

double WeirInteriorWeight(const char *shape, const char *space, int degree)
{
  static const char *const names[WEIR_NUM_SHAPES] = {[WEIR_SEGMENT] = "interval",
                                                     [WEIR_TRIANGLE] = "triangle",
                                                     [WEIR_QUADRILATERAL] = "square",
                                                     [WEIR_TETRAHEDRON] = "tetrahedron",
                                                     [WEIR_HEXAHEDRON] = "cube"};
  if (!shape || !space || degree < 0 || degree > WEIR_MAX_DEGREE) return NAN;
  const bool tensor = strcmp(space, "tensor") == 0;
  for (WeirShape s = 0; s < WEIR_NUM_SHAPES; s++)
    if (strcmp(shape, names[s]) == 0 && (tensor || strcmp(space, "total") == 0))
      return WeirOptimalWeight(s, tensor ? WEIR_SPACE_TENSOR : WEIR_SPACE_TOTAL, degree);
  return NAN;
}

void WeirRetentional(double weight, int count, const double *averages, const double *boundaryMeans, double *results)
{
  const double factor = weight > 1 ? 1 / (weight - 1) : 0;
  for (int i = 0; i < count; i++) results[i] = averages[i] - factor * (boundaryMeans[i] - averages[i]);
}

/* The cells of one vector, in arrays whose rows have `numCells` numbers. */
typedef struct {
  ptrdiff_t numCells, first;
  int count;
} Block;

static Block BlockAt(ptrdiff_t first, int numCells)
{
  return (Block){numCells, first, numCells - first < WEIR_LANES ? (int)(numCells - first) : WEIR_LANES};
}

/* Spare lanes repeat the last cell. */
static void Load(Block block, const double *array, ptrdiff_t firstRow, int numRows, WeirVec *rows)
{
  for (int r = 0; r < numRows; r++) {
    const double *row = array + (firstRow + r) * block.numCells + block.first;
    if (block.count == WEIR_LANES) memcpy(&rows[r], row, sizeof *rows);
    else
      for (int lane = 0; lane < WEIR_LANES; lane++) rows[r][lane] = row[lane < block.count ? lane : block.count - 1];
  }
}

int WeirFindInadmissible(const WeirStateSet *set, int count, const double *states)
{
  for (ptrdiff_t first = 0; first < count; first += WEIR_LANES) {
    WeirVec state[WEIR_MAX_VARIABLES];
    Load(BlockAt(first, count), states, 0, set->numVariables, state);
    const unsigned outside = WeirLaneBits(~WeirStateSetContains(set, (WeirStates){state, 1}));
    if (outside) return (int)first + __builtin_ctz(outside);
  }
  return -1;
}

typedef struct {
  const WeirStateSet *set;
  Block block;
  int numPoints;
  double *points;
  WeirVec average[WEIR_MAX_VARIABLES], loaded[WEIR_MAX_VARIABLES * POINTS_AT_ONCE];
} Cells;

static WeirStates LoadPoints(Cells *cells, int first)
{
  const int count = cells->numPoints - first < POINTS_AT_ONCE ? cells->numPoints - first : POINTS_AT_ONCE;
  for (ptrdiff_t v = 0; v < cells->set->numVariables; v++)
    Load(cells->block, cells->points, v * cells->numPoints + first, count, cells->loaded + v * count);
  return (WeirStates){cells->loaded, count};
}

static void MovePoints(const Cells *cells, WeirVec theta)
{
  const Block block = cells->block;
  for (int lane = 0; lane < block.count; lane++)
    for (ptrdiff_t v = 0; theta[lane] < 1 && v < cells->set->numVariables; v++) {
      const double average = cells->average[v][lane];
      double *point = cells->points + v * cells->numPoints * block.numCells + block.first + lane;
      for (int q = 0; q < cells->numPoints; q++, point += block.numCells)
        *point = theta[lane] > 0 ? average + theta[lane] * (*point - average) : average;
    }
}

static WeirVec DampCells(Cells *cells)
{
  const WeirStateSet *set = cells->set;
  WeirVec theta = WeirWhere(WeirStateSetContains(set, (WeirStates){cells->average, 1}), WeirSplat(1));
  for (int first = 0; first < cells->numPoints; first += POINTS_AT_ONCE) {
    const WeirStates states = LoadPoints(cells, first);
    theta = WeirMin(theta, WeirStateSetReach(set, WEIR_FOR_DAMPING, &(WeirRays){cells->average, 1, &states}, 1));
  }
  MovePoints(cells, theta);

  /* Where rounding outweighs the floors, go a little further. If that fails, as for a point at infinity, flatten. */
  static const double further[] = {1 - 0x1p-24, 0};
  for (int i = 0; i < 2; i++) {
    WeirMask sound = ~(WeirMask){0};
    for (int first = 0; first < cells->numPoints; first += POINTS_AT_ONCE)
      sound &= WeirStateSetContains(set, LoadPoints(cells, first));
    if (!WeirAny(~sound)) break;
    const WeirVec factor = WeirSelect(sound, WeirSplat(1), WeirSplat(further[i]));
    MovePoints(cells, factor);
    theta *= factor;
  }
  return theta;
}

int WeirDamp(const WeirStateSet *set, int numCells, const double *averages, int numPoints, double *points,
             double *thetas)
{
  Cells cells = {.set = set, .numPoints = numPoints, .points = points};
  int numDamped = 0;
  for (ptrdiff_t first = 0; first < numCells; first += WEIR_LANES) {
    cells.block = BlockAt(first, numCells);
    Load(cells.block, averages, 0, set->numVariables, cells.average);
    const WeirVec theta = DampCells(&cells);
    for (int lane = 0; lane < cells.block.count; lane++) {
      numDamped += theta[lane] < 1;
      if (thetas) thetas[first + lane] = theta[lane];
    }
  }
  return numDamped;
}

double WeirOutflowCap(const WeirStateSet *set, int numCells, const double *averages, const double *rates, double share,
                      double step)
{
  if (!(share > 0 && share < 1 && step > 0 && isfinite(step))) return 0;
  WeirVec least = WeirSplat(1);
  for (ptrdiff_t first = 0; first < numCells; first += WEIR_LANES) {
    WeirVec average[WEIR_MAX_VARIABLES], later[WEIR_MAX_VARIABLES];
    Load(BlockAt(first, numCells), averages, 0, set->numVariables, average);
    Load(BlockAt(first, numCells), rates, 0, set->numVariables, later);
    WeirMask sound = WeirStateSetContains(set, (WeirStates){average, 1});
    for (int v = 0; v < set->numVariables; v++) {
      later[v] = average[v] + step / share * later[v];
      sound &= WeirIsFinite(later[v]);
    }
    const WeirRays rays = {average, 1, &(WeirStates){later, 1}};
    least = WeirMin(least, WeirWhere(sound, WeirStateSetReach(set, WEIR_FOR_OUTFLOW, &rays, 1)));
  }
  return step * -WeirLargestLane(-least);
}
