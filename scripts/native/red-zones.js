// To AddressSanitizer, the backend's memory is one block. This tells it where the arrays in that block begin and end.
import { Engine } from "../../packages/tensor/dist/cpu/engine.js";
import { CACHE_LINE, roundUp } from "../../packages/tensor/dist/cpu/layout.js";
import { readMemory } from "../../packages/tensor/dist/cpu/routines/probes.js";
import { Workspace } from "../../packages/tensor/dist/cpu/workspace.js";

const GAP_BYTES = 1024;

/**
 * Leaves a gap after each allocation. While a routine runs, the gaps and all free memory are poisoned.
 * @param {string} path An addon that was built with SANITIZED.
 */
export function guardAllocations(path) {
  const addon = {
    exports: { poison: (/** @type {Uint8Array} */ _bytes, /** @type {number} */ _whether) => {} },
  };
  process.dlopen(addon, path);
  /** @type {{ start: number, end: number }[]} */
  let live = [];
  const { reserve } = Workspace.prototype;
  Workspace.prototype.reserve = function (/** @type {number} */ bytes) {
    const start = reserve.call(this, bytes + GAP_BYTES);
    live = [
      ...live.filter((earlier) => earlier.start < start),
      { start, end: start + roundUp(bytes, CACHE_LINE) },
    ];
    return start;
  };
  const { execute } = Engine.prototype;
  /** @param {Parameters<Engine["execute"]>} values */
  Engine.prototype.execute = async function (...values) {
    const memory = new Uint8Array(this.buffer);
    addon.exports.poison(memory, 1);
    for (const { start, end } of live) addon.exports.poison(memory.subarray(start, end), 0);
    await execute.apply(this, values);
    addon.exports.poison(memory, 0);
  };
}

/**
 * Reads one line past an array, which the sanitizer must notice.
 * @param {import("../../packages/tensor/dist/cpu/cpu-backend.js").CpuBackend} backend
 */
export function readTooFar(backend) {
  return backend.job({}, (workspace) =>
    workspace.dispatch(
      readMemory,
      { data: workspace.reserve(CACHE_LINE), bytes: 2 * CACHE_LINE },
      { precision: "single", tasks: 1, work: 0, scratchBytes: CACHE_LINE },
    ),
  );
}
