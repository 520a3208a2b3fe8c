import { LogisticRegression } from "@tabwise/classifiers";
import type { Executor, Instances, Label, LabelledCollection, Matrix, RunOptions } from "@tabwise/core";
import { progressSpan, type RowFacts, takeRows } from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { classifierOutputs } from "../aggregative/outputs.js";
import { fitStage, type Stage } from "../aggregative/stage.js";
import type { AnyClassifier } from "../contract.js";
import { Histograms } from "../methods/histograms.js";
import { Bins } from "../numeric/histogram.js";

// The policy "ds" compares samples by their profiles: histograms of one separate classifier's probabilities.

export const PROFILE_BINS = 8;
const STRENGTHS = [1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100, 1e3, 1e4];

/** The profile of any of the rows that have these probabilities. */
export function profiler(probabilities: Matrix): (rows?: Int32Array) => Float64Array {
  const histograms = new Histograms([{ column: 1, bins: new Bins(PROFILE_BINS) }]);
  const places = histograms.locate(probabilities);
  return (rows) => histograms.count(rows ? takeRows(places, rows) : places);
}

export async function batchProfiler(
  classifier: AnyClassifier,
  batch: Instances,
  classes: readonly Label[],
  { signal }: RunOptions,
): Promise<(rows?: Int32Array) => Float64Array> {
  return profiler(await classifierOutputs(classifier, "probabilities", batch, classes, { signal }));
}

/** The class-balanced logistic regression that is most accurate over five folds, with its probability for each row. */
export async function fitProfileStage(
  data: LabelledCollection,
  facts: RowFacts,
  executor: Executor | undefined,
  run: RunOptions,
): Promise<Pick<Stage, "classifier" | "outputs">> {
  const plan = { input: "probabilities", fitClassifier: true, valSplit: 5, seed: 0, executor } as const;
  const stages: Stage[] = [];
  for (const [i, C] of STRENGTHS.entries()) {
    // The extreme strengths need not converge to lose, so their warnings are not passed on.
    const { signal, onProgress } = progressSpan(run, i / STRENGTHS.length, (i + 1) / STRENGTHS.length);
    const classifier = new LogisticRegression({ C, classWeight: "balanced" });
    stages.push(await fitStage("Ensemble", classifier, data, facts, plan, { signal, onProgress }));
  }
  const hits = stages.map(
    ({ outputs, labels }) => rowArgmax(outputs).filter((label, row) => label === labels[row]).length,
  );
  const { classifier, outputs, classes } = stages[hits.indexOf(Math.max(...hits))];
  if (outputs.rows === data.length || !classifier) return { classifier, outputs };
  // Under groups or time, only some rows keep their out-of-fold probabilities.
  const { signal } = run;
  return {
    classifier,
    outputs: await classifierOutputs(classifier, "probabilities", data.instances, classes, { signal }),
  };
}
