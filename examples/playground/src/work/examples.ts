import { type Label, Rng, type RunOptions, randomSplit, type Table } from "@tabwise/core";
import { describe, plural, stratifiedHoldOut } from "@tabwise/core/toolkit";
import { areTooManyClasses, type InferredTask, profile, spelledLabels } from "@tabwise/datasets/internal";
import type { Data } from "./data.js";

/** Fewer leave under five rows to score on. */
const FEWEST_ROWS = 25;
const TRAINING_SHARE = 0.8;

export type Task = InferredTask["task"];

export interface Question {
  readonly target: string;
  readonly task: Task;
  readonly features: readonly string[];
}

/** Rows, and the target's value in each. */
export interface Examples {
  readonly X: Table;
  readonly y: readonly Label[];
}

function checkQuestion({ table }: Data, { target, task, features }: Question): void {
  const { distinct, missing } = profile(table.select(target).columns[0]);
  const rows = table.rowCount - missing;
  const name = describe(target);
  if (features.length === 0) throw new Error("Tick at least one column to learn from.");
  if (rows < FEWEST_ROWS) {
    throw new Error(
      `${name} has a value in ${plural(rows, "row")}. Training and scoring take at least ${FEWEST_ROWS}.`,
    );
  }
  if (distinct < 2) throw new Error(`${name} has the same value in every row, so there is nothing to learn.`);
  if (task === "classification" && areTooManyClasses(distinct, rows)) {
    throw new Error(
      `${name} has ${distinct} different values in ${rows} rows, too many for classes. Choose another column, or “A quantity” if these are amounts.`,
    );
  }
}

async function answersOf(
  { source, table }: Data,
  { target, task }: Question,
  { signal }: RunOptions,
): Promise<Label[]> {
  if (task === "regression" || table.select(target).columns[0].type === "category") {
    return table.column(target).filter((cell) => cell !== null) as Label[];
  }
  // Reading has turned "yes" into true, so the classes' spelling takes a second look at the file.
  const file = await source.open({ signal });
  return spelledLabels(
    table,
    await file.read({ columns: [target], types: { [target]: "category" } }),
    target,
  );
}

/** The rows that have an answer, with a fifth of them set aside for scoring. */
export async function splitExamples(
  data: Data,
  question: Question,
  run: RunOptions,
): Promise<{ training: Examples; test: Examples }> {
  checkQuestion(data, question);
  const { table } = data;
  const answered = table.column(question.target).flatMap((cell, row) => (cell === null ? [] : row));
  if (answered.length < table.rowCount) {
    run.onWarning?.({
      code: "MISSING_TARGET",
      message: `Left out ${plural(table.rowCount - answered.length, "row")} with no value for ${describe(question.target)}.`,
    });
  }
  const answers = await answersOf(data, question, run);
  const { train, test } =
    question.task === "classification"
      ? stratifiedHoldOut(answers, TRAINING_SHARE, new Rng())
      : randomSplit(answers.length, { trainProp: TRAINING_SHARE });
  const features = table.select(...question.features);
  const part = (rows: Int32Array): Examples => ({
    X: features.take(rows.map((row) => answered[row])),
    y: Array.from(rows, (row) => answers[row]),
  });
  return { training: part(train), test: part(test) };
}
