import { type Label, TabwiseError } from "@tabwise/core";
import {
  accuracy,
  aurocOvr,
  brier,
  type ClassificationInput,
  logLoss,
  mae,
  type RegressionInput,
  r2,
  rmse,
} from "@tabwise/metrics";
import { prevalenceFromLabels } from "@tabwise/quantify";

export interface Score {
  readonly name: string;
  readonly value: number;
  /** The same score for always giving the training rows' class shares, or their mean. */
  readonly baseline: number;
  readonly shouldMaximize: boolean;
}

interface Measure<Input> {
  readonly shouldMaximize: boolean;
  compute(input: Input): number;
}

function compare<Input>(measures: Record<string, Measure<Input>>, model: Input, constant: Input): Score[] {
  return Object.entries(measures).flatMap(([name, measure]) => {
    try {
      const { shouldMaximize } = measure;
      return { name, shouldMaximize, value: measure.compute(model), baseline: measure.compute(constant) };
    } catch (error) {
      // Such as the AUC of rows that are all of one class.
      if (error instanceof TabwiseError && error.code === "UNDEFINED_METRIC") return [];
      throw error;
    }
  });
}

export function classificationScores(
  heldOut: ClassificationInput & { readonly labels: readonly Label[]; readonly classes: readonly Label[] },
  trainingLabels: readonly Label[],
): Score[] {
  const { labels, classes } = heldOut;
  const shares = prevalenceFromLabels(trainingLabels, classes);
  return compare<ClassificationInput>(
    { Accuracy: accuracy, AUC: aurocOvr, "Log loss": logLoss, "Brier score": brier },
    heldOut,
    { labels, classes, probabilities: labels.map(() => shares) },
  );
}

export function regressionScores(
  heldOut: { readonly targets: readonly number[]; readonly predictions: Float64Array },
  trainingTargets: readonly number[],
): Score[] {
  const mean = trainingTargets.reduce((sum, value) => sum + value, 0) / trainingTargets.length;
  return compare<RegressionInput>(
    { "R²": r2, "Root mean squared error": rmse, "Mean absolute error": mae },
    heldOut,
    {
      targets: heldOut.targets,
      predictions: heldOut.targets.map(() => mean),
    },
  );
}
