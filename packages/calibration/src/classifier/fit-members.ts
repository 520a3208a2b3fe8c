import {
  type Classifier,
  type Label,
  type RunOptions,
  type Split,
  stratifiedFolds,
  TabwiseError,
} from "@tabwise/core";
import {
  breathe,
  describe,
  plural,
  progressSpan,
  type RowFacts,
  takeRows,
  takeValues,
  zeros,
} from "@tabwise/core/toolkit";
import type { CalibratorLike } from "../calibrator.js";
import { splitterFolds, testedRows } from "../folds.js";
import { takeOutcomes } from "../input/outcomes.js";
import { assertRowCount, classCounts } from "../input/read-labels.js";
import { type ScoreForm, Scores } from "../input/scores.js";
import { finishInSlices } from "../steps.js";
import { fittingCopy } from "../wrappers/inner.js";
import { classScores, scatterRows } from "./class-scores.js";
import type { Rows } from "./rows.js";

/** A fitted classifier, and the calibrator for its scores. */
export interface Member<L extends Label, Input> {
  readonly classifier: Classifier<L, Input>;
  readonly calibrator: CalibratorLike;
}

/** The unfitted pair, and how to fit it. */
export interface Plan<L extends Label, Input> extends Member<L, Input> {
  readonly form: ScoreForm;
  readonly valSplit: number;
  /** "preferred" gives way where the folds do not allow it. */
  readonly ensemble: boolean | "preferred";
  readonly seed: number;
}

export interface Training<L extends Label, Input> {
  readonly X: Input;
  /** All the rows of `X`, also those of weight 0. */
  readonly rows: Rows<Input>;
  /** Of the rows that count. */
  readonly facts: RowFacts;
  /** Their positions in `classes`. */
  readonly labels: Int32Array;
  readonly classes: readonly L[];
}

function splitsOf<L extends Label, Input>(
  { valSplit, seed }: Plan<L, Input>,
  { facts, labels }: Training<L, Input>,
): Split[] {
  if (valSplit > 1 && facts.splitter.name === "random") {
    return stratifiedFolds(labels, { folds: valSplit, shuffle: false });
  }
  if (valSplit > 1) {
    const splits = splitterFolds(facts, valSplit, seed);
    // The oldest rows may all be of one class.
    const learnable = splits.filter(({ train }) => train.some((row) => labels[row] !== labels[train[0]]));
    return learnable.length > 0 ? learnable : splits;
  }
  const heldOut = Math.ceil(valSplit * labels.length);
  // Half a row more, so that rounding down gives exactly the rest.
  const split = facts.holdOut((labels.length - heldOut + 0.5) / labels.length, seed);
  if (split.test.length > 0) return [split];
  throw new TabwiseError("INVALID_INPUT", "No row is left to calibrate on. Add rows, or raise valSplit.");
}

/** Whether one classifier learns from every row, with one calibrator for all the held-out scores. */
function isPooled<L extends Label, Input>(
  { valSplit, ensemble }: Plan<L, Input>,
  { facts, labels, classes }: Training<L, Input>,
  splits: readonly Split[],
): boolean {
  // No split in time trains on the newest rows.
  if (ensemble !== true && facts.time && facts.splitter.name.includes("time")) return true;
  if (!ensemble) return valSplit > 1;
  const lacking = splits
    .map(({ test }) => classCounts(takeValues(labels, test), classes.length).indexOf(0))
    .find((position) => position >= 0);
  if (lacking === undefined || ensemble === "preferred") return lacking !== undefined;
  const count = classCounts(labels, classes.length)[lacking];
  throw new TabwiseError(
    "INVALID_INPUT",
    `Class ${describe(classes[lacking])} has ${plural(count, "row")}, but each of the ${splits.length} folds needs one. Lower valSplit, or set ensemble to false.`,
  );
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
  const { X, rows, facts, labels, classes } = training;
  if (classes.length < 2) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `y has only the class ${describe(classes[0])}. Calibration needs two.`,
    );
  }
  const splits = splitsOf(plan, training);
  const pooled = isPooled(plan, training, splits);
  const stepCount = splits.length + Number(pooled);
  let step = 0;
  const train = async (features: Input, part: RowFacts): Promise<Classifier<L, Input>> => {
    await breathe(run.signal);
    const copy = plan.classifier.with({});
    const y = Array.from(part.labels ?? [], (position) => classes[position]);
    const span = progressSpan(run, step / stepCount, ++step / stepCount, "fit");
    try {
      await copy.fit(features, y, { ...span, ...part.options });
    } catch (error) {
      renumber(part.positions)(error);
    }
    return copy;
  };
  const calibrate = (scores: Scores, held: Int32Array): Promise<CalibratorLike> => {
    const outcomes = takeOutcomes({ labels, weights: facts.weights, facts }, held);
    return finishInSlices(fittingCopy(plan.calibrator, scores, outcomes, run.onWarning), run.signal);
  };

  const whole = pooled
    ? await train(facts.count === rows.count ? X : rows.take(facts.positions), facts)
    : undefined;
  const outOfFold = zeros(pooled ? labels.length : 0, classes.length);
  const members: Member<L, Input>[] = [];
  const quiet = { signal: run.signal, onWarning: run.onWarning };
  for (const split of splits) {
    const seen = facts.take(split.train);
    const classifier = await train(rows.take(seen.positions), seen).catch(
      explainLoneClass(takeValues(labels, split.train)),
    );
    const held = takeValues(facts.positions, split.test);
    const scores = await classScores(classifier, plan.form, rows.take(held), classes, quiet).catch(
      renumber(held),
    );
    assertRowCount("The classifier's result", scores.rows, "its input", held.length);
    if (whole) scatterRows(outOfFold, split.test, scores.given);
    else members.push({ classifier, calibrator: await calibrate(scores, split.test) });
  }
  if (!whole) return members;
  const tested = testedRows(splits);
  return [
    {
      classifier: whole,
      calibrator: await calibrate(new Scores(plan.form, takeRows(outOfFold, tested)), tested),
    },
  ];
}
