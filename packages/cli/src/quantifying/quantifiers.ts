import {
  type Classifier,
  type Label,
  LabelledCollection,
  modelKind,
  type Table,
  TabwiseError,
} from "@tabwise/core";
import { describe, describeList, plural, unknownName } from "@tabwise/core/toolkit";
import { AggregativeQuantifier, getQuantifier, loadQuantifier, type QuantifierName } from "@tabwise/quantify";
import { type Compute, readModelFile } from "../models.js";
import type { Terminal } from "../terminal/terminal.js";
import type { TrainingSet } from "../training/training-set.js";
import { asUsage, UsageError } from "../usage-error.js";
import { classifierKinds, isXrfm } from "./classifiers.js";

/** The one with the lowest error on public tables: see docs/quantification.md. */
export const DEFAULT_METHOD = "EMQ_BCTS";
const FOLDS = 5;
/** Enough for a row on each side of a split. */
const FEWEST_ROWS = 3;
const FEW_ROWS = 20;

const ANY_CLASSES: readonly QuantifierName[] = [
  "EMQ_BCTS",
  "EMQ",
  "KDEyML",
  "PACC",
  "ACC",
  "DMy",
  "KDEyHD",
  "KDEyCS",
  "PCC",
  "CC",
];
const TWO_CLASSES: readonly QuantifierName[] = ["HDy", "DyS", "SMM", "MS", "MS2", "MAX", "X", "T50"];

export function makeQuantifier(
  method: string,
  classifier: Classifier<Label, Table>,
  seed: number | undefined,
): AggregativeQuantifier {
  const names = [...ANY_CLASSES, ...TWO_CLASSES];
  const wanted = method.toLowerCase().replace(/^sld$/, "emq").replace(/[-_]/g, "");
  const name = names.find((known) => known.toLowerCase().replace("_", "") === wanted);
  if (name === undefined) throw new UsageError(unknownName("--method", method, names).message);
  return getQuantifier(name, classifier, { seed }) as AggregativeQuantifier;
}

/** As `--method` spells it. */
export function methodOf({ kind, options }: AggregativeQuantifier): string {
  return "recalib" in options && options.recalib === "bcts" ? "EMQ_BCTS" : kind;
}

export async function trainQuantifier(
  quantifier: AggregativeQuantifier,
  { features, answers, target }: TrainingSet,
  terminal: Terminal,
): Promise<AggregativeQuantifier> {
  const data = new LabelledCollection(features, answers);
  const { classes, counts } = data;
  if (!data.binary && TWO_CLASSES.includes(quantifier.kind as QuantifierName)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${quantifier.kind} is for two classes, but ${describe(target)} has ${classes.length}: ${describeList(classes)}. Leave out --method, or choose from ${ANY_CLASSES.join(", ")}.`,
    );
  }
  const rare = counts.findIndex((count) => count < FEWEST_ROWS);
  if (rare >= 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Class ${describe(classes[rare])} of ${describe(target)} has only ${plural(counts[rare], "training row")}, too few to both learn from and hold out. Drop it, merge it with another class, or add rows.`,
    );
  }
  const run = terminal.during("Fitting");
  // Folds give narrower intervals, but only a steady classifier is like the copies that they train. xRFM is not.
  if (isXrfm(quantifier.classifier) || counts.every((count) => count < FOLDS)) {
    const { training, test } = data.splitStratified({ seed: quantifier.options.seed });
    await quantifier.fit(training, { ...run, valSplit: test });
  } else await quantifier.fit(data, { ...run, valSplit: FOLDS });
  for (const [k, count] of counts.entries()) {
    if (count >= FEW_ROWS) continue;
    terminal.warn(
      `Class ${describe(classes[k])} has only ${plural(count, "training row")}, so its share and interval are rough.`,
      "rare",
    );
  }
  return quantifier;
}

export async function loadSaved(
  path: string,
  compute: Compute,
  terminal: Terminal,
): Promise<AggregativeQuantifier> {
  const advice = "Make one with tabwise quantify --train FILE --target COLUMN --save QUANTIFIER.";
  const bytes = await readModelFile(path, terminal.signal, advice);
  const kind = modelKind(bytes);
  const isOurs = [...ANY_CLASSES, ...TWO_CLASSES].includes(kind as QuantifierName);
  const quantifier = isOurs && asUsage(() => loadQuantifier(bytes, { kinds: classifierKinds(compute) }));
  if (quantifier instanceof AggregativeQuantifier) return quantifier;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `${path} holds a model of kind ${describe(kind)}, which this command cannot apply. ${advice}`,
  );
}
