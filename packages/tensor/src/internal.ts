// Shared with the other Tabwise packages. Not public: it may change in any release.

export { CpuBackend } from "./cpu/cpu-backend.js";
export { Workspace } from "./cpu/workspace.js";
export { backendOf, computeRules } from "./get-backend.js";
export { expandCategories, GRADIENT_MASK } from "./kernel-spec.js";
export { pivotedCholesky, whitening } from "./linalg/cholesky.js";
export { identity, symmetricEigen, topEigenvector } from "./linalg/eigen.js";
export { spreadOf } from "./linalg/residuals.js";
export { addScaled, dot, multiply, norm } from "./linalg/vectors.js";
export { spareBackend } from "./numeric/spare-backend.js";
export { type Code, type Routine, routine, times } from "./wasm/code.js";
export { exp, laneSums } from "./wasm/math.js";
export { ELEMENT_BYTES, type Int, type Precision } from "./wasm/scalars.js";
export { VECTOR_BYTES, type Vector } from "./wasm/vectors.js";
