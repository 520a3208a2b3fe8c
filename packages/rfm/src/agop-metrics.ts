import { Matrix, TabwiseError } from "@tabwise/core";
import { rowRange, transpose } from "@tabwise/core/toolkit";
import { fitScale, standardise } from "@tabwise/core/toolkit/columns";
import { takeColumns } from "@tabwise/kernels/internal";
import { aurocOvr, type ClassificationData, type Metric, type RegressionData } from "@tabwise/metrics";
import { dotAt, multiply, symmetricEigen, topEigenvector, whitening } from "@tabwise/tensor/toolkit";
import { oneHot } from "./one-hot.js";

/** What a metric with `needsAgop` gets beside the predictions. Do not write to it. */
export interface AgopData {
  /** The model's average gradient outer product, with 1 as its largest entry. */
  readonly agop: Matrix;
  /** The rows that were predicted, after any preprocessing. */
  readonly rows: Matrix;
}

/** A metric that also looks at the directions that the model has learned. */
export interface AgopMetric extends Pick<Metric, "name" | "displayName" | "shouldMaximize" | "task"> {
  /** Asks for `agop` and `rows` in the input. */
  readonly needsAgop: true;
  /** The URL of a module that exports it, so that the workers of an executor can import it. */
  readonly module?: string;
  compute(input: (ClassificationData | RegressionData) & AgopData): number | Promise<number>;
}

// These judge the directions that a model has learned, rather than its predictions.

type Input = ClassificationData & AgopData;

function auc(labels: ArrayLike<number>, scores: Float64Array): number {
  const largest = scores.reduce((most, score) => Math.max(most, Math.abs(score)), Number.MIN_VALUE);
  return aurocOvr.compute({
    labels: Array.from(labels),
    probabilities: scores.map((score) => 0.5 + score / largest / 2),
  });
}

async function topProjection(name: string, { agop, rows, probabilities }: Input): Promise<Float64Array> {
  if (probabilities.columns !== 2) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${name} is for two classes, but there are ${probabilities.columns}. Use "top_agop_vectors_ols_auc".`,
    );
  }
  const direction = await topEigenvector(agop);
  return multiply(rows, new Matrix(direction, direction.length, 1)).data;
}

async function vectorAuc(input: Input): Promise<number> {
  const value = auc(input.labels, await topProjection("top_agop_vector_auc", input));
  return Math.max(value, 1 - value);
}

async function vectorCorrelation(input: Input): Promise<number> {
  const scores = (values: Float64Array): Float64Array => {
    const scale = fitScale(values);
    return values.map((value) => standardise(value, scale));
  };
  const projection = scores(await topProjection("top_agop_vector_pearson_r", input));
  const labels = scores(Float64Array.from(input.labels));
  if (labels.every((label) => label === 0)) {
    throw new TabwiseError("UNDEFINED_METRIC", "top_agop_vector_pearson_r needs rows of both classes.");
  }
  return Math.abs(dotAt(projection, 0, labels, 0, labels.length)) / labels.length;
}

async function leastSquaresAuc({ agop, rows, labels, probabilities }: Input, topK: number): Promise<number> {
  const { vectors } = await symmetricEigen(agop);
  const projections = multiply(rows, transpose(rowRange(vectors, 0, Math.min(topK, vectors.rows))));
  const basis = multiply(
    projections,
    transpose(await whitening(multiply(transpose(projections), projections), 1e-12)),
  );
  const indicators = oneHot(labels, probabilities.columns);
  const fitted = multiply(basis, multiply(transpose(basis), indicators));
  const classes = probabilities.columns === 2 ? [1] : [...new Set(labels)];
  const aucs = classes.map((each) =>
    auc(takeColumns(indicators, [each]).data, takeColumns(fitted, [each]).data),
  );
  return aucs.reduce((sum, value) => sum + value, 0) / aucs.length;
}

const DEFINITIONS = {
  top_agop_vector_auc: ["AUC of the top AGOP direction", vectorAuc],
  top_agop_vector_pearson_r: ["Correlation of the top AGOP direction", vectorCorrelation],
  top_agop_vectors_ols_auc: ["AUC of a linear fit on the top AGOP directions", leastSquaresAuc],
} as const;

/** The tuning metrics that judge the directions that a model has learned. */
export type AgopMetricName = "top_agop_vector_auc" | "top_agop_vector_pearson_r" | "top_agop_vectors_ols_auc";

export const AGOP_METRIC_NAMES = Object.keys(DEFINITIONS) as AgopMetricName[];

export function agopMetric(name: AgopMetricName, topK?: number): AgopMetric {
  if (name === "top_agop_vectors_ols_auc" && topK === undefined) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `The metric "${name}" needs the option topK: how many eigenvectors to use.`,
    );
  }
  const [displayName, compute] = DEFINITIONS[name];
  return {
    name,
    displayName,
    shouldMaximize: true,
    task: "classification",
    needsAgop: true,
    compute: (input: Input) => compute(input, topK ?? 1),
  };
}
