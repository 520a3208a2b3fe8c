import { type RunOptions, TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, describe, rule, runRules } from "@tabwise/core/toolkit";
import { type ClassificationInput, decomposeWithClassifier } from "@tabwise/metrics";
import { BoostClassifier } from "./classifier.js";

const OWNER = "boostedMetric";
const NAME = /^(refinement|calib-err)_(.+)_WS_(?:Catboost|LGBM)Classifier_(?:all|cv-(\d+)(?:-seed(\d+))?)$/;

/** Shallow trees with few cuts, since the columns are only the classes' probabilities. */
const CORRECTOR = { fromProbabilities: true, depth: 3, bins: 64, learningRate: 0.1, folds: 3 } as const;

/**
 * A metric that probmetrics computes with boosted trees, by its name there. The trees start from the given probabilities
 * and correct them. Each row is judged by trees that never saw it, so
 * a name that ends in "all" means five folds.
 * @example await boostedMetric("calib-err_proper-L1-binary-as-1d_WS_CatboostClassifier_all", { labels, probabilities });
 */
export async function boostedMetric(
  name: string,
  input: ClassificationInput,
  options: RunOptions = {},
): Promise<number> {
  checkValue(OWNER, "the name", name, rule.string);
  const run = checkOptions(OWNER, options, runRules);
  const [, part, loss, folds = 5, seed = 0] = NAME.exec(name) ?? [];
  if (!part) {
    throw new TabwiseError(
      "UNKNOWN_NAME",
      `${describe(name)} is not a metric of boosted trees. Those are like "calib-err_proper-L1_WS_CatboostClassifier_cv-5".`,
    );
  }
  const splitting = { ...run, folds: Number(folds), seed: Number(seed) };
  const parts = await decomposeWithClassifier(loss, new BoostClassifier(CORRECTOR), input, splitting);
  return part === "refinement" ? parts.refinement : parts.calibrationError;
}
