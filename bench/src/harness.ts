import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { BackendName } from "@tabwise/tensor";

export const ROOT: string = fileURLToPath(new URL("../..", import.meta.url));
const REFERENCE = join(ROOT, "reference");

export interface BenchOptions {
  /** Only the suites that main.ts lists as portable get another than "cpu". */
  readonly backend: BackendName;
  readonly threads: number;
  /** Runs of each measurement that takes under a minute. The median is reported. */
  readonly repeats: number;
  /** Only the cases whose name contains this. */
  readonly only: string;
  /** An empty folder, removed afterwards. */
  readonly folder: string;
}

export type Suite = (options: BenchOptions) => Promise<void>;

function run(command: string, args: readonly string[], env: Readonly<Record<string, string>> = {}): string {
  const { status, signal, stdout, stderr, error } = spawnSync(command, args, {
    cwd: REFERENCE,
    encoding: "utf8",
    env: { ...process.env, ...env },
    maxBuffer: 2 ** 28,
  });
  if (status === 0) return stdout;
  throw new Error(
    `${command} ${args.join(" ")} failed (${error?.message ?? signal ?? status}).\n${stderr?.slice(-2000) ?? ""}`,
  );
}

/** The peers' interpreter. The first call installs them into reference/.venv, which takes some gigabytes. */
function python(): string {
  if (process.env.TABWISE_PYTHON) return process.env.TABWISE_PYTHON;
  const isWindows = process.platform === "win32";
  const environment = join(REFERENCE, ".venv");
  const interpreter = join(environment, isWindows ? "Scripts/python.exe" : "bin/python");
  const stamp = join(environment, "installed.txt");
  const wanted = readFileSync(join(REFERENCE, "requirements.txt"), "utf8");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return interpreter;
  console.error("Installing the Python libraries into reference/.venv…");
  if (!existsSync(interpreter)) run(isWindows ? "python" : "python3", ["-m", "venv", environment]);
  run(interpreter, ["-m", "pip", "install", "--quiet", "-r", "requirements.txt"]);
  writeFileSync(stamp, wanted);
  return interpreter;
}

const lastLine = <Result>(output: string): Result => JSON.parse(output.trimEnd().split("\n").at(-1) ?? "");

/** Runs a script of reference/ on `threads` threads, and returns the JSON on its last line. */
export function runPython<Result>(script: string, args: readonly string[], threads: number): Result {
  const names = ["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"];
  return lastLine(
    run(python(), [script, ...args], Object.fromEntries(names.map((name) => [name, String(threads)]))),
  );
}

/** Likewise for a script of this folder, in a new process, so that its memory is its own. */
export function runNode<Result>(
  script: string,
  args: readonly string[],
  env: Readonly<Record<string, string>> = {},
): Result {
  return lastLine(run(process.execPath, [fileURLToPath(new URL(script, import.meta.url)), ...args], env));
}

/** The environment of a run that keeps to WebAssembly. */
export const WITHOUT_ADDON = { TABWISE_NATIVE: "0" } as const;

/** The item whose `key` is the median; of an even number, the upper one. */
export function medianBy<Item>(items: readonly Item[], key: (item: Item) => number): Item {
  return items.toSorted((a, b) => key(a) - key(b))[items.length >> 1];
}

/** As Markdown, ready for the docs. */
export function printTable(header: readonly string[], rows: readonly (readonly string[])[]): void {
  const widths = header.map((title, column) =>
    Math.max(title.length, ...rows.map((row) => row[column].length)),
  );
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  console.log(
    ["", line(header), line(widths.map((width) => "-".repeat(width))), ...rows.map(line), ""].join("\n"),
  );
}

export async function secondsOf(action: () => unknown): Promise<number> {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

/** The median time of `count` calls, one after another. */
export async function medianSeconds(count: number, action: () => unknown): Promise<number> {
  const times: number[] = [];
  while (times.length < count) times.push(await secondsOf(action));
  return medianBy(times, Number);
}

export const peakBytes = (): number => process.resourceUsage().maxRSS * 1024;
