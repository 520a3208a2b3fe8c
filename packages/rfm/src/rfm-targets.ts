import { Matrix, TabwiseError } from "@tabwise/core";
import { isTwoDimensional, readTargets, type Targets } from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";

// A lone RFM knows no labels. Under a classification metric its targets are class indexes, or are already encoded.

/** Class indexes from encoded targets or outputs: the largest column, or for one column whether it passes a half. */
export function classesOf(scores: Matrix): Float64Array {
  return scores.columns === 1
    ? scores.data.map((score) => Number(score > 0.5))
    : Float64Array.from(rowArgmax(scores));
}

/** The targets themselves for regression, otherwise one column of class indexes. */
export function readTruth(name: string, y: Targets, isClassification: boolean): Matrix {
  const targets = readTargets(name, y);
  if (!isClassification) return targets;
  if (isTwoDimensional(y)) return new Matrix(classesOf(targets), targets.rows, 1);
  const row = targets.data.findIndex((value) => !Number.isInteger(value) || value < 0);
  if (row < 0) return targets;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} has ${targets.data[row]} at row ${row}. With a classification metric, RFM takes class indexes from 0, or one-hot rows. For other labels, use XRFMClassifier.`,
  );
}
