import { columnOf } from "@tabwise/calibration/internal";
import { Matrix } from "@tabwise/core";
import { checkValue, rule } from "@tabwise/core/toolkit";
import { defineMetric, defineRowMetric, undefinedMetric } from "./define.js";
import type { Metric, RowMetric } from "./metric.js";
import { type RegressionSample, shared, weightedMean } from "./sample.js";

// The squares of 1e200 and of 1e-200 are out of range, although their root mean square is not. So differences are
// taken of halves, and measured in a power of two near the largest of them. Both steps are exact.

type Order = 1 | 2;

/** The mean of each row's sizes, or of their squares, in this unit. */
function rowMeans({ data, rows, columns }: Matrix, order: Order, unit: number): Float64Array {
  const means = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++) {
    let sum = 0;
    for (const end = at + columns; at < end; at++) {
      const size = Math.abs(data[at] / unit);
      sum += order === 1 ? size : size * size;
    }
    means[row] = sum / columns;
  }
  return means;
}

function unitOf({ data, rows, columns }: Matrix, weights?: Float64Array): number {
  let largest = Number.MIN_VALUE;
  for (let row = 0; row < rows; row++) {
    if (weights?.[row] === 0) continue;
    for (let at = row * columns; at < (row + 1) * columns; at++)
      largest = Math.max(largest, Math.abs(data[at]));
  }
  return 2 ** Math.min(1023, Math.floor(Math.log2(largest)));
}

/** The mean size of the cells, or their root mean square. */
function typicalSize(cells: Matrix, order: Order, weights?: Float64Array): number {
  const unit = unitOf(cells, weights);
  const mean = weightedMean(rowMeans(cells, order, unit), weights);
  return unit * (order === 1 ? mean : Math.sqrt(mean));
}

function halfErrors(sample: RegressionSample): Matrix {
  return shared(sample, halfErrors, () => {
    const { targets, predictions } = sample;
    const halves = new Float64Array(targets.data.length);
    for (let at = 0; at < halves.length; at++) halves[at] = predictions.data[at] / 2 - targets.data[at] / 2;
    return new Matrix(halves, targets.rows, targets.columns);
  });
}

function median(values: Float64Array, weights?: Float64Array): number {
  if (!weights) return values.toSorted()[values.length >>> 1];
  const order = Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  let remaining = weights.reduce((sum, weight) => sum + weight, 0) / 2;
  let position = 0;
  for (; position < order.length - 1 && weights[order[position]] < remaining; position++) {
    remaining -= weights[order[position]];
  }
  return values[order[position]];
}

/** Half the errors of each output's best constant: its median for order 1, and its mean for order 2. */
function halfDeviations({ targets, weights }: RegressionSample, order: Order): Matrix {
  const { rows, columns } = targets;
  const halves = new Float64Array(rows * columns);
  // Measured from one of the values, so that a constant column gives exactly 0.
  const origin = weights?.findIndex((weight) => weight > 0) ?? 0;
  for (let column = 0; column < columns; column++) {
    const offsets = columnOf(targets, column).map((value, _, all) => value / 2 - all[origin] / 2);
    const centre = (order === 1 ? median : weightedMean)(offsets, weights);
    for (let row = 0; row < rows; row++) halves[row * columns + column] = offsets[row] - centre;
  }
  return new Matrix(halves, rows, columns);
}

/** The error, divided by that of the best constant. */
function relativeError(name: string, sample: RegressionSample, order: Order): number {
  const spread = typicalSize(halfDeviations(sample, order), order, sample.weights);
  if (spread === 0) throw undefinedMetric(name, "the targets do not vary");
  return typicalSize(halfErrors(sample), order, sample.weights) / spread;
}

/** Mean squared error, over all rows and outputs. It is Infinity where it exceeds the largest number, 1.8e308. */
export const mse: RowMetric = /* @__PURE__ */ defineMetric<RegressionSample>({
  name: "mse",
  displayName: "Mean squared error",
  shouldMaximize: false,
  task: "regression",
  rows: (sample) => rowMeans(halfErrors(sample), 2, 0.5),
  value(sample): number {
    const unit = unitOf(halfErrors(sample), sample.weights);
    return 4 * weightedMean(rowMeans(halfErrors(sample), 2, unit), sample.weights) * unit * unit;
  },
}) as RowMetric;

/** Mean absolute error, over all rows and outputs. */
export const mae: RowMetric = /* @__PURE__ */ defineMetric<RegressionSample>({
  name: "mae",
  displayName: "Mean absolute error",
  shouldMaximize: false,
  task: "regression",
  rows: (sample) => rowMeans(halfErrors(sample), 1, 0.5),
  value: (sample) => 2 * typicalSize(halfErrors(sample), 1, sample.weights),
}) as RowMetric;

function derived(name: string, displayName: string, value: (sample: RegressionSample) => number): Metric {
  return defineMetric({
    name,
    displayName,
    shouldMaximize: false,
    task: "regression",
    value,
  });
}

/** The root of {@link mse}. */
export const rmse: Metric = /* @__PURE__ */ derived(
  "rmse",
  "Root mean squared error",
  (sample) => 2 * typicalSize(halfErrors(sample), 2, sample.weights),
);

/** {@link rmse} divided by that of predicting the targets' mean. */
export const nrmse: Metric = /* @__PURE__ */ derived(
  "nrmse",
  "Normalised root mean squared error",
  (sample) => relativeError("nrmse", sample, 2),
);

/** {@link mae} divided by that of predicting the targets' median. */
export const nmae: Metric = /* @__PURE__ */ derived("nmae", "Normalised mean absolute error", (sample) =>
  relativeError("nmae", sample, 1),
);

/** The share of the targets' variance that is explained, averaged over the outputs. */
export const r2: Metric = /* @__PURE__ */ defineMetric<RegressionSample>({
  name: "r2",
  displayName: "R²",
  shouldMaximize: true,
  task: "regression",
  value(sample): number {
    const { rows, columns } = sample.targets;
    const deviations = halfDeviations(sample, 2);
    let unexplained = 0;
    for (let column = 0; column < columns; column++) {
      const [error, spread] = [halfErrors(sample), deviations].map((cells) =>
        typicalSize(new Matrix(columnOf(cells, column), rows, 1), 2, sample.weights),
      );
      if (spread === 0) {
        throw undefinedMetric("r2", `the targets${columns > 1 ? ` of column ${column}` : ""} do not vary`);
      }
      unexplained += (error / spread) ** 2;
    }
    return 1 - unexplained / columns;
  },
});

/**
 * The loss that the quantile at `level` minimises: `level` times the error where the prediction is too low, and
 * 1 − `level` times it where it is too high. At 0.5 it is half of {@link mae}.
 */
export function pinballLoss(level = 0.5): RowMetric {
  checkValue(
    "pinballLoss",
    "the level",
    level,
    rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1),
  );
  return defineRowMetric<RegressionSample>({
    name: `pinball-${level}`,
    displayName: `Pinball loss at ${level}`,
    shouldMaximize: false,
    task: "regression",
    rows(sample): Float64Array {
      const { data, rows, columns } = halfErrors(sample);
      const costs = data.map((half) => half * (half > 0 ? 1 - level : level));
      return rowMeans(new Matrix(costs, rows, columns), 1, 0.5);
    },
  });
}
