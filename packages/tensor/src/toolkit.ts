// For authors of packages that build on tensor: backend options, and small synchronous numerics.

export { isCpuBackend } from "./cpu/cpu-backend.js";
export { backendOf, computeRules } from "./get-backend.js";
export { expandCategories, GRADIENT_MASK } from "./kernel-spec.js";
export { pivotedCholesky, whitening } from "./linalg/cholesky.js";
export { identity, symmetricEigen, topEigenvector } from "./linalg/eigen.js";
export { spreadOf } from "./linalg/residuals.js";
export { addScaled, dot as dotAt, multiply, norm } from "./linalg/vectors.js";
export { blockProduct } from "./numeric/block-product.js";
export { denseProducts } from "./numeric/dense-products.js";
export { minimise, minimiseInSteps, type Objective } from "./numeric/lbfgs.js";
export { SUMS_PER_ROW } from "./numeric/passes.js";
export { rowProducts } from "./numeric/row-products.js";
export { passes } from "./numeric/simd-passes.js";
export { dot, semidefiniteSolver } from "./numeric/small-solve.js";
export { rowArgmax, type Softmax, sigmoid, softmax } from "./numeric/softmax.js";
export { singleSoftmaxGradient } from "./numeric/softmax-gradient.js";
export { weightedOuterProduct } from "./weighted-outer-product.js";
