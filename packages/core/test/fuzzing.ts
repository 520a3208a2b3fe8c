import { getHeapStatistics } from "node:v8";
import { Rng, TabwiseError } from "../src/index.js";

// What the fuzz tests of all packages share. TABWISE_FUZZ_SCALE multiplies the cases of each test, and TABWISE_FUZZ_SEED the seed.

const SEED = Number(process.env.TABWISE_FUZZ_SEED || 1);
const SCALE = Number(process.env.TABWISE_FUZZ_SCALE || 1);
/** The inputs are some kilobytes. */
const MOST_GROWTH_BYTES = 2 ** 27;

function memoryInUse() {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/** A long run has no time limit. */
export const fuzzTest = SCALE > 1 ? { timeout: 0 } : {};

export const pick = <Item>(rng: Rng, items: ArrayLike<Item>) => items[rng.integer(items.length)];

/** Up to `most` of these pieces, joined. */
export const babble = (rng: Rng, pieces: ArrayLike<string>, most: number) =>
  Array.from({ length: rng.integer(most + 1) }, () => pick(rng, pieces)).join("");

/** Runs `trial` on a stream of its own for each case, so that a failure names a case that can be run again. */
export async function fuzz(briefRuns: number, trial: (rng: Rng, run: number) => unknown) {
  const runs = briefRuns * SCALE;
  const seeds = new Rng(SEED);
  for (let run = 0; run < runs; run++) {
    try {
      const before = memoryInUse();
      await trial(new Rng(seeds.nextSeed()), run);
      const growth = memoryInUse() - before;
      if (growth > MOST_GROWTH_BYTES) throw new Error(`It took ${growth} bytes.`);
    } catch (cause) {
      throw new Error(`Case ${run} of TABWISE_FUZZ_SEED=${SEED} failed: ${cause}`, { cause });
    }
  }
}

/** The result, or undefined after a TabwiseError. Any other error goes on. */
export async function unlessRefused<Result>(action: () => Result | Promise<Result>) {
  try {
    return await action();
  } catch (error) {
    if (error instanceof TabwiseError) return undefined;
    throw error;
  }
}

const EDGE_BYTES = [0, 1, 0x7f, 0x80, 0xff];

/** A copy with one to three changes: of a bit, a byte or a word, or a piece cut, dropped or repeated. */
export function mutated(original: Uint8Array, rng: Rng) {
  let bytes = Buffer.from(original);
  for (let left = 1 + rng.integer(3); left > 0 && bytes.length > 0; left--) {
    const at = rng.integer(bytes.length);
    const end = Math.min(bytes.length, at + 1 + rng.integer(16));
    const change = rng.integer(12);
    if (change < 3) bytes[at] ^= 1 << rng.integer(8);
    else if (change < 6) bytes[at] = rng.integer(256);
    else if (change < 8) bytes[at] = pick(rng, EDGE_BYTES);
    else if (change === 8) bytes.fill(pick(rng, EDGE_BYTES), at, Math.min(bytes.length, at + 4));
    else if (change === 9) bytes = bytes.subarray(0, at);
    else if (change === 10) bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(end)]);
    else bytes = Buffer.concat([bytes.subarray(0, end), bytes.subarray(at)]);
  }
  return bytes;
}
