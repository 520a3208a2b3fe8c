import type { CalibratorLike, CalibratorName } from "@tabwise/calibration";
import {
  calibratorChoice,
  fitCopy,
  predictWith,
  resolveCalibrator,
  Scores,
} from "@tabwise/calibration/toolkit";
import type { Instances, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, rule, runRules, zeros } from "@tabwise/core/toolkit";
import { denseProducts } from "@tabwise/tensor/toolkit";
import { AggregativeQuantifier, HALVES } from "../aggregative/aggregative-quantifier.js";
import {
  type Aggregator,
  ignore,
  prepareRows,
  type Validation,
  type Warn,
} from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import { type AnyClassifier, nullRule } from "../contract.js";
import { messageOf } from "../messages.js";
import { logLikelihood, mixtureWeights } from "../numeric/mixture-weights.js";
import { columnMeans, normalised } from "../numeric/vectors.js";
import { type OrderedOptions, orderedRules } from "../ordered/roughness.js";
import { smoothed } from "../ordered/smoothing.js";
import { rowView } from "../vector-input.js";

/** The options of {@link EMQ}. */
export interface EMQOptions extends AggregativeOptions, OrderedOptions {
  /** Calibrates the probabilities first: "bcts", "ts", "nbvs", "vs", "platt", or any other calibrator. @defaultValue null */
  readonly recalib?: CalibratorName | CalibratorLike | null;
  /** False takes the prior from the mean validation probabilities, in place of the training labels. @defaultValue true */
  readonly exactTrainPrev?: boolean;
  /** "backup" goes on uncalibrated, with a warning, if the calibrator cannot be fitted. @defaultValue "raise" */
  readonly onCalibError?: "raise" | "backup";
}

const LEAST_ITERATIONS = 12;
const MOST_ITERATIONS = 1000;
const TOLERANCE = 1e-4;

/** One step of EM: the mean of the rows, after each is weighted by `shares` and normalised. `scales` is room for a number a row. */
function reweighted(ratios: Matrix, shares: Float64Array, scales: Float64Array): Float64Array {
  const sums = new Float64Array(shares.length);
  denseProducts().multiply(ratios, shares, 1, scales);
  for (let row = 0; row < scales.length; row++) scales[row] = 1 / scales[row];
  denseProducts().multiplyTransposed(ratios, scales, 1, sums);
  for (let k = 0; k < sums.length; k++) sums[k] *= shares[k] / ratios.rows;
  return sums;
}

/** Works on probabilities divided by the prior. */
class Maximisation implements Aggregator {
  readonly #prior: Float64Array;
  readonly #calibrate: (probabilities: Matrix) => Matrix;

  constructor(prior: Float64Array, calibrate: (probabilities: Matrix) => Matrix) {
    this.#prior = prior.includes(0) ? normalised(prior.map((share) => share + 1e-4)) : prior;
    this.#calibrate = calibrate;
  }

  prepare(outputs: Matrix): Matrix {
    const { data, rows, columns } = this.#calibrate(outputs);
    const ratios = zeros(rows, columns);
    for (let at = 0; at < data.length; at++) ratios.data[at] = data[at] / this.#prior[at % columns];
    return ratios;
  }

  /** The final shares, and those of the step before, which weigh the final posteriors. */
  run(ratios: Matrix, warn: Warn): { readonly shares: Float64Array; readonly before: Float64Array } {
    const scales = new Float64Array(ratios.rows);
    let before = this.#prior;
    for (let iteration = 1; ; iteration++) {
      const shares = reweighted(ratios, before, scales);
      let change = 0;
      for (let k = 0; k < shares.length; k++) change += Math.abs(shares[k] - before[k]) / shares.length;
      if (iteration >= LEAST_ITERATIONS && change < TOLERANCE) return { shares, before };
      if (iteration === MOST_ITERATIONS) {
        warn({ code: "NOT_CONVERGED", message: `EMQ was still moving after ${MOST_ITERATIONS} iterations.` });
        return { shares, before };
      }
      before = shares;
    }
  }

  estimate(ratios: Matrix, warn: Warn): Float64Array {
    return normalised(this.run(ratios, warn).shares);
  }
}

/**
 * Expectation maximisation (Saerens, Latinne and Decaestecker, 2002), also called SLD. It is among the best methods when
 * the probabilities are calibrated; Alexandari, Kundaje and Shrikumar (2020) recommend `recalib: "bcts"`.
 */
export class EMQ extends AggregativeQuantifier<EMQOptions> {
  static override readonly kind: string = "EMQ";
  protected static override readonly optionRules = {
    ...orderedRules,
    recalib: rule.either(calibratorChoice, nullRule),
    exactTrainPrev: rule.boolean,
    onCalibError: rule.oneOf(["raise", "backup"]),
  };

  constructor(classifier?: AnyClassifier, options?: EMQOptions) {
    super(classifier, options);
    // Refuses an unknown name now, rather than after the classifier is trained.
    if (this.options.recalib) resolveCalibrator(this.options.recalib);
  }

  protected override get defaultSplit(): number | undefined {
    const { recalib, exactTrainPrev, tau } = this.options;
    return recalib || exactTrainPrev === false || tau === "auto" ? 5 : undefined;
  }

  #fitCalibrator({ outputs, labels, warn }: Validation): CalibratorLike | undefined {
    const { recalib, onCalibError } = this.options;
    try {
      return recalib
        ? fitCopy(resolveCalibrator(recalib), new Scores("probabilities", outputs), labels, warn)
        : undefined;
    } catch (error) {
      if (onCalibError !== "backup") throw error;
      warn({
        code: "CALIBRATION_FAILED",
        message: `EMQ goes on without calibration, which failed: ${messageOf(error)}`,
      });
      return undefined;
    }
  }

  protected learn(validation: Validation): Aggregator {
    const calibrator = this.#fitCalibrator(validation);
    const calibrate = (probabilities: Matrix): Matrix =>
      calibrator ? predictWith(calibrator, new Scores("probabilities", probabilities)) : probabilities;
    const { exactTrainPrev = true } = this.options;
    const prior = exactTrainPrev
      ? validation.trainingPrevalence
      : normalised(columnMeans(calibrate(validation.outputs)));
    return smoothed(this.kind, this.options, validation, new Maximisation(prior, calibrate), (ratios) => ({
      value: (shares) => -logLikelihood(ratios, shares),
      minimise: (penalty, near) => mixtureWeights(ratios, penalty, near),
    }));
  }

  /** Each row's probabilities, adjusted to the shares of this batch. Without `tau`, their means are what `quantify` returns. */
  override async predictProba(batch: Instances, options: RunOptions = {}): Promise<Matrix> {
    const run = checkOptions("predictProba", options, runRules);
    const { aggregator } = this[HALVES].fitted();
    const { onWarning = ignore } = run;
    const posteriors = await prepareRows(aggregator, await this[HALVES].outputsOn(batch, run), run.signal);
    const shares =
      aggregator instanceof Maximisation
        ? aggregator.run(posteriors, onWarning).before
        : aggregator.estimate(posteriors, onWarning);
    for (let row = 0; row < posteriors.rows; row++) {
      const values = rowView(posteriors, row);
      for (let k = 0; k < values.length; k++) values[k] *= shares[k];
      normalised(values);
    }
    return posteriors;
  }
}
