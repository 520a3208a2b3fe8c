// For authors of packages that define tasks. It runs in browsers too.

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
