import {
  type Classifier,
  type Label,
  Rng,
  type RunOptions,
  type Split,
  stratifiedFolds,
  TabwiseError,
} from "@tabwise/core";
import { breathe, describe, plural, progressSpan, stratifiedHoldOut, zeros } from "@tabwise/core/toolkit";
import type { CalibratorLike } from "../calibrator.js";
import { assertRowCount, classCounts } from "../input/read-labels.js";
import { type ScoreForm, Scores } from "../input/scores.js";
import { fitCopy } from "../wrappers/inner.js";
import { classScores, scatterRows } from "./class-scores.js";
import { rowsOf } from "./rows.js";

/** A fitted classifier, and the calibrator for its scores. */
export interface Member<L extends Label, Input> {
  readonly classifier: Classifier<L, Input>;
  readonly calibrator: CalibratorLike;
}

/** The unfitted pair, and how to fit it. */
export interface Plan<L extends Label, Input> extends Member<L, Input> {
  readonly form: ScoreForm;
  readonly valSplit: number;
  readonly ensemble: boolean;
  readonly seed: number;
}

export interface Training<L extends Label, Input> {
  readonly X: Input;
  /** Positions in `classes`. */
  readonly labels: Int32Array;
  readonly classes: readonly L[];
}

function splitsOf<L extends Label, Input>(
  { valSplit, ensemble, seed }: Plan<L, Input>,
  { labels, classes }: Training<L, Input>,
): Split[] {
  if (valSplit < 1) {
    const heldOut = Math.ceil(valSplit * labels.length);
    // Half a row more, so that rounding down gives exactly the rest.
    const split = stratifiedHoldOut(labels, (labels.length - heldOut + 0.5) / labels.length, new Rng(seed));
    if (split.test.length > 0) return [split];
    throw new TabwiseError("INVALID_INPUT", "No row is left to calibrate on. Add rows, or raise valSplit.");
  }
  const counts = classCounts(labels, classes.length);
  const rare = counts.findIndex((count) => count < valSplit);
  if (ensemble && rare >= 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Class ${describe(classes[rare])} has ${plural(counts[rare], "row")}, but each of the ${valSplit} folds needs one. Lower valSplit, or set ensemble to false.`,
    );
  }
  return stratifiedFolds(labels, { folds: valSplit, shuffle: false });
}

/** The classifier sees only some of the rows, but its errors should name those of the caller's X. */
export function renumber(rows: Int32Array): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof TabwiseError) || !error.message.startsWith("X has ")) throw error;
    const message = error.message.replace(/(?<=\bat row )\d+/g, (row) => String(rows[Number(row)] ?? row));
    throw new TabwiseError(error.code, message, { cause: error });
  };
}

/** A classifier's complaint about a single class would puzzle a caller whose labels have two. */
function explainLoneClass(labels: Int32Array): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof TabwiseError) || labels.some((label) => label !== labels[0])) throw error;
    throw new TabwiseError(
      error.code,
      `A class has only one row, so one fold trained without it. Add rows, or use a fraction as valSplit. The classifier said: ${error.message}`,
      { cause: error },
    );
  };
}

/** One member for each split; or, if folds are pooled, one whose classifier has seen every row. */
export async function fitMembers<L extends Label, Input>(
  plan: Plan<L, Input>,
  training: Training<L, Input>,
  run: RunOptions,
): Promise<Member<L, Input>[]> {
  const { X, labels, classes } = training;
  const rows = rowsOf(X);
  assertRowCount("X", rows.count, "y", labels.length);
  if (classes.length < 2) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `y has only the class ${describe(classes[0])}. Calibration needs two.`,
    );
  }
  const splits = splitsOf(plan, training);
  const pooled = splits.length > 1 && !plan.ensemble;
  const stepCount = splits.length + Number(pooled);
  let step = 0;
  const train = async (features: Input, positions: Int32Array): Promise<Classifier<L, Input>> => {
    await breathe(run.signal);
    const copy = plan.classifier.with({});
    const y = Array.from(positions, (position) => classes[position]);
    await copy.fit(features, y, progressSpan(run, step / stepCount, ++step / stepCount, "fit"));
    return copy;
  };
  const labelsAt = (subset: Int32Array): Int32Array => subset.map((row) => labels[row]);
  const calibrate = (scores: Scores, truth: Int32Array): CalibratorLike =>
    fitCopy(plan.calibrator, scores, truth, run.onWarning);

  const whole = pooled ? await train(X, labels) : undefined;
  const outOfFold = zeros(pooled ? labels.length : 0, classes.length);
  const members: Member<L, Input>[] = [];
  const quiet = { signal: run.signal, onWarning: run.onWarning };
  for (const split of splits) {
    const seen = labelsAt(split.train);
    const classifier = await train(rows.take(split.train), seen)
      .catch(renumber(split.train))
      .catch(explainLoneClass(seen));
    const scores = await classScores(classifier, plan.form, rows.take(split.test), classes, quiet).catch(
      renumber(split.test),
    );
    assertRowCount("The classifier's result", scores.rows, "its input", split.test.length);
    if (whole) scatterRows(outOfFold, split.test, scores.given);
    else members.push({ classifier, calibrator: calibrate(scores, labelsAt(split.test)) });
  }
  return whole
    ? [{ classifier: whole, calibrator: calibrate(new Scores(plan.form, outOfFold), labels) }]
    : members;
}
