// The operations that need an instruction of NEON.
#pragma once
#include <arm_neon.h>

// NEON's own minimum and maximum treat NaN and signed zeros otherwise than WebAssembly's one-instruction forms.
#define ARITHMETIC(type, bits, element, neon)                                                                   \
  SELECT(type, bits) KEEP_BY_BITS(type, bits)                                                                   \
  INLINE type splat_##type(element a) { return (type)vdupq_n_##element(a); }                                    \
  INLINE type mulAdd_##type(type a, type b, type c) { return (type)vfmaq_##element((neon)c, (neon)a, (neon)b); } \
  INLINE type min_##type(type a, type b) { return select_##type((type)(b < a), b, a); }                         \
  INLINE type max_##type(type a, type b) { return select_##type((type)(a < b), b, a); }                         \
  INLINE type sqrt_##type(type a) { return (type)vsqrtq_##element((neon)a); }                                   \
  INLINE type abs_##type(type a) { return (type)vabsq_##element((neon)a); }

ARITHMETIC(f32x4, u32x4, f32, float32x4_t)
ARITHMETIC(f64x2, u64x2, f64, float64x2_t)

INLINE i32 maskBits_f32x4(f32x4 mask) { return vaddvq_u32((uint32x4_t)((u32x4)mask & (u32x4){1, 2, 4, 8})); }
INLINE i32 maskBits_f64x2(f64x2 mask) { return (i32)vaddvq_u64((uint64x2_t)((u64x2)mask & (u64x2){1, 2})); }
INLINE f32x4 toInt_f32x4(f32x4 a) { return (f32x4)vcvtq_s32_f32((float32x4_t)a); }
INLINE f32x4 fromInt_f32x4(f32x4 a) { return (f32x4)vcvtq_f32_s32((int32x4_t)a); }
INLINE void stream_f32x4(f32 *to, f32x4 a) { vst1q_f32(to, (float32x4_t)a); }
INLINE u32x4 maxInt32(u32x4 a, u32x4 b) { return (u32x4)vmaxq_s32((int32x4_t)a, (int32x4_t)b); }
INLINE f64x2 widen_f64x2(f32x2 a) { return (f64x2)vcvt_f64_f32((float32x2_t)a); }
