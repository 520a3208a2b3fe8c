import { TabwiseError } from "@tabwise/core";
import { breathe, describeBytes } from "@tabwise/core/toolkit";
import { MAX_PAGES, PAGE_BYTES } from "../wasm/binary.js";
import { Code, type Routine } from "../wasm/code.js";
import type { Precision } from "../wasm/scalars.js";
import { Lanes } from "../wasm/vectors.js";
import type { Platform } from "./platform/platform.js";
import { type Batch, Pool, type Program } from "./pool.js";

/** WebAssembly memory never shrinks, so a large one is dropped, with its workers, after a pause in the work. */
const IDLE_MILLISECONDS = 3000;
const KEPT_BYTES = 64 * 2 ** 20;

type Run = (...values: number[]) => void;

interface Machine {
  readonly memory: WebAssembly.Memory;
  /** Absent where memory cannot be shared. */
  readonly pool?: Pool;
  /** By the programs' ids. */
  readonly instances: Map<number, Run>;
  resident?: WeakRef<Uint8Array>;
}

/** One memory and its workers. It runs one job at a time, since each may use all the threads and the whole budget. */
export class Engine {
  readonly threads: number;
  readonly #platform: Platform;
  readonly #fma: boolean;
  readonly #shared: boolean;
  readonly #programs = new Map<string, Program>();
  readonly #waiting: (() => void)[] = [];
  #isBusy = false;
  #current: Machine | undefined;
  #cancelRelease: (() => void) | undefined;

  constructor(platform: Platform, threads: number, fma: boolean) {
    this.#platform = platform;
    this.#fma = fma;
    this.#shared = platform.canShareMemory();
    this.threads = this.#shared ? threads : 1;
  }

  get #machine(): Machine {
    if (!this.#current) {
      const memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: this.#shared });
      const pool = this.#shared ? new Pool(this.#platform, memory) : undefined;
      this.#current = { memory, pool, instances: new Map() };
    }
    return this.#current;
  }

  get buffer(): ArrayBufferLike {
    return this.#machine.memory.buffer;
  }

  /** The bytes that an earlier job left in the memory, for the next one to use again. */
  get resident(): Uint8Array | undefined {
    return this.#machine.resident?.deref();
  }

  set resident(bytes: Uint8Array | undefined) {
    this.#machine.resident = bytes && new WeakRef(bytes);
  }

  reserve(bytes: number): void {
    try {
      const missing = bytes - this.buffer.byteLength;
      if (missing > 0) this.#machine.memory.grow(Math.ceil(missing / PAGE_BYTES));
    } catch (cause) {
      throw new TabwiseError(
        "MEMORY_BUDGET",
        `The system refused ${describeBytes(bytes)} of WebAssembly memory. Lower memoryBudget, or free some memory.`,
        { cause },
      );
    }
  }

  startWorkers(): void {
    this.#machine.pool?.start(this.threads);
  }

  #release(): void {
    this.#current?.pool?.close();
    this.#current = undefined;
  }

  #takeTurn(signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      const leave = (): void => {
        this.#waiting.splice(this.#waiting.indexOf(start), 1);
        reject(signal?.reason);
      };
      this.#waiting.push(start);
      signal?.addEventListener("abort", leave, { once: true });
    });
  }

  /** Runs `job` when the earlier jobs have ended. */
  async exclusively<T>(signal: AbortSignal | undefined, job: () => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    if (this.#isBusy) await this.#takeTurn(signal);
    this.#isBusy = true;
    this.#cancelRelease?.();
    if (this.#current?.pool?.hasFailed) this.#release();
    try {
      return await job();
    } finally {
      const next = this.#waiting.shift();
      this.#isBusy = next !== undefined;
      if (next) next();
      else if ((this.#current?.memory.buffer.byteLength ?? 0) > KEPT_BYTES) {
        this.#cancelRelease = this.#platform.later(IDLE_MILLISECONDS, () => this.#release());
      }
    }
  }

  async compile(routine: Routine, precision: Precision): Promise<Program> {
    const name = `${precision}/${routine.name}`;
    let program = this.#programs.get(name);
    if (!program) {
      const bytes = Code.assemble({ run: routine }, new Lanes(precision, this.#fma), this.#shared);
      const module = await WebAssembly.compile(bytes);
      program = { id: this.#programs.size, module };
      this.#programs.set(name, program);
    }
    return program;
  }

  /** A short batch runs on this thread, with any further threads helping. Without a pool, a long one does too, in slices. */
  async execute(batch: Batch, threads: number, isShort: boolean, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const { memory, pool, instances } = this.#machine;
    if (pool && !isShort) return pool.run(batch, threads, signal);
    const { id, module } = batch.program;
    const instance =
      instances.get(id) ??
      ((await WebAssembly.instantiate(module as WebAssembly.Module, { env: { memory } })).exports.run as Run);
    instances.set(id, instance);
    const run = (task: number): void => instance(task, batch.scratch, ...batch.values);
    if (pool && threads > 1) {
      await pool.share(batch, threads, run);
    } else {
      for (let task = 0; task < batch.tasks; task++) {
        run(task);
        if (!isShort) await breathe(signal);
      }
    }
    await breathe(signal);
  }
}
