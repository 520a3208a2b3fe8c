import { Matrix, type RunOptions, type Table } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { type Curve, type Encoding, knotBelow, numbersOf, widthOf } from "@tabwise/core/toolkit/columns";
import { type Coding, outputSlopes } from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { addScaled } from "@tabwise/tensor/toolkit";
import type { XRFMModel } from "./xrfm-model.js";

/** For each row, the slope of each quantity that a user sees by each encoded column, in encoded units. */
function mixed(gradients: Matrix, coding: Coding, width: number): Matrix {
  const mixing = outputSlopes(coding);
  const result = zeros(gradients.rows, mixing.rows * width);
  for (let row = 0; row < gradients.rows; row++) {
    for (let entry = 0; entry < mixing.data.length; entry++) {
      if (mixing.data[entry] === 0) continue;
      const to = row * result.columns + Math.floor(entry / mixing.columns) * width;
      const from = row * gradients.columns + (entry % mixing.columns) * width;
      addScaled(result.data, to, mixing.data[entry], gradients.data, from, width);
    }
  }
  return result;
}

/** Slopes by the encoded columns. A column that is only scaled is in the user's units. */
export async function slopesByEncodedColumns(
  model: XRFMModel,
  table: Table,
  backend: Backend,
  run: RunOptions,
): Promise<Matrix> {
  const { forest, encoder } = model;
  const { width, outputs } = encoder;
  const gradients = await forest.gradients(await model.encode(table, run), backend, run);
  const { data, rows, columns } = mixed(gradients, forest.coding, width);
  return new Matrix(
    data.map((value, i) => value * outputs[i % width].slope),
    rows,
    columns,
  );
}

function slopeAt({ knots, values }: Curve, value: number): number {
  const at = knotBelow(knots, value);
  if (value < knots[0] || at === knots.length - 1) return 0;
  return (values[at + 1] - values[at]) / (knots[at + 1] - knots[at]);
}

/** The slope of each column that an encoding writes, at this value. */
function encodedSlopes(encoding: Exclude<Encoding, { type: "category" }>, value: number): number[] {
  if (encoding.kind === "raw") return [1];
  const { scale, curve, periods, flagMissing, effect } = encoding;
  const waves = periods.flatMap((period) => {
    const speed = (2 * Math.PI) / period;
    return [speed * Math.cos(speed * (value % period)), -speed * Math.sin(speed * (value % period))];
  });
  const own = curve ? slopeAt(curve, value) : scale.deviation && 1 / scale.deviation;
  return [own, ...waves, ...(flagMissing ? [0] : []), ...(effect ? [slopeAt(effect, value)] : [])];
}

/** For each row, the slope of the prediction by the transformed target. */
async function skewSlopes(
  { forest }: XRFMModel,
  rows: Matrix,
  backend: Backend,
  signal?: AbortSignal,
): Promise<Float64Array | undefined> {
  if (forest.coding.kind !== "regression" || !forest.coding.skew) return undefined;
  const { kind, origin, factor, low, high } = forest.coding.skew;
  const [{ values }] = await forest.predict(rows, [0], backend, { signal });
  const margin = 1e-9 * (high - low);
  return values.data.map((value) => {
    const excess = (value - origin) / factor;
    const straight = kind === "sqrt" ? Math.sqrt(excess) : Math.log(excess);
    if (!(straight > low + margin && straight < high - margin)) return 0;
    return factor * (kind === "sqrt" ? 2 * straight : excess);
  });
}

/** Slopes by the table's own columns, through every curve. A category or a missing cell has none, and gets 0. */
export async function slopesByFeatures(
  model: XRFMModel,
  table: Table,
  backend: Backend,
  run: RunOptions,
): Promise<Matrix> {
  const { forest, encoder } = model;
  const rows = await model.encode(table, run);
  const inner = mixed(await forest.gradients(rows, backend, run), forest.coding, encoder.width);
  const outer = await skewSlopes(model, rows, backend, run.signal);
  const [outputs, features] = [inner.columns / encoder.width, table.columns.length];
  const result = zeros(rows.rows, outputs * features);
  let start = 0;
  for (const [position, encoding] of encoder.encodings.entries()) {
    const first = start;
    start += widthOf(encoding);
    if (encoding.type === "category") continue;
    for (const [row, value] of numbersOf("X", table.columns[position], encoding).entries()) {
      if (Number.isNaN(value)) continue;
      for (const [offset, slope] of encodedSlopes(encoding, value).entries()) {
        for (let output = 0; output < outputs; output++) {
          const gradient = inner.data[row * inner.columns + output * encoder.width + first + offset];
          result.data[row * result.columns + output * features + position] +=
            (outer?.[row] ?? 1) * slope * gradient;
        }
      }
    }
  }
  return result;
}
