/* A stage of the user's sources at one point. Every lane stops iterating by its own test, so no lane sees another. */
#include "physics/source_terms.h"

#include "physics/tracers.h"

/* Shares of a variable's size: the step of a difference quotient, and the errors at which iterations stop. */
static const double nudge = 1e-7, rootError = 1e-13, bracketError = 1e-9, sweepError = 1e-7;

enum { NEWTON_STEPS = 6, ROOT_STEPS = 200, WIDENINGS = 8, SWEEPS = 20 };

typedef WeirVec Matrix[WEIR_MAX_VARIABLES][WEIR_MAX_VARIABLES];

/* Backward Euler: changes = time S(base + changes), for the variables that have a source. */
typedef struct {
  const WeirSourcePoint *point;
  const WeirVec *base;
  WeirVec time, sizes[WEIR_MAX_VARIABLES];
} Equation;

static void Compose(const WeirSourceTerms *terms, const WeirVec *base, const WeirVec *changes, WeirVec *state)
{
  for (int v = 0; v < terms->system->numConserved; v++) state[v] = base[v];
  for (int i = 0; i < terms->count; i++) state[terms->variables[i]] += changes[terms->variables[i]];
  for (int i = 0; i < terms->numCarried; i++)
    state[terms->carried[i]] *= 1 + WeirWhere(changes[0] < 0, changes[0] / base[0]);
}

/* Returns those of the lanes in which the state is admissible and its rates are numbers. */
static WeirMask Evaluate(const Equation *equation, WeirMask lanes, const WeirVec *changes, WeirVec *rates)
{
  const WeirSourceTerms *terms = equation->point->terms;
  WeirVec state[WEIR_MAX_VARIABLES];
  Compose(terms, equation->base, changes, state);
  lanes &= WeirSurelyAdmissible(terms->system, equation->base, state);
  WeirSourceRates(equation->point, lanes, state, rates);
  for (int i = 0; i < terms->count; i++) lanes &= WeirIsFinite(rates[terms->variables[i]]);
  return lanes;
}

/* By places in the terms' list. A column that cannot be had is 0. */
static void Differentiate(const Equation *equation, WeirMask lanes, WeirVec *changes, const WeirVec *rates,
                          Matrix jacobian)
{
  const WeirSourceTerms *terms = equation->point->terms;
  for (int j = 0; j < terms->count; j++) {
    const int w = terms->variables[j];
    const WeirVec kept = changes[w], step = nudge * (equation->sizes[w] + WeirAbs(kept));
    WeirVec nudged[WEIR_MAX_VARIABLES];
    changes[w] += step;
    const WeirMask found = Evaluate(equation, lanes & (step > 0), changes, nudged);
    changes[w] = kept;
    for (int i = 0; i < terms->count; i++)
      jacobian[i][j] = WeirWhere(found, (nudged[terms->variables[i]] - rates[terms->variables[i]]) / step);
  }
}

/* Without pivots, which a decay's matrix does not need. */
static void Eliminate(int n, Matrix matrix, WeirVec *vector)
{
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++) {
      if (i == k) continue;
      const WeirVec factor = matrix[i][k] / matrix[k][k];
      for (int j = k + 1; j < n; j++) matrix[i][j] -= factor * matrix[k][j];
      vector[i] -= factor * vector[k];
    }
  for (int i = 0; i < n; i++) vector[i] /= matrix[i][i];
}

