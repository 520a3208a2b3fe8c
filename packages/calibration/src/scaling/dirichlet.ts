import type { Matrix } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  optionIgnored,
  type Rule,
  type Rules,
  rule,
  takeRows,
} from "@tabwise/core/toolkit";
import { Calibrator, type Warn } from "../calibrator.js";
import { foldSeedRule, foldsOf } from "../folds.js";
import { effectiveRows, type Outcomes, takeOutcomes } from "../input/outcomes.js";
import { classCounts } from "../input/read-labels.js";
import type { Scores } from "../input/scores.js";
import { type CalibratorOperation, log } from "../operations.js";
import { type Steps, stepsOf } from "../steps.js";
import { fitFullMap } from "./fit-linear-map.js";
import { describeMap, type LinearMap, mapToProbabilities, type Ridge, readLinearMap } from "./linear-map.js";

/** The options of {@link DirichletCalibration}. */
export interface DirichletOptions {
  /** The ridge on all parameters; with `regMu`, on the off-diagonal weights alone. @defaultValue 0 */
  readonly regLambda?: number;
  /** The ridge on the biases. Setting it leaves the diagonal free (ODIR). */
  readonly regMu?: number;
}

/** The options of {@link DirichletCalibrationCV}. */
export interface DirichletCVOptions {
  /** The number of folds. @defaultValue 5 */
  readonly nCv?: number;
  /** Also chooses `regMu`, and leaves the diagonal free. @defaultValue false */
  readonly useOdir?: boolean;
  /** The candidates for `regLambda`. @defaultValue [1e-1, 1e-2, 1e-3, 1e-4, 1e-5] */
  readonly regLambdaGrid?: readonly number[];
  /** The candidates for `regMu`, with `useOdir`. @defaultValue [1e-1, 1e-2, 1e-3, 1e-4, 1e-5] */
  readonly regMuGrid?: readonly number[];
  /** Shuffles the folds. @defaultValue 0 */
  readonly seed?: number;
}

const GRID = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];
/** The logarithm of the least normal float64. */
const FLOOR = -1022 * Math.LN2;

const grid: Rule = {
  expected: "a list of one or more numbers of at least 0",
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(rule.nonNegative.accepts),
};
const rules: Rules<DirichletOptions> = { regLambda: rule.nonNegative, regMu: rule.nonNegative };
const cvRules: Rules<DirichletCVOptions> = {
  nCv: rule.integer(2),
  useOdir: rule.boolean,
  regLambdaGrid: grid,
  regMuGrid: grid,
  seed: foldSeedRule,
};

function ridgeOf(lambda: number, mu?: number): Ridge {
  return { offDiagonal: lambda, diagonal: mu === undefined ? lambda : 0, bias: mu ?? lambda, anchor: 0 };
}

abstract class DirichletMap<Options extends object> extends Calibrator<Options, LinearMap> {
  protected abstract chooseRidge(features: Matrix, outcomes: Outcomes, warn: Warn): Ridge | Steps<Ridge>;

  protected *learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<LinearMap> {
    const features = scores.logProbabilities(FLOOR);
    const ridge = yield* stepsOf(this.chooseRidge(features, outcomes, warn));
    return yield* fitFullMap(features, outcomes, { pinLast: true, ridge }, warn);
  }

  protected transform(map: LinearMap, scores: Scores): Matrix {
    return mapToProbabilities(map, scores.logProbabilities(FLOOR));
  }

  protected operations(map: LinearMap): CalibratorOperation[] {
    return [log(FLOOR), ...describeMap(map)];
  }

  protected readState(field: Field, classCount: number): LinearMap {
    return readLinearMap(field, classCount, "full");
  }
}

/** softmax(W ln p + b), with the last class's parameters at 0 (Kull et al., 2019). */
export class DirichletCalibration extends DirichletMap<DirichletOptions> {
  /** Names the class in a model file. */
  static readonly kind: string = "DirichletCalibration";

  constructor(options: DirichletOptions = {}) {
    super(DirichletCalibration.kind, {
      regLambda: 0,
      ...checkOptions(DirichletCalibration.kind, options, rules),
    });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): DirichletCalibration {
    return Calibrator.open(
      DirichletCalibration.kind,
      bytes,
      (options: object) => new DirichletCalibration(options),
    );
  }

  protected chooseRidge(): Ridge {
    return ridgeOf(this.options.regLambda ?? 0, this.options.regMu);
  }
}

function meanLogLoss({ data, rows, columns }: Matrix, outcomes: Outcomes): number {
  const { labels, weights } = outcomes;
  let sum = 0;
  for (let row = 0; row < rows; row++)
    sum -= (weights?.[row] ?? 1) * Math.log(Math.max(Number.EPSILON, data[row * columns + labels[row]]));
  return sum / effectiveRows(outcomes);
}

/** {@link DirichletCalibration} with the penalty that has the lowest cross-validated log loss. */
export class DirichletCalibrationCV extends DirichletMap<Required<DirichletCVOptions>> {
  /** Names the class in a model file. */
  static readonly kind: string = "DirichletCalibrationCV";

  constructor(options: DirichletCVOptions = {}) {
    const defaults = { nCv: 5, useOdir: false, regLambdaGrid: GRID, regMuGrid: GRID, seed: 0 };
    const given = checkOptions(DirichletCalibrationCV.kind, options, cvRules);
    super(DirichletCalibrationCV.kind, { ...defaults, ...given });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): DirichletCalibrationCV {
    const build = (options: object): DirichletCalibrationCV => new DirichletCalibrationCV(options);
    return Calibrator.open(DirichletCalibrationCV.kind, bytes, build);
  }

  protected *chooseRidge(features: Matrix, outcomes: Outcomes, warn: Warn): Steps<Ridge> {
    const { labels } = outcomes;
    const { nCv, useOdir, regLambdaGrid, regMuGrid, seed } = this.options;
    if (!useOdir && String(regMuGrid) !== String(GRID)) warn(optionIgnored("regMuGrid", "useOdir"));
    if (classCounts(labels, features.columns).every((count) => count < nCv)) {
      warn({
        code: "TOO_FEW_ROWS",
        count: labels.length,
        message: `No class has ${nCv} rows, one for each fold, so the Dirichlet calibrator took its strongest penalty.`,
      });
      return ridgeOf(Math.max(...regLambdaGrid), useOdir ? Math.max(...regMuGrid) : undefined);
    }
    const ridges = regLambdaGrid.flatMap((lambda) =>
      useOdir ? regMuGrid.map((mu) => ridgeOf(lambda, mu)) : ridgeOf(lambda),
    );
    const losses = ridges.map(() => 0);
    for (const split of foldsOf(outcomes, nCv, seed)) {
      const [train, test] = [split.train, split.test].map((rows) => ({
        features: takeRows(features, rows),
        outcomes: takeOutcomes(outcomes, rows),
      }));
      for (const [candidate, ridge] of ridges.entries()) {
        const map = yield* fitFullMap(train.features, train.outcomes, { pinLast: true, ridge }, warn);
        losses[candidate] += meanLogLoss(mapToProbabilities(map, test.features), test.outcomes);
      }
    }
    return ridges[losses.indexOf(Math.min(...losses))];
  }
}
