// Where `tabwise quantify` gets its quantifier: from a file, or from a table.
import { type TableQuantifier, trainQuantifier } from "@tabwise/auto";
import { writeFileAtomic } from "@tabwise/core/node";
import type { TableFile } from "@tabwise/datasets";
import { findName } from "@tabwise/datasets/toolkit";
import { computeFlags, computeOptions } from "../models.js";
import { checkOutput } from "../output-file.js";
import { listedColumns, openTableFile } from "../tables.js";
import { shellWord } from "../terminal/format.js";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";
import type { Given } from "./flags.js";
import { loadShareModel } from "./load.js";

type Quantifier = Pick<TableQuantifier, "quantify">;

/** It takes the batch, whose mistakes then show before the long work. */
type Source = (batch: TableFile) => Promise<Quantifier>;

const TRAINING_FLAGS = [
  "train",
  "target",
  "classifier",
  "no-tune",
  "drop",
  "group",
  "time",
  "save",
  "types",
] as const;

const XRFM_FLAGS = ["no-tune", ...Object.keys(computeFlags)] as readonly (keyof Given)[];

const ADVICE =
  "Make one with tabwise fit, or with tabwise quantify --train FILE --target COLUMN --save QUANTIFIER.";

function warnOfIdleFlags(
  names: readonly (keyof Given)[],
  mode: string,
  given: Given,
  terminal: Terminal,
): void {
  for (const name of names.filter((flag) => given[flag] !== undefined && given[flag] !== false)) {
    terminal.warn({ code: "UNUSED_OPTION", message: `--${name} has no effect with ${mode}.` });
  }
}

async function savedSource(path: string, given: Given, terminal: Terminal): Promise<Source> {
  const stray = TRAINING_FLAGS.find((name) => given[name]);
  if (stray)
    throw new UsageError(`--${stray} is for training, but --model names a trained model. Give only one.`);
  const quantifier = await loadShareModel(path, computeOptions(given), terminal.signal, ADVICE);
  const classifier = "classifier" in quantifier ? quantifier.classifier : "xrfm";
  if (classifier !== "xrfm") warnOfIdleFlags(XRFM_FLAGS, "this quantifier", given, terminal);
  if (
    given.text !== undefined &&
    !(classifier === "text" && findName(given.text, [quantifier.features[0].name]))
  ) {
    throw new UsageError(
      `This quantifier was not trained with --text ${shellWord(given.text)}. Leave the flag out.`,
    );
  }
  return async () => quantifier;
}

async function trainingSource(batchPath: string, given: Given, terminal: Terminal): Promise<Source> {
  const { train, target, method, ordered, classifier, text, group, time, by, seed, save } = given;
  if (train === undefined) throw new UsageError("--train FILE or --model MODEL is required.");
  if (target === undefined) throw new UsageError("--target COLUMN is required with --train.");
  if (train === "-" && batchPath === "-")
    throw new UsageError("Only one table can come from standard input.");
  if (save !== undefined) await checkOutput(save, [batchPath, train], "--save");
  const compute = computeOptions(given);
  if (text !== undefined) warnOfIdleFlags([...XRFM_FLAGS, "drop"], "--text", given, terminal);
  else if (classifier === "logistic") warnOfIdleFlags(XRFM_FLAGS, "--classifier logistic", given, terminal);
  const { file, options } = await openTableFile(train, given, terminal);
  return async (batch) => {
    const quantifier = await trainQuantifier(file, {
      ...{ target, method, ordered, classifier, text, group, time, by, seed, batch },
      drop: listedColumns(file, given.drop),
      types: Object.fromEntries(given.types ?? []),
      tune: !given["no-tune"],
      ...compute,
      ...options("Fitting"),
    });
    // At once, so that nothing that follows can lose the fit.
    if (save !== undefined) await writeFileAtomic(save, quantifier.save(), { signal: terminal.signal });
    return quantifier;
  };
}

export function openSource(batchPath: string, given: Given, terminal: Terminal): Promise<Source> {
  return given.model === undefined
    ? trainingSource(batchPath, given, terminal)
    : savedSource(given.model, given, terminal);
}
