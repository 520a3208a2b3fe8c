import type { PredictionInput } from "@tabwise/calibration";
import { type FeatureInfo, type Label, Matrix, type Table, TabwiseError } from "@tabwise/core";
import { describe, sortedClasses } from "@tabwise/core/toolkit";
import { spelledLabels, type TableFile } from "@tabwise/datasets/internal";
import { assertHasRows, displayName, readFeatures, resolveColumn, withKnownTarget } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";
import { givenLayout, inferredLayout, type ScoreLayout } from "./score-columns.js";

export interface Request {
  readonly target: string;
  /** Each use of --scores, as typed. */
  readonly scores: readonly string[] | undefined;
  readonly logits: boolean;
}

export interface ScoredRows {
  readonly layout: ScoreLayout;
  /** Positions in the layout's classes. */
  readonly labels: Int32Array;
  readonly scores: PredictionInput;
}

/** Probabilities that were rounded to two decimals can sum this far from 1, for each class. */
const ROUNDING = 0.005;
const LARGEST_ROUNDING = 0.05;

const featuresOf = ({ columns }: ScoreLayout): FeatureInfo[] =>
  columns.map(({ name }) => ({ name, type: "number" }));

/** The scores of these rows, with a column for each class. Errors count rows from 1, as people do. */
function scoresOf(
  table: Table,
  rows: readonly number[],
  layout: ScoreLayout,
  logits: boolean,
  path: string,
): PredictionInput {
  const width = layout.classes.length;
  const data = new Float64Array(rows.length * width);
  const refuse = (row: number, problem: string): TabwiseError =>
    new TabwiseError("INVALID_INPUT", `${displayName(path)}, data row ${row + 1}: ${problem}`);
  const hint = "If the scores are not probabilities, add --logits.";
  for (const { name, class: label } of layout.columns) {
    const cells = table.column(name) as (number | null)[];
    const column = layout.classes.indexOf(label);
    for (const [i, row] of rows.entries()) {
      const score = cells[row];
      if (score === null || !Number.isFinite(score))
        throw refuse(row, `${describe(name)} has no finite score.`);
      if (!logits && (score < 0 || score > 1))
        throw refuse(row, `${describe(name)} is ${score}, outside 0 to 1. ${hint}`);
      data[i * width + column] = score;
      if (layout.columns.length === 1 && !logits) data[i * width + 1 - column] = 1 - score;
    }
  }
  const matrix = new Matrix(data, rows.length, width);
  if (logits) return { logits: matrix };
  for (const [i, row] of rows.entries()) {
    const shares = data.subarray(i * width, (i + 1) * width);
    const total = shares.reduce((sum, share) => sum + share, 0);
    if (Math.abs(total - 1) > Math.min(LARGEST_ROUNDING, ROUNDING * width) + Number.EPSILON) {
      throw refuse(
        row,
        `the probabilities sum to ${Number(total.toPrecision(4))}, not to 1. Is a class's column missing from --scores? ${hint}`,
      );
    }
    for (let k = 0; k < width; k++) shares[k] /= total;
  }
  return { probabilities: matrix };
}

/** Reads the labels, settles which columns score them, and reads those. */
export async function readScoredRows(
  file: TableFile,
  path: string,
  request: Request,
  terminal: Terminal,
): Promise<ScoredRows> {
  const target = resolveColumn(file, request.target, "--target");
  const all = await file.read(request.scores ? { columns: [target] } : {});
  assertHasRows(all, path);
  const known = withKnownTarget(all, target, terminal);
  const written = await file.read({ columns: [target], types: { [target]: "category" } });
  const answers: Label[] = spelledLabels(all, written, target);
  const seen = sortedClasses(answers);
  if (seen.length < 2) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The target column ${describe(target)} has only the class ${describe(seen[0])}. Calibration needs rows of two.`,
    );
  }
  const layout = request.scores
    ? givenLayout(file, request.scores, seen)
    : inferredLayout(known.drop(target), seen);
  if (layout.columns.some(({ name }) => name === target)) {
    throw new UsageError(`--scores names the target, ${describe(target)}.`);
  }
  const rows = all.column(target).flatMap((cell, row) => (cell === null ? [] : row));
  const table = await readFeatures(file, featuresOf(layout));
  return {
    layout,
    labels: Int32Array.from(answers, (answer) => layout.classes.indexOf(answer)),
    scores: scoresOf(table, rows, layout, request.logits, path),
  };
}

/** The same columns, of a file that need have no target. */
export async function readScoresAlone(
  file: TableFile,
  path: string,
  layout: ScoreLayout,
  logits: boolean,
): Promise<PredictionInput> {
  // Skipping an empty row would put each later result beside the wrong row.
  const table = await readFeatures(file, featuresOf(layout), { keepEmptyRows: true });
  return scoresOf(table, [...new Array(table.rowCount).keys()], layout, logits, path);
}
