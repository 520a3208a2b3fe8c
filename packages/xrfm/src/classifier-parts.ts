import type { CalibratorLike, CalibratorName } from "@tabwise/calibration";
import type { Label } from "@tabwise/core";
import type { Field } from "@tabwise/core/internal";
import type { LoadOptions } from "@tabwise/rfm";
import { calibrated, fitCalibrator, readCalibrator } from "./calibrating.js";
import type { FitRequest, Model } from "./model.js";

/** What a classifier learns beside its models. */
export interface ClassifierParts {
  readonly classes: readonly Label[];
  readonly calibrator?: CalibratorLike;
}

/** The last step of a classifier's fit. `parts` has its answer once that has run. */
export function finishClassifier(
  classes: readonly Label[],
  calibration: CalibratorName | CalibratorLike | true | undefined,
): { finish: FitRequest["finish"]; parts(): ClassifierParts } {
  let calibrator: CalibratorLike | undefined;
  return {
    finish: (held, warn) => {
      calibrator = calibration && fitCalibrator(calibration, held, warn);
      return held && calibrated(held.values, calibrator);
    },
    parts: () => ({ classes, calibrator }),
  };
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
