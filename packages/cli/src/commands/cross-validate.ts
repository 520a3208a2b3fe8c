import type { CrossValidation, FoldScores } from "@tabwise/auto";
import { describe, plural, rule } from "@tabwise/core/toolkit";
import { type Command, defineCommand } from "../command.js";
import { numeric } from "../flags.js";
import { metricsFlag, readingOf } from "../scores.js";
import { FILE_FORMATS } from "../tables.js";
import { alignColumns, formatNumber } from "../terminal/format.js";
import { describeSplit, prepareTraining, targetFlag, trainingFlags } from "../training.js";
import { asUsage } from "../usage-error.js";

function describeFolds({ rows, target, folds, split, metrics, positive, cost }: CrossValidation): string[] {
  const line = (name: string, { mean, low, high, baseline }: FoldScores, reading: string): string[] => [
    name,
    formatNumber(mean),
    `${formatNumber(low)} to ${formatNumber(high)}`,
    baseline === undefined ? "none" : formatNumber(baseline),
    reading,
  ];
  const lines = Object.entries(metrics).map(([name, scores]) =>
    line(name, scores, readingOf(name, { positive })),
  );
  if (cost) lines.push(line("cost", cost, "for each row; lower is better"));
  return [
    `${plural(rows, "row")} of ${describe(target)}, in ${folds} folds`,
    `Each model is scored on held-out rows, ${describeSplit(split)}`,
    "",
    ...alignColumns([["", "Mean", "95% interval", "Baseline", ""], ...lines]),
  ];
}

export const command: Command = defineCommand({
  operands: ["FILE"],
  description: [
    "Runs the whole of fit on each fold, and scores it on the rows that it never saw. It saves no model.",
    "A --time-limit is for each fold.",
    FILE_FORMATS,
  ],
  example: "tabwise cross-validate visits.csv --target churned --group customer_id",
  flags: {
    target: targetFlag,
    folds: numeric("N", "How many models to fit (default: 5)", rule.integer(2, 100)),
    metrics: metricsFlag,
    ...trainingFlags,
  },

  async run([path], flags, terminal): Promise<void> {
    const { folds, metrics } = flags;
    const { crossValidate } = await import("@tabwise/auto");
    const { file, options, finish } = await prepareTraining(path, flags, terminal);
    const result = await asUsage(() => crossValidate(file, { ...options, folds, metrics }));
    await finish();
    return flags.json ? terminal.printJson(result) : terminal.print(describeFolds(result));
  },
});