/* Newton's method, for sources that act on each other. Returns the lanes that it solves; the others get no change. */
static WeirMask SolveTogether(const Equation *equation, WeirMask lanes, WeirVec *changes)
{
  const WeirSourceTerms *terms = equation->point->terms;
  WeirMask solved = {0}, settled = {0};
  for (int iteration = 0; iteration <= NEWTON_STEPS; iteration++) {
    WeirVec rates[WEIR_MAX_VARIABLES], steps[WEIR_MAX_VARIABLES];
    Matrix matrix;
    lanes = Evaluate(equation, lanes, changes, rates);
    /* A jump in a formula makes small steps too, but leaves the equation far from met. */
    for (int i = 0; i < terms->count; i++) {
      const int v = terms->variables[i];
      steps[i] = equation->time * rates[v] - changes[v];
      settled &= WeirAbs(steps[i]) <= sweepError * (equation->sizes[v] + WeirAbs(changes[v]));
    }
    solved |= lanes & settled;
    lanes &= ~settled;
    if (!WeirAny(lanes) || iteration == NEWTON_STEPS) break;
    Differentiate(equation, lanes, changes, rates, matrix);
    for (int i = 0; i < terms->count; i++)
      for (int j = 0; j < terms->count; j++) matrix[i][j] = (double)(i == j) - equation->time * matrix[i][j];
    Eliminate(terms->count, matrix, steps);
    settled = lanes;
    for (int i = 0; i < terms->count; i++) {
      const int v = terms->variables[i];
      changes[v] += WeirWhere(lanes, steps[i]);
      settled &= WeirAbs(steps[i]) <= sweepError * (equation->sizes[v] + WeirAbs(changes[v]));
    }
  }
  for (int i = 0; i < terms->count; i++) changes[terms->variables[i]] = WeirWhere(solved, changes[terms->variables[i]]);
  return solved;
}

/* The share of `lack` that takes a variable to just short of the admissible set's edge, or 1. */
static WeirVec ShareToEdge(const Equation *equation, int v, WeirVec lack, WeirVec *changes)
{
  const WeirSourceTerms *terms = equation->point->terms;
  const WeirAdmissibleSet *set = &terms->system->set;
  const WeirVec kept = changes[v];
  WeirVec from[WEIR_MAX_VARIABLES], to[WEIR_MAX_VARIABLES];
  Compose(terms, equation->base, changes, from);
  changes[v] += lack;
  Compose(terms, equation->base, changes, to);
  changes[v] = kept;
  const WeirVec gauge = set->gauge(set, &(WeirAnchor){from, WeirSplat(HUGE_VAL)}, 1, &(WeirStates){to, 1});
  return WeirSelect(gauge > 1, (1 - bracketError) / gauge, WeirSplat(1));
}

/* One variable's equation, by secants while they halve the error, and else by halving a bracket, which also finds a
   jump of the formula or the edge of the admissible set. `lack` is what its source asks for beyond the present change.
   Returns the lanes in which the edge denies much of that. */
static WeirMask SolveOne(const Equation *equation, WeirMask lanes, int v, WeirVec lack, WeirVec *changes)
{
  const WeirVec sign = WeirSelect(lack > 0, WeirSplat(1), WeirSplat(-1)), base = WeirAbs(equation->base[v]);
  WeirVec near = changes[v], nearLack = lack, last = near, lastLack = lack;
  lanes &= lack != 0;
  if (!WeirAny(lanes)) return lanes;
  const WeirVec share = ShareToEdge(equation, v, lack, changes);
  WeirVec trial = near + share * lack, far = trial;
  WeirMask bracketed = lanes & (share < 1), atEdge = bracketed;
  lanes &= share > 0;
  for (int iteration = 0; WeirAny(lanes) && iteration < ROOT_STEPS; iteration++) {
    WeirVec rates[WEIR_MAX_VARIABLES];
    changes[v] = trial;
    const WeirMask inside = Evaluate(equation, lanes, changes, rates);
    const WeirVec found = equation->time * rates[v] - trial, size = base + WeirAbs(trial);
    const WeirVec secant = trial - found * ((trial - last) / (found - lastLack));
    const WeirMask closer = inside & (WeirAbs(found) < 0.5 * WeirAbs(lastLack));
    const WeirMask met = closer & (WeirAbs(secant - trial) <= rootError * size) & (WeirAbs(found) <= sweepError * size);
    const WeirMask reached = met | (inside & (sign * found >= 0)), passed = lanes & ~reached;
    near = WeirSelect(reached, trial, near);
    nearLack = WeirSelect(reached, found, nearLack);
    far = WeirSelect(passed, trial, far);
    atEdge = ((atEdge & ~passed) | (passed & ~inside)) & ~met;
    bracketed |= passed;
    last = WeirSelect(inside, trial, last);
    lastLack = WeirSelect(inside, found, lastLack);
    lanes &= ~met & (nearLack != 0) & ~(bracketed & (WeirAbs(far - near) <= bracketError * size + WEIR_TINY));
    if (iteration >= WIDENINGS) lanes &= bracketed;
    const WeirMask trusted = (iteration ? closer : inside) & (sign * (secant - near) > 0) & (sign * (far - secant) > 0);
    trial = WeirSelect(bracketed, WeirSelect(trusted, secant, 0.5 * (near + far)), near + 2 * nearLack);
  }
  changes[v] = near;
  return atEdge & (WeirAbs(nearLack) > 1e-6 * base + 1e-30);
}

