import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Label, Matrix, Rng } from "@tabwise/core";
import { classIndexes, sortedClasses } from "@tabwise/core/toolkit";
import { fitScale, standardise, TableEncoder } from "@tabwise/core/toolkit/columns";
import { readTable } from "@tabwise/datasets";
import { XRFMClassifier, type XRFMOptions, XRFMRegressor } from "@tabwise/xrfm";
import { ROOT } from "./harness.js";

/** Standardised rows in random order, with a standardised target or class indexes. */
export interface FitData {
  readonly name: string;
  readonly X: Matrix;
  readonly y: Float64Array;
  /** 0 for regression. */
  readonly classes: number;
}

export type DataSource = (rows: number) => Promise<FitData>;

export const TABLES: string = process.env.TABWISE_TABLES ?? join(ROOT, "..", "shared", "data", "tables");

function standardised(values: Float64Array): Float64Array {
  const scale = fitScale(values);
  return values.map((value) => standardise(value, scale));
}

/** Normal columns, and a noisy function of a few directions in them. A class is the largest of several such functions. */
export function synthetic(columns: number, classes = 0): DataSource {
  return async (rows) => {
    const rng = new Rng(0);
    const normals = (length: number): Float64Array => Float64Array.from({ length }, () => rng.normal());
    const used = Math.min(columns, 8);
    const mixtures = Array.from({ length: 3 * Math.max(1, classes) }, () => normals(used));
    const X = new Matrix(normals(rows * columns), rows, columns);
    const y = Float64Array.from({ length: rows }, (_, row) => {
      const along = (mixture: number): number =>
        mixtures[mixture].reduce((sum, weight, j) => sum + weight * X.get(row, j), 0) / Math.sqrt(used);
      const scores = Array.from(
        { length: Math.max(1, classes) },
        (_, k) => 2 * Math.sin(along(3 * k)) + 0.5 * along(3 * k + 1) * along(3 * k + 2) + 0.3 * rng.normal(),
      );
      return classes === 0 ? scores[0] : scores.indexOf(Math.max(...scores));
    });
    return { name: "synthetic", X, y: classes === 0 ? standardised(y) : y, classes };
  };
}

/** A public table if it is there, and otherwise synthetic rows of its width. */
export function table(name: string, target: string, columns: number, classes = 0): DataSource {
  const path = join(TABLES, `${name}.csv.gz`);
  if (!existsSync(path)) return synthetic(columns, classes);
  return async (rows) => {
    const whole = await readTable(path);
    const sample = whole.take(new Rng(0).permutation(whole.rowCount).subarray(0, rows));
    const features = sample.drop(target);
    const encoder = await TableEncoder.fit(name, features, { preprocess: true, byName: true });
    const cells = sample.column(target) as Label[];
    const y =
      classes === 0
        ? standardised(Float64Array.from(cells, Number))
        : new Float64Array(classIndexes(target, cells, sortedClasses(cells)));
    return { name, X: await encoder.transform(name, features), y, classes };
  };
}

/** The estimator for data with this many classes. Class indexes are numbers too, so one type serves for both. */
export function estimatorFor(classes: number, options: XRFMOptions): Pick<XRFMRegressor, "fit" | "score"> {
  return classes > 0 ? (new XRFMClassifier(options) as unknown as XRFMRegressor) : new XRFMRegressor(options);
}
