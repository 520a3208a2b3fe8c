import { type Matrix, TabwiseError } from "@tabwise/core";
import type { KernelSpec } from "../backend.js";
import { ELEMENT_BYTES, type Precision } from "../generator/scalars.js";
import { WIDEST_VECTOR_BYTES } from "../generator/vectors.js";
import { coordinateCount, GRADIENT_MASK } from "../kernel-spec.js";
import { copyRun } from "../linalg/vectors.js";
import { expansionPays, originOf } from "./geometry.js";
import { KERNEL_BYTES, KERNEL_FIELDS, roundUp, STRIP, TILE } from "./layout.js";
import { isCostly, isEuclidean, type KernelShape, powerKind, sumsOf } from "./routines/kernel-shape.js";
import { LARGEST_COORDINATE, packPoints } from "./routines/pack-points.js";
import type { Workspace } from "./workspace.js";

/** Rows pass through the workspace in pieces of about this size, which stay in the cache. */
const PIECE_BYTES = 2 ** 19;

/** Copies the first `width` numbers of the rows for points `start` to `end`. Points past the last get row 0. */
function copyRows(
  target: Float64Array,
  { data, rows, columns }: Matrix,
  width: number,
  start: number,
  end: number,
  order?: Int32Array,
): void {
  const inOnePiece = order || width < columns ? 0 : Math.max(0, Math.min(end, rows) - start);
  target.set(data.subarray(start * width, (start + inOnePiece) * width));
  for (let point = start + inOnePiece; point < end; point++) {
    const row = point >= rows ? 0 : order ? order[point] : point;
    copyRun(target, (point - start) * width, data, row * columns, width);
  }
}

function unknownLevel(level: number, levels: number, feature: number, row: number): TabwiseError {
  return new TabwiseError(
    "INVALID_INPUT",
    `Point ${row} has the level ${level} in categorical feature ${feature}, whose levels are the integers from 0 to ${levels - 1}.`,
  );
}

/** How one kernel and its points are laid out for the routines: centred, in units of the bandwidth, in strips. */
export class Packing {
  readonly kernel: KernelSpec;
  readonly precision: Precision;
  readonly shape: KernelShape;
  readonly elementBytes: number;
  readonly numericColumns: number;
  readonly stripBytes: number;
  /** For each categorical feature, the line of its first level. */
  readonly firstLines: readonly number[];
  /** The multiply-adds that one pair of points costs, roughly. */
  readonly pairWork: number;
  readonly #origin: Float64Array;
  readonly #levelSums: readonly Matrix[];
  readonly #outerPower: number;

