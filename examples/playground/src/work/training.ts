import type { Label, Matrix, RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import {
  AutoXRFMClassifier,
  type AutoXRFMOptions,
  AutoXRFMRegressor,
  type FeatureImportance,
} from "@tabwise/xrfm";
import { match } from "ts-pattern";
import type { Data } from "./data.js";
import { type Examples, type Question, splitExamples, type Task } from "./examples.js";
import { classificationScores, regressionScores, type Score } from "./scores.js";

export type Effort = Pick<AutoXRFMOptions, "backend" | "timeLimit">;

/** What the `bestScore` of the progress measures. */
export const TUNING_SCORE: Record<Task, string> = {
  classification: "Brier score",
  regression: "root mean squared error",
};

export interface Classification {
  readonly task: "classification";
  readonly model: AutoXRFMClassifier;
  readonly heldOut: {
    readonly labels: readonly Label[];
    readonly classes: readonly Label[];
    readonly probabilities: Matrix;
  };
  readonly scores: readonly Score[];
}

export interface Regression {
  readonly task: "regression";
  readonly model: AutoXRFMRegressor<Float64Array>;
  readonly heldOut: { readonly targets: readonly number[]; readonly predictions: Float64Array };
  readonly scores: readonly Score[];
}

export type Trained = (Classification | Regression) & {
  readonly target: string;
  readonly trainingRows: number;
  readonly testRows: number;
  readonly seconds: number;
  readonly importance: readonly FeatureImportance[];
};

interface Job {
  readonly training: Examples;
  readonly test: Examples;
  readonly effort: Effort;
  readonly fitting: RunOptions & { readonly targetName: string };
  readonly scoring: RunOptions;
}

async function classify({ training, test, effort, fitting, scoring }: Job): Promise<Classification> {
  const model = await new AutoXRFMClassifier(effort).fit(training.X, training.y, fitting);
  const heldOut = {
    labels: test.y,
    classes: model.classes,
    probabilities: await model.predictProba(test.X, scoring),
  };
  return { task: "classification", model, heldOut, scores: classificationScores(heldOut, training.y) };
}

async function regress({ training, test, effort, fitting, scoring }: Job): Promise<Regression> {
  const targets = training.y.map(Number);
  const model = await new AutoXRFMRegressor({ ...effort, tuningMetric: "rmse" }).fit(
    training.X,
    targets,
    fitting,
  );
  const heldOut = { targets: test.y.map(Number), predictions: await model.predict(test.X, scoring) };
  return { task: "regression", model, heldOut, scores: regressionScores(heldOut, targets) };
}

export async function train(
  data: Data,
  question: Question,
  effort: Effort,
  run: RunOptions,
): Promise<Trained> {
  const start = performance.now();
  const { target, task } = question;
  const { training, test } = await splitExamples(data, question, run);
  const job: Job = {
    training,
    test,
    effort,
    fitting: { ...progressSpan(run, 0, 0.9, "Training"), targetName: target },
    // Warnings about these rows, such as a value that training never saw, are nothing that the user can act on.
    scoring: { ...progressSpan(run, 0.9, 0.95, "Scoring"), onWarning: undefined },
  };
  const outcome = await match(task)
    .with("classification", () => classify(job))
    .with("regression", () => regress(job))
    .exhaustive();
  return {
    ...outcome,
    target,
    trainingRows: training.y.length,
    testRows: test.y.length,
    importance: await outcome.model.featureImportance(progressSpan(run, 0.95, 1, "Ranking the columns")),
    seconds: (performance.now() - start) / 1000,
  };
}
