import type { Matrix } from "@tabwise/core";

/** The numbers that `softmaxSums` gives for each row. */
export const SUMS_PER_ROW = 5;

/** Logits further than this below their row's peak count as this far, so that -Infinity has no weight. */
export const LOWEST_OFFSET = -1e100;

/** The float64 passes over large arrays that are bound by exp and log. */
export interface Passes {
  /** Replaces each value, which is at most 0, by its exponential. Results below 1e-270 may become 0. */
  expInPlace(values: Float64Array): void;
  /** The logarithms of non-negative values, none below `floor`, which is at least -708.4. */
  flooredLog(values: Float64Array, floor: number): Float64Array;
  /** For each row: its peak, then Σ dᵐ·exp(scale·d) for m from 0 to 3, where d is a logit minus the peak. */
  softmaxSums(logits: Matrix, scale: number, sums: Float64Array): void;
}

/** For engines without WebAssembly SIMD, and pages whose security policy forbids it. */
export const plainPasses: Passes = {
  expInPlace(values): void {
    for (let i = 0; i < values.length; i++) values[i] = Math.exp(values[i]);
  },

  flooredLog: (values, floor) => values.map((value) => Math.max(floor, Math.log(value))),

  softmaxSums({ data, rows, columns }, scale, sums): void {
    sums.fill(0);
    for (let row = 0, start = 0; row < rows; row++, start += columns) {
      let peak = data[start];
      for (let at = start + 1; at < start + columns; at++) if (data[at] > peak) peak = data[at];
      sums[SUMS_PER_ROW * row] = peak;
      for (let at = start; at < start + columns; at++) {
        const offset = Math.max(LOWEST_OFFSET, data[at] - peak);
        let term = Math.exp(scale * offset);
        for (let slot = 1; slot < SUMS_PER_ROW; slot++, term *= offset)
          sums[SUMS_PER_ROW * row + slot] += term;
      }
    }
  },
};
