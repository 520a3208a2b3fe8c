// Small, quick models, which show how a score depends on the split or on the columns.
import { BoostClassifier, BoostRegressor } from "@tabwise/boost";
import { type Label, type Matrix, Rng, type Split, Table, TabwiseError } from "@tabwise/core";
import type { ComputeOptions } from "@tabwise/tensor";
import { XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { asMatrix } from "../model.js";
import { mean } from "../statistics.js";
import { TEXT_RIDGES } from "../text/ridge.js";
import { isText } from "../text/types.js";
import type { TrainingSet } from "../training/training-set.js";

/** The most rows that one probe takes, in both parts. */
export const PROBE_ROWS = 2000;
const HELD_SHARE = 0.25;

/** These bound its time. Rarer classes count as one. */
const MOST_COLUMNS = 100;
const MOST_CLASSES = 4;
/** With leaves so small that the trees can memorise rows, as the real model may. */
const TREES = {
  trees: 30,
  learningRate: 0.25,
  growth: "depthwise",
  minLeafRows: 3,
  bins: 64,
  earlyStopping: false,
} as const;

/** Probes are too small to gain from another backend than cpu. */
export interface Probing extends Pick<ComputeOptions, "threads" | "memoryBudget"> {
  readonly signal?: AbortSignal;
  /** Predicts a number by a kernel, which unlike trees can follow a formula closely. */
  readonly isSmooth?: boolean;
  /** Keeps the columns of free text, through which a model can recognise an author or a week's news. */
  readonly readsText?: boolean;
}

/** What a probe got wrong in each held-out row. */
export interface Errors {
  /** Truth minus prediction, in a column for each class or one for a number. */
  readonly residuals: readonly Float64Array[];
  /** Their squares, summed in each row. */
  readonly losses: Float64Array;
  /** The mean loss of predicting the held-out rows' own mean. */
  readonly baseline: number;
}

/** The first rows train, and the last quarter is held out. */
export function cut(rows: Int32Array): Split {
  const size = Math.round((1 - HELD_SHARE) * rows.length);
  return { train: rows.slice(0, size), test: rows.slice(size) };
}

export const randomRows = (count: number): Int32Array => new Rng(0).permutation(count).slice(0, PROBE_ROWS);

export const reshuffled = (rows: Int32Array): Int32Array =>
  new Rng(1).permutation(rows.length).map((at) => rows[at]);

function fewColumns({ columns, rowCount }: Table, { readsText }: Probing): Table {
  const plain = columns.filter((column) => readsText || !isText(column));
  const step = Math.ceil(plain.length / MOST_COLUMNS);
  return new Table(
    plain.filter((_, at) => at % step === 0),
    rowCount,
  );
}

/** Numbers the classes of these rows, the commonest first. */
function fewClasses(answers: readonly Label[], rows: Int32Array): (row: number) => number {
  const counts = new Map<Label, number>();
  for (const row of rows) counts.set(answers[row], (counts.get(answers[row]) ?? 0) + 1);
  const ranks = new Map([...counts].sort((a, b) => b[1] - a[1]).map(([label], rank) => [label, rank]));
  return (row) => Math.min(MOST_CLASSES - 1, ranks.get(answers[row]) ?? MOST_CLASSES);
}

async function heldOutValues(
  { task }: TrainingSet,
  [train, test]: readonly Table[],
  y: number[],
  { signal, isSmooth, readsText: _, ...compute }: Probing,
): Promise<Matrix> {
  const run = { signal };
  if (train.columns.some(isText)) {
    const options = { ...compute, diag: true, iters: 1, reg: TEXT_RIDGES[task] };
    return task === "classification"
      ? (await new XRFMClassifier(options).fit(train, y, run)).predictProba(test, run)
      : asMatrix(await (await new XRFMRegressor(options).fit(train, y, run)).predict(test, run));
  }
  if (task === "classification")
    return (await new BoostClassifier({ ...TREES, ...compute }).fit(train, y, run)).predictProba(test, run);
  const model = isSmooth
    ? await new XRFMRegressor({ ...compute, diag: true, iters: 1 }).fit(train, y, run)
    : await new BoostRegressor({ ...TREES, ...compute }).fit(train, y, run);
  return asMatrix(await model.predict(test, run));
}

/** Undefined where no model can be fitted, as on rows of one class. A fault that matters stops the real fit too. */
export async function probe(
  data: TrainingSet,
  features: Table,
  { train, test }: Split,
  probing: Probing,
): Promise<Errors | undefined> {
  const isClass = data.task === "classification";
  const answerOf = isClass
    ? fewClasses(data.answers, train)
    : (row: number): number => Number(data.answers[row]);
  const columns = fewColumns(features, probing);
  const values = await heldOutValues(
    data,
    [columns.take(train), columns.take(test)],
    Array.from(train, answerOf),
    probing,
  ).catch((error: unknown) => {
    probing.signal?.throwIfAborted();
    if (error instanceof TabwiseError) return undefined;
    throw error;
  });
  if (!values) return undefined;
  const truths = Array.from({ length: values.columns }, (_, column) =>
    Float64Array.from(test, (row) => (isClass ? Number(answerOf(row) === column) : answerOf(row))),
  );
  const residuals = truths.map((truth, column) => truth.map((value, row) => value - values.get(row, column)));
  const centred = truths.map((truth) => {
    const centre = mean(truth);
    return truth.map((value) => value - centre);
  });
  return { residuals, losses: squares(residuals), baseline: mean(squares(centred)) };
}

export function squares(columns: readonly Float64Array[]): Float64Array {
  return columns[0].map((_, row) => columns.reduce((total, column) => total + column[row] ** 2, 0));
}
