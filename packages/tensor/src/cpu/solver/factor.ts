import { ELEMENT_BYTES, type Precision } from "../../generator/scalars.js";
import { roundUp, TILE, triangle } from "../layout.js";
import type { Packing } from "../packing.js";
import { FACTOR_SCRATCH_ELEMENTS, factorStep, SUBSTITUTED_AT_ONCE, substitute } from "../routines/factor.js";
import { fillTriangle } from "../routines/kernel-tiles.js";
import type { Workspace } from "../workspace.js";

/** The Cholesky factor of the first `tiles` tiles of rows and columns of a system, in the workspace. */
export class Factor {
  readonly address: number;
  readonly tiles: number;
  readonly #workspace: Workspace;
  readonly #precision: Precision;

  static bytes(tiles: number, precision: Precision): number {
    return triangle(tiles) * TILE * TILE * ELEMENT_BYTES[precision];
  }

  constructor(workspace: Workspace, tiles: number, precision: Precision) {
    this.#workspace = workspace;
    this.#precision = precision;
    this.tiles = tiles;
    this.address = workspace.reserve(Factor.bytes(tiles, precision));
  }

  /** Writes the entries of K that `decompose` starts from. */
  fill(packing: Packing, placed: Readonly<Record<"kernel" | "points" | "count", number>>): Promise<void> {
    const { address: factor, tiles } = this;
    return this.#workspace.dispatch(
      fillTriangle(packing.shape),
      { ...placed, out: factor, tiles },
      { precision: this.#precision, tasks: tiles, work: triangle(tiles) * TILE * TILE * packing.pairWork },
    );
  }

  /** `ridges` is an address from {@link writeRidges}. Returns whether every pivot was sound. */
  async decompose(ridges: number, onStep?: (fraction: number) => void): Promise<boolean> {
    const { address: factor, tiles } = this;
    const precision = this.#precision;
    const failed = this.#workspace.allocate(4);
    const scratchBytes = FACTOR_SCRATCH_ELEMENTS * ELEMENT_BYTES[precision];
    for (let step = 0; step < tiles; step++) {
      const tasks = step === 0 ? 1 : tiles - step;
      const work = (tasks + 1) * (step + 1) * TILE ** 3;
      await this.#workspace.dispatch(
        factorStep,
        { factor, step, ridges, failed },
        { precision, tasks, work, scratchBytes },
      );
      onStep?.((step + 1) / tiles);
    }
    return this.#workspace.integers(failed, 1)[0] === 0;
  }

  /** Multiplies `count` vectors, `stride` bytes apart, by the inverse, in place. */
  solve(vectors: number, count: number, stride: number): Promise<void> {
    const { address: factor, tiles } = this;
    return this.#workspace.dispatch(
      substitute,
      { factor, tiles, vectors, vectorCount: count, stride },
      {
        precision: this.#precision,
        tasks: Math.ceil(count / SUBSTITUTED_AT_ONCE),
        work: 2 * count * (tiles * TILE) ** 2,
        scratchBytes: SUBSTITUTED_AT_ONCE * TILE * 8,
      },
    );
  }
}

/** Rows of padding get a ridge of 1, which keeps the matrix regular and leaves them apart from the others. */
export function writeRidges(workspace: Workspace, ridges: Float64Array, precision: Precision): number {
  const length = roundUp(ridges.length, TILE);
  const address = workspace.reserve(length * ELEMENT_BYTES[precision]);
  workspace.floats(precision, address, length).fill(1).set(ridges);
  return address;
}
