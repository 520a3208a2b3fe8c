import { readFileSync } from "node:fs";
import { Rng } from "@tabwise/core";
import { expect } from "vitest";

export const fixture = JSON.parse(readFileSync(new URL("fixtures/numbers.json", import.meta.url), "utf8"));

export const rowsOf = (chart, name) => chart.datasets[name];

/** For toMatchObject: the same shape, with each number to nine decimals. */
export function near(value) {
  if (typeof value === "number") return expect.closeTo(value, 9);
  if (Array.isArray(value)) return value.map(near);
  if (typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, near(each)]));
}

/** A two-class experiment from the shares of the second class. */
export function binary(method, truth, estimates = truth, training = 0.3) {
  const rows = (shares) => shares.map((share) => [1 - share, share]);
  return {
    method,
    truth: rows(truth),
    estimates: rows(estimates),
    trainPrevalence: [1 - training, training],
  };
}

export function noisyExperiments(names, samples) {
  const rng = new Rng(0);
  return names.map((name, m) => {
    const truth = Array.from({ length: samples }, () => rng.uniform());
    const noise = () => (0.02 * rng.normal()) / Math.max(0.05, rng.uniform());
    const estimates = truth.map((share) =>
      Math.min(1, Math.max(0, share + ((0.3 - share) * m) / 14 + noise())),
    );
    return binary(name, truth, estimates);
  });
}
