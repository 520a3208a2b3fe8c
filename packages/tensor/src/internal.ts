// The generator of routines, for the packages that are released with tensor. Not public: it may change in any release.

export { CpuBackend } from "./cpu/cpu-backend.js";
export { Workspace } from "./cpu/workspace.js";
export { spareBackend } from "./numeric/spare-backend.js";
export { type Code, type Routine, routine, times } from "./wasm/code.js";
export { exp, laneSums } from "./wasm/math.js";
export { ELEMENT_BYTES, type Int, type Precision } from "./wasm/scalars.js";
export { VECTOR_BYTES, type Vector } from "./wasm/vectors.js";
export { weightedOuterProduct } from "./weighted-outer-product.js";
