#include "physics/tracers.h"

#include "limiter/subcell_limiter.h"

#include <ctype.h>
#include <string.h>

static void FromPrimitive(const WeirSystem *system, int count, const WeirVec *primitive, WeirVec *state)
{
  system->tracers->flow.fromPrimitive(system, count, primitive, state);
  for (ptrdiff_t v = WeirFirstTracer(system); v < system->numConserved; v++)
    for (ptrdiff_t q = 0; q < count; q++) state[v * count + q] = primitive[q] * primitive[v * count + q];
}

/* Between the limiter's points a quotient may pass the bounds, and in a near-vacuum it may be all rounding. */
static void ToPrimitive(const WeirSystem *system, int count, const WeirVec *state, WeirVec *primitive)
{
  const WeirTracer *tracer = system->tracers->list;
  system->tracers->flow.toPrimitive(system, count, state, primitive);
  for (ptrdiff_t v = WeirFirstTracer(system); v < system->numConserved; v++, tracer++)
    for (ptrdiff_t q = 0; q < count; q++)
      primitive[v * count + q] = WeirWithinBounds(tracer->bounds, WeirConcentration(state[q], state[v * count + q]));
}

static void VolumeFlux(const WeirSystem *system, const WeirVolumeNodes *nodes, WeirVec *fluxes)
{
  const ptrdiff_t n = nodes->count, row = WeirFluxStride(n), dim = system->dim;
  system->tracers->flow.volumeFlux(system, nodes, fluxes);
  for (ptrdiff_t v = WeirFirstTracer(system); v < system->numConserved; v++)
    for (ptrdiff_t q = 0; q < n; q++) {
      const WeirVec concentration = WeirConcentration(nodes->states[q], nodes->states[v * n + q]);
      for (ptrdiff_t d = 0; d < dim; d++) fluxes[(v * dim + d) * row + q] = concentration * fluxes[d * row + q];
    }
}

/* The flux of mass carries the concentration from upstream (Larrouturou 1991), whichever solver gave it. */
static void FaceFlux(const WeirSystem *system, WeirFaceNodes *nodes)
{
  const ptrdiff_t n = nodes->count, first = WeirFirstTracer(system) * n, end = system->numConserved * n;
  WeirVec *left = nodes->left, *right = nodes->right;
  for (ptrdiff_t q = 0; q < n; q++)
    for (ptrdiff_t i = first + q; i < end; i += n) {
      left[i] = WeirConcentration(left[q], left[i]);
      right[i] = WeirConcentration(right[q], right[i]);
    }
  system->tracers->flow.faceFlux(system, nodes);
  for (ptrdiff_t q = 0; q < n; q++)
    for (ptrdiff_t i = first + q; i < end; i += n) {
      left[i] = left[q] * WeirSelect(left[q] > 0, left[i], right[i]);
      right[i] = -left[i];
    }
}

/* A neighbour that is all but empty has no concentration to speak of. */
static WeirVec Presence(WeirVec own, WeirVec other)
{
  return WeirWhere(100 * other > own, WeirSplat(1));
}

/* How far a subface may lie from its subcell, over that one's room to the opposite bound. At 1 the subcell's
   retentional keeps the bounds. A supersonic flow nearly empties a subcell in a stage, and less keeps it from taking
   more out of the cell than there is, for which the step would be redone. */
static WeirVec Reach(const WeirSystem *system, const WeirSubcellSlopes *slopes, ptrdiff_t q)
{
  if (!slopes->onCellFace) return WeirSplat(1);
  WeirVec speed = WeirSplat(WEIR_TINY);
  for (ptrdiff_t d = 0; d < system->dim; d++)
    speed += WeirAbs(slopes->means[(system->momentum + d) * slopes->count + q]);
  return WeirMin(system->tracers->soundSpeed(system, slopes->means + q, slopes->count) / speed, WeirSplat(1));
}

