import {
  type CategoryColumn,
  type Column,
  type Label,
  type Matrix,
  type NumericColumn,
  type Table,
  TabwiseError,
} from "@tabwise/core";
import { classIndexes, describe, plural, zeros } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";
import { matchLabels } from "../input/labels.js";
import { asMatrix, type Model } from "../model.js";
import { partsOf } from "../predicting/parts.js";
import { joinParts, type Predictions, predictPart } from "../predicting/predictions.js";
import type { Answers, ClassAnswers, NumberAnswers } from "./answers.js";

function numberAnswers(parts: readonly Predictions[], truth: readonly NumericColumn[]): NumberAnswers {
  const predictions = asMatrix(joinParts(parts.map((part) => part.predictions as Float64Array | Matrix)));
  const { rows, columns } = predictions;
  if (columns !== truth.length) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `This model has ${plural(columns, "output")}, but the target names ${plural(truth.length, "column")}, starting with ${describe(truth[0].name)}. Name one for each, in their order.`,
    );
  }
  const targets = zeros(rows, columns);
  for (const [output, { values }] of truth.entries())
    for (let row = 0; row < rows; row++) targets.data[row * columns + output] = values[row];
  return { task: "regression", targets, predictions };
}

function classAnswers(
  parts: readonly Predictions[],
  labels: Int32Array,
  classes: readonly Label[],
): ClassAnswers {
  const given = joinParts(parts.map((part) => part.probabilities as Matrix));
  const probabilities = zeros(labels.length, classes.length + Number(labels.includes(classes.length)));
  for (let row = 0; row < labels.length; row++)
    probabilities.data.set(given.row(row), row * probabilities.columns);
  const predictions = classIndexes(
    "predictions",
    joinParts(parts.map((part) => part.predictions as Label[])),
    classes,
  );
  return { task: "classification", classes, labels, predictions, probabilities };
}

/** `truth` has a full column of numbers for each output, or one of text for classes. */
export async function compare(
  model: Model,
  features: Table,
  truth: readonly Column[],
  isChecked: boolean,
  context: Context,
): Promise<Answers> {
  const labels =
    model.task === "classification"
      ? matchLabels(truth[0] as CategoryColumn, model.estimator.classes, context)
      : undefined;
  const parts: Predictions[] = [];
  for (const { rows, run } of partsOf(features, isChecked, context))
    parts.push(await predictPart(model, rows, undefined, run));
  return labels && model.task === "classification"
    ? classAnswers(parts, labels, model.estimator.classes)
    : numberAnswers(parts, truth as NumericColumn[]);
}
