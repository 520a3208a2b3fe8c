import { writeFileAtomic } from "@tabwise/core/node";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, single } from "../flags.js";
import { computeFlags, computeOptions, loadModel } from "../models.js";
import { checkOutput } from "../output-file.js";
import { asCsv, asJson } from "../prediction-text.js";
import { predictInBatches } from "../predictions.js";
import { openTableFile, readerFlags, readFeatures } from "../tables.js";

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
    const file = await openTableFile(path, flags, terminal);
    const table = await readFeatures(file, model.estimator.features, { keepEmptyRows: true });
    const batches = predictInBatches(model, table, terminal);
    const classes = model.task === "classification" ? model.estimator.classes : undefined;
    const pieces = flags.json
      ? asJson(batches, classes)
      : asCsv(batches, classes, out === undefined && terminal.showsResults);
    if (out !== undefined) return writeFileAtomic(out, pieces, { signal: terminal.signal });
    for await (const piece of pieces) await terminal.write(piece);
  },
});
