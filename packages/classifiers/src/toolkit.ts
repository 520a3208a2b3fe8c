// For authors of packages that fit linear models of their own: the solver, and its designs and losses.

export { DenseDesign } from "./design/dense-design.js";
export type { Design } from "./design/design.js";
export { SparseDesign } from "./design/sparse-design.js";
export { logisticLoss, multinomialLoss, type RowLoss, squaredLoss } from "./solvers/losses.js";
export { solvePrimal } from "./solvers/primal.js";
