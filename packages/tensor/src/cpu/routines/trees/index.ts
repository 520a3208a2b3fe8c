export { advance, runFolds, runStep } from "./boosting.js";
export {
  type FixedField,
  FOLD,
  GROWTHS,
  type IntegerField,
  LOSSES,
  type NumberField,
  STEPS,
  type Step,
  type TreeLoss,
} from "./fold.js";
export * from "./layout.js";
export { traverse } from "./traversal.js";
