// For authors of packages that sample labelled collections, and read class shares.

export { instanceCount, joinInstances, takeInstances } from "./collection/instances.js";
export { collectionRule } from "./collection/labelled-collection.js";
export {
  gridSize,
  PREVALENCE_TOLERANCE,
  prevalenceGrid,
  readPrevalence,
  sharesOf,
} from "./collection/prevalence.js";
export { roundHalfEven } from "./collection/sampler.js";
