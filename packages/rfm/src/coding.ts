import { Matrix, TabwiseError } from "@tabwise/core";
import { copyMatrix, type Field, zeros } from "@tabwise/core/toolkit";
import { fitScale, readScale, type Scale } from "@tabwise/core/toolkit/columns";
import { takeColumns } from "@tabwise/kernels/internal";
import type { MetricTask } from "@tabwise/metrics";
import { sigmoid } from "@tabwise/tensor/toolkit";
import { match } from "ts-pattern";
import { oneHot } from "./one-hot.js";
import type { LeafSettings } from "./options.js";
import type { Sample } from "./sample.js";
import { readSkew, type Skew, straightened, unstraightened } from "./skew.js";

/** How targets become what the solver fits, and how outputs become predictions. Class targets are one column of indexes. */
export type Coding =
  | { readonly kind: "regression"; readonly scales: readonly Scale[]; readonly skew?: Skew }
  | { readonly kind: "zero_one" | "prevalence" | "logistic"; readonly prior: Float64Array };

type Truth = Omit<Sample, "X">;

type ClassCoding = Extract<Coding, { prior: Float64Array }>;

const LEAST_PROBABILITY = 1e-3;
const LEAST_LOGISTIC_PROBABILITY = 1e-10;
const MOST_CLASSES = 1000;

function mapEntries(
  { data, rows, columns }: Matrix,
  convert: (value: number, column: number) => number,
): Matrix {
  const result = zeros(rows, columns);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, at++) result.data[at] = convert(data[at], column);
  }
  return result;
}

/** Helmert's orthonormal basis of the vectors that sum to zero, as columns. */
function contrasts(classCount: number): Matrix {
  const basis = zeros(classCount, classCount - 1);
  for (let j = 1; j < classCount; j++) {
    for (let i = 0; i <= j; i++)
      basis.data[i * basis.columns + j - 1] = (i < j ? -1 : j) / Math.sqrt(j * (j + 1));
  }
  return basis;
}

/** (one-hot - prior) · contrasts, without the product's cost in the square of the classes. */
function prevalenceCodes({ data: labels, rows }: Matrix, prior: Float64Array): Matrix {
  const width = prior.length - 1;
  const codes = zeros(rows, width);
  for (let j = 1, before = prior[0]; j <= width; before += prior[j++]) {
    const length = Math.sqrt(j * (j + 1));
    const centre = j * prior[j] - before;
    for (let row = 0; row < rows; row++)
      codes.data[row * width + j - 1] =
        ((labels[row] < j ? -1 : labels[row] === j ? j : 0) - centre) / length;
  }
  return codes;
}

/** outputs · contrastsᵀ + prior, likewise. */
function prevalenceScores({ data, rows, columns }: Matrix, prior: Float64Array): Matrix {
  const scores = zeros(rows, prior.length);
  const scales = prior.map((_, j) => j && 1 / Math.sqrt(j * (j + 1)));
  for (let row = 0; row < rows; row++) {
    for (let j = columns, later = 0; j >= 0; j--) {
      const own = j > 0 ? data[row * columns + j - 1] * scales[j] : 0;
      scores.data[row * prior.length + j] = j * own - later + prior[j];
      later += own;
    }
  }
  return scores;
}

/** `skew` is for a single output, and is undone before it is standardised. */
export function regressionCoding(
  { truth: given, weights }: Truth,
  standardised: boolean,
  skew?: Skew,
): Coding {
  const targets = skew ? mapEntries(given, (value) => straightened(skew, value)) : given;
  const scales = Array.from({ length: targets.columns }, (_, output): Scale => {
    if (!standardised) return { mean: 0, deviation: 1 };
    const { mean, deviation } = fitScale(takeColumns(targets, [output]).data, weights);
    return { mean, deviation: deviation || 1 };
  });
  return { kind: "regression", scales, skew };
}

