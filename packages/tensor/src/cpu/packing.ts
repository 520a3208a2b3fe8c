import { type Matrix, TabwiseError } from "@tabwise/core";
import { type FloatArray, inSlices } from "@tabwise/core/toolkit";
import type { KernelSpec } from "../backend.js";
import { ELEMENT_BYTES, type Precision } from "../generator/scalars.js";
import { coordinateCount, GRADIENT_MASK } from "../kernel-spec.js";
import { expansionPays, originOf } from "./geometry.js";
import { KERNEL_BYTES, KERNEL_FIELDS, roundUp, STRIP, TILE } from "./layout.js";
import { isCostly, isEuclidean, type KernelShape, powerKind, sumsOf } from "./routines/kernel-shape.js";
import type { Workspace } from "./workspace.js";

/** Squares of coordinates up to this can be summed without overflow. */
const LARGEST_COORDINATE = { single: 1e15, double: 1e140 } as const;

/** Writes one point's numeric columns, a line apart, and returns the squared length of what was written. */
function packNumbers(
  elements: FloatArray,
  to: number,
  data: Float64Array,
  from: number,
  origin: Float64Array,
  scale: number,
  largest: number,
): number {
  let norm = 0;
  for (let column = 0; column < origin.length; column++, to += STRIP) {
    let value = (data[from + column] - origin[column]) * scale;
    if (value > largest) value = largest;
    else if (value < -largest) value = -largest;
    elements[to] = value;
    norm += elements[to] * elements[to];
  }
  return norm;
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

  /** Packs the points, or the rows `order` of them, and pads them to whole tiles with harmless ones. */
  async writePoints(
    workspace: Workspace,
    { data, rows, columns }: Matrix,
    order?: Int32Array,
  ): Promise<number> {
    const bytes = this.pointBytes(rows);
    const address = workspace.reserve(bytes);
    const elements = workspace.floats(this.precision, address, bytes / this.elementBytes);
    const words = workspace.integers(address, bytes / 4);
    const { numericColumns, elementBytes } = this;
    const origin = this.#origin;
    const { bandwidth } = this.kernel;
    const largest = LARGEST_COORDINATE[this.precision];
    const packPoints = (start: number, end: number): void => {
      for (let point = start; point < end; point++) {
        const from = (point >= rows ? 0 : (order?.[point] ?? point)) * columns;
        const to = (Math.floor(point / STRIP) * this.stripBytes) / elementBytes + (point % STRIP);
        elements[to + this.stripBytes / elementBytes - STRIP] = packNumbers(
          elements,
          to,
          data,
          from,
          origin,
          1 / bandwidth,
          largest,
        );
        for (let feature = 0; feature < this.#levelSums.length; feature++) {
          const { data: sums, rows: levels } = this.#levelSums[feature];
          const level = data[from + numericColumns + feature];
          // A level becomes an address, which native code does not check.
          if (level !== level >>> 0 || level >= levels)
            throw unknownLevel(level, levels, feature, from / columns);
          const firstLine = this.firstLines[feature];
          words[((to + (numericColumns + feature) * STRIP) * elementBytes) / 4] =
            (firstLine + level) * STRIP * elementBytes;
          for (let other = 0; other < levels; other++)
            elements[to + (firstLine + other) * STRIP] = sums[level * levels + other];
        }
      }
    };
    await inSlices(
      roundUp(rows, TILE),
      TILE * Math.ceil(1024 / Math.max(1, columns)),
      workspace.run.signal,
      packPoints,
    );
    return address;
  }
}
