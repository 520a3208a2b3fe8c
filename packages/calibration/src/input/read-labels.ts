import { type Label, type Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import {
  assertLabels,
  classIndexes,
  describe,
  isList,
  isMatrix,
  plural,
  toMatrix,
} from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { assertDistributions } from "./read-scores.js";
import { binaryProbabilities, type Scores } from "./scores.js";
import type { LabelledInput } from "./types.js";

export interface Truth {
  /** The column of each row's class; of its likeliest class if the labels are soft. */
  readonly labels: Int32Array;
  readonly soft?: Matrix;
}

/** Refuses an argument that has no rows, or not as many as the `other`. */
export function assertRowCount(name: string, found: number, other: string, expected: number): void {
  if (found !== expected) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `${name} has ${plural(found, "row")}, but ${other} has ${expected}. They must match row for row.`,
    );
  }
  if (found === 0) throw new TabwiseError("INVALID_INPUT", `${name} has no rows. At least one is needed.`);
}

function assertClassCount(name: string, found: number, { form, classCount }: Scores): void {
  if (found === classCount) return;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${name} describes ${found} ${found === 1 ? "class" : "classes"}, but ${form} describes ${classCount}. A single column stands for two classes.`,
  );
}

function checkClasses(classes: readonly Label[], scores: Scores): void {
  assertLabels("classes", classes);
  assertClassCount("classes", classes.length, scores);
  if (new Set(classes).size === classes.length) return;
  const repeated = classes.find((label, position) => classes.indexOf(label) !== position);
  throw new TabwiseError("INVALID_INPUT", `classes has ${describe(repeated)} twice. Name each column once.`);
}

function columnIndexes(labels: ArrayLike<unknown>, classCount: number): Int32Array {
  const indexes = new Int32Array(labels.length);
  for (let row = 0; row < indexes.length; row++) {
    const label = labels[row];
    if (typeof label !== "number" || !Number.isInteger(label) || label < 0 || label >= classCount) {
      throw new TabwiseError(
        typeof label === "number" && !Number.isFinite(label) ? "NON_FINITE" : "INVALID_INPUT",
        `labels has ${describe(label)} at row ${row}, but a label is a column index from 0 to ${classCount - 1}. For other labels, pass classes beside them.`,
      );
    }
    indexes[row] = label;
  }
  return indexes;
}

function readSoftLabels(labels: MatrixLike, scores: Scores): Truth {
  const given = toMatrix("labels", labels);
  assertRowCount("labels", given.rows, scores.form, scores.rows);
  assertDistributions(
    "labels",
    given,
    "Rows of labels are distributions; pass plain labels as a flat array.",
  );
  const soft = given.columns === 1 ? binaryProbabilities(given.data) : given;
  assertClassCount("labels", soft.columns, scores);
  return { labels: rowArgmax(soft), soft };
}

/** Checks the labels of an input against its predictions. */
export function readTruth({ labels, classes }: LabelledInput, scores: Scores): Truth {
  if (isMatrix(labels) || (isList(labels) && isList(labels[0]))) {
    if (classes !== undefined) checkClasses(classes, scores);
    return readSoftLabels(labels as MatrixLike, scores);
  }
  if (classes !== undefined || !isList(labels)) assertLabels("labels", labels);
  assertRowCount("labels", labels.length, scores.form, scores.rows);
  if (classes === undefined) return { labels: columnIndexes(labels, scores.classCount) };
  checkClasses(classes, scores);
  return { labels: classIndexes("labels", labels as ArrayLike<Label>, classes) };
}

/** The number of rows of each class index. */
export function classCounts(labels: Int32Array, classCount: number): Int32Array {
  const counts = new Int32Array(classCount);
  for (let row = 0; row < labels.length; row++) counts[labels[row]]++;
  return counts;
}

/** The columns that at least one row is labelled with. */
export function presentClasses(labels: Int32Array, classCount: number): number[] {
  return [...classCounts(labels, classCount)].flatMap((count, column) => (count > 0 ? [column] : []));
}
