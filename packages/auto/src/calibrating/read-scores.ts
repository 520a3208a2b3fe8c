import type { PredictionInput } from "@tabwise/calibration";
import { Matrix, type Table, TabwiseError } from "@tabwise/core";
import { allRows, describe, sortedClasses } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";
import { rowsWithTargets, spelledLabels } from "../input/labels.js";
import { assertHasRows, columnOf, resolveColumn, type Source } from "../input/source.js";
import { givenLayout, inferredLayout, type ScoreLayout } from "./score-columns.js";

export interface Request {
  readonly target: string;
  readonly scores?: readonly string[];
  readonly logits?: boolean;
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

function readScoreColumns(source: Source, { columns }: ScoreLayout, keepEmptyRows: boolean): Promise<Table> {
  const names = columns.map(({ name }) => name);
  return source.read({
    columns: names,
    types: Object.fromEntries(names.map((name) => [name, "number"])),
    keepEmptyRows,
  });
}

/** The scores of these rows, with a column for each class. Errors count rows from 1, as people do. */
function scoresOf(
  table: Table,
  rows: Int32Array,
  layout: ScoreLayout,
  logits: boolean,
  source: Source,
  context: Context,
): PredictionInput {
  const width = layout.classes.length;
  const data = new Float64Array(rows.length * width);
  const refuse = (row: number, problem: string): TabwiseError =>
    new TabwiseError("INVALID_INPUT", `${source.name}, data row ${row + 1}: ${problem}`);
  const hint = `If the scores are not probabilities, add ${context.hint({ logits: true })}.`;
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
        `the probabilities sum to ${Number(total.toPrecision(4))}, not to 1. Is a class's column missing? ${hint}`,
      );
    }
    for (let k = 0; k < width; k++) shares[k] /= total;
  }
  return { probabilities: matrix };
}

/** Reads the labels, settles which columns score them, and reads those. */
export async function readScoredRows(
  source: Source,
  request: Request,
  context: Context,
): Promise<ScoredRows> {
  const { hint } = context;
  const target = resolveColumn(source, request.target, "target column");
  const all = await source.read(request.scores ? { columns: [target] } : {});
  assertHasRows(all, source);
  const rows = rowsWithTargets(all, [target], context);
  const answers = await spelledLabels(source, columnOf(all, target), rows, context);
  const seen = sortedClasses(answers);
  if (seen.length < 2) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The target column ${describe(target)} has only the class ${describe(seen[0])}. Calibration needs rows of two.`,
    );
  }
  const layout = request.scores
    ? givenLayout(source, request.scores, seen, hint)
    : inferredLayout(all.drop(target).take(rows), seen, hint);
  if (layout.columns.some(({ name }) => name === target)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${hint({ scores: request.scores })} names the target, ${describe(target)}.`,
    );
  }
  return {
    layout,
    labels: Int32Array.from(answers, (answer) => layout.classes.indexOf(answer)),
    scores: scoresOf(
      await readScoreColumns(source, layout, false),
      rows,
      layout,
      request.logits ?? false,
      source,
      context,
    ),
  };
}

/** The same columns, of a file that need have no target. */
export async function readScoresAlone(
  source: Source,
  layout: ScoreLayout,
  logits: boolean,
  context: Context,
): Promise<PredictionInput> {
  // Skipping an empty row would put each later result beside the wrong row.
  const table = await readScoreColumns(source, layout, true);
  return scoresOf(table, allRows(table.rowCount), layout, logits, source, context);
}
