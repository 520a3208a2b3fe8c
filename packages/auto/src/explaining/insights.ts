// What training works out, after the fit, for explaining the model later.
import type { Matrix, Table } from "@tabwise/core";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import { type Model, valuesOf } from "../model.js";
import { answersOf } from "../training/fit.js";
import type { TrainingSet } from "../training/training-set.js";
import { backgroundsOf, bestBackground, columnMeans } from "./background.js";
import { type Importance, permutationImportance } from "./importance.js";

export interface Insights {
  readonly importance?: Importance;
  readonly background?: Table;
}

const FEWEST_ROWS_EACH = 30;
const MOST_ROWS_EACH = 1000;
/** The rows that may be predicted for each training row. Under a search they cost about a twentieth of the fit. */
const PREDICTIONS_A_ROW = { least: 0.5, eachCandidate: 0.12 };
const TIME_SHARE = 0.05;
/** The work grows with the square of the columns, and beyond this it would be many times that of the fit. */
const MOST_COLUMNS_TO_SHUFFLE = 500;

/** By counts and not by the clock, so that the same seed gives the same file. */
function rowsEach({ estimator }: Model, { rowCount, columns }: Table): number {
  const candidates = "search" in estimator ? estimator.search.candidates : 0;
  const share = Math.max(PREDICTIONS_A_ROW.least, PREDICTIONS_A_ROW.eachCandidate * candidates);
  return Math.min(
    MOST_ROWS_EACH,
    Math.max(FEWEST_ROWS_EACH, Math.floor((share * rowCount) / columns.length)),
  );
}

/** An untuned model may be scored by other rounds than those that `predict` uses, and the gap would count as importance. */
async function unshuffled(
  { estimator }: Model,
  held: HeldOutPredictions,
  features: Table,
  signal?: AbortSignal,
): Promise<Matrix> {
  return "search" in estimator ? held.values : held.predict(features.take(held.rows), { signal });
}

export async function learnInsights(
  data: TrainingSet,
  model: Model,
  held: HeldOutPredictions | undefined,
  {
    timeLimit = Number.POSITIVE_INFINITY,
    signal,
  }: { readonly timeLimit?: number; readonly signal?: AbortSignal },
): Promise<Insights> {
  const { features } = data;
  const { groups } = data.byRow;
  const deadline = performance.now() + 1000 * TIME_SHARE * timeLimit;
  const importance =
    held && features.columns.length <= MOST_COLUMNS_TO_SHUFFLE
      ? await permutationImportance({
          features: features.take(held.rows),
          answers: answersOf(data, held.rows, await unshuffled(model, held, features, signal)),
          groups: groups && held.rows.map((row) => groups[row]),
          predict: (changed, places) => held.predict(changed, { places, signal }),
          rowsEach: rowsEach(model, features),
          isLate: () => performance.now() > deadline,
        })
      : undefined;
  const ranked = importance?.columns.map(({ feature }) => feature);
  const background = await bestBackground(
    await backgroundsOf(features, { ranked, groups, signal }),
    (rows) => valuesOf(model, rows, { signal }),
    // Later rows are not typical of the table.
    held && data.roles.time === undefined ? columnMeans(held.values) : undefined,
  );
  return { importance, background };
}
