import { type Command, defineCommand } from "../command.js";
import { jsonFlag } from "../flags.js";
import { computeFlags, computeOptions, loadModel } from "../models.js";
import { compareWithFile, describeRows, targetFlag } from "../scoring/comparison.js";
import { byName, direction, makeScorer, metricsFlag } from "../scoring/scores.js";
import { readerFlags } from "../tables.js";
import { alignColumns, formatNumber } from "../terminal/format.js";

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Scores a model's predictions against the true values in FILE. Use rows that it was not trained on.",
    "Columns are matched by name; others are ignored. FILE may be - for standard input.",
  ],
  example: "tabwise evaluate churn.tabwise last-month.csv --metrics accuracy,auc",
  flags: { metrics: metricsFlag, target: targetFlag, json: jsonFlag, ...computeFlags, ...readerFlags },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const model = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const score = await makeScorer(flags.metrics, model.task, terminal);
    const comparison = await compareWithFile(model, path, flags, terminal);
    const scores = score(comparison.input);
    if (flags.json)
      return terminal.printJson({ rows: comparison.features.rowCount, metrics: byName(scores) });
    const lines = scores.map(({ name, metric, value }) => [name, formatNumber(value), direction(metric)]);
    return terminal.print([describeRows(comparison), "", ...alignColumns(lines)]);
  },
});
