// What the generated routines and the addon agree on.
#pragma once

typedef unsigned char u8;
typedef unsigned int i32;

// Runs one task of a routine. Addresses among its values count from `memory`.
typedef void (*Entry)(u8 *memory, const i32 *values);
