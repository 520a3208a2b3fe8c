import { Rng, type RunOptions, type Split, type Task, type TaskContext } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import type { Workspace } from "@tabwise/tensor/internal";
import type { BinnedFeature } from "../columns/bins.js";
import { targetStatistics } from "../columns/target-statistics.js";
import { cpuOf } from "../cpu.js";
import type { TreeSettings } from "../options.js";
import { TASK_MODULE } from "../task-module.js";
import { Booster } from "./booster.js";
import type { Dataset } from "./dataset.js";
import type { Placement } from "./feature-groups.js";
import { bytesOf, FoldMemory, type FoldPlan, SCRATCH_BYTES } from "./fold-memory.js";
import { EarlyStop, Pace, WARM_UP_ROUNDS } from "./stopping.js";

/** With fewer rows, a shard's own histograms would cost more than its thread gains. */
const LEAST_SHARD_ROWS = 8192;
/** With more cells, one tree would keep a thread from an abort for too long, and the folds' copies would take much memory. */
const MOST_CELLS_SIDE_BY_SIDE = 4e6;

export interface FoldsRequest {
  readonly data: Dataset;
  readonly folds: readonly { readonly split: Split; readonly seed: number }[];
  readonly settings: TreeSettings;
  /** At least one round is taken. */
  readonly seconds: number;
}

/** The trees of one fold, as plain data. */
export interface FoldFit {
  /** The fold's own features, which follow the dataset's. */
  readonly statistics: readonly Omit<BinnedFeature, "bins">[];
  /** In the order that the trees number the features. */
  readonly placements: readonly Placement[];
  readonly base: Float64Array;
  /** As `GROWN_NODE`s. They may go on beyond the last of `losses`. */
  readonly nodes: Int32Array;
  /** The held-out loss after 0, 1, 2, … rounds. */
  readonly losses: readonly number[];
  /** That of the last round. */
  readonly learningRate: number;
  readonly wasHurried: boolean;
}

interface Prepared extends FoldPlan {
  readonly rng: Rng;
}

// Each thread fits a fold of its own, or all share each step of one. The trees are the same either way.

function shardsFor(workspace: Workspace, plan: FoldPlan): number {
  const bytes = bytesOf(plan);
  const affordable = (workspace.available(SCRATCH_BYTES) - bytes.rows) / (2 * bytes.shard);
  return Math.max(
    1,
    Math.floor(Math.min(workspace.threads, plan.split.train.length / LEAST_SHARD_ROWS, affordable)),
  );
}

const isSmall = ({ split, features }: FoldPlan): boolean =>
  split.train.length * features.length <= MOST_CELLS_SIDE_BY_SIDE;

/** How many of `count` folds like this one to fit at once. */
function foldsAtOnce(workspace: Workspace, plan: FoldPlan, count: number): number {
  const bytes = bytesOf(plan);
  const most = Math.min(
    count,
    Math.floor(workspace.available(SCRATCH_BYTES) / (3 * (bytes.rows + bytes.shard))),
  );
  return isSmall(plan) && most >= shardsFor(workspace, plan) ? most : 1;
}

function joined(batches: readonly Int32Array[]): Int32Array {
  const all = new Int32Array(batches.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const batch of batches) {
    all.set(batch, at);
    at += batch.length;
  }
  return all;
}

/** Boosts until each fold's held-out loss has stopped falling, or the rounds or the time are used up. */
async function fitTogether(
  workspace: Workspace,
  plans: readonly Prepared[],
  data: Dataset,
  deadline: number,
  run: RunOptions,
): Promise<FoldFit[]> {
  const [{ settings }] = plans;
  const shards = plans.length > 1 ? 1 : shardsFor(workspace, plans[0]);
  const isShared = plans.length === 1 && (shards > 1 || !isSmall(plans[0]));
  const folds: { readonly booster: Booster; readonly stop: EarlyStop }[] = [];
  for (const plan of plans) {
    const memory = new FoldMemory(workspace, plan, shards, isShared ? workspace.threads : 1);
    const stop = new EarlyStop(settings.trees, plan.split.test.length > 0);
    folds.push({ stop, booster: await Booster.start(memory, plan, data, plan.rng) });
  }
  const records = workspace.reserve(4 * folds.length);
  const pace = new Pace(settings, deadline);
  for (let active = [...folds]; active.length > 0 && pace.allowsMore(active[0].stop.rounds); ) {
    const { rounds } = active[0].stop;
    const boosters = active.slice(0, workspace.threads).map(({ booster }) => booster);
    const isWarm = rounds >= 2 * WARM_UP_ROUNDS;
    if (isShared) await boosters[0].growInSteps(pace.learningRate, isWarm);
    else await Booster.growSideBySide(boosters, records, pace.learningRate, isWarm);
    for (const { booster, stop } of active) stop.follow(booster.losses, pace.learningRate);
    active = active.filter(({ stop }) => !stop.isDone).sort((a, b) => a.stop.rounds - b.stop.rounds);
    run.onProgress?.({ stage: "fit", fraction: rounds / settings.trees });
  }
  return folds.map(({ booster, stop }, fold) => ({
    statistics: plans[fold].features
      .slice(data.features.length)
      .map(({ feature, cuts }) => ({ feature, cuts })),
    placements: booster.memory.arrangement.placements,
    base: booster.base,
    nodes: joined(booster.batches),
    losses: booster.losses.slice(0, stop.rounds + 1),
    learningRate: pace.learningRate,
    wasHurried: pace.wasHurried,
  }));
}

async function fitFolds(
  { data, folds, settings, seconds }: FoldsRequest,
  { resources, ...run }: TaskContext<ComputeOptions>,
): Promise<FoldFit[]> {
  const deadline = performance.now() + 1000 * seconds;
  const prepare = async ({
    split: { train, test },
    seed,
  }: FoldsRequest["folds"][number]): Promise<Prepared> => {
    const rng = new Rng(seed);
    const features = [...data.features, ...(await targetStatistics(data, data, train, rng, run.signal))];
    // In the table's order, the rows are read without jumps.
    return { split: { train: train.toSorted(), test }, features, objective: data.objective, settings, rng };
  };
  const backend = await cpuOf(resources);
  const fits: FoldFit[] = [];
  while (fits.length < folds.length) {
    const [start, [next, ...later]] = [performance.now(), folds.slice(fits.length)];
    const plans = [await prepare(next)];
    await backend.job(run, async (workspace) => {
      for (const fold of later.slice(0, foldsAtOnce(workspace, plans[0], later.length + 1) - 1))
        plans.push(await prepare(fold));
      const until = start + ((deadline - start) * plans.length) / (later.length + 1);
      const span = progressSpan(run, fits.length / folds.length, (fits.length + plans.length) / folds.length);
      fits.push(...(await fitTogether(workspace, plans, data, until, span)));
    });
  }
  return fits;
}

export const foldsTask: Task<FoldsRequest, FoldFit[], ComputeOptions> = {
  name: "boost/folds",
  module: TASK_MODULE,
  run: (request, _, context) => fitFolds(request, context),
};
