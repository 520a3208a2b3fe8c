import { type Matrix, Rng } from "@tabwise/core";
import { stackRows, takeRows } from "@tabwise/core/toolkit";
import { deviationsOf } from "../interpretation.js";
import type { Settings } from "../options.js";
import { type Labelled, type Prepared, prepare } from "../prepare.js";
import type { Fold } from "./folds.js";

export interface EncodedFold extends Prepared {
  readonly deviations: Float64Array;
}

/** The options that `prepare` reads. Candidates that agree in them share their encoded rows. */
const ENCODING_OPTIONS = [
  "preprocess",
  "numberEncoding",
  "categoryEncoding",
  "additiveEffects",
  "targetTransform",
  "categoricalInfo",
  "fastCategorical",
  "classificationMode",
] as const satisfies readonly (keyof Settings)[];

/** The folds of a search, each cut down to at most some number of training rows. */
export class Stage {
  readonly folds: readonly Fold[];
  /** Of the held-out rows, fold after fold. */
  readonly truth: Matrix;
  readonly #data: Labelled;
  readonly #encoded = new Map<string, EncodedFold[]>();

  constructor(data: Labelled, folds: readonly Fold[], mostRows: number = Number.POSITIVE_INFINITY) {
    this.#data = data;
    this.folds = folds.map(({ train, held }) => ({
      train: train.subarray(0, Math.min(train.length, mostRows)),
      held,
    }));
    this.truth = folds
      .map(({ held }) => (held instanceof Int32Array ? takeRows(data.truth, held) : held.truth))
      .reduce(stackRows);
  }

  /** The training rows of one fold. */
  get rows(): number {
    return this.folds[0].train.length;
  }

  /** Each fold's encoding is learned from its own training rows, so none has seen the targets that judge it. */
  async encoded(settings: Settings, signal?: AbortSignal): Promise<EncodedFold[]> {
    const chosen = ENCODING_OPTIONS.map((name) => settings[name]);
    const key = JSON.stringify([chosen, settings.solver === "log_reg", typeof settings.kernel]);
    const known = this.#encoded.get(key);
    if (known) return known;
    const folds: EncodedFold[] = [];
    for (const { train, held } of this.folds) {
      const prepared = await prepare(this.#data, train, held, settings, { signal });
      folds.push({ ...prepared, deviations: await deviationsOf(prepared.training.X, new Rng(0), signal) });
    }
    this.#encoded.set(key, folds);
    return folds;
  }
}
