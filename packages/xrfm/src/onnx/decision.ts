import type { Label } from "@tabwise/core";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import type { DecisionRule } from "../ensemble/decision.js";

/** What `meritsOf` computes, up to an order. */
export function emitMerits(probabilities: Value, rule: DecisionRule, classes: readonly Label[]): Value {
  const { graph } = probabilities;
  const count = classes.length;
  if ("costs" in rule) return probabilities.matmul(graph.numbers(rule.costs.flat(), [count, count])).neg();
  const isPositive = graph.numbers(classes.map((label) => Number(label === rule.positive)));
  const isBelow = probabilities.neg().above(-rule.threshold).cast("float64");
  return probabilities.add(isBelow.from(0.5).mul(4).mul(isPositive));
}
