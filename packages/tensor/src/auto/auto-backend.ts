import type { Matrix, RunOptions } from "@tabwise/core";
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
import { sizeOf, startsDirectly } from "../solver/plans.js";
import { weightedOuterProduct } from "../weighted-outer-product.js";
import { measureRate, measureRoundTrip, PROFILE_WORK } from "./speeds.js";

/** No device does less work than this sooner, so such a job measures nothing. It takes a processor a few milliseconds. */
const LEAST_DEVICE_WORK = 2e8;
/** A solve takes about a dozen steps, each with two read-backs and a pass over K that is bound by memory. */
const SOLVE_STEPS = 12;
const ENTRY_READ_WORK = 16;
/** The estimates are rough, so the device must promise this share of the processor's time, or less. */
const MOST_DEVICE_SHARE = 0.7;

interface Measured {
  hostRate?: Promise<number>;
  roundTrip?: Promise<number>;
  deviceRate?: Promise<number>;
}

/** Each prediction asks for a backend anew, so the measurements outlive it. */
const measurements = new Map<string, Measured>();

/** Gives each job to a device or to the processor, whichever should end it sooner. It bears the device's name. */
export class AutoBackend implements Backend {
  readonly name: string;
  readonly memoryBudget: number;
  readonly #device: Backend;
  readonly #host: Backend;
  readonly #measured: Measured;

  /** Backends with one `key` share their measurements. */
  constructor(device: Backend, host: Backend, key: string) {
    this.name = device.name;
    this.memoryBudget = host.memoryBudget;
    this.#device = device;
    this.#host = host;
    this.#measured = measurements.get(key) ?? {};
    measurements.set(key, this.#measured);
  }

  async #choose(work: number, roundTrips: number): Promise<Backend> {
    if (work < LEAST_DEVICE_WORK) return this.#host;
    const measured = this.#measured;
    measured.hostRate ??= measureRate(this.#host, 0).catch(() => Number.POSITIVE_INFINITY);
    const allowed = (MOST_DEVICE_SHARE * work) / (await measured.hostRate);
    // A device that fails its measurement gets no jobs.
    measured.roundTrip ??= measureRoundTrip(this.#device).catch(() => Number.POSITIVE_INFINITY);
    const roundTrip = await measured.roundTrip;
    if (roundTrips * roundTrip >= allowed) return this.#host;
    measured.deviceRate ??= measureRate(this.#device, roundTrip).catch(() => 0);
    return roundTrips * roundTrip + work / (await measured.deviceRate) < allowed ? this.#device : this.#host;
  }

  #forExpansion(
    { centres, weights, precision }: Expansion,
    points: Matrix,
    isGradient: boolean,
  ): Promise<Backend> {
    const pairWork = points.columns + PROFILE_WORK + weights.columns * (isGradient ? points.columns : 1);
    const work = precision === "double" ? 0 : centres.rows * points.rows * pairWork;
    return this.#choose(work, Math.ceil(points.rows / 2048));
  }

  #fitsDevice(size: ProblemSize): boolean {
    try {
      this.#device.checkCapacity(size);
      return true;
    } catch {
      return false;
    }
  }

  checkCapacity(size: ProblemSize): void {
    this.#host.checkCapacity(size);
  }

  // These three would spend their time moving numbers to the device and back.

  matmul(a: Matrix, b: Matrix, run?: RunOptions): Promise<Matrix> {
    return this.#host.matmul(a, b, run);
  }

  kernelMatrix(kernel: KernelSpec, x: Matrix, z: Matrix, run?: RunOptions): Promise<Matrix> {
    return this.#host.kernelMatrix(kernel, x, z, run);
  }

  distances(kernel: LpqKernel, x: Matrix, z: Matrix, run?: RunOptions): Promise<Matrix> {
    return this.#host.distances(kernel, x, z, run);
  }

  async kernelProduct(f: Expansion, points: Matrix, run?: RunOptions): Promise<Matrix> {
    return (await this.#forExpansion(f, points, false)).kernelProduct(f, points, run);
  }

  async kernelGradients(f: Expansion, points: Matrix, run?: RunOptions): Promise<Matrix> {
    return (await this.#forExpansion(f, points, true)).kernelGradients(f, points, run);
  }

  async gradientOuterProduct(f: Expansion, points: Matrix, options?: OuterProductOptions): Promise<Matrix> {
    return (await this.#forExpansion(f, points, true)).gradientOuterProduct(f, points, options);
  }

  async weightedOuterProduct(
    f: Expansion,
    points: Matrix,
    rowWeights: Float64Array,
    options?: OuterProductOptions,
  ): Promise<Matrix> {
    return weightedOuterProduct(await this.#forExpansion(f, points, true), f, points, rowWeights, options);
  }

  async kernelSolve(system: KernelSystem | BlockSystem, run?: RunOptions): Promise<Solution> {
    const size = sizeOf(system);
    if (startsDirectly(size) || !this.#fitsDevice(size)) return this.#host.kernelSolve(system, run);
    const entryWork = size.columns + PROFILE_WORK + SOLVE_STEPS * Math.max(ENTRY_READ_WORK, 2 * size.outputs);
    return (await this.#choose((size.rows ** 2 / 2) * entryWork, 2 * SOLVE_STEPS)).kernelSolve(system, run);
  }
}
