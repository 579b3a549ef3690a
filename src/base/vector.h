/* One cell or face a SIMD lane. No operation here lets one lane's value depend on another's. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define WEIR_LANES 8
#define WEIR_X86(operation) _mm512_##operation##_pd
#elif defined(__AVX__)
#define WEIR_LANES 4
#define WEIR_X86(operation) _mm256_##operation##_pd
#elif defined(__SSE2__)
#define WEIR_LANES 2
#define WEIR_X86(operation) _mm_##operation##_pd
#else
#define WEIR_LANES 2
#endif

#ifdef WEIR_X86
#include <immintrin.h>
#endif

/* For kernels whose sizes become constants in the caller. */
#define WEIR_INLINE static inline __attribute__((always_inline))
#define WEIR_UNROLL _Pragma("GCC unroll 8")

/* Calls kernel(dim, ...) with a constant dimension. */
#define WEIR_FOR_DIMENSION(dim, kernel, ...)                                                                           \
  ((dim) == 1 ? kernel(1, __VA_ARGS__) : (dim) == 2 ? kernel(2, __VA_ARGS__) : kernel(3, __VA_ARGS__))

typedef double WeirVec __attribute__((vector_size(8 * WEIR_LANES)));
/* What a comparison gives: all bits set in a lane where it holds. Also serves for indices. */
typedef int64_t WeirMask __attribute__((vector_size(8 * WEIR_LANES)));

WEIR_INLINE WeirVec WeirSplat(double value)
{
  return value - (WeirVec){0};
}

/* SSE2 has no blend, and GCC 12 crashes when it makes one of a known comparison. This hides where a mask comes from. */
WEIR_INLINE WeirMask WeirOpaqueMask(WeirMask condition)
{
#if defined(__SSE2__) && !defined(__SSE4_2__)
  __asm__("" : "+x"(condition));
#endif
  return condition;
}

WEIR_INLINE WeirVec WeirSelect(WeirMask condition, WeirVec yes, WeirVec no)
{
  condition = WeirOpaqueMask(condition);
  return (WeirVec)((condition & (WeirMask)yes) | (~condition & (WeirMask)no));
}

/* The value where the condition holds and zero elsewhere, even if the value is not finite there. */
WEIR_INLINE WeirVec WeirWhere(WeirMask condition, WeirVec value)
{
  return (WeirVec)(WeirOpaqueMask(condition) & (WeirMask)value);
}

WEIR_INLINE WeirVec WeirAbs(WeirVec a)
{
  return (WeirVec)((WeirMask)a & INT64_MAX);
}

/* WeirMax() and WeirMin() give b where either is not a number. */
WEIR_INLINE WeirVec WeirMax(WeirVec a, WeirVec b)
{
#ifdef WEIR_X86
  return WEIR_X86(max)(a, b);
#else
  return WeirSelect(a > b, a, b);
#endif
}

WEIR_INLINE WeirVec WeirMin(WeirVec a, WeirVec b)
{
#ifdef WEIR_X86
  return WEIR_X86(min)(a, b);
#else
  return WeirSelect(a < b, a, b);
#endif
}

WEIR_INLINE WeirVec WeirPositivePart(WeirVec a)
{
  return WeirMax(a, WeirSplat(0));
}

WEIR_INLINE WeirVec WeirSqrt(WeirVec a)
{
#ifdef WEIR_X86
  return WEIR_X86(sqrt)(a);
#else
  for (int lane = 0; lane < WEIR_LANES; lane++) a[lane] = sqrt(a[lane]);
  return a;
#endif
}

/* 1 / a and sqrt(a) to about the last bit, for the kernels that every node passes through. AVX-512's divider takes as
   long as thirty multiplications, and refining its 14-bit estimates takes a few. They differ from the true operations
   at the ends of the range: the inverse of 0 or infinity is not a number, and the root of a negative number is 0. */
