import type { Cell } from "@tabwise/core";
import { pickOptions } from "@tabwise/core/toolkit";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import { contextOf, runOf, spanOf } from "./context.js";
import { decide, decidedBy } from "./deciding/decide.js";
import { isPriced, resolveDecision } from "./deciding/options.js";
import { findLeak } from "./diagnosis/leaks.js";
import { checkSplit } from "./diagnosis/splits.js";
import { learnInsights } from "./explaining/insights.js";
import { type Data, openSource } from "./input/open.js";
import { Predictor } from "./predictor.js";
import { tellsTime } from "./schema/schema.js";
import { scoreHeldOut } from "./scoring/evaluate.js";
import { learnBasis, type ShareBasis } from "./shares/basis.js";
import { answersOf, fitModel } from "./training/fit.js";
import { checkTrainOptions, modelRules, type TrainOptions, trainRules } from "./training/options.js";
import { readTrainingSet, schemaOf } from "./training/training-set.js";

/**
 * Reads a table, leaves out the columns that teach nothing, tunes and calibrates a model, and scores it on held-out rows.
 * It warns of what would make that score false: repeated customers, a trend in time, or a column that gives the answer away.
 * @example
 * const predictor = await train("customers.csv", { target: "churned", group: "customer_id" });
 * const probabilities = await predictor.predictProba([{ age: 31, city: "Oslo" }]);
 */
export async function train<Row extends object = object>(
  table: Data<Row>,
  options: TrainOptions,
): Promise<Predictor<{ readonly [Name in keyof Row]?: Cell }>> {
  const checked = checkTrainOptions("train", options, trainRules);
  const context = contextOf(checked);
  const { signal, onWarning } = context;
  const data = await readTrainingSet(await openSource(table, checked, context), checked, context);
  const asked = resolveDecision(checked, data.classes, context.hint);

  const probing = { threads: checked.threads, memoryBudget: checked.memoryBudget, signal };
  await checkSplit(data, probing, context);
  const schema = await schemaOf(data, signal);

  let predictions: HeldOutPredictions | undefined;
  let basis: ShareBasis | undefined;
  const fitted = await fitModel(data, data, pickOptions(checked, modelRules), {
    ...runOf(spanOf(context, 0, 0.99)),
    isPriced: isPriced(asked),
    async onHeldOut(held): Promise<void> {
      predictions = held;
      const dates = schema.columns.flatMap((column) => (tellsTime(column, schema) ? column.name : []));
      if (data.task === "classification") basis = await learnBasis(data, held, { schema, dates, signal });
    },
  });

  const answers = predictions && answersOf(data, predictions.rows, predictions.values);
  const { model, decision } = decide(
    fitted,
    asked,
    answers?.task === "classification" ? answers : undefined,
    context,
  );
  const heldOut = answers && scoreHeldOut(decidedBy(answers, model, decision));
  const insights = await learnInsights(data, model, predictions, { timeLimit: checked.timeLimit, signal });

  const { estimator } = model;
  const { validation } = estimator;
  if (validation && validation.score >= validation.baseline) {
    onWarning({
      code: "NO_SKILL",
      message:
        "The model does no better than a constant prediction on the held-out rows. These columns may say little about the target.",
    });
  }
  const leak = await findLeak(data, estimator, probing, context);
  if (leak) onWarning(leak);
  context.onProgress?.({ stage: "validate", fraction: 1 });
  return new Predictor(
    model,
    { schema, basis, reason: data.reason, warnings: context.warnings, decision, ...insights },
    heldOut,
  );
}
