import { readFileSync } from "node:fs";
import { type Label, Matrix, Rng } from "@tabwise/core";
import { expect } from "vitest";
import { LabelledCollection } from "../src/index.js";

export const ANY_CLASSES = [
  "CC",
  "ACC",
  "PCC",
  "PACC",
  "EMQ",
  "DMy",
  "KDEyML",
  "KDEyHD",
  "KDEyCS",
  "EDy",
] as const;
export const TWO_CLASSES = ["HDy", "DyS", "SMM", "T50", "MAX", "X", "MS", "MS2"] as const;
export const BAYESIAN = ["BayesianCC", "PQ"] as const;
export const AGGREGATIVE = [...ANY_CLASSES, ...TWO_CLASSES];
export const EXPLICIT_LOSS = ["ELM", "SVMQ", "SVMKLD", "SVMNKLD", "SVMAE", "SVMRAE"] as const;

/** Keeps KDEyHD quick. */
export const quick = (name: string) => (name === "KDEyHD" ? { montecarloTrials: 200 } : {});

export const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

export const range = (length: number, start = 0) => Array.from({ length }, (_, i) => start + i);

export const total = (values: ArrayLike<number>) => Array.from(values).reduce((sum, value) => sum + value, 0);

export function expectNear(found: ArrayLike<number>, expected: ArrayLike<number>, tolerance = 1e-12) {
  const snapped = Array.from(found, (value, i) =>
    Math.abs(value - expected[i]) <= tolerance ? expected[i] : value,
  );
  expect(snapped).toEqual(Array.from(expected));
}

export function expectPrevalence(shares: Float64Array, classCount: number) {
  expect(shares).toHaveLength(classCount);
  expect(Math.min(...shares)).toBeGreaterThanOrEqual(0);
  expect(total(shares)).toBeCloseTo(1, 10);
}

/** Class k has `counts[k]` rows of normal noise, shifted along column k. */
export function blobs<L extends Label = number>(
  counts: number[],
  seed = 0,
  labels = range(counts.length) as L[],
  shift = 2,
) {
  const rng = new Rng(seed);
  const codes = counts.flatMap((count, k) => range(count).fill(k));
  const rows = codes.map((code) => counts.map((_, j) => rng.normal() + (j === code ? shift : 0)));
  return new LabelledCollection(
    rows,
    codes.map((code) => labels[code]),
  );
}

/** A trained classifier whose rows are their own probabilities. It counts the rows that it is given. */
export function echo(classes: Label[]) {
  const seen = (rows: number[][]) => {
    classifier.rowsSeen += rows.length;
    return rows;
  };
  const classifier = {
    classes,
    rowsSeen: 0,
    with: () => classifier,
    fit: () => Promise.reject(new Error("A trained classifier must not be fitted.")),
    predictProba: async (rows: number[][]) => Matrix.from(seen(rows)),
    predict: async (rows: number[][]) => seen(rows).map((row) => classes[row.indexOf(Math.max(...row))]),
  };
  return classifier;
}

/** Nearest class mean, with a log of each copy's training rows and each batch. `shift` biases it to the last class. */
export function spy(
  log = { fits: [] as number[][][], batches: [] as number[] },
  options: { shift?: number; wait?: () => Promise<void> } = {},
) {
  let means: number[][] = [];
  const classifier = {
    log,
    options,
    classes: [] as Label[],
    with: (changed: object): object => spy(log, { ...options, ...changed }),
    async fit(rows: number[][], labels: Label[]) {
      log.fits.push(rows);
      await options.wait?.();
      if (Number.isNaN(options.shift)) throw new Error("The shift is not a number.");
      classifier.classes = [...new Set(labels)].sort();
      const groups = classifier.classes.map((label) => rows.filter((_, row) => labels[row] === label));
      means = groups.map((group) => group[0].map((_, j) => total(group.map((row) => row[j])) / group.length));
    },
    async predictProba(rows: number[][]) {
      log.batches.push(rows.length);
      const weight = (row: number[], mean: number[], k: number) =>
        Math.exp(k * (options.shift ?? 0) - total(mean.map((value, j) => (value - row[j]) ** 2)) / 2);
      const weights = rows.map((row) => means.map((mean, k) => weight(row, mean, k)));
      return Matrix.from(weights.map((row) => row.map((value) => value / total(row))));
    },
    async predict(rows: number[][]) {
      const probabilities = (await classifier.predictProba(rows)).toArray();
      return probabilities.map((row) => classifier.classes[row.indexOf(Math.max(...row))]);
    },
  };
  return classifier;
}
