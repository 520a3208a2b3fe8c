import {
  type Estimator,
  type Features,
  type Matrix,
  Rng,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  allRows,
  assertWidth,
  checkOptions,
  checkRowCounts,
  checkValue,
  collectWarnings,
  hasColumnNames,
  isTwoDimensional,
  notFitted,
  progressSpan,
  RowFacts,
  readModel,
  readTargets,
  rule,
  runRules,
  type Targets,
  takeRows,
  takeValues,
  toTable,
  validationSplit,
  writeModel,
} from "@tabwise/core/toolkit";
import { TableEncoder } from "@tabwise/core/toolkit/columns";
import { type Layout, layoutOf, readLayout, takeColumns } from "@tabwise/kernels/internal";
import type { Backend } from "@tabwise/tensor";
import { backendOf, computeRules } from "@tabwise/tensor/toolkit/backends";
import {
  type Coding,
  classCoding,
  classScores,
  decode,
  outputCount,
  readCoding,
  regressionCoding,
  taskOf,
} from "./coding.js";
import { checkLeafCapacity, fitLeaf, type LeafProblem } from "./fit-leaf.js";
import { type FitOptions, fitRules, type OutputFor, type ScoreOptions, scoreRules } from "./fit-options.js";
import { Leaf, type LeafSummary } from "./leaf.js";
import { type LeafSettings, leafDefaults, type RFMOptions, resolveOptions, rfmRules } from "./options.js";
import { classesOf, readTruth } from "./rfm-targets.js";
import { type Sample, takeSample, weighted } from "./sample.js";
import { kindsRule, type LoadOptions, restoredOptions, savedOptions } from "./saved-options.js";
import { computeMetric, metricFor, resolveMetric, type TuningMetric } from "./tuning-metric.js";
import { unusedLeafOptions, warnOfUnused } from "./unused-options.js";

const FORMAT = { kind: "RFM", version: 2 } as const;

interface Fitted {
  readonly encoder: TableEncoder;
  readonly layout: Layout;
  readonly coding: Coding;
  /** The columns of y, or 0 if it was a vector. */
  readonly targetColumns: number;
  readonly warnings: readonly Warning[];
  readonly leaf: Leaf;
}

/**
 * A recursive feature machine: kernel ridge regression that learns which directions of the input matter.
 * It is one leaf of an xRFM, with no preprocessing. A round takes O(n²) time.
 * @example
 * const rfm = await new RFM({ kernel: "lpq", normP: 1.5, iters: 2 }).fit(X, y, { validation });
 * await rfm.predict(X);
 */
