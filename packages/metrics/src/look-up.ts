import { checkOptions, checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import { assertStandsAlone, definitionOf, metricRule, named } from "./define.js";
import type { Metric } from "./metric.js";
import { parseName } from "./names.js";

/** Where else a name is looked for. */
export interface LookupOptions {
  /** Metrics of your own, found by their names before ours. */
  readonly custom?: readonly Metric[];
}

export const lookupRules: Rules<LookupOptions> = {
  custom: {
    expected: `a list of metrics, each ${metricRule.expected}`,
    accepts: (value) => Array.isArray(value) && value.every(metricRule.accepts),
  },
};

export function lookUp(owner: string, wanted: string | Metric, options: LookupOptions): Metric {
  const { custom = [] } = checkOptions(owner, options, lookupRules);
  checkValue(owner, "a metric", wanted, rule.either(rule.string, metricRule));
  const metric = typeof wanted === "string" ? parseName(wanted, custom) : named(wanted.name, wanted);
  assertStandsAlone(definitionOf(metric));
  return metric;
}
