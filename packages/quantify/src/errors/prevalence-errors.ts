import { TabwiseError } from "@tabwise/core";
import { centredLogs } from "../numeric/simplex.js";
import {
  type Formula,
  type MeanError,
  meanError,
  type SampleError,
  sampleError,
  smoother,
} from "./define.js";

function total(truth: Float64Array, estimate: Float64Array, term: (p: number, q: number) => number): number {
  return truth.reduce((sum, p, k) => sum + term(p, estimate[k]), 0);
}

const distance = (p: number, q: number): number => Math.abs(q - p);
const relativeDistance = (p: number, q: number): number => Math.abs(q - p) / p;

const absolute: Formula = { of: (p, q) => total(p, q, distance) / p.length };
const squared: Formula = { of: (p, q) => total(p, q, (a, b) => (a - b) ** 2) / p.length };
const relative: Formula = { smoothed: true, of: (p, q) => total(p, q, relativeDistance) / p.length };
const divergence: Formula = { smoothed: true, of: (p, q) => total(p, q, (a, b) => a * Math.log(a / b)) };
const boundedDivergence: Formula = {
  smoothed: true,
  of: (p, q, options) => Math.tanh(divergence.of(p, q, options) / 2),
};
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
const aitchison: Formula = {
  smoothed: true,
  of: (p, q) => Math.sqrt(total(centredLogs(p), centredLogs(q), (a, b) => (a - b) ** 2)),
};
const squaredRatio: Formula = {
  of(p, q, { trainPrevalence, eps }): number {
    if (trainPrevalence?.length !== p.length) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `sre needs { trainPrevalence }, with a share for each of the ${p.length} classes.`,
      );
    }
    const given = [p, q, Float64Array.from(trainPrevalence)];
    const [truth, estimate, prior] = eps === undefined ? given : given.map(smoother("sre", { eps }));
    if (!prior.includes(0))
      return prior.reduce((sum, share, k) => sum + ((truth[k] - estimate[k]) / share) ** 2, 0) / p.length;
    throw new TabwiseError(
      "INVALID_OPTION",
      `sre divides by trainPrevalence, which is 0 at position ${prior.indexOf(0)}. Give { eps } to smooth it.`,
    );
  },
};
const orderAware: Formula = {
  of(p, q): number {
    const present = [...p.keys()].filter((k) => p[k] > 0);
    if (present.length === 0)
      throw new TabwiseError("INVALID_INPUT", "rnod needs shares, but truth is all zeros.");
    const seenFrom = (i: number): number =>
      p.reduce((sum, share, j) => sum + Math.abs(i - j) * (share - q[j]) ** 2, 0);
    return Math.sqrt(present.reduce((sum, i) => sum + seenFrom(i), 0) / (present.length * (p.length - 1)));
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
export const nmd: MeanError = meanError("nmd", {
  of: (p, q, options) => match.of(p, q, options) / (p.length - 1),
});
/** Root normalised order-aware divergence (Sakai, 2018), for ordered classes. */
export const rnod: SampleError = sampleError("rnod", orderAware);
/** Aitchison distance: that between the centred logarithms of the shares, smoothed. */
export const aqe: SampleError = sampleError("aqe", aitchison);
/** The mean of `aqe`. */
export const maqe: MeanError = meanError("maqe", aitchison);
/** Squared error of the shares' ratios to `trainPrevalence`, which it needs. */
export const sre: SampleError = sampleError("sre", squaredRatio);
/** The mean of `sre`. */
export const msre: MeanError = meanError("msre", squaredRatio);
/** The estimated share of the second class minus the true one. */
export const biasBinary: SampleError = sampleError("bias_binary", bias);
/** The mean of `biasBinary`. */
export const meanBiasBinary: MeanError = meanError("mean_bias_binary", bias);
