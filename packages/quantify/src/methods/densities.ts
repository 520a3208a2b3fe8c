import { Matrix, type Rng } from "@tabwise/core";
import { transpose, zeros } from "@tabwise/core/toolkit";
import { passes } from "@tabwise/tensor/toolkit";
import { sum } from "../numeric/vectors.js";

/** A width, or Scott's or Silverman's rule for the number of points. */
export type KDEyBandwidth = number | "scott" | "silverman";

/** A Gaussian kernel density estimate. */
export class Density {
  readonly #width: number;
  /** A row for each coordinate, so that the distances to all centres are simple loops. */
  readonly #coordinates: Matrix;
  readonly #exponents: Float64Array;
  /** The logarithm of the kernel's peak. */
  readonly logPeak: number;

  /** With no centres, it is one kernel at the uniform vector. */
  constructor(centres: Matrix, bandwidth: KDEyBandwidth) {
    const { columns } = centres;
    this.#coordinates =
      centres.rows > 0
        ? transpose(centres)
        : new Matrix(new Float64Array(columns).fill(1 / columns), columns, 1);
    this.#exponents = new Float64Array(this.#coordinates.columns);
    const effective = Math.max(1, centres.rows) * (bandwidth === "silverman" ? (columns + 2) / 4 : 1);
    this.#width = typeof bandwidth === "number" ? bandwidth : effective ** (-1 / (columns + 4));
    this.logPeak = -columns * Math.log(Math.sqrt(2 * Math.PI) * this.#width);
  }

  /** The logarithm of each kernel at one point, but for its peak's. The next call overwrites them. */
  #exponentsAt(data: Float64Array, start: number): Float64Array {
    const { data: centres, rows: width, columns: count } = this.#coordinates;
    const steepness = Math.min(1e300, 1 / (2 * this.#width ** 2));
    const exponents = this.#exponents.fill(0);
    for (let k = 0; k < width; k++) {
      const value = data[start + k];
      for (let i = 0, at = k * count; i < count; i++, at++) {
        const gap = centres[at] - value;
        exponents[i] -= steepness * gap * gap;
      }
    }
    return exponents;
  }

  /** The density at each row, divided by exp(`logUnit`). With many classes the plain one would overflow. */
  at({ data, rows, columns }: Matrix, logUnit: number): Float64Array {
    const scale = Math.exp(this.logPeak - logUnit) / this.#exponents.length;
    const densities = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      const exponents = this.#exponentsAt(data, row * columns);
      passes().expInPlace(exponents);
      densities[row] = scale * sum(exponents);
    }
    return densities;
  }

  /** The logarithm of the density at a point, however far away. The centre `leftOut` does not count, unless it is the only one. */
  logAt(point: Float64Array, leftOut = -1): number {
    const all = this.#exponentsAt(point, 0);
    const isLeftOut = leftOut >= 0 && all.length > 1;
    if (isLeftOut) all[leftOut] = all[all.length - 1];
    const exponents = isLeftOut ? all.subarray(0, -1) : all;
    let nearest = exponents[0];
    for (let i = 1; i < exponents.length; i++) if (exponents[i] > nearest) nearest = exponents[i];
    for (let i = 0; i < exponents.length; i++) exponents[i] -= nearest;
    passes().expInPlace(exponents);
    return this.logPeak + nearest + Math.log(sum(exponents) / exponents.length);
  }

  /** Given the density at one of the centres, what it would be without that centre. */
  without(density: number, logUnit: number): number {
    const count = this.#coordinates.columns;
    return count === 1 ? density : (count * density - Math.exp(this.logPeak - logUnit)) / (count - 1);
  }

  /** Writes random points from the density into the rows of `target`. */
  sample(target: Matrix, rng: Rng): void {
    const { data: centres, columns: count } = this.#coordinates;
    for (let row = 0, at = 0; row < target.rows; row++) {
      const centre = rng.integer(count);
      for (let k = 0; k < target.columns; k++)
        target.data[at++] = centres[k * count + centre] + this.#width * rng.normal();
    }
  }
}

/** A column for each density, with `floor` added. */
export function densityTable(
  densities: readonly Density[],
  points: Matrix,
  logUnit: number,
  floor: number,
): Matrix {
  const table = zeros(points.rows, densities.length);
  for (const [k, density] of densities.entries()) {
    const values = density.at(points, logUnit);
    for (let row = 0; row < values.length; row++)
      table.data[row * densities.length + k] = values[row] + floor;
  }
  return table;
}

/** Takes from a table of the densities at their own centres the kernel that each row added to its class. */
export function withoutOwnKernels(
  densities: readonly Density[],
  labels: Int32Array,
  logUnit: number,
  floor: number,
): (table: Matrix) => void {
  return ({ data, columns }) => {
    for (const [row, label] of labels.entries()) {
      const at = row * columns + label;
      data[at] = floor + Math.max(0, densities[label].without(data[at] - floor, logUnit));
    }
  };
}
