// Another rule for a trained model, and what each threshold would do.
import { type Label, TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import type { Attachment } from "../attachment.js";
import { contextOf, type Hint } from "../context.js";
import type { Model } from "../model.js";
import { type Scored, scoreHeldOut } from "../scoring/evaluate.js";
import { DECISION_WARNINGS, decide, decidedBy } from "./decide.js";
import { type DecisionOptions, decisionRules, namedClass, resolveDecision, soughtClass } from "./options.js";
import { sweepThresholds, type ThresholdOutcome, type Truths } from "./thresholds.js";

/** The options of `thresholds`. Both default to the model's own. */
export type ThresholdOptions = Pick<DecisionOptions, "positive" | "missCost">;

/** The options of `withDecision`. */
export interface ChangeOptions extends DecisionOptions {
  /** For an application whose users set options in another way. @defaultValue as in code */
  readonly hint?: Hint;
}

/** What a Predictor is made of. */
export interface Trained {
  readonly model: Model;
  readonly attachment?: Attachment;
  readonly heldOut?: Scored;
}

const changeRules: Rules<ChangeOptions> = { ...decisionRules, hint: rule.callback };

const classesOf = (model: Model): readonly Label[] =>
  model.task === "classification" ? model.estimator.classes : [];

/** A file keeps the held-out probabilities, but not the rows' weights. */
function truthsOf({ attachment, heldOut }: Trained, needer: string): Truths {
  if (heldOut?.answers.task === "classification") return heldOut.answers;
  const isWeighted = attachment?.schema?.weight !== undefined;
  if (attachment?.basis && !isWeighted) return attachment.basis.heldOut;
  const lacks = isWeighted ? "the weights of its held-out rows" : "held-out rows";
  throw new TabwiseError(
    "INVALID_INPUT",
    `${needer} needs ${lacks}, which this model has not kept. Train it again.`,
  );
}

export function changeDecision(trained: Trained, given: ChangeOptions): Trained {
  const options = checkOptions("withDecision", given, changeRules);
  const context = contextOf(options);
  const asked = resolveDecision(options, classesOf(trained.model), context.hint);
  const needsRows = (options.minPrecision ?? options.minRecall) !== undefined;
  const held = needsRows ? truthsOf(trained, "A wanted precision or recall") : undefined;
  const { model, decision } = decide(trained.model, asked, held, context);
  const earlier = trained.attachment?.warnings ?? model.estimator.warnings;
  const warnings = [...earlier.filter(({ code }) => !DECISION_WARNINGS.includes(code)), ...context.warnings];
  return {
    model,
    attachment: { ...trained.attachment, decision, warnings },
    heldOut: trained.heldOut && scoreHeldOut(decidedBy(trained.heldOut.answers, model, decision)),
  };
}

export function thresholdsOf(
  trained: Trained,
  own: ThresholdOptions | undefined,
  given: ThresholdOptions,
): ThresholdOutcome[] {
  const rules = { positive: decisionRules.positive, missCost: decisionRules.missCost };
  const { positive = own?.positive, missCost = own?.missCost ?? 1 } = checkOptions(
    "thresholds",
    given,
    rules,
  );
  const { hint } = contextOf({});
  const classes = classesOf(trained.model);
  const sought =
    positive === undefined ? soughtClass(classes, "A threshold", hint) : namedClass(positive, classes, hint);
  return sweepThresholds(truthsOf(trained, "Comparing thresholds"), classes.indexOf(sought), missCost);
}
