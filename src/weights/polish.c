/* The linear program leaves a cluster of points where one would do, and points beside a mirror that belong on it.
   Each way to simplify the rule is tried, the gentlest first, and kept if the rule can be made exact again. */
#include "weights/bounds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_EQUATIONS = WEIR_MAX_SYMMETRIC + 1, MAX_UNKNOWNS = 5 * WEIR_MAX_SYMMETRIC + 1 };

static const double exactResidual = 1e-13;
static const double allowedLoss = 2e-8; /* of M, relative, for the sake of fewer points */

/* The moment equations and one that pulls W to a goal. Each orbit has five unknowns, and the last unknown is W. They
   are scaled so that the shortest step changes a weight in proportion to its root. */
typedef struct {
  int numEquations, numUnknowns;
  double norm, residual[MAX_EQUATIONS], jacobian[MAX_EQUATIONS][MAX_UNKNOWNS];
} Equations;

/* Keeps a move's coordinates adding up to 0, and keeps the point on its mirrors and on the boundary. */
static void Project(const double point[4], double move[4])
{
  double sum = 0, count = 0;
  for (int j = 0; j < 4; j++) {
    sum += point[j] > 0 ? move[j] : 0;
    count += point[j] > 0;
  }
  for (int j = 0; j < 4; j++) move[j] = point[j] > 0 ? move[j] - sum / count : 0;
}

/* A goal of 0 leaves W free. */
static void Linearise(const WeirChamber *chamber, const WeirOrbitRule *rule, double goal, Equations *equations)
{
  const int size = chamber->size, last = 5 * rule->count;
  *equations = (Equations){.numEquations = size + (goal > 0), .numUnknowns = last + 1};
  for (int i = 0; i < size; i++) {
    equations->residual[i] = chamber->cellMeans[i] - rule->boundaryWeight * chamber->boundaryMeans[i];
    equations->jacobian[i][last] = chamber->boundaryMeans[i];
  }
  equations->residual[size] = goal - rule->boundaryWeight;
  equations->jacobian[size][last] = 1;

  for (int n = 0, first = 0; n < rule->count; n++, first += 5) {
    const WeirOrbit *orbit = &rule->orbits[n];
    const double scale = sqrt(orbit->weight);
    double values[WEIR_MAX_SYMMETRIC], gradients[WEIR_MAX_SYMMETRIC][4];
    WeirChamberBasis(chamber, orbit->point, values, gradients);
    for (int i = 0; i < size; i++) {
      Project(orbit->point, gradients[i]);
      equations->residual[i] -= orbit->weight * values[i];
      for (int j = 0; j < 4; j++) equations->jacobian[i][first + j] = scale * gradients[i][j] / chamber->degree;
      equations->jacobian[i][first + 4] = scale * values[i];
    }
  }
  equations->norm = sqrt(WeirDot(equations->numEquations, equations->residual, equations->residual));
}

/* The Levenberg-Marquardt step J' (J J' + damping)^-1 r, by Cholesky's method. */
static void FindStep(const Equations *equations, double damping, double *step)
{
  const int count = equations->numEquations;
  double factor[MAX_EQUATIONS][MAX_EQUATIONS] = {{0}}, solution[MAX_EQUATIONS] = {0};
  for (int i = 0; i < count; i++) {
    for (int j = 0; j <= i; j++) {
      const double entry = WeirDot(equations->numUnknowns, equations->jacobian[i], equations->jacobian[j]) -
                           WeirDot(j, factor[i], factor[j]);
      factor[i][j] = j < i ? entry / factor[j][j] : sqrt(fmax(entry, 0) + damping);
    }
    solution[i] = (equations->residual[i] - WeirDot(i, factor[i], solution)) / factor[i][i];
  }
  for (int i = count - 1; i >= 0; i--) {
    solution[i] /= factor[i][i];
    for (int j = 0; j < i; j++) solution[j] -= factor[i][j] * solution[i];
    for (int n = 0; n < equations->numUnknowns; n++) step[n] += solution[i] * equations->jacobian[i][n];
  }
}

static void Normalise(double point[4])
{
  const double sum = point[0] + point[1] + point[2] + point[3];
  for (int j = 0; j < 4; j++) point[j] /= sum;
}

/* A point that would leave the chamber stops on its side, and an orbit whose weight would not be positive goes. */
static WeirOrbitRule TakeStep(const WeirChamber *chamber, const WeirOrbitRule *rule, const double *step)
{
  WeirOrbitRule moved = {0};
  for (int n = 0; n < rule->count; n++, step += 5) {
    WeirOrbit orbit = rule->orbits[n];
    const double scale = sqrt(orbit.weight);
    for (int j = 0; j < 4; j++) orbit.point[j] = fmax(0, orbit.point[j] + step[j] / (scale * chamber->degree));
    Normalise(orbit.point);
    orbit.weight += scale * step[4];
    if (orbit.weight > 0) moved.orbits[moved.count++] = orbit;
  }
  moved.boundaryWeight = rule->boundaryWeight + *step;
  return moved;
}

