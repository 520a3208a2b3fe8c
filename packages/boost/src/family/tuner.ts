import type { Split } from "@tabwise/core";
import { allRows, progressSpan, stackRows, type TrainingRows } from "@tabwise/core/toolkit";
import type { Candidate, Fit, Rung, SearchProblem, TrialOptions, Tuner } from "@tabwise/search";
import { cpuOf } from "../cpu.js";
import { meanForest } from "../forest/builder.js";
import { TreeModel } from "../forest/tree-model.js";
import { BLIND_OPTIONS, type TreeOptions, type TreeSettings, treeSettings } from "../options.js";
import { type Compute, fitBag } from "../training/bag.js";
import { type Dataset, datasetOf, ignoredColumns, schemaOf } from "../training/dataset.js";
import { TreeMember } from "./member.js";

/** Boosted trees' part in one search. All its trials share the binned rows. */
export class TreeTuner implements Tuner<TreeOptions, TreeMember> {
  readonly startingPoints: readonly TreeOptions[] = [{ growth: "mixed", depth: 6 }];
  readonly stopsInTime: boolean = true;
  readonly #problem: SearchProblem;
  readonly #data: Dataset;
  readonly #compute: Compute;
  /** Of the folds that have rows of their own. */
  readonly #ownData = new Map<TrainingRows | undefined, Dataset>();

  private constructor(problem: SearchProblem, data: Dataset, compute: Compute) {
    this.#problem = problem;
    this.#data = data;
    this.#compute = compute;
  }

  static async plan(problem: SearchProblem): Promise<TreeTuner> {
    const { rows, folds, backend, executor, seed } = problem;
    const given = folds[0]?.test ? undefined : folds[0]?.held;
    const validation = given && { X: given.table, truth: given.truth, weights: given.weights };
    const { bins } = treeSettings({}, rows.count);
    const dataOf = (own: TrainingRows): Promise<Dataset> =>
      datasetOf(own, validation, { classCount: rows.classes?.length }, { bins, seed }, {});
    const tuner = new TreeTuner(problem, await dataOf(rows), { backend: await cpuOf({ backend }), executor });
    for (const fold of folds) if (fold.rows) tuner.#ownData.set(fold.rows, await dataOf(fold.rows));
    return tuner;
  }

  merge(models: readonly TreeMember[]): TreeMember {
    const [{ trees, warnings }] = models;
    return new TreeMember(
      new TreeModel(trees.schema, meanForest(models.map((model) => model.trees.forest))),
      warnings,
    );
  }

  async fit(
    candidates: readonly Candidate<TreeOptions, TreeMember>[],
    rung: Rung,
    { seconds = Number.POSITIVE_INFINITY, ...run }: TrialOptions,
  ): Promise<Fit<TreeMember>[]> {
    const { rows, seed } = this.#problem;
    const data = this.#data;
    const end = performance.now() + 1000 * seconds;
    const splits = rung.folds.map(
      ({ train, test, held }): Split => ({
        train,
        test: test ?? allRows(held.truth.rows).map((row) => rows.count + row),
      }),
    );
    const [schema, warnings] = [schemaOf(data), ignoredColumns(rows, data)];
    const ownData = rung.folds[0].rows && rung.folds.map((fold) => this.#ownData.get(fold.rows) ?? data);
    const fits: Fit<TreeMember>[] = [];
    for (const [index, candidate] of candidates.entries()) {
      const now = performance.now();
      const deadline = now + (end - now) / (candidates.length - index);
      const request = {
        data,
        ownData,
        splits,
        settings: this.#settingsOf(candidate, splits),
        seed,
        deadline,
      };
      const span = progressSpan(run, index / candidates.length, (index + 1) / candidates.length);
      const { forests, values, ...course } = await fitBag(request, this.#compute, span);
      const models = forests.map((forest) => new TreeMember(new TreeModel(schema, forest), warnings, course));
      fits.push({ models, values: values.reduce(stackRows) });
    }
    return fits;
  }

  /** With no rows held out, the rounds are those of the trial that it comes from. */
  #settingsOf({ options, from }: Candidate<TreeOptions, TreeMember>, splits: readonly Split[]): TreeSettings {
    const course = from?.models[0].course;
    const blind = course ? { trees: course.rounds, learningRate: course.learningRate } : BLIND_OPTIONS;
    return treeSettings({ ...options, ...(splits[0].test.length === 0 && blind) }, this.#problem.rows.count);
  }
}
