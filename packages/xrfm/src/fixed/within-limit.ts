import { Rng, type RunOptions } from "@tabwise/core";
import { plural, progressSpan, shuffled } from "@tabwise/core/toolkit";
import type { Fold } from "@tabwise/search";
import type { Job } from "../ensemble/fit-ensemble.js";
import { fitCost } from "../model/fit-cost.js";
import type { Settings } from "../options.js";
import { type FittedFold, fitFold } from "./fit-fold.js";

/** A first fit on this many rows sets the pace, and is the model of last resort. */
const QUICK_ROWS = 1500;
const SECOND_ROWS = 4000;
/** Smaller leaves would save little, so the rows are cut instead. */
const SMALLEST_LEAF = 2500;
/** A fit is planned to take this share of the time that is left. */
const PLANNED_SHARE = 0.7;
/** A fit is repeated only at this many times the cost. */
const MUCH_MORE = 2;

/** The seconds past the limit for which a small fit waits for an executor, whose workers may be starting. */
const EXECUTOR_GRACE = 3;

/** The size of a fit. */
export interface Plan {
  readonly rows: number;
  readonly maxLeafSize: number;
}

/** The largest plan within `budget`: smaller leaves first, and then fewer rows. */
function affordable(wanted: Plan, budget: number, costOf: (plan: Plan) => number): Plan {
  let plan = wanted;
  while (costOf(plan) > budget && plan.rows > 1) {
    const half = Math.ceil(Math.min(plan.maxLeafSize, plan.rows) / 2);
    plan =
      half >= SMALLEST_LEAF ? { ...plan, maxLeafSize: half } : { ...plan, rows: Math.floor(0.9 * plan.rows) };
  }
  return plan;
}

function warnOfPlan(done: Plan, wanted: Plan, limit: number, { onWarning }: RunOptions): void {
  const cuts = [
    done.rows < wanted.rows && `learned from ${done.rows} of the ${plural(wanted.rows, "training row")}`,
    done.maxLeafSize < Math.min(wanted.maxLeafSize, done.rows) &&
      `has leaves of at most ${done.maxLeafSize} rows`,
  ].filter(Boolean);
  if (cuts.length === 0) return;
  const message = `To stay within the time limit of ${limit} s, the model ${cuts.join(", and ")}. A longer limit may give a better model.`;
  onWarning?.({ code: "TIME_LIMIT", message, count: done.rows, total: wanted.rows });
}

/** Fits a fold at the largest size that the clock allows, while `reserve` seconds are left for what follows. */
export async function fitWithinLimit(
  job: Job,
  { fold, settings, seed, reserve }: { fold: Fold; settings: Settings; seed: number; reserve: number },
  run: RunOptions,
): Promise<FittedFold> {
  const { clock } = job;
  const wanted = { rows: fold.train.length, maxLeafSize: settings.maxLeafSize };
  const isSmall = wanted.rows <= MUCH_MORE * QUICK_ROWS;
  // A worker that is gone would never end a fit that cannot be stopped.
  const local = { ...settings, executor: undefined };
  if (isSmall) {
    const shared =
      settings.executor &&
      (await clock.within(-EXECUTOR_GRACE, run.signal, (signal) =>
        fitFold(job, { fold, settings, seed }, { ...run, signal }),
      ));
    if (shared) return shared;
    const message = `The executor gave no result within the time limit of ${clock.limit} s, so the model was fitted here. Check its workers.`;
    if (settings.executor) run.onWarning?.({ code: "TIME_LIMIT", message });
    return fitFold(job, { fold, settings: local, seed }, run);
  }

  const order = shuffled(fold.train, new Rng(seed));
  const quick = { executor: undefined, iters: Math.min(1, settings.iters) };
  const attempt = (plan: Plan, changes: Partial<Settings>, span: RunOptions): Promise<FittedFold> => {
    const train = plan.rows < wanted.rows ? order.subarray(0, plan.rows) : fold.train;
    const own = { ...settings, maxLeafSize: plan.maxLeafSize, ...changes };
    const hearing = changes === quick ? { ...job, onIteration: undefined } : job;
    return fitFold(hearing, { fold: { ...fold, train }, settings: own, seed }, span);
  };
  const costOf = ({ rows, maxLeafSize }: Plan): number => fitCost(rows, fold.held.truth.rows, maxLeafSize);

  let done: Plan = { ...wanted, rows: QUICK_ROWS };
  let began = clock.elapsed;
  let best = await attempt(done, quick, { ...run, onProgress: undefined });
  for (
    let isFirst = true;
    done.rows < wanted.rows || done.maxLeafSize < wanted.maxLeafSize;
    isFirst = false
  ) {
    const pairsOfRounds = Math.max(1, best.model.forest.leaves[0].state.scores.length / 2);
    const secondsForCost = (clock.elapsed - began) / pairsOfRounds / costOf(done);
    const largest = affordable(
      wanted,
      (PLANNED_SHARE * (clock.remaining - reserve)) / secondsForCost,
      costOf,
    );
    // The first fit also paid for starting up, so its pace is too slow to cut the model down by.
    const isProbe = isFirst && largest !== wanted && wanted.rows > MUCH_MORE * SECOND_ROWS;
    const plan = isProbe ? { ...wanted, rows: SECOND_ROWS } : largest;
    if (plan.rows < done.rows || (plan !== wanted && costOf(plan) < MUCH_MORE * costOf(done))) break;
    began = clock.elapsed;
    const span = progressSpan(run, Math.min(1, began / clock.limit), 1);
    const larger = await clock.within(reserve, run.signal, (signal, seconds = 0) =>
      isProbe
        ? attempt(plan, quick, { ...span, signal, onProgress: undefined })
        : attempt(plan, { timeLimit: PLANNED_SHARE * seconds }, { ...span, signal }),
    );
    if (!larger) break;
    [best, done] = [larger, plan];
  }
  warnOfPlan(done, wanted, clock.limit, run);
  return best;
}
