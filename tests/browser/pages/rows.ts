import { Rng } from "@tabwise/core";

export interface Rows {
  readonly X: number[][];
  readonly y: number[];
  readonly labels: string[];
}

/** A target that bends in the first two columns. Only exact arithmetic makes it, so every engine gets the same rows. */
export function makeRows(count: number, columns = 4, seed = 0): Rows {
  const rng = new Rng(seed);
  const X = Array.from({ length: count }, () => Array.from({ length: columns }, () => 2 * rng.uniform() - 1));
  const y = X.map(([a, b]) => a + b * b + 0.4 * rng.uniform());
  return { X, y, labels: y.map((value) => (value > 0.5 ? "high" : "low")) };
}
