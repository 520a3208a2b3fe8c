import { basename } from "node:path";
import type { Label } from "@tabwise/core";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe, describeList, plural, rule } from "@tabwise/core/toolkit";
import type { AutoXRFMOptions } from "@tabwise/xrfm";
import { clusterFlags, openCluster } from "../cluster.js";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, list, numeric, required, single, toggle } from "../flags.js";
import { computeFlags, computeOptions, type Model, type Task } from "../models.js";
import { checkOutput } from "../output-file.js";
import { FILE_FORMATS, openTableFile, readerFlags, typesFlag } from "../tables.js";
import { alignColumns, formatNumber, shorten } from "../terminal/format.js";
import type { Terminal } from "../terminal/terminal.js";
import { readTrainingSet, type TrainingSet } from "../training/training-set.js";
import { asUsage } from "../usage-error.js";

const MOST_COLUMNS_SHOWN = 10;

/** The JSON form. */
interface Result {
  readonly task: Task;
  readonly target: string;
  readonly classes?: readonly Label[];
  readonly rows: number;
  readonly validation: NonNullable<Model["estimator"]["validation"]> | null;
  readonly importance: readonly { readonly feature: string; readonly importance: number }[];
  /** Null under --no-tune. */
  readonly search: { readonly candidates: number; readonly members: number } | null;
  readonly model: string;
}

function defaultOutput(path: string): string {
  const stem = path === "-" ? "" : basename(path).replace(/(\.[a-z]\w{1,6})?(\.gz|\.zip)?$/i, "");
  return `${stem || "model"}.tabwise`;
}

type Trainer = (data: TrainingSet, terminal: Terminal) => Promise<Model>;

/** Builds the estimators at once, so that a bad option is refused before the table is read. */
async function makeTrainer(options: AutoXRFMOptions, tunes: boolean): Promise<Trainer> {
  const { AutoXRFMClassifier, AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } = await import(
    "@tabwise/xrfm"
  );
  const classifier = asUsage(() => (tunes ? new AutoXRFMClassifier(options) : new XRFMClassifier(options)));
  // Selects the same model as the default, mse, and is in the target's own units.
  const inUnits = { ...options, tuningMetric: "rmse" };
  const regressor = tunes ? new AutoXRFMRegressor(inUnits) : new XRFMRegressor(inUnits);
  return async ({ task, features, answers, target }, terminal) => {
    const run = { ...terminal.during("Fitting"), targetName: target };
    return task === "classification"
      ? { task, estimator: await classifier.fit(features, answers, run) }
      : { task, estimator: await regressor.fit(features, answers as number[], run) };
  };
}

function describeValidation({ validation, task }: Result): string[][] {
  if (!validation) return [["Validation", "none: there are too few rows to hold any out"]];
  const { metric, score, baseline, rows } = validation;
  const constant = task === "regression" ? "the mean" : "the class shares";
  return [
    ["Validation", `${metric} ${formatNumber(score)} on ${plural(rows, "held-out row")} (lower is better)`],
    ["Baseline", `${metric} ${formatNumber(baseline)} for always predicting ${constant}`],
  ];
}

function describeResult(result: Result, reason: string): string[] {
  const { task, target, classes, rows, importance, search, model } = result;
  const searched =
    search && `${plural(search.candidates, "candidate")} tried, ${plural(search.members, "model")} kept`;
  const shares = importance
    .slice(0, MOST_COLUMNS_SHOWN)
    .map(({ feature, importance }) => ["", `${(100 * importance).toFixed(1)}%`, shorten(feature, 60)]);
  return [
    ...alignColumns([
      ["Task", `${task} of ${describe(target)}, because ${reason}`],
      ...(classes ? [["Classes", describeList(classes)]] : []),
      ["Data", `${plural(rows, "row")}, ${plural(importance.length, "column")} to predict from`],
      ...(searched ? [["Search", searched]] : []),
      ...describeValidation(result),
    ]),
    "",
    "Most important columns",
    ...alignColumns(shares, [1]),
    "",
    `Saved the model to ${model}`,
  ];
}

export const command: Command = defineCommand({
  operands: ["FILE"],
  description: [
    "Tunes a model to predict one column from the others, scores it on held-out rows, and saves it.",
    FILE_FORMATS,
  ],
  example: "tabwise fit customers.csv --target churned --drop name,email --out churn.tabwise",
  flags: {
    target: required(single("COLUMN", "The column to predict")),
    out: single("MODEL", "Where to save the model (default: NAME.tabwise for NAME.csv)"),
    drop: list("A,B", "Columns to leave out", (text) => [text]),
    task: single<Task>(
      "TASK",
      "classification or regression (default: inferred)",
      rule.oneOf(["classification", "regression"]),
    ),
    "no-tune": toggle("Fit once with fixed settings: quicker, and less accurate"),
    "time-limit": numeric("SECONDS", "Stop improving the model after this long", rule.positive),
    seed: numeric("N", "The same seed gives the same model (default: 0)", rule.seed),
    json: jsonFlag,
    ...computeFlags,
    ...clusterFlags,
    ...readerFlags,
    types: typesFlag,
  },

  async run([path], flags, terminal): Promise<void> {
    const out = flags.out ?? defaultOutput(path);
    const compute = computeOptions(flags);
    await checkOutput(out, [path]);
    const executor = await openCluster(flags, terminal);
    const options = { ...compute, executor, seed: flags.seed, timeLimit: flags["time-limit"] };
    const train = await makeTrainer(options, !flags["no-tune"]);
    const data = await readTrainingSet(await openTableFile(path, flags, terminal), path, flags, terminal);
    const model = await train(data, terminal);
    const { estimator } = model;
    // At once, so that nothing that follows can lose the fit.
    await writeFileAtomic(out, estimator.save(), { signal: terminal.signal });
    await executor?.clear();
    const result: Result = {
      task: data.task,
      target: data.target,
      classes: model.task === "classification" ? model.estimator.classes : undefined,
      rows: data.features.rowCount,
      validation: estimator.validation ?? null,
      importance: await estimator.featureImportance(terminal.during("Ranking columns")),
      search:
        "trials" in estimator
          ? { candidates: estimator.trials.length, members: estimator.members.length }
          : null,
      model: out,
    };
    if (result.validation && result.validation.score >= result.validation.baseline) {
      terminal.warn("The model does no better than a constant prediction on the held-out rows.");
    }
    if (flags.missing)
      terminal.warn("The model does not remember --missing. Repeat it for predict and evaluate.");
    return flags.json ? terminal.printJson(result) : terminal.print(describeResult(result, data.reason));
  },
});
