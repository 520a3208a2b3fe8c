// For the Tabwise packages that define tasks. It runs in browsers too. Not public: it may change in any release.

export {
  type Carrier,
  type EstimatorClass,
  estimatorCarrier,
  NotPortable,
  namedCarrier,
  type PackedEstimator,
} from "./executors/carriers.js";
export { coreShare } from "./executors/core-share.js";
export { runTogether } from "./executors/together.js";
