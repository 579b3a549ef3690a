/* Fills a WeirSystem from a user's functions. An array [variable][node][lane] is to them [variable][point]. */
#include "physics/user.h"

#include "physics/source_terms.h"

#include <string.h>

/* A node may be twice as fast as the fastest average around it. */
static const double speedHeadroom = 2;

/* The outflow cap looks this many crossing times ahead, which is beyond any stable step. */
static const double outflowHorizon = 64;

typedef struct {
  const WeirUserSystem *user;
  bool unlimited; /* no limiter keeps the faces' states admissible */
  bool measuring; /* during the set-up, the data that passes through adds to the sizes */
  double dataSizes[WEIR_MAX_VARIABLES], inverseSizes[WEIR_MAX_VARIABLES];
} Adapter;

static const WeirUserSystem *UserOf(const WeirSystem *system)
{
  return ((const Adapter *)system->data)->user;
}

WEIR_INLINE void Map(const WeirSystem *system, WeirStateFunction *function, int count, const WeirVec *from, WeirVec *to)
{
  function(UserOf(system)->calls.context, count * WEIR_LANES, (const double *)from, (double *)to);
}

WEIR_INLINE void WaveSpeeds(const WeirSystem *system, int count, const WeirVec *states, const WeirVec *normals,
                            WeirVec *slowest, WeirVec *fastest)
{
  const WeirEquations *calls = &UserOf(system)->calls;
  calls->waveSpeeds(calls->context, count * WEIR_LANES, (const double *)states, (const double *)normals,
                    (double *)slowest, (double *)fastest);
}

/* The greatest wave speed along any axis, or infinity where one is not a number. */
static void TopSpeeds(const WeirSystem *system, int count, const WeirVec *states, WeirVec *speeds)
{
  WeirVec axes[3 * count], slowest[count], fastest[count];
  for (int q = 0; q < count; q++) speeds[q] = WeirSplat(0);
  for (int axis = 0; axis < system->dim; axis++) {
    for (int d = 0; d < system->dim; d++)
      for (int q = 0; q < count; q++) axes[d * count + q] = WeirSplat(d == axis);
    WaveSpeeds(system, count, states, axes, slowest, fastest);
    for (int q = 0; q < count; q++)
      speeds[q] = WeirSelect(WeirIsFinite(fastest[q] - slowest[q]),
                             WeirMax(speeds[q], WeirMax(-slowest[q], fastest[q])), WeirSplat(HUGE_VAL));
  }
}

/* A variable's size is its own, or that of what its flux brings in, as for the momentum of a gas at rest. */
static void MeasureData(const WeirSystem *system, const WeirVec *state)
{
  Adapter *adapter = system->data;
  WeirVec fluxes[3 * WEIR_MAX_VARIABLES], speed;
  Map(system, adapter->user->calls.flux, 1, state, fluxes);
  TopSpeeds(system, 1, state, &speed);
  for (int v = 0; v < system->numVariables; v++) {
    WeirVec size = WeirAbs(state[v]);
    for (int d = 0; d < system->dim; d++)
      size = WeirMax(WeirWhere(speed > 0, WeirAbs(fluxes[v * system->dim + d]) / speed), size);
    adapter->dataSizes[v] = fmax(adapter->dataSizes[v], WeirLargestLane(size));
  }
}

static void Convert(const WeirSystem *system, WeirStateFunction *function, int count, const WeirVec *from, WeirVec *to)
{
  if (function) Map(system, function, count, from, to);
  else memcpy(to, from, (size_t)count * system->numVariables * sizeof *to);
}

static void FromPrimitive(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state)
{
  const Adapter *adapter = system->data;
  Convert(system, adapter->user->calls.fromPrimitive, count, primitive, state);
  if (adapter->measuring && count == 1) MeasureData(system, state);
}

static void ToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive)
{
  Convert(system, UserOf(system)->calls.toPrimitive, count, state, primitive);
}

/* Turns the fluxes along the axes into those along the cells' directions, in padded rows. */
WEIR_INLINE void TurnFluxes(int dim, int numVariables, const WeirVolumeNodes *nodes, WeirVec *restrict fluxes)
{
  const ptrdiff_t n = nodes->count, row = WeirFluxStride(n);
  for (ptrdiff_t r = (ptrdiff_t)numVariables * dim - 1; row != n && r > 0; r--)
    memmove(fluxes + r * row, fluxes + r * n, n * sizeof *fluxes);
  for (ptrdiff_t q = 0; q < n; q++) {
    WeirLookAhead(nodes->ahead, dim + 2);
    const WeirVec *metrics = nodes->metrics + q * nodes->metricStride;
    for (ptrdiff_t v = 0; v < numVariables; v++) {
      WeirVec *flux = fluxes + v * dim * row + q, along[3];
      for (ptrdiff_t d = 0; d < dim; d++) along[d] = flux[d * row];
      for (ptrdiff_t d = 0; d < dim; d++) flux[d * row] = WeirDot(dim, along, metrics + d * dim);
    }
  }
}

