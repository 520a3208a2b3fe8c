import { Matrix } from "@tabwise/core";
import { takeRows } from "@tabwise/core/toolkit";
import { passes, rowArgmax, type Softmax, softmax } from "@tabwise/tensor/toolkit";
import type { PredictionInput } from "./types.js";

/** The logit of a zero probability: the logarithm of the least normal float32, as in probmetrics. */
export const LEAST_LOGIT = -126 * Math.LN2;

const LARGEST_LOGIT = 1e30;

export type ScoreForm = "probabilities" | "logits";

/** Lets scores pass through the public interface, from a wrapper to the calibrator in it, without losing work. */
const handedOut = /* @__PURE__ */ new WeakMap<object, Scores>();

/** Checked predictions. Each other form is computed once, when first needed. Never write to any of them. */
export class Scores {
  readonly form: ScoreForm;
  /** The values in the given form, with a column for every class. */
  readonly given: Matrix;
  readonly rows: number;
  readonly classCount: number;
  #softmax?: Softmax;
  #logits?: Matrix;
  #winners?: Int32Array;

  constructor(form: ScoreForm, given: Matrix) {
    this.form = form;
    this.given = given;
    this.rows = given.rows;
    this.classCount = given.columns;
  }

  /** The scores behind a value that {@link asInput} made. */
  static behind(value: object): Scores | undefined {
    return handedOut.get(value);
  }

  asInput(): PredictionInput {
    const values = new Matrix(this.given.data, this.rows, this.classCount);
    handedOut.set(values, this);
    return this.form === "logits" ? { logits: values } : { probabilities: values };
  }

  get softmax(): Softmax {
    this.#softmax ??= softmax(this.logits);
    return this.#softmax;
  }

  get probabilities(): Matrix {
    return this.form === "probabilities" ? this.given : this.softmax.probabilities;
  }

  /** Given logits may hold -Infinity. */
  get logits(): Matrix {
    this.#logits ??= this.form === "logits" ? this.given : this.logProbabilities(LEAST_LOGIT);
    return this.#logits;
  }

  /** The predicted column of each row. */
  get winners(): Int32Array {
    this.#winners ??= rowArgmax(this.given);
    return this.#winners;
  }

  /** A new matrix of ln p, none below `floor`. */
  logProbabilities(floor: number): Matrix {
    const { rows, classCount, given } = this;
    if (this.form === "probabilities")
      return new Matrix(passes().flooredLog(given.data, floor), rows, classCount);
    const { peaks, totals } = this.softmax;
    const result = new Float64Array(given.data.length);
    for (let row = 0, at = 0; row < rows; row++) {
      const logTotal = Math.log(totals[row]);
      for (const end = at + classCount; at < end; at++) {
        result[at] = Math.max(floor, given.data[at] - peaks[row] - logTotal);
      }
    }
    return new Matrix(result, rows, classCount);
  }

  /** Logits that are safe to multiply and add. -Infinity becomes its row's lowest, and as unlikely as p = 0. */
  finiteLogits(): Matrix {
    const { data, rows, columns } = this.logits;
    if (data.every((logit) => Math.abs(logit) <= LARGEST_LOGIT)) return this.logits;
    const result = new Float64Array(data.length);
    for (let start = 0; start < data.length; start += columns) {
      const row = data.subarray(start, start + columns);
      const finite = row.filter(Number.isFinite).sort();
      const lowest = Math.min(finite[0], finite[finite.length - 1] + LEAST_LOGIT);
      for (let k = 0; k < columns; k++) {
        result[start + k] = Math.min(LARGEST_LOGIT, Math.max(-LARGEST_LOGIT, lowest, row[k]));
      }
    }
    return new Matrix(result, rows, columns);
  }

  takeRows(rows: Int32Array): Scores {
    return new Scores(this.form, takeRows(this.given, rows));
  }

  /** The distribution over these columns alone. A row with no mass in them becomes uniform. */
  takeClasses(classes: readonly number[]): Scores {
    if (classes.length === this.classCount) return this;
    const { rows, classCount, form, given } = this;
    const result = new Float64Array(rows * classes.length);
    for (let row = 0; row < rows; row++) {
      const start = row * classes.length;
      let total = 0;
      for (let k = 0; k < classes.length; k++) {
        const value = given.data[row * classCount + classes[k]];
        result[start + k] = value;
        total += form === "logits" ? Number(value > Number.NEGATIVE_INFINITY) : value;
      }
      if (total === 0) result.fill(1 / classes.length, start, start + classes.length);
      else if (form === "probabilities") for (let k = 0; k < classes.length; k++) result[start + k] /= total;
    }
    return new Scores(form, new Matrix(result, rows, classes.length));
  }
}

export function columnOf({ data, rows, columns }: Matrix, column: number): Float64Array {
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) values[row] = data[row * columns + column];
  return values;
}

/** The rows (1 − p, p). */
export function binaryProbabilities(second: Float64Array): Matrix {
  const data = new Float64Array(2 * second.length);
  for (let row = 0; row < second.length; row++) {
    data[2 * row] = 1 - second[row];
    data[2 * row + 1] = second[row];
  }
  return new Matrix(data, second.length, 2);
}

/** The second logit minus the first, of two classes. */
export function logitGaps({ data, rows }: Matrix): Float64Array {
  const gaps = new Float64Array(rows);
  for (let row = 0; row < rows; row++) gaps[row] = data[2 * row + 1] - data[2 * row];
  return gaps;
}
