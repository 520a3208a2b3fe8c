// The generator of routines, for the packages that are released with tensor. Not public: it may change in any release.

export { CpuBackend } from "./cpu/cpu-backend.js";
export * as probes from "./cpu/routines/probes.js";
export * as trees from "./cpu/routines/trees/index.js";
export { spareBackend } from "./cpu/spare-backend.js";
export { Workspace } from "./cpu/workspace.js";
export { type Code, type Routine, routine, times, wideRoutine } from "./generator/code.js";
export { exp, laneSums } from "./generator/math.js";
export { ELEMENT_BYTES, type Int, type Precision } from "./generator/scalars.js";
export { VECTOR_BYTES, type Vector } from "./generator/vectors.js";
