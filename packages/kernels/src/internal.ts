// Shared with the other Tabwise packages. Not public: it may change in any release.
export { medianDistance } from "./bandwidth.js";
export { backendFor } from "./custom-backend.js";
export {
  checkKernel,
  familyOf,
  kernelChoice,
  kernelDefaults,
  kernelRules,
  specOf,
} from "./kernel-options.js";
export {
  blocksOf,
  categoricalInfoRule,
  columnCount,
  type Layout,
  layoutOf,
  plainCategoricalInfo,
  readLayout,
  takeColumns,
} from "./layout.js";
export {
  type Compute,
  identityRoot,
  jitterOf,
  matrixPower,
  type Root,
  rootOf,
  rootOfFactor,
  withJitter,
} from "./root.js";
export { Transform } from "./transform.js";
