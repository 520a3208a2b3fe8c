import { type BatchShares, type Drift, type Evaluation, type Predictions, toCsv } from "@tabwise/auto";
import { type RunOptions, TabwiseError } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import { fileName, type Model } from "./model.js";
import type { Source } from "./source.js";

/** What the user may choose for a file of new rows. */
export interface Request {
  /** Of a quantity's intervals. */
  readonly level?: number;
  /** A column to copy beside the predictions. */
  readonly keep?: string;
  /** A column to give class shares by. */
  readonly by?: string;
}

/** All that the model says of one file. */
export interface Applied {
  readonly columnNames: readonly string[];
  readonly rowCount: number;
  /** The first rows. */
  readonly first: Predictions;
  readonly csv: File;
  readonly shares?: BatchShares;
  readonly drift?: Drift;
  /** Present if the file also holds the answers. */
  readonly evaluation?: Evaluation;
}

export async function applyModel(
  model: Model,
  source: Source,
  { level, keep, by }: Request,
  run: RunOptions,
): Promise<Applied> {
  const { predictor } = model;
  const [file, options] = await source.open(progressSpan(run, 0, 0.05, "Reading"));
  const during = (start: number, end: number, stage: string): typeof options => ({
    ...options,
    ...progressSpan(run, start, end, stage),
  });
  const parts: Predictions[] = [];
  for await (const part of predictor.predictInParts(file, {
    level,
    keep: keep === undefined ? [] : [keep],
    ...during(0.05, 0.45, "Predicting"),
  }))
    parts.push(part);
  const rowCount = parts.reduce(
    (sum, { predictions }) => sum + ("rows" in predictions ? predictions.rows : predictions.length),
    0,
  );
  if (rowCount === 0) throw new Error(`${source.file.name} has column names, but no rows.`);
  const pieces: Blob[] = [];
  for await (const piece of toCsv(parts)) pieces.push(new Blob([piece]));

  // The predictions stand, even where the rest cannot be had.
  const optional = <Result>(result: Promise<Result>): Promise<Result | undefined> =>
    result.catch((error: unknown) => {
      if (!(error instanceof TabwiseError)) throw error;
      run.onWarning?.({ code: error.code, message: error.message });
      return undefined;
    });
  const { columnNames } = file;
  const hasAnswers = predictor.target !== undefined && findName(predictor.target, columnNames) !== undefined;
  return {
    ...{ columnNames, rowCount, first: parts[0] },
    csv: new File(pieces, fileName(source.stem, model, "-predictions.csv"), { type: "text/csv" }),
    drift: await optional(predictor.drift(file, during(0.45, 0.5, "Comparing"))),
    shares:
      predictor.task === "classification"
        ? await optional(predictor.quantify(file, { by, ...during(0.5, 0.8, "Estimating shares") }))
        : undefined,
    evaluation: hasAnswers ? await optional(predictor.evaluate(file, during(0.8, 1, "Scoring"))) : undefined,
  };
}
