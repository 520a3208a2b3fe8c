import type { Rng, Split } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { trees, type Workspace } from "@tabwise/tensor/internal";
import type { BinnedFeature } from "../columns/bins.js";
import { MOST_BINS } from "../options.js";

const { CELL_BYTES, FEATURE_GROUP, GROUP, LINE_BYTES, OPEN_NODE, RANGES, SHARD, SPLIT } = trees;

/** With fewer rows, a shard's own histograms would cost more than its thread gains. */
const LEAST_SHARD_ROWS = 8192;
/** With noise in the splits, each level tries about this many of a feature's cuts, from a random start. */
const CANDIDATE_CUTS = 32;
/** Rows are transposed in blocks that stay in the cache. */
const BLOCK_ROWS = 2048;

export const SCRATCH_BYTES: number = MOST_BINS * LINE_BYTES;

const padded = (count: number): number => GROUP * Math.ceil(count / GROUP);

/** A feature's place in the memory. Its bins are stored `spacing` apart, so that each has a candidate for a split. */
export interface PlacedFeature extends BinnedFeature {
  readonly spacing: number;
}

export interface FeatureGroup {
  readonly bins: number;
  readonly step: number;
  readonly features: number;
}

/** Features with like numbers of bins share a group, since its histograms are as long as its longest. */
function arrange(
  given: readonly BinnedFeature[],
  isExhaustive: boolean,
): { features: PlacedFeature[]; groups: FeatureGroup[] } {
  const sorted = given.toSorted((a, b) => b.cuts.length - a.cuts.length);
  const features: PlacedFeature[] = [];
  const groups: FeatureGroup[] = [];
  for (let first = 0; first < sorted.length; first += GROUP) {
    const members = sorted.slice(first, first + GROUP);
    const longest = members[0].cuts.length;
    const step = isExhaustive ? 1 : Math.ceil(longest / CANDIDATE_CUTS);
    groups.push({ bins: longest + 1, step, features: members.length });
    for (const member of members)
      features.push({ ...member, spacing: Math.min(step, Math.floor(longest / member.cuts.length)) });
  }
  return { features, groups };
}

/** The rows of one split, as the routines read them: the training rows, then the held-out ones, each padded. */
export class FoldMemory {
  readonly workspace: Workspace;
  readonly split: Split;
  readonly features: readonly PlacedFeature[];
  readonly groups: readonly FeatureGroup[];
  readonly heldStart: number;
  readonly rows: number;
  /** The most leaves of a tree. */
  readonly slots: number;
  readonly shardCount: number;
  readonly nodeBytes: number;
  readonly shardBytes: number;
  /** Addresses. `bins` lie row by row, and `columns` are the same feature by feature. */
  readonly at: Readonly<
    Record<
      | "bins"
      | "columns"
      | "pairs"
      | "draws"
      | "lists"
      | "groups"
      | "shards"
      | "ranges"
      | "histograms"
      | "splits"
      | "nodes"
      | "results"
      | "totals"
      | "values"
      | "numbers",
      number
    >
  >;

  /** Reserves what growing a tree needs. `later` is what the caller will reserve for each row. */
  constructor(
    workspace: Workspace,
    split: Split,
    given: readonly BinnedFeature[],
    { depth, isExhaustive, bytesPerRow }: { depth: number; isExhaustive: boolean; bytesPerRow: number },
  ) {
    const { features, groups } = arrange(given, isExhaustive);
    this.workspace = workspace;
    this.split = split;
    this.features = features;
    this.groups = groups;
    this.heldStart = padded(split.train.length);
    this.rows = this.heldStart + padded(split.test.length);
    this.slots = 2 ** depth;
    // The odd line keeps the nodes from competing for the same sets of the cache.
    this.nodeBytes = groups.reduce((sum, { bins }) => sum + bins, 1) * LINE_BYTES;
    this.shardBytes = (this.slots / 2) * this.nodeBytes;
    const { rows, slots } = this;
    const byRow = {
      bins: workspace.allocate(rows * groups.length * GROUP),
      columns: workspace.allocate(rows * features.length),
      pairs: workspace.allocate(rows * CELL_BYTES),
      draws: workspace.reserve(2 * rows),
      lists: workspace.reserve(2 * 4 * rows),
      groups: workspace.reserve(groups.length * FEATURE_GROUP.bytes),
      splits: workspace.reserve(slots * SPLIT.bytes),
      nodes: workspace.reserve(slots * OPEN_NODE.bytes),
      results: workspace.reserve(slots * groups.length * LINE_BYTES),
      values: workspace.reserve(slots * CELL_BYTES),
      numbers: workspace.reserve(LINE_BYTES),
    };
    const affordable = (workspace.available(SCRATCH_BYTES) - rows * bytesPerRow) / (2 * this.shardBytes);
    const wanted = Math.min(workspace.threads, this.heldStart / LEAST_SHARD_ROWS, affordable);
    this.shardCount = Math.max(1, Math.floor(wanted));
    this.at = {
      ...byRow,
      shards: workspace.reserve(this.shardCount * SHARD.bytes),
      ranges: workspace.reserve(this.shardCount * slots * RANGES.bytes),
      totals: workspace.reserve(this.shardCount * slots * CELL_BYTES),
      histograms: workspace.reserve(this.shardCount * this.shardBytes),
    };
  }

