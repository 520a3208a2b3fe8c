// How a classifier chooses a class: the flags, and the rule in words.
import type { Cost, Decision, DecisionOptions } from "@tabwise/auto";
import { describe, rule } from "@tabwise/core/toolkit";
import { group, list, numeric, single, splitList, type Values } from "./flags.js";
import { formatNumber } from "./terminal/format.js";
import { UsageError } from "./usage-error.js";

const share = rule.number("a number above 0 and up to 1, such as 0.9", (value) => value > 0 && value <= 1);

function splitCosts(text: string, flag: string): [string, string, number][] {
  return splitList(text).map((item) => {
    const [, truth, called, cost] = /^([^:]+):(.+)=(.+)$/s.exec(item) ?? [];
    if (Number.isFinite(Number(cost))) return [truth.trim(), called.trim(), Number(cost)];
    throw new UsageError(`${flag} takes TRUE:PREDICTED=COST, such as bad:good=5, but got ${describe(item)}.`);
  });
}

export const decisionFlags = group("Choosing a class (default: the likeliest)", {
  positive: single("CLASS", "The class that you are looking for. Scores are for it"),
  "miss-cost": numeric(
    "N",
    "What missing a row of that class costs, where a false alarm costs 1",
    rule.positive,
  ),
  threshold: numeric(
    "P",
    "Predict that class from this probability up",
    rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1),
  ),
  "min-precision": numeric("P", "Find the threshold that gives this precision on held-out rows", share),
  "min-recall": numeric("P", "Find the threshold that gives this recall on held-out rows", share),
  costs: list("TRUE:PREDICTED=N,…", "What each mistake costs; those not listed cost 1", splitCosts),
});

export function decisionOptions(flags: Values<typeof decisionFlags>): DecisionOptions {
  const { positive, threshold, costs } = flags;
  const rowOf = (truth: string): Record<string, number> =>
    Object.fromEntries(
      costs?.flatMap(([own, called, cost]) => (own === truth ? [[called, cost]] : [])) ?? [],
    );
  return {
    ...{ positive, threshold, missCost: flags["miss-cost"] },
    ...{ minPrecision: flags["min-precision"], minRecall: flags["min-recall"] },
    costs: costs && Object.fromEntries(costs.map(([truth]) => [truth, rowOf(truth)])),
  };
}

/** Completes "It predicts …". Undefined if it takes the likeliest class. */
export function describeRule({
  positive,
  threshold,
  missCost,
  minPrecision,
  minRecall,
  costs,
}: Decision = {}): string | undefined {
  if (costs) return "the class of least expected cost";
  if (threshold === undefined) return undefined;
  const reasons = [
    missCost !== undefined && `, since a miss costs ${formatNumber(missCost)} and a false alarm 1`,
    minPrecision !== undefined && `, aiming at a precision of ${minPrecision}`,
    minRecall !== undefined && `, aiming at a recall of ${minRecall}`,
  ];
  return `${describe(positive)} from a probability of ${formatNumber(threshold)} up${reasons.filter(Boolean).join("")}`;
}

export const describeCost = ({ total, likeliest, baseline }: Cost): string =>
  `The mistakes cost ${formatNumber(total)}, against ${formatNumber(likeliest)} for taking the likeliest class, and ${formatNumber(baseline)} for giving all rows the cheapest one.`;
