import {
  assertFields,
  assertRowCount,
  classScores,
  readColumns,
  readScores,
} from "@tabwise/calibration/toolkit";
import {
  type Instances,
  type Label,
  Matrix,
  type MatrixLike,
  type RowOptions,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertFinite,
  assertLabels,
  classIndexes,
  copyMatrix,
  describeList,
  isList,
  sortedClasses,
  zeros,
} from "@tabwise/core/toolkit";
import { instanceCount } from "@tabwise/core/toolkit/collections";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { match } from "ts-pattern";
import type { AnyClassifier } from "../contract.js";
import { column } from "../numeric/vectors.js";
import { readClasses } from "../prevalence.js";

/** What a method wants from a classifier. "scores" are decision values, or probabilities where there are none. */
export type MethodInput = "predictions" | "probabilities" | "scores";

export const OUTPUT_FORMS = ["predictions", "probabilities", "decisionValues"] as const;
/** Inside, all are matrices: predictions are one-hot rows, and decision values are one column. */
export type OutputForm = (typeof OUTPUT_FORMS)[number];

/** A classifier's outputs on a batch: labels, rows of probabilities, or one number for each row. */
export type Outputs = ArrayLike<Label> | MatrixLike;

/** Another model's outputs on rows that it was not trained on, with the truth. Give one kind of output. */
export interface LabelledOutputs<L extends Label = Label> {
  /** The true class of each row. */
  readonly labels: ArrayLike<L>;
  /** A column for each class. With two classes, the second column alone will do. */
  readonly probabilities?: MatrixLike | ArrayLike<number>;
  /** For the methods that count labels. */
  readonly predictions?: ArrayLike<L>;
  /** For the threshold methods: positive for the second class. */
  readonly decisionValues?: ArrayLike<number>;
  /** The label of each column. @defaultValue the sorted labels */
  readonly classes?: readonly L[];
  /** How much each row counts. Only the ratios matter, and 0 drops the row. */
  readonly weights?: RowOptions["weights"];
  /** Such as a customer's id. Rows of one group count for less, as far as they score alike. */
  readonly groups?: RowOptions["groups"];
  /** At most how many independent rows these are worth. Fewer widen the intervals. @defaultValue (Σw)² / Σw² of the weights */
  readonly effectiveRows?: number;
}

export const LABELLED_FIELDS = [
  "labels",
  "probabilities",
  "predictions",
  "decisionValues",
  "classes",
  "weights",
  "groups",
  "effectiveRows",
];

export const outputWidth = (form: OutputForm, classCount: number): number =>
  form === "decisionValues" ? 1 : classCount;

function oneHot(positions: Int32Array, classCount: number): Matrix {
  const result = zeros(positions.length, classCount);
  for (let row = 0; row < positions.length; row++) result.data[row * classCount + positions[row]] = 1;
  return result;
}

function readProbabilities(probabilities: Outputs, classes: readonly Label[]): Matrix {
  const { given } = readScores({ probabilities: probabilities as MatrixLike }, classes.length);
  if (given.columns === classes.length) return given;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `probabilities describes ${given.columns} classes, but there are ${classes.length}: ${describeList(classes)}. Give each a column; to name the columns, pass classes to fitAggregation.`,
  );
}

function readDecisionValues(values: Outputs): Matrix {
  const given = readColumns("decisionValues", values as MatrixLike);
  assertFinite("decisionValues", given);
  if (given.columns === 1) return given;
  if (given.columns === 2) {
    return new Matrix(
      column(given, 1).map((value, row) => value - given.data[2 * row]),
      given.rows,
      1,
    );
  }
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `decisionValues has ${given.columns} columns, but two classes need one.`,
  );
}

