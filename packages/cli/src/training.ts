// The flags that fit and cross-validate share.
import type { Task, TrainOptions } from "@tabwise/auto";
import { rule } from "@tabwise/core/toolkit";
import type { TableFile } from "@tabwise/datasets";
import { clusterFlags, openCluster } from "./cluster.js";
import { decisionFlags, decisionOptions } from "./decisions.js";
import {
  checked,
  jsonFlag,
  list,
  numeric,
  required,
  single,
  splitList,
  toggle,
  type Values,
} from "./flags.js";
import { computeFlags, computeOptions } from "./models.js";
import { columnsFlag, listedColumns, openTableFile, readerFlags, typesFlag } from "./tables.js";
import type { Terminal } from "./terminal/terminal.js";

export const targetFlag = required(single("COLUMN", "The column to predict"));

export const splitFlags = {
  group: single("COLUMN", "Keep rows with the same value, such as one customer's, together in every split"),
  time: single("COLUMN", "Score on later rows than those learned from"),
};

export const trainingFlags = {
  drop: columnsFlag("Columns to leave out"),
  ...splitFlags,
  weight: single("COLUMN", "How much each row counts"),
  task: single<Task>(
    "TASK",
    "classification or regression (default: inferred)",
    rule.oneOf(["classification", "regression"]),
  ),
  models: list(
    "A,B",
    "xrfm, trees or both (default). With only trees, the file holds no training rows",
    (text, name) =>
      splitList(text).map((item) =>
        checked<"xrfm" | "trees">(name, item, item, rule.oneOf(["xrfm", "trees"])),
      ),
  ),
  "no-tune": toggle("Fit one xrfm with fixed settings: quicker, and less accurate"),
  "time-limit": numeric("SECONDS", "Stop improving the model after this long", rule.positive),
  seed: numeric("N", "The same seed gives the same model (default: 0)", rule.seed),
  json: jsonFlag,
  ...decisionFlags,
  ...computeFlags,
  ...clusterFlags,
  ...readerFlags,
  types: typesFlag,
};

interface Training {
  readonly file: TableFile;
  readonly options: TrainOptions;
  /** Deletes what the cluster keeps for resuming. Call it once the result is safe. */
  finish(): Promise<void>;
}

export async function prepareTraining(
  path: string,
  flags: Values<typeof trainingFlags> & { readonly target: string },
  terminal: Terminal,
): Promise<Training> {
  const { target, group, time, weight, task, seed } = flags;
  const compute = computeOptions(flags);
  const executor = await openCluster(flags, terminal);
  const { file, options } = await openTableFile(path, flags, terminal);
  return {
    file,
    options: {
      ...{ target, group, time, weight, task, seed, executor },
      drop: listedColumns(file, flags.drop),
      types: Object.fromEntries(flags.types ?? []),
      models: flags.models && [...new Set(flags.models)],
      tune: !flags["no-tune"],
      timeLimit: flags["time-limit"],
      ...decisionOptions(flags),
      ...compute,
      ...options("Fitting"),
    },
    async finish(): Promise<void> {
      await executor?.clear();
    },
  };
}

const SPLITS: Readonly<Record<string, string>> = {
  random: "chosen at random",
  group: "of groups that it did not learn from",
  time: "later than those that it learned from",
  "group-time": "later than those that it learned from, and of other groups",
};

/** Completes "held-out rows, …". */
export const describeSplit = (split: string): string =>
  Object.hasOwn(SPLITS, split) ? SPLITS[split] : `chosen by ${split}`;
