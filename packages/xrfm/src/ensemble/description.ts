import type { CalibratorOperation } from "@tabwise/calibration";
import type { FeatureInfo, Label } from "@tabwise/core";
import type { Model } from "@tabwise/search";
import { givenFeatures } from "../text/columns.js";
import { describeCalibration } from "./calibrating.js";
import type { DecisionRule } from "./decision.js";
import type { Ensemble } from "./ensemble.js";

/** What a fitted estimator does with a table: it averages its members, and then takes the steps of `output`. */
export interface ModelDescription {
  /** The name of its class. */
  readonly kind: string;
  /** The `targetName` that `fit` was given. */
  readonly targetName?: string;
  /** The columns that it was fitted on. The members read numbers in place of those that are free text. */
  readonly features: readonly FeatureInfo[];
  /** Whether those had names of their own. */
  readonly byName: boolean;
  /** Of every family, heaviest first. */
  readonly members: readonly { readonly family: string; readonly weight: number; readonly model: Model }[];
  /** Classes have a calibration, and may have a rule. Of numbers, the outputs `nonNegative` are raised to 0. */
  readonly output:
    | {
        readonly classes: readonly Label[];
        readonly calibration: readonly CalibratorOperation[];
        readonly rule?: DecisionRule;
      }
    | { readonly isVector: boolean; readonly nonNegative: readonly number[] };
}

export function describeEnsemble(
  kind: string,
  { targetName, features, texts, byName, members, output }: Ensemble,
): ModelDescription {
  return {
    ...{ kind, targetName, byName },
    features: givenFeatures({ features, texts }),
    members: members.map(({ family, weight, model }) => ({ family, weight, model })),
    output:
      "classes" in output
        ? {
            classes: output.classes,
            calibration: output.calibration ? describeCalibration(output.calibration) : [],
            ...(output.rule && { rule: output.rule }),
          }
        : { isVector: output.isVector, nonNegative: output.nonNegative },
  };
}