  /** `levelSums` has, for each categorical feature, the sum of the terms between each two of its levels. */
  constructor(
    kernel: KernelSpec,
    centres: Matrix,
    precision: Precision,
    result: KernelShape["result"],
    levelSums: readonly Matrix[],
  ) {
    this.kernel = kernel;
    this.precision = precision;
    this.elementBytes = ELEMENT_BYTES[precision];
    this.numericColumns = centres.columns - levelSums.length;
    this.#origin = originOf(centres, this.numericColumns);
    this.#levelSums = levelSums;
    let lines = centres.columns;
    this.firstLines = levelSums.map(({ rows }) => {
      lines += rows;
      return lines - rows;
    });
    this.stripBytes = (lines + 1) * STRIP * this.elementBytes;
    this.#outerPower =
      kernel.family === "lpq" ? (result === "distance" ? 1 : kernel.exponent) / kernel.normP : kernel.power;
    const terms = { family: kernel.family, term: powerKind(this.#termPower) };
    const shape = {
      ...terms,
      outer: powerKind(this.#outerPower),
      expands: isEuclidean(terms) && precision === "single" && expansionPays(centres, this.#origin),
      result,
    };
    this.shape = result === "sum" ? sumsOf(shape) : shape;
    const termWork = isCostly(this.shape) ? 24 : 1;
    this.pairWork = ((termWork * this.numericColumns + levelSums.length + 12) * this.elementBytes) / 4;
  }

  get #termPower(): number {
    return this.kernel.family === "lpq" ? this.kernel.normP : this.kernel.exponent;
  }

  get coordinates(): number {
    return coordinateCount(this.kernel, this.numericColumns + this.#levelSums.length);
  }

  /** The constant that the gradient routine leaves out. */
  get gradientFactor(): number {
    const { kernel } = this;
    const outer = kernel.family === "lpq" ? 1 : (kernel.power * (1 - kernel.constMix)) / this.coordinates;
    return (-kernel.exponent * outer) / kernel.bandwidth;
  }

  pointBytes(count: number): number {
    return (roundUp(count, TILE) / STRIP) * this.stripBytes;
  }

  writeKernel(workspace: Workspace): number {
    const { kernel } = this;
    const address = workspace.allocate(KERNEL_BYTES);
    const integers = {
      numericColumns: this.numericColumns,
      categoricalFeatures: this.#levelSums.length,
      stripBytes: this.stripBytes,
    };
    const offset = kernel.family === "lpq" ? 0 : kernel.constMix;
    const mask = kernel.family === "lpq" ? (GRADIENT_MASK / kernel.bandwidth) ** kernel.normP : 0;
    const reals = {
      termPower: this.#termPower,
      outerPower: this.#outerPower,
      offset,
      slope: (1 - offset) / Math.max(1, this.coordinates),
      maskBelow: Math.max(mask, LARGEST_COORDINATE[this.precision] ** -2),
    };
    const at = (field: string): number => address + KERNEL_FIELDS[field as keyof typeof KERNEL_FIELDS];
    for (const [field, value] of Object.entries(integers)) workspace.integers(at(field), 1)[0] = value;
    for (const [field, value] of Object.entries(reals))
      workspace.floats(this.precision, at(field), 1)[0] = value;
    return address;
  }

  /** Writes the lines of the categorical features of points `start` to `end`. */
  #writeLevels(
    workspace: Workspace,
    address: number,
    points: Matrix,
    start: number,
    end: number,
    order?: Int32Array,
  ): void {
    const { data, rows, columns } = points;
    const { numericColumns, elementBytes } = this;
    const stripElements = this.stripBytes / elementBytes;
    const elements = workspace.floats(this.precision, address, (end / STRIP) * stripElements);
    const words = workspace.integers(address, elements.byteLength / 4);
    for (const [feature, { data: sums, rows: levels }] of this.#levelSums.entries()) {
      const firstLine = this.firstLines[feature];
      for (let point = start; point < end; point++) {
        const row = point >= rows ? 0 : order ? order[point] : point;
        const to = Math.floor(point / STRIP) * stripElements + (point % STRIP);
        const level = data[row * columns + numericColumns + feature];
        // A level becomes an address, which native code does not check.
        if (level !== level >>> 0 || level >= levels) throw unknownLevel(level, levels, feature, row);
        words[((to + (numericColumns + feature) * STRIP) * elementBytes) / 4] =
          (firstLine + level) * STRIP * elementBytes;
        for (let other = 0; other < levels; other++)
          elements[to + (firstLine + other) * STRIP] = sums[level * levels + other];
      }
    }
  }

  /** Packs the points, or the rows `order` of them, and pads them to whole tiles with harmless ones. */
  async writePoints(workspace: Workspace, points: Matrix, order?: Int32Array): Promise<number> {
    // `gatherPoints` reads up to a vector past the last point.
    const address = workspace.reserve(this.pointBytes(points.rows) + WIDEST_VECTOR_BYTES);
    const { numericColumns: columns, stripBytes, precision } = this;
    const count = roundUp(points.rows, TILE);
    const pieceBytes = Math.min(PIECE_BYTES, workspace.available() / 2);
    const step = Math.min(
      count,
      STRIP * Math.max(1, Math.floor(pieceBytes / (8 * STRIP * (points.columns + 1)))),
    );
    await workspace.scope(async () => {
      const frame = workspace.reserve(8 * (columns + 1));
      const rows = workspace.reserve(8 * step * columns);
      const numbers = workspace.doubles(frame, columns + 1);
      numbers.set(this.#origin);
      numbers[columns] = 1 / this.kernel.bandwidth;
      for (let start = 0; start < count; start += step) {
        const end = Math.min(count, start + step);
        copyRows(workspace.doubles(rows, step * columns), points, columns, start, end, order);
        this.#writeLevels(workspace, address, points, start, end, order);
        await workspace.dispatch(
          packPoints,
          { rows, columns, frame, out: address + (start / STRIP) * stripBytes, stripBytes },
          { precision, tasks: (end - start) / STRIP, work: 4 * (end - start) * columns },
        );
      }
    });
    return address;
  }
}
