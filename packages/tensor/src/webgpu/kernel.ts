import type { Matrix } from "@tabwise/core";
import { breathe, rowRange, takeRows, zeros } from "@tabwise/core/toolkit";
import type { KernelSpec } from "../backend.js";
import { originOf } from "../cpu/geometry.js";
import { expandCategories, GRADIENT_MASK } from "../kernel-spec.js";
import { addBlock, panelSide, type Range, rangesOf, squaresOf } from "./panels.js";
import type { Session } from "./session.js";
import { pairsShader, RESULTS, TERMS, type Term } from "./shaders/pairs.js";
import { TILE } from "./shaders/shader.js";

/** Squares of coordinates up to this can be summed without overflow. */
const LARGEST_COORDINATE = 1e15;
const SAMPLE_ROWS = 64;

/** Some points on the device. */
export interface Points {
  readonly buffer: GPUBuffer;
  readonly count: number;
}

/** A few of the points, spread evenly, with their categories as coordinates. */
function sampleOf(kernel: KernelSpec, points: Matrix): Matrix {
  const rows = rangesOf(points.rows, Math.max(1, Math.ceil(points.rows / SAMPLE_ROWS))).map(
    ({ start }) => start,
  );
  return expandCategories(kernel, takeRows(points, rows));
}

/** A typical distance from the origin along the widest column, or 1 if most points lie on it. */
function spanOf(sample: Matrix, origin: Float64Array): number {
  const offsets = zeros(sample.rows, sample.columns);
  offsets.data.set(sample.data.map((value, i) => Math.abs(value - origin[i % origin.length])));
  return originOf(offsets, offsets.columns).reduce((most, offset) => Math.max(most, offset), 0) || 1;
}

/** A kernel as the shaders see it. Its points are centred and scaled in float64, and only then rounded. */
export class DeviceKernel {
  /** The coordinates of a point. */
  readonly width: number;
  readonly term: Term;
  readonly termPower: number;
  /** What the device's results, and its gradients, must be multiplied by. */
  readonly resultFactor: number;
  readonly gradientFactor: number;
  readonly #spec: KernelSpec;
  readonly #origin: Float64Array;
  readonly #unit: number;
  readonly #profile: Readonly<Record<"outerPower" | "offset" | "scale" | "maskBelow", number>>;

  constructor(spec: KernelSpec, centres: Matrix, forDistances = false) {
    const sample = sampleOf(spec, centres);
    const { bandwidth, exponent } = spec;
    const share = 1 / Math.max(1, sample.columns);
    this.#spec = spec;
    this.width = sample.columns;
    this.#origin = originOf(sample, this.width);
    this.#unit = forDistances ? spanOf(sample, this.#origin) : bandwidth;
    if (spec.family === "lpq") {
      const p = spec.normP;
      this.term = p === 2 ? "square" : p === 1 ? "absolute" : "power";
      this.termPower = p;
      // The root of a mean cannot overflow, however small p is.
      this.resultFactor = forDistances ? this.#unit / share ** (1 / p) : 1;
      this.gradientFactor = -exponent / bandwidth;
      this.#profile = {
        outerPower: (forDistances ? 1 : exponent) / p,
        offset: 0,
        scale: forDistances ? share : 1,
        maskBelow: Math.max((GRADIENT_MASK / bandwidth) ** p, 1e-30),
      };
    } else {
      const scale = (1 - spec.constMix) * share;
      this.term = "decay";
      this.termPower = exponent;
      this.resultFactor = 1;
      this.gradientFactor = (-exponent * spec.power * scale) / bandwidth;
      this.#profile = { outerPower: spec.power, offset: spec.constMix, scale, maskBelow: 1e-30 };
    }
  }

  /** The floats of a packed point. */
  get stride(): number {
    return this.width * TERMS[this.term].parts;
  }

  pack(points: Matrix): Float32Array<ArrayBuffer> {
    const { data, rows } = expandCategories(this.#spec, points);
    const { width } = this;
    const { parts } = TERMS[this.term];
    const packed = new Float32Array(data.length * parts);
    for (let row = 0, at = 0; row < rows; row++) {
      for (let j = 0; j < width; j++, at++) {
        const scaled = (data[at] - this.#origin[j]) / this.#unit;
        const value = Math.max(-LARGEST_COORDINATE, Math.min(LARGEST_COORDINATE, scaled));
        packed[at * parts] = value;
        if (parts === 2) packed[2 * at + 1] = value - Math.fround(value);
      }
    }
    return packed;
  }

  /** Writes the points of `range` to `buffer`, or to a new one. */
  async place(
    session: Session,
    points: Matrix,
    { start, count }: Range,
    buffer?: GPUBuffer,
  ): Promise<Points> {
    await breathe(session.run.signal);
    const packed = this.pack(rowRange(points, start, start + count));
    return { buffer: buffer ? session.write(buffer, packed) : session.upload(packed), count };
  }

  /** Fills `out` with a row for each of `a` and a column for each of `b`. */
  fill(session: Session, result: keyof typeof RESULTS, a: Points, b: Points, out: GPUBuffer): Promise<void> {
    const { width, term, termPower } = this;
    return session.dispatch(
      pairsShader(term),
      {
        ...this.#profile,
        termPower,
        width: this.stride,
        rows: a.count,
        columns: b.count,
        result: RESULTS[result],
      },
      {
        buffers: [a.buffer, b.buffer, out],
        grid: squaresOf(a.count, b.count),
        work: TILE * TILE * (width * TERMS[term].work + 32),
      },
    );
  }
}

/** The kernel's value, or the distance, for each row of x and each row of z. */
export async function pairwise(
  session: Session,
  spec: KernelSpec,
  x: Matrix,
  z: Matrix,
  kind: "kernel" | "distance",
): Promise<Matrix> {
  const kernel = new DeviceKernel(spec, z, kind === "distance");
  const side = panelSide(session.blockBytes, kernel.width);
  const result = zeros(x.rows, z.rows);
  for (const columns of rangesOf(z.rows, side)) {
    await session.scope(async () => {
      const right = await kernel.place(session, z, columns);
      for (const rows of rangesOf(x.rows, side)) {
        await session.scope(async () => {
          const bytes = 4 * rows.count * columns.count;
          const out = session.allocate(bytes);
          await kernel.fill(session, kind, await kernel.place(session, x, rows), right, out);
          const values = new Float32Array(await session.read([out], [bytes]));
          addBlock(result, rows, columns, (i, j) => values[i * columns.count + j] * kernel.resultFactor);
        });
      }
    });
  }
  return result;
}
