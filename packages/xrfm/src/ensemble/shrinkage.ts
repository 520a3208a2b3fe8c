import type { Field } from "@tabwise/core/toolkit";
import type { Outcomes } from "@tabwise/search";
import { effectiveCount } from "./blocks.js";
import { constantOf } from "./validation.js";

// On few rows a calibrator learns mostly noise, and so may the model. Each is then trusted as far as the rows bear it out.

/** How much of each probability comes from where. With the sum of `constant`, they make 1. */
export type Shrinkage = {
  readonly calibrated: number;
  readonly raw: number;
  readonly constant: Float64Array;
};

/** With this many rows outside the largest class, the calibrator counts for half. */
const ROWS_FOR_HALF_TRUST = 40;
const ROWS_FOR_FULL_TRUST = 120;
/** Before any rows are seen, the share of a model's departure from the class shares that is expected to be real. */
const EXPECTED_SLOPE = 0.4;
const SLOPE_DEVIATION = 0.3;
/** Added to the count of each class. */
const PRIOR_ROWS = 2;

/** The slope of the truth on the predictions, both less the class shares, as the mean of a normal posterior. */
function slopeOf({ truth, values, weights }: Outcomes, shares: Float64Array, count: number): number {
  const { data, rows, columns } = values;
  let products = 0;
  let squares = 0;
  let errors = 0;
  let total = 0;
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    total += weight;
    for (let k = 0; k < columns; k++) {
      const predicted = data[row * columns + k] - shares[k];
      const actual = Number(truth.data[row] === k) - shares[k];
      products += weight * predicted * actual;
      squares += weight * predicted ** 2;
      errors += weight * (actual - predicted) ** 2;
    }
  }
  // The errors of two classes are one error counted twice.
  const noise = (errors / total) * (columns === 2 ? 2 : 1 / (columns - 1));
  const prior = (noise / SLOPE_DEVIATION ** 2) * (total / count);
  return Math.max(0, Math.min(1, (products + prior * EXPECTED_SLOPE) / (squares + prior) || 0));
}

/** Undefined if the rows are enough to trust the calibrator in full. A group counts as one row. */
export function shrinkageOf(held: Outcomes, groups?: Int32Array): Shrinkage | undefined {
  const { rows, columns } = held.values;
  const shares = constantOf(held, columns);
  const count = Math.min(effectiveCount(rows, held.weights), groups ? new Set(groups).size : rows);
  const telling = count * (1 - shares.reduce((most, share) => Math.max(most, share)));
  if (telling >= ROWS_FOR_FULL_TRUST) return undefined;
  const calibrated = telling ** 2 / (telling ** 2 + ROWS_FOR_HALF_TRUST ** 2);
  const raw = (1 - calibrated) * slopeOf(held, shares, count);
  const rest = Math.max(0, 1 - calibrated - raw);
  const constant = shares.map(
    (share) => (rest * (count * share + PRIOR_ROWS)) / (count + columns * PRIOR_ROWS),
  );
  return { calibrated, raw, constant };
}

export function readShrinkage(field: Field, classCount: number): Shrinkage {
  const [share, raw] = [field.get("calibrated").number(), field.get("raw").number()];
  const constant = field.get("constant").vector(classCount);
  const parts = [share, raw, ...constant];
  if (parts.some((part) => part < 0) || Math.abs(parts.reduce((sum, part) => sum + part) - 1) > 1e-9)
    throw field.invalid("a set of shares");
  return { calibrated: share, raw, constant };
}
