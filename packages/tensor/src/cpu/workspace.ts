import { type RunOptions, TabwiseError } from "@tabwise/core";
import { describeBytes, type FloatArray } from "@tabwise/core/toolkit";
import type { Routine } from "../generator/code.js";
import type { Precision } from "../generator/scalars.js";
import { VECTOR_BYTES } from "../generator/vectors.js";
import { MOST_BOARD_TASKS } from "./board.js";
import type { Engine } from "./engine.js";
import { CACHE_LINE, roundUp } from "./layout.js";
import { REGISTERS } from "./native/addon.js";

/**
 * Less work than `shared` is not worth sharing. The caller takes part in a short batch: one of at most `short`, a few
 * dozen milliseconds in native code, whose tasks are each at most `task`. A longer one leaves its thread free.
 */
const WORK = {
  wasm: { shared: 3e5, short: 4e7, task: 4e7 },
  native: { shared: 2e6, short: 3e9, task: 2e8 },
} as const;

/** Bytes that stay between jobs lie here, above the little that a product with one row needs. */
const RESIDENT_ADDRESS = 2 ** 18;

export interface Dispatch {
  readonly precision: Precision;
  readonly tasks: number;
  /** Roughly the multiply-adds of all the tasks. It decides where they run, never what they give. */
  readonly work: number;
  readonly scratchBytes?: number;
}

/** One job's use of an engine: memory that is handed out like a stack and ends with the job, and routines to run. */
export class Workspace {
  readonly budget: number;
  readonly run: RunOptions;
  readonly #engine: Engine;
  #top = 0;

  constructor(engine: Engine, budget: number, run: RunOptions) {
    this.#engine = engine;
    this.budget = Math.min(budget, engine.capacity);
    this.run = run;
  }

  /** The most threads that a dispatch uses. */
  get threads(): number {
    return this.#engine.threads;
  }

  /** The bytes that can still be allocated, if each thread is to keep this much scratch. */
  available(scratchBytes = 0): number {
    return this.budget - this.#top - this.#engine.threads * roundUp(scratchBytes, CACHE_LINE);
  }

  /** The address of memory that still holds whatever was there. Views made earlier may be stale after this. */
  reserve(bytes: number): number {
    const address = this.#top;
    const top = address + roundUp(bytes, CACHE_LINE);
    if (top > this.budget) {
      throw new TabwiseError(
        "MEMORY_BUDGET",
        `This step needs at least ${describeBytes(top)}, but memoryBudget is ${describeBytes(this.budget)}. Raise it.`,
      );
    }
    this.#engine.reserve(top);
    if (top > RESIDENT_ADDRESS && address <= RESIDENT_ADDRESS) this.#engine.resident = undefined;
    this.#top = top;
    return address;
  }

  /** The address of a copy of bytes that never change. It is made again only if another job has written over it. */
  place(bytes: Uint8Array): number {
    const stays = this.#top === 0 && RESIDENT_ADDRESS + bytes.length < this.budget / 8;
    if (stays) this.reserve(RESIDENT_ADDRESS);
    const isThere = stays && this.#engine.resident === bytes;
    const address = this.reserve(bytes.length);
    if (!isThere) this.bytes(address, bytes.length).set(bytes);
    if (stays) this.#engine.resident = bytes;
    return address;
  }

  /** Like `reserve`, but zeroed. */
  allocate(bytes: number): number {
    const address = this.reserve(bytes);
    // Shared memory is filled one element at a time, so wide ones are quicker.
    this.doubles(address, Math.ceil(bytes / 8)).fill(0);
    return address;
  }

  /** Returns whether there is an addon, which alone can ask for them. */
  preferHugePages(address: number, length: number): boolean {
    this.#engine.addon?.preferHugePages(this.bytes(address, length));
    return this.#engine.addon !== undefined;
  }

  /** Frees what `step` allocates. */
  async scope<T>(step: () => Promise<T>): Promise<T> {
    const top = this.#top;
    try {
      return await step();
    } finally {
      this.#top = top;
    }
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#engine.buffer, address, length);
  }

  integers(address: number, length: number): Int32Array {
    return new Int32Array(this.#engine.buffer, address, length);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.#engine.buffer, address, length);
  }

  floats(precision: Precision, address: number, length: number): FloatArray {
    return precision === "double"
      ? this.doubles(address, length)
      : new Float32Array(this.#engine.buffer, address, length);
  }

  /** The width of the vectors that a `wideRoutine` will run with. It may decide how work is done, never what it gives. */
  vectorBytes({ name }: Routine, precision: Precision): number {
    const { addon } = this.#engine;
    return addon?.find(name, precision) ? REGISTERS[addon.instructions].bytes : VECTOR_BYTES;
  }

  /** Runs every task of a routine whose first two parameters are `task` and `scratch`. */
  async dispatch<Parameter extends string>(
    routine: Routine<Parameter>,
    given: Readonly<Record<Exclude<NoInfer<Parameter>, "task" | "scratch">, number>>,
    { precision, tasks, work, scratchBytes: wanted = 0 }: Dispatch,
  ): Promise<void> {
    if (tasks === 0) return;
    const program = await this.#engine.compile(routine, precision);
    const values = routine.parameters.slice(2).map((name) => given[name as keyof typeof given]);
    // Native code checks no address, so a value that is not a 32-bit integer must not become one.
    const wrong = values.findIndex((value) => value !== value >>> 0 && value !== (value | 0));
    if (wrong >= 0)
      throw new TabwiseError(
        "BACKEND_FAILURE",
        `${routine.name} was given ${values[wrong]} as ${routine.parameters[wrong + 2]}.`,
      );
    const scratchBytes = roundUp(wanted, CACHE_LINE);
    const affordable = Math.max(1, Math.floor(this.available() / Math.max(1, scratchBytes)));
    const limits = WORK["native" in program.code ? "native" : "wasm"];
    const threads = work < limits.shared ? 1 : Math.min(tasks, this.#engine.threads, affordable);
    const isShort = work <= Math.min(limits.short, tasks * limits.task) && tasks <= MOST_BOARD_TASKS;
    await this.scope(() => {
      const scratch = this.reserve(threads * scratchBytes);
      return this.#engine.execute(
        { program, tasks, values, scratch, scratchBytes },
        threads,
        isShort,
        this.run.signal,
      );
    });
  }
}
