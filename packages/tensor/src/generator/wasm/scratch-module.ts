import type { Routine } from "../code.js";
import type { Precision } from "../scalars.js";
import { Lanes } from "../vectors.js";
import { PAGE_BYTES } from "./binary.js";
import { assemble } from "./module.js";

/** Routines, with the memory that they work in. */
export interface Scratch<Name extends string> {
  readonly run: Readonly<Record<Name, (...values: number[]) => void>>;
  readonly cells: Float32Array | Float64Array;
}

/**
 * Builds routines for the calling thread, and returns what gives them at least `size` cells. It throws where WebAssembly
 * SIMD cannot run. There is no fused multiply-add, so results agree across machines.
 */
export function scratchModule<Name extends string>(
  routines: Readonly<Record<Name, Routine>>,
  precision: Precision,
): (size: number) => Scratch<Name> {
  const lanes = new Lanes(precision, false);
  const module = new WebAssembly.Module(assemble(routines, lanes, false));
  const instantiate = (size: number): Scratch<Name> => {
    const memory = new WebAssembly.Memory({ initial: Math.ceil((lanes.elementBytes * size) / PAGE_BYTES) });
    return {
      run: new WebAssembly.Instance(module, { env: { memory } }).exports as Scratch<Name>["run"],
      cells: precision === "single" ? new Float32Array(memory.buffer) : new Float64Array(memory.buffer),
    };
  };
  let scratch = instantiate(1);
  return (size) => {
    // A larger memory replaces a smaller one. Growing would detach an ArrayBuffer, after which V8 slows every typed array.
    if (size > scratch.cells.length) scratch = instantiate(size);
    return scratch;
  };
}
