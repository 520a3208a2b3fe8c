import { TabwiseError } from "@tabwise/core";
import { type Formula, type MeanError, meanError, type SampleError, sampleError } from "./define.js";

function total(truth: Float64Array, estimate: Float64Array, term: (p: number, q: number) => number): number {
  return truth.reduce((sum, p, k) => sum + term(p, estimate[k]), 0);
}

const distance = (p: number, q: number): number => Math.abs(q - p);
const relativeDistance = (p: number, q: number): number => Math.abs(q - p) / p;

const absolute: Formula = { of: (p, q) => total(p, q, distance) / p.length };
const squared: Formula = { of: (p, q) => total(p, q, (a, b) => (a - b) ** 2) / p.length };
const relative: Formula = { smoothed: true, of: (p, q) => total(p, q, relativeDistance) / p.length };
const divergence: Formula = { smoothed: true, of: (p, q) => total(p, q, (a, b) => a * Math.log(a / b)) };
const boundedDivergence: Formula = { smoothed: true, of: (p, q) => Math.tanh(divergence.of(p, q) / 2) };
const boundedAbsolute: Formula = {
  of(p, q): number {
    const least = Math.min(...p);
    if (least < 1) return total(p, q, distance) / (2 * (1 - least));
    throw new TabwiseError(
      "INVALID_INPUT",
      `nae needs shares, but the smallest entry of truth is ${least}. Normalise it first.`,
    );
  },
};
const boundedRelative: Formula = {
  smoothed: true,
  of: (p, q) => total(p, q, relativeDistance) / (p.length - 2 + 1 / Math.min(...p)),
};
const match: Formula = {
  of(p, q): number {
    let [carried, work] = [0, 0];
    for (let k = 0; k < p.length - 1; k++) {
      carried += p[k] - q[k];
      work += Math.abs(carried);
    }
    return work;
  },
};
const bias: Formula = {
  of(p, q): number {
    if (p.length === 2) return q[1] - p[1];
    throw new TabwiseError("SHAPE_MISMATCH", `The binary bias needs two classes, but there are ${p.length}.`);
  },
};

/** Absolute error. */
export const ae: SampleError = sampleError("ae", absolute);
/** The mean of `ae`. */
export const mae: MeanError = meanError("mae", absolute);
/** Squared error. */
export const se: SampleError = sampleError("se", squared);
/** The mean of `se`. */
export const mse: MeanError = meanError("mse", squared);
/** Relative absolute error, smoothed. */
export const rae: SampleError = sampleError("rae", relative);
/** The mean of `rae`. */
export const mrae: MeanError = meanError("mrae", relative);
/** Kullback-Leibler divergence, smoothed. */
export const kld: SampleError = sampleError("kld", divergence);
/** The mean of `kld`. */
export const mkld: MeanError = meanError("mkld", divergence);
/** `kld`, mapped to [0, 1]. */
export const nkld: SampleError = sampleError("nkld", boundedDivergence);
/** The mean of `nkld`. */
export const mnkld: MeanError = meanError("mnkld", boundedDivergence);
/** Absolute error as a share of the worst possible one. */
export const nae: SampleError = sampleError("nae", boundedAbsolute);
/** The mean of `nae`. */
export const mnae: MeanError = meanError("mnae", boundedAbsolute);
/** Relative absolute error as a share of the worst possible one, smoothed. */
export const nrae: SampleError = sampleError("nrae", boundedRelative);
/** The mean of `nrae`. */
export const mnrae: MeanError = meanError("mnrae", boundedRelative);
/** Match (earth mover's) distance, for ordered classes. */
export const md: SampleError = sampleError("md", match);
/** The mean of `md`, divided by the number of classes less one. */
export const nmd: MeanError = meanError("nmd", { of: (p, q) => match.of(p, q) / (p.length - 1) });
/** The estimated share of the second class minus the true one. */
export const biasBinary: SampleError = sampleError("bias_binary", bias);
/** The mean of `biasBinary`. */
export const meanBiasBinary: MeanError = meanError("mean_bias_binary", bias);
