// For authors of packages that take a metric as an option.
export { judgesDecisions } from "./classification/decisions.js";
export { metricRule } from "./define.js";
