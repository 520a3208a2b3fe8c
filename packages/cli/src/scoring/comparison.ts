import type { Label, Matrix, Table } from "@tabwise/core";
import { describe, isMatrix, plural, zeros } from "@tabwise/core/toolkit";
import { findName, type TableFile } from "@tabwise/datasets/internal";
import { match } from "ts-pattern";
import { type Flag, single, splitList, type Values } from "../flags.js";
import { matchLabels } from "../labels.js";
import type { Model } from "../models.js";
import { type Batch, predictInBatches } from "../predictions.js";
import { assertHasRows, openTableFile, type readerFlags, readFeatures, withKnownTarget } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";

export const targetFlag: Flag<string | undefined> = single(
  "COLUMN",
  "The true values (default: the column that the model was fitted on); A,B for several outputs",
);

export interface RegressionAnswers {
  readonly task: "regression";
  /** A column for each output. */
  readonly input: { readonly targets: Matrix; readonly predictions: Matrix };
}

export interface ClassAnswers {
  readonly task: "classification";
  /** Labels that the model never saw share one more column, after those of its classes. */
  readonly input: { readonly labels: Int32Array; readonly probabilities: Matrix };
  readonly classes: readonly Label[];
  readonly predictions: readonly Label[];
}

/** A model's answers on a table, beside the true ones. `input` is what a metric takes. */
export type Comparison = (RegressionAnswers | ClassAnswers) & {
  /** One column for each output. */
  readonly targets: readonly string[];
  /** The rows whose targets are known, without them. */
  readonly features: Table;
};

function targetsOf({ task, estimator }: Model, file: TableFile, given: string): string[] {
  // A name may hold a comma, so it is first tried whole.
  const isList =
    task === "regression" && given.includes(",") && findName(given, file.columnNames) === undefined;
  const listed = isList && given !== estimator.targetName ? splitList(given) : [];
  const targets = listed.length > 0 ? listed : [given];
  const features = estimator.features.map(({ name }) => name);
  for (const [position, target] of targets.entries()) {
    if (target !== estimator.targetName && findName(target, features) !== undefined) {
      throw new UsageError(
        `${describe(target)} is a column that the model predicts from, so it cannot be the target.`,
      );
    }
    if (findName(target, targets.slice(0, position)) !== undefined)
      throw new UsageError(`--target names ${describe(target)} twice.`);
  }
  return targets;
}

async function numberAnswers(batches: AsyncIterable<Batch>, truth: Table): Promise<RegressionAnswers> {
  const { rowCount, columnNames } = truth;
  const width = columnNames.length;
  const [targets, predictions] = [zeros(rowCount, width), zeros(rowCount, width)];
  let filled = 0;
  for await (const { predictions: part } of batches) {
    const outputs = isMatrix(part) ? part.columns : 1;
    if (outputs !== width) {
      throw new UsageError(
        `This model has ${plural(outputs, "output")}, but --target names ${plural(width, "column")}. Name one for each, in their order, with commas between.`,
      );
    }
    const values = isMatrix(part) ? part.data : (part as ArrayLike<number>);
    predictions.data.set(values, filled);
    filled += values.length;
  }
  for (const [output, name] of columnNames.entries()) {
    for (const [row, cell] of truth.column(name).entries())
      targets.data[row * width + output] = cell as number;
  }
  return { task: "regression", input: { targets, predictions } };
}

async function classAnswers(
  batches: AsyncIterable<Batch>,
  labels: Int32Array,
  classes: readonly Label[],
): Promise<ClassAnswers> {
  const probabilities = zeros(labels.length, classes.length + Number(labels.includes(classes.length)));
  const predictions: Label[] = [];
  for await (const batch of batches) {
    for (const [row, shares] of batch.probabilities?.toArray().entries() ?? []) {
      probabilities.data.set(shares, probabilities.columns * (predictions.length + row));
    }
    predictions.push(...Array.from(batch.predictions as ArrayLike<Label>));
  }
  return { task: "classification", input: { labels, probabilities }, classes, predictions };
}

export async function compareWithFile(
  model: Model,
  path: string,
  flags: Values<typeof readerFlags> & { readonly target: string | undefined },
  terminal: Terminal,
): Promise<Comparison> {
  const given = flags.target ?? model.estimator.targetName;
  if (given === undefined)
    throw new UsageError("This model does not know its target's name. Give --target COLUMN.");
  const file = await openTableFile(path, flags, terminal);
  const targets = targetsOf(model, file, given);
  const type = model.task === "regression" ? "number" : "category";
  const all = await readFeatures(file, [
    ...model.estimator.features,
    ...targets.map((name) => ({ name, type }) as const),
  ]);
  assertHasRows(all, path);
  const table = targets.reduce((known, target) => withKnownTarget(known, target, terminal), all);
  const features = table.drop(...targets);
  const batches = predictInBatches(model, features, terminal);
  const answers = await match(model)
    .with({ task: "regression" }, () => numberAnswers(batches, table.select(...targets)))
    .with({ task: "classification" }, ({ estimator: { classes } }) =>
      classAnswers(batches, matchLabels(table.column(targets[0]) as string[], classes, terminal), classes),
    )
    .exhaustive();
  return { ...answers, targets, features };
}

/** What was scored, as the first line of a result. */
export const describeRows = ({ features, targets }: Comparison): string =>
  `${plural(features.rowCount, "row")} of ${targets.map((name) => describe(name)).join(", ")}`;
