import type { TrainingRows } from "@tabwise/core/toolkit";
import type { Rung } from "@tabwise/search";
import { deviationsOf } from "../model/importance.js";
import { type Prepared, prepare } from "../model/prepare.js";
import type { Settings } from "../options.js";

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

/** Encodes each rung's folds once for each way to encode them, and keeps them for as long as the rung is in use. */
export class EncodedFolds {
  readonly #rows: TrainingRows;
  readonly #known = new WeakMap<Rung, Map<string, EncodedFold[]>>();

  constructor(rows: TrainingRows) {
    this.#rows = rows;
  }

  async of(rung: Rung, settings: Settings, signal?: AbortSignal): Promise<EncodedFold[]> {
    const chosen = ENCODING_OPTIONS.map((name) => settings[name]);
    const key = JSON.stringify([chosen, settings.solver === "log_reg", typeof settings.kernel]);
    const known = this.#known.get(rung) ?? new Map<string, EncodedFold[]>();
    this.#known.set(rung, known);
    const found = known.get(key);
    if (found) return found;
    const folds: EncodedFold[] = [];
    for (const fold of rung.folds) {
      const prepared = await prepare(this.#rows, fold, settings, { signal });
      folds.push({ ...prepared, deviations: await deviationsOf(prepared.training, signal) });
    }
    known.set(key, folds);
    return folds;
  }
}