static void VolumeFlux(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec *fluxes)
{
  Map(system, UserOf(system)->calls.flux, nodes->count, nodes->states, fluxes);
  WEIR_FOR_DIMENSION(system->dim, TurnFluxes, system->numVariables, nodes, fluxes);
}

/* Replaces one side's states by its term of the flux, weight (F n - speed U). With a term for each side, a dense side's
   rounding cannot drain a near-vacuum. A term that is about to underflow, and so to lose its sign, is dropped. */
WEIR_INLINE void SideTerm(int dim, const WeirSystem *system, ptrdiff_t n, const WeirVec *normals,
                          const WeirVec *weights, const WeirVec *speeds, WeirVec *restrict states)
{
  const ptrdiff_t numVariables = system->numVariables;
  WeirVec fluxes[numVariables * dim * n];
  Map(system, UserOf(system)->calls.flux, (int)n, states, fluxes);
  for (ptrdiff_t q = 0; q < n; q++)
    for (ptrdiff_t v = 0; v < numVariables; v++) {
      WeirVec term = -speeds[q] * states[v * n + q];
      for (ptrdiff_t d = 0; d < dim; d++) term += fluxes[(v * dim + d) * n + q] * normals[d * n + q];
      states[v * n + q] = WeirWhere(~(WeirAbs(term) < WEIR_TINY), weights[q] * term);
    }
}

WEIR_INLINE void FaceFluxIn(int dim, const WeirSystem *system, WeirFaceNodes *nodes)
{
  const int n = nodes->count;
  WeirVec normals[dim * n], slowest[2][n], fastest[2][n], low[n], high[n], weights[2][n], rate = WeirSplat(0);
  for (ptrdiff_t q = 0; q < n; q++)
    for (ptrdiff_t d = 0; d < dim; d++) normals[d * n + q] = nodes->normals[q * nodes->normalStride + d];
  WaveSpeeds(system, n, nodes->left, normals, slowest[0], fastest[0]);
  WaveSpeeds(system, n, nodes->right, normals, slowest[1], fastest[1]);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec area = nodes->normals[q * nodes->normalStride + dim];
    low[q] = WeirMin(WeirMin(slowest[0][q], slowest[1][q]), WeirSplat(0));
    high[q] = WeirPositivePart(WeirMax(fastest[0][q], fastest[1][q]));
    const WeirVec speed = WeirMax(-low[q], high[q]);
    WeirVec share = WeirSplat(0.5);
    if (system->flux == WEIR_FLUX_LLF) {
      low[q] = -speed;
      high[q] = speed;
    } else {
      share = WeirSelect(speed > 0, high[q] / (high[q] - low[q]), share);
    }
    weights[0][q] = area * share;
    weights[1][q] = area * (1 - share);
    const WeirMask known = WeirIsFinite((fastest[0][q] - slowest[0][q]) + (fastest[1][q] - slowest[1][q]));
    rate = WeirMax(rate, WeirSelect(known, area * speed, WeirSplat(HUGE_VAL)));
  }
  SideTerm(dim, system, n, normals, weights[0], low, nodes->left);
  SideTerm(dim, system, n, normals, weights[1], high, nodes->right);
  for (int i = 0; i < system->numVariables * n; i++) {
    nodes->left[i] += nodes->right[i];
    nodes->right[i] = -nodes->left[i];
  }
  nodes->rate = rate;
}

static void FaceFlux(const WeirSystem *system, WeirFaceNodes *nodes)
{
  const Adapter *adapter = system->data;
  nodes->invalid = (WeirMask){0};
  if (adapter->unlimited)
    nodes->invalid = ~(WeirStateSetContains(&adapter->user->set, (WeirStates){nodes->left, nodes->count}) &
                       WeirStateSetContains(&adapter->user->set, (WeirStates){nodes->right, nodes->count}));
  WEIR_FOR_DIMENSION(system->dim, FaceFluxIn, system, nodes);
}

static void Reflect(const WeirSystem *system, const WeirBoundaryNode *node, WeirVec *outer)
{
  const WeirEquations *calls = &UserOf(system)->calls;
  calls->reflect(calls->context, WEIR_LANES, (const double *)node->inner, (const double *)node->normal,
                 (double *)outer);
}

