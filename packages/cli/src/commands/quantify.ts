import { resolve } from "node:path";
import type { FeatureInfo } from "@tabwise/core";
import { describe, rule } from "@tabwise/core/internal";
import { writeFileAtomic } from "@tabwise/core/node";
import { findName, type TableFile } from "@tabwise/datasets/internal";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, list, numeric, single, toggle, type Values } from "../flags.js";
import { computeFlags, computeOptions } from "../models.js";
import { checkOutput } from "../output-file.js";
import {
  CLASSIFIERS,
  type ClassifierName,
  featuresOf,
  makeClassifier,
  readBatch,
} from "../quantifying/classifiers.js";
import { type Group, PERIODS, type Period, readGroups } from "../quantifying/groups.js";
import {
  DEFAULT_METHOD,
  loadSaved,
  makeQuantifier,
  trainQuantifier,
  warnIfUncorrected,
} from "../quantifying/quantifiers.js";
import { describeShares, estimateShares, type Result } from "../quantifying/shares.js";
import { TextClassifier } from "../quantifying/text-classifier.js";
import { assertHasRows, openTableFile, readerFlags, resolveColumn, typesFlag } from "../tables.js";
import { shellWord } from "../terminal/format.js";
import type { Terminal } from "../terminal/terminal.js";
import { readTrainingSet } from "../training/training-set.js";
import { asUsage, UsageError } from "../usage-error.js";

const flags = {
  train: single("FILE", "A table whose classes are known"),
  target: single("COLUMN", "The column of that table that holds the class"),
  method: single("M", `Such as PACC, EMQ or HDy (default: ${DEFAULT_METHOD})`),
  classifier: single<ClassifierName>(
    "NAME",
    "xrfm (default), or the quicker logistic",
    rule.oneOf(CLASSIFIERS),
  ),
  "no-tune": toggle("Fit xrfm once with fixed settings: quicker, and less accurate"),
  text: single("COLUMN", "Learn from the words in this column alone, through tf-idf"),
  drop: list("A,B", "Columns to leave out", (text) => [text]),
  save: single("QUANTIFIER", "Save the trained quantifier to this file"),
  model: single("QUANTIFIER", "Use a saved quantifier, in place of --train"),
  by: single("COLUMN", "Also give the shares for each value of this column of BATCH"),
  period: single<Period>(
    "UNIT",
    "Group the dates of --by: day, week, month, quarter or year",
    rule.oneOf(PERIODS),
  ),
  plot: single("FILE", "Draw the shares, by group if there are any: .svg, .png, .pdf or .html"),
  seed: numeric("N", "The same seed gives the same result (default: 0)", rule.seed),
  json: jsonFlag,
  ...computeFlags,
  ...readerFlags,
  types: typesFlag,
};

type Given = Values<typeof flags>;

/** A quantifier that is fitted already, or can be. The batch is read first, so that its mistakes show before the long work. */
interface Source {
  readonly features: readonly FeatureInfo[];
  fitted(): Promise<AggregativeQuantifier>;
}

const TRAINING_FLAGS = [
  "train",
  "target",
  "method",
  "classifier",
  "no-tune",
  "drop",
  "save",
  "types",
] as const;

async function savedSource(path: string, given: Given, terminal: Terminal): Promise<Source> {
  const stray = TRAINING_FLAGS.find((name) => given[name]);
  if (stray)
    throw new UsageError(
      `--${stray} is for training, but --model names a trained quantifier. Give only one.`,
    );
  const quantifier = await loadSaved(path, computeOptions(given), terminal);
  const features = featuresOf(quantifier.fittedClassifier);
  const isText = quantifier.fittedClassifier instanceof TextClassifier;
  if (given.text !== undefined && !(isText && findName(given.text, [features[0].name]))) {
    throw new UsageError(
      `This quantifier was not trained with --text ${shellWord(given.text)}. Leave the flag out.`,
    );
  }
  if (
    given.by !== undefined &&
    findName(
      given.by,
      features.map(({ name }) => name),
    ) !== undefined
  ) {
    terminal.warn(
      `The quantifier was trained on ${describe(given.by)}, which biases the shares of each of its groups. Train it with this --by, which leaves the column out.`,
    );
  }
  return { features, fitted: async () => quantifier };
}

async function textSource(
  train: string,
  target: string,
  text: string,
  given: Given,
  terminal: Terminal,
): Promise<Source> {
  if (given.classifier === "xrfm")
    throw new UsageError("--text uses logistic regression. Leave out --classifier.");
  const file = await openTableFile(train, given, terminal);
  const used = [resolveColumn(file, text, "--text"), resolveColumn(file, target, "--target")];
  if (used[0] === used[1]) throw new UsageError("--text and --target name the same column.");
  const classifier = new TextClassifier(used[0]);
  const quantifier = makeQuantifier(given.method ?? DEFAULT_METHOD, classifier, given.seed);
  const drop = file.columnNames.filter((name) => !used.includes(name));
  const types = [...(given.types ?? []), [used[0], "category"] as [string, "category"]];
  const data = await readTrainingSet(file, train, { target, task: "classification", drop, types }, terminal);
  return { features: classifier.features, fitted: () => trainQuantifier(quantifier, data, terminal) };
}

