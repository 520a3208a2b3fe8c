import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Split } from "@tabwise/core";
import type { Problem } from "./accuracy-data.js";
import { type BenchOptions, ROOT, runPython } from "./harness.js";

export const PEERS = ["xrfm", "XGBoost", "LightGBM", "CatBoost"] as const;

/** One fit: its time, and the Brier score or RMSE on the test rows. */
export interface Outcome {
  readonly seconds: number;
  readonly error: number;
}

type Peer = (typeof PEERS)[number];

/** An outcome for each split, of those that were run. */
export type PeerOutcomes = Readonly<Record<Peer, readonly Outcome[]>>;

/** Dates are numbers, a missing number is null, and a missing level is one more level. */
function jobOf({ X, y, isClassification }: Problem, splits: readonly Split[]): string {
  return JSON.stringify({
    isClassification,
    y: [...y],
    columns: X.columns.map((column) =>
      column.type === "category" ? { codes: [...column.codes] } : { values: [...column.values] },
    ),
    splits: splits.map(({ train, test }) => ({ train: [...train], test: [...test] })),
  });
}

export function runPeers(
  problem: Problem,
  splits: readonly Split[],
  { threads, folder }: BenchOptions,
  names: readonly Peer[] = PEERS,
): PeerOutcomes {
  const path = join(folder, "accuracy.json");
  writeFileSync(path, jobOf(problem, splits));
  return runPython("accuracy_bench.py", [path, String(threads), ...names], threads);
}

/** Their errors never change, so they are kept beside the installed libraries. */
export function cachedPeers(
  problem: Problem,
  splits: readonly Split[],
  options: BenchOptions,
  names: readonly Peer[] = PEERS,
): PeerOutcomes {
  const cache = join(ROOT, "reference", ".venv", "accuracy");
  const key = createHash("sha256").update(`${options.threads}${names}${jobOf(problem, splits)}`);
  const path = join(cache, `${key.digest("hex")}.json`);
  if (existsSync(path)) return JSON.parse(readFileSync(path, "utf8"));
  const outcomes = runPeers(problem, splits, options, names);
  mkdirSync(cache, { recursive: true });
  writeFileSync(path, JSON.stringify(outcomes));
  return outcomes;
}
