import type { Matrix, RunOptions, Split, Table } from "@tabwise/core";
import { allRows, progressSpan, RowFacts, takeRows, takeValues, zeros } from "@tabwise/core/toolkit";
import type { Outcomes } from "./evaluator.js";
import type { Trial } from "./family.js";
import { fairFolds } from "./folds.js";
import { blend, type Scored, type SelectionOptions, type Share, selectEnsemble } from "./greedy.js";
import type { Finalist } from "./race.js";
import type { Study } from "./study.js";

/** An ensemble that was chosen on some of the held-out rows, so that it can be scored fairly on the others. */
export interface CrossFit extends Split {
  /** Its predictions for all the held-out rows. It was chosen on `train`, and has never seen `test`. */
  readonly values: Matrix;
  /** Predicts row i of `table` by the models that held out the held-out row `rows[i]`. */
  predict(table: Table, rows: Int32Array, run: RunOptions): Promise<Matrix>;
}

/** The out-of-fold predictions of a search's ensemble. Its members were chosen on these rows, so they flatter it. */
export interface HeldOutResult extends Outcomes {
  /** The held-out rows of all folds, one after another. */
  readonly rows: RowFacts;
  /** The features of these among them. */
  take(rows: Int32Array): Table;
  /** For a fair score. No row is in two `test` parts, and in time the oldest are in none. */
  readonly crossFits: readonly CrossFit[];
}

const PARTS = 5;

/** Cuts held-out rows into parts, to fit on some and score on the others. It obeys their groups and times. */
export function crossFitSplits(rows: RowFacts, seed: number): Split[] {
  const { count, time, labels } = rows;
  const inTime = rows.isForward && time ? forwardBlocks(time) : [];
  if (inTime.length > 0) return inTime;
  const obedient = rows.isForward ? [] : fairFolds(rows, PARTS, seed);
  if (obedient.length > 0) return obedient;
  // The held-out rows have one time or one group.
  const { groups } = rows.options;
  return fairFolds(RowFacts.read(count, { groups }, labels), PARTS, seed);
}

/** Each block but the first, after those before it. A splitter's folds would leave half of these few rows unscored. */
function forwardBlocks(time: Float64Array): Split[] {
  const sorted = time.toSorted();
  const starts = Array.from(
    { length: PARTS },
    (_, block) => sorted[Math.floor((block * time.length) / PARTS)],
  );
  const cuts = [...new Set(starts)].slice(1);
  const rows = allRows(time.length);
  return cuts.map((cut, block) => ({
    train: rows.filter((row) => time[row] < cut),
    test: rows.filter((row) => time[row] >= cut && !(time[row] >= cuts[block + 1])),
  }));
}

function predictorOf(shares: readonly Share<Trial>[], { problem }: Study): CrossFit["predict"] {
  const { folds, backend } = problem;
  return async (table, rows, run) => {
    const result = zeros(rows.length, shares[0].trial.values.columns);
    let end = 0;
    for (const [fold, { held, encode }] of folds.entries()) {
      const start = end;
      end += held.truth.rows;
      const own = allRows(rows.length).filter((i) => rows[i] >= start && rows[i] < end);
      if (own.length === 0) continue;
      const part = encode ? await encode(table.take(own), run) : table.take(own);
      const span = progressSpan(run, fold / folds.length, (fold + 1) / folds.length);
      const predictions: Share<{ values: Matrix }>[] = [];
      for (const { trial, weight } of shares)
        predictions.push({
          weight,
          trial: await trial.models[fold].predict(part, backend, { signal: run.signal }),
        });
      const values = blend(predictions);
      for (const [place, i] of own.entries()) result.data.set(values.row(place), i * result.columns);
      span.onProgress?.({ stage: "predict", fraction: 1 });
    }
    return result;
  };
}

/** A trial, with its values and its loss on some of the held-out rows. */
interface Leader extends Scored {
  readonly whole: Trial;
}

/** Repeats the search's choices on the rows `train` alone: the best of each local search, and then their blend. */
async function chooseOn(
  train: Int32Array,
  finalists: readonly Finalist[],
  study: Study,
  selection: SelectionOptions<Trial>,
): Promise<Share<Trial>[]> {
  const held = { truth: takeRows(study.truth, train), weights: takeValues(study.held.weights, train) };
  const leaders: Leader[] = [];
  for (const { best, beaten } of finalists) {
    let leader = { whole: best, loss: Number.POSITIVE_INFINITY };
    for (const whole of [best, ...beaten]) {
      const { loss } = await study.evaluator.score({ ...held, values: takeRows(whole.calibrated, train) });
      if (loss < leader.loss) leader = { whole, loss };
    }
    leaders.push({ ...leader, family: best.family, values: takeRows(leader.whole.values, train) });
  }
  const allows = (members: readonly { whole: Trial }[]): boolean =>
    selection.allows(members.map(({ whole }) => whole));
  const shares = await selectEnsemble<Leader>(leaders, { ...selection, held, allows });
  return shares.map(({ trial, weight }) => ({ trial: trial.whole, weight }));
}

/** The bias correction follows Tsamardinos, Greasidou and Borboudakis (2018), with folds in place of the bootstrap. */
export async function heldOutResult(
  chosen: readonly Share<Trial>[],
  finalists: readonly Finalist[],
  study: Study,
  selection: SelectionOptions<Trial>,
): Promise<HeldOutResult> {
  const crossFits: CrossFit[] = [];
  const splits = crossFitSplits(study.held, study.problem.seed);
  const whole = { train: allRows(0), test: allRows(study.held.count) };
  for (const split of splits.length > 0 ? splits : [whole]) {
    const isFixed = study.evaluator.scoreModels || split.train.length === 0;
    const shares = isFixed ? chosen : await chooseOn(split.train, finalists, study, selection);
    crossFits.push({ ...split, values: blend(shares), predict: predictorOf(shares, study) });
  }
  const { folds, rows: all } = study.problem;
  const tested = folds.flatMap(({ test = [] }) => [...test]);
  const take = (rows: Int32Array): Table =>
    folds[0].test ? all.table.take(rows.map((row) => tested[row])) : folds[0].held.table.take(rows);
  return { ...study.outcomesOf(blend(chosen)), rows: study.held, take, crossFits };
}
