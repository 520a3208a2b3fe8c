import { writeFileAtomic } from "@tabwise/core/node";
import { rule } from "@tabwise/core/toolkit";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, numeric, single } from "../flags.js";
import { computeFlags, computeOptions, loadModel, strictFlag } from "../models.js";
import { checkOutput } from "../output-file.js";
import { asCsv, asJson } from "../prediction-text.js";
import { columnsFlag, listedColumns, openTableFile, readerFlags } from "../tables.js";
import { asUsage } from "../usage-error.js";

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Prints CSV with a row for each row of FILE: the prediction, and the probability of each class.",
    "Columns are matched by name; others are ignored. FILE may be - for standard input.",
  ],
  example: "tabwise predict churn.tabwise new-customers.csv --keep id --out predictions.csv",
  flags: {
    out: single("FILE", "Write to this file, not to standard output"),
    keep: columnsFlag("Columns to copy beside the predictions, such as an identifier"),
    level: numeric(
      "P",
      "Add an interval that holds this share of the true numbers, such as 0.9",
      rule.number("a number between 0 and 1, such as 0.9", (value) => value > 0 && value < 1),
    ),
    strict: strictFlag,
    json: jsonFlag,
    ...computeFlags,
    ...readerFlags,
  },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const { level, strict } = flags;
    const out = flags.out === "-" ? undefined : flags.out;
    if (out !== undefined) await checkOutput(out, [modelPath, path]);
    const predictor = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const { file, options } = await openTableFile(path, flags, terminal);
    const parts = predictor.predictInParts(file, {
      level,
      strict,
      keep: listedColumns(file, flags.keep),
      ...options("Predicting"),
    });
    const pieces = flags.json
      ? asJson(parts, terminal)
      : asCsv(parts, out === undefined && terminal.showsResults);
    await asUsage(async () => {
      if (out !== undefined) return writeFileAtomic(out, pieces, { signal: terminal.signal });
      for await (const piece of pieces) await terminal.write(piece);
    });
  },
});
