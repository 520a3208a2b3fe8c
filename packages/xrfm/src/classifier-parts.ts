import type { CalibratorLike } from "@tabwise/calibration";
import type { Label } from "@tabwise/core";
import type { Field, Serialisable } from "@tabwise/core/toolkit";
import { writePart } from "@tabwise/core/toolkit";
import type { LoadOptions } from "@tabwise/rfm";
import { type Calibration, calibrated, fitCalibrator, readCalibrator } from "./calibrating.js";
import type { FitRequest, Model } from "./model.js";

/** What a classifier learns beside its models. */
export interface ClassifierParts {
  readonly classes: readonly Label[];
  readonly calibrator?: CalibratorLike;
}

/** The last step of a classifier's fit. `parts` has its answer once that has run. */
export function finishClassifier(
  classes: readonly Label[],
  calibration: Calibration | undefined,
): { finish: FitRequest["finish"]; parts(): ClassifierParts } {
  let calibrator: CalibratorLike | undefined;
  return {
    finish: (held, warn) => {
      calibrator = calibration ? fitCalibrator(calibration, held, warn) : undefined;
      return held && calibrated(held.values, calibrator);
    },
    parts: () => ({ classes, calibrator }),
  };
}

export function classifierState({ classes, calibrator }: ClassifierParts): Record<string, Serialisable> {
  return { classes, calibrator: calibrator && writePart(calibrator) };
}

/** A calibrator that was given as an object is saved only as its fitted copy. */
export function withoutOwnCalibrator(options: { readonly calibration?: Calibration }): object {
  const { calibration, ...others } = options;
  return typeof calibration === "object" ? others : options;
}

export function readClassifierParts(
  owner: string,
  state: Field,
  { forest: { coding } }: Model,
  options: LoadOptions,
): ClassifierParts {
  const classes = state.get("classes").classes();
  if (coding.kind === "regression" || coding.prior.length !== classes.length)
    throw state.invalid("a classifier");
  return { classes, calibrator: readCalibrator(owner, state, options) };
}
