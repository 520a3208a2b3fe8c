import { type Cell, type Features, type Label, Matrix, TabwiseError } from "@tabwise/core";
import { assertLabels, classIndexes, describe, sortedClasses } from "@tabwise/core/toolkit";
import { calibrated } from "./calibrating.js";
import type { ClassifierParts } from "./classifier-parts.js";
import type { Prediction } from "./forest.js";
import type { XRFMFitOptions } from "./model.js";
import type { Given } from "./prepare.js";

/** The labels among some cells. */
export type LabelOf<Y> = Extract<Y, Label>;

export function truthOf(name: string, labels: ArrayLike<Label>, classes: readonly Label[]): Matrix {
  return new Matrix(new Float64Array(classIndexes(name, labels, classes)), labels.length, 1);
}

function classesOf(labels: ArrayLike<Label>, more: ArrayLike<Label> = []): Label[] {
  if (labels.length > 0 && more.length > 0 && typeof labels[0] !== typeof more[0]) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `y has labels such as ${describe(labels[0])}, but validation.y has ${describe(more[0])}. Give all labels one type.`,
    );
  }
  const classes = sortedClasses([...sortedClasses(labels), ...sortedClasses(more)]);
  if (classes.length !== 1) return classes;
  throw new TabwiseError(
    "INVALID_INPUT",
    `Every label in y is ${describe(classes[0])}. A classifier needs rows of at least two classes.`,
  );
}

/** The classes of a fit, and its rows with class indexes. */
export function readLabels(
  X: Features,
  y: ArrayLike<Cell>,
  given: XRFMFitOptions<ArrayLike<Cell>>["validation"],
): { classes: Label[]; all: Given; validation?: Given } {
  const more = given?.y ?? [];
  assertLabels("y", y);
  assertLabels("validation.y", more);
  const classes = classesOf(y, more);
  const validation = given && { X: given.X, truth: truthOf("validation.y", more, classes) };
  return { classes, all: { X, truth: truthOf("y", y, classes) }, validation };
}

/** The likeliest class of each row. Clamping makes ties, which the raw scores then break. */
export function likeliest({ values, scores }: Prediction, { classes, calibrator }: ClassifierParts): Label[] {
  const { data, rows, columns } = calibrated(values, calibrator);
  return Array.from({ length: rows }, (_, row) => {
    let best = row * columns;
    for (let at = best + 1; at < (row + 1) * columns; at++) {
      if (data[at] > data[best] || (data[at] === data[best] && scores.data[at] > scores.data[best]))
        best = at;
    }
    return classes[best - row * columns];
  });
}
