import type { CalibratorLike, CalibratorName, CalibratorOperation } from "@tabwise/calibration";
import {
  calibratorChoice,
  fitCopyAsync,
  knownKinds,
  operationsOf,
  predictWith,
  readScores,
  resolveCalibrator,
} from "@tabwise/calibration/toolkit";
import { type Loadable, Matrix, type RunOptions } from "@tabwise/core";
import {
  type Field,
  type RowFacts,
  type Rule,
  readPart,
  rule,
  type Serialisable,
  writePart,
} from "@tabwise/core/toolkit";
import type { Outcomes } from "@tabwise/search";
import { readShrinkage, type Shrinkage, shrinkageOf } from "./shrinkage.js";

/** A calibrator or its name. True picks the usual one for the number of classes. */
export type CalibrationChoice = CalibratorName | CalibratorLike | boolean;

/** What is done to a model's probabilities. */
export interface Calibration {
  readonly calibrator: CalibratorLike;
  /** Absent if the calibrator is trusted in full. */
  readonly shrinkage?: Shrinkage;
}

export const calibrationRule: Rule = rule.either(calibratorChoice, rule.boolean);

/** Refuses an unknown name now, rather than after the fit. */
export function checkCalibration(choice: CalibrationChoice = false): void {
  if (typeof choice !== "boolean") resolveCalibrator(choice);
}

/**
 * One temperature for many classes would blur them all, to pay for the few true classes whose scores were clamped.
 * But a fit for each class would rule out any that the held-out rows lack, and a single class can teach nothing.
 */
function usualCalibrator({ truth, values }: Outcomes, isQuick: boolean): CalibratorName | undefined {
  const present = new Set(truth.data).size;
  if (present < 2) return undefined;
  if (values.columns === 2) return "logistic-mix";
  return present < values.columns || isQuick ? "ts-mix" : "logistic-ovr-mix";
}

/** How a calibration is fitted. */
export interface Calibrating extends RunOptions {
  /** Of the rows, for a calibrator that splits them. */
  readonly facts?: RowFacts;
  /** For a trial of a search, where a fit for each class would be too slow. */
  readonly isQuick?: boolean;
}

/** The usual calibrator is trusted less as the rows get few. Undefined, with a warning, if they cannot calibrate at all. */
export async function fitCalibration(
  wanted: Exclude<CalibrationChoice, false>,
  held: Outcomes | undefined,
  { facts, isQuick = false, ...run }: Calibrating,
): Promise<Calibration | undefined> {
  const choice = wanted === true ? held && usualCalibrator(held, isQuick) : wanted;
  if (held && choice) {
    const outcomes = { labels: new Int32Array(held.truth.data), weights: held.weights, facts };
    const scores = readScores({ probabilities: held.values });
    const calibrator = await fitCopyAsync(resolveCalibrator(choice), scores, outcomes, run);
    return { calibrator, shrinkage: wanted === true ? shrinkageOf(held, facts?.groups) : undefined };
  }
  run.onWarning?.({
    code: "NOT_CALIBRATED",
    message: `${held ? "The validation rows are all of one class" : "There are no validation rows to calibrate on"}, so the probabilities are not calibrated.`,
  });
  return undefined;
}

export function calibrated(probabilities: Matrix, calibration?: Calibration): Matrix {
  if (!calibration || probabilities.rows === 0) return probabilities;
  const { calibrator, shrinkage } = calibration;
  const result = predictWith(calibrator, readScores({ probabilities }));
  if (!shrinkage) return result;
  const { data, rows, columns } = probabilities;
  const { calibrated: share, raw, constant } = shrinkage;
  const mixed = new Float64Array(data.length);
  for (let i = 0; i < mixed.length; i++)
    mixed[i] = share * result.data[i] + (raw * data[i] + constant[i % columns]);
  return new Matrix(mixed, rows, columns);
}

/** What `calibrated` does. */
export function describeCalibration({ calibrator, shrinkage }: Calibration): readonly CalibratorOperation[] {
  const own = operationsOf(calibrator);
  if (!shrinkage) return own;
  const branches: CalibratorOperation[][] = [
    [...own, { kind: "scale", factor: shrinkage.calibrated, offset: 0 }],
    [{ kind: "scale", factor: shrinkage.raw, offset: shrinkage.constant }],
  ];
  return [{ kind: "add", branches }];
}

export function calibrationState(calibration?: Calibration): Record<string, Serialisable> {
  return { calibrator: calibration && writePart(calibration.calibrator), shrinkage: calibration?.shrinkage };
}

/** The fitted calibrator of a file, if it has one. */
export function readCalibrator(
  owner: string,
  state: Field,
  given: readonly object[],
): CalibratorLike | undefined {
  const field = state.get("calibrator").optional();
  const kinds = given.filter((kind): kind is Loadable => "load" in kind);
  return field && (readPart(field, knownKinds(`${owner}.load`, { kinds })) as CalibratorLike);
}

export function readCalibration(state: Field, calibrator: CalibratorLike, classCount: number): Calibration {
  const shrinkage = state.get("shrinkage").optional();
  return { calibrator, shrinkage: shrinkage && readShrinkage(shrinkage, classCount) };
}
