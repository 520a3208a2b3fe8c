import type { Rng, Split } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { trees, type Workspace } from "@tabwise/tensor/internal";
import type { BinnedFeature } from "../columns/bins.js";
import { MOST_BINS, type TreeSettings } from "../options.js";
import { type Arrangement, arrange } from "./feature-groups.js";
import type { Objective } from "./objective.js";

const {
  CELL_BYTES,
  DERIVATIVE_ROWS,
  FEATURE_GROUP,
  FOLD,
  GROUP,
  LINE_BYTES,
  NOISE,
  OPEN_NODE,
  RANGES,
  SHARD,
  SPLIT,
  SUMS,
} = trees;

/** Rows are transposed in blocks that stay in the cache. */
const BLOCK_ROWS = 2048;

export const SCRATCH_BYTES: number = MOST_BINS * LINE_BYTES;

const padded = (count: number): number => GROUP * Math.ceil(count / GROUP);

/** What the memory of a fold is laid out for. */
export interface FoldPlan {
  readonly split: Split;
  readonly features: readonly BinnedFeature[];
  readonly objective: Objective;
  readonly settings: TreeSettings;
}

/** About the bytes that a fold needs for its rows, and for the histograms of each shard. */
export function bytesOf({ split, features, objective, settings }: FoldPlan): { rows: number; shard: number } {
  const { lines } = arrange(features, split.train.length, settings);
  const perRow = 2 * padded(features.length) + (4 * objective.outputs + 4) * CELL_BYTES;
  return {
    rows: (split.train.length + split.test.length) * perRow,
    shard: 2 ** settings.depth * (lines / 2 + padded(features.length) / GROUP) * LINE_BYTES,
  };
}

/** One split of the rows as the routines read it: the training rows, then the held-out ones, each padded. */
export class FoldMemory {
  readonly workspace: Workspace;
  readonly split: Split;
  readonly arrangement: Arrangement;
  /** The address of the fold's record. */
  readonly record: number;
  /** `bins` lie row by row, and `columns` are the same feature by feature. */
  readonly fields: Readonly<Record<trees.FixedField, number>>;

  /** `threads` share each step, with the rows cut into `shardCount` shards. */
  constructor(
    workspace: Workspace,
    { split, features, objective, settings }: FoldPlan,
    shardCount: number,
    threads: number,
  ) {
    this.workspace = workspace;
    this.split = split;
    this.arrangement = arrange(features, split.train.length, settings);
    const { outputs } = objective;
    const [featureCount, groupCount] = [features.length, this.arrangement.groups.length];
    const heldStart = padded(split.train.length);
    const rows = heldStart + padded(split.test.length);
    const trainTasks = Math.ceil(heldStart / DERIVATIVE_ROWS);
    const rowTasks = trainTasks + Math.ceil((rows - heldStart) / DERIVATIVE_ROWS);
    const depth = featureCount > 0 ? settings.depth : 0;
    const slots = 2 ** depth;
    // The odd line keeps the nodes from competing for the same sets of the cache.
    const nodeBytes = (this.arrangement.lines + 1) * LINE_BYTES;
    const shardBytes = Math.ceil(slots / 2) * nodeBytes;
    this.record = workspace.allocate(FOLD.bytes);
    this.fields = {
      ...{
        rows,
        heldStart,
        trainTasks,
        rowTasks,
        outputs,
        featureCount,
        groupCount,
        shardCount,
        slots,
        shardBytes,
        nodeBytes,
        depth,
      },
      slices: Math.min(groupCount, Math.ceil(threads / shardCount)),
      spare: 4 * rows,
      growth: trees.GROWTHS.indexOf(settings.growth),
      loss: trees.LOSSES.indexOf(objective.loss),
      keep: Math.ceil(256 * settings.rowSample),
      minLeafRows: Math.min(settings.minLeafRows, rows),
      bins: workspace.reserve(rows * groupCount * GROUP),
      columns: workspace.allocate(rows * featureCount),
      scores: workspace.allocate(outputs * rows * CELL_BYTES),
      targets: workspace.allocate(objective.targets.length * rows * CELL_BYTES),
      weights: workspace.allocate(rows * CELL_BYTES),
      gradients: workspace.reserve(outputs * rows * CELL_BYTES),
      hessians: workspace.reserve(outputs * rows * CELL_BYTES),
      sums: workspace.reserve(rowTasks * outputs * SUMS.lines * LINE_BYTES),
      pairs: workspace.allocate(rows * CELL_BYTES),
      draws: workspace.reserve(2 * rows),
      noise: workspace.reserve((NOISE.starts + featureCount) * NOISE.bytes),
      groups: workspace.reserve(groupCount * FEATURE_GROUP.bytes),
      shards: workspace.reserve(shardCount * SHARD.bytes),
      ranges: workspace.reserve(shardCount * slots * RANGES.bytes),
      histograms: workspace.reserve(shardCount * shardBytes),
      splits: workspace.reserve(slots * SPLIT.bytes),
      nodes: workspace.reserve(slots * OPEN_NODE.bytes),
      results: workspace.reserve(slots * groupCount * LINE_BYTES),
      totals: workspace.reserve(shardCount * slots * CELL_BYTES),
      values: workspace.reserve(slots * CELL_BYTES),
    };
    this.set(this.fields);
    this.#writeTables(workspace.reserve(2 * this.fields.spare));
  }

