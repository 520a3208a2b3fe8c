import { type Label, Matrix, type Table, TabwiseError } from "@tabwise/core";
import { describe, isMatrix } from "@tabwise/core/internal";
import { findName } from "@tabwise/datasets/internal";
import { match } from "ts-pattern";
import { type Flag, single, type Values } from "../flags.js";
import { matchLabels } from "../labels.js";
import { type Model, readFeatures } from "../models.js";
import { predictInBatches } from "../predictions.js";
import { assertHasRows, openTableFile, type readerFlags, withKnownTarget } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";

export const targetFlag: Flag<string | undefined> = single(
  "COLUMN",
  "The true values (default: the column that the model was fitted on)",
);

export interface RegressionAnswers {
  readonly task: "regression";
  readonly input: { readonly targets: number[]; readonly predictions: number[] };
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
  readonly target: string;
  /** The rows whose target is known, without it. */
  readonly features: Table;
};

function targetOf({ estimator }: Model, given: string | undefined): string {
  const target = given ?? estimator.targetName;
  if (target === undefined)
    throw new UsageError("This model does not know its target's name. Give --target COLUMN.");
  const features = estimator.features.map(({ name }) => name);
  if (target !== estimator.targetName && findName(target, features) !== undefined) {
    throw new UsageError(
      `${describe(target)} is a column that the model predicts from, so it cannot be the target.`,
    );
  }
  return target;
}

function answersOf(
  model: Model,
  table: Table,
  target: string,
  terminal: Terminal,
): Promise<RegressionAnswers | ClassAnswers> {
  const cells = table.column(target);
  const batches = predictInBatches(model, table.drop(target), terminal);
  return match(model)
    .with({ task: "regression" }, async ({ task }): Promise<RegressionAnswers> => {
      const predictions: number[] = [];
      for await (const batch of batches) {
        if (isMatrix(batch.predictions)) {
          const advice = "Use tabwise predict, or its score method in @tabwise/xrfm.";
          throw new TabwiseError(
            "WRONG_MODEL_KIND",
            `This model has several outputs, and one column cannot score it. ${advice}`,
          );
        }
        predictions.push(...Array.from(batch.predictions, Number));
      }
      return { task, input: { targets: cells as number[], predictions } };
    })
    .with({ task: "classification" }, async ({ task, estimator: { classes } }): Promise<ClassAnswers> => {
      const labels = matchLabels(cells as string[], classes, terminal);
      const width = classes.length + Number(labels.includes(classes.length));
      const data = new Float64Array(table.rowCount * width);
      const predictions: Label[] = [];
      for await (const batch of batches) {
        for (const [row, shares] of batch.probabilities?.toArray().entries() ?? []) {
          data.set(shares, width * (predictions.length + row));
        }
        predictions.push(...Array.from(batch.predictions as ArrayLike<Label>));
      }
      const probabilities = new Matrix(data, table.rowCount, width);
      return { task, input: { labels, probabilities }, classes, predictions };
    })
    .exhaustive();
}

export async function compareWithFile(
  model: Model,
  path: string,
  flags: Values<typeof readerFlags> & { readonly target: string | undefined },
  terminal: Terminal,
): Promise<Comparison> {
  const target = targetOf(model, flags.target);
  const type = model.task === "regression" ? "number" : "category";
  const all = await readFeatures(await openTableFile(path, flags, terminal), model, {
    extra: [{ name: target, type }],
  });
  assertHasRows(all, path);
  const table = withKnownTarget(all, target, terminal);
  return { ...(await answersOf(model, table, target, terminal)), target, features: table.drop(target) };
}
