/* Sum factorisation for nodal spaces on boxes: every operator acts along lines of nodes. */
#include "element/element.h"

enum { MAX_N = WEIR_MAX_DEGREE + 1 };

WEIR_INLINE ptrdiff_t Power(ptrdiff_t n, int exponent)
{
  return exponent == 0 ? 1 : exponent == 1 ? n : exponent == 2 ? n * n : n * n * n;
}

/* Line l along direction d starts at this node, and ends at node l of faces 2d and 2d + 1. */
WEIR_INLINE ptrdiff_t LineStart(int n, int d, size_t l)
{
  const size_t stride = (size_t)Power(n, d);
  return (ptrdiff_t)(l % stride + l / stride * stride * n);
}

WEIR_INLINE void Traces(int dim, int n, const WeirElement *restrict element, int numVariables,
                        const WeirVec *restrict coefficients, WeirVec *restrict traces)
{
  const ptrdiff_t numLines = Power(n, dim - 1), slotSize = element->slotSize;
  const double *end = element->line.atStart;
  for (int v = 0; v < numVariables; v++, coefficients += Power(n, dim), traces += numLines) {
    WEIR_UNROLL
    for (int d = 0; d < dim; d++) {
#pragma GCC unroll 4
      for (ptrdiff_t l = 0; l < numLines; l++) {
        WeirLookAhead(element->ahead, n / 2);
        const WeirVec *u = coefficients + LineStart(n, d, l);
        WeirVec first = end[0] * u[0], last = end[0] * u[(n - 1) * Power(n, d)];
        WEIR_UNROLL
        for (int i = 1; i < n; i++) {
          first += end[i] * u[i * Power(n, d)];
          last += end[i] * u[(n - 1 - i) * Power(n, d)];
        }
        traces[slotSize * 2 * d + l] = first;
        traces[slotSize * (2 * d + 1) + l] = last;
      }
    }
  }
}

/* The tables are symmetric about the line's middle, so the even and odd parts of the data go separate ways, at half
   the multiplications. */
WEIR_INLINE void LineResidual(int n, ptrdiff_t stride, bool add, const WeirLineTables *restrict line,
                              const WeirVec *restrict flux, WeirVec outFirst, WeirVec outLast,
                              WeirVec *restrict residual)
{
  const int half = n / 2;
  WeirVec even[MAX_N / 2 + 1], odd[MAX_N / 2 + 1];
  WEIR_UNROLL
  for (int q = 0; q < half; q++) {
    even[q] = flux[q * stride] + flux[(n - 1 - q) * stride];
    odd[q] = flux[q * stride] - flux[(n - 1 - q) * stride];
  }
  if (n % 2) even[half] = flux[half * stride];
  const WeirVec outSum = outFirst + outLast, outDifference = outFirst - outLast;
  WEIR_UNROLL
  for (int i = 0; i < n - half; i++) {
    WeirVec symmetric = line->liftOfSum[i] * outSum, skew = line->liftOfDifference[i] * outDifference;
    WEIR_UNROLL
    for (int q = 0; q < half; q++) symmetric += line->weakOfOdd[i][q] * odd[q];
    WEIR_UNROLL
    for (int q = 0; q < n - half; q++) skew += line->weakOfEven[i][q] * even[q];
    WeirVec *first = residual + i * stride, *last = residual + (n - 1 - i) * stride;
    if (i == half) {
      *first = add ? *first + symmetric : symmetric;
    } else {
      *first = add ? *first + (symmetric + skew) : symmetric + skew;
      *last = add ? *last + (symmetric - skew) : symmetric - skew;
    }
  }
}

WEIR_INLINE void Residual(int dim, int n, const WeirElement *restrict element, int numVariables,
                          const WeirVec *restrict fluxes, const WeirVec *restrict outflows, WeirVec *restrict residual)
{
  const ptrdiff_t numLines = Power(n, dim - 1), numNodes = Power(n, dim), slotSize = element->slotSize;
  const ptrdiff_t row = WeirFluxStride(numNodes);
  for (int v = 0; v < numVariables; v++, fluxes += dim * row, outflows += numLines, residual += numNodes) {
    WEIR_UNROLL
    for (int d = 0; d < dim; d++) {
#pragma GCC unroll 4
      for (ptrdiff_t l = 0; l < numLines; l++) {
        WeirLookAhead(element->ahead, n / 2 + 1);
        const ptrdiff_t start = LineStart(n, d, l);
        LineResidual(n, Power(n, d), d > 0, &element->line, fluxes + d * row + start, outflows[slotSize * 2 * d + l],
                     outflows[slotSize * (2 * d + 1) + l], residual + start);
      }
    }
  }
}

WEIR_INLINE void Gradient(int dim, int n, const WeirElement *restrict element, const WeirVec *restrict coefficients,
                          WeirVec *restrict gradient)
{
  WEIR_UNROLL
  for (int d = 0; d < dim; d++) {
#pragma GCC unroll 1
    for (ptrdiff_t l = 0; l < Power(n, dim - 1); l++) {
      const ptrdiff_t start = LineStart(n, d, l), stride = Power(n, d);
      for (int q = 0; q < n; q++) {
        WeirVec sum = WeirSplat(0);
        for (int i = 0; i < n; i++) sum += element->line.derivative[q][i] * coefficients[start + i * stride];
        gradient[d * Power(n, dim) + start + q * stride] = sum;
      }
    }
  }
}

#define KERNELS(dim, n)                                                                                                \
  static void Traces##dim##n(const WeirElement *element, int count, const WeirVec *in, WeirVec *out)                   \
  {                                                                                                                    \
    Traces(dim, n, element, count, in, out);                                                                           \
  }                                                                                                                    \
  static void Residual##dim##n(const WeirElement *element, int count, const WeirVec *fluxes, const WeirVec *outflows,  \
                               WeirVec *out)                                                                           \
  {                                                                                                                    \
    Residual(dim, n, element, count, fluxes, outflows, out);                                                           \
  }                                                                                                                    \
  static void Gradient##dim##n(const WeirElement *element, const WeirVec *in, WeirVec *out)                            \
  {                                                                                                                    \
    Gradient(dim, n, element, in, out);                                                                                \
  }
#define ENTRY(dim, n) {Traces##dim##n, Residual##dim##n, Gradient##dim##n},
#define EACH_SIZE(X, dim) X(dim, 1) X(dim, 2) X(dim, 3) X(dim, 4) X(dim, 5) X(dim, 6) X(dim, 7) X(dim, 8)

EACH_SIZE(KERNELS, 1)
EACH_SIZE(KERNELS, 2)
EACH_SIZE(KERNELS, 3)

WeirOperators WeirTensorOperators(int dim, int n)
{
  static const WeirOperators table[3][MAX_N] = {{EACH_SIZE(ENTRY, 1)}, {EACH_SIZE(ENTRY, 2)}, {EACH_SIZE(ENTRY, 3)}};
  return table[dim - 1][n - 1];
}
