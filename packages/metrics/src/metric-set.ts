import { finish, finishInSlices, type Steps } from "@tabwise/calibration/internal";
import { type RunOptions, TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, describe, rule, runRules } from "@tabwise/core/toolkit";
import { definitionOf, evaluate } from "./define.js";
import { type LookupOptions, lookUp, lookupRules } from "./look-up.js";
import type { Metric } from "./metric.js";
import { listNames, type MetricName, parseName } from "./names.js";
import { readSample } from "./sample.js";
import type { MetricInput, MetricTask } from "./types.js";

/** Several metrics of one task. They check the input once, and share softmax, sorting and calibrator fits. */
export class Metrics<Name extends string = string> {
  /** In the order that they were named. */
  readonly metrics: readonly Metric[];

  private constructor(metrics: readonly Metric[]) {
    this.metrics = metrics;
  }

  /**
   * The set of these names or metrics, each given once.
   * @example Metrics.fromNames(["logloss", "refinement_logloss_ts-mix_all"]).compute({ labels, logits });
   */
  static fromNames<const Item extends MetricName | (string & {}) | Metric>(
    names: readonly Item[],
    options: LookupOptions = {},
  ): Metrics<Extract<Item, string> | Extract<Item, Metric>["name"]> {
    checkValue("Metrics.fromNames", "names", names, { expected: "a list", accepts: Array.isArray });
    const metrics = Array.from(names, (name) => lookUp("Metrics.fromNames", name, options));
    for (const [position, { name, task }] of metrics.entries()) {
      if (metrics.findIndex((other) => other.name === name) < position) {
        throw new TabwiseError(
          "INVALID_OPTION",
          `The metric ${describe(name)} is named twice. Name it once.`,
        );
      }
      if (task !== metrics[0].task) {
        throw new TabwiseError(
          "INVALID_OPTION",
          `${metrics[0].name} is for ${metrics[0].task} and ${name} is for ${task}. Compute them apart.`,
        );
      }
    }
    return new Metrics(metrics);
  }

  /** The usual names. The grammar allows more: any number of bins or folds, any loss and any calibrator. */
  static availableNames(options: LookupOptions & { readonly task?: MetricTask } = {}): string[] {
    const rules = { ...lookupRules, task: rule.oneOf(["classification", "regression"]) };
    const { task, custom = [] } = checkOptions("Metrics.availableNames", options, rules);
    const names = new Set([...listNames(), ...custom.map(({ name }) => name)]);
    return [...names].filter((name) => task === undefined || parseName(name, custom).task === task);
  }

  /** The value of each metric, under its name. */
  compute(input: MetricInput): Record<Name, number> {
    return finish(this.#computing(input));
  }

  /** The same values, in slices between which the event loop runs. */
  async computeAsync(input: MetricInput, options: RunOptions = {}): Promise<Record<Name, number>> {
    const { signal } = checkOptions("computeAsync", options, runRules);
    return await finishInSlices(this.#computing(input), signal);
  }

  *#computing(input: MetricInput): Steps<Record<Name, number>> {
    const [first] = this.metrics;
    const sample = first && readSample(first.name, first.task, input);
    const values: [string, number][] = [];
    for (const metric of this.metrics) {
      const definition = definitionOf(metric);
      if (definition.prepare) yield* definition.prepare(sample);
      yield;
      values.push([metric.name, evaluate(definition, sample)]);
    }
    return Object.fromEntries(values) as Record<Name, number>;
  }
}
