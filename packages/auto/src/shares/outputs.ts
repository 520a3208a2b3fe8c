import type { Label, Matrix } from "@tabwise/core";
import { takeInstances } from "@tabwise/core/toolkit/collections";
import { prevalenceFromLabels, prevalenceFromProbabilities } from "@tabwise/quantify";

/** Probabilities; or, from a quantifier that was made in code, labels or decision values. */
export type Outputs = Label[] | Matrix | Float64Array;

export function naiveCount(outputs: Outputs, classes: readonly Label[]): Float64Array {
  if (Array.isArray(outputs)) return prevalenceFromLabels(outputs, classes);
  if (!(outputs instanceof Float64Array)) return prevalenceFromProbabilities(outputs, { binarize: true });
  return prevalenceFromLabels(
    Array.from(outputs, (score) => score > 0),
    [false, true],
  );
}

export function takeOutputs(outputs: Outputs, rows: Int32Array): Outputs {
  return outputs instanceof Float64Array
    ? Float64Array.from(rows, (row) => outputs[row])
    : takeInstances(outputs, rows);
}
