import {
  type Calibrator,
  type CalibratorName,
  getCalibrator,
  type PredictionInput,
} from "@tabwise/calibration";
import { crossValidated } from "@tabwise/calibration/toolkit";
import type { Label, Matrix } from "@tabwise/core";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe, plural, rowRange, rule } from "@tabwise/core/toolkit";
import { aurocOvr, Metrics } from "@tabwise/metrics";
import { readScoredRows, readScoresAlone } from "../calibrating/read-scores.js";
import type { ScoreLayout } from "../calibrating/score-columns.js";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, list, numeric, required, single, splitList, toggle } from "../flags.js";
import { checkOutput } from "../output-file.js";
import { asCsv } from "../prediction-text.js";
import { BATCH_ROWS, type Batch } from "../predictions.js";
import { direction } from "../scoring/scores.js";
import { openTableFile, readerFlags } from "../tables.js";
import { alignColumns, formatNumber } from "../terminal/format.js";
import { asUsage, UsageError } from "../usage-error.js";

const USUAL_METRICS = ["logloss", "brier", "ece-15", "smece", "accuracy", "auc"];

type Values = Readonly<Record<string, number>>;

interface Calibrated extends Batch {
  readonly predictions: readonly Label[];
  readonly probabilities: Matrix;
}

function applied(fitted: Calibrator, scores: PredictionInput, classes: readonly Label[]): Calibrated {
  const predictions = fitted.predict(scores).map((column) => classes[Number(column)]);
  return { predictions, probabilities: fitted.predictProba(scores) };
}

async function* batchesOf({ predictions, probabilities }: Calibrated): AsyncGenerator<Batch> {
  for (let start = 0; start < predictions.length; start += BATCH_ROWS) {
    const end = Math.min(predictions.length, start + BATCH_ROWS);
    yield { predictions: predictions.slice(start, end), probabilities: rowRange(probabilities, start, end) };
  }
}

function findMetrics(names: readonly string[]): Metrics {
  if (names.length === 0) throw new UsageError("--metrics needs at least one name.");
  const set = asUsage(() => Metrics.fromNames([...new Set(names)]));
  if (set.metrics[0].task === "classification") return set;
  throw new UsageError(`${names[0]} is not for classification. Try ${USUAL_METRICS.join(", ")}.`);
}

function comparison({ metrics }: Metrics, before: Values, after: Values): string[] {
  const rows = metrics.map((metric) => [
    metric.name,
    formatNumber(before[metric.name]),
    formatNumber(after[metric.name]),
    direction(metric),
  ]);
  return alignColumns([["", "before", "after", ""], ...rows]);
}

function describeLayout({ columns }: ScoreLayout): string {
  return columns.map(({ name, class: label }) => `${describe(name)} for ${describe(label)}`).join(", ");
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
    calibrator: single("NAME", "Such as ts-mix, isotonic-mix or ivap (default: logistic-mix)"),
    folds: numeric("N", "Folds of the cross-validation (default: 5)", rule.integer(2)),
    seed: numeric("N", "Shuffles the folds (default: 0)", rule.seed),
    metrics: list("A,B", `Default: ${USUAL_METRICS.join(",")}`, splitList),
    apply: single("FILE", "Calibrate this file's scores, which have the same columns, and print CSV"),
    out: single("FILE", "Write that CSV to this file, not to standard output"),
    json: jsonFlag,
    ...readerFlags,
  },

  async run([path], flags, terminal): Promise<void> {
    const { apply, calibrator: name = "logistic-mix", folds = 5, seed = 0 } = flags;
    const out = flags.out === "-" ? undefined : flags.out;
    if (flags.out !== undefined && apply === undefined) throw new UsageError("--out needs --apply FILE.");
    if (path === "-" && apply === "-")
      throw new UsageError("Only one of FILE and --apply can be standard input.");
    const calibrator = asUsage(() => getCalibrator(name as CalibratorName));
    const metrics = findMetrics(flags.metrics ?? USUAL_METRICS);
    if (out !== undefined && apply !== undefined) await checkOutput(out, [path, apply]);

    const file = await openTableFile(path, flags, terminal);
    const { layout, labels, scores } = await readScoredRows(file, path, flags, terminal);
    const unseen =
      apply === undefined
        ? undefined
        : await readScoresAlone(await openTableFile(apply, flags, terminal), apply, layout, flags.logits);
    if (aurocOvr.compute({ labels, ...scores }) < 0.5) {
      terminal.warn(
        `The scores rank worse than chance, read as ${describeLayout(layout)}. If that is wrong, use --scores COLUMN=CLASS.`,
      );
    }

    const run = terminal.during("Calibrating");
    const before = metrics.compute({ labels, ...scores });
    const probabilities = await crossValidated(calibrator, { labels, ...scores }, folds, seed, run);
    const after = metrics.compute({ labels, probabilities });
    const calibrated = unseen && applied(calibrator.fit({ labels, ...scores }), unseen, layout.classes);
    for (const warning of calibrator.warnings) run.onWarning(warning);

    const { classes, columns } = layout;
    const isShown = out === undefined && terminal.showsResults;
    const csv = calibrated && asCsv(batchesOf(calibrated), classes, isShown);
    if (csv && out !== undefined) await writeFileAtomic(out, csv, { signal: terminal.signal });
    const printed = out === undefined ? calibrated : undefined;
    if (flags.json) {
      const predictions = printed?.predictions.map((prediction, row) => ({
        prediction,
        probabilities: [...printed.probabilities.row(row)],
      }));
      const summary = { rows: labels.length, classes, scores: columns, calibrator: name, folds };
      return terminal.printJson({ ...summary, before, after, predictions });
    }
    const report = [
      `${plural(labels.length, "row")}, with the scores ${describeLayout(layout)}`,
      `Calibrated by ${name}, in ${folds} folds`,
      "",
      ...comparison(metrics, before, after),
    ];
    if (!csv || !printed) return terminal.print(report);
    // Standard output is the CSV's.
    terminal.tell(report);
    for await (const piece of csv) await terminal.write(piece);
  },
});
