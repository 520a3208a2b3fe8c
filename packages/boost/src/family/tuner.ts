import { type RunOptions, TabwiseError } from "@tabwise/core";
import { allRows, progressSpan, stackRows, type TrainingRows } from "@tabwise/core/toolkit";
import type { Candidate, Fit, Fold, Rung, SearchProblem, Trial, TrialOptions, Tuner } from "@tabwise/search";
import { cpuOf } from "../cpu.js";
import { meanForest } from "../forest/builder.js";
import { TreeModel } from "../forest/tree-model.js";
import { BLIND_OPTIONS, MOST_BINS, type TreeOptions, treeSettings } from "../options.js";
import { fitBag } from "../training/bag.js";
import { type Dataset, datasetOf, ignoredColumns, schemaOf } from "../training/dataset.js";
import { TreeMember } from "./member.js";
import { isPromising, startingPoints } from "./portfolio.js";

type TreeCandidate = Candidate<TreeOptions, TreeMember>;
type TreeTrial = Trial<TreeOptions, TreeMember>;

/** Beyond this, the held-out rows are too small a share to be worth a fit on all rows. */
const MOST_REFITTED_ROWS = 100_000;
/** A hurried fit on all rows is kept only if it went this share of the way. */
const LEAST_PATH_SHARE = 0.6;

/** Boosted trees' part in one search. */
export class TreeTuner implements Tuner<TreeOptions, TreeMember> {
  readonly startingPoints: readonly TreeOptions[];
  readonly rungs: Tuner["rungs"];
  readonly finish: Tuner["finish"];
  readonly stopsInTime: boolean = true;
  readonly #problem: SearchProblem;
  /** The binned rows, which all the trials share. A fold may have rows of its own. */
  readonly #datasets = new Map<TrainingRows, Dataset>();

  constructor(problem: SearchProblem) {
    const { count, table } = problem.rows;
    this.#problem = problem;
    this.startingPoints = startingPoints(count, table.columns.length);
    this.rungs = [{ rows: count, trials: this.startingPoints.length }];
    this.finish = count <= MOST_REFITTED_ROWS ? "refit" : "keep";
  }

  cost(rows: number): number {
    return rows;
  }

  async open(
    tryOut: (candidates: readonly TreeCandidate[]) => Promise<(TreeTrial | undefined)[]>,
  ): Promise<TreeTrial[]> {
    const trials: TreeTrial[] = [];
    for (const options of this.startingPoints) {
      const [best] = trials.toSorted((a, b) => a.loss - b.loss);
      const course = best?.models[0].course;
      if (course && !isPromising(options, best.options, course.rounds * course.learningRate)) continue;
      const [trial] = await tryOut([{ options }]);
      // What made one kind fail would fail the others too.
      if (!trial) break;
      trials.push(trial);
    }
    return trials;
  }

  merge(models: readonly TreeMember[]): TreeMember {
    const [{ trees, warnings }] = models;
    return new TreeMember(
      new TreeModel(trees.schema, meanForest(models.map((model) => model.trees.forest))),
      warnings,
    );
  }

  async fit(
    candidates: readonly TreeCandidate[],
    rung: Rung,
    { seconds = Number.POSITIVE_INFINITY, ...run }: TrialOptions,
  ): Promise<(Fit<TreeMember> | Error)[]> {
    const end = performance.now() + 1000 * seconds;
    const { folds } = rung;
    const fits: (Fit<TreeMember> | Error)[] = [];
    for (const [index, { options, from }] of candidates.entries()) {
      const now = performance.now();
      const deadline = now + (end - now) / (candidates.length - index);
      const span = progressSpan(run, index / candidates.length, (index + 1) / candidates.length);
      if (folds[0].held.truth.rows > 0) fits.push(await this.#fitBag(options, folds, deadline, span));
      else if (from) fits.push(await this.#refit(from, folds[0], deadline, span));
      else fits.push(await this.#fitBag({ ...options, ...BLIND_OPTIONS }, folds, deadline, span));
    }
    return fits;
  }

  async #datasetOf(rows: TrainingRows, signal?: AbortSignal): Promise<Dataset> {
    const { folds, seed } = this.#problem;
    const given = folds[0]?.test ? undefined : folds[0]?.held;
    const validation = given && { X: given.table, truth: given.truth, weights: given.weights };
    const goal = { classCount: rows.classes?.length };
    const data =
      this.#datasets.get(rows) ??
      (await datasetOf(rows, validation, goal, { bins: MOST_BINS, seed }, { signal }));
    this.#datasets.set(rows, data);
    return data;
  }

  async #fitBag(
    options: TreeOptions,
    folds: readonly Fold[],
    deadline: number,
    run: RunOptions,
  ): Promise<Fit<TreeMember>> {
    const { rows, seed, backend, executor } = this.#problem;
    const data = await this.#datasetOf(rows, run.signal);
    const own: Dataset[] = [];
    for (const fold of folds) if (fold.rows) own.push(await this.#datasetOf(fold.rows, run.signal));
    const splits = folds.map(({ train, test, held }) => ({
      train,
      test: test ?? allRows(held.truth.rows).map((row) => rows.count + row),
    }));
    const request = {
      data,
      ownData: own.length > 0 ? own : undefined,
      splits,
      settings: treeSettings(options, rows.count),
      seed: seed + splits[0].train.length,
      deadline,
    };
    const { forests, values, wasHurried, ...course } = await fitBag(
      request,
      { backend: await cpuOf({ backend }), executor },
      run,
    );
    const [schema, warnings] = [schemaOf(data), ignoredColumns(rows, data)];
    const models = forests.map((forest) => new TreeMember(new TreeModel(schema, forest), warnings, course));
    return { models, values: values.reduce(stackRows), wasHurried };
  }

  /** Takes the trial's course on all the rows, and a little more of it since they are more. */
  async #refit(
    trial: TreeTrial,
    fold: Fold,
    deadline: number,
    run: RunOptions,
  ): Promise<Fit<TreeMember> | Error> {
    const { rounds = 1, learningRate = 1 } = trial.models[0].course ?? {};
    const trees = Math.max(1, Math.round(rounds * Math.sqrt(fold.train.length / trial.rows)));
    const fit = await this.#fitBag({ ...trial.options, trees, learningRate }, [fold], deadline, run);
    const { course } = fit.models[0];
    if (
      fit.wasHurried &&
      course &&
      course.rounds * course.learningRate < LEAST_PATH_SHARE * rounds * learningRate
    )
      return new TabwiseError("TIMED_OUT", "Too little time was left to fit the trees on all the rows.");
    // The folds' models steady it, unless they lack the newest rows.
    if (this.#problem.rows.isForward) return fit;
    return { ...fit, models: [this.merge([...fit.models, this.merge(trial.models)])] };
  }
}
