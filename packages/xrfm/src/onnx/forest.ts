import { TabwiseError } from "@tabwise/core";
import { describe, zeros } from "@tabwise/core/toolkit";
import { specOf } from "@tabwise/kernels/internal";
import { type Coding, classScores, type Leaf, leastProbability, outputCount } from "@tabwise/rfm/internal";
import { identity } from "@tabwise/tensor/toolkit";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { match } from "ts-pattern";
import type { XRFMModel } from "../model/xrfm-model.js";
import { matrixOf, normalise, pickColumns, sideBySide, sigmoid, withComplement } from "./algebra.js";
import { emitLeaf } from "./leaf.js";
import { emitRouting } from "./routing.js";

/** What `classScores` does. */
function emitClassScores(outputs: Value, coding: Exclude<Coding, { kind: "regression" }>): Value {
  const { graph } = outputs;
  const { kind, prior } = coding;
  return match(kind)
    .with("logistic", () => withComplement(sigmoid(outputs)))
    .with("zero_one", () => (prior.length === 2 ? withComplement(outputs) : outputs))
    .with("prevalence", () => {
      const contrasts = classScores(
        { kind, prior: zeros(1, prior.length).data },
        identity(outputCount(coding)),
      );
      return outputs.matmul(matrixOf(graph, contrasts)).add(graph.numbers(prior));
    })
    .exhaustive();
}

/** What `decode` does. Probabilities have the scores that they came from beside them. */
function emitDecoding(outputs: Value, coding: Coding): Value {
  const { graph } = outputs;
  if (coding.kind === "regression") {
    const { scales, skew } = coding;
    const values = outputs
      .mul(graph.numbers(scales.map(({ deviation }) => deviation)))
      .add(graph.numbers(scales.map(({ mean }) => mean)));
    if (!skew) return values;
    const held = values.apply("Clip", [skew.low, skew.high]);
    return (skew.kind === "sqrt" ? held.mul(held) : held.exp()).mul(skew.factor).add(skew.origin);
  }
  const scores = emitClassScores(outputs, coding);
  const least = leastProbability(coding);
  return sideBySide([normalise(scores.apply("Clip", [least, 1 - least])), scores]);
}

/** Adds `evaluate` of the rows that have a weight, times that weight, to their rows of `total`. */
function addVisits(total: Value, X: Value, weights: Value, evaluate: (rows: Value) => Value): Value {
  const { graph } = X;
  const rows = graph.node("NonZero", [weights.above(0)], "int64").gather(graph.scalar(0, "int64"));
  // One round or none, so that a leaf that no row visits costs nothing.
  const [sum] = graph.loop(rows.size(0).atMost(1), [total], (_, [before]) => {
    const after = before.gather(rows).add(evaluate(X.gather(rows)).mul(weights.gather(rows)));
    return { carried: [before.apply("ScatterND", [rows.unsqueeze(1), after])] };
  });
  return sum;
}

export interface EmittedPrediction {
  readonly values: Value;
  /** For classes, the scores before clamping. */
  readonly scores: Value;
}

/** What `Forest.predict` does. */
export function emitForest(
  X: Value,
  { forest, layout, temperature, settings }: XRFMModel,
): EmittedPrediction {
  if (typeof settings.kernel !== "string") {
    throw new TabwiseError(
      "INVALID_OPTION",
      `toOnnx: the kernel ${describe(settings.kernel.name)} is your own code, which an ONNX file cannot hold. Fit with a kernel that has a name, such as "l2".`,
    );
  }
  const { trees, coding } = forest;
  const evaluate = (leaf: Leaf, rows: Value): Value =>
    emitDecoding(emitLeaf(rows, specOf(settings), layout, leaf.state), coding);
  const width = coding.kind === "regression" ? coding.scales.length : 2 * coding.prior.length;
  let total = X.graph.filled([X.size(0), width], 0);
  for (const { nodes, leaves } of trees) {
    if (leaves.length === 1) {
      total = total.add(evaluate(leaves[0], X).mul(1 / trees.length));
      continue;
    }
    const weights = emitRouting(X, nodes, temperature, settings).div(trees.length);
    for (const [index, leaf] of leaves.entries())
      total = addVisits(total, X, pickColumns(weights, [index]), (rows) => evaluate(leaf, rows));
  }
  if (coding.kind === "regression") return { values: total, scores: total };
  return { values: total.slice(0, width / 2, 1), scores: total.slice(width / 2, width, 1) };
}