WEIR_INLINE WeirVec WeirQuickInverse(WeirVec a)
{
#if WEIR_LANES == 8
  const WeirVec estimate = _mm512_rcp14_pd(a), error = _mm512_fnmadd_pd(a, estimate, WeirSplat(1));
  const WeirVec better = _mm512_fmadd_pd(estimate, error, estimate);
  return _mm512_fmadd_pd(better, error * error, better);
#else
  return 1 / a;
#endif
}

WEIR_INLINE WeirVec WeirQuickSqrt(WeirVec a)
{
#if WEIR_LANES == 8
  const WeirVec estimate = _mm512_maskz_rsqrt14_pd(_mm512_cmp_pd_mask(a, WeirSplat(0), _CMP_GT_OQ), a);
  const WeirVec root = a * estimate, e = _mm512_fnmadd_pd(root, estimate, WeirSplat(1));
  return root + root * e * (0.5 + e * (0.375 + e * 0.3125));
#else
  return WeirSqrt(WeirPositivePart(a));
#endif
}

WEIR_INLINE WeirMask WeirIsFinite(WeirVec a)
{
  return WeirAbs(a) < HUGE_VAL;
}

/* Bit l is set if the condition holds in lane l. */
WEIR_INLINE unsigned WeirLaneBits(WeirMask condition)
{
#if WEIR_LANES == 8
  return _mm512_movepi64_mask((__m512i)condition);
#elif defined(WEIR_X86)
  return (unsigned)WEIR_X86(movemask)((WeirVec)condition);
#else
  return (unsigned)((condition[0] & 1) | (condition[1] & 2));
#endif
}

/* As such bits. */
WEIR_INLINE unsigned WeirFirstLanes(int count)
{
  return (1U << count) - 1;
}

/* Lanes beyond the first `count` repeat lane 0. */
WEIR_INLINE unsigned WeirWithSpareLanes(int count, unsigned lanes)
{
  return lanes & 1 ? lanes | (WeirFirstLanes(WEIR_LANES) & ~WeirFirstLanes(count)) : lanes;
}

/* From bits to a condition. */
WEIR_INLINE WeirMask WeirLaneMask(unsigned bits)
{
  WeirMask mask;
  for (int lane = 0; lane < WEIR_LANES; lane++) mask[lane] = 1 << lane;
  return (mask & bits) != 0;
}

WEIR_INLINE bool WeirAny(WeirMask condition)
{
  return WeirLaneBits(condition) != 0;
}

/* For a few vectors. The compiler must not see through this, or it would call memcpy(), which takes longer to start. */
WEIR_INLINE void WeirCopyFew(size_t count, const WeirVec *from, WeirVec *to)
{
  for (size_t i = 0; i < count; i++) {
    to[i] = from[i];
    __asm__("" : "+r"(i));
  }
}

/* Copies some lanes, given as bits. */
WEIR_INLINE void WeirCopyLanes(unsigned lanes, size_t count, const WeirVec *from, WeirVec *to)
{
  const WeirMask mask = WeirLaneMask(lanes);
  for (size_t i = 0; lanes && i < count; i++) to[i] = WeirSelect(mask, from[i], to[i]);
}

WEIR_INLINE WeirVec WeirGather(const double *base, WeirMask index)
{
#if WEIR_LANES == 8
  return _mm512_i64gather_pd((__m512i)index, base, 8);
#else
  WeirVec result;
  for (int lane = 0; lane < WEIR_LANES; lane++) result[lane] = base[index[lane]];
  return result;
#endif
}

WEIR_INLINE WeirVec WeirDot(int dim, const WeirVec *a, const WeirVec *b)
{
  WeirVec sum = a[0] * b[0];
  for (int d = 1; d < dim; d++) sum += a[d] * b[d];
  return sum;
}

static inline double WeirLargestLane(WeirVec a)
{
  double largest = a[0];
  for (int lane = 1; lane < WEIR_LANES; lane++) largest = fmax(largest, a[lane]);
  return largest;
}
