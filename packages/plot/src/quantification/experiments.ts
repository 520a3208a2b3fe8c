import { type Label, type Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { assertFinite, type Rules, rule, toMatrix, unknownName } from "@tabwise/core/toolkit";
import { type ChartOptions, chartRules } from "../drawing/chart.js";
import { displayNames, quoted } from "../drawing/text.js";
import { assertName, assertRecords, assertShares, readPerClass } from "../input.js";

/** One quantifier's answers on the samples of a protocol. `prediction` returns `truth` and `estimates`. */
export interface Experiment {
  /** Experiments of the same name are drawn as one. */
  readonly method: string;
  /** The true shares: a row for each sample and a column for each class. */
  readonly truth: MatrixLike;
  /** The estimated shares, in the same shape. */
  readonly estimates: MatrixLike;
  /** The class shares in training. The drift charts need it, and the diagonal marks it. */
  readonly trainPrevalence?: ArrayLike<number>;
}

/** What all charts of experiments take. */
export interface MethodOptions extends ChartOptions {
  /** The methods to draw, in order. @defaultValue all, in the order of their first experiments */
  readonly methodOrder?: readonly string[];
}

/** What the charts of one class take. */
export interface OneClassOptions extends MethodOptions {
  /** The column of the class to draw. @defaultValue 1 */
  readonly posClass?: number;
  /** What the axes call that class. @defaultValue "class 1", after its column */
  readonly className?: Label;
}

export const methodRules: Rules<MethodOptions> = {
  ...chartRules,
  methodOrder: {
    expected: "a list of method names",
    accepts: (value) => Array.isArray(value) && value.length > 0,
  },
};

export const oneClassRules: Rules<OneClassOptions> = {
  ...methodRules,
  posClass: rule.integer(0),
  className: {
    expected: "a label",
    accepts: (value) => ["string", "number", "boolean"].includes(typeof value),
  },
};

/** A checked experiment. */
export interface Run {
  /** For messages: "experiments[2]". */
  readonly place: string;
  readonly truth: Matrix;
  readonly estimates: Matrix;
  readonly trainPrevalence?: Float64Array;
}

export interface Method {
  /** As it is drawn. */
  readonly name: string;
  readonly runs: readonly Run[];
}

function readRun(experiment: Experiment, place: string): Run {
  const truth = toMatrix(`${place}.truth`, experiment.truth);
  const estimates = toMatrix(`${place}.estimates`, experiment.estimates);
  if (truth.rows !== estimates.rows || truth.columns !== estimates.columns) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `${place}.truth is ${truth.rows} × ${truth.columns}, but its estimates are ${estimates.rows} × ${estimates.columns}. Both need a row for each sample and a column for each class.`,
    );
  }
  if (truth.data.length === 0) throw new TabwiseError("INVALID_INPUT", `${place} has no samples.`);
  assertFinite(`${place}.truth`, truth, "Drop that sample.");
  assertFinite(`${place}.estimates`, estimates, "Drop that sample.");
  assertShares(`${place}.truth`, truth.data, truth.columns);
  if (experiment.trainPrevalence === undefined) return { place, truth, estimates };
  const trainPrevalence = readPerClass(`${place}.trainPrevalence`, experiment.trainPrevalence, truth.columns);
  assertShares(`${place}.trainPrevalence`, trainPrevalence);
  return { place, truth, estimates, trainPrevalence };
}

export function readMethods(
  experiments: readonly Experiment[],
  { methodOrder, width }: MethodOptions,
): Method[] {
  assertRecords("experiments", experiments, ["method", "truth", "estimates", "trainPrevalence"]);
  const byName = new Map<string, Run[]>();
  for (const [i, experiment] of experiments.entries()) {
    assertName(`experiments[${i}].method`, experiment.method);
    const runs = byName.get(experiment.method) ?? [];
    runs.push(readRun(experiment, `experiments[${i}]`));
    byName.set(experiment.method, runs);
  }
  const order = [...new Set(methodOrder ?? byName.keys())];
  return displayNames(order, width).map((name, i) => {
    const runs = byName.get(order[i]);
    if (!runs) throw unknownName("method", order[i], [...byName.keys()]);
    return { name, runs };
  });
}

/** The true and the estimated share of one class, in all the samples of a method. */
export function sharesOfClass(
  { runs }: Method,
  { posClass = 1 }: OneClassOptions,
): { truth: number[]; estimates: number[] } {
  const narrow = runs.find(({ truth }) => posClass >= truth.columns);
  if (narrow) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `posClass is ${posClass}, but the columns of ${narrow.place} go from 0 to ${narrow.truth.columns - 1}.`,
    );
  }
  const column = ({ data, rows, columns }: Matrix): number[] =>
    Array.from({ length: rows }, (_, row) => data[row * columns + posClass]);
  return {
    truth: runs.flatMap(({ truth }) => column(truth)),
    estimates: runs.flatMap(({ estimates }) => column(estimates)),
  };
}

export function classTitle({ posClass = 1, className }: OneClassOptions): string {
  return className === undefined ? `class ${posClass}` : quoted(className);
}