async function trainingSource(batchPath: string, given: Given, terminal: Terminal): Promise<Source> {
  const { train, target, by, seed, save } = given;
  if (train === undefined) throw new UsageError("--train FILE or --model QUANTIFIER is required.");
  if (target === undefined) throw new UsageError("--target COLUMN is required with --train.");
  if (train === "-" && batchPath === "-")
    throw new UsageError("Only one table can come from standard input.");
  if (save !== undefined) await checkOutput(save, [batchPath, train], "--save");
  if (given.text !== undefined) return textSource(train, target, given.text, given, terminal);
  const classifier = asUsage(() =>
    makeClassifier(given.classifier ?? "xrfm", computeOptions(given), seed, !given["no-tune"]),
  );
  const quantifier = makeQuantifier(given.method ?? DEFAULT_METHOD, classifier, seed);
  const file = await openTableFile(train, given, terminal);
  // Within one group that column is constant, so the classes there would not look like those in training.
  const grouping = by && findName(by, file.columnNames);
  const drop = [
    ...(given.drop ?? []),
    ...(grouping && grouping !== findName(target, file.columnNames) ? [grouping] : []),
  ];
  const data = await readTrainingSet(
    file,
    train,
    { target, task: "classification", drop, types: given.types },
    terminal,
  );
  const features = data.features.columns.map(({ name, type }) => ({ name, type }));
  return { features, fitted: () => trainQuantifier(quantifier, data, terminal) };
}

async function groupsOf(file: TableFile, by: string, given: Given, terminal: Terminal): Promise<Group[]> {
  const groups = await readGroups(file, by, given.period);
  const lone = groups.filter(({ rows }) => rows.length === 1).length;
  if (lone > 10 && lone > groups.length / 2) {
    terminal.warn(
      `${lone} groups of ${describe(by)} have a single row, which says little. For dates, use --period.`,
    );
  }
  return groups;
}

/** Refuses a bad path or a missing package before the long work. Vega is slow to load, so only --plot does. */
async function makePlotter(
  plot: string,
  batchPath: string,
  given: Given,
  terminal: Terminal,
): Promise<(result: Result, by: string | undefined) => Promise<void>> {
  await checkOutput(
    plot,
    [batchPath, given.train, given.model].filter((name) => name !== undefined),
    "--plot",
  );
  if (given.save !== undefined && resolve(given.save) === resolve(plot))
    throw new UsageError("--plot and --save name the same file.");
  const { checkFormat, drawShares } = await import("../quantifying/plot.js");
  await checkFormat(plot);
  return (result, by) => drawShares(plot, result, { by, period: given.period }, terminal);
}

export const command: Command = defineCommand({
  operands: ["BATCH"],
  description: [
    "Estimates each class's share of BATCH, a table without labels, with a 95% interval.",
    "Unlike the naive count of predictions, it stays right when the shares differ from those in training.",
  ],
  example: "tabwise quantify this-month.csv --train labelled.csv --target churned --by region",
  flags,

  async run([path], given, terminal): Promise<void> {
    if (given.period && given.by === undefined)
      throw new UsageError("--period needs --by COLUMN, a column of dates.");
    const draw = given.plot === undefined ? undefined : await makePlotter(given.plot, path, given, terminal);
    const source = await (given.model === undefined
      ? trainingSource(path, given, terminal)
      : savedSource(given.model, given, terminal));
    const file = await openTableFile(path, given, terminal);
    const by = given.by === undefined ? undefined : resolveColumn(file, given.by, "--by");
    const batch = await readBatch(file, source.features);
    assertHasRows(batch, path);
    const groups = by === undefined ? undefined : await groupsOf(file, by, given, terminal);
    const quantifier = await source.fitted();
    warnIfUncorrected(quantifier, terminal);
    const result = await estimateShares(quantifier, batch, groups, given.seed, terminal);
    if (given.save !== undefined)
      await writeFileAtomic(given.save, quantifier.save(), { signal: terminal.signal });
    await draw?.(result, by);
    if (given.json) return terminal.printJson(result);
    const saved = [
      ...(given.save === undefined ? [] : [`Saved the quantifier to ${given.save}`]),
      ...(given.plot === undefined ? [] : [`Saved the chart to ${given.plot}`]),
    ];
    return terminal.print([...describeShares(result, by), ...(saved.length > 0 ? ["", ...saved] : [])]);
  },
});
