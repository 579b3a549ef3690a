/* A polynomial space on a reference cell, with the linear operators of the DG method. They know no physics.

   Every array holds one cell a lane. Coefficients are [variable][basis function], values at the volume nodes are
   [variable][node], and fluxes there are [variable][direction][node], in padded rows. Values at the boundary nodes, the
   traces, lie in one slot a face: [face * slotSize + variable * numFaceNodes + node]. */
#pragma once

#include "element/matrix.h"
#include "element/quadrature.h"

/* From one row of fluxes to the next. A node's fluxes are written together, and rows that lay a multiple of 2 KB apart
   would drive each other out of the first-level cache. */
WEIR_INLINE ptrdiff_t WeirFluxStride(ptrdiff_t numNodes)
{
  return numNodes % 32 ? numNodes : numNodes + 5;
}

typedef struct WeirElement WeirElement;

typedef struct {
  void (*traces)(const WeirElement *element, int numVariables, const WeirVec *coefficients, WeirVec *traces);
  /* The volume mean of flux . grad(phi) less the faces' means of outflow phi, divided by the reference mass matrix. */
  void (*residual)(const WeirElement *element, int numVariables, const WeirVec *fluxes, const WeirVec *outflows,
                   WeirVec *residual);
  /* One variable's derivatives along the reference axes, as [direction][node]. */
  void (*gradient)(const WeirElement *element, const WeirVec *coefficients, WeirVec *gradient);
} WeirOperators;

/* The tables of a nodal space along one line of nodes. */
typedef struct {
  double nodes[WEIR_MAX_DEGREE + 1];
  double atStart[WEIR_MAX_DEGREE + 1]; /* the basis at 0; reversed, at 1 */
  double derivative[WEIR_MAX_DEGREE + 1][WEIR_MAX_DEGREE + 1];
  /* The residual on the first half of the line, from sums and differences of mirrored fluxes and outflows. */
  double weakOfEven[WEIR_MAX_DEGREE / 2 + 1][WEIR_MAX_DEGREE / 2 + 1], liftOfSum[WEIR_MAX_DEGREE / 2 + 1];
  double weakOfOdd[WEIR_MAX_DEGREE / 2 + 1][WEIR_MAX_DEGREE / 2 + 1], liftOfDifference[WEIR_MAX_DEGREE / 2 + 1];
} WeirLineTables;

struct WeirElement {
  WeirShape shape;
  WeirSpace space;
  int dim, degree, numBasis, numNodes, numFaces, numFaceNodes;
  int numTraces, slotSize; /* of one face, for all variables */
  bool nodal;              /* the coefficients are the values at the volume nodes; otherwise they are modal */
  WeirQuadrature volumeRule, faceRule;
  double *mass; /* the diagonal reference mass matrix */
  double *mean; /* each basis function's mean */
  WeirOperators operators;
  double traceFlops, residualFlops; /* for a cell and variable */
  WeirLookahead *ahead;             /* what the operators fetch while they work, or NULL */
  WeirLineTables line;
  WeirMatrix values, projection, derivatives, traces, weakDerivatives, lift; /* modal spaces only */
};

/* A face's slot holds `numVariables` traces, padded to whole runs, and then `numExtras` further vectors. */
PetscErrorCode WeirElementCreate(WeirPool *pool, WeirShape shape, WeirSpace space, int degree, int numVariables,
                                 int numExtras, WeirElement *element);

/* The same with a volume rule of one degree more, for integrals that have a coordinate as a further factor. */
PetscErrorCode WeirElementCreateWeighted(WeirPool *pool, WeirShape shape, WeirSpace space, int degree, int numVariables,
                                         int numExtras, WeirElement *element);

void WeirElementSetLookahead(WeirElement *element, WeirLookahead *ahead);

void WeirElementBasis(const WeirElement *element, const double xi[3], double *values, double (*gradients)[3]);

/* The matrices that evaluate at the points, and that project values at a rule's points onto the space. */
PetscErrorCode WeirElementEvaluation(WeirPool *pool, const WeirElement *element, int numPoints, double (*points)[3],
                                     WeirMatrix *matrix);
PetscErrorCode WeirElementProjection(WeirPool *pool, const WeirElement *element, const WeirQuadrature *rule,
                                     WeirMatrix *matrix);

/* The values at the volume nodes: the coefficients themselves, or `scratch` filled with them. */
static inline const WeirVec *WeirElementValues(const WeirElement *element, int numVariables,
                                               const WeirVec *coefficients, WeirVec *scratch)
{
  if (element->nodal) return coefficients;
  WeirMatrixApply(&element->values, numVariables, coefficients, scratch);
  return scratch;
}

/* Node q of a face is the neighbour's node permutation[q], if vertex i is the neighbour's vertex match[i]. */
void WeirElementFacePermutation(const WeirElement *element, const uint8_t match[4], int *permutation);

/* Sum-factorised kernels for n nodes in each direction. */
WeirOperators WeirTensorOperators(int dim, int n);