  /** The distance from a list of rows to its spare twin. */
  get spare(): number {
    return 4 * this.rows;
  }

  /** Copies each row's value to its place in `out`. Padding is left alone. */
  gather<Values extends Float64Array | Uint8Array>(values: Values, out: Values): void {
    const { heldStart } = this;
    const { train, test } = this.split;
    for (let i = 0; i < train.length; i++) out[i] = values[train[i]];
    for (let i = 0; i < test.length; i++) out[heldStart + i] = values[test[i]];
  }

  async fill(rng: Rng): Promise<void> {
    const { workspace, at, rows, features } = this;
    const columns = workspace.bytes(at.columns, rows * features.length);
    for (const [index, { bins, spacing }] of features.entries()) {
      await breathe(workspace.run.signal);
      const column = columns.subarray(index * rows, (index + 1) * rows);
      this.gather(bins, column);
      if (spacing > 1) for (let row = 0; row < rows; row++) column[row] *= spacing;
    }
    const width = this.groups.length * GROUP;
    const byRow = workspace.bytes(at.bins, rows * width);
    for (let start = 0; start < this.heldStart; start += BLOCK_ROWS) {
      await breathe(workspace.run.signal);
      const end = Math.min(this.heldStart, start + BLOCK_ROWS);
      for (let index = 0; index < features.length; index++)
        for (let row = start; row < end; row++) byRow[row * width + index] = columns[index * rows + row];
    }
    const draws = workspace.integers(at.draws, rows / 2);
    for (let i = 0; i < draws.length; i++) draws[i] = rng.nextSeed();
    this.#writeTables();
  }

  #writeTables(): void {
    const { workspace, at, shardCount, heldStart, split } = this;
    let offset = 0;
    for (const [index, { bins, features, step }] of this.groups.entries()) {
      workspace.integers(at.groups + index * FEATURE_GROUP.bytes, 4).set([offset, bins, features, step]);
      offset += bins * LINE_BYTES;
    }
    let list = at.lists;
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
      workspace.integers(at.shards + shard * SHARD.bytes, 5).set([...cuts, list]);
      list += 4 * (cuts[1] - cuts[0] + cuts[3] - cuts[2]);
    }
  }

  /** How many sampled rows the node in each of the first `count` slots has. */
  sampledCounts(count: number): Int32Array {
    const ranges = this.workspace.integers(this.at.ranges, this.shardCount * this.slots * 4);
    const counts = new Int32Array(count);
    for (let shard = 0; shard < this.shardCount; shard++) {
      for (let slot = 0, at = 4 * shard * this.slots; slot < count; slot++, at += 4)
        counts[slot] += (ranges[at + 1] - ranges[at]) >>> 2;
    }
    return counts;
  }

  /** The lists that together hold the rows of the node in `slot`, held-out ones too. */
  rowsOf(slot: number): Int32Array[] {
    return Array.from({ length: 2 * this.shardCount }, (_, part) => {
      const node = this.at.ranges + ((part >> 1) * this.slots + slot) * RANGES.bytes;
      const [start, end] = this.workspace.integers(node + (part & 1) * RANGES.others, 2);
      return this.workspace.integers(start >>> 0, (end - start) >>> 2);
    });
  }
}
