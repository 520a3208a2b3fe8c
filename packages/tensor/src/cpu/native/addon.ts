import type { Precision } from "../../generator/scalars.js";
import type { Registers } from "../../generator/vectors.js";

// What the addon's build and its loader agree on.

/** The vector instructions that native routines are built for. */
export type InstructionSet = "avx512" | "avx2" | "neon";

/** By Node's name for the processor family, best first. The addon numbers them in this order. */
export const INSTRUCTION_SETS: Readonly<Partial<Record<string, readonly InstructionSet[]>>> = {
  x64: ["avx512", "avx2"],
  arm64: ["neon"],
};

export const REGISTERS: Readonly<Record<InstructionSet, Registers>> = {
  avx512: { bytes: 64, count: 32 },
  avx2: { bytes: 32, count: 16 },
  neon: { bytes: 16, count: 32 },
};

export const PRECISIONS: readonly Precision[] = ["single", "double"];

export const BINARY_FILE = "tabwise.node";
export const MANIFEST_FILE = "addon.json";

/** Lies beside the binary, and is checked before any of its code runs. */
export interface Manifest {
  /** Such as "linux-x64". */
  readonly target: string;
  /** Of the binary and of `routines`. */
  readonly digest: string;
  /** The built modules that the routines were generated from, relative to `dist`. */
  readonly sources: readonly string[];
  readonly sourceDigest: string;
  /** The routines' names, in the addon's order. */
  readonly routines: Readonly<Record<Precision, readonly string[]>>;
}

/** A routine of the addon, in a form that can be sent to a worker. */
export interface NativeRoutine {
  readonly path: string;
  /** The instruction set, the precision and the routine, as the addon numbers them. */
  readonly entry: readonly [number, number, number];
}

/** A loaded addon, with one instruction set chosen. */
export interface Addon {
  readonly instructions: InstructionSet;
  readonly path: string;
  find(name: string, precision: Precision): NativeRoutine | undefined;
  run(memory: Uint8Array, ...values: number[]): void;
  preferHugePages(memory: Uint8Array): void;
}

/** The addon if it can be used, and a sentence that says why or why not. */
export interface NativeChoice {
  readonly addon?: Addon;
  readonly reason: string;
}