/* The squared size of (F(state) - F(base)) n - speed (state - base), which is HLL's term for one side. */
static WeirVec TermSize(const WeirSystem *system, const WeirVec *state, const WeirVec *base, const WeirVec *baseFluxes,
                        const WeirVec *normal, WeirVec speed, const WeirVec *inverseScales)
{
  WeirVec fluxes[3 * WEIR_MAX_VARIABLES], size = WeirSplat(0);
  Map(system, UserOf(system)->calls.flux, 1, state, fluxes);
  for (int v = 0; v < system->numVariables; v++) {
    WeirVec term = speed * (base[v] - state[v]);
    for (int d = 0; d < system->dim; d++)
      term += (fluxes[v * system->dim + d] - baseFluxes[v * system->dim + d]) * normal[d];
    size += (term * inverseScales[v]) * (term * inverseScales[v]);
  }
  return size;
}

/* The rule of outflow.h, with HLL's two terms as the waves that enter and leave. The state lies between the average
   and the initial trace, and so is admissible. */
void WeirUserOpenStates(const WeirSystem *system, const WeirOpenFaces *open, WeirFaceNodes *nodes)
{
  const ptrdiff_t n = nodes->count, numVariables = system->numVariables;
  WeirVec inverseScales[WEIR_MAX_VARIABLES], slowest[n], fastest[n], entering = WeirSplat(0), leaving = entering;
  WeirVec change = entering;
  system->inverseScales(system, open->average, inverseScales);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec *normal = nodes->normals + q * nodes->normalStride;
    WeirVec inner[WEIR_MAX_VARIABLES] = {0}, initial[WEIR_MAX_VARIABLES] = {0}, fluxes[3 * WEIR_MAX_VARIABLES];
    for (ptrdiff_t v = 0; v < numVariables; v++) {
      inner[v] = nodes->left[v * n + q];
      initial[v] = open->initial[v * n + q];
      change = WeirMax(change, WeirAbs(open->average[v] - initial[v]) * inverseScales[v]);
    }
    WaveSpeeds(system, 1, inner, normal, &slowest[q], &fastest[q]);
    Map(system, UserOf(system)->calls.flux, 1, initial, fluxes);
    entering += open->weights[q] * TermSize(system, open->average, initial, fluxes, normal, fastest[q], inverseScales);
    leaving += open->weights[q] * TermSize(system, inner, initial, fluxes, normal, slowest[q], inverseScales);
  }
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec share = WeirSelect(fastest[q] > 0, WeirPassiveShare(entering, leaving), WeirInflowShare(change));
    for (ptrdiff_t v = 0; v < numVariables; v++) {
      const WeirVec copy = share * open->average[v] + (1 - share) * open->initial[v * n + q];
      nodes->right[v * n + q] = WeirSelect(slowest[q] > 0, nodes->left[v * n + q], copy);
    }
  }
}

static void InverseScales(const WeirSystem *system, const WeirVec *state, WeirVec *inverses)
{
  const Adapter *adapter = system->data;
  WeirStateFunction *scales = adapter->user->calls.scales;
  if (scales) Map(system, scales, 1, state, inverses);
  for (int v = 0; v < system->numVariables; v++)
    inverses[v] = scales ? WeirWhere(inverses[v] > WEIR_TINY, 1 / inverses[v]) : WeirSplat(adapter->inverseSizes[v]);
}

static WeirMask Contains(const WeirAdmissibleSet *set, WeirStates states)
{
  return WeirStateSetContains(&UserOf(set->context)->set, states);
}

/* Speeds grow without bound only towards the set's boundary, so the cells that pass here need no cap. */
static WeirMask ContainsBox(const WeirAdmissibleSet *set, const WeirAnchor *anchor, const WeirVec *radius)
{
  return WeirStateSetContainsBox(&UserOf(set->context)->set, anchor->average, radius);
}

typedef struct {
  const WeirSystem *system;
  WeirVec cap;
} SpeedLimit;

static void SpeedToSpare(void *context, int count, const double *states, double *values)
{
  const SpeedLimit *limit = context;
  WeirVec *spare = (WeirVec *)values;
  TopSpeeds(limit->system, count / WEIR_LANES, (const WeirVec *)states, spare);
  for (int q = 0; q < count / WEIR_LANES; q++) spare[q] = limit->cap - spare[q];
}

/* Roots cost work, so this gives a bound where the value does not matter: up to 1 for damping, which has a cap, and the
   horizon's inverse for the outflow cap. The speed need not be convex, since positivity does not rest on its root. */
