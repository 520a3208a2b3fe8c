import type { Matrix } from "@tabwise/core";
import type { Aggregator, Validation } from "../aggregative/aggregator.js";
import { optionIgnored } from "../messages.js";
import { type OrderedOptions, positionsInOrder, roughnessMatrix } from "./roughness.js";
import { adaptiveSmoother, type BatchLoss } from "./strength.js";

/** `plain`, with the roughness of the shares added to the loss that it minimises. `lossOn` takes prepared rows. */
export function smoothed(
  kind: string,
  { tau = 0, order, seed }: OrderedOptions & { readonly seed?: number },
  validation: Validation,
  plain: Aggregator,
  lossOn: (rows: Matrix) => BatchLoss,
): Aggregator {
  const { classes, warn } = validation;
  if (tau === 0 && order === undefined) return plain;
  const positions = positionsInOrder(kind, classes, order);
  if (tau === 0) return plain;
  if (classes.length === 2) {
    warn(optionIgnored(kind, "tau", "two classes have none between them"));
    return plain;
  }
  const prepare = plain.prepare?.bind(plain);
  const roughness = roughnessMatrix(positions);
  const penalty = roughness.map((entry) => entry * Number(tau));
  const estimate =
    tau === "auto"
      ? adaptiveSmoother(
          { ...validation, outputs: prepare?.(validation.outputs) ?? validation.outputs },
          { positions, roughness, lossOn, seed },
        )
      : (rows: Matrix): Float64Array => lossOn(rows).minimise(penalty);
  return { prepare, estimate, unsmoothed: plain };
}
