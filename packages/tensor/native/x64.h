// The operations that need an instruction of AVX2 or AVX-512.
#pragma once
#include <immintrin.h>

// x64's minimum and maximum give their second operand if either is NaN, where WebAssembly gives the first.
#define ARITHMETIC(type, element, width, kind)                                                        \
  INLINE type splat_##type(element a) { return width##_set1_##kind(a); }                              \
  INLINE type mulAdd_##type(type a, type b, type c) { return width##_fmadd_##kind(a, b, c); }         \
  INLINE type min_##type(type a, type b) { return width##_min_##kind(b, a); }                         \
  INLINE type max_##type(type a, type b) { return width##_max_##kind(b, a); }                         \
  INLINE type sqrt_##type(type a) { return width##_sqrt_##kind(a); }                                  \
  INLINE type abs_##type(type a) { return width##_andnot_##kind(width##_set1_##kind(-0.0), a); }

#define SINGLE(type, width, integers)                                                   \
  INLINE type toInt_##type(type a) { return (type)width##_cvttps_epi32(a); }            \
  INLINE type fromInt_##type(type a) { return width##_cvtepi32_ps((integers)a); }       \
  INLINE void stream_##type(f32 *to, type a) { width##_stream_ps(to, a); }

SINGLE(f32x4, _mm, __m128i)
SINGLE(f32x8, _mm256, __m256i)

#define BEFORE_512(type, bits, element, width, kind)                             \
  ARITHMETIC(type, element, width, kind) SELECT(type, bits) KEEP_BY_BITS(type, bits) \
  INLINE i32 maskBits_##type(type mask) { return (i32)width##_movemask_##kind(mask); }

BEFORE_512(f32x4, u32x4, f32, _mm, ps)
BEFORE_512(f64x2, u64x2, f64, _mm, pd)
BEFORE_512(f32x8, u32x8, f32, _mm256, ps)
BEFORE_512(f64x4, u64x4, f64, _mm256, pd)

INLINE u32x4 maxInt32(u32x4 a, u32x4 b) { return (u32x4)_mm_max_epi32((__m128i)a, (__m128i)b); }
INLINE f64x2 widen_f64x2(f32x2 a) { return _mm_cvtps_pd((f32x4){a[0], a[1], 0, 0}); }
#define widen_f64x4 _mm256_cvtps_pd

#if defined(__AVX512F__)
#define WITH_MASKS(type, bits, element, kind, integer)                                      \
  ARITHMETIC(type, element, _mm512, kind) SELECT(type, bits)                                \
  INLINE i32 maskBits_##type(type mask) { return _mm512_mov##integer##_mask((__m512i)mask); } \
  INLINE type above_##type(type a, type b, type c) {                                        \
    return _mm512_maskz_mov_##kind(_mm512_cmp_##kind##_mask(b, c, _CMP_GT_OQ), a);          \
  }                                                                                         \
  INLINE type differs_##type(type a, type b, type c) {                                      \
    return _mm512_maskz_mov_##kind(_mm512_cmp_##kind##_mask(b, c, _CMP_NEQ_UQ), a);         \
  }

SINGLE(f32x16, _mm512, __m512i)
WITH_MASKS(f32x16, u32x16, f32, ps, epi32)
WITH_MASKS(f64x8, u64x8, f64, pd, epi64)
#define widen_f64x8 _mm512_cvtps_pd
#endif
