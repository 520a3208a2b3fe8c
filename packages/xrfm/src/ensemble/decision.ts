import { type Label, type Matrix, TabwiseError } from "@tabwise/core";
import { describe, describeList, type Field, isObject, zeros } from "@tabwise/core/toolkit";

/** How probabilities become a class, in place of taking the likeliest. */
export type DecisionRule<L extends Label = Label> =
  | {
      /** It is chosen when its probability is at least `threshold`. Otherwise the likeliest other class is. */
      readonly positive: L;
      /** From 0 to 1. */
      readonly threshold: number;
    }
  | {
      /** A row for each true class and a column for each predicted one. The class of least expected cost is chosen. */
      readonly costs: readonly (readonly number[])[];
    };

function problemOf(given: unknown, classes: readonly Label[]): string | undefined {
  const keys = isObject(given) ? Object.keys(given).sort().join() : "";
  if (!isObject(given) || (keys !== "costs" && keys !== "positive,threshold"))
    return "be { positive, threshold } or { costs }";
  const { positive, threshold, costs } = given;
  if (keys === "costs") {
    const isWhole = (list: unknown): list is unknown[] =>
      Array.isArray(list) && list.length === classes.length;
    const isSquare = isWhole(costs) && costs.every((row) => isWhole(row) && row.every(Number.isFinite));
    return isSquare ? undefined : `have ${classes.length} rows of ${classes.length} finite costs`;
  }
  if (!classes.includes(positive as Label))
    return `have one of ${describeList(classes)} as positive, but it has ${describe(positive)}`;
  const isShare = typeof threshold === "number" && threshold >= 0 && threshold <= 1;
  return isShare ? undefined : `have a threshold from 0 to 1, but it has ${describe(threshold)}`;
}

/** A copy, once it is known to fit these classes. */
export function checkedRule(owner: string, given: DecisionRule, classes: readonly Label[]): DecisionRule {
  const problem = problemOf(given, classes);
  if (problem) throw new TabwiseError("INVALID_OPTION", `${owner}: the rule must ${problem}.`);
  return structuredClone(given);
}

export function ruleState(
  rule: DecisionRule,
  classes: readonly Label[],
):
  | { readonly costs: readonly (readonly number[])[] }
  | { readonly positive: number; readonly threshold: number } {
  return "costs" in rule ? rule : { positive: classes.indexOf(rule.positive), threshold: rule.threshold };
}

export function readRule(field: Field, classes: readonly Label[]): DecisionRule {
  const costs = field.get("costs").optional();
  const rule = costs
    ? { costs: costs.list((row) => row.list((cost) => cost.number())) }
    : {
        positive: classes[field.get("positive").integer(0, classes.length - 1)],
        threshold: field.get("threshold").number(),
      };
  if (problemOf(rule, classes)) throw field.invalid("a decision rule");
  return rule;
}

/** Of the shape of `probabilities`. The rule chooses each row's largest, and of equals the first. */
export function meritsOf(probabilities: Matrix, rule: DecisionRule, classes: readonly Label[]): Matrix {
  const { data, rows, columns } = probabilities;
  const merits = zeros(rows, columns);
  if ("costs" in rule) {
    for (let start = 0; start < data.length; start += columns)
      for (let truth = 0; truth < columns; truth++)
        for (let k = 0; k < columns; k++)
          merits.data[start + k] -= data[start + truth] * rule.costs[truth][k];
    return merits;
  }
  merits.data.set(data);
  for (let at = classes.indexOf(rule.positive); at < data.length; at += columns)
    merits.data[at] = data[at] >= rule.threshold ? 2 : -1;
  return merits;
}
