import type { Label } from "@tabwise/core";
import { isMatrix } from "@tabwise/core/internal";
import { writeFileAtomic } from "@tabwise/core/node";
import { csvCell } from "@tabwise/datasets/internal";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, single } from "../flags.js";
import { computeFlags, computeOptions, loadModel, readFeatures } from "../models.js";
import { checkOutput } from "../output-file.js";
import { type Batch, predictInBatches } from "../predictions.js";
import { openTableFile, readerFlags } from "../tables.js";
import { printable, toJson } from "../terminal/format.js";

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

async function* asJson(batches: AsyncIterable<Batch>, classes: Classes): AsyncGenerator<string> {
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

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Prints CSV with a row for each row of FILE: the prediction, and the probability of each class.",
    "Columns are matched by name; others are ignored. FILE may be - for standard input.",
  ],
  example: "tabwise predict churn.tabwise new-customers.csv --out predictions.csv",
  flags: {
    out: single("FILE", "Write to this file, not to standard output"),
    json: jsonFlag,
    ...computeFlags,
    ...readerFlags,
  },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const out = flags.out === "-" ? undefined : flags.out;
    if (out !== undefined) await checkOutput(out, [modelPath, path]);
    const model = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const table = await readFeatures(await openTableFile(path, flags, terminal), model, {
      keepEmptyRows: true,
    });
    const batches = predictInBatches(model, table, terminal);
    const classes = model.task === "classification" ? model.estimator.classes : undefined;
    const pieces = flags.json
      ? asJson(batches, classes)
      : asCsv(batches, classes, out === undefined && terminal.showsResults);
    if (out !== undefined) return writeFileAtomic(out, pieces, { signal: terminal.signal });
    for await (const piece of pieces) await terminal.write(piece);
  },
});
