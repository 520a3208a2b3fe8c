import { TabwiseError } from "@tabwise/core";

const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** A page's policy can forbid compiling, which `WebAssembly.validate` does not reveal. */
export function assertMayCompile(): void {
  try {
    new WebAssembly.Module(new Uint8Array(EMPTY_MODULE));
  } catch (cause) {
    throw new TabwiseError(
      "BACKEND_FAILURE",
      "The cpu backend is not allowed to compile WebAssembly here. In a page, add 'wasm-unsafe-eval' to the script-src of its Content-Security-Policy.",
      { cause },
    );
  }
}
