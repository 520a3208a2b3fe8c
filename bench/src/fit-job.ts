import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Matrix } from "@tabwise/core";
import { brier, rmse } from "@tabwise/metrics";
import type { BackendName } from "@tabwise/tensor";
import type { XRFMOptions } from "@tabwise/xrfm";
import type { FitData } from "./fit-data.js";

/** What both sides read from job.json, beside the float32 files X.f32 and y.f32. They write predictions.f32. */
export interface FitJob {
  /** The rows of each part, which lie in this order. */
  readonly train: number;
  readonly validation: number;
  readonly test: number;
  readonly columns: number;
  /** 0 for regression. */
  readonly classes: number;
  readonly threads: number;
  readonly backend?: BackendName;
  /** With this many more fits in the process, their median is reported in place of the first fit. */
  readonly warmFits: number;
  /** Hides opt_einsum from torch. xrfm does not install it, but is far quicker with it on many classes. */
  readonly plainEinsum?: boolean;
  readonly options: {
    readonly kernel: XRFMOptions["kernel"];
    readonly bandwidth: number;
    readonly exponent: number;
    readonly normP?: number;
    readonly reg: number;
    readonly iters: number;
    readonly maxLeafSize: number;
  };
}

/** What both sides print. */
export interface FitReport {
  /** Of `fit` alone. Absent if it ran out of memory, or was stopped. */
  readonly seconds?: number;
  /** The whole process's largest resident size. */
  readonly peakBytes: number;
  /** Its resident size before `fit`. */
  readonly idleBytes: number;
  /** The codes of the fit's warnings. */
  readonly warnings?: readonly string[];
}

export const SETTINGS: FitJob["options"] = {
  kernel: "l2",
  bandwidth: 10,
  exponent: 1,
  reg: 1e-3,
  iters: 3,
  maxLeafSize: 20_000,
};
export const HELD_OUT_ROWS = 1500;

export function writeJob(folder: string, job: FitJob, { X, y }: FitData): void {
  writeFileSync(join(folder, "job.json"), JSON.stringify(job));
  writeFileSync(join(folder, "X.f32"), new Float32Array(X.data));
  writeFileSync(join(folder, "y.f32"), new Float32Array(y));
}

export function readFloats(folder: string, name: string): Float32Array {
  return new Float32Array(new Uint8Array(readFileSync(join(folder, name))).buffer);
}

/** The Brier score or the RMSE of predictions.f32, on the last `rows` rows. */
export function testError(folder: string, { y, classes }: FitData, rows: number): number {
  const predictions = readFloats(folder, "predictions.f32");
  const truth = y.subarray(-rows);
  return classes > 0
    ? brier.compute({ labels: truth, probabilities: new Matrix(predictions, rows, classes) })
    : rmse.compute({ targets: truth, predictions });
}

interface Part {
  readonly X: Matrix<Float32Array>;
  readonly y: Float32Array;
}

export function readJob(
  folder: string,
): { job: FitJob; options: XRFMOptions } & Record<"train" | "validation" | "test", Part> {
  const job: FitJob = JSON.parse(readFileSync(join(folder, "job.json"), "utf8"));
  const [X, y] = ["X.f32", "y.f32"].map((name) => readFloats(folder, name));
  const part = (start: number, rows: number): Part => ({
    X: new Matrix(X.subarray(start * job.columns, (start + rows) * job.columns), rows, job.columns),
    y: y.subarray(start, start + rows),
  });
  return {
    job,
    options: { ...job.options, preprocess: false, threads: job.threads, backend: job.backend },
    train: part(0, job.train),
    validation: part(job.train, job.validation),
    test: part(job.train + job.validation, job.test),
  };
}
