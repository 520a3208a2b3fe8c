import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import type { Divergence } from "../divergences.js";
import type { Bins } from "../numeric/histogram.js";
import { alongEdge, binary, minimiseOnSimplex, type SimplexLoss } from "../numeric/simplex.js";
import { argmin } from "../numeric/vectors.js";

/** One histogram of a column. */
interface Channel {
  readonly column: number;
  readonly bins: Bins;
}

/** Several histograms of the same rows, laid end to end in one vector. */
export class Histograms {
  /** The number of bins in all. */
  readonly size: number;
  readonly #channels: readonly Channel[];
  readonly #starts: number[] = [0];
  readonly #cumulative: boolean;

  constructor(channels: readonly Channel[], cumulative = false) {
    this.#channels = channels;
    this.#cumulative = cumulative;
    for (const [position, { bins }] of channels.entries())
      this.#starts.push(this.#starts[position] + bins.count);
    this.size = this.#starts[channels.length];
  }

  /** For each row and channel, the place of its bin in the vector. */
  locate({ data, rows, columns }: Matrix): Matrix {
    const places = zeros(rows, this.#channels.length);
    for (const [position, { column, bins }] of this.#channels.entries()) {
      const start = this.#starts[position];
      for (let row = 0; row < rows; row++) {
        places.data[row * places.columns + position] = start + bins.indexOf(data[row * columns + column]);
      }
    }
    return places;
  }

  /** The share of located rows in each bin. */
  count({ data, rows }: Matrix): Float64Array {
    const shares = new Float64Array(this.size);
    for (let at = 0; at < data.length; at++) shares[data[at] | 0]++;
    if (this.#cumulative) {
      for (const part of this.split(shares))
        for (let bin = 1; bin < part.length; bin++) part[bin] += part[bin - 1];
    }
    for (let bin = 0; bin < shares.length; bin++) shares[bin] /= rows;
    return shares;
  }

  of(rows: Matrix): Float64Array {
    return this.count(this.locate(rows));
  }

  /** Each channel's part, sharing the array. */
  split(vector: Float64Array): Float64Array[] {
    return this.#channels.map((_, position) =>
      vector.subarray(this.#starts[position], this.#starts[position + 1]),
    );
  }
}

/** The mean divergence, over the channels, of the batch's histograms from a mixture of the classes'. */
export function mixtureLoss(
  histograms: Histograms,
  ofClasses: readonly Float64Array[],
  ofBatch: Float64Array,
  { between, slopes }: Divergence,
): SimplexLoss {
  const { size } = histograms;
  const [mixture, derivatives] = [new Float64Array(size), new Float64Array(size)];
  const [observed, mixed, derived] = [ofBatch, mixture, derivatives].map((vector) =>
    histograms.split(vector),
  );
  const evaluate = (prevalence: Float64Array, derive?: Divergence["slopes"]): number => {
    for (let k = 0; k < ofClasses.length; k++) {
      const [shares, weight] = [ofClasses[k], prevalence[k]];
      for (let bin = 0; bin < size; bin++) mixture[bin] = (k === 0 ? 0 : mixture[bin]) + weight * shares[bin];
    }
    let total = 0;
    for (let channel = 0; channel < observed.length; channel++) {
      const value = between(observed[channel], mixed[channel]);
      derive?.(observed[channel], mixed[channel], value, derived[channel]);
      total += value;
    }
    return total / observed.length;
  };
  const gradient = (prevalence: Float64Array, target: Float64Array): number => {
    const value = evaluate(prevalence, slopes);
    for (let k = 0; k < ofClasses.length; k++) {
      const shares = ofClasses[k];
      let total = 0;
      for (let bin = 0; bin < size; bin++) total += derivatives[bin] * shares[bin];
      target[k] = total / observed.length;
    }
    return value;
  };
  return { value: (prevalence) => evaluate(prevalence), gradient: slopes && gradient };
}

/** The first best of the positive shares i / steps. */
function linearSearch(loss: SimplexLoss, steps: number): number {
  const at = alongEdge(loss);
  return argmin(Float64Array.from({ length: steps + 1 }, (_, step) => at(step / steps))) / steps;
}

/** Assumes that the loss has one valley. */
export function ternarySearch(loss: SimplexLoss, tolerance: number): number {
  const at = alongEdge(loss);
  let [low, high] = [0, 1];
  while (high - low >= Math.max(tolerance, 1e-15)) {
    const third = (high - low) / 3;
    if (at(low + third) > at(high - third)) low += third;
    else high -= third;
  }
  return (low + high) / 2;
}

/** How the best mixture is found: by a minimiser, among 100 even shares, or by narrowing a range in thirds. */
export type MatchingSearch = "optim_minimize" | "linear_search" | "ternary_search";

export const SEARCHES: readonly MatchingSearch[] = ["optim_minimize", "linear_search", "ternary_search"];

export function searchPrevalence(
  search: MatchingSearch,
  loss: SimplexLoss,
  classCount: number,
): Float64Array {
  if (search === "optim_minimize") return minimiseOnSimplex(loss, classCount);
  return binary(search === "linear_search" ? linearSearch(loss, 99) : ternarySearch(loss, 1e-5));
}
