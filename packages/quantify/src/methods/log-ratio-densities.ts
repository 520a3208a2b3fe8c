// KDEyML's densities in Aitchison's (1986) geometry.
import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { type Aggregator, outputsByClass, type Validation } from "../aggregative/aggregator.js";
import { centredLogs } from "../numeric/simplex.js";
import { rowsByClass } from "../numeric/vectors.js";
import { rowView } from "../vector-input.js";
import { Density, type KDEyBandwidth } from "./densities.js";

const SMOOTHING = 1e-12;
/** Of a row's largest density. It keeps every mixture's likelihood positive. */
const FLOOR = 1e-100;

/** Shrinking the probabilities narrows the kernel by as much. Stretching the points instead has the same effect. */
function logRatios(outputs: Matrix, shrinkage: number): Matrix {
  const points = zeros(outputs.rows, outputs.columns);
  const added = shrinkage / outputs.columns + SMOOTHING;
  for (let row = 0; row < outputs.rows; row++) {
    const logs = centredLogs(
      rowView(outputs, row).map((probability) => (1 - shrinkage) * probability + added),
    );
    rowView(points, row).set(logs.map((log) => log / (1 - shrinkage)));
  }
  return points;
}

/** Each row's densities under the classes, divided by their largest. Far from all centres, the plain ones would underflow. */
export function logRatioDensities(
  validation: Validation,
  bandwidth: KDEyBandwidth,
  shrinkage: number,
): Required<Pick<Aggregator, "prepare" | "leaveOneOut">> {
  const { labels, classes } = validation;
  const centres = logRatios(validation.outputs, shrinkage);
  const densities = outputsByClass({ outputs: centres, labels, classes }).map(
    (own) => new Density(own.rows > 0 ? own : zeros(1, classes.length), bandwidth),
  );
  /** `leftOut(row, k)` is the centre of class k that does not count for the row. */
  const fill = (table: Matrix, points: Matrix, leftOut?: (row: number, k: number) => number): Matrix => {
    for (let row = 0; row < points.rows; row++) {
      const logs = densities.map((density, k) => density.logAt(rowView(points, row), leftOut?.(row, k)));
      const peak = Math.max(...logs);
      rowView(table, row).set(logs.map((log) => Math.exp(log - peak) + FLOOR));
    }
    return table;
  };
  return {
    prepare: (outputs) => fill(zeros(outputs.rows, classes.length), logRatios(outputs, shrinkage)),
    leaveOneOut(table): void {
      const places = new Int32Array(labels.length);
      for (const rows of rowsByClass(labels, classes.length))
        for (const [place, row] of rows.entries()) places[row] = place;
      fill(table, centres, (row, k) => (labels[row] === k ? places[row] : -1));
    },
  };
}
