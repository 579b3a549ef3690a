/* Polynomials on a simplex in Bernstein form, as arrays of coefficients. Points are four barycentric coordinates,
   with 0 for those that the simplex lacks. The mean of the coefficients is the polynomial's average, and the least of
   them bounds it from below. */
#pragma once

enum { WEIR_WEIGHTS_MAX_DEGREE = 11, WEIR_MAX_TERMS = 364 };

/* Terms are ordered by the sum of their exponents 1 to dim, so a term keeps its place in every degree. */
typedef struct {
  int dim;
  int numTerms[WEIR_WEIGHTS_MAX_DEGREE + 1];
  int exponents[WEIR_MAX_TERMS][4];                          /* entry 0 is minus the sum of the others */
  int raised[WEIR_MAX_TERMS][4], lowered[WEIR_MAX_TERMS][4]; /* the term with one exponent changed by 1 */
} WeirBernstein;

void WeirBernsteinSetUp(int dim, WeirBernstein *form);

int WeirBernsteinExponent(const WeirBernstein *form, int degree, int term, int coordinate);

/* The value of each term at a point. */
void WeirBernsteinTerms(const WeirBernstein *form, int degree, const double point[4], double *terms);

/* Multiplies in place by the linear function with the given values at the vertices, which raises the degree by 1. */
void WeirBernsteinMultiply(const WeirBernstein *form, int degree, const double linear[4], double *polynomial);

/* Moves the point downhill to a local minimum in the simplex, and returns the value there. The degree is at least 2. */
double WeirBernsteinDescend(const WeirBernstein *form, int degree, const double *polynomial, double point[4]);

typedef enum { WEIR_BOUND_HOLDS, WEIR_BOUND_FAILS, WEIR_BOUND_UNDECIDED } WeirBoundVerdict;

/* Decides whether the polynomial is at least `bound` everywhere, within a number of bisections of the simplex.
   If it is not, `witness` is a point where it is less. */
WeirBoundVerdict WeirBernsteinCheckBound(const WeirBernstein *form, int degree, const double *polynomial, double bound,
                                         long maxBisections, double witness[4]);

double WeirDot(int count, const double *a, const double *b);
double WeirSquaredDistance(const double a[4], const double b[4]);
