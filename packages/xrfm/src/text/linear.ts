import {
  DenseDesign,
  type Design,
  logisticLoss,
  multinomialLoss,
  type RowLoss,
  solvePrimal,
  squaredLoss,
} from "@tabwise/classifiers/toolkit";
import { type Matrix, type Table, TabwiseError } from "@tabwise/core";
import type { TrainingRows } from "@tabwise/core/toolkit";
import { fitScale, standardise, TableEncoder } from "@tabwise/core/toolkit/columns";
import type { WordWeights } from "./scorer.js";

/** The weight of a row's loss against ½‖w‖², on tf-idf rows. It is fixed, so that all folds' scores have one scale. */
const CLASS_COST = 3;
const NUMBER_COST = 0.5;
/** The same for the other columns, times their number. */
const OTHER_COLUMNS_COST = 2;
const MOST_OTHER_CELLS = 2e7;
/** The share of a target's values at each end that is pulled in, so that an outlier does not own its words. */
const TAIL = 0.005;
/** The gradient at which the solver stops, on a row of average weight. The members do not notice a finer fit. */
const LARGEST_GRADIENT = 0.05;
const MOST_ITERATIONS = 100;

/** What words are fitted to. Values hold all rows of one output, then of the next. */
export interface Goal {
  readonly outputs: number;
  /** The loss over the rows whose cost is not 0. */
  lossOf(costs: Float64Array): RowLoss;
  /** That of each row, on tf-idf weights. */
  readonly costs: Float64Array;
}

export const outputsOf = ({ classes, truth }: TrainingRows): number =>
  classes ? (classes.length === 2 ? 1 : classes.length) : truth.columns;

function scaledTargets({ data, rows, columns }: Matrix, weights?: Float64Array): Float64Array {
  const targets = new Float64Array(data.length);
  for (let k = 0; k < columns; k++) {
    const given = Float64Array.from({ length: rows }, (_, row) => data[row * columns + k]);
    const sorted = given.toSorted();
    const cut = Math.ceil(TAIL * rows);
    const [low, high] = [sorted[cut], sorted[rows - 1 - cut]];
    const values = low < high ? given.map((value) => Math.max(low, Math.min(high, value))) : given;
    const scale = fitScale(values, weights);
    targets.set(
      values.map((value) => standardise(value, scale)),
      k * rows,
    );
  }
  return targets;
}

function plainGoal(rows: TrainingRows): Goal {
  const { labels, truth, count, weights } = rows;
  const outputs = outputsOf(rows);
  const cost = labels ? CLASS_COST : NUMBER_COST;
  const costs = Float64Array.from({ length: count }, (_, row) => cost * (weights?.[row] ?? 1));
  if (labels && outputs > 1)
    return { outputs, costs, lossOf: (own) => multinomialLoss(labels, outputs, own) };
  const targets = labels
    ? Float64Array.from(labels, (label) => 2 * label - 1)
    : scaledTargets(truth, weights);
  return { outputs, costs, lossOf: (own) => (labels ? logisticLoss : squaredLoss)(targets, own) };
}

/** Its intercepts make the mean score 0. */
export async function fitWeights(design: Design, loss: RowLoss, signal?: AbortSignal): Promise<WordWeights> {
  const { costs, outputs } = loss;
  const total = costs.reduce((sum, cost) => sum + cost, 0);
  const stopping = { tol: LARGEST_GRADIENT / total, maxIter: MOST_ITERATIONS, penaliseIntercept: false };
  const { weights } = await solvePrimal(design, loss, stopping, { signal });
  const sums = new Float64Array(design.columns);
  design.multiplyTransposed(costs, 1, sums);
  const intercepts = Float64Array.from(
    { length: outputs },
    (_, k) => -sums.reduce((sum, value, column) => sum + value * weights.get(k, column), 0) / total,
  );
  return { weights, intercepts };
}

async function designOf(table: Table, rows: TrainingRows, signal?: AbortSignal): Promise<Design | undefined> {
  const { weights, groups } = rows;
  try {
    const options = { preprocess: true, byName: true, weights, groups, signal };
    const encoder = await TableEncoder.fit("X", table, options);
    if (encoder.width * table.rowCount > MOST_OTHER_CELLS) return undefined;
    return new DenseDesign(await encoder.transform("X", table, signal));
  } catch (error) {
    // There may be no other column to learn from. A bad cell is reported by the members, with its place.
    if (error instanceof TabwiseError && !signal?.aborted) return undefined;
    throw error;
  }
}

/** Words are fitted to what a linear model of the `others` leaves, which is less noisy than the target itself. */
export async function goalOf(rows: TrainingRows, others: Table, signal?: AbortSignal): Promise<Goal> {
  const goal = plainGoal(rows);
  const design = await designOf(others, rows, signal);
  if (!design) return goal;
  const costs = goal.costs.map(
    (_, row) => (OTHER_COLUMNS_COST * (rows.weights?.[row] ?? 1)) / design.columns,
  );
  const { weights } = await fitWeights(design, goal.lossOf(costs), signal);
  const offsets = new Float64Array(goal.outputs * rows.count);
  design.multiply(weights.data, goal.outputs, offsets);
  const shifted = new Float64Array(offsets.length);
  return {
    ...goal,
    lossOf(own): RowLoss {
      const loss = goal.lossOf(own);
      const evaluate: RowLoss["evaluate"] = (scores, slopes) => {
        for (let at = 0; at < scores.length; at++) shifted[at] = scores[at] + offsets[at];
        return loss.evaluate(shifted, slopes);
      };
      return { ...loss, evaluate };
    },
  };
}
