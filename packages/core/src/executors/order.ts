import { type ErrorCode, TabwiseError } from "../errors.js";
import type { Warning } from "../progress.js";
import type { Parcel } from "./parcel.js";

/** Identifies a module across machines. */
export interface ModuleVersion {
  readonly name: string;
  readonly version: string;
}

/** One call of a task, ready to travel. */
export interface Order {
  readonly task: string;
  readonly seed: number;
  /** The task's own module first. Only this machine knows each `location`. */
  readonly modules: readonly (ModuleVersion & { readonly location: string })[];
  /** The `Shared` part, then the input. */
  readonly parcels: readonly Parcel[];
}

/** What all the calls of one `map` have in common. */
export interface Shared {
  readonly resources: unknown;
  /** The resources that are callbacks, which stay with the driver. */
  readonly callbacks: readonly string[];
}

export type Notice =
  { readonly warning: Warning } | { readonly callback: string; readonly values: readonly unknown[] };

/** What comes back: the output with all that the task reported, or why the output cannot travel. */
export type Reply =
  { readonly output: unknown; readonly notices: readonly Notice[] } | { readonly obstacle: string };

/** An error as plain data. Only a TabwiseError has a `code`. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly code?: ErrorCode;
  readonly stack?: string;
}

export function failureOf(error: unknown): Failure {
  if (!(error instanceof Error)) return { name: "Error", message: String(error) };
  const { name, message, stack } = error;
  return { name, message, stack, code: error instanceof TabwiseError ? error.code : undefined };
}

export function errorOf({ name, message, code, stack }: Failure): Error {
  return Object.assign(
    code ? new TabwiseError(code, message) : new Error(message),
    { name },
    stack && { stack },
  );
}
