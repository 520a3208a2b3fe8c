import { Matrix } from "@tabwise/core";
import { type FloatArray, transpose } from "@tabwise/core/toolkit";
import type { Backend, ComputeOptions } from "@tabwise/tensor";
import {
  CpuBackend,
  ELEMENT_BYTES,
  type Precision,
  type Routine,
  spareBackend,
  type Workspace,
} from "@tabwise/tensor/internal";
import { backendOf } from "@tabwise/tensor/toolkit/backends";
import {
  addDots,
  addMixes,
  addScaledRuns,
  DOT_TILE,
  MIX_SCRATCH,
  MIX_TILE,
  type Tile,
} from "./simd/products.js";

/** A dense, row-major matrix in a machine's memory. */
export interface Block {
  readonly address: number;
  readonly rows: number;
  readonly columns: number;
}

/** Stretches of `length` elements, each with a start in one block and a start in another. */
export interface Runs {
  readonly to: ArrayLike<number>;
  readonly from: ArrayLike<number>;
  readonly length: number;
  /** @defaultValue all 1 */
  readonly factors?: ArrayLike<number>;
}

export interface MachineOptions extends ComputeOptions {
  /** Finite differences need "double". @defaultValue "single" */
  readonly precision?: Precision;
}

type Arguments<Parameter extends string> = Readonly<Record<Exclude<Parameter, "task" | "scratch">, number>>;

/** The memory and the arithmetic of a network, for the length of one job. */
export class Machine {
  readonly #workspace: Workspace;
  readonly #precision: Precision;
  readonly #elementBytes: number;
  /** Takes the matrix products, unless they can run in place. */
  readonly #elsewhere?: Backend;

  private constructor(workspace: Workspace, precision: Precision, elsewhere?: Backend) {
    this.#workspace = workspace;
    this.#precision = precision;
    this.#elementBytes = ELEMENT_BYTES[precision];
    this.#elsewhere = elsewhere;
  }

  /** Other jobs of the same backend wait for this one, so it must not start any. */
  static async run<T>(
    options: MachineOptions,
    signal: AbortSignal | undefined,
    job: (machine: Machine) => Promise<T>,
  ): Promise<T> {
    const backend = await backendOf(options);
    const isCpu = backend instanceof CpuBackend && backend.matmul === CpuBackend.prototype.matmul;
    return (isCpu ? backend : spareBackend(options.memoryBudget)).job({ signal }, (workspace) =>
      job(new Machine(workspace, options.precision ?? "single", isCpu ? undefined : backend)),
    );
  }

  /** Frees what `step` allocates. */
  scope<T>(step: () => Promise<T>): Promise<T> {
    return this.#workspace.scope(step);
  }

  zeros(rows: number, columns: number): Block {
    // In shared memory, a fill goes one element at a time, so it takes the widest.
    const words = Math.ceil((rows * columns * this.#elementBytes) / Float64Array.BYTES_PER_ELEMENT);
    const address = this.#workspace.reserve(words * Float64Array.BYTES_PER_ELEMENT);
    this.#workspace.doubles(address, words).fill(0);
    return { address, rows, columns };
  }

  copyOf(values: ArrayLike<number>, columns: number = values.length): Block {
    const address = this.#workspace.reserve(values.length * this.#elementBytes);
    const block = { address, rows: values.length / columns, columns };
    this.view(block).set(values);
    return block;
  }

  /** The matrix that starts `offset` elements into `whole`. */
  part(whole: Block, offset: number, rows: number, columns: number): Block {
    return { address: whole.address + offset * this.#elementBytes, rows, columns };
  }

  /** Good until the next allocation. */
  view({ address, rows, columns }: Block): FloatArray {
    return this.#workspace.floats(this.#precision, address, rows * columns);
  }

  read(block: Block): Matrix {
    return new Matrix(new Float64Array(this.view(block)), block.rows, block.columns);
  }

  /** `work` is roughly the multiply-adds of all tasks, and `scratch` the elements that each needs. */
  dispatch<Parameter extends string>(
    routine: Routine<Parameter>,
    given: Arguments<NoInfer<Parameter>>,
    tasks: number,
    work: number,
    scratch = 0,
  ): Promise<void> {
    const scratchBytes = scratch * this.#elementBytes;
    return this.#workspace.dispatch(routine, given, {
      precision: this.#precision,
      tasks,
      work,
      scratchBytes,
    });
  }

  /** Adds the product of `a` and `b` to `out`, after transposing the one that `transposed` names. */
  addProduct(out: Block, a: Block, b: Block, transposed?: "a" | "b"): Promise<void> {
    const { rows, columns } = out;
    const depth = transposed === "a" ? a.rows : a.columns;
    const work = rows * columns * depth;
    if (work === 0) return Promise.resolve();
    if (this.#elsewhere) return this.#addProductOn(this.#elsewhere, out, a, b, transposed);
    const given = {
      out: out.address,
      a: a.address,
      b: b.address,
      rows,
      columns,
      depth,
      rowStep: depth,
      depthStep: 1,
    };
    const tasks = (tile: Tile): number => Math.ceil(rows / tile.rows) * Math.ceil(columns / tile.columns);
    if (transposed === "b") return this.dispatch(addDots, given, tasks(DOT_TILE), work);
    const steps = transposed === "a" ? { ...given, rowStep: 1, depthStep: rows } : given;
    return this.dispatch(addMixes, steps, tasks(MIX_TILE), work, MIX_SCRATCH);
  }

  async #addProductOn(
    backend: Backend,
    out: Block,
    a: Block,
    b: Block,
    transposed?: "a" | "b",
  ): Promise<void> {
    const { data } = await backend.matmul(
      transposed === "a" ? transpose(this.read(a)) : this.read(a),
      transposed === "b" ? transpose(this.read(b)) : this.read(b),
      this.#workspace.run,
    );
    const sums = this.view(out);
    for (let at = 0; at < sums.length; at++) sums[at] += data[at];
  }

  /** Adds each run of `source`, times its factor, to its place in `target`. */
  addRuns(target: Block, source: Block, runs: Runs): Promise<void> {
    const count = runs.to.length;
    return this.scope(() => {
      const [to, from] = [runs.to, runs.from].map((starts) => {
        const address = this.#workspace.reserve(count * Int32Array.BYTES_PER_ELEMENT);
        this.#workspace.integers(address, count).set(starts);
        return address;
      });
      const factors = this.copyOf(runs.factors ?? new Float32Array(count).fill(1), 1).address;
      const given = {
        target: target.address,
        source: source.address,
        to,
        from,
        factors,
        count,
        length: runs.length,
      };
      return this.dispatch(addScaledRuns, given, 1, 0);
    });
  }
}
