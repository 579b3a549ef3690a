/* The linear program: maximise W subject to W B + sum of w(x) U(x) = C on symmetric polynomials U, with w >= 0.

   It has a column for every point x of the chamber, so columns are added as they are needed. The multipliers of the
   rows form a polynomial with B = 1 and C = W that is not negative at any column's point. Where it is negative lie the
   next columns; once it is nowhere negative it is the optimiser. */
#include "weights/bounds.h"

#include <glpk.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_COLUMNS = 4000, MAX_ROUNDS = 400, START_ORDER = 7, MAX_BISECTIONS = 2000000 };

/* A polynomial with B = 1 that dips this far below 0 counts as converged: the simplex method resolves little more. */
static const double targetDip = 1e-10;

typedef struct {
  const WeirChamber *chamber;
  glp_prob *problem;
  double points[MAX_COLUMNS + 1][4]; /* by GLPK's column number; column 1 is W */
  double polynomial[WEIR_MAX_TERMS], cellMean, boundaryMean;
  WeirOrbitRule rule;
} Program;

static int AddColumn(Program *program, const double *values)
{
  const int column = glp_add_cols(program->problem, 1), size = program->chamber->size;
  int rows[WEIR_MAX_SYMMETRIC + 1] = {0};
  double entries[WEIR_MAX_SYMMETRIC + 1] = {0};
  for (int i = 1; i <= size; i++) {
    rows[i] = i;
    entries[i] = values[i - 1];
  }
  glp_set_mat_col(program->problem, column, size, rows, entries);
  return column;
}

static void AddPoint(Program *program, const double point[4])
{
  double values[WEIR_MAX_SYMMETRIC];
  WeirChamberBasis(program->chamber, point, values, NULL);
  const int column = AddColumn(program, values);
  glp_set_col_bnds(program->problem, column, GLP_LO, 0, 0);
  memcpy(program->points[column], point, sizeof program->points[column]);
}

static void SetUp(Program *program)
{
  const WeirChamber *chamber = program->chamber;
  glp_set_obj_dir(program->problem, GLP_MAX);
  glp_add_rows(program->problem, chamber->size);
  for (int i = 0; i < chamber->size; i++) glp_set_row_bnds(program->problem, i + 1, GLP_FX, chamber->cellMeans[i], 0);
  const int column = AddColumn(program, chamber->boundaryMeans);
  glp_set_col_bnds(program->problem, column, GLP_FR, 0, 0);
  glp_set_obj_coef(program->problem, column, 1);
  for (int n = 0; n < chamber->form.numTerms[WEIR_WEIGHTS_MAX_DEGREE]; n++) {
    double point[4];
    WeirChamberLatticePoint(chamber, WEIR_WEIGHTS_MAX_DEGREE, n, point);
    AddPoint(program, point);
  }
}

/* Solves over the present columns. A failure leaves the last rule and polynomial in place. */
static bool Solve(Program *program)
{
  const WeirChamber *chamber = program->chamber;
  glp_smcp settings;
  glp_init_smcp(&settings);
  settings.msg_lev = GLP_MSG_OFF;
  settings.tol_bnd = 1e-11;
  settings.tol_dj = targetDip / 10;
  settings.it_lim = 5000;
  if (glp_simplex(program->problem, &settings) != 0 || glp_get_status(program->problem) != GLP_OPT) return false;

  double multipliers[WEIR_MAX_SYMMETRIC];
  memset(program->polynomial, 0, sizeof program->polynomial);
  for (int i = 0; i < chamber->size; i++) {
    multipliers[i] = glp_get_row_dual(program->problem, i + 1);
    for (int term = 0; term < WEIR_MAX_TERMS; term++)
      program->polynomial[term] += multipliers[i] * chamber->basis[i][term];
  }
  program->cellMean = WeirDot(chamber->size, multipliers, chamber->cellMeans);
  program->boundaryMean = WeirDot(chamber->size, multipliers, chamber->boundaryMeans);

  program->rule = (WeirOrbitRule){.boundaryWeight = glp_get_col_prim(program->problem, 1)};
  for (int column = 2; column <= glp_get_num_cols(program->problem); column++) {
    const double weight = glp_get_col_prim(program->problem, column);
    if (weight <= 0) continue;
    WeirOrbit *orbit = &program->rule.orbits[program->rule.count++];
    memcpy(orbit->point, program->points[column], sizeof orbit->point);
    orbit->weight = weight;
  }
  return true;
}

