import type { Label, Matrix, RunOptions, Table } from "@tabwise/core";
import { describeList, progressSpan } from "@tabwise/core/toolkit";
import { joinInstances } from "@tabwise/core/toolkit/collections";
import { EMQ, type Intervals, prevalenceFromLabels } from "@tabwise/quantify";
import { match } from "ts-pattern";
import { csvFile } from "./csv.js";
import type { Source } from "./source.js";
import type { Classification, Regression, Trained } from "./training.js";

/** With fewer held-out rows of a class, the model's mistakes on it are unknown. */
const FEWEST_OF_A_CLASS = 2;
/** Bounds the memory of the encoded rows. */
const PART_ROWS = 20_000;

export interface Shares extends Intervals {
  readonly classes: readonly Label[];
  /** The shares of the predicted labels. */
  readonly naive: Float64Array;
}

interface Answers {
  /** The label or number, and then each class's probability. */
  rowAt(row: number): Label[];
  readonly classes: readonly Label[];
  readonly shares?: Shares;
}

export interface Predictions extends Answers {
  readonly rowCount: number;
  readonly csv: File;
}

async function estimateShares(
  { heldOut }: Classification,
  labels: readonly Label[],
  probabilities: Matrix,
  run: RunOptions,
): Promise<Shares | undefined> {
  const { classes } = heldOut;
  const rare = classes.filter(
    (name) => heldOut.labels.filter((label) => label === name).length < FEWEST_OF_A_CLASS,
  );
  if (rare.length > 0) {
    const message = `Class shares cannot be estimated, because the table has too few rows of ${describeList(rare)}. Each class needs about 10.`;
    run.onWarning?.({ code: "RARE_CLASS", message });
    return undefined;
  }
  const quantifier = new EMQ(undefined, { recalib: "bcts", exactTrainPrev: false }).fitAggregation(heldOut);
  const intervals = await quantifier.aggregateWithIntervals(probabilities, run);
  return { classes, ...intervals, naive: prevalenceFromLabels(labels, classes) };
}

async function inParts<Result>(
  table: Table,
  run: RunOptions,
  apply: (rows: Table, run: RunOptions) => Promise<Result>,
): Promise<Result[]> {
  const { rowCount } = table;
  const results: Result[] = [];
  for (let start = 0; start < rowCount; start += PART_ROWS) {
    const end = Math.min(rowCount, start + PART_ROWS);
    // A warning counts the rows of one part.
    const where = rowCount > PART_ROWS ? `Among rows ${start + 1} to ${end}: ` : "";
    results.push(
      await apply(table.take(Int32Array.from({ length: end - start }, (_, row) => start + row)), {
        ...progressSpan(run, start / rowCount, end / rowCount, "Predicting"),
        onWarning: ({ code, message }) => run.onWarning?.({ code, message: where + message }),
      }),
    );
  }
  return results;
}

async function classify(trained: Classification, table: Table, run: RunOptions): Promise<Answers> {
  const { model } = trained;
  const { classes } = model;
  const labels = (
    await inParts(table, progressSpan(run, 0, 0.35), (rows, part) => model.predict(rows, part))
  ).flat();
  const probabilities = joinInstances(
    await inParts(table, progressSpan(run, 0.35, 0.7), (rows, part) => model.predictProba(rows, part)),
  );
  return {
    rowAt: (row) => [labels[row], ...probabilities.row(row)],
    classes,
    shares: await estimateShares(
      trained,
      labels,
      probabilities,
      progressSpan(run, 0.7, 1, "Estimating shares"),
    ),
  };
}

async function regress({ model }: Regression, table: Table, run: RunOptions): Promise<Answers> {
  const values = (await inParts(table, run, (rows, part) => model.predict(rows, part))).flatMap((part) => [
    ...part,
  ]);
  return { rowAt: (row) => [values[row]], classes: [] };
}

export async function predict(trained: Trained, source: Source, run: RunOptions): Promise<Predictions> {
  const { features } = trained.model;
  const file = await source.open(progressSpan(run, 0, 0.1, "Reading"));
  // The model's types rule, whatever the new file's cells look like.
  const rows = await file.read({
    columns: features.map(({ name }) => name),
    types: Object.fromEntries(features.map(({ name, type }) => [name, type])),
  });
  source.assertHasRows(rows);
  const answers = await match(trained)
    .with({ task: "classification" }, (known) => classify(known, rows, progressSpan(run, 0.1, 1)))
    .with({ task: "regression" }, (known) => regress(known, rows, progressSpan(run, 0.1, 1)))
    .exhaustive();
  const { rowCount } = rows;
  const header = ["prediction", ...answers.classes.map((label) => `probability_${label}`)];
  const csv = await csvFile(`${source.stem}-predictions.csv`, header, rowCount, answers.rowAt, run.signal);
  return { ...answers, rowCount, csv };
}
