export { acce, f1e } from "./label-errors.js";
export * from "./prevalence-errors.js";
export { fromName } from "./registry.js";
export { smooth } from "./smooth.js";
