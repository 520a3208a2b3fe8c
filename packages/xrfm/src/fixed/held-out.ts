import type { Matrix } from "@tabwise/core";
import { allRows, RowFacts, zeros } from "@tabwise/core/toolkit";
import { needsAgop } from "@tabwise/rfm/internal";
import { type CrossFit, crossFitSplits, type HeldOutResult, takeOutcomes } from "@tabwise/search";
import type { Job } from "../ensemble/fit-ensemble.js";
import type { FittedFold } from "./fit-fold.js";

/** The predictions of each round that the held-out rows chose among. Empty if they were not kept. */
function roundsOf({ model: { forest, settings } }: FittedFold, { scorer }: Job): readonly Matrix[] {
  const [{ state }, ...others] = forest.leaves;
  const isScaled = forest.coding.kind === "regression" && (forest.coding.skew?.factor ?? 1) !== 1;
  const chose = settings.returnBestParams && others.length === 0 && !isScaled && !needsAgop(scorer.metric);
  return chose ? (state.predictions ?? []) : [];
}

/** On few rows the best of several rounds is partly luck, so each part of them is scored by the round that the others pick. */
export async function heldOutOf(
  fitted: FittedFold,
  job: Job,
  calibrates: boolean,
): Promise<HeldOutResult | undefined> {
  const { model, fold, values } = fitted;
  if (!values) return undefined;
  const { scorer, backend } = job;
  const { table, truth, weights } = fold.held;
  const labels = job.rows.classes && new Int32Array(truth.data);
  const rows = fold.test ? job.rows.factsOf(fold.test) : RowFacts.read(truth.rows, { weights }, labels);
  const rounds = roundsOf(fitted, job);

  async function bestOn(train: Int32Array): Promise<Matrix | undefined> {
    let best: { values: Matrix; score: number } | undefined;
    for (const round of train.length > 0 ? rounds : []) {
      const { values: predicted, ...own } = takeOutcomes({ truth, weights, values: round }, train);
      const score = await scorer.score({
        ...own,
        predicted,
        rows: zeros(0, 0),
        agop: async () => zeros(0, 0),
      });
      if (!best || scorer.isBetter(score, best.score)) best = { values: round, score };
    }
    return best?.values;
  }

  const splits = calibrates || rounds.length > 1 ? crossFitSplits(rows, model.settings.seed) : [];
  const predict: CrossFit["predict"] = async (changed, _, run) =>
    (await model.predict((await fold.encode?.(changed, run)) ?? changed, backend, run)).values;
  const crossFits: CrossFit[] = [];
  for (const split of splits.length > 0 ? splits : [{ train: allRows(0), test: allRows(rows.count) }])
    crossFits.push({ ...split, predict, values: (await bestOn(split.train)) ?? values });
  return { truth, values, weights, rows, crossFits, take: (some) => table.take(some) };
}
