// The words that src/generator/c.ts writes routines in. Each rounds exactly as WebAssembly's instruction does.
// Integers are unsigned. A mask is a vector of floats, with all ones in the lanes where it holds.
#pragma once
#include "entry.h"

typedef unsigned short u16;
typedef unsigned long long i64;
typedef float f32;
typedef double f64;

#define VECTOR(bits, lanes)                                              \
  typedef f##bits f##bits##x##lanes __attribute__((vector_size(bits / 8 * lanes))); \
  typedef i##bits u##bits##x##lanes __attribute__((vector_size(bits / 8 * lanes)));
VECTOR(32, 2) VECTOR(32, 4) VECTOR(32, 8) VECTOR(32, 16) VECTOR(64, 2) VECTOR(64, 4) VECTOR(64, 8)

// Shared routines stay functions of their own, which keeps the build short.
#define ROUTINE static __attribute__((noinline)) void
#define INLINE static inline __attribute__((always_inline, unused))

// Memory is read and written at any alignment, and as any type.
#define LOOSE(type) typedef type loose_##type __attribute__((aligned(1), may_alias));
LOOSE(u8) LOOSE(u16) LOOSE(i32) LOOSE(i64) LOOSE(f32) LOOSE(f64)
LOOSE(f32x2) LOOSE(f32x4) LOOSE(f32x8) LOOSE(f32x16) LOOSE(f64x2) LOOSE(f64x4) LOOSE(f64x8)
#define AT(type, address, offset) (*(loose_##type *)(memory + (address) + offset))

#if defined(__clang__)
#define PICK(bits, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PICK(bits, a, b, ...) __builtin_shuffle(a, b, (bits){__VA_ARGS__})
#endif

#define abs_f32 __builtin_fabsf
#define abs_f64 __builtin_fabs
#define sqrt_f32 __builtin_sqrtf
#define sqrt_f64 __builtin_sqrt
#define toInt_f32 toInt_f64

typedef union {
  i32 bits;
  f32 value;
} Float;
INLINE f32 fromBits_f32(i32 bits) { return (Float){.bits = bits}.value; }
INLINE i32 toBits_f32(f32 value) { return (Float){.value = value}.bits; }
INLINE i32 trailingZeros_i32(i32 value) { return value ? (i32)__builtin_ctz(value) : 32; }
INLINE i32 toInt_f64(f64 value) {
  if (value != value) return 0;
  return value >= 0x1p31 ? 0x7fffffffu : value <= -0x1p31 ? 0x80000000u : (i32)(int)value;
}

#define SELECT(type, bits) \
  INLINE type select_##type(type mask, type a, type b) { return (type)(((bits)mask & (bits)a) | (~(bits)mask & (bits)b)); }

// KEEP(type, a, above, b, c) is a where b > c, and 0 elsewhere.
#define KEEP(type, a, comparison, b, c) comparison##_##type(a, b, c)
#define KEEP_BY_BITS(type, bits)                                                                   \
  INLINE type above_##type(type a, type b, type c) { return (type)((bits)a & (bits)(b > c)); }     \
  INLINE type differs_##type(type a, type b, type c) { return (type)((bits)a & (bits)(b != c)); }

#if defined(__x86_64__)
#include "x64.h"
#else
#include "arm64.h"
#endif
