// Ordered target statistics (Prokhorenkova, Gusev, Vorobev, Dorogush and Gulin, 2018). A training row's feature is the
// mean target of the earlier rows with its level, so that it never holds the row's own target.
import type { Rng, Split } from "@tabwise/core";
import { breathe, shuffled } from "@tabwise/core/toolkit";
import { type BinnedFeature, binsOf, cutsOf, sortedSample } from "./bins.js";
import { tableCells, tableSize } from "./feature.js";
import { usefulPairs } from "./pairs.js";
import { type Columns, codeCounts } from "./plain-features.js";

const SAMPLE_ROWS = 4096;
/** A mean is shrunken as if this many more rows had the mean target. */
const PRIOR_ROWS = 2;
/** In a level of so many rows, groups or times, one more hardly moves the mean, and the order would only add noise. */
const SETTLED_BATCHES = 50;
/** Finer cuts would tell rows of one level apart by their place in the order. */
const STATISTIC_BINS = 32;

/** What the statistics need to know of each row. */
export interface RowTargets {
  /** The values to take means of: the targets, or a flag for each of the most frequent classes. */
  readonly signals: readonly Float64Array[];
  readonly weights?: Float64Array;
  readonly groups?: Int32Array;
  readonly time?: Float64Array;
}

/** Rows in order, with the places at which a batch ends. A row learns nothing from its own batch. */
interface History {
  readonly rows: Int32Array;
  readonly ends: Int32Array;
}

/** Held-out rows know nothing of their own group or time, so neither may the training rows. */
function historyOf(train: Int32Array, { groups, time }: RowTargets, rng: Rng): History {
  const rows = shuffled(train, rng);
  const batches = groups ?? time;
  if (groups) {
    const starts = new Map<number, number>();
    for (const [place, row] of rows.entries()) {
      const start = time ? time[row] : place;
      starts.set(groups[row], time ? Math.min(start, starts.get(groups[row]) ?? start) : start);
    }
    // By the group's first time, or else by a draw that does not depend on its size.
    if (!time) for (const group of starts.keys()) starts.set(group, rng.uniform());
    const keys = new Float64Array(groups.length);
    for (const row of rows) keys[row] = starts.get(groups[row]) ?? 0;
    rows.sort((a, b) => keys[a] - keys[b] || groups[a] - groups[b]);
  } else if (time) rows.sort((a, b) => time[a] - time[b]);
  const ends = rows.map((_, place) => place + 1);
  return { rows, ends: batches ? ends.filter((end) => batches[rows[end]] !== batches[rows[end - 1]]) : ends };
}

function centred(signal: Float64Array, train: Int32Array, weights?: Float64Array): Float64Array {
  let [sum, total] = [0, 0];
  for (const row of train) {
    sum += (weights?.[row] ?? 1) * signal[row];
    total += weights?.[row] ?? 1;
  }
  return signal.map((value) => value - sum / total);
}

/** Each row's statistic, and each cell's over all the training rows, which is what any other row or a settled level gets. */
function orderedMeans(
  cells: Int32Array,
  size: number,
  { rows, ends }: History,
  targets: Float64Array,
  weights?: Float64Array,
): { values: Float64Array; table: Float64Array } {
  const [sums, totals] = [new Float64Array(size), new Float64Array(size).fill(PRIOR_ROWS)];
  const [batchCounts, lastBatches] = [new Int32Array(size), new Int32Array(size).fill(-1)];
  const values = new Float64Array(cells.length).fill(Number.NaN);
  for (let batch = 0, start = 0; batch < ends.length; start = ends[batch++]) {
    for (let i = start; i < ends[batch]; i++) values[rows[i]] = sums[cells[rows[i]]] / totals[cells[rows[i]]];
    for (let i = start; i < ends[batch]; i++) {
      const weight = weights ? weights[rows[i]] : 1;
      sums[cells[rows[i]]] += weight * targets[rows[i]];
      totals[cells[rows[i]]] += weight;
      if (lastBatches[cells[rows[i]]] !== batch) batchCounts[cells[rows[i]]]++;
      lastBatches[cells[rows[i]]] = batch;
    }
  }
  const table = sums.map((sum, cell) => sum / totals[cell]);
  for (let row = 0; row < cells.length; row++)
    if (Number.isNaN(values[row]) || batchCounts[cells[row]] >= SETTLED_BATCHES)
      values[row] = table[cells[row]];
  return { values, table };
}

/** The statistics of each category of three or more levels, and of useful pairs, from the rows `train` alone. */
export async function targetStatistics(
  columns: Columns,
  targets: RowTargets,
  train: Split["train"],
  rng: Rng,
  signal?: AbortSignal,
): Promise<BinnedFeature[]> {
  const { sources, cells } = columns;
  const levelCounts = sources.map(({ type }, source) =>
    type === "category" ? codeCounts(columns, source).filter((count) => count > 0).length : 0,
  );
  const withLevels = (least: number): number[] =>
    [...sources.keys()].filter((source) => levelCounts[source] >= least);
  if (withLevels(2).length === 0) return [];
  const history = historyOf(train, targets, rng);
  const sample = shuffled(train, rng).subarray(0, SAMPLE_ROWS);
  const features: BinnedFeature[] = [];
  for (const [place, raw] of targets.signals.entries()) {
    const values = centred(raw, train, targets.weights);
    const pairs = place < 2 ? usefulPairs(columns, withLevels(2), train, values) : [];
    for (const own of [...withLevels(3).map((source) => [source]), ...pairs]) {
      await breathe(signal);
      const means = orderedMeans(
        tableCells(sources, cells, own),
        tableSize(sources, own),
        history,
        values,
        targets.weights,
      );
      const cuts = cutsOf(sortedSample(means.values, sample), STATISTIC_BINS);
      if (cuts.length === 0) continue;
      features.push({
        feature: { kind: "lookup", sources: own, table: means.table },
        cuts,
        bins: binsOf(means.values, cuts),
      });
    }
  }
  return features;
}