  get(name: trees.IntegerField): number {
    return this.workspace.integers(this.record + FOLD[name], 1)[0] >>> 0;
  }

  set(values: Readonly<Partial<Record<trees.IntegerField, number>>>): void {
    const record = this.workspace.integers(this.record, FOLD.bytes / 4);
    for (const [name, value] of Object.entries(values)) record[FOLD[name as trees.IntegerField] / 4] = value;
  }

  setNumbers(values: Readonly<Partial<Record<trees.NumberField, number>>>): void {
    const record = this.workspace.doubles(this.record, FOLD.bytes / CELL_BYTES);
    for (const [name, value] of Object.entries(values))
      record[FOLD[name as trees.NumberField] / CELL_BYTES] = value;
  }

  column(name: "scores" | "targets" | "weights", output = 0): Float64Array {
    const { rows } = this.fields;
    return this.workspace.doubles(this.fields[name] + output * rows * CELL_BYTES, rows);
  }

  /** Copies each row's value to its place in `out`. Padding is left alone. */
  gather(values: Float64Array, out: Float64Array): void {
    const { heldStart } = this.fields;
    const { train, test } = this.split;
    for (let i = 0; i < train.length; i++) out[i] = values[train[i]];
    for (let i = 0; i < test.length; i++) out[heldStart + i] = values[test[i]];
  }

  async writeBins(features: readonly BinnedFeature[]): Promise<void> {
    const { workspace, fields } = this;
    const { rows, heldStart, featureCount } = fields;
    const { train, test } = this.split;
    const columns = workspace.bytes(fields.columns, rows * featureCount);
    for (const [place, { index, spacing }] of this.arrangement.placements.entries()) {
      await breathe(workspace.run.signal);
      gatherBins(features[index].bins, train, spacing, columns.subarray(place * rows));
      gatherBins(features[index].bins, test, spacing, columns.subarray(place * rows + heldStart));
    }
    const width = fields.groupCount * GROUP;
    const byRow = workspace.bytes(fields.bins, rows * width);
    for (let start = 0; start < heldStart; start += BLOCK_ROWS) {
      await breathe(workspace.run.signal);
      const end = Math.min(heldStart, start + BLOCK_ROWS);
      for (let place = 0; place < featureCount; place++)
        spread(
          columns.subarray(place * rows + start, place * rows + end),
          byRow,
          start * width + place,
          width,
        );
    }
  }

  /** Trees read these from a random place, since drawing each afresh would take as long as growing the tree. */
  writeDraws(rng: Rng): void {
    const { workspace, fields } = this;
    const draws = workspace.integers(fields.draws, fields.rows / 2);
    for (let i = 0; i < draws.length; i++) draws[i] = rng.nextSeed();
    const noise = workspace.doubles(fields.noise, 2 * (NOISE.starts + fields.featureCount));
    for (let i = 0; i < noise.length; i += 2) {
      // Nearly normal, without the logarithm and cosine that engines round differently.
      noise[i] = 2 * (rng.uniform() + rng.uniform() + rng.uniform()) - 3;
      noise[i + 1] = rng.uniform();
    }
    this.set({ random: rng.nextSeed() });
  }

  #writeTables(lists: number): void {
    const { workspace, fields, split } = this;
    const { shardCount, heldStart } = fields;
    let offset = 0;
    for (const [index, { lines, features, shift }] of this.arrangement.groups.entries()) {
      workspace
        .integers(fields.groups + index * FEATURE_GROUP.bytes, 4)
        .set([offset, lines, features, shift]);
      offset += lines * LINE_BYTES;
    }
    let list = lists;
    const trainCut = (shard: number): number => padded((heldStart * shard) / shardCount);
    const heldCut = (shard: number): number =>
      heldStart + Math.floor((split.test.length * shard) / shardCount);
    for (let shard = 0; shard < shardCount; shard++) {
      const cuts = [
        trainCut(shard),
        Math.min(split.train.length, trainCut(shard + 1)),
        heldCut(shard),
        heldCut(shard + 1),
      ];
      workspace.integers(fields.shards + shard * SHARD.bytes, 5).set([...cuts, list]);
      list += 4 * (cuts[1] - cuts[0] + cuts[3] - cuts[2]);
    }
  }

  /** The lists that together hold the rows of the node in `slot`, held-out ones too. */
  rowsOf(slot: number): Int32Array[] {
    const { shardCount, ranges, slots } = this.fields;
    return Array.from({ length: 2 * shardCount }, (_, part) => {
      const node = ranges + ((part >> 1) * slots + slot) * RANGES.bytes;
      const [start, end] = this.workspace.integers(node + (part & 1) * RANGES.others, 2);
      return this.workspace.integers(start >>> 0, (end - start) >>> 2);
    });
  }
}

function gatherBins(bins: Uint8Array, rows: Int32Array, spacing: number, out: Uint8Array): void {
  for (let i = 0; i < rows.length; i++) out[i] = spacing * bins[rows[i]];
}

function spread(values: Uint8Array, out: Uint8Array, start: number, stride: number): void {
  for (let i = 0, at = start; i < values.length; i++, at += stride) out[at] = values[i];
}
