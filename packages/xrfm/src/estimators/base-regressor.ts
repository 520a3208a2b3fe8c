import type { Features, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, isTwoDimensional, readTargets, TrainingRows } from "@tabwise/core/toolkit";
import type { ScoreOptions, Targets, TuningMetric } from "@tabwise/rfm";
import { atLeastZero, type NumberOutput, predictMean } from "../ensemble/ensemble.js";
import {
  type FindMembers,
  fitEnsemble,
  type Learner,
  type XRFMFitOptions,
} from "../ensemble/fit-ensemble.js";
import {
  boundsAt,
  fitIntervals,
  type IntervalOptions,
  intervalRules,
  type PredictionInterval,
} from "../intervals/intervals.js";
import { BaseEstimator, type BaseSettings } from "./base.js";

function nonNegativeOutputs(matrices: readonly Matrix[]): number[] {
  const outputs = new Set(new Array(matrices[0].columns).keys());
  for (const { data, columns } of matrices)
    for (let at = 0; at < data.length; at++) if (data[at] < 0) outputs.delete(at % columns);
  return [...outputs];
}

/** Without preprocessing, the targets are taken as they come, as xrfm takes them. */
function learnerOf(
  X: Features,
  y: Targets,
  { validation: given, ...options }: XRFMFitOptions<Targets>,
  preprocess = true,
): Learner<NumberOutput> {
  return {
    async read(signal) {
      const rows = await TrainingRows.ofTargets(X, y, { ...options, signal });
      return { rows, validation: given && { ...given, truth: readTargets("validation.y", given.y) } };
    },
    async finish({ truth }, held, { signal }) {
      const nonNegative = preprocess ? nonNegativeOutputs([truth, held?.truth ?? truth]) : [];
      const raise = (values: Matrix): Matrix => atLeastZero(values, nonNegative);
      const errors = held && (await fitIntervals({ ...held, values: raise(held.values) }, signal));
      return {
        output: { isVector: !isTwoDimensional(y), nonNegative, errors },
        fitLastStep: async () => raise,
      };
    },
  };
}

/** What the fixed and the tuned regressor share. */
export abstract class BaseRegressor<
  Options extends BaseSettings & { readonly preprocess?: boolean },
  Output extends Float64Array | Matrix,
> extends BaseEstimator<Options, NumberOutput> {
  /** A Float64Array, or a Matrix if y was given as rows. */
  async predict(X: Features, options: RunOptions = {}): Promise<Output> {
    const { fitted, table, backend, run } = await this.reading(X, options);
    return shown<Output>((await predictMean(fitted, table, backend, run)).values, fitted.output);
  }

  /** Predictions with an interval around each, whose width follows the errors on held-out rows like it. */
  async predictWithIntervals(
    X: Features,
    options: IntervalOptions = {},
  ): Promise<PredictionInterval<Output>> {
    const { level = 0.95, ...rest } = checkOptions(this.kind, options, intervalRules);
    const { fitted, table, backend, run } = await this.reading(X, rest);
    const { output } = fitted;
    const boundsOf = boundsAt(this.kind, level, output.errors?.());
    const values = atLeastZero((await predictMean(fitted, table, backend, run)).values, output.nonNegative);
    const { low, high } = boundsOf(table, values);
    return { estimate: shown(values, output), low: shown(low, output), high: shown(high, output) };
  }

  /** Any metric, on labelled rows; by default the tuning metric. */
  async score(
    X: Features,
    y: Targets,
    metric: TuningMetric = this.options.tuningMetric,
    options: ScoreOptions = {},
  ): Promise<number> {
    const { nonNegative } = this.fitted.output;
    const finish = (values: Matrix): Matrix => atLeastZero(values, nonNegative);
    return this.scoreAgainst(X, { task: "regression", truth: readTargets("y", y), finish }, metric, options);
  }

  /** @internal */
  protected async learn(
    X: Features,
    y: Targets,
    options: XRFMFitOptions<Targets>,
    find: FindMembers,
  ): Promise<void> {
    this.fitted = await fitEnsemble(
      learnerOf(X, y, options, this.options.preprocess),
      find,
      this.options,
      options,
    );
  }
}

/** In the form that y had, and in its range. */
function shown<Output>(values: Matrix, { isVector, nonNegative }: NumberOutput): Output {
  const raised = atLeastZero(values, nonNegative);
  return (isVector ? raised.data : raised) as Output;
}
