import { LEAST_LOGIT } from "@tabwise/calibration/internal";
import type { Field } from "@tabwise/core/toolkit";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { match } from "ts-pattern";
import { filledLike, matrixOf, pickColumns, sideBySide, sigmoid, withComplement } from "../algebra.js";
import { type Curve, interpolate, stepAt } from "../curves.js";
import type { EmitPart } from "./reductions.js";

// The calibrators' formulas, each from probabilities and its saved parameters.

const BETA_MARGIN = 2 ** -23;

export const logitsOf = (probabilities: Value, floor = LEAST_LOGIT): Value =>
  probabilities.log().atLeast(floor);

export const softmax = (logits: Value): Value => logits.apply("Softmax", [], { axis: 1 });

export const mixWithUniform = (probabilities: Value, share: number, classCount: number): Value =>
  probabilities.mul(1 - share).add(share / classCount);

export function logOddsOf(probabilities: Value): Value {
  const logits = logitsOf(probabilities);
  return pickColumns(logits, [1]).sub(pickColumns(logits, [0]));
}

export function linearMap(map: Field, features: Value): Value {
  const { graph } = features;
  const weights = map.get("weights").matrix();
  const scaled =
    weights.rows === 1
      ? features.mul(matrixOf(graph, weights))
      : features.apply("Gemm", [matrixOf(graph, weights)], { transB: 1 });
  return softmax(scaled.add(graph.numbers(map.get("bias").vector())));
}

export function structuredMap(fit: Field, probabilities: Value, classCount: number): Value {
  const tempered = softmax(logitsOf(probabilities).mul(fit.get("inverseTemperature").number()));
  return linearMap(fit, logitsOf(mixWithUniform(tempered, fit.get("uniformShare").number(), classCount)));
}

function logistic(features: readonly Value[], weights: Float64Array): Value {
  const logOdds = sideBySide(features).matmul(features[0].graph.numbers(weights, [weights.length, 1]));
  return sideBySide([sigmoid(logOdds.neg()), sigmoid(logOdds)]);
}

/** The number of weights tells the type: linear, affine or quadratic. */
export function binaryScaling(fit: Field, probabilities: Value): Value {
  const weights = fit.vector();
  const t = logOddsOf(probabilities);
  return logistic(
    weights.length === 1 ? [t] : [filledLike(t, 1), t, t.mul(t)].slice(0, weights.length),
    weights,
  );
}

export function betaMap(fit: Field, probabilities: Value, form: "abm" | "am" | "ab" | "a"): Value {
  const p = pickColumns(probabilities, [1]).apply("Clip", [BETA_MARGIN, 1 - BETA_MARGIN]);
  const [one, rising, falling] = [filledLike(p, 1), p.log(), p.from(1).log().neg()];
  const features = match(form)
    .with("abm", () => [one, rising, falling])
    .with("am", () => [one, rising.add(falling)])
    .with("ab", () => [rising.add(Math.LN2), falling.sub(Math.LN2)])
    .with("a", () => [rising.add(falling)])
    .exhaustive();
  return logistic(features, fit.vector());
}

/** The logits; of two classes, their difference in the second column. */
export const decisionValues = (probabilities: Value, classCount: number): Value =>
  classCount === 2 ? withComplement(logOddsOf(probabilities)) : logitsOf(probabilities);

const curveOf = (field: Field): Curve => ({ x: field.get("x").vector(), y: field.get("y").vector() });

export const curvePart: EmitPart = (part, scores) => interpolate([curveOf(part)], scores);

export const sigmoidPart: EmitPart = (part, scores) => {
  const [centre, slope, intercept] = ["centre", "slope", "intercept"].map((name) => part.get(name).number());
  return sigmoid(scores.sub(centre).mul(slope).add(intercept));
};

export const vennAbersPart: EmitPart = (part, scores) => {
  const low = stepAt([curveOf(part.get("ifNegative"))], scores, "atMost");
  const high = stepAt([curveOf(part.get("ifPositive"))], scores, "below");
  return high.div(low.from(1).add(high));
};