static WeirVec Gauge(const WeirAdmissibleSet *set, const WeirAnchor *anchor, int numGroups, const WeirStates *groups)
{
  const WeirStateSet *conditions = &UserOf(set->context)->set;
  const WeirRays rays = {anchor->average, numGroups, groups};
  if (!WeirAny(WeirIsFinite(anchor->speedCap)))
    return 1 / WeirStateSetReach(conditions, WEIR_FOR_OUTFLOW, &rays, outflowHorizon);
  /* As in the interval check, cells that reach less than half way to the boundary need no cap. */
  const WeirVec theta = WeirStateSetReach(conditions, WEIR_FOR_DAMPING, &rays, 2);
  if (!WeirAny(theta < 2)) return 1 / theta;
  SpeedLimit limit = {set->context, anchor->speedCap};
  const WeirVec capped = WeirConcaveReach((WeirConcave){SpeedToSpare, &limit}, conditions->numVariables, &rays,
                                          WeirWhere(theta < 2, WeirMin(theta, WeirSplat(1))));
  return 1 / WeirSelect(theta < 2, capped, theta);
}

static WeirVec Speed(const WeirAdmissibleSet *set, const WeirVec *state)
{
  WeirVec speed;
  TopSpeeds(set->context, 1, state, &speed);
  return speed;
}

static WeirVec SpeedCap(const WeirAdmissibleSet *set, WeirVec own, WeirVec fastest)
{
  (void)set;
  (void)own;
  return speedHeadroom * fastest;
}

/* The other lanes may hold anything, so the user's function sees a chosen one in their place. */
static void Source(const WeirSystem *system, WeirMask lanes, const WeirVec *state, const WeirVec *position, double time,
                   WeirVec *rates)
{
  const WeirUserSystem *user = UserOf(system);
  const int chosen = __builtin_ctz(WeirLaneBits(lanes));
  WeirVec shown[WEIR_MAX_VARIABLES];
  for (int v = 0; v < system->numVariables; v++) shown[v] = WeirSelect(lanes, state[v], WeirSplat(state[v][chosen]));
  user->source(user->calls.context, WEIR_LANES, (const double *)shown, (const double *)position, time, (double *)rates);
  for (int v = 0; v < system->numVariables; v++) rates[v] = WeirWhere(lanes, rates[v]);
}

static void NameVariables(const WeirUserSystem *user, WeirSystem *system)
{
  static const char *const velocities[] = {"vx", "vy", "vz", NULL};
  for (int v = 0; v < system->numVariables; v++) {
    system->primitiveNames[v] = user->primitiveNames[v];
    system->totalNames[v] = user->totalNames[v];
    system->optional[v] = WeirChoiceIndex(user->primitiveNames[v], velocities, -1) >= 0;
    system->pushed[v] = true;
    if (v == 0 || strcmp(user->primitiveNames[v], "p") == 0) system->least[system->numLeast++] = v;
  }
}

PetscErrorCode WeirUserSystemCreate(const WeirUserSystem *user, WeirOptions *options, int dim, WeirSystem **system)
{
  PetscCall(WeirUserSystemCheckCase(user, options, dim));
  const int count = user->calls.numVariables;
  PetscCall(PetscNew(system));
  **system = (WeirSystem){.name = user->name,
                          .dim = dim,
                          .numVariables = count,
                          .numConserved = count,
                          .rule = "the state must lie in the system's admissible set, and have finite wave speeds",
                          .set = {.context = *system,
                                  .contains = Contains,
                                  .gauge = Gauge,
                                  .containsBox = ContainsBox,
                                  .speed = Speed,
                                  .speedCap = SpeedCap},
                          .inverseScales = InverseScales,
                          .fromPrimitive = FromPrimitive,
                          .toPrimitive = ToPrimitive,
                          .volumeFlux = VolumeFlux,
                          .faceFlux = FaceFlux,
                          .reconstruct = WeirReconstructEach,
                          .wallState = Reflect,
                          /* The work inside the user's functions is unknown. */
                          .volumeFlops = count * dim * (2.0 * dim - 1),
                          .faceFlops = count * (4.0 * dim + 5)};
  Adapter *adapter = NULL;
  PetscCall(PetscNew(&adapter));
  *adapter = (Adapter){.user = user,
                       .unlimited = strcmp(WeirOptionText(options, "limiter"), "none") == 0,
                       .measuring = !user->calls.scales};
  (*system)->data = adapter;
  NameVariables(user, *system);
  WeirSystemChooseFlux(options, *system, WEIR_FLUX_HLL);
  if (user->source) (*system)->sourceFunction = Source;
  return WeirSystemReadSources(options, *system);
}

PetscErrorCode WeirUserSystemFixScales(MPI_Comm comm, const WeirSystem *system)
{
  Adapter *adapter = system->data;
  adapter->measuring = false;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, adapter->dataSizes, system->numVariables, MPI_DOUBLE, MPI_MAX, comm));
  for (int v = 0; v < system->numVariables; v++)
    adapter->inverseSizes[v] = adapter->dataSizes[v] > WEIR_TINY ? 1 / adapter->dataSizes[v] : 0;
  return PETSC_SUCCESS;
}
