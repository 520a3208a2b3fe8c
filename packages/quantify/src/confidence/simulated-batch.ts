import type { Rng } from "@tabwise/core";

/** Jeffreys' half observation: a class whose held-out rows were all classified well can still be mistaken. */
const UNSEEN_MISTAKES = 0.5;

/**
 * Fills `target` with held-out rows from a Pólya urn, where each drawn row goes back with a copy. That is a sample
 * from a Bayesian bootstrap of the class (Rubin, 1981), so it varies as much as both finite samples make it.
 */
function drawFromUrn(target: Int32Array, members: Int32Array, everyRow: number, rng: Rng): void {
  for (let drawn = 0; drawn < target.length; drawn++) {
    const ball = Math.floor(rng.uniform() * (members.length + drawn + UNSEEN_MISTAKES));
    if (ball < members.length) target[drawn] = members[ball];
    else
      target[drawn] = ball < members.length + drawn ? target[ball - members.length] : rng.integer(everyRow);
  }
}

/** `size` held-out rows at about these shares, and the shares that they really have. `members` are the rows of each class. */
export function drawBatch(
  shares: Float64Array,
  size: number,
  members: readonly Int32Array[],
  rng: Rng,
): { readonly rows: Int32Array; readonly truth: Float64Array } {
  const everyRow = members.reduce((total, { length }) => total + length, 0);
  const rows = new Int32Array(size);
  const truth = new Float64Array(shares.length);
  // One random offset rounds all the counts, up or down, without bias.
  let position = rng.uniform();
  for (let k = 0, start = 0; k < shares.length; k++) {
    position += shares[k] * size;
    const end = k === shares.length - 1 ? size : Math.min(size, Math.floor(position));
    drawFromUrn(rows.subarray(start, end), members[k], everyRow, rng);
    truth[k] = (end - start) / size;
    start = end;
  }
  return { rows, truth };
}
