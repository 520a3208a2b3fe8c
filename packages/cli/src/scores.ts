// What evaluate and report share, and how any command shows a metric.
import type { Evaluation, Predictor } from "@tabwise/auto";
import { describe, plural } from "@tabwise/core/toolkit";
import { Metric } from "@tabwise/metrics";
import { type Flag, jsonFlag, list, single, splitList, type Values } from "./flags.js";
import { computeFlags, strictFlag } from "./models.js";
import { subjectText } from "./score-tables.js";
import { listedColumns, openTableFile, readerFlags } from "./tables.js";
import { formatNumber } from "./terminal/format.js";
import type { Terminal } from "./terminal/terminal.js";
import { asUsage, UsageError } from "./usage-error.js";

export function metricsFlagWith(usual: string): Flag<string[] | undefined> {
  return list("A,B", `Default: ${usual}`, (text, name) => {
    const names = splitList(text);
    if (names.length === 0) throw new UsageError(`${name} needs at least one name.`);
    return names;
  });
}

export const metricsFlag: Flag<string[] | undefined> = metricsFlagWith(
  "accuracy,f1,auc,brier,logloss or rmse,mae,r2",
);

export const scoringFlags = {
  metrics: metricsFlag,
  target: single(
    "COLUMN",
    "The true values (default: the column that the model was fitted on); A,B for several outputs",
  ),
  weight: single("COLUMN", "How much each row counts"),
  positive: single("CLASS", "The class that f1, precision and recall are for (default: the model's)"),
  by: single("COLUMN", "Also score the rows with each of its values apart"),
  strict: strictFlag,
  json: jsonFlag,
  ...computeFlags,
  ...readerFlags,
};

export async function evaluateFile(
  predictor: Predictor,
  path: string,
  flags: Values<typeof scoringFlags>,
  terminal: Terminal,
  importance = false,
): Promise<Evaluation> {
  const { metrics, weight, positive, by, strict } = flags;
  const { file, options } = await openTableFile(path, flags, terminal);
  const mayBeList =
    predictor.task === "regression" && flags.target?.includes(",") && flags.target !== predictor.target;
  const target = mayBeList && flags.target ? listedColumns(file, [flags.target]) : flags.target;
  return asUsage(() =>
    predictor.evaluate(file, {
      metrics,
      target,
      weight,
      positive,
      by,
      importance,
      strict,
      ...options("Predicting"),
    }),
  );
}

export const directionOf = (name: string): string =>
  `${Metric.fromName(name).shouldMaximize ? "higher" : "lower"} is better`;

/** Which class the score is for, if any, and which way is better. */
export const readingOf = (name: string, scored: Pick<Evaluation, "positive">): string =>
  [subjectText(name, scored), directionOf(name)].filter(Boolean).join("; ");

export function baselineText(name: string, { baseline }: Pick<Evaluation, "baseline">): string {
  return Object.hasOwn(baseline, name) ? formatNumber(baseline[name]) : "none";
}

/** What was scored, as the first line of a result. */
export const describeRows = ({ rows, targets }: Evaluation): string =>
  `${plural(rows, "row")} of ${targets.map((name) => describe(name)).join(", ")}`;
