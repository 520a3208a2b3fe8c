import { Rng } from "@tabwise/core";
import { rowRange } from "@tabwise/core/toolkit";
import { type XRFMOptions, XRFMRegressor } from "@tabwise/xrfm";
import { table } from "./fit-data.js";
import { printTable, type Suite } from "./harness.js";

const TRAINING_ROWS = 1500;
const VALIDATION_ROWS = 500;
const SETTINGS_FOR_EACH_TABLE = 67;

/** A draw from PyTabKit's default search space for xRFM, whose corners are badly conditioned. */
function randomSettings(rng: Rng): XRFMOptions {
  const logUniform = (low: number, high: number): number => low * (high / low) ** rng.uniform();
  const exponent = 0.7 + 0.7 * rng.uniform();
  const normP = exponent + (2 - exponent) * 0.8 * rng.uniform();
  const kernel = rng.uniform() < 0.8 ? ({ kernel: "lpq", normP } as const) : {};
  return {
    ...kernel,
    exponent,
    bandwidth: logUniform(0.5, 200),
    reg: logUniform(1e-6, 10),
    diag: rng.uniform() < 0.5,
  };
}

/** How often the iterative solver ends where a float64 factorisation does, after one update of M. */
export const solverSuite: Suite = async ({ threads, only }) => {
  const rng = new Rng(0);
  const rows: string[][] = [];
  for (const source of [
    table("california-housing", "median_house_value", 14),
    table("magic-gamma", "class", 10, 2),
    table("phoneme", "class", 5, 2),
  ]) {
    const { name, X, y } = await source(TRAINING_ROWS + VALIDATION_ROWS);
    if (!name.includes(only)) continue;
    const validation = { X: rowRange(X, TRAINING_ROWS, X.rows), y: y.subarray(TRAINING_ROWS) };
    const outcomes: { gap: number; warned: boolean }[] = [];
    for (let draw = 0; draw < SETTINGS_FOR_EACH_TABLE; draw++) {
      const model = new XRFMRegressor({
        ...randomSettings(rng),
        iters: 1,
        returnBestParams: false,
        tuningMetric: "rmse",
        threads,
      });
      const errors: number[] = [];
      let warned = false;
      for (const solver of ["cg", "cholesky"] as const) {
        const fitted = await model
          .with({ solver })
          .fit(rowRange(X, 0, TRAINING_ROWS), y.subarray(0, TRAINING_ROWS), { validation });
        errors.push(fitted.validation?.score ?? Number.NaN);
        warned ||= fitted.warnings.length > 0;
      }
      outcomes.push({ gap: Math.abs(errors[0] / errors[1] - 1), warned });
    }
    const misses = outcomes.filter(({ gap }) => !(gap <= 0.01));
    const counts = [
      outcomes.length,
      outcomes.length - misses.length,
      misses.filter(({ warned }) => !warned).length,
      outcomes.filter(({ warned }) => warned).length,
    ];
    rows.push([
      name,
      ...counts.map(String),
      `${(100 * Math.max(...outcomes.map(({ gap }) => gap))).toFixed(2)}%`,
    ]);
  }
  printTable(["Table", "Settings", "Within 1%", "Further, with no warning", "Warned", "Largest gap"], rows);
};
