import type { Matrix } from "@tabwise/core";
import { fitScale } from "@tabwise/core/toolkit/columns";
import type { trees } from "@tabwise/tensor/internal";
import { weightedQuantile } from "./quantile.js";

/** The most outputs or classes that categories get a target statistic for. */
const MOST_SIGNALS = 8;

/** What the trees are to predict. */
export interface Goal {
  /** Absent for regression. */
  readonly classCount?: number;
  /** Of the target, in place of its mean. */
  readonly quantile?: number;
  /** For each class, the column with another model's probability of it. The scores start from their logarithms. */
  readonly startColumns?: readonly number[];
}

/** A loss, with the targets in the form that it reads. */
export interface Objective {
  readonly loss: trees.TreeLoss;
  /** The scores of a row: one for two classes. */
  readonly outputs: number;
  /** The class indexes, or the standard scores of each output. */
  readonly targets: readonly Float64Array[];
  /** For each output, what undoes the standard scores. */
  readonly centres: Float64Array;
  readonly units: Float64Array;
  readonly quantile: number;
}

export function objectiveOf({ data, rows, columns }: Matrix, { classCount, quantile }: Goal): Objective {
  if (classCount !== undefined) {
    const outputs = classCount === 2 ? 1 : classCount;
    const [centres, units] = [new Float64Array(outputs), new Float64Array(outputs).fill(1)];
    return {
      loss: classCount === 2 ? "logistic" : "softmax",
      outputs,
      targets: [data],
      centres,
      units,
      quantile: 0,
    };
  }
  const given = Array.from({ length: columns }, (_, output) =>
    new Float64Array(rows).map((_, row) => data[row * columns + output]),
  );
  const scales = given.map((values) => fitScale(values));
  // A quantile is not moved by an outlier, so neither may its centre be: the other targets would lose their digits.
  const centres = Float64Array.from(scales, ({ mean }, output) =>
    quantile === undefined ? mean : weightedQuantile(given[output].slice(), undefined, 0.5),
  );
  const units = Float64Array.from(scales, ({ deviation }) => deviation || 1);
  const targets = given.map((values, output) =>
    values.map((value) => (value / 2 - centres[output] / 2) / (units[output] / 2)),
  );
  const loss = quantile === undefined ? "squared" : "quantile";
  return { loss, outputs: columns, targets, centres, units, quantile: quantile ?? 0 };
}

/** The best constant scores for these rows. */
export function baseScores(
  { loss, outputs, targets, quantile }: Objective,
  rows: Int32Array,
  weights?: Float64Array,
): Float64Array {
  const weightOf = (row: number): number => weights?.[row] ?? 1;
  if (loss === "quantile") {
    return Float64Array.from(targets, (values) =>
      weightedQuantile(
        Float64Array.from(rows, (row) => values[row]),
        weights && Float64Array.from(rows, weightOf),
        quantile,
      ),
    );
  }
  const total = rows.reduce((sum, row) => sum + weightOf(row), 0);
  if (loss === "squared")
    return Float64Array.from(
      targets,
      (values) => rows.reduce((sum, row) => sum + weightOf(row) * values[row], 0) / total,
    );
  const counts = new Float64Array(Math.max(2, outputs));
  for (const row of rows) counts[targets[0][row]] += weightOf(row);
  // Half a row for a class that these rows lack.
  const logs = counts.map((count) => Math.log((count || 0.5) / total));
  return loss === "softmax" ? logs : Float64Array.of(logs[1] - logs[0]);
}

/** What the target statistics of categories are means of. */
export function signalsOf({ loss, outputs, targets }: Objective): Float64Array[] {
  if (loss !== "softmax") return targets.slice(0, MOST_SIGNALS);
  const counts = new Int32Array(outputs);
  for (const label of targets[0]) counts[label]++;
  return [...counts.keys()]
    .sort((a, b) => counts[b] - counts[a])
    .slice(0, MOST_SIGNALS)
    .map((chosen) => targets[0].map((label) => Number(label === chosen)));
}
