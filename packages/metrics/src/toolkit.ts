// For authors of packages that take a metric as an option.
export { metricRule } from "./define.js";
