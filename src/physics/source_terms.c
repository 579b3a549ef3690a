#include "physics/source_terms.h"

#include "physics/tracers.h"

/* A sink leaves this share of what it found, and at least this much. In a film below about 1e-32 the celerity is lost
   in the velocity's rounding, and its pressure then pushes without moving any water. That must stay small beside the
   rest. */
static const double leftOver = 1e-10, leastLeft = 1e-40;

PetscErrorCode WeirSystemReadSources(WeirOptions *options, WeirSystem *system)
{
  for (int v = 0; v < system->numConserved; v++)
    PetscCall(WeirOptionStateExpression(options, system->numConserved, system->primitiveNames, &system->sources[v],
                                        "source_%s", system->totalNames[v]));
  return PETSC_SUCCESS;
}

WeirSourceTerms WeirSourceTermsOf(const WeirSystem *system)
{
  const bool calls = system->sourceFunction != NULL;
  WeirSourceTerms terms = {.system = system, .usesState = calls, .usesPosition = calls};
  for (int v = 0; v < system->numConserved; v++) {
    const WeirExpression *formula = system->sources[v];
    if (calls || formula) terms.variables[terms.count++] = v;
    else if (system->momentum && system->sources[0]) terms.carried[terms.numCarried++] = v;
    terms.usesState |= formula && WeirExpressionUsesState(formula);
    terms.usesPosition |= formula && WeirExpressionUsesPosition(formula);
  }
  return terms;
}

void WeirSourceRates(const WeirSourcePoint *point, WeirMask lanes, const WeirVec *state, WeirVec *rates)
{
  const WeirSystem *system = point->terms->system;
  WeirVec primitive[WEIR_MAX_VARIABLES];
  for (int v = 0; v < system->numConserved; v++) rates[v] = WeirSplat(0);
  if (!WeirAny(lanes)) return;
  if (system->sourceFunction) system->sourceFunction(system, lanes, state, point->position, point->time, rates);
  system->toPrimitive(system, 1, state, primitive);
  for (unsigned rest = WeirLaneBits(lanes); rest; rest &= rest - 1) {
    const int lane = __builtin_ctz(rest);
    const double position[3] = {point->position[0][lane], point->position[1][lane], point->position[2][lane]};
    double values[WEIR_MAX_VARIABLES];
    for (int v = 0; v < system->numConserved; v++) values[v] = primitive[v][lane];
    for (int v = 0; v < system->numConserved; v++)
      if (system->sources[v])
        rates[v][lane] += WeirExpressionEvaluateState(system->sources[v], position, point->time, values);
  }
}

void WeirStateSizes(const WeirSystem *system, const WeirVec *state, WeirVec *sizes)
{
  WeirVec inverses[WEIR_MAX_VARIABLES];
  system->inverseScales(system, state, inverses);
  for (int v = 0; v < system->numConserved; v++)
    sizes[v] = WeirMax(WeirWhere(inverses[v] > 0, 1 / inverses[v]), WeirAbs(state[v]));
  for (int k = 0; k < system->numTracers; k++)
    sizes[WeirFirstTracer(system) + k] += system->tracers->list[k].bounds.size * WeirAbs(state[0]);
}

WeirMask WeirSurelyAdmissible(const WeirSystem *system, const WeirVec *origin, const WeirVec *state)
{
  const WeirAdmissibleSet *set = &system->set;
  const ptrdiff_t n = WeirFirstTracer(system);
  WeirVec radius[WEIR_MAX_VARIABLES];
  for (ptrdiff_t v = 0; v < n; v++) radius[v] = leftOver * WeirMax(WeirAbs(origin[v]), WeirAbs(state[v])) + leastLeft;
  const WeirMask boxed = set->containsBox(set, &(WeirAnchor){state, WeirSplat(HUGE_VAL)}, radius);
  if (!WeirAny(~boxed) || system->allowsData) return boxed;
  /* The interval check may miss what is inside. */
  WeirVec tips[2 * n * n];
  for (ptrdiff_t v = 0; v < n; v++)
    for (ptrdiff_t i = 0; i < 2 * n; i++)
      tips[2 * n * v + i] = i / 2 != v ? state[v] : i % 2 ? state[v] + radius[v] : state[v] - radius[v];
  return boxed | set->contains(set, (WeirStates){tips, (int)(2 * n)});
}
