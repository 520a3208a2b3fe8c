// A column that is only known afterwards, or is computed from the target, gives a score that new rows never reach.
import type { Warning } from "@tabwise/core";
import { describeList } from "@tabwise/core/toolkit";
import { profile } from "../columns/profile.js";
import type { Context } from "../context.js";
import { percent } from "../format.js";
import type { Model } from "../model.js";
import { mean } from "../statistics.js";
import type { TrainingSet } from "../training/training-set.js";
import { cut, type Probing, probe, randomRows } from "./probe.js";

// Each share is of a constant prediction's mean squared error.
/** A model that leaves more than this has found no leak. */
const SUSPICIOUS = { classification: 0.25, regression: 0.05 };
/** What one, two and three columns may leave. Easy tables of classes often need only a few. */
const GIVEN_AWAY = { classification: [0.1, 0.05, 0.05], regression: [0.01, 0.01, 0.01] };
const FEWEST_ROWS = 40;
/** In fewer rows, a measurement may part the classes perfectly, as petals do irises. Only a copy of the label then counts. */
const MANY_ROWS = 250;

export async function findLeak(
  data: TrainingSet,
  estimator: Model["estimator"],
  probing: Probing,
  { hint }: Context,
): Promise<Warning | undefined> {
  const { task, features, classes } = data;
  // The Brier score, or the root mean squared error.
  const { validation } = estimator;
  if (!validation || features.rowCount < FEWEST_ROWS) return undefined;
  if ((validation.score / validation.baseline) ** (task === "regression" ? 2 : 1) > SUSPICIOUS[task])
    return undefined;
  const ranked = (await estimator.featureImportance({ signal: probing.signal })).map(
    ({ feature }) => feature,
  );
  const split = cut(randomRows(features.rowCount));
  const isSmall = task === "classification" && features.rowCount < MANY_ROWS;
  const subsets = [...ranked.slice(0, 3).map((name) => [name]), ranked.slice(0, 2), ranked.slice(0, 3)];
  for (const names of subsets) {
    // With no other column, the table is a formula, and its owner knows.
    if (names.length >= ranked.length) continue;
    const part = features.select(...names);
    if (isSmall && (names.length > 1 || profile(part.columns[0]).distinct > classes.length + 1)) continue;
    const errors = await probe(data, part, split, { ...probing, isSmooth: true });
    const left = errors ? mean(errors.losses) / errors.baseline : 1;
    if (!(left <= GIVEN_AWAY[task][names.length - 1])) continue;
    const [subject, them] =
      names.length === 1
        ? [`Column ${describeList(names)} alone gives`, "it is"]
        : [`Columns ${describeList(names)} alone give`, "they are"];
    const explained = left < 0.001 ? "over 99.9%" : percent(1 - left);
    const message = `${subject} the target away, explaining ${explained} of its variance. If ${them} known only afterwards, or computed from the target, this is a leak and the score is false. Then use ${hint({ drop: names })}.`;
    return { code: "TARGET_LEAK", message, column: names[0], columns: names };
  }
  return undefined;
}