/* Reduces the residual until it is below `enough` or stops falling, and returns its norm. */
static double Relax(const WeirChamber *chamber, double goal, double enough, WeirOrbitRule *rule)
{
  Equations equations, next;
  Linearise(chamber, rule, goal, &equations);
  double damping = 0.1, earlier = equations.norm;
  for (int iteration = 1; iteration <= 300 && equations.norm > enough; iteration++) {
    double step[MAX_UNKNOWNS] = {0};
    FindStep(&equations, damping * fmax(equations.norm, 1e-11), step);
    const WeirOrbitRule trial = TakeStep(chamber, rule, step);
    Linearise(chamber, &trial, goal, &next);
    damping *= next.norm < equations.norm ? 0.4 : 6;
    if (next.norm < equations.norm) {
      *rule = trial;
      equations = next;
    }
    if (iteration % 12 > 0) continue;
    if (equations.norm > 0.8 * earlier) break;
    earlier = equations.norm;
  }
  return equations.norm;
}

/* W is at its maximum, so with W held the root is double and Newton's method is slow. It only has to come close,
   since with W set free the root is simple and W moves by little. */
static bool MakeExact(const WeirChamber *chamber, double goal, WeirOrbitRule *rule)
{
  return Relax(chamber, goal, allowedLoss * goal / 100, rule) < 1e-5 && Relax(chamber, 0, 0, rule) < exactResidual &&
         rule->boundaryWeight > goal * (1 - allowedLoss);
}

/* Either orbit `from` joins orbit `into`, or its point moves to the side of the chamber where `coordinate` is 0. */
typedef struct {
  double disturbance;
  int from, into, coordinate;
} Change;

static int CompareChanges(const void *a, const void *b)
{
  const double first = ((const Change *)a)->disturbance, second = ((const Change *)b)->disturbance;
  return (first > second) - (first < second);
}

static int ListChanges(const WeirChamber *chamber, const WeirOrbitRule *rule, Change *changes)
{
  int count = 0;
  for (int from = 0; from < rule->count; from++) {
    const WeirOrbit *orbit = &rule->orbits[from];
    Change join = {INFINITY, from, -1, -1};
    for (int into = 0; into < rule->count; into++) {
      const double disturbance = orbit->weight * WeirSquaredDistance(orbit->point, rule->orbits[into].point);
      if (into != from && disturbance < join.disturbance) join = (Change){disturbance, from, into, -1};
    }
    if (join.into >= 0) changes[count++] = join;
    for (int j = 1; j <= chamber->form.dim; j++)
      if (orbit->point[j] > 0 && orbit->point[j] < 1)
        changes[count++] = (Change){orbit->weight * orbit->point[j] * orbit->point[j], from, -1, j};
  }
  qsort(changes, (size_t)count, sizeof *changes, CompareChanges);
  return count;
}

static void ApplyChange(const Change *change, WeirOrbitRule *rule)
{
  WeirOrbit *from = &rule->orbits[change->from];
  if (change->into < 0) {
    from->point[change->coordinate] = 0;
    Normalise(from->point);
    return;
  }
  WeirOrbit *into = &rule->orbits[change->into];
  for (int j = 0; j < 4; j++)
    if (into->point[j] > 0) into->point[j] = into->weight * into->point[j] + from->weight * from->point[j];
  Normalise(into->point);
  into->weight += from->weight;
  *from = rule->orbits[--rule->count];
}

static bool Simplify(const WeirChamber *chamber, double goal, WeirOrbitRule *rule)
{
  Change changes[4 * WEIR_MAX_SYMMETRIC];
  const int count = ListChanges(chamber, rule, changes);
  for (int i = 0; i < count; i++) {
    WeirOrbitRule trial = *rule;
    ApplyChange(&changes[i], &trial);
    if (!MakeExact(chamber, goal, &trial)) continue;
    *rule = trial;
    return true;
  }
  return false;
}

/* From the centre outwards. */
static int CompareOrbits(const void *a, const void *b)
{
  const double first = ((const WeirOrbit *)a)->point[0], second = ((const WeirOrbit *)b)->point[0];
  return (first < second) - (first > second);
}

bool WeirPolishRule(const WeirChamber *chamber, WeirOrbitRule *rule)
{
  const double goal = rule->boundaryWeight;
  while (Simplify(chamber, goal, rule)) continue;
  qsort(rule->orbits, (size_t)rule->count, sizeof *rule->orbits, CompareOrbits);
  return Relax(chamber, 0, 0, rule) < exactResidual;
}
