import { Matrix, type Split } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import { applyLink } from "./forest/link.js";
import type { Bag } from "./training/bag.js";
import type { Dataset } from "./training/dataset.js";
import { baseScores } from "./training/objective.js";

/** How the trees did on rows that they were not trained on. Those rows chose the number of rounds. */
export type BoostValidation = {
  /** The Brier score for classes, the pinball loss for a quantile, and otherwise the root mean squared error. */
  readonly metric: "brier" | "pinball" | "rmse";
  /** Lower is better. */
  readonly score: number;
  /** The score of always predicting the training rows' class shares, quantile or mean. */
  readonly baseline: number;
  /** The number of held-out rows. */
  readonly rows: number;
  /** The name of the splitter, or "given" for the caller's validation rows. */
  readonly split: string;
};

/** The summed loss of a row's `values`. */
function rowLoss(
  { objective }: Dataset,
  row: number,
  values: Float64Array,
  at: number,
  width: number,
  unit: number,
): number {
  const { loss, targets, centres, units, quantile } = objective;
  let sum = 0;
  for (let column = 0; column < width; column++) {
    if (loss === "logistic" || loss === "softmax")
      sum += (values[at + column] - Number(targets[0][row] === column)) ** 2;
    else {
      const error =
        (values[at + column] - centres[column]) / unit - (targets[column][row] * units[column]) / unit;
      sum += ((loss === "squared" ? error : Number(error > 0) - quantile) * error) / width;
    }
  }
  return sum;
}

export function validationOf(
  data: Dataset,
  splits: readonly Split[],
  bag: Bag,
  split: string,
): BoostValidation {
  const { loss, units, centres } = data.objective;
  // In this unit, squares cannot overflow.
  const unit = Math.max(...units);
  let [score, baseline, total, rows] = [0, 0, 0, 0];
  for (const [fold, { train, test }] of splits.entries()) {
    const values = bag.values[fold];
    const base = baseScores(data.objective, train, data.weights).map(
      (value, i) => centres[i] + units[i] * value,
    );
    const constant = applyLink(bag.forests[fold].link, new Matrix(base, 1, base.length)).data;
    for (const [place, row] of test.entries()) {
      const weight = data.weights?.[row] ?? 1;
      score += weight * rowLoss(data, row, values.data, place * values.columns, values.columns, unit);
      baseline += weight * rowLoss(data, row, constant, 0, values.columns, unit);
      total += weight;
    }
    rows += test.length;
  }
  const metric = loss === "squared" ? "rmse" : loss === "quantile" ? "pinball" : "brier";
  const finish = (sum: number): number => unit * (metric === "rmse" ? Math.sqrt(sum / total) : sum / total);
  return { metric, score: finish(score), baseline: finish(baseline), rows, split };
}

export function readValidation(field: Field): BoostValidation {
  return {
    metric: field.get("metric").oneOf(["brier", "pinball", "rmse"]),
    score: field.get("score").number(),
    baseline: field.get("baseline").number(),
    rows: field.get("rows").integer(),
    split: field.get("split").string(),
  };
}
