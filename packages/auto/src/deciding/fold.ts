import type { Label, Matrix } from "@tabwise/core";
import { classIndexes, takeValues } from "@tabwise/core/toolkit";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import type { Context } from "../context.js";
import type { Model } from "../model.js";
import type { Examples } from "../training/training-set.js";
import { decide } from "./decide.js";
import type { Decision } from "./options.js";

interface Fold {
  readonly asked: Decision | undefined;
  /** Those of the whole table. The fold's model may lack some. */
  readonly classes: readonly Label[];
  readonly examples: Examples;
  readonly held: HeldOutPredictions | undefined;
}

/** The position in `classes` that a fold's own rule chooses for each row of its probabilities. Undefined without a rule. */
export function decideFold(
  model: Model,
  { asked, classes, examples, held }: Fold,
  probabilities: Matrix,
  talk: Pick<Context, "hint" | "onWarning">,
): Int32Array | undefined {
  if (model.task === "regression" || !asked) return undefined;
  const own = model.estimator.classes;
  const { costs, positive } = asked;
  if (!costs && !own.includes(positive as Label)) return undefined;
  const known = own.map((label) => classes.indexOf(label));
  const { answers, byRow } = examples;
  const truths = held && {
    labels: classIndexes(
      "labels",
      Array.from(held.rows, (row) => answers[row]),
      own,
    ),
    probabilities: held.values,
    weights: byRow.weights && takeValues(byRow.weights, held.rows),
  };
  const narrowed = {
    ...asked,
    costs: costs && known.map((truth) => known.map((called) => costs[truth][called])),
  };
  const { estimator } = decide(model, narrowed, truths, talk).model as typeof model;
  return classIndexes("predictions", estimator.decide(probabilities), classes);
}
