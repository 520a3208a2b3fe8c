import type { NativeChoice } from "../cpu/native/addon.js";

/** A thread that runs the worker program. */
export interface WorkerHandle {
  post(message: unknown): void;
  /** Only a busy worker may keep the process alive. */
  setBusy(busy: boolean): void;
  terminate(): void;
}

export interface WorkerEvents {
  onMessage(message: unknown): void;
  /** The thread crashed or ended. */
  onFailure(cause: unknown): void;
}

/** All that differs between Node and browsers. */
export interface Platform {
  defaultMemoryBudget(): number;
  cores(): number;
  /** Whether workers can share WebAssembly memory. */
  canShareMemory(): boolean;
  /** Whether the caller's thread may sleep until a worker wakes it. A page's main thread may not. */
  readonly canSleep: boolean;
  /** Absent where there is no native code. */
  loadAddon?(): NativeChoice;
  /** Asks the engine for relaxed SIMD, where that takes a switch. */
  enableRelaxedSimd(): void;
  /** `handler` is the source of a function that answers each message with its result. */
  spawn(handler: string, events: WorkerEvents): WorkerHandle;
  /** A timer that never keeps the process alive. Returns a function that cancels it. */
  later(milliseconds: number, callback: () => void): () => void;
  /** What stands in for `navigator.gpu`. It is untyped, so that only the WebGPU entry needs WebGPU's types. */
  loadWebGpu?(): Promise<unknown>;
  /** False if there is surely no graphics hardware. */
  mayHaveGpu?(): boolean;
}
