import { type Matrix, Rng, TabwiseError } from "@tabwise/core";
import { stackRows, takeValues } from "@tabwise/core/toolkit";
import { type Family, type HeldOutResult, type Model, search, type Tuner } from "@tabwise/search";
import type { Job } from "../ensemble/fit-ensemble.js";
import { readXRFM, XRFM_FAMILY } from "../model/read-model.js";
import type { Settings } from "../options.js";
import { fitFold, foldOf } from "./fit-fold.js";

const INNER_TRAINING_SHARE = 0.8;

/** Repeats the whole fit on each of some folds, for a table whose fifth would be too few rows to score. */
export async function crossValidated(
  job: Job,
  given: Settings,
  signal?: AbortSignal,
): Promise<HeldOutResult | undefined> {
  const { backend, encodeFold } = job;
  const settings = { ...given, executor: undefined };
  const rng = new Rng(settings.seed);
  const fit: Tuner["fit"] = async (_, { folds }) => {
    const models: Model[] = [];
    const values: Matrix[] = [];
    for (const { train, held, rows = job.rows } of folds) {
      const inner = rows.factsOf(train).holdOut(INNER_TRAINING_SHARE, rng.nextSeed());
      const fold = foldOf(rows, {
        train: takeValues(train, inner.train),
        test: takeValues(train, inner.test),
      });
      const { model } = await fitFold(
        { ...job, rows, onIteration: undefined },
        { fold, settings, seed: rng.nextSeed() },
        { signal },
      );
      models.push(model);
      values.push((await model.predict(held.table, backend, { signal })).values);
    }
    return [{ models, values: values.reduce(stackRows) }];
  };
  const family: Family = {
    name: XRFM_FAMILY,
    tuner: () => ({ startingPoints: [{}], fit }),
    read: (state, shape) => readXRFM(state, state.get("settings"), shape),
  };
  try {
    const options = { families: [family], encodeFold, backend, seed: settings.seed, signal };
    return (await search(job.rows, options)).heldOut;
  } catch (error) {
    // A fold may have nothing to learn from, though the table has.
    if (signal?.aborted || !(error instanceof TabwiseError)) throw error;
    return undefined;
  }
}
