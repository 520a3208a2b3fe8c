// The few functions of Node-API that the addon calls. Their binary interface is stable, so it needs no headers of Node's.
#pragma once
#include <stddef.h>

typedef struct Environment *Environment;
typedef struct Handle *Handle;
typedef struct Call *Call;
typedef Handle (*Callback)(Environment, Call);

// Each returns 0 on success.
#define NODE_API(EACH)                                                                          \
  EACH(napi_get_cb_info, (Environment, Call, size_t *, Handle *, Handle *, void **))            \
  EACH(napi_get_value_uint32, (Environment, Handle, unsigned *))                                \
  EACH(napi_get_typedarray_info, (Environment, Handle, int *, size_t *, void **, Handle *, size_t *)) \
  EACH(napi_create_uint32, (Environment, unsigned, Handle *))                                   \
  EACH(napi_create_function, (Environment, const char *, size_t, Callback, void *, Handle *))   \
  EACH(napi_set_named_property, (Environment, Handle, const char *, Handle))                    \
  EACH(napi_throw_type_error, (Environment, const char *, const char *))

#if defined(_WIN32)
// Looking them up in the running program needs no import library, and works whatever that program is called.
#define EXPORT __declspec(dllexport)
__declspec(dllimport) void *GetModuleHandleA(const char *);
__declspec(dllimport) void *GetProcAddress(void *, const char *);
#define DECLARE(name, parameters) static int(*name) parameters;
#define FIND(name, parameters) \
  if (!(name = (int(*) parameters)GetProcAddress(GetModuleHandleA(NULL), #name))) return 0;
#else
#define EXPORT __attribute__((visibility("default")))
#define DECLARE(name, parameters) int name parameters;
#define FIND(name, parameters)
#endif

NODE_API(DECLARE)

static int findNodeApi(void) {
  NODE_API(FIND)
  return 1;
}
