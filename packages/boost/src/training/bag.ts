import { type Executor, type Matrix, Rng, type RunOptions, type Split } from "@tabwise/core";
import { breathe, inlineExecutor, takeValues } from "@tabwise/core/toolkit";
import type { CpuBackend } from "@tabwise/tensor/internal";
import type { Forest } from "../forest/forest.js";
import { TreeModel } from "../forest/tree-model.js";
import type { TreeSettings } from "../options.js";
import { type Dataset, schemaOf } from "./dataset.js";
import { type FoldFit, type FoldsRequest, foldsTask } from "./fit-folds.js";
import { forestOf } from "./grown-forest.js";

/** The share of the time that is kept for predicting the held-out rows. */
const PREDICTION_SHARE = 0.08;

export interface BagRequest {
  readonly data: Dataset;
  /** One for each split, if they do not share `data`. */
  readonly ownData?: readonly Dataset[];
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
 * Hurried folds may have had different learning rates, so their rounds cannot be compared.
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

/** An executor gets a task for each fold. Without one, a single task shares the threads among them. */
async function fitFolds(
  { data, ownData, splits, settings, seed, deadline }: BagRequest,
  { backend, executor }: Compute,
  { signal, onProgress }: RunOptions,
): Promise<FoldFit[]> {
  const rng = new Rng(seed);
  const end = deadline - (Number.isFinite(deadline) ? PREDICTION_SHARE * (deadline - performance.now()) : 0);
  const all = splits.map((split) => ({ split, seed: rng.nextSeed() }));
  const parts = executor || ownData ? all.map((fold) => [fold]) : [all];
  const calls = parts.map((folds, part) => {
    const input = (slots = 1): FoldsRequest => {
      const turns = Math.ceil((parts.length - part) / slots);
      return {
        data: ownData?.[part] ?? data,
        folds,
        settings,
        seconds: (end - performance.now()) / 1000 / turns,
      };
    };
    return { input, seed, cost: folds[0].split.train.length };
  });
  // The routines round alike on every processor, so a worker needs to know nothing else of the backend.
  const resources = executor ? { memoryBudget: backend.memoryBudget } : { backend };
  return (await (executor ?? inlineExecutor).map(foldsTask, calls, { signal, onProgress, resources })).flat();
}

/** Boosts on each split, and stops all at the round that is best over all their held-out rows. */
export async function fitBag(request: BagRequest, compute: Compute, run: RunOptions): Promise<Bag> {
  const { ownData, splits } = request;
  const { backend } = compute;
  const fits = await fitFolds(request, compute, run);
  const kept = splits[0].test.length > 0 ? roundsToKeep(fits) : fits.map(({ losses }) => losses.length - 1);
  const schema = schemaOf(request.data);
  const [forests, values]: [Forest[], Matrix[]] = [[], []];
  for (const [fold, { test }] of splits.entries()) {
    await breathe(run.signal);
    const data = ownData?.[fold] ?? request.data;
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
