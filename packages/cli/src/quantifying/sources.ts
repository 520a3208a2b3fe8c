// Where `tabwise quantify` gets its quantifier: from a file, from a column of text, or from a table.
import type { FeatureInfo, Table } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/internal";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import { computeFlags, computeOptions } from "../models.js";
import { checkOutput } from "../output-file.js";
import { openTableFile, resolveColumn, resolveTypes } from "../tables.js";
import { shellWord } from "../terminal/format.js";
import type { Terminal } from "../terminal/terminal.js";
import { readTrainingSet } from "../training/training-set.js";
import { asUsage, UsageError } from "../usage-error.js";
import { featuresOf, isXrfm, makeClassifier } from "./classifiers.js";
import { withoutMovedColumns } from "./drift.js";
import type { Given } from "./flags.js";
import { DEFAULT_METHOD, loadSaved, makeQuantifier, trainQuantifier } from "./quantifiers.js";
import { TextClassifier } from "./text-classifier.js";

/** A quantifier that is fitted already, or can be. The batch is read first, so that its mistakes show before the long work. */
interface Source {
  readonly features: readonly FeatureInfo[];
  fitted(batch: Table): Promise<AggregativeQuantifier>;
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

const XRFM_FLAGS = ["no-tune", ...Object.keys(computeFlags)] as readonly (keyof Given)[];

function warnOfIdleFlags(
  names: readonly (keyof Given)[],
  mode: string,
  given: Given,
  terminal: Terminal,
): void {
  for (const name of names) {
    if (given[name] !== undefined && given[name] !== false)
      terminal.warn(`--${name} has no effect with ${mode}.`);
  }
}

async function savedSource(path: string, given: Given, terminal: Terminal): Promise<Source> {
  const stray = TRAINING_FLAGS.find((name) => given[name]);
  if (stray)
    throw new UsageError(
      `--${stray} is for training, but --model names a trained quantifier. Give only one.`,
    );
  const quantifier = await loadSaved(path, computeOptions(given), terminal);
  if (!isXrfm(quantifier.fittedClassifier)) warnOfIdleFlags(XRFM_FLAGS, "this quantifier", given, terminal);
  const features = featuresOf(quantifier.fittedClassifier);
  const isText = quantifier.fittedClassifier instanceof TextClassifier;
  if (given.text !== undefined && !(isText && findName(given.text, [features[0].name]))) {
    throw new UsageError(
      `This quantifier was not trained with --text ${shellWord(given.text)}. Leave the flag out.`,
    );
  }
  const names = features.map(({ name }) => name);
  if (given.by !== undefined && findName(given.by, names) !== undefined) {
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
  warnOfIdleFlags([...XRFM_FLAGS, "drop"], "--text", given, terminal);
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
  if (given.classifier === "logistic") warnOfIdleFlags(XRFM_FLAGS, "--classifier logistic", given, terminal);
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
  const kept = new Set(resolveTypes(file, given.types).keys());
  const fitted = (batch: Table): Promise<AggregativeQuantifier> => {
    const steady = withoutMovedColumns(data.features, batch, kept, terminal);
    return trainQuantifier(quantifier, { ...data, features: steady }, terminal);
  };
  return { features, fitted };
}

export function openSource(batchPath: string, given: Given, terminal: Terminal): Promise<Source> {
  return given.model === undefined
    ? trainingSource(batchPath, given, terminal)
    : savedSource(given.model, given, terminal);
}
