// For authors of packages that take a backend as an option, and give it jobs.

export { isCpuBackend } from "./cpu/cpu-backend.js";
export { backendOf, computeRules } from "./get-backend.js";
export { expandCategories, GRADIENT_MASK } from "./kernel-spec.js";
export { weightedOuterProduct } from "./weighted-outer-product.js";
