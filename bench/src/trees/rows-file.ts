import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { Matrix } from "@tabwise/core";
import type { Outcome } from "../accuracy-peers.js";
import type { FitData } from "../fit-data.js";
import { runPython } from "../harness.js";

export const COLUMNS = 20;
export const TEST_ROWS = 50_000;

export function writeRows(path: string, { X, y }: FitData): void {
  writeFileSync(path, X.data);
  appendFileSync(path, new Uint8Array(y.buffer, y.byteOffset, y.byteLength));
}

export function readRows(path: string): { X: Matrix; y: Float64Array } {
  const { buffer, byteOffset, length } = readFileSync(path);
  const numbers = new Float64Array(buffer, byteOffset, length / 8);
  const rows = numbers.length / (COLUMNS + 1);
  return {
    X: new Matrix(numbers.subarray(0, rows * COLUMNS), rows, COLUMNS),
    y: numbers.subarray(rows * COLUMNS),
  };
}

/** Fits LightGBM on the first `rows` rows of the file. */
export function runLightGBM(path: string, rows: number, threads: number, options: object = {}): Outcome {
  const settings = JSON.stringify({ n_jobs: threads, ...options });
  return runPython("trees_bench.py", [path, String(COLUMNS), String(rows), settings], threads);
}
