import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { describeBytes, plural, zeros } from "@tabwise/core/toolkit";
import type {
  Backend,
  BlockSystem,
  Expansion,
  KernelSpec,
  KernelSystem,
  LpqKernel,
  OuterProductOptions,
  ProblemSize,
  Solution,
} from "../backend.js";
import { checkFactors, checkPoints, withRisingProgress } from "../job-steps.js";
import { checkExpansion, checkRowWeights } from "../kernel-spec.js";
import { fastPlan, sizeOf, startsDirectly } from "../solver/plans.js";
import type { Engine } from "./engine.js";
import { evaluateExpansion } from "./expansion.js";
import { gradientsAt, outerProductAt } from "./gradients.js";
import { pairwise } from "./pairwise.js";
import { matmul } from "./products.js";
import { directBytes, gradientBytes, iterationBytes } from "./solver/footprints.js";
import { solve } from "./solver/solve.js";
import { Workspace } from "./workspace.js";

/** WebAssembly memory ends at 4 GiB, and a loop's end address must not wrap around. */
const LARGEST_BUDGET = 2 ** 32 - 2 ** 24;

const ROWS_FOR_ALL_WORKERS = 2000;

/** More distances than this are computed in float32. */
const EXACT_DISTANCES = 2 ** 16;

/** Native or WebAssembly SIMD on a pool of workers. */
export class CpuBackend implements Backend {
  readonly name: string = "cpu";
  readonly memoryBudget: number;
  readonly #engine: Engine;

  constructor(engine: Engine, memoryBudget: number) {
    this.#engine = engine;
    this.memoryBudget = Math.min(memoryBudget, LARGEST_BUDGET);
  }

  /** Runs `job` with the engine to itself. */
  job<T>(run: RunOptions, job: (workspace: Workspace) => Promise<T>): Promise<T> {
    return this.#engine.exclusively(run.signal, () =>
      job(new Workspace(this.#engine, this.memoryBudget, run)),
    );
  }

  /** Some kernels need a little more than the others. */
  checkCapacity(size: ProblemSize, kernel?: KernelSpec): void {
    const needed = Math.max(
      startsDirectly(size) ? directBytes(size) : iterationBytes(size, fastPlan(size, kernel)),
      gradientBytes(size),
    );
    if (needed <= this.memoryBudget) return;
    const remedies = [
      ...(needed <= LARGEST_BUDGET ? ["raise memoryBudget"] : []),
      ...(size.method === "direct" ? ['use solver "auto"'] : []),
      "fit fewer rows at once (maxLeafSize)",
    ];
    throw new TabwiseError(
      "MEMORY_BUDGET",
      `Fitting ${plural(size.rows, "row")} with ${plural(size.columns, "column")} and ${plural(size.outputs, "output")} needs at least ` +
        `${describeBytes(needed)} of memory, but the budget is ${describeBytes(this.memoryBudget)}. You can ${remedies.join(", or ")}.`,
    );
  }

  async matmul(a: Matrix, b: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkFactors(a, b);
    return this.job(run, (workspace) => matmul(workspace, a, b));
  }

  async kernelMatrix(kernel: KernelSpec, x: Matrix, z: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkPoints(x, z);
    return this.job(run, (workspace) => pairwise(workspace, kernel, x, z, "double", "kernel"));
  }

  async distances(kernel: LpqKernel, x: Matrix, z: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkPoints(x, z);
    const precision = x.rows * z.rows > EXACT_DISTANCES ? "single" : "double";
    return this.job(run, (workspace) =>
      pairwise(workspace, { ...kernel, bandwidth: 1 }, x, z, precision, "distance"),
    );
  }

  async kernelProduct(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkExpansion(f, points);
    return this.job(run, (workspace) => evaluateExpansion(workspace, f, points));
  }

  async kernelGradients(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkExpansion(f, points);
    return this.job(run, (workspace) => gradientsAt(workspace, f, points));
  }

  async gradientOuterProduct(
    f: Expansion,
    points: Matrix,
    options: OuterProductOptions = {},
  ): Promise<Matrix> {
    checkExpansion(f, points);
    return this.job(options, (workspace) => outerProductAt(workspace, f, points, options));
  }

  async weightedOuterProduct(
    f: Expansion,
    points: Matrix,
    rowWeights: Float64Array,
    options: OuterProductOptions = {},
  ): Promise<Matrix> {
    checkExpansion(f, points);
    checkRowWeights(points, rowWeights);
    return this.job(options, (workspace) => outerProductAt(workspace, f, points, options, rowWeights));
  }

  async kernelSolve(system: KernelSystem | BlockSystem, run: RunOptions = {}): Promise<Solution> {
    const { rows, columns, data } = system.targets;
    if (data.length === 0) return { weights: zeros(rows, columns), precision: "double", steps: 0 };
    this.checkCapacity(sizeOf(system), "kernel" in system ? system.kernel : undefined);
    return this.job(withRisingProgress(run), (workspace) => {
      // They then start while the points are packed and the first routines compile.
      if (rows >= ROWS_FOR_ALL_WORKERS) this.#engine.startWorkers();
      return solve(workspace, system);
    });
  }
}

/** Whether this is the built-in `cpu` backend, and not another that took its name. */
export const isCpuBackend = (backend: Backend): boolean => backend instanceof CpuBackend;
