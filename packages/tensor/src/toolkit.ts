// For authors of packages that need small synchronous numerics. It reaches no backend, which keeps bundles small.

export { minimise, minimiseInSteps, type Objective } from "./lbfgs.js";
export { blockProduct } from "./linalg/block-product.js";
export { pivotedCholesky, whitening } from "./linalg/cholesky.js";
export { denseProducts } from "./linalg/dense-products.js";
export { identity, symmetricEigen, topEigenvector } from "./linalg/eigen.js";
export { rowProducts } from "./linalg/row-products.js";
export { dot, semidefiniteSolver } from "./linalg/small-solve.js";
export { addScaled, dot as dotAt, multiply, norm } from "./linalg/vectors.js";
export { SUMS_PER_ROW } from "./softmax/passes.js";
export { passes } from "./softmax/simd-passes.js";
export { rowArgmax, type Softmax, sigmoid, softmax } from "./softmax/softmax.js";
export { singleSoftmaxGradient } from "./softmax/softmax-gradient.js";
export { spreadOf } from "./solver/residuals.js";
