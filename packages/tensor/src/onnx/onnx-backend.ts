import type { Matrix, RunOptions } from "@tabwise/core";
import { plural, progressSpan } from "@tabwise/core/toolkit";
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
import { checkFactors, checkPoints } from "../job-steps.js";
import { checkExpansion, ridgesOf } from "../kernel-spec.js";
import { sizeOf, startsDirectly } from "../solver/plans.js";
import { centreBytes, demandRoom, evaluate, outerProduct, packCentres, packExpansion } from "./batches.js";
import type { Device } from "./device.js";
import { multiplyInPieces } from "./matmul.js";
import { planSolve } from "./solver/plan.js";
import { solveOnDevice } from "./solver/solve.js";

/** ONNX graphs on a device. `host` does what ONNX has no operator for: factoring a whole system. */
export class OnnxBackend implements Backend {
  readonly name: string;
  readonly memoryBudget: number;
  readonly #device: Device;
  readonly #host: Backend;

  constructor(name: string, device: Device, host: Backend) {
    this.name = name;
    this.memoryBudget = device.budget;
    this.#device = device;
    this.#host = host;
  }

  checkCapacity(size: ProblemSize): void {
    const { rows, columns, outputs } = size;
    const isDirect = startsDirectly(size);
    if (isDirect) this.#host.checkCapacity(size);
    demandRoom(
      this.#device,
      isDirect ? centreBytes(rows, columns, outputs) : planSolve(this.#device, size).setUpBytes,
      `Fitting ${plural(rows, "row")} with ${plural(columns, "column")} and ${plural(outputs, "output")}`,
    );
  }

  async matmul(a: Matrix, b: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkFactors(a, b);
    return multiplyInPieces(this.#device, a, b, run);
  }

  async kernelMatrix(kernel: KernelSpec, x: Matrix, z: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkPoints(x, z);
    return evaluate(this.#device, "pairs", packCentres({ kernel, centres: z, precision: "double" }), x, run);
  }

  async distances(kernel: LpqKernel, x: Matrix, z: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkPoints(x, z);
    const centres = packCentres(
      { kernel: { ...kernel, bandwidth: 1 }, centres: z, precision: "double" },
      "distance",
    );
    return evaluate(this.#device, "pairs", centres, x, run);
  }

  async kernelProduct(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkExpansion(f, points);
    return evaluate(this.#device, "product", packExpansion(f), points, run);
  }

  async kernelGradients(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
    checkExpansion(f, points);
    return evaluate(this.#device, "gradients", packExpansion(f), points, run);
  }

  async gradientOuterProduct(
    f: Expansion,
    points: Matrix,
    options: OuterProductOptions = {},
  ): Promise<Matrix> {
    checkExpansion(f, points);
    return outerProduct(this.#device, packExpansion(f), points, options);
  }

  async kernelSolve(system: KernelSystem | BlockSystem, run: RunOptions = {}): Promise<Solution> {
    const size = sizeOf(system);
    if ("block" in system || startsDirectly(size) || system.targets.data.length === 0)
      return this.#host.kernelSolve(system, run);
    const ridges = ridgesOf(system);
    this.checkCapacity(size);
    const attempt = await solveOnDevice(this.#device, system, ridges, planSolve(this.#device, size), run);
    if (attempt.weights) return attempt;
    run.onWarning?.({
      code: "SOLVER_FALLBACK",
      message: `The ${this.name} solver stalled, so the cpu backend solved the system. A larger reg or a smaller bandwidth avoids that.`,
    });
    const solution = await this.#host.kernelSolve(system, progressSpan(run, 0.25, 1));
    return { ...solution, steps: attempt.steps + solution.steps };
  }
}
