import { type Executor, type Matrix, Rng, type RunOptions, type Split } from "@tabwise/core";
import { breathe, inlineExecutor, takeValues } from "@tabwise/core/toolkit";
import type { CpuBackend } from "@tabwise/tensor/internal";
import { ForestBuilder } from "../forest/builder.js";
import type { Forest } from "../forest/forest.js";
import { TreeModel } from "../forest/tree-model.js";
import type { TreeSettings } from "../options.js";
import { type Dataset, schemaOf } from "./dataset.js";
import { type FoldFit, type FoldRequest, foldTask } from "./fit-fold.js";

/** The share of the time that is kept for predicting the held-out rows. */
const PREDICTION_SHARE = 0.08;

export interface BagRequest {
  readonly data: Dataset;
  /** Where they hold nothing out, each model takes all its rounds. */
  readonly splits: readonly Split[];
  readonly settings: TreeSettings;
  readonly seed: number;
  /** As `performance.now()` counts. */
  readonly deadline: number;
}

/** Where the folds are fitted. */
export interface Compute {
  readonly backend: CpuBackend;
  readonly executor?: Executor;
}

/** A model for each split. */
export interface Bag {
  readonly forests: readonly Forest[];
  /** What each predicts for its held-out rows. */
  readonly values: readonly Matrix[];
  /** The mean rounds and learning rate, for a fit on all rows to copy. */
  readonly rounds: number;
  readonly learningRate: number;
  readonly wasHurried: boolean;
}

const lowestAt = (losses: readonly number[]): number =>
  losses.reduce((best, loss, round) => (loss < losses[best] ? round : best), 0);

/**
 * The rounds to keep of each fold. One number for all flatters the held-out rows less than each fold's own best.
 * Hurried folds had different learning rates, so their rounds cannot be compared.
 */
function roundsToKeep(fits: readonly FoldFit[]): number[] {
  if (fits.some(({ wasHurried }) => wasHurried)) return fits.map(({ losses }) => lowestAt(losses));
  const longest = Math.max(...fits.map(({ losses }) => losses.length));
  const best = lowestAt(
    Array.from({ length: longest }, (_, round) =>
      fits.reduce((sum, { losses }) => sum + losses[Math.min(round, losses.length - 1)], 0),
    ),
  );
  return fits.map(({ losses }) => Math.min(best, losses.length - 1));
}

function forestOf({ objective, startColumns }: Dataset, fit: FoldFit, rounds: number): Forest {
  const { loss, outputs, centres, units } = objective;
  const builder = new ForestBuilder();
  const known = fit.features.map(({ cuts }) => new Int32Array(cuts.length).fill(-1));
  for (const { features, places, gains, leaves } of fit.trees.slice(0, rounds * outputs)) {
    for (let node = 0; node < features.length; node++) {
      const index = features[node];
      const place = places[node];
      if (index < 0) {
        builder.addLeaf(leaves[place]);
        continue;
      }
      if (known[index][place] < 0)
        known[index][place] = builder.splitOf(fit.features[index].feature, fit.features[index].cuts[place]);
      builder.addSplit(known[index][place], gains[node]);
    }
  }
  const link = loss === "logistic" || loss === "softmax" ? loss : "identity";
  const base = centres.map((centre, output) => centre + units[output] * fit.base[output]);
  return builder.finish({ link, base, units, startColumns });
}

/** Each fold gets its share of the time that is left when it starts. */
function fitFolds(
  { data, splits, settings, seed, deadline }: BagRequest,
  { backend, executor }: Compute,
  run: RunOptions,
): Promise<FoldFit[]> {
  const rng = new Rng(seed);
  const end = deadline - (Number.isFinite(deadline) ? PREDICTION_SHARE * (deadline - performance.now()) : 0);
  const calls = splits.map((split, fold) => {
    const cost = split.train.length;
    const rest = splits.slice(fold).reduce((sum, { train }) => sum + train.length, 0);
    const input = (slots = 1): FoldRequest => {
      const turns = Math.max(1, slots > 1 ? Math.ceil((splits.length - fold) / slots) : rest / cost);
      return { data, split, settings, seconds: (end - performance.now()) / 1000 / turns };
    };
    return { input, cost, seed: rng.nextSeed() };
  });
  // The routines round alike on every processor, so a worker needs to know nothing else of the backend.
  const resources = executor ? { memoryBudget: backend.memoryBudget } : { backend };
  return (executor ?? inlineExecutor).map(foldTask, calls, {
    signal: run.signal,
    onProgress: run.onProgress,
    resources,
  });
}

/** Boosts on each split, and stops all at the round that is best over all their held-out rows. */
export async function fitBag(request: BagRequest, compute: Compute, run: RunOptions): Promise<Bag> {
  const { data, splits } = request;
  const { backend } = compute;
  const fits = await fitFolds(request, compute, run);
  const kept = splits[0].test.length > 0 ? roundsToKeep(fits) : fits.map(({ losses }) => losses.length - 1);
  const schema = schemaOf(data);
  const [forests, values]: [Forest[], Matrix[]] = [[], []];
  for (const [fold, { test }] of splits.entries()) {
    await breathe(run.signal);
    forests.push(forestOf(data, fits[fold], kept[fold]));
    const cells = data.cells.map((column) => takeValues(column, test));
    values.push(await new TreeModel(schema, forests[fold]).predictCells(cells, backend, run.signal));
  }
  const mean = (list: readonly number[]): number => list.reduce((sum, value) => sum + value, 0) / list.length;
  return {
    ...{ forests, values, rounds: Math.round(mean(kept)) },
    learningRate: mean(fits.map(({ learningRate }) => learningRate)),
    wasHurried: fits.some(({ wasHurried }) => wasHurried),
  };
}
