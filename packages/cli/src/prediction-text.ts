import type { Label } from "@tabwise/core";
import { isMatrix } from "@tabwise/core/toolkit";
import { csvCell } from "@tabwise/datasets/internal";
import type { Batch } from "./predictions.js";
import { printable, toJson } from "./terminal/format.js";

type Classes = readonly Label[] | undefined;

function answersOf(predictions: Batch["predictions"]): (Label | number[])[] {
  return isMatrix(predictions) ? predictions.toArray() : Array.from(predictions);
}

function answerNames(predictions: Batch["predictions"]): string[] {
  if (!isMatrix(predictions)) return ["prediction"];
  return Array.from({ length: predictions.columns }, (_, output) => `prediction_${output + 1}`);
}

export async function* asCsv(
  batches: AsyncIterable<Batch>,
  classes: Classes,
  isShown: boolean,
): AsyncGenerator<string> {
  const cell = isShown ? (value: Label): string => printable(csvCell(value)) : csvCell;
  const line = (cells: readonly Label[]): string => `${cells.map(cell).join(",")}\n`;
  const header = (answers: readonly string[]): string =>
    line([...answers, ...(classes ?? []).map((label) => `probability_${label}`)]);
  // Held back until the first batch is ready, so that a model that cannot run prints nothing.
  let isFirst = true;
  for await (const { predictions, probabilities } of batches) {
    const lines = answersOf(predictions).map((answer, row) =>
      line([answer, [...(probabilities?.row(row) ?? [])]].flat()),
    );
    yield (isFirst ? header(answerNames(predictions)) : "") + lines.join("");
    isFirst = false;
  }
  if (isFirst) yield header(answerNames([]));
}

export async function* asJson(batches: AsyncIterable<Batch>, classes: Classes): AsyncGenerator<string> {
  let opening = `{${classes ? `"classes":${toJson(classes)},` : ""}"predictions":[`;
  for await (const { predictions, probabilities } of batches) {
    const rows = answersOf(predictions).map((prediction, row) => ({
      prediction,
      probabilities: probabilities && Array.from(probabilities.row(row)),
    }));
    yield (opening || ",") + toJson(rows).slice(1, -1);
    opening = "";
  }
  yield `${opening}]}\n`;
}