/* Gauss and Seidel's method. Returns the lanes that it does not settle. */
static WeirMask SolveInTurn(const Equation *equation, WeirMask lanes, WeirVec *changes, WeirMask *exhausted)
{
  const WeirSourceTerms *terms = equation->point->terms;
  for (int sweep = 0; WeirAny(lanes) && sweep < SWEEPS; sweep++) {
    WeirMask moved = {0};
    *exhausted &= ~lanes;
    for (int i = 0; i < terms->count; i++) {
      const int v = terms->variables[i];
      const WeirVec before = changes[v];
      WeirVec state[WEIR_MAX_VARIABLES], rates[WEIR_MAX_VARIABLES];
      Compose(terms, equation->base, changes, state);
      WeirSourceRates(equation->point, lanes, state, rates);
      *exhausted |= SolveOne(equation, lanes & WeirIsFinite(rates[v]), v, equation->time * rates[v] - before, changes);
      moved |= WeirAbs(changes[v] - before) > sweepError * (equation->sizes[v] + WeirAbs(changes[v]));
    }
    lanes &= terms->count > 1 ? moved : (WeirMask){0};
  }
  return lanes;
}

/* Whether the rates change so much on the way to `result` that forward Euler would overshoot. */
static WeirMask IsStiff(const WeirSourcePoint *point, WeirMask lanes, const WeirSourceStep *step, const WeirVec *result)
{
  const WeirSystem *system = point->terms->system;
  WeirVec rates[WEIR_MAX_VARIABLES], sizes[WEIR_MAX_VARIABLES], way = WeirSplat(1e-14), overshoot = WeirSplat(0);
  WeirMask finite = lanes;
  WeirSourceRates(point, lanes, result, rates);
  WeirStateSizes(system, step->input, sizes);
  for (int v = 0; v < system->numConserved; v++) {
    const WeirVec inverse = 1 / (sizes[v] + WeirAbs(result[v]) + WEIR_TINY);
    way = WeirMax(way, WeirAbs(result[v] - step->input[v]) * inverse);
    overshoot = WeirMax(overshoot, step->step * WeirAbs(rates[v] - step->rates[v]) * inverse);
    finite &= WeirIsFinite(rates[v]);
  }
  return lanes & (~finite | (overshoot > way));
}

static WeirMask Add(const WeirSystem *system, const WeirVec *base, const WeirVec *changes, WeirVec *result)
{
  for (int v = 0; v < system->numConserved; v++) result[v] = base[v] + changes[v];
  return WeirSurelyAdmissible(system, base, result);
}

