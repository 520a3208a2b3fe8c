import { readFileSync } from "node:fs";
import { Matrix, Rng, TabwiseError } from "@tabwise/core";
import { expect } from "vitest";

export const fixturePath = (name) => new URL(`fixtures/${name}`, import.meta.url);
export const readJson = (name) => JSON.parse(readFileSync(fixturePath(name), "utf8"));

export const cases = readJson("cases.json");

export const BINARY_NAMES = ["beta", "linear-scaling", "affine-scaling", "quadratic-scaling"];
export const GENERAL_NAMES = [
  ...["temp-scaling", "ts-mix", "platt", "platt-logits", "sigmoid", "isotonic", "isotonic-mix", "cir"],
  ...["ivap", "ivap-ovr", "ivap-ovo", "isotonic-ovo", "beta-ovr", "quadratic-scaling-ovo-mix"],
  ...["dircal", "dircal-cv", "vector-scaling", "matrix-scaling", "svs", "sms", "logistic", "logistic-mix"],
  ...["ts", "bcts", "nbvs", "vs", "ets", "histogram"],
];

export function largestGap(found, expected) {
  const flat = (values) => (values instanceof Matrix ? [...values.data] : [...values].flat());
  const [a, b] = [flat(found), flat(expected)];
  expect(a.length).toBe(b.length);
  return Math.max(...a.map((value, i) => Math.abs(value - b[i])));
}

export function softmaxRow(logits) {
  const weights = logits.map((logit) => Math.exp(logit - Math.max(...logits)));
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

export const argmax = (row) => row.indexOf(Math.max(...row));

export function logLoss(probabilities, labels) {
  const costs = labels.map((label, row) => -Math.log(Math.max(2 ** -126, probabilities.get(row, label))));
  return costs.reduce((sum, cost) => sum + cost) / labels.length;
}

/** Labels drawn from the softmax of logits, which are then multiplied by `boost`. */
export function overconfident(rows, classes, boost, seed = 0) {
  const rng = new Rng(seed);
  const truth = Array.from({ length: rows }, () => Array.from({ length: classes }, () => 1.5 * rng.normal()));
  return {
    labels: truth.map((row) => argmax(row.map((logit) => logit - Math.log(-Math.log(rng.uniform()))))),
    logits: truth.map((row) => row.map((logit) => boost * logit)),
  };
}

export function expectError(action, code, message) {
  let error: unknown;
  try {
    action();
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(TabwiseError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
}
