import { Rng, type Split, type Task, type TaskContext } from "@tabwise/core";
import type { ComputeOptions } from "@tabwise/tensor";
import type { BinnedFeature } from "../columns/bins.js";
import { targetStatistics } from "../columns/target-statistics.js";
import { cpuOf } from "../cpu.js";
import type { TreeSettings } from "../options.js";
import { TASK_MODULE } from "../task-module.js";
import { Booster, type GrownTree } from "./booster.js";
import type { Dataset } from "./dataset.js";

/** A fit is mostly done once its learning rates add up to this. Under a time limit, the rate is raised to get there. */
const USUAL_PATH = 15;
const HIGHEST_RATE = 0.4;
/** The first rounds also compile the routines, so they say little of the pace. */
const WARM_UP_ROUNDS = 4;
/** A fit ends once the learning rates since its best round add up to this, plus a share of those before. */
const PATIENCE_PATH = 3;
const PATIENCE_SHARE = 0.1;
/** A smaller share of the first loss is no progress, so that a solved problem ends. */
const LEAST_PROGRESS = 1e-6;

export interface FoldFit {
  readonly features: readonly Omit<BinnedFeature, "bins">[];
  readonly base: Float64Array;
  readonly trees: readonly GrownTree[];
  /** The held-out loss after 0, 1, 2, … rounds. */
  readonly losses: readonly number[];
  /** That of the last round. */
  readonly learningRate: number;
  /** Whether the deadline raised the learning rate or ended the rounds. */
  readonly wasHurried: boolean;
}

export interface FoldRequest {
  readonly data: Dataset;
  readonly split: Split;
  readonly settings: TreeSettings;
  /** At least one round is taken. */
  readonly seconds: number;
}

/** Boosts on `split.train` until the loss on `split.test` has stopped falling, or the rounds or the time are used up. */
async function fitFold(
  { data, split, settings, seconds }: FoldRequest,
  seed: number,
  { resources, ...run }: TaskContext<ComputeOptions>,
): Promise<FoldFit> {
  const deadline = performance.now() + 1000 * seconds;
  const backend = await cpuOf(resources);
  const rng = new Rng(seed);
  const statistics = await targetStatistics(data, data, split.train, rng, run.signal);
  // In the table's order, the rows are read without jumps.
  const ordered = { train: split.train.toSorted(), test: split.test };
  return backend.job(run, async (workspace) => {
    const booster = await Booster.start(
      workspace,
      data,
      ordered,
      [...data.features, ...statistics],
      settings,
      rng,
    );
    const losses = [booster.heldLoss];
    let [rate, best, wasHurried, warm] = [settings.learningRate, 0, false, 0];
    for (let round = 1; round <= settings.trees; round++) {
      await booster.addRound(rate);
      losses.push(booster.heldLoss);
      if (losses[round] < losses[best] - LEAST_PROGRESS * losses[0]) best = round;
      run.onProgress?.({ stage: "fit", fraction: round / settings.trees });
      if (split.test.length > 0 && round - best > PATIENCE_PATH / rate + PATIENCE_SHARE * best) break;
      const now = performance.now();
      if (round === WARM_UP_ROUNDS) warm = now;
      if (round >= 2 * WARM_UP_ROUNDS) {
        const affordable = round + ((deadline - now) * (round - WARM_UP_ROUNDS)) / (now - warm || 1e-3);
        const path = Math.min(USUAL_PATH, settings.learningRate * settings.trees);
        rate = Math.max(settings.learningRate, Math.min(HIGHEST_RATE, path / Math.max(1, affordable)));
      }
      wasHurried ||= rate > settings.learningRate || now > deadline;
      if (now > deadline) break;
    }
    const features = booster.features.map(({ feature, cuts }) => ({ feature, cuts }));
    return { features, base: booster.base, trees: booster.trees, losses, learningRate: rate, wasHurried };
  });
}

export const foldTask: Task<FoldRequest, FoldFit, ComputeOptions> = {
  name: "boost/fold",
  module: TASK_MODULE,
  run: fitFold,
};
