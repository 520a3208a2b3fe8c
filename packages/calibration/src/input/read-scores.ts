import { Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { describe, isList, isMatrix, isObject, toMatrix, unknownName, zeros } from "@tabwise/core/toolkit";
import { binaryProbabilities, Scores } from "./scores.js";
import type { ClassScores, PredictionInput } from "./types.js";

/** Wide enough for float32, and for probabilities that were written down with four decimals. */
const SUM_TOLERANCE = 1e-3;

/** Refuses anything but an object with these fields, so that a misspelt one is not ignored. */
export function assertFields(input: unknown, fields: readonly string[]): void {
  if (!isObject(input) || isList(input) || isMatrix(input)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The input must be an object such as { ${fields.slice(0, 2).join(", ")} }, but it is ${describe(input)}.`,
    );
  }
  const stray = Object.keys(input).find((name) => input[name] !== undefined && !fields.includes(name));
  if (stray !== undefined) throw unknownName("input field", stray, fields, "INVALID_INPUT");
}

/** Reads rows of numbers, or a vector as one column. The result may share the caller's array. */
export function readColumns(name: string, input: MatrixLike | ArrayLike<number>): Matrix {
  if (!isList(input) || isList(input[0])) return toMatrix(name, input as MatrixLike);
  const values = new Float64Array(input.length);
  for (let row = 0; row < values.length; row++) {
    const value: unknown = input[row];
    if (typeof value !== "number") {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} has ${describe(value)} at row ${row}, where a number belongs.`,
      );
    }
    values[row] = value;
  }
  return new Matrix(values, values.length, 1);
}

function badCell(name: string, { data, columns }: Matrix, at: number, advice: string): TabwiseError {
  const place = `row ${Math.floor(at / columns)}${columns > 1 ? `, column ${at % columns}` : ""}`;
  return Number.isFinite(data[at])
    ? new TabwiseError("INVALID_INPUT", `${name} has ${data[at]} at ${place}. ${advice}`)
    : new TabwiseError("NON_FINITE", `${name} has ${data[at]} at ${place}. Correct or drop that row.`);
}

/** A single column stands for two classes, so it has no sum to check. */
export function assertDistributions(name: string, matrix: Matrix, advice: string): void {
  const { data, rows, columns } = matrix;
  for (let row = 0, at = 0; row < rows; row++) {
    let total = 0;
    for (const end = at + columns; at < end; at++) {
      const value = data[at];
      if (!(value >= 0 && value <= 1)) {
        throw badCell(name, matrix, at, `A probability is between 0 and 1. ${advice}`);
      }
      total += value;
    }
    if (columns > 1 && Math.abs(total - 1) > SUM_TOLERANCE) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} sums to ${Number(total.toPrecision(6))} at row ${row}, not to 1. ${advice}`,
      );
    }
  }
}

function assertLogits(logits: Matrix): void {
  const { data, rows, columns } = logits;
  for (let row = 0, at = 0; row < rows; row++) {
    const start = at;
    let total = 0;
    for (const end = at + columns; at < end; at++) total += data[at];
    if (Number.isFinite(total)) continue;
    const values = data.subarray(start, at);
    const bad = values.findIndex((value) => !(value < Number.POSITIVE_INFINITY));
    if (bad >= 0) throw badCell("logits", logits, start + bad, "");
    if (!values.some(Number.isFinite)) {
      throw new TabwiseError(
        "NON_FINITE",
        `logits has only -Infinity at row ${row}, so no class is possible.`,
      );
    }
  }
}

function binaryLogits(column: Matrix): Matrix {
  const data = new Float64Array(2 * column.rows);
  for (let row = 0; row < column.rows; row++) {
    const logit = column.data[row];
    if (Number.isNaN(logit)) throw badCell("logits", column, row, "");
    if (logit === Number.POSITIVE_INFINITY) data[2 * row] = Number.NEGATIVE_INFINITY;
    else data[2 * row + 1] = logit;
  }
  return new Matrix(data, column.rows, 2);
}

/** Checks the predictions of an input. An empty list has no width of its own, and takes `emptyWidth`. */
export function readScores({ probabilities, logits }: PredictionInput, emptyWidth = 2): Scores {
  if ((probabilities === undefined) === (logits === undefined)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Pass either probabilities or logits; the input has ${logits === undefined ? "neither" : "both"}.`,
    );
  }
  const form = logits === undefined ? "probabilities" : "logits";
  const given = (form === "logits" ? logits : probabilities) as ClassScores;
  const known = Scores.behind(given);
  if (known?.form === form) return known;
  if (isList(given) && given.length === 0) return new Scores(form, zeros(0, emptyWidth));
  const values = readColumns(form, given);
  if (values.columns === 0) {
    throw new TabwiseError("SHAPE_MISMATCH", `${form} has no columns. Give it one for each class.`);
  }
  if (form === "probabilities") {
    assertDistributions(form, values, "Normalise the rows, or pass raw scores as logits.");
    return new Scores(form, values.columns === 1 ? binaryProbabilities(values.data) : values);
  }
  if (values.columns === 1) return new Scores(form, binaryLogits(values));
  assertLogits(values);
  return new Scores(form, values);
}
