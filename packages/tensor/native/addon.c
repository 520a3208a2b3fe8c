// Runs the generated routines on the cpu backend's WebAssembly memory. This file is built for the oldest processor of
// its family, and calls no C library, so that one Linux binary serves glibc and musl.
#include "entry.h"
#include "node-api.h"

// Written by the build: `TABLES`, by instruction set and then by precision, with their `COUNTS`.
#include "tables.h"

#define MOST_ARGUMENTS 48
#define LEADING_ARGUMENTS 4

#if defined(__x86_64__)
#include <cpuid.h>

// One bit for AVX-512 and one for AVX2, in the order of `TABLES`. The system must also save their registers.
static i32 supportedSets(void) {
  const i32 fmaOsxsaveAvx = 1u << 12 | 1u << 27 | 1u << 28;
  const i32 avx2 = 1u << 5, avx512 = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
  i32 a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || (c & fmaOsxsaveAvx) != fmaOsxsaveAvx) return 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & avx2) || (saved & 0x06) != 0x06) return 0;
  return (b & avx512) == avx512 && (saved & 0xe0) == 0xe0 ? 3 : 2;
}
#else
static i32 supportedSets(void) { return 1; }
#endif

// Asking the processor is slow in a virtual machine.
static i32 supported;

typedef struct {
  size_t count;
  u8 *memory;
  size_t bytes;
  i32 values[MOST_ARGUMENTS];
} Arguments;

// A view of the memory, and then integers.
static int readArguments(Environment env, Call call, size_t least, Arguments *given) {
  Handle handles[MOST_ARGUMENTS];
  given->count = MOST_ARGUMENTS;
  int failed = napi_get_cb_info(env, call, &given->count, handles, NULL, NULL) || given->count < least ||
               given->count > MOST_ARGUMENTS ||
               napi_get_typedarray_info(env, handles[0], NULL, &given->bytes, (void **)&given->memory, NULL, NULL);
  for (size_t i = 1; !failed && i < given->count; i++) failed = napi_get_value_uint32(env, handles[i], &given->values[i]);
  if (failed) napi_throw_type_error(env, NULL, "The addon takes a view of the memory, and then integers.");
  return !failed;
}

// run(view, instruction set, precision, routine, ...values)
static Handle run(Environment env, Call call) {
  Arguments given;
  if (!readArguments(env, call, LEADING_ARGUMENTS, &given)) return NULL;
  i32 set = given.values[1], precision = given.values[2], routine = given.values[3];
  if (set < 32 && supported >> set & 1 && precision < 2 && routine < COUNTS[precision])
    TABLES[set][precision][routine](given.memory, given.values + LEADING_ARGUMENTS);
  else
    napi_throw_type_error(env, NULL, "The addon has no such routine for this processor.");
#if defined(__x86_64__)
  // Other threads must see streamed stores before they hear that the task is done.
  __asm__ volatile("sfence" ::: "memory");
#endif
  return NULL;
}

// preferHugePages(view of bytes): a large kernel matrix then takes a few hundred page faults, not a hundred thousand.
static Handle preferHugePages(Environment env, Call call) {
  Arguments given;
  if (!readArguments(env, call, 1, &given)) return NULL;
#if defined(__linux__)
  const long hugePages = 14;
#if defined(__x86_64__)
  long madvise = 28;
  __asm__ volatile("syscall" : "+a"(madvise) : "D"(given.memory), "S"(given.bytes), "d"(hugePages) : "rcx", "r11", "memory");
#else
  register long address __asm__("x0") = (long)given.memory, bytes __asm__("x1") = (long)given.bytes;
  register long advice __asm__("x2") = hugePages, madvise __asm__("x8") = 233;
  __asm__ volatile("svc 0" : "+r"(address) : "r"(bytes), "r"(advice), "r"(madvise) : "memory");
#endif
#endif
  return NULL;
}

#if defined(SANITIZED)
#include <sanitizer/asan_interface.h>

// poison(view of bytes, whether): the sanitizer knows nothing of the arrays inside the memory until a test tells it.
static Handle poison(Environment env, Call call) {
  Arguments given;
  if (!readArguments(env, call, 2, &given)) return NULL;
  (given.values[1] ? __asan_poison_memory_region : __asan_unpoison_memory_region)(given.memory, given.bytes);
  return NULL;
}
#endif

static void offer(Environment env, Handle exports, const char *name, Callback callback) {
  Handle function;
  if (!napi_create_function(env, NULL, 0, callback, NULL, &function)) napi_set_named_property(env, exports, name, function);
}

EXPORT Handle napi_register_module_v1(Environment env, Handle exports) {
  Handle sets;
  supported = supportedSets();
  if (!findNodeApi() || napi_create_uint32(env, supported, &sets)) return exports;
  napi_set_named_property(env, exports, "supported", sets);
  offer(env, exports, "run", run);
  offer(env, exports, "preferHugePages", preferHugePages);
#if defined(SANITIZED)
  offer(env, exports, "poison", poison);
#endif
  return exports;
}
