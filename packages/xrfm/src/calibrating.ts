import type { CalibratorLike, CalibratorName } from "@tabwise/calibration";
import {
  calibratorChoice,
  fitCopy,
  knownKinds,
  predictWith,
  readScores,
  resolveCalibrator,
} from "@tabwise/calibration/toolkit";
import type { Loadable, Matrix, RunOptions, Warning } from "@tabwise/core";
import { checkOptions, type Field, type Rule, readPart, rule, runRules } from "@tabwise/core/toolkit";
import type { LoadOptions } from "@tabwise/rfm";
import type { Held } from "./validation.js";

/** A calibrator or its name. True picks the usual one for the number of classes. */
export type Calibration = CalibratorName | CalibratorLike | boolean;

export const calibrationRule: Rule = rule.either(calibratorChoice, rule.boolean);

/** Refuses an unknown name now, rather than after the fit. */
export function checkCalibration(calibration: Calibration = false): void {
  if (typeof calibration !== "boolean") resolveCalibrator(calibration);
}

/**
 * One temperature for many classes would blur them all, to pay for the few true classes whose scores were clamped.
 * But a fit for each class would rule out any that the held-out rows lack, and a single class can teach nothing.
 */
function usualCalibrator({ truth, values }: Held): CalibratorName | undefined {
  const present = new Set(truth.data).size;
  if (present < 2) return undefined;
  if (present < values.columns) return "ts-mix";
  return present === 2 ? "logistic-mix" : "logistic-ovr-mix";
}

/** `true` chooses the usual one. Undefined, with a warning, if the held-out rows cannot calibrate. */
export function fitCalibrator(
  wanted: CalibratorName | CalibratorLike | true,
  held: Held | undefined,
  warn?: (warning: Warning) => void,
): CalibratorLike | undefined {
  const choice = wanted === true ? held && usualCalibrator(held) : wanted;
  if (held && choice) {
    const scores = readScores({ probabilities: held.values });
    return fitCopy(resolveCalibrator(choice), scores, new Int32Array(held.truth.data), warn);
  }
  warn?.({
    code: "NOT_CALIBRATED",
    message: `${held ? "The validation rows are all of one class" : "There are no validation rows to calibrate on"}, so the probabilities are not calibrated.`,
  });
  return undefined;
}

export function calibrated(probabilities: Matrix, calibrator?: CalibratorLike): Matrix {
  return calibrator && probabilities.rows > 0
    ? predictWith(calibrator, readScores({ probabilities }))
    : probabilities;
}

export function readCalibrator(
  owner: string,
  state: Field,
  options: LoadOptions,
): CalibratorLike | undefined {
  const field = state.get("calibrator").optional();
  const kinds = (options.kinds ?? []).filter((kind): kind is Loadable => "load" in kind);
  return field && (readPart(field, knownKinds(`${owner}.load`, { kinds })) as CalibratorLike);
}

/** The options of `predictProba`. */
export interface ProbabilityOptions extends RunOptions {
  /** False gives the probabilities before any calibrator. @defaultValue true */
  readonly calibrated?: boolean;
}

export function readProbabilityOptions(
  owner: string,
  options: ProbabilityOptions,
  calibrator: CalibratorLike | undefined,
): { run: RunOptions; calibrator?: CalibratorLike } {
  const { calibrated: wanted = true, ...run } = checkOptions(owner, options, {
    ...runRules,
    calibrated: rule.boolean,
  });
  return { run, calibrator: wanted ? calibrator : undefined };
}
