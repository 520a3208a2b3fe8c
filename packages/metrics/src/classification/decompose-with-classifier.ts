import { foldSeedRule, foldsOf, takeOutcomes, testedRows } from "@tabwise/calibration/internal";
import { assertRowCount, classScores, scatterRows } from "@tabwise/calibration/toolkit";
import type { Classifier, Label, Matrix, RunOptions } from "@tabwise/core";
import {
  breathe,
  checkOptions,
  checkValue,
  progressSpan,
  type Rules,
  rule,
  runRules,
  takeRows,
  zeros,
} from "@tabwise/core/toolkit";
import { evaluate, lossOf } from "../define.js";
import type { Metric } from "../metric.js";
import { parseName } from "../names.js";
import { counted, readClassSample } from "../sample.js";
import type { ClassificationInput } from "../types.js";
import { compare } from "./decomposition.js";

/** The options of {@link decomposeWithClassifier}. */
export interface ClassifierDecompositionOptions extends RunOptions {
  /** The number of stratified folds. @defaultValue 5 */
  readonly folds?: number;
  /** Shuffles the folds. @defaultValue 0 */
  readonly seed?: number;
}

const OWNER = "decomposeWithClassifier";
const rules: Rules<ClassifierDecompositionOptions> = {
  ...runRules,
  folds: rule.integer(2),
  seed: foldSeedRule,
};

/**
 * Refinement and calibration error with a classifier in the calibrator's place: it learns the labels from the
 * probabilities, and so finds miscalibration of any shape. Asynchronous, because classifiers are. The loss may be a name.
 * @example await decomposeWithClassifier(properLp(1), new XRFMClassifier(), { labels, probabilities });
 */
export async function decomposeWithClassifier(
  loss: Metric | string,
  classifier: Classifier<Label, Matrix>,
  input: ClassificationInput,
  options: ClassifierDecompositionOptions = {},
): Promise<{ refinement: number; calibrationError: number }> {
  const inner = lossOf(OWNER, typeof loss === "string" ? parseName(loss, []) : loss);
  const contract = rule.implementing(
    "a classifier, with fit, predictProba and with",
    "fit",
    "predictProba",
    "with",
  );
  checkValue(OWNER, "the second argument", classifier, contract);
  const { folds = 5, seed = 0, ...run } = checkOptions(OWNER, options, rules);
  const sample = counted(readClassSample(input));
  // A loss that is undefined here fails before any fit.
  evaluate(inner, sample);
  const features = sample.scores.probabilities;
  const classes = [...new Array(features.columns).keys()];
  const pooled = zeros(features.rows, features.columns);
  const splits = foldsOf(sample, folds, seed);
  for (const [fold, { train, test }] of splits.entries()) {
    await breathe(run.signal);
    const copy = classifier.with({});
    const { labels, weights, facts } = takeOutcomes(sample, train);
    const span = progressSpan(run, fold / splits.length, (fold + 1) / splits.length);
    const fitOptions = { ...span, ...facts?.options, ...(weights && { weights }) };
    await copy.fit(takeRows(features, train), Array.from(labels), fitOptions);
    const held = await classScores(copy, "probabilities", takeRows(features, test), classes, {
      signal: run.signal,
      onWarning: run.onWarning,
    });
    assertRowCount("The classifier's result", held.rows, "its input", test.length);
    scatterRows(pooled, test, held.given);
  }
  run.onProgress?.({ stage: "fit", fraction: 1 });
  const rows = testedRows(splits);
  const { before, after } = compare(sample, { rows, probabilities: takeRows(pooled, rows) });
  const refinement = evaluate(inner, after);
  return { refinement, calibrationError: evaluate(inner, before) - refinement };
}
