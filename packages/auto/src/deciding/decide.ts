// The rule itself lives in the estimator, which applies, saves and exports it. This finds it.
import { type Label, TabwiseError } from "@tabwise/core";
import { classIndexes, describe, type Field, plural } from "@tabwise/core/toolkit";
import type { DecisionRule } from "@tabwise/xrfm";
import type { Context } from "../context.js";
import { percent } from "../format.js";
import type { Model } from "../model.js";
import type { Answers } from "../scoring/answers.js";
import { costsOfMiss, type Decision, isPriced } from "./options.js";
import { sweepThresholds, type ThresholdOutcome, type Truths } from "./thresholds.js";

/** Those that `decide` may give. A new decision replaces them. */
export const DECISION_WARNINGS: readonly string[] = [
  "PRECISION_NOT_MET",
  "THRESHOLD_UNCERTAIN",
  "COSTS_UNCALIBRATED",
];

/** On fewer rows, a share of about 80% is not known to within 15 points. */
const FEWEST_ROWS = 30;
/** Sums of weights round. */
const SLACK = 1e-12;

type Talk = Pick<Context, "hint" | "onWarning">;

/** The first that has the most. */
const best = (cuts: readonly ThresholdOutcome[], key: "precision" | "recall"): ThresholdOutcome =>
  cuts.reduce((most, cut) => (cut[key] > most[key] ? cut : most));

function findThreshold(
  { minPrecision, minRecall = 0, positive }: Decision,
  classes: readonly Label[],
  held: Truths | undefined,
  { hint, onWarning }: Talk,
): number {
  const k = classes.indexOf(positive as Label);
  const asked = hint(minPrecision === undefined ? { minRecall } : { minPrecision });
  if (!held?.labels.includes(k)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${asked} needs held-out rows of ${describe(positive)}, and this model has none. Train on more of them, or use ${hint({ threshold: 0.5 })}.`,
    );
  }
  const cuts = sweepThresholds(held, k, 1).filter(({ hits }) => hits > 0);
  const [floor, free] =
    minPrecision === undefined ? (["recall", "precision"] as const) : (["precision", "recall"] as const);
  const meeting = cuts.filter((cut) => cut[floor] >= (minPrecision ?? minRecall) - SLACK);
  const cut = meeting.length > 0 ? best(meeting, free) : best(cuts.toReversed(), "precision");
  const total = held.labels.length;
  const count = held.labels.filter((label, row) =>
    floor === "recall" ? label === k : held.probabilities.get(row, k) >= cut.threshold,
  ).length;
  if (meeting.length === 0) {
    const message = `No threshold meets ${asked} on the held-out rows. The model uses the most precise one, which has a precision of ${percent(cut.precision)} and finds ${percent(cut.recall)} of ${describe(positive)}. Ask for less, or add more telling columns.`;
    onWarning({ code: "PRECISION_NOT_MET", message, count, total });
  } else if (count < FEWEST_ROWS) {
    const message = `${asked} is met, but that ${floor} rests on only ${plural(count, "held-out row")}, so on new rows it may be far lower. ${floor === "precision" ? "Ask for less, or train" : "Train"} on more rows of ${describe(positive)}.`;
    onWarning({ code: "THRESHOLD_UNCERTAIN", message, count, total });
  }
  return cut.threshold;
}

/** A copy of the model that chooses classes as asked. `held` has a column for each of `classes`. */
export function decide(
  model: Model,
  asked: Decision | undefined,
  held: Truths | undefined,
  talk: Talk,
): { model: Model; decision: Decision | undefined } {
  if (model.task === "regression") return { model, decision: undefined };
  if (isPriced(asked) && !model.estimator.options.calibration) {
    const message =
      "Costs give the best rule only for calibrated probabilities, and this model's are not. Train it again with these costs, or with tuning.";
    talk.onWarning({ code: "COSTS_UNCALIBRATED", message });
  }
  const needsSearch = asked && (asked.minPrecision ?? asked.minRecall) !== undefined;
  const decision = needsSearch
    ? { ...asked, threshold: findThreshold(asked, model.estimator.classes, held, talk) }
    : asked;
  const { positive, threshold, costs } = decision ?? {};
  const rule: DecisionRule | undefined = costs
    ? { costs }
    : positive === undefined || threshold === undefined
      ? undefined
      : { positive, threshold };
  return { model: { ...model, estimator: model.estimator.withDecisionRule(rule) }, decision };
}

/** The estimator's rule, with the reasons for it if they were saved beside it. */
export function decisionOf(model: Model, reasons: Decision | undefined): Decision | undefined {
  const rule = model.task === "classification" ? model.estimator.decisionRule : undefined;
  return (reasons ?? rule) && structuredClone({ ...reasons, ...rule });
}

/** Marks answers with the class that is looked for, and with what mistakes cost. */
export function judgedBy(answers: Answers, { positive, missCost, costs }: Decision = {}): Answers {
  if (answers.task === "regression") return answers;
  const pricesMisses = missCost !== undefined && positive !== undefined;
  return {
    ...answers,
    positive,
    costs: pricesMisses ? costsOfMiss(missCost, positive, answers.classes) : costs,
  };
}

/** The same probabilities, with the classes that this model chooses for them. */
export function decidedBy(answers: Answers, model: Model, decision: Decision | undefined): Answers {
  if (answers.task === "regression" || model.task === "regression") return answers;
  const predictions = classIndexes(
    "predictions",
    model.estimator.decide(answers.probabilities),
    answers.classes,
  );
  return judgedBy({ ...answers, predictions }, decision);
}

/** The estimator's part of the file has the threshold or the costs. */
export function decisionState({ threshold: _, costs: __, positive, ...reasons }: Decision): object {
  return { ...reasons, positive: positive === undefined ? undefined : [positive] };
}

export function readDecision(field: Field, classes: readonly Label[]): Decision {
  const positive = field.get("positive").optional()?.classes()[0];
  if (positive !== undefined && !classes.includes(positive)) throw field.get("positive").invalid("a class");
  const reasons = (["missCost", "minPrecision", "minRecall"] as const).map((name) => [
    name,
    field.get(name).optional()?.positive(),
  ]);
  return Object.fromEntries([["positive", positive], ...reasons].filter(([, value]) => value !== undefined));
}
