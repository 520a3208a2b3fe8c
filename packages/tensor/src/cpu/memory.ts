import { TabwiseError } from "@tabwise/core";
import { MAX_PAGES, PAGE_BYTES } from "../generator/wasm/binary.js";

/** A shared memory reserves its maximum at once, which phones and processes with a limit on addresses refuse. */
const SHARED_MAXIMA = [MAX_PAGES, MAX_PAGES / 2, MAX_PAGES / 4, MAX_PAGES / 16];

export interface OpenedMemory {
  /** A WebAssembly.Memory, described so that these declarations need no `dom` library. */
  readonly memory: { readonly buffer: ArrayBufferLike; grow(pages: number): number };
  readonly isShared: boolean;
  /** The bytes that it can grow to. */
  readonly capacity: number;
}

/** The largest memory that the system grants, shared if that is wanted and possible. */
export function openMemory(wantsShared: boolean): OpenedMemory {
  let cause: unknown;
  for (const maximum of [...(wantsShared ? SHARED_MAXIMA : []), undefined]) {
    const isShared = maximum !== undefined;
    try {
      const memory = new WebAssembly.Memory({ initial: 1, maximum, shared: isShared });
      return { memory, isShared, capacity: (maximum ?? MAX_PAGES) * PAGE_BYTES };
    } catch (error) {
      cause = error;
    }
  }
  throw new TabwiseError(
    "BACKEND_FAILURE",
    "The system refused to reserve any WebAssembly memory for the cpu backend. If the address space is limited, as by ulimit -v, raise the limit, or start Node with --disable-wasm-trap-handler.",
    { cause },
  );
}
