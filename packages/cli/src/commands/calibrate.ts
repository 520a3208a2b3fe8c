import type { CalibrateOptions, Calibration } from "@tabwise/auto";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe, plural, rule } from "@tabwise/core/toolkit";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, list, numeric, required, single, toggle } from "../flags.js";
import { checkOutput } from "../output-file.js";
import { asCsv, jsonRows } from "../prediction-text.js";
import { directionOf, metricsFlagWith } from "../scores.js";
import { listedColumns, openTableFile, readerFlags } from "../tables.js";
import { alignColumns, formatNumber } from "../terminal/format.js";
import { asUsage, UsageError } from "../usage-error.js";

function describeCalibration({ rows, scores, calibrator, folds, before, after }: Calibration): string[] {
  const columns = scores.map(({ name, class: label }) => `${describe(name)} for ${describe(label)}`);
  const lines = Object.keys(before).map((name) => [
    name,
    formatNumber(before[name]),
    formatNumber(after[name]),
    directionOf(name),
  ]);
  return [
    `${plural(rows, "row")}, with the scores ${columns.join(", ")}`,
    `Calibrated by ${calibrator}, in ${folds} folds`,
    "",
    ...alignColumns([["", "before", "after", ""], ...lines]),
  ];
}

export const command: Command = defineCommand({
  operands: ["FILE"],
  description: [
    "Calibrates the scores of any classifier, and prints metrics before and after, cross-validated.",
    "FILE holds the true classes and the scores, for rows that the classifier was not trained on.",
  ],
  example: "tabwise calibrate scored.csv --target churned --apply new-scores.csv --out calibrated.csv",
  flags: {
    target: required(single("COLUMN", "The true classes")),
    scores: list(
      "COLUMN[=CLASS],…",
      "The columns of scores (default: those named after the classes)",
      (text) => [text],
    ),
    logits: toggle("The scores are logits or decision values, not probabilities"),
    calibrator: single<CalibrateOptions["calibrator"]>(
      "NAME",
      "Such as ts-mix or ivap (default: chosen by the number of classes)",
    ),
    folds: numeric("N", "Folds of the cross-validation (default: 5)", rule.integer(2)),
    seed: numeric("N", "Shuffles the folds (default: 0)", rule.seed),
    metrics: metricsFlagWith("logloss,brier,ece-15,smece,accuracy,auc"),
    apply: single("FILE", "Calibrate this file's scores, which have the same columns, and print CSV"),
    out: single("FILE", "Write that CSV to this file, not to standard output"),
    json: jsonFlag,
    ...readerFlags,
  },

  async run([path], flags, terminal): Promise<void> {
    const { target, logits, calibrator, folds, seed, metrics, apply } = flags;
    const out = flags.out === "-" ? undefined : flags.out;
    if (flags.out !== undefined && apply === undefined) throw new UsageError("--out needs --apply FILE.");
    if (path === "-" && apply === "-")
      throw new UsageError("Only one of FILE and --apply can be standard input.");
    if (out !== undefined && apply !== undefined) await checkOutput(out, [path, apply]);

    const { calibrateScores } = await import("@tabwise/auto");
    const { file, options } = await openTableFile(path, flags, terminal);
    const others = apply === undefined ? undefined : await openTableFile(apply, flags, terminal);
    const result = await asUsage(() =>
      calibrateScores(file, {
        ...{ target, logits, calibrator, folds, seed, metrics },
        scores: listedColumns(file, flags.scores),
        apply: others?.file,
        ...options("Calibrating"),
      }),
    );

    const { applied, ...summary } = result;
    if (applied && out !== undefined)
      await writeFileAtomic(out, asCsv([applied], false), { signal: terminal.signal });
    const printed = out === undefined ? applied : undefined;
    if (flags.json) return terminal.printJson({ ...summary, predictions: printed && jsonRows(printed) });
    if (!printed) return terminal.print(describeCalibration(result));
    // Standard output is the CSV's.
    terminal.tell(describeCalibration(result));
    for await (const piece of asCsv([printed], terminal.showsResults)) await terminal.write(piece);
  },
});
