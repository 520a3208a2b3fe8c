import { type CalibratorName, defaultCalibrator, getCalibrator } from "@tabwise/calibration";
import { crossValidated } from "@tabwise/calibration/toolkit";
import { type Label, type Matrix, TabwiseError, type Warning } from "@tabwise/core";
import { checkOptions, checkValue, describe, type Rules, rule } from "@tabwise/core/toolkit";
import { aurocOvr, Metrics } from "@tabwise/metrics";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { contextOf, runOf } from "../context.js";
import { type Data, type DataOptions, dataRules, openSource } from "../input/open.js";
import { metricList, type Scores } from "../scoring/scores.js";
import { nameList } from "../training/options.js";
import { readScoredRows, readScoresAlone } from "./read-scores.js";

/** The options of `calibrateScores`. */
export interface CalibrateOptions extends DataOptions {
  /** The column of true classes. */
  readonly target: string;
  /** The columns of scores, each as "COLUMN" or "COLUMN=CLASS". @defaultValue those named after the classes */
  readonly scores?: readonly string[];
  /** Whether the scores are logits or decision values, and not probabilities. @defaultValue false */
  readonly logits?: boolean;
  /** @defaultValue `defaultCalibrator` for the number of classes */
  readonly calibrator?: CalibratorName;
  /** The folds that score the calibration. @defaultValue 5 */
  readonly folds?: number;
  /** Shuffles the folds. @defaultValue 0 */
  readonly seed?: number;
  /** @defaultValue logloss, brier, ece-15, smece, accuracy and auc */
  readonly metrics?: readonly string[];
  /** More rows with the same columns of scores, to calibrate by a fit on all the labelled ones. */
  readonly apply?: Data;
}

/** What `calibrateScores` finds. */
export interface Calibration {
  /** The rows that had a target. */
  readonly rows: number;
  /** In the order of the probabilities. */
  readonly classes: readonly Label[];
  /** Which column was taken to score which class. */
  readonly scores: readonly { readonly name: string; readonly class: Label }[];
  /** The calibrator's name. */
  readonly calibrator: string;
  /** The number of folds. */
  readonly folds: number;
  /** The metrics of the scores as they are. */
  readonly before: Scores;
  /** The same, with each row calibrated by a fit on the other folds. */
  readonly after: Scores;
  /** The calibrated rows of `apply`, as `toCsv` takes them. */
  readonly applied?: {
    readonly classes: readonly Label[];
    readonly predictions: readonly Label[];
    readonly probabilities: Matrix;
  };
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

const USUAL_METRICS = ["logloss", "brier", "ece-15", "smece", "accuracy", "auc"];

const rules: Rules<CalibrateOptions> = {
  ...dataRules,
  target: rule.string,
  scores: nameList,
  logits: rule.boolean,
  calibrator: rule.string,
  folds: rule.integer(2),
  seed: rule.seed,
  metrics: metricList,
  apply: { expected: "rows", accepts: (value) => value !== null },
};

function findMetrics(names: readonly string[]): Metrics {
  const set = Metrics.fromNames([...new Set(names)]);
  if (set.metrics[0].task === "classification") return set;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${names[0]} is not for classification. Try ${USUAL_METRICS.join(", ")}.`,
  );
}

/** Calibrates another classifier's scores, from a table of true classes and scores for rows that it was not trained on. */
export async function calibrateScores(table: Data, given: CalibrateOptions): Promise<Calibration> {
  const options = checkOptions("calibrateScores", given, rules);
  checkValue("calibrateScores", "target", options.target, rule.string);
  const { folds = 5, seed = 0, logits = false } = options;
  const context = contextOf(options);
  // A wrong name is refused before the table is read.
  if (options.calibrator !== undefined) getCalibrator(options.calibrator);
  const metrics = findMetrics(options.metrics ?? USUAL_METRICS);
  const { layout, labels, scores } = await readScoredRows(
    await openSource(table, options, context),
    options,
    context,
  );
  const { classes, columns } = layout;
  const name = options.calibrator ?? defaultCalibrator(classes.length);
  const calibrator = getCalibrator(name);
  const others =
    options.apply === undefined
      ? undefined
      : await openSource(options.apply, { ...options, fileName: undefined }, context);
  const unseen = others && (await readScoresAlone(others, layout, logits, context));
  const labelled = { labels, ...scores };
  if (aurocOvr.compute(labelled) < 0.5) {
    const reading = columns
      .map((column) => `${describe(column.name)} for ${describe(column.class)}`)
      .join(", ");
    const message = `The scores rank worse than chance, read as ${reading}. If that is wrong, use ${context.hint({ scores: ["COLUMN=CLASS"] })}.`;
    context.onWarning({ code: "SCORES_REVERSED", message, columns: columns.map((column) => column.name) });
  }
  const run = { signal: context.signal };
  const before = await metrics.computeAsync(labelled, run);
  const heldOut = await crossValidated(calibrator, labelled, folds, seed, runOf(context));
  const after = await metrics.computeAsync({ labels, probabilities: heldOut }, run);
  const probabilities =
    unseen && (await (await calibrator.fitAsync(labelled, run)).predictProbaAsync(unseen, run));
  const applied = probabilities && {
    classes,
    predictions: Array.from(rowArgmax(probabilities), (k) => classes[k]),
    probabilities,
  };
  for (const warning of calibrator.warnings) context.onWarning(warning);
  return {
    rows: labels.length,
    classes,
    scores: columns,
    calibrator: name,
    folds,
    before,
    after,
    applied,
    warnings: context.warnings,
  };
}