void WeirTakeSourceStep(const WeirSourcePoint *point, WeirMask lanes, WeirSourceStep *step)
{
  const WeirSourceTerms *terms = point->terms;
  const WeirSystem *system = terms->system;
  WeirVec *changes = step->changes, base[WEIR_MAX_VARIABLES], result[WEIR_MAX_VARIABLES];
  WeirMask acts = {0};
  step->exhausted = step->unsolved = acts;
  for (int v = 0; v < system->numConserved; v++) {
    changes[v] = WeirWhere(lanes, step->time * step->rates[v]);
    acts |= changes[v] != 0;
  }
  for (const int *v = terms->carried; v < terms->carried + terms->numCarried; v++)
    changes[*v] = WeirWhere(changes[0] < 0, changes[0] * WeirConcentration(step->input[0], step->input[*v]));
  /* The limiter has yet to see what remains. Where that is not admissible, the input stands in. But not for a
     tracer, whose stiff decay would then leave the stage's bare increment, which grows. */
  WeirMask fits = Add(system, step->remaining, changes, result);
  const WeirMask usable = fits | system->set.contains(&system->set, (WeirStates){step->remaining, 1});
  for (int v = 0; v < system->numConserved; v++) base[v] = WeirSelect(usable, step->remaining[v], step->input[v]);
  for (int v = WeirFirstTracer(system); v < system->numConserved; v++)
    if (system->sources[v]) base[v] = step->remaining[v];
  if (WeirAny(~usable)) fits = Add(system, base, changes, result);
  /* The input's speed and concentrations would not do for most of what remains. */
  if (terms->numCarried) fits &= result[0] >= 0.5 * base[0];
  WeirMask implicit = acts & ~fits;
  if (terms->usesState) implicit |= IsStiff(point, lanes & fits, step, result);
  if (!WeirAny(implicit)) return;

  Equation equation = {.point = point, .base = base, .time = step->time};
  WeirVec found[WEIR_MAX_VARIABLES] = {{0}};
  WeirStateSizes(system, base, equation.sizes);
  const WeirMask solved = terms->count > 1 ? SolveTogether(&equation, implicit, found) : (WeirMask){0};
  step->unsolved = SolveInTurn(&equation, implicit & ~solved, found, &step->exhausted);
  Compose(terms, base, found, result);
  for (const int *v = terms->carried; v < terms->carried + terms->numCarried; v++) found[*v] = result[*v] - base[*v];
  for (int v = 0; v < system->numConserved; v++) changes[v] = WeirSelect(implicit, found[v], changes[v]);
}

/* From the eigenvalues of each variable by itself, and of each pair, which do not depend on the units. */
void WeirSourceModes(const WeirSourcePoint *point, const WeirVec *state, WeirVec *decay, WeirVec *growth)
{
  const WeirSourceTerms *terms = point->terms;
  Equation equation = {.point = point, .base = state};
  WeirVec none[WEIR_MAX_VARIABLES] = {{0}}, rates[WEIR_MAX_VARIABLES];
  Matrix jacobian;
  WeirStateSizes(terms->system, state, equation.sizes);
  Differentiate(&equation, Evaluate(&equation, ~(WeirMask){0}, none, rates), none, rates, jacobian);
  for (int i = 0; i < terms->count; i++) {
    /* A sink that speeds up ends when nothing is left, and needs no short steps. */
    const int v = terms->variables[i];
    const WeirVec own = jacobian[i][i] = WeirWhere((jacobian[i][i] < 0) | (rates[v] * state[v] >= 0), jacobian[i][i]);
    *decay = WeirMax(-own, *decay);
    *growth = WeirMax(own, *growth);
    for (int j = 0; j < i; j++) {
      const WeirVec mean = 0.5 * (own + jacobian[j][j]), gap = own - mean;
      const WeirVec square = gap * gap + jacobian[i][j] * jacobian[j][i];
      /* The difference quotients' error could make a slow mode beside a fast one seem to grow. */
      *growth = WeirMax(mean + WeirSqrt(WeirAbs(square)) - 100 * nudge * WeirAbs(mean), *growth);
    }
  }
}