/* Adds the local minimum below `start` if the polynomial is negative there and no column from `firstNew` on is close.
   Returns how far it lies below 0. */
static double CutFrom(Program *program, int firstNew, const double start[4])
{
  const WeirChamber *chamber = program->chamber;
  const int numColumns = glp_get_num_cols(program->problem);
  double point[4];
  memcpy(point, start, sizeof point);
  const double dip = -WeirBernsteinDescend(&chamber->form, chamber->degree, program->polynomial, point);
  bool wanted = dip > targetDip / 2 && numColumns < MAX_COLUMNS;
  for (int column = firstNew; column <= numColumns && wanted; column++)
    wanted = WeirSquaredDistance(point, program->points[column]) > 1e-3;
  if (wanted) AddPoint(program, point);
  return dip;
}

/* Cuts from the rule's points and from a lattice, and returns the deepest dip. */
static double Cut(Program *program)
{
  const int firstNew = glp_get_num_cols(program->problem) + 1;
  double dip = 0;
  for (int i = 0; i < program->rule.count; i++)
    dip = fmax(dip, CutFrom(program, firstNew, program->rule.orbits[i].point));
  for (int n = 0; n < program->chamber->form.numTerms[START_ORDER]; n++) {
    double start[4];
    WeirChamberLatticePoint(program->chamber, START_ORDER, n, start);
    dip = fmax(dip, CutFrom(program, firstNew, start));
  }
  return dip;
}

/* Descent finds only some minima. This shows that the polynomial plus `lift` is positive everywhere and raises *lower,
   or else cuts at a point where it is not and returns false. */
static bool Certify(Program *program, double lift, double *lower)
{
  const WeirChamber *chamber = program->chamber;
  double witness[4];
  const WeirBoundVerdict verdict =
      WeirBernsteinCheckBound(&chamber->form, chamber->degree, program->polynomial, -lift, MAX_BISECTIONS, witness);
  if (verdict == WEIR_BOUND_HOLDS) *lower = fmax(*lower, (program->boundaryMean + lift) / (program->cellMean + lift));
  if (verdict == WEIR_BOUND_FAILS) CutFrom(program, MAX_COLUMNS + 1, witness);
  return verdict == WEIR_BOUND_HOLDS;
}

static bool Iterate(Program *program, double *lower)
{
  if (!Solve(program)) return false;
  double dip = 0;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    if (program->rule.boundaryWeight > 1 / *lower - targetDip) return true;
    const int numColumns = glp_get_num_cols(program->problem);
    dip = Cut(program);
    if (dip < targetDip && Certify(program, 2 * targetDip, lower)) return true;
    if (glp_get_num_cols(program->problem) == numColumns || !Solve(program)) break;
  }
  /* Stalled short of the target: settle for the least lift that can be shown to suffice. */
  double lift = 2 * fmax(dip, targetDip);
  while (lift < 1 && !Certify(program, lift, lower)) lift *= 4;
  return true;
}

bool WeirSolveLinearProgram(const WeirChamber *chamber, double *lower, WeirOrbitRule *rule)
{
  Program program = {.chamber = chamber, .problem = glp_create_prob()};
  SetUp(&program);
  const bool solved = Iterate(&program, lower);
  glp_delete_prob(program.problem);
  *rule = program.rule;
  return solved;
}
