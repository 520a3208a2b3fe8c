import { CalibratedClassifier } from "@tabwise/calibration";
import { renumber, scatterRows } from "@tabwise/calibration/toolkit";
import {
  type Executor,
  type Instances,
  type Label,
  type LabelledCollection,
  type Matrix,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Task,
} from "@tabwise/core";
import {
  classIndexes,
  progressSpan,
  type RowFacts,
  sortedClasses,
  takeRows,
  zeros,
} from "@tabwise/core/toolkit";
import { takeInstances } from "@tabwise/core/toolkit/collections";
import type { AnyClassifier, ValSplit } from "../contract.js";
import { executorFor, foldsOf, holdOutOf } from "../splits.js";
import { TASK_MODULE } from "../task-module.js";
import {
  classifierOutputs,
  type MethodInput,
  type OutputForm,
  outputWidth,
  type ReadOutputs,
} from "./outputs.js";
import { equivalentRows, weightedShares } from "./weighting.js";

/** The first half of a fit: a trained classifier, and its outputs on rows that it has not seen. There may be no such rows. */
export interface Stage extends ReadOutputs {
  /** Absent after `fitAggregation`. */
  readonly classifier?: AnyClassifier;
  readonly trainingPrevalence: Float64Array;
}

/** Everything that decides a stage, apart from the classifier and the data. */
export interface StagePlan {
  readonly input: MethodInput;
  readonly fitClassifier: boolean;
  /** Undefined for no validation; or, with a trained classifier, for validation on the data itself. */
  readonly valSplit: ValSplit | undefined;
  readonly seed: number;
  readonly executor: Executor | undefined;
}

interface Fold {
  readonly instances: Instances;
  readonly labels: readonly Label[];
  readonly rowOptions: RowOptions;
  readonly heldOut: Instances;
  readonly classes: readonly Label[];
  readonly form: OutputForm;
}

async function trained(
  template: AnyClassifier,
  { instances, labels }: Pick<Fold, "instances" | "labels">,
  options: RunOptions & RowOptions,
): Promise<AnyClassifier> {
  const classifier = template.with({});
  await classifier.fit(instances as never, labels, options);
  return classifier;
}

export const foldTask: Task<Fold, Matrix, { readonly classifier: AnyClassifier }> = {
  name: "quantify.fold",
  module: TASK_MODULE,
  async run(fold, _seed, { resources, ...run }): Promise<Matrix> {
    const classifier = await trained(resources.classifier, fold, {
      ...progressSpan(run, 0, 0.9),
      ...fold.rowOptions,
    });
    return classifierOutputs(classifier, fold.form, fold.heldOut, fold.classes, progressSpan(run, 0.9, 1));
  },
};

/** The classifier to train, and the form of its outputs. */
function equipped(
  kind: string,
  classifier: AnyClassifier,
  { input, fitClassifier }: StagePlan,
  run: RunOptions,
): { readonly template: AnyClassifier; readonly form: OutputForm } {
  if (input === "predictions") return { template: classifier, form: input };
  if (input === "scores" && classifier.decisionFunction)
    return { template: classifier, form: "decisionValues" };
  if (classifier.predictProba) return { template: classifier, form: "probabilities" };
  if (!classifier.decisionFunction || !fitClassifier) {
    const remedy = classifier.decisionFunction
      ? "Train it inside a CalibratedClassifier"
      : "Choose another classifier";
    throw new TabwiseError(
      "INVALID_OPTION",
      `${kind} needs probabilities, but the classifier has no predictProba. ${remedy}, or use ACC.`,
    );
  }
  run.onWarning?.({
    code: "CLASSIFIER_CALIBRATED",
    message: `${kind} needs probabilities, but the classifier has only decision values. Sigmoid calibration turns them into probabilities.`,
  });
  return { template: new CalibratedClassifier(classifier, { calibrator: "sigmoid" }), form: "probabilities" };
}

/** Trains a copy of the classifier as `plan` says, and collects its validation outputs. */
export async function fitStage(
  kind: string,
  given: AnyClassifier,
  data: LabelledCollection,
  facts: RowFacts,
  plan: StagePlan,
  run: RunOptions,
): Promise<Stage> {
  const { template, form } = equipped(kind, given, plan, run);
  const { valSplit, fitClassifier, seed } = plan;
  const known = fitClassifier ? [] : given.classes.filter((label) => typeof label === typeof data.classes[0]);
  const classes = sortedClasses([...data.classes, ...known]);
  const trainingPrevalence = weightedShares(
    classIndexes("labels", data.labels, classes),
    classes.length,
    facts.weights,
  );
  const width = outputWidth(form, classes.length);
  const stage = (
    classifier: AnyClassifier,
    outputs: Matrix,
    labels: readonly Label[],
    of?: RowFacts,
  ): Stage => ({
    ...equivalentRows(
      { form, classes, outputs, labels: classIndexes("valSplit", labels, classes) },
      of ?? {},
    ),
    classifier,
    trainingPrevalence,
  });
  const validated = async (
    classifier: AnyClassifier,
    { instances, labels }: LabelledCollection,
    of?: RowFacts,
  ): Promise<Stage> =>
    stage(
      classifier,
      await classifierOutputs(classifier, form, instances, classes, progressSpan(run, 0.9, 1)),
      labels,
      of,
    );
  const trainedOn = (rows: LabelledCollection, { options }: RowFacts, end: number): Promise<AnyClassifier> =>
    trained(template, rows, { ...progressSpan(run, 0, end), ...options });

  if (typeof valSplit !== "number") {
    if (valSplit?.length === 0) throw new TabwiseError("INVALID_INPUT", "valSplit has no rows.");
    if (!fitClassifier) return valSplit ? validated(template, valSplit) : validated(template, data, facts);
    const classifier = await trainedOn(data, facts, 0.9);
    return valSplit ? validated(classifier, valSplit) : stage(classifier, zeros(0, width), []);
  }
  if (valSplit < 1) {
    const { train, test } = holdOutOf(data, facts, valSplit, seed);
    const classifier = await trainedOn(data.samplingFromIndex(train), facts.take(train), 0.9).catch(
      renumber(train),
    );
    return validated(classifier, data.samplingFromIndex(test), facts.take(test)).catch(renumber(test));
  }
  const splits = foldsOf(data, facts, valSplit, seed);
  // The whole first, so that an error names the caller's rows.
  const classifier = await trainedOn(data, facts, 1 / valSplit);
  const rowOptions = splits.map(({ train }) => facts.take(train).options);
  const calls = splits.map(({ train, test }, fold) => ({
    input: (): Fold => ({
      instances: takeInstances(data.instances, train),
      labels: takeInstances(data.labels, train),
      rowOptions: rowOptions[fold],
      heldOut: takeInstances(data.instances, test),
      classes,
      form,
    }),
    seed,
    cost: train.length,
  }));
  const parts = await executorFor(rowOptions, plan.executor).map(foldTask, calls, {
    ...progressSpan(run, 1 / valSplit, 1),
    // Unfitted, which is how a classifier that cannot be saved still reaches a worker.
    resources: { classifier: template.with({}) },
  });
  const outputs = zeros(data.length, width);
  for (const [fold, { test }] of splits.entries()) scatterRows(outputs, test, parts[fold]);
  const tested = Int32Array.from(splits.flatMap(({ test }) => [...test])).sort();
  return stage(classifier, takeRows(outputs, tested), takeInstances(data.labels, tested), facts.take(tested));
}
