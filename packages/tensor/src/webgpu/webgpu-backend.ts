import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { describeBytes, plural } from "@tabwise/core/toolkit";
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
import type { CpuBackend } from "../cpu/cpu-backend.js";
import type { Workspace } from "../cpu/workspace.js";
import { checkFactors, checkPoints, withRisingProgress } from "../job-steps.js";
import { checkExpansion } from "../kernel-spec.js";
import { sizeOf } from "../solver/plans.js";
import { evaluate, gradientsAt, outerProductAt } from "./expansion.js";
import type { Gpu } from "./gpu.js";
import { pairwise } from "./kernel.js";
import { matmul } from "./products.js";
import { blockBytesOf, Session } from "./session.js";
import { planFor } from "./solver/plan.js";
import { holdsInFloat64, solveOnDevice } from "./solver/solve.js";

/** A product of fewer multiply-adds takes the host less time than one read-back may. */
const LEAST_DEVICE_PRODUCT = 2 ** 28;

/** Compute shaders in float32. WGSL has no float64, so what needs that goes to `host`. */
export class WebGpuBackend implements Backend {
  readonly name: string = "webgpu";
  readonly memoryBudget: number;
  readonly #gpu: Gpu;
  readonly #host: CpuBackend;
  readonly #leastProduct: number;

  constructor(gpu: Gpu, host: CpuBackend, memoryBudget: number, leastProduct: number = LEAST_DEVICE_PRODUCT) {
    this.#leastProduct = leastProduct;
    this.#gpu = gpu;
    this.#host = host;
    this.memoryBudget = memoryBudget;
  }

  /** Jobs take turns as the host's do, so that each has the whole budget. */
  #job<T>(run: RunOptions, job: (session: Session, workspace: Workspace) => Promise<T>): Promise<T> {
    return this.#host.job(run, async (workspace) => {
      const session = new Session(this.#gpu, this.memoryBudget, run);
      try {
        return await job(session, workspace);
      } finally {
        session.free();
      }
    });
  }

  checkCapacity(size: ProblemSize): void {
    this.#host.checkCapacity({ ...size, method: "cg" });
    const { bytes } = planFor(size, blockBytesOf(this.#gpu, this.memoryBudget));
    if (bytes <= this.memoryBudget) return;
    throw new TabwiseError(
      "MEMORY_BUDGET",
      `Fitting ${plural(size.rows, "row")} with ${plural(size.columns, "column")} needs about ${describeBytes(bytes)} on the GPU, but the budget is ` +
        `${describeBytes(this.memoryBudget)}. Raise memoryBudget, or fit fewer rows at once (maxLeafSize).`,
    );
  }

  async matmul(a: Matrix, b: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkFactors(a, b);
    if (a.data.length * b.columns < this.#leastProduct) return this.#host.matmul(a, b, run);
    return this.#job(run, (session) => matmul(session, a, b));
  }

  kernelMatrix(kernel: KernelSpec, x: Matrix, z: Matrix, run: RunOptions = {}): Promise<Matrix> {
    return this.#pairwise(kernel, x, z, "kernel", run);
  }

  distances(kernel: LpqKernel, x: Matrix, z: Matrix, run: RunOptions = {}): Promise<Matrix> {
    return this.#pairwise(kernel, x, z, "distance", run);
  }

  async #pairwise(
    kernel: KernelSpec,
    x: Matrix,
    z: Matrix,
    kind: "kernel" | "distance",
    run: RunOptions,
  ): Promise<Matrix> {
    checkPoints(x, z);
    return this.#job(run, (session) => pairwise(session, kernel, x, z, kind));
  }

  async kernelProduct(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
    if (f.precision === "double") return this.#host.kernelProduct(f, points, run);
    checkExpansion(f, points);
    return this.#job(run, (session) => evaluate(session, f, points));
  }

  async kernelGradients(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
    if (f.precision === "double") return this.#host.kernelGradients(f, points, run);
    checkExpansion(f, points);
    return this.#job(run, (session) => gradientsAt(session, f, points));
  }

  async gradientOuterProduct(
    f: Expansion,
    points: Matrix,
    options: OuterProductOptions = {},
  ): Promise<Matrix> {
    if (f.precision === "double") return this.#host.gradientOuterProduct(f, points, options);
    checkExpansion(f, points);
    return this.#job(options, (session, workspace) => outerProductAt(session, workspace, f, points, options));
  }

  async kernelSolve(system: KernelSystem | BlockSystem, options: RunOptions = {}): Promise<Solution> {
    if (system.targets.data.length === 0) return this.#host.kernelSolve(system, options);
    this.checkCapacity(sizeOf(system));
    const run = withRisingProgress(options);
    const { weights, steps } = await this.#job(run, (session, workspace) =>
      solveOnDevice(session, workspace, system),
    );
    if (weights && (await holdsInFloat64(this.#host, system, weights, run)))
      return { weights, steps, precision: "single" };
    run.onWarning?.({
      code: "SOLVER_FALLBACK",
      message:
        "The GPU's float32 was too coarse for a kernel system, so the cpu backend solved it. A larger reg or a smaller bandwidth avoids that.",
    });
    return this.#host.kernelSolve(system, run);
  }
}