static void Reconstruct(const WeirSystem *system, const WeirSubcellSlopes *slopes, WeirVec *primitives)
{
  const ptrdiff_t n = slopes->count;
  const WeirVec *means = slopes->means;
  system->tracers->flow.reconstruct(system, slopes, primitives);
  for (ptrdiff_t q = 0; q < n; q++) {
    const WeirVec presence = Presence(means[q], means[q] + WeirMin(-slopes->behind[q], slopes->ahead[q]));
    const WeirVec reach = Reach(system, slopes, q);
    for (ptrdiff_t k = 0, i = WeirFirstTracer(system) * n + q; k < system->numTracers; k++, i += n) {
      const WeirTracerBounds bounds = system->tracers->list[k].bounds;
      const WeirVec change = presence * WeirLimitedChange(slopes->behind[i], slopes->ahead[i], WEIR_CONTACT_REACH);
      const WeirVec rise = WeirMin(reach * (means[i] - bounds.least), bounds.most - means[i]);
      const WeirVec fall = WeirMin(reach * (bounds.most - means[i]), means[i] - bounds.least);
      primitives[i] = means[i] + WeirMin(rise, WeirMax(-fall, change));
    }
  }
}

/* So a tracer troubles no cell. */
static void InverseScales(const WeirSystem *system, const WeirVec *state, WeirVec *inverses)
{
  system->tracers->flow.inverseScales(system, state, inverses);
  for (int v = WeirFirstTracer(system); v < system->numConserved; v++) inverses[v] = WeirSplat(0);
}

/* Whether formulas, options or outputs have another meaning for the name. */
static bool IsTaken(const WeirSystem *system, const char *name)
{
  static const char *const taken[] = {
      "x",       "y",    "z",       "t",        "h",     "rho",    "p",         "vx",       "vy",       "vz",
      "bed",     "mach", "surface", "velocity", "mass",  "energy", "name",      "probe",    "step",     "residual",
      "entropy", "type", "file",    "column",   "where", "total",  "discharge", "periodic", "troubled", NULL};
  for (int i = 0; WeirExpressionKnownName(i); i++)
    if (!strcmp(name, WeirExpressionKnownName(i))) return true;
  for (int k = 0; k < system->numTracers; k++)
    if (!strcmp(name, system->tracers->list[k].name)) return true;
  return WeirChoiceIndex(name, taken, -1) >= 0;
}

static PetscErrorCode ReadNames(const char *list, WeirSystem *system)
{
  for (size_t length = 0; *(list += strspn(list, ", ")); list += length) {
    length = strcspn(list, ", ");
    WeirCheckInput(system->numTracers < WEIR_MAX_TRACERS, "-tracers: a run may have at most %d", WEIR_MAX_TRACERS);
    WeirTracer *tracer = &system->tracers->list[system->numTracers];
    bool plain = length < WEIR_TRACER_NAME_SIZE && isalpha((unsigned char)*list);
    for (size_t i = 0; plain && i < length; i++) {
      plain = isalnum((unsigned char)list[i]);
      tracer->name[i] = (char)tolower((unsigned char)list[i]);
    }
    WeirCheckInput(plain, "-tracers: \"%.*s\" is no name; start with a letter, and use at most %d letters and digits",
                   (int)PetscMin(length, 60), list, WEIR_TRACER_NAME_SIZE - 1);
    WeirCheckInput(!IsTaken(system, tracer->name), "-tracers: the name %s is taken; choose another", tracer->name);
    tracer->bounds = (WeirTracerBounds){-HUGE_VAL, HUGE_VAL, 0};
    system->numTracers++;
  }
  WeirCheckInput(system->numTracers, "-tracers needs names, such as a,b");
  return PETSC_SUCCESS;
}

PetscErrorCode WeirSystemAddTracers(WeirOptions *options, WeirSystem *system, WeirSoundSpeed *soundSpeed)
{
  const char *list = WeirOptionText(options, "tracers");
  if (!list) return PETSC_SUCCESS;
  PetscCall(PetscNew(&system->tracers));
  system->tracers->flow = *system;
  system->tracers->soundSpeed = soundSpeed;
  PetscCall(ReadNames(list, system));
  for (int k = 0, v = system->numConserved; k < system->numTracers; k++, v++) {
    system->primitiveNames[v] = system->totalNames[v] = system->tracers->list[k].name;
    system->optional[v] = true;
  }
  system->numConserved += system->numTracers;
  system->numVariables += system->numTracers;
  if (system->bed) system->bed = system->numConserved;
  system->fromPrimitive = FromPrimitive;
  system->toPrimitive = ToPrimitive;
  system->volumeFlux = VolumeFlux;
  system->faceFlux = FaceFlux;
  system->reconstruct = Reconstruct;
  system->inverseScales = InverseScales;
  system->volumeFlops += system->numTracers * (1.0 + system->dim);
  system->faceFlops += system->numTracers * 3.0;
  return PETSC_SUCCESS;
}
