/* Between a few vectors and one short run of memory for each of their lanes. */
#pragma once

#include "base/vector.h"

#include <stddef.h>

/* So many vectors move together. With runs of half a vector, loads and stores do a third of the shuffling. */
enum { WEIR_RUN = WEIR_LANES < 4 ? WEIR_LANES : 4 };

#if WEIR_LANES > 2
/* Transposes each square of four lanes. */
WEIR_INLINE void WeirTransposeSquares(const WeirVec in[WEIR_RUN], WeirVec out[WEIR_RUN])
{
  const WeirVec even[2] = {WEIR_X86(unpacklo)(in[0], in[1]), WEIR_X86(unpacklo)(in[2], in[3])};
  const WeirVec odd[2] = {WEIR_X86(unpackhi)(in[0], in[1]), WEIR_X86(unpackhi)(in[2], in[3])};
#if WEIR_LANES == 8
  const __m512i first = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13),
                last = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
  out[0] = _mm512_permutex2var_pd(even[0], first, even[1]);
  out[1] = _mm512_permutex2var_pd(odd[0], first, odd[1]);
  out[2] = _mm512_permutex2var_pd(even[0], last, even[1]);
  out[3] = _mm512_permutex2var_pd(odd[0], last, odd[1]);
#else
  out[0] = _mm256_permute2f128_pd(even[0], even[1], 0x20);
  out[1] = _mm256_permute2f128_pd(odd[0], odd[1], 0x20);
  out[2] = _mm256_permute2f128_pd(even[0], even[1], 0x31);
  out[3] = _mm256_permute2f128_pd(odd[0], odd[1], 0x31);
#endif
}
#else
WEIR_INLINE void WeirTransposeSquares(const WeirVec in[WEIR_RUN], WeirVec out[WEIR_RUN])
{
  out[0] = (WeirVec){in[0][0], in[1][0]};
  out[1] = (WeirVec){in[0][1], in[1][1]};
}
#endif

/* vectors[i][lane] = runs[lane][offset + i]. Each run is aligned to its own size. */
WEIR_INLINE void WeirLoadRuns(double *const runs[WEIR_LANES], ptrdiff_t offset, WeirVec vectors[WEIR_RUN])
{
  WeirVec squares[WEIR_RUN];
  WEIR_UNROLL
  for (int i = 0; i < WEIR_RUN; i++) {
#if WEIR_LANES == 8
    squares[i] = _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_load_pd(runs[i] + offset)),
                                    _mm256_load_pd(runs[i + WEIR_RUN] + offset), 1);
#else
    squares[i] = *(const WeirVec *)(runs[i] + offset);
#endif
  }
  WeirTransposeSquares(squares, vectors);
}

WEIR_INLINE void WeirStoreRuns(double *const runs[WEIR_LANES], ptrdiff_t offset, const WeirVec vectors[WEIR_RUN])
{
  WeirVec squares[WEIR_RUN];
  WeirTransposeSquares(vectors, squares);
  WEIR_UNROLL
  for (int i = 0; i < WEIR_RUN; i++) {
#if WEIR_LANES == 8
    _mm256_store_pd(runs[i] + offset, _mm512_castpd512_pd256(squares[i]));
    _mm256_store_pd(runs[i + WEIR_RUN] + offset, _mm512_extractf64x4_pd(squares[i], 1));
#else
    *(WeirVec *)(runs[i] + offset) = squares[i];
#endif
  }
}