export class RFM<Output extends Float64Array | Matrix = Float64Array | Matrix>
  implements Estimator<RFMOptions>, LeafSummary
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = FORMAT.kind;
  readonly kind: string = FORMAT.kind;
  /** The options given, with the defaults filled in. */
  readonly options: RFMOptions & LeafSettings;
  #fitted: Fitted | undefined;

  constructor(options: RFMOptions = {}) {
    this.options = resolveOptions("RFM", options, rfmRules, { ...leafDefaults, seed: 0 });
  }

  /** Opens what `save` wrote. */
  static load<Output extends Float64Array | Matrix = Float64Array | Matrix>(
    bytes: Uint8Array,
    options: LoadOptions = {},
  ): RFM<Output> {
    const { kinds, ...compute } = checkOptions("RFM.load", options, { ...computeRules, kinds: kindsRule });
    const { state, construct } = readModel(FORMAT, bytes);
    const rfm = construct(
      (saved: object) => new RFM<Output>({ ...restoredOptions(saved, kinds), ...compute }),
    );
    const encoder = TableEncoder.read(state.get("encoder"));
    const layout = readLayout(state.get("layout"), encoder.width);
    const coding = readCoding(state.get("coding"));
    rfm.#fitted = {
      ...{ encoder, layout, coding, warnings: state.get("warnings").warnings() },
      targetColumns: state.get("targetColumns").integer(),
      leaf: Leaf.read(state.get("leaf"), rfm.options, layout, outputCount(coding)),
    };
    return rfm;
  }

  get #state(): Fitted {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  get rows(): number {
    return this.#state.leaf.summary.rows;
  }
  get M(): Matrix {
    return this.#state.leaf.summary.M;
  }
  get Ms(): readonly Matrix[] {
    return this.#state.leaf.summary.Ms;
  }
  get bandwidth(): number {
    return this.#state.leaf.summary.bandwidth;
  }
  get bestIteration(): number {
    return this.#state.leaf.summary.bestIteration;
  }
  get scores(): readonly number[] {
    return this.#state.leaf.summary.scores;
  }
  /** What `fit` warned about. They are saved with the model. */
  get warnings(): readonly Warning[] {
    return [...(this.#fitted?.warnings ?? [])];
  }

  /** An unfitted copy, with these options changed. */
  with(options: RFMOptions): RFM {
    checkValue("RFM", "the options", options, rule.object);
    return new RFM({ ...this.options, ...options });
  }

  /** Without `validation`, 20% of the rows are held out, unless no option needs a score. */
  async fit<Y extends Targets>(
    X: Features,
    y: Y,
    options: FitOptions<Targets> = {},
  ): Promise<RFM<OutputFor<Y>>> {
    const { validation: given, onIteration, ...others } = checkOptions("RFM.fit", options, fitRules);
    const warnings: Warning[] = [];
    const run = collectWarnings(others, warnings);
    const settings = this.options;
    warnOfUnused(unusedLeafOptions(settings), run);
    const isClassification = resolveMetric(settings).task === "classification";
    const whole = { table: toTable("X", X), truth: readTruth("y", y, isClassification) };
    checkRowCounts("", whole.table.rowCount, whole.truth.rows);
    const labels = isClassification ? new Int32Array(whole.truth.data) : undefined;
    const facts = RowFacts.read(whole.truth.rows, others, labels);
    const { positions, weights } = facts;
    const table = others.weights ? whole.table.take(positions) : whole.table;
    const truth = takeRows(whole.truth, positions);
    const byName = hasColumnNames(X);
    const encoder = await TableEncoder.fit("X", table, { ...run, preprocess: false, byName, positions });
    const all = { X: await encoder.transform("X", table, run.signal), truth, weights };
    const own =
      given && (await readSample("validation.", encoder, given, isClassification, truth.columns, run));

    const rng = new Rng(settings.seed);
    const needsScores =
      (settings.iters > 0 && (settings.returnBestParams || settings.earlyStop)) ||
      settings.solver === "log_reg";
    const { train, test } =
      own || !needsScores
        ? { train: allRows(truth.rows), test: allRows(0) }
        : validationSplit(facts, rng.nextSeed(), run);
    const [training, validation] = [takeSample(all, train), own ?? takeSample(all, test)];
    const encoded = isTwoDimensional(y) ? readTargets("y", y) : undefined;
    const largest = ({ data }: Matrix): number => data.reduce((most, label) => Math.max(most, label), 1);
    const classCount = Math.max(encoded?.columns ?? 0, largest(truth) + 1, largest(validation.truth) + 1);
    const coding = isClassification
      ? classCoding(training, classCount, settings)
      : regressionCoding(all, false);
    // Soft labels are fitted as they are, where they have the coding's own form.
    const isEncoded = coding.kind !== "prevalence" && encoded?.columns === outputCount(coding);
    const layout = layoutOf(
      encoder.width,
      settings.fastCategorical === false ? undefined : settings.categoricalInfo,
    );
    const problemOf = (rows: Int32Array): Omit<LeafProblem, "training" | "validation"> => ({
      ...{ layout, coding, settings },
      targets: isEncoded ? takeRows(encoded, takeValues(positions, rows)) : undefined,
    });
    const problem = { ...problemOf(train), training, validation };

    const backend = await backendOf(settings);
    const refits = facts.isForward && test.length > 0;
    checkLeafCapacity(refits ? facts.count : train.length, problem, backend);
    const searching = { ...progressSpan(run, 0, refits ? 0.5 : 1), resources: { backend, onIteration } };
    let state = await fitLeaf(problem, rng.nextSeed(), searching);
    if (refits) {
      // The held-out rows are the newest, which the final model must learn from.
      const final = {
        ...problemOf(allRows(facts.count)),
        ...{
          training: all,
          validation: takeSample(all, []),
          settings: { ...settings, iters: state.iteration },
        },
      };
      const refitting = { ...progressSpan(run, 0.5, 1), resources: { backend } };
      state = { ...(await fitLeaf(final, rng.nextSeed(), refitting)), scores: state.scores };
    }
    run.signal?.throwIfAborted();
    this.#fitted = {
      encoder,
      layout,
      coding,
      warnings,
      targetColumns: encoded?.columns ?? 0,
      leaf: new Leaf(settings, layout, state),
    };
    return this as RFM as RFM<OutputFor<Y>>;
  }

  async #prepare(
    X: Features,
    options: RunOptions,
  ): Promise<Fitted & { rows: Matrix; backend: Backend; run: RunOptions }> {
    const run = checkOptions("RFM", options, runRules);
    const state = this.#state;
    return {
      ...state,
      run,
      rows: await state.encoder.transform("X", X, run.signal),
      backend: await backendOf(this.options),
    };
  }

  /** In the form that y had. Under a classification metric that is class indexes, or unclamped scores for one-hot rows. */
  async predict(X: Features, options: RunOptions = {}): Promise<Output> {
    const { leaf, coding, targetColumns, rows, backend, run } = await this.#prepare(X, options);
    const outputs = await leaf.outputs(rows, backend, run);
    if (coding.kind === "regression") return (targetColumns === 0 ? outputs.data : outputs) as Output;
    const scores = classScores(coding, outputs);
    return (
      targetColumns === 0 ? classesOf(scores) : targetColumns === 1 ? takeColumns(scores, [1]) : scores
    ) as Output;
  }

  /** Needs a classification metric as `tuningMetric`. */
  async predictProba(X: Features, options: RunOptions = {}): Promise<Matrix> {
    const { leaf, coding, rows, backend, run } = await this.#prepare(X, options);
    if (coding.kind !== "regression") return decode(coding, await leaf.outputs(rows, backend, run));
    throw new TabwiseError(
      "INVALID_OPTION",
      'This RFM is a regression. For probabilities, fit with a tuningMetric such as "brier".',
    );
  }

  /** Any metric of the model's task, on labelled rows; by default the tuning metric. */
  async score(
    X: Features,
    y: Targets,
    metric: TuningMetric = this.options.tuningMetric,
    options: ScoreOptions = {},
  ): Promise<number> {
    const { leaf, coding, encoder } = this.#state;
    const { weights: given, ...run } = checkOptions("RFM.score", options, scoreRules);
    const measure = metricFor(taskOf(coding), "RFM.score", { ...this.options, tuningMetric: metric });
    const isClassification = coding.kind !== "regression";
    const {
      X: rows,
      truth,
      weights,
    } = await readSample(
      "",
      encoder,
      { X, y, weights: given },
      isClassification,
      isClassification ? 1 : outputCount(coding),
      run,
    );
    const backend = await backendOf(this.options);
    const predicted = decode(coding, await leaf.outputs(rows, backend, run));
    return computeMetric(measure, {
      truth,
      predicted,
      weights,
      rows,
      agop: () => leaf.agop(backend, { signal: run.signal }),
    });
  }

  /** A row for each row of X, holding the gradient of one raw output after another. */
  async gradients(X: Features, options: RunOptions = {}): Promise<Matrix> {
    const { leaf, rows, backend, run } = await this.#prepare(X, options);
    return leaf.gradients(rows, backend, run);
  }

  /** The average gradient outer product of the fitted model, with 1 as its largest entry. It is one step ahead of M. */
  async agop(options: RunOptions = {}): Promise<Matrix> {
    return this.#state.leaf.agop(await backendOf(this.options), checkOptions("RFM.agop", options, runRules));
  }

  /** The fitted model as the bytes of one file, for `load`. */
  save(): Uint8Array {
    const { encoder, leaf, ...rest } = this.#state;
    const state = { ...rest, encoder: encoder.state, leaf: leaf.state };
    return writeModel(FORMAT, savedOptions(this.options), state);
  }
}

async function readSample(
  prefix: string,
  encoder: TableEncoder,
  { X, y, weights }: { X: Features; y: Targets; weights?: RowOptions["weights"] },
  isClassification: boolean,
  columns: number,
  { signal }: RunOptions,
): Promise<Sample> {
  const sample = {
    X: await encoder.transform(`${prefix}X`, X, signal),
    truth: readTruth(`${prefix}y`, y, isClassification),
  };
  checkRowCounts(prefix, sample.X.rows, sample.truth.rows);
  assertWidth(`${prefix}y`, sample.truth.columns, columns);
  return weighted(sample, weights);
}
