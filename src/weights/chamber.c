#include "weights/chamber.h"

#include <math.h>
#include <string.h>

void WeirChamberLatticePoint(const WeirChamber *chamber, int order, int index, double point[4])
{
  for (int j = 0; j < 4; j++) point[j] = (double)WeirBernsteinExponent(&chamber->form, order, index, j) / order;
}

void WeirChamberToCell(const WeirChamber *chamber, const double point[4], double xi[3])
{
  for (int d = 0; d < 3; d++) {
    xi[d] = 0;
    for (int j = 0; j < 4; j++) xi[d] += point[j] * chamber->vertices[j][d];
  }
}

void WeirChamberExpandRule(const WeirChamber *chamber, const WeirOrbitRule *orbits, WeirRule *rule)
{
  rule->interiorWeight = 1 / orbits->boundaryWeight;
  rule->count = 0;
  for (int i = 0; i < orbits->count; i++) {
    double xi[3];
    WeirChamberToCell(chamber, orbits->orbits[i].point, xi);
    WeirRuleAddOrbit(rule, chamber->shape, xi, orbits->orbits[i].weight);
  }
}

void WeirChamberBasis(const WeirChamber *chamber, const double point[4], double *values, double (*gradients)[4])
{
  const WeirBernstein *form = &chamber->form;
  const int degree = chamber->degree;
  double terms[WEIR_MAX_TERMS];
  WeirBernsteinTerms(form, degree, point, terms);
  for (int i = 0; i < chamber->size; i++) values[i] = WeirDot(form->numTerms[degree], terms, chamber->basis[i]);
  if (!gradients) return;

  WeirBernsteinTerms(form, degree - 1, point, terms);
  for (int i = 0; i < chamber->size; i++) {
    double sums[4] = {0};
    for (int term = 0; term < form->numTerms[degree - 1]; term++)
      for (int j = 0; j < 4; j++) sums[j] += terms[term] * chamber->basis[i][form->raised[term][j]];
    for (int j = 0; j < 4; j++) gradients[i][j] = j <= form->dim ? degree * sums[j] : 0;
  }
}

static void SetUpGeometry(WeirChamber *chamber)
{
  const WeirShapeInfo *info = &weirShapes[chamber->shape];
  for (int j = 0; j <= info->dim; j++)
    for (int d = 0; d < info->dim - j; d++) chamber->vertices[j][d] = info->simplex ? 1.0 / (info->dim + 1 - j) : 0.5;
}

/* Every symmetric polynomial is a polynomial in `dim` generators: power sums of the coordinates about the centre,
   of even degrees on a box and of barycentric coordinates on a simplex. */
static int GeneratorDegree(const WeirChamber *chamber, int generator)
{
  return weirShapes[chamber->shape].simplex ? generator + 2 : 2 * generator + 2;
}

static void MultiplyByGenerator(const WeirChamber *chamber, int generator, int degree, const double *factor,
                                double *product)
{
  const WeirShapeInfo *info = &weirShapes[chamber->shape];
  const int power = GeneratorDegree(chamber, generator);
  memset(product, 0, WEIR_MAX_TERMS * sizeof *product);
  for (int d = 0; d < info->dim + info->simplex; d++) {
    double coordinate[4] = {0}, summand[WEIR_MAX_TERMS];
    for (int j = 0; j <= info->dim; j++) {
      const double *xi = chamber->vertices[j];
      coordinate[j] = (d < info->dim ? xi[d] : 1 - xi[0] - xi[1] - xi[2]) - chamber->vertices[0][0];
    }
    memcpy(summand, factor, sizeof summand);
    for (int n = 0; n < power; n++) WeirBernsteinMultiply(&chamber->form, degree + n, coordinate, summand);
    for (int term = 0; term < WEIR_MAX_TERMS; term++) product[term] += summand[term];
  }
}

/* The basis while it grows: each function in the degree that it entered with, and its values on the finest lattice. */
typedef struct {
  int size, place[WEIR_WEIGHTS_MAX_DEGREE][WEIR_WEIGHTS_MAX_DEGREE][WEIR_WEIGHTS_MAX_DEGREE];
  double native[WEIR_MAX_SYMMETRIC][WEIR_MAX_TERMS], samples[WEIR_MAX_SYMMETRIC][WEIR_MAX_TERMS];
} Growth;

