import { Rng, type RunOptions, TabwiseError, type Warning } from "@tabwise/core";
import { breathe, collectWarnings, progressSpan, TableEncoder } from "@tabwise/core/toolkit";
import { allRows, leafDefaults, resolveMetric, unusedLeafOptions, warnOfUnused } from "@tabwise/rfm/internal";
import { backendOf } from "@tabwise/tensor/toolkit";
import type { FitRequest } from "../model.js";
import { encodeSample, type Labelled, readLabelled } from "../prepare.js";
import { constantOf, summarise } from "../validation.js";
import { Arena } from "./arena.js";
import type { Fitted } from "./candidate.js";
import { Clock } from "./clock.js";
import type { Ensemble, Member } from "./ensemble.js";
import { fitAll, isFailure, type Setup } from "./fitting.js";
import { foldsOf } from "./folds.js";
import { blend } from "./greedy.js";
import type { AutoSettings } from "./options.js";
import { COMMON } from "./portfolio.js";
import { portfolioSearch } from "./portfolio-search.js";
import { randomSearch } from "./random-search.js";
import { Scorer } from "./scorer.js";
import type { Search, Winner } from "./search.js";
import { drawCandidate } from "./spaces.js";
import { Stage } from "./stage.js";
import { optionsText } from "./trials.js";

type Found = Pick<Ensemble, "members" | "trials" | "validation">;

/** A candidate that was fitted on several folds gives a member for each. */
function membersOf({ options, settings, models }: Fitted, weight: number): Member[] {
  return models.map((model) => ({
    weight: weight / models.length,
    options: optionsText(options),
    settings,
    model,
  }));
}

/** With nothing to judge candidates by, the first one is fitted. */
async function withoutSearch(data: Labelled, setup: Setup, rng: Rng, run: RunOptions): Promise<Found> {
  const { space } = setup.settings;
  const options = space === "portfolio" ? COMMON : drawCandidate(space, rng);
  const stage = new Stage(data, [{ train: allRows(data.truth.rows), held: allRows(0) }]);
  const [fitted] = await fitAll([{ options }], stage, setup, run);
  if (isFailure(fitted)) throw new TabwiseError(fitted.code, fitted.message);
  return { members: membersOf(fitted, 1), trials: [] };
}

async function winnersOf(search: Search, run: RunOptions): Promise<Winner[]> {
  const { arena, data } = search;
  const { space, timeLimit } = arena.setup.settings;
  const reporting: RunOptions = {
    ...run,
    onProgress: run.onProgress && ((step) => run.onProgress?.({ ...step, bestScore: arena.bestScore })),
  };
  const winners = await (space === "portfolio"
    ? portfolioSearch(search, reporting)
    : randomSearch(space, search, reporting));
  if (winners.length === 0) {
    const { code = "TIMED_OUT", message = "" } = arena.firstFailure ?? {};
    throw new TabwiseError(code, `No candidate could be fitted. ${message}`);
  }
  // Only now, so that a search in which all fail ends in one error.
  for (const { error } of arena.trials) {
    if (error !== undefined)
      run.onWarning?.({ code: "CANDIDATE_FAILED", message: `A candidate failed and was skipped. ${error}` });
  }
  if (arena.wasCutShort) {
    const [{ rows }, total] = [winners[0].final, data.truth.rows];
    const shortfall = rows < total ? ` The main model was trained on ${rows} of the ${total} rows.` : "";
    const message = `The time limit of ${timeLimit} s ended the search early.${shortfall}`;
    run.onWarning?.({ code: "TIME_LIMIT", message });
  }
  return winners;
}

/** Progress that never falls, and under a time limit is at least the share of it that has passed. */
function paced(run: RunOptions, clock: Clock): RunOptions {
  let fraction = 0;
  const onProgress: RunOptions["onProgress"] = (step) => {
    fraction = Math.min(1, Math.max(fraction, step.fraction, clock.elapsed / clock.limit));
    run.onProgress?.({ ...step, fraction });
  };
  return { ...run, onProgress: run.onProgress && onProgress };
}

export async function fitEnsemble(
  { all, validation, classCount, options, finish }: FitRequest,
  settings: AutoSettings,
): Promise<Ensemble> {
  const clock = new Clock(settings.timeLimit);
  const warnings: Warning[] = [];
  const whole = collectWarnings(options, warnings);
  const warn = (warning: Warning): void => whole.onWarning?.(warning);
  const run = paced(progressSpan(whole, 0, 0.99), clock);
  const { signal } = run;
  signal?.throwIfAborted();
  const { tuningMetric, topK } = settings;
  warnOfUnused(unusedLeafOptions({ ...leafDefaults, tuningMetric, topK }), run);
  const data = await readLabelled(all, classCount, signal);
  // Bad cells are reported here, by their place in the caller's table, and not once for each candidate.
  const standard = await TableEncoder.fit("X", data.table, { ...run, preprocess: true, byName: data.byName });
  if (validation) await encodeSample("validation.", standard, validation, data.truth.columns, { signal });

  const rng = new Rng(settings.seed);
  const folds = foldsOf(data, validation, settings.nCv, new Rng(rng.nextSeed()), run);
  const task = classCount === undefined ? "regression" : "classification";
  const setup: Setup = {
    task,
    settings,
    resources: { backend: await backendOf(settings) },
    seed: rng.integer(2 ** 31),
  };
  let found: Found;
  let bestScore: number | undefined;
  if (folds.length === 0) {
    found = await withoutSearch(data, setup, rng, run);
    finish?.(undefined, warn);
  } else {
    const { truth } = new Stage(data, folds);
    const arena = new Arena(
      setup,
      new Scorer(resolveMetric(settings), truth, Boolean(settings.calibration), run),
      clock,
    );
    const winners = await winnersOf({ data, folds, arena, rng, encodedWidth: standard.width }, run);
    await breathe(signal);
    const blended = blend(winners);
    const values = finish?.({ truth, values: blended }, warn) ?? blended;
    const constant = constantOf(winners[0].final.models[0].forest.coding, data.truth);
    const members = winners
      .flatMap(({ final, weight }) => membersOf(final, weight))
      .sort((a, b) => b.weight - a.weight);
    found = {
      members,
      trials: arena.trials,
      validation: summarise(arena.scorer.metric, { truth, values }, constant),
    };
    bestScore = arena.bestScore;
  }
  for (const warning of found.members.flatMap(({ model }) => model.warnings)) warn(warning);
  whole.onProgress?.({ stage: "validate", fraction: 1, bestScore });
  signal?.throwIfAborted();
  return {
    ...found,
    features: standard.features,
    byName: data.byName,
    targetName: options.targetName,
    warnings,
  };
}