/** Checks outputs from outside. The result may share the caller's array. Rows of probabilities count as their likeliest label. */
export function readOutputs(form: OutputForm, outputs: Outputs, classes: readonly Label[]): Matrix {
  return match(form)
    .with("probabilities", () => readProbabilities(outputs, classes))
    .with("decisionValues", () => readDecisionValues(outputs))
    .with("predictions", () => {
      if (!isList(outputs) || isList(outputs[0]))
        return oneHot(rowArgmax(readProbabilities(outputs, classes)), classes.length);
      assertLabels("predictions", outputs);
      return oneHot(classIndexes("predictions", outputs, classes), classes.length);
    })
    .exhaustive();
}

/** The inverse of {@link readOutputs}. */
export function publicOutputs(
  form: OutputForm,
  outputs: Matrix,
  classes: readonly Label[],
): Label[] | Matrix | Float64Array {
  return match(form)
    .with("probabilities", () => outputs)
    .with("decisionValues", () => outputs.data)
    .with("predictions", () => Array.from(rowArgmax(outputs), (position) => classes[position]))
    .exhaustive();
}

/** A fitted classifier's outputs. A class that it has not seen is impossible. */
export async function classifierOutputs(
  classifier: AnyClassifier,
  form: OutputForm,
  batch: Instances,
  classes: readonly Label[],
  run: RunOptions,
): Promise<Matrix> {
  const X = batch as never;
  const outputs = await match(form)
    .with(
      "probabilities",
      async () => (await classScores(classifier, "probabilities", X, classes, run)).given,
    )
    .with("decisionValues", async () => {
      const values = readDecisionValues((await classifier.decisionFunction?.(X, run)) ?? []);
      // They are positive for the classifier's own second class, which may be our first.
      return classifier.classes[1] === classes[0]
        ? new Matrix(
            values.data.map((value) => -value),
            values.rows,
            1,
          )
        : values;
    })
    .with("predictions", async () => readOutputs(form, await classifier.predict(X, run), classes))
    .exhaustive();
  assertRowCount("The classifier's result", outputs.rows, "its input", instanceCount("The batch", batch));
  return outputs;
}

/** Labels that are all column numbers need not name every column. */
export function classesOf({
  labels,
  predictions,
  probabilities,
  classes,
}: LabelledOutputs): readonly Label[] {
  assertLabels("labels", labels);
  if (classes !== undefined) return readClasses(classes);
  if (predictions !== undefined) assertLabels("predictions", predictions);
  const comparable = Array.from(predictions ?? []).filter((label) => typeof label === typeof labels[0]);
  const seen = sortedClasses([...Array.from(labels), ...comparable]);
  const width =
    probabilities === undefined ? 0 : Math.max(2, readColumns("probabilities", probabilities).columns);
  const columns: Label[] = Array.from({ length: width }, (_, position) => position);
  return seen.every((label) => columns.includes(label)) ? columns : seen;
}

export interface ReadOutputs {
  readonly form: OutputForm;
  readonly classes: readonly Label[];
  readonly outputs: Matrix;
  readonly labels: Int32Array;
}

/** Checks and copies the argument of `fitAggregation`. */
export function readLabelledOutputs(kind: string, wanted: MethodInput, input: LabelledOutputs): ReadOutputs {
  assertFields(input, LABELLED_FIELDS);
  const usable = match(wanted)
    .returnType<OutputForm[]>()
    .with("predictions", () => ["predictions", "probabilities"])
    .with("probabilities", () => ["probabilities"])
    .with("scores", () => ["decisionValues", "probabilities"])
    .exhaustive();
  const given = usable.find((name) => input[name] !== undefined);
  if (given === undefined) {
    throw new TabwiseError("INVALID_INPUT", `${kind} needs ${usable.join(" or ")} beside the labels.`);
  }
  const classes = classesOf(input);
  const read = readOutputs(given, input[given] ?? [], classes);
  assertRowCount("labels", input.labels.length, given, read.rows);
  if (classes.length < 2) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `There is only the class ${describeList(classes)}. A quantifier needs two.`,
    );
  }
  const form = wanted === "predictions" ? wanted : given;
  const outputs = form === given ? copyMatrix(read) : readOutputs(form, read, classes);
  return { form, classes, outputs, labels: classIndexes("labels", input.labels, classes) };
}