/* Makes the next function of the basis orthonormal to the earlier ones, which have been raised to its degree. */
static void Orthonormalise(WeirChamber *chamber, int degree, Growth *growth)
{
  const int numSamples = chamber->form.numTerms[WEIR_WEIGHTS_MAX_DEGREE];
  double *function = chamber->basis[growth->size], *samples = growth->samples[growth->size];
  for (int n = 0; n < numSamples; n++) {
    double point[4], terms[WEIR_MAX_TERMS];
    WeirChamberLatticePoint(chamber, WEIR_WEIGHTS_MAX_DEGREE, n, point);
    WeirBernsteinTerms(&chamber->form, degree, point, terms);
    samples[n] = WeirDot(chamber->form.numTerms[degree], terms, function);
  }
  for (int i = 0; i < growth->size; i++) {
    const double overlap = WeirDot(numSamples, samples, growth->samples[i]) / numSamples;
    for (int n = 0; n < WEIR_MAX_TERMS; n++) {
      samples[n] -= overlap * growth->samples[i][n];
      function[n] -= overlap * chamber->basis[i][n];
    }
  }
  const double norm = sqrt(WeirDot(numSamples, samples, samples) / numSamples);
  for (int n = 0; n < WEIR_MAX_TERMS; n++) {
    samples[n] /= norm;
    function[n] /= norm;
    growth->native[growth->size][n] = function[n];
  }
  growth->size++;
}

/* Adds the function that leads with the given powers of the generators. As in Arnoldi's method it is a generator times
   an earlier function, because the plain products are too close to dependent. */
static void AddFunction(WeirChamber *chamber, int degree, int powers[3], Growth *growth)
{
  const int generator = powers[0] ? 0 : powers[1] ? 1 : 2;
  growth->place[powers[0]][powers[1]][powers[2]] = growth->size;
  powers[generator]--;
  MultiplyByGenerator(chamber, generator, degree - GeneratorDegree(chamber, generator),
                      growth->native[growth->place[powers[0]][powers[1]][powers[2]]], chamber->basis[growth->size]);
  Orthonormalise(chamber, degree, growth);
}

static void SetUpBasis(WeirChamber *chamber)
{
  const double one[4] = {1, 1, 1, 1};
  const int dim = chamber->form.dim;
  Growth growth = {0};
  chamber->basis[0][0] = 1;
  Orthonormalise(chamber, 0, &growth);
  for (int degree = 1; degree <= chamber->degree; degree++) {
    for (int i = 0; i < growth.size; i++) WeirBernsteinMultiply(&chamber->form, degree - 1, one, chamber->basis[i]);
    for (int k = 0; k <= (dim > 2 ? degree : 0); k++)
      for (int j = 0; j <= (dim > 1 ? degree : 0); j++) {
        const int rest = degree - j * GeneratorDegree(chamber, 1) - k * GeneratorDegree(chamber, 2);
        if (rest >= 0 && rest % 2 == 0) AddFunction(chamber, degree, (int[]){rest / 2, j, k}, &growth);
      }
  }
  chamber->size = growth.size;
}

static double Mean(const double *values, int begin, int end)
{
  double sum = 0;
  for (int i = begin; i < end; i++) sum += values[i];
  return sum / (end - begin);
}

void WeirChamberSetUp(WeirShape shape, int degree, WeirChamber *chamber)
{
  memset(chamber, 0, sizeof *chamber);
  chamber->shape = shape;
  /* No symmetric polynomial has degree 1 or, on a box, any odd degree. */
  chamber->degree = weirShapes[shape].simplex && degree > 1 ? degree : degree - degree % 2;
  WeirBernsteinSetUp(weirShapes[shape].dim, &chamber->form);
  SetUpGeometry(chamber);
  SetUpBasis(chamber);

  const int end = chamber->form.numTerms[chamber->degree];
  const int firstOnBoundary = chamber->degree > 0 ? chamber->form.numTerms[chamber->degree - 1] : 0;
  for (int i = 0; i < chamber->size; i++) {
    chamber->cellMeans[i] = Mean(chamber->basis[i], 0, end);
    chamber->boundaryMeans[i] = Mean(chamber->basis[i], firstOnBoundary, end);
  }
}
