import { type Command, defineCommand } from "../command.js";
import { computeOptions, loadModel } from "../models.js";
import { describeDetails } from "../score-tables.js";
import { describeRows, evaluateFile, readingOf, scoringFlags } from "../scores.js";
import { alignColumns, formatNumber } from "../terminal/format.js";

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Scores a model's predictions against the true values in FILE. Use rows that it was not trained on.",
    "Columns are matched by name; others are ignored. FILE may be - for standard input.",
  ],
  example: "tabwise evaluate churn.tabwise last-month.csv --metrics accuracy,auc",
  flags: scoringFlags,

  async run([modelPath, path], flags, terminal): Promise<void> {
    const predictor = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const evaluation = await evaluateFile(predictor, path, flags, terminal);
    const { rows, metrics, positive, classes, cost, groups } = evaluation;
    if (flags.json) return terminal.printJson({ rows, metrics, positive, classes, cost, groups });
    const lines = Object.entries(metrics).map(([name, value]) => [
      name,
      formatNumber(value),
      readingOf(name, evaluation),
    ]);
    return terminal.print([
      describeRows(evaluation),
      "",
      ...alignColumns(lines),
      ...describeDetails(evaluation),
    ]);
  },
});