export function classCoding(
  { truth: labels, weights }: Truth,
  classCount: number,
  { solver, classificationMode }: LeafSettings,
): Coding {
  if (classCount > MOST_CLASSES) {
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      `y has ${classCount} classes, and the limit is ${MOST_CLASSES}. If it is a quantity, fit a regression.`,
    );
  }
  if (solver === "log_reg" && classCount !== 2) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `The solver "log_reg" is for two classes, but y has ${classCount}. Use solver "auto".`,
    );
  }
  const counts = new Float64Array(classCount);
  for (const [row, label] of labels.data.entries()) counts[label] += weights?.[row] ?? 1;
  const total = counts.reduce((sum, count) => sum + count, 0);
  return {
    kind: solver === "log_reg" ? "logistic" : classificationMode,
    prior: counts.map((count) => count / total),
  };
}

export const taskOf = ({ kind }: Coding): MetricTask => (kind === "regression" ? kind : "classification");

export function outputCount(coding: Coding): number {
  if (coding.kind === "regression") return coding.scales.length;
  return coding.kind === "zero_one" && coding.prior.length > 2
    ? coding.prior.length
    : coding.prior.length - 1;
}

export function encode(coding: Coding, truth: Matrix): Matrix {
  return match(coding)
    .with({ kind: "regression" }, ({ scales, skew }) =>
      mapEntries(
        truth,
        (value, j) => ((skew ? straightened(skew, value) : value) - scales[j].mean) / scales[j].deviation,
      ),
    )
    .with({ kind: "prevalence" }, ({ prior }) => prevalenceCodes(truth, prior))
    .with({ kind: "zero_one" }, { kind: "logistic" }, ({ prior }) =>
      prior.length === 2 ? truth : oneHot(truth.data, prior.length),
    )
    .exhaustive();
}

/** Probabilities before they are clamped, with a column for each class. */
export function classScores({ kind, prior }: ClassCoding, outputs: Matrix): Matrix {
  if (kind === "prevalence") {
    return prevalenceScores(outputs, prior);
  }
  if (prior.length > 2) return outputs;
  const scores = zeros(outputs.rows, 2);
  for (let row = 0; row < outputs.rows; row++) {
    const positive = kind === "logistic" ? sigmoid(outputs.data[row]) : outputs.data[row];
    scores.data[2 * row] = 1 - positive;
    scores.data[2 * row + 1] = positive;
  }
  return scores;
}

/** Scores are clamped this far inside 0 and 1. */
export const leastProbability = ({ kind }: ClassCoding): number =>
  kind === "logistic" ? LEAST_LOGISTIC_PROBABILITY : LEAST_PROBABILITY;

/** Predictions in the targets' units, or probabilities. */
export function decode(coding: Coding, outputs: Matrix): Matrix {
  if (coding.kind === "regression") {
    const { scales, skew } = coding;
    const values = mapEntries(outputs, (value, j) => value * scales[j].deviation + scales[j].mean);
    return skew ? mapEntries(values, (value) => unstraightened(skew, value)) : values;
  }
  const least = leastProbability(coding);
  const result = copyMatrix(classScores(coding, outputs));
  const { data, columns } = result;
  for (let start = 0; start < data.length; start += columns) {
    let total = 0;
    for (let at = start; at < start + columns; at++) {
      data[at] = Math.min(1 - least, Math.max(least, data[at]));
      total += data[at];
    }
    for (let k = 0; k < columns; k++) data[start + k] /= total;
  }
  return result;
}

/** The slope of each quantity that a user sees by each output: of the predictions, the class scores, or for two classes the second's. */
export function outputSlopes(coding: Coding): Matrix {
  const size = outputCount(coding);
  if (coding.kind === "prevalence") return size === 1 ? Matrix.from([[Math.SQRT1_2]]) : contrasts(size + 1);
  const slopes = zeros(size, size);
  for (let j = 0; j < size; j++)
    slopes.data[j * size + j] = coding.kind === "regression" ? coding.scales[j].deviation : 1;
  return slopes;
}

export function readCoding(field: Field): Coding {
  const kind = field.get("kind").oneOf(["regression", "zero_one", "prevalence", "logistic"]);
  const skew = field.get("skew").optional();
  const coding: Coding =
    kind === "regression"
      ? { kind, scales: field.get("scales").list(readScale), skew: skew && readSkew(skew) }
      : { kind, prior: field.get("prior").vector(kind === "logistic" ? 2 : undefined) };
  if (outputCount(coding) < 1 || (coding.kind !== "regression" && coding.prior.length > MOST_CLASSES)) {
    throw field.invalid("a valid coding of the targets");
  }
  return coding;
}
