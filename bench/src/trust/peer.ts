import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Table } from "@tabwise/core";
import { type BenchOptions, runPython } from "../harness.js";

interface Job {
  readonly kind: "groups" | "time" | "intervals";
  readonly target: string;
  readonly training: Table;
  readonly test: Table;
  /** One for each training row. */
  readonly groups?: readonly number[];
}

/** What scikit-learn's boosted trees say under a random and under a fitting splitter, and what is true of them. */
export interface PeerScores {
  readonly random: number;
  readonly fitting: number;
  readonly truth: number;
}

/** Levels become their codes, which both tables share, and a missing number becomes null. */
function columnsOf({ columns }: Table): Record<string, number[]> {
  return Object.fromEntries(
    columns.map((column) => [column.name, [...(column.type === "category" ? column.codes : column.values)]]),
  );
}

export function askPeer<Result>({ training, test, ...job }: Job, { folder, threads }: BenchOptions): Result {
  const path = join(folder, "trust.json");
  writeFileSync(path, JSON.stringify({ ...job, training: columnsOf(training), test: columnsOf(test) }));
  return runPython("trust_bench.py", [path], threads);
}
