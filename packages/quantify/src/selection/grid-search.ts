import {
  type Executor,
  type Instances,
  type Label,
  type LabelledCollection,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import { describe, progressSpan, type RowFacts, writePart } from "@tabwise/core/toolkit";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import { BaseQuantifier, checkFit } from "../base-quantifier.js";
import { PREPARE, type PreparedBatch, prepareBatch } from "../batch.js";
import type {
  FitOptions,
  IntervalOptions,
  Intervals,
  Quantifier,
  QuantifierLoadOptions,
  WithClasses,
} from "../contract.js";
import { messageOf } from "../messages.js";
import { type QuantifierKind, readMembers } from "../meta/members.js";
import { plainRows, Wrapper } from "../meta/wrapper.js";
import { argmin } from "../numeric/vectors.js";
import { readQuantifier, writeQuantifier } from "../saving.js";
import { executorFor } from "../splits.js";
import {
  assertGrid,
  configurationsOf,
  type GridParams,
  type GridSearchOptions,
  gridRules,
  gridSizeOf,
  KIND,
  NO_LIMIT,
} from "./options.js";
import { idleOptions, searchData } from "./search-data.js";
import { type Outcome, type ParamScore, STATUSES, stageKey, trialTask } from "./trials.js";

interface State {
  readonly scores: readonly ParamScore[];
  readonly model: Quantifier;
}

const bestOf = (scores: readonly Outcome[]): number =>
  argmin(scores.map(({ score }) => score ?? Number.POSITIVE_INFINITY));

/** Lends the search's executor to the winner's folds, which would otherwise leave it idle. */
function withExecutor(winner: Quantifier, executor: Executor | undefined): Quantifier {
  const lacksOne = winner instanceof AggregativeQuantifier && !winner.options.executor;
  return executor && lacksOne ? winner.with({ executor }) : winner;
}

function summary({ params, message }: ParamScore): string {
  const settings = Object.entries(params).map(([path, value]) => `${path}: ${describe(value)}`);
  return `{ ${settings.join(", ")} }: ${message}`;
}

function reportFailures(scores: readonly ParamScore[], { onWarning }: RunOptions): void {
  const failures = scores.filter(({ status }) => status !== "success");
  if (failures.length === 0) return;
  const reasons = failures.filter(
    ({ message }, i) => failures.findIndex((other) => other.message === message) === i,
  );
  const list = reasons.slice(0, 5).map(summary).join(" ");
  if (failures.length < scores.length) {
    onWarning?.({
      code: "CONFIGURATIONS_SKIPPED",
      message: `${KIND} skipped ${failures.length} of ${scores.length} configurations. ${list}`,
      count: failures.length,
      total: scores.length,
    });
  } else if (failures.every(({ status }) => status === "timeout")) {
    throw new TabwiseError(
      "TIMED_OUT",
      `${KIND}: every configuration ran out of time. ${failures[0].message} Raise timeout.`,
    );
  } else throw new TabwiseError("INVALID_OPTION", `${KIND}: no configuration succeeded. ${list}`);
}

/** All of {@link GridSearchQ} but its `load`. */
export abstract class GridSearchQBase<Model extends Quantifier = Quantifier> extends Wrapper<
  GridSearchOptions,
  State,
  Model
> {
  static readonly kind: string = KIND;

  constructor(quantifier: Model, options: GridSearchOptions) {
    super(KIND, quantifier, options, gridRules);
    assertGrid(this.options.paramGrid);
  }

  /** @internal */
  protected static open<Opened extends GridSearchQBase>(
    Class: new (quantifier: Quantifier, options: GridSearchOptions) => Opened,
    bytes: Uint8Array,
    options: QuantifierLoadOptions,
    memberKinds: readonly QuantifierKind[],
  ): Opened {
    const { state, classes, warnings, construct } = readQuantifier(KIND, bytes, options);
    const [model] = readMembers(state.get("members"), classes.length, options, memberKinds);
    const search = construct(
      (own: GridSearchOptions) => new Class(model.with({}), { ...own, executor: options.executor }),
    );
    const outcomes = state.get("scores").list((field) => ({
      status: field.get("status").oneOf(STATUSES),
      score: field.get("score").optional()?.number(),
      message: field.get("message").string(),
    }));
    const { paramGrid } = search.options;
    if (gridSizeOf(paramGrid) !== outcomes.length) {
      throw state.get("scores").invalid("a score for each configuration");
    }
    const scores = configurationsOf(paramGrid).map((params, i) => ({ params, ...outcomes[i] }));
    search.fitted = { classes, warnings, state: { scores, model } };
    return search;
  }

  /** The positions of the configurations that share each classifier. Invalid ones get their outcome here. */
  #group(configurations: readonly GridParams[], outcomes: Outcome[]): number[][] {
    const groups: { readonly key?: unknown[]; readonly members: number[] }[] = [];
    for (const [position, params] of configurations.entries()) {
      try {
        const key = stageKey(this.quantifier.with(params), params);
        const group = key && groups.find((other) => key.every((part, i) => part === other.key?.[i]));
        if (group) group.members.push(position);
        else groups.push({ key, members: [position] });
      } catch (failure) {
        if (this.options.raiseErrors) throw failure;
        outcomes[position] = { status: "invalid", message: messageOf(failure) };
      }
    }
    return groups.map(({ members }) => members);
  }

  async #search(
    data: LabelledCollection,
    all: RowFacts,
    options: GridSearchOptions,
    run: RunOptions,
  ): Promise<State> {
    const { paramGrid, error = "mae", timeout: limit = NO_LIMIT, raiseErrors = false, seed = 0 } = options;
    const timeout = limit === NO_LIMIT ? Number.POSITIVE_INFINITY : limit;
    const { training, facts = all, protocol, whole } = searchData(data, all, options);
    const rowOptions = facts.options;
    const executor = executorFor([rowOptions], options.executor);
    for (const warning of idleOptions(options)) run.onWarning?.(warning);
    const configurations = configurationsOf(paramGrid);
    const outcomes: Outcome[] = [];
    const groups = this.#group(configurations, outcomes);
    const shared = { training: plainRows(training), rowOptions, timeout, raiseErrors, keepBest: !whole };
    const searching = whole ? groups.length / (groups.length + 1) : 1;
    const resources = { quantifier: this.quantifier, protocol, error };
    const fitted = new Map<number, Quantifier | undefined>();
    // A timeout may stop a group's task. What it had not reached goes into another round.
    for (let round = groups, start = 0; round.length > 0; start = searching) {
      const calls = round.map((members) => ({
        input: () => ({ ...shared, configurations: members.map((position) => configurations[position]) }),
        seed,
        cost: 1,
      }));
      const results = await executor.map(trialTask, calls, {
        ...progressSpan(run, start, searching, "search"),
        resources,
      });
      for (const [group, result] of results.entries()) {
        for (const [i, outcome] of result.outcomes.entries()) outcomes[round[group][i]] = outcome;
        fitted.set(round[group][bestOf(result.outcomes)], result.best);
      }
      round = round
        .map((members, group) => members.slice(results[group].outcomes.length))
        .filter(({ length }) => length > 0);
    }
    const scores = configurations.map((params, position) => ({ params, ...outcomes[position] }));
    reportFailures(scores, run);
    const best = bestOf(scores);
    const model =
      fitted.get(best) ?? withExecutor(this.quantifier.with(configurations[best]), options.executor);
    if (!fitted.get(best))
      await model.fit(whole ?? training, {
        ...progressSpan(run, searching, 1),
        ...(whole ? all.options : rowOptions),
      });
    for (const warning of model.warnings ?? []) run.onWarning?.(warning);
    return { scores, model };
  }

  async fit<L extends Label>(
    data: LabelledCollection<L>,
    options: FitOptions = {},
  ): Promise<WithClasses<L> & this> {
    const { valSplit = this.options.valSplit, ...given } = checkFit(data, options, gridRules.valSplit);
    return this.train(
      data,
      given,
      (run, facts) => this.#search(data, facts, { ...this.options, valSplit }, run),
      ({ model }) => model.classes,
    );
  }

  /** Every configuration, in the grid's order. */
  get paramScores(): readonly ParamScore[] {
    return [...this.fitted.state.scores];
  }

  /** The configuration with the lowest error; of several, the first. */
  get bestParams(): GridParams {
    return { ...this.paramScores[bestOf(this.paramScores)].params };
  }

  /** The mean error of `bestParams` on the validation samples. */
  get bestScore(): number {
    return this.paramScores[bestOf(this.paramScores)].score as number;
  }

  /** The fitted winner. */
  get bestModel(): Model {
    return this.fitted.state.model as Model;
  }

  /** @internal */
  [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    return prepareBatch(this.bestModel, batch, run);
  }

  /** The winner's intervals. */
  override async quantifyWithIntervals(batch: Instances, options?: IntervalOptions): Promise<Intervals> {
    const { bestModel } = this;
    return bestModel instanceof BaseQuantifier
      ? bestModel.quantifyWithIntervals(batch, options)
      : super.quantifyWithIntervals(batch, options);
  }

  /** Validation samples and an error function are not saved: they have no more say once the search is over. */
  save(): Uint8Array {
    const { scores, model } = this.fitted.state;
    const { protocol, error, ...rest } = this.options;
    const named = Object.entries({ protocol, error }).filter(([, value]) => typeof value === "string");
    return writeQuantifier({ kind: KIND, options: { ...rest, ...Object.fromEntries(named) } }, this.fitted, {
      members: [writePart(model)],
      scores: scores.map(({ status, score, message }) => ({ status, score, message })),
    });
  }
}
