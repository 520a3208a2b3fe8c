import { TabwiseError } from "@tabwise/core";
import { breathe, describeBytes } from "@tabwise/core/toolkit";
import type { Routine } from "../generator/code.js";
import type { Precision } from "../generator/scalars.js";
import { Lanes } from "../generator/vectors.js";
import { PAGE_BYTES } from "../generator/wasm/binary.js";
import { assemble } from "../generator/wasm/module.js";
import type { Platform } from "../platform/platform.js";
import { type OpenedMemory, openMemory } from "./memory.js";
import type { Addon } from "./native/addon.js";
import { type Batch, Pool, type Program } from "./pool.js";

/** WebAssembly memory never shrinks, so a large one is dropped, with its workers, after a pause in the work. */
const IDLE_MILLISECONDS = 3000;
const KEPT_BYTES = 64 * 2 ** 20;

type Run = (...values: number[]) => void;

interface Machine extends OpenedMemory {
  /** Absent where memory cannot be shared. */
  readonly pool?: Pool;
  /** By the programs' ids. */
  readonly instances: Map<number, Run>;
  resident?: WeakRef<Uint8Array>;
}

/** One memory and its workers. It runs one job at a time, since each may use all the threads and the whole budget. */
export class Engine {
  readonly fma: boolean;
  readonly #platform: Platform;
  readonly #threads: number;
  readonly #addon: Addon | undefined;
  readonly #programs = new Map<string, Program>();
  readonly #waiting: (() => void)[] = [];
  #isBusy = false;
  #current: Machine | undefined;
  #cancelRelease: (() => void) | undefined;

  /** The addon's routines fuse multiply-add, so it needs `fma`. */
  constructor(platform: Platform, threads: number, fma: boolean, addon?: Addon) {
    this.#platform = platform;
    this.#threads = threads;
    this.fma = fma;
    this.#addon = addon;
  }

  get #machine(): Machine {
    if (!this.#current) {
      const opened = openMemory(this.#platform.canShareMemory());
      const pool = opened.isShared ? new Pool(this.#platform, opened.memory) : undefined;
      this.#current = { ...opened, pool, instances: new Map() };
    }
    return this.#current;
  }

  get threads(): number {
    return this.#machine.isShared ? this.#threads : 1;
  }

  get isShared(): boolean {
    return this.#machine.isShared;
  }

  get capacity(): number {
    return this.#machine.capacity;
  }

  /** Native code keeps the memory's address, and only a shared memory stays in place as it grows. */
  get addon(): Addon | undefined {
    return this.#machine.isShared ? this.#addon : undefined;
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
    const missing = bytes - this.buffer.byteLength;
    if (missing <= 0) return;
    try {
      this.#machine.memory.grow(Math.ceil(missing / PAGE_BYTES));
    } catch (cause) {
      throw new TabwiseError(
        "MEMORY_BUDGET",
        `The system refused ${describeBytes(bytes)} of WebAssembly memory. Lower memoryBudget, or free some memory.`,
        { cause },
      );
    }
  }

  /** Those that help the caller with short batches. Long ones need one more. */
  startWorkers(): void {
    this.#machine.pool?.start(this.addon ? this.threads - 1 : this.threads);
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
    const { isShared } = this.#machine;
    const name = `${isShared}/${precision}/${routine.name}`;
    let program = this.#programs.get(name);
    if (!program) {
      const native = this.addon?.find(routine.name, precision);
      const bytes = (): BufferSource => assemble({ run: routine }, new Lanes(precision, this.fma), isShared);
      const code = native ? { native } : { module: await WebAssembly.compile(bytes()) };
      program = { id: this.#programs.size, code };
      this.#programs.set(name, program);
    }
    return program;
  }

  async #bind({ code }: Program): Promise<Run> {
    const memory = this.#machine.memory as WebAssembly.Memory;
    if ("native" in code)
      return (this.#addon as Addon).run.bind(null, new Uint8Array(memory.buffer, 0, 1), ...code.native.entry);
    const { exports } = await WebAssembly.instantiate(code.module as WebAssembly.Module, { env: { memory } });
    return exports.run as Run;
  }

  /** A short batch runs on this thread, with any further threads helping. Without a pool, a long one does too, in slices. */
  async execute(batch: Batch, threads: number, isShort: boolean, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const { pool, instances } = this.#machine;
    if (pool && !isShort) return pool.run(batch, threads, signal);
    const { id } = batch.program;
    const instance = instances.get(id) ?? (await this.#bind(batch.program));
    instances.set(id, instance);
    const run = (task: number): void => instance(task, batch.scratch, ...batch.values);
    if (pool && threads > 1) {
      // After an abort, this thread claims the tasks that are left, and skips them.
      await pool.share(batch, threads, (task) => (signal?.aborted ? undefined : run(task)));
    } else {
      for (let task = 0, turnEnd = performance.now() + 1; task < batch.tasks; task++) {
        run(task);
        if (performance.now() < turnEnd) continue;
        await breathe(signal);
        turnEnd = performance.now() + 1;
      }
    }
    await breathe(signal);
  }
}
