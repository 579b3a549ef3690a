/* Bounds on the optimal interior weight M*, the greatest B(U) / C(U) over polynomials U that are positive on a cell. */
#pragma once

#include "weights/chamber.h"

/* The greatest B / C over squares of total degree at most `degree`: a lower bound that is often M* itself. */
double WeirBestSquare(WeirShape shape, int degree);

/* Finds the rule with the least M by cutting planes. *lower comes in as a lower bound and is raised, if it falls short
   of that M, by a polynomial that is shown to be positive. Returns false if GLPK fails. The degree is at least 2. */
bool WeirSolveLinearProgram(const WeirChamber *chamber, double *lower, WeirOrbitRule *rule);

/* Makes a nearly exact rule exact to rounding and takes out as many points as it can, at nearly the same M.
   Returns false if the rule cannot be made exact. */
bool WeirPolishRule(const WeirChamber *chamber, WeirOrbitRule *rule);

/* What Johnson and Rossmanith prove. The ends are equal where they know M*. */
typedef struct {
  double lower, upper;
  const char *lowerSource, *upperSource;
} WeirPaperBracket;

WeirPaperBracket WeirPaperBounds(WeirShape shape, WeirSpace space, int degree);
