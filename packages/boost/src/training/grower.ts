import type { Rng } from "@tabwise/core";
import { trees } from "@tabwise/tensor/internal";
import type { TreeSettings } from "../options.js";
import { type FoldMemory, SCRATCH_BYTES } from "./fold-memory.js";

const { CELL_BYTES, GROUP, OPEN_NODE, SPLIT } = trees;

/** A dispatch's `work` for a pass over one row, one feature of one row, and one bin of one group. */
export const ROW_WORK = 6;
const CELL_WORK = 2;
const LINE_WORK = 25;

const NOISE_DRAWS = 4096;

/** A tree's nodes, level by level: the children of its k-th split are nodes 2k + 1 and 2k + 2. */
export interface Shape {
  /** For each node, a position among the fold's features, or -1 for a leaf. */
  readonly features: number[];
  /** For each node, a position among its feature's cuts, or a leaf's slot. */
  readonly places: number[];
  /** For each node, by how much its split lowers the loss, in the units of the gradients. */
  readonly gains: number[];
}

/** One output's derivatives, and what turns them into pairs. */
export interface Derivatives {
  readonly gradients: number;
  readonly hessians: number;
  readonly gradientScale: number;
  readonly hessianScale: number;
  /** The mean gain of a split that is chosen blindly. */
  readonly chanceGain: number;
}

interface Choice {
  readonly feature: number;
  readonly bin: number;
  readonly gain: number;
}

/** Grows trees level by level on one fold's rows, and leaves the rows sorted into the leaves. */
export class Grower {
  readonly #memory: FoldMemory;
  readonly #settings: TreeSettings;
  readonly #rng: Rng;
  /** Normal and uniform numbers, read from a random place, since drawing each afresh would take as long as the search. */
  readonly #normals: Float64Array;
  readonly #uniforms: Float64Array;

  constructor(memory: FoldMemory, settings: TreeSettings, rng: Rng) {
    this.#memory = memory;
    this.#settings = settings;
    this.#rng = rng;
    const length = NOISE_DRAWS + memory.features.length;
    this.#normals = new Float64Array(length).map(() => rng.normal());
    this.#uniforms = new Float64Array(length).map(() => rng.uniform());
  }

  async grow(derivatives: Derivatives, isSymmetric: boolean): Promise<Shape> {
    const { depth, minLeafRows } = this.#settings;
    const leastRows = isSymmetric ? 1 : 2 * minLeafRows;
    const shape: Shape = { features: [-1], places: [0], gains: [0] };
    await this.#start(derivatives);
    let [first, leaves] = [0, 1];
    for (let level = 0; level < depth && this.#memory.features.length > 0; level++) {
      const counts = this.#memory.sampledCounts(leaves);
      const open: number[] = [];
      for (let node = first; node < shape.places.length; node++)
        if (counts[shape.places[node]] >= leastRows) open.push(node);
      if (open.length === 0) break;
      await this.#countRows(level === 0 ? 0 : (shape.places.length - first) / 2);
      const slots = open.map((node) => shape.places[node]);
      const choices = await this.#choose(slots, counts, derivatives, isSymmetric);

      first = shape.places.length;
      const { workspace, at, features, rows } = this.#memory;
      const splits = workspace.integers(at.splits, (open.length * SPLIT.bytes) / 4);
      let count = 0;
      for (let index = 0; index < open.length; index++) {
        const choice = choices[isSymmetric ? 0 : index];
        if (!choice) continue;
        const { feature, bin, gain } = choice;
        splits[4 * count] = slots[index];
        splits[4 * count + 1] = leaves;
        splits[4 * count + 2] = at.columns + feature * rows;
        splits[4 * count++ + 3] = bin;
        shape.features[open[index]] = feature;
        shape.places[open[index]] = Math.floor(bin / features[feature].spacing);
        shape.gains[open[index]] = isSymmetric ? gain / open.length : gain;
        shape.features.push(-1, -1);
        shape.places.push(slots[index], leaves++);
        shape.gains.push(0, 0);
      }
      if (count === 0) break;
      await this.#splitRows(count);
    }
    return shape;
  }

  #start({ gradients, hessians, gradientScale, hessianScale }: Derivatives): Promise<void> {
    const { workspace, at, slots, spare, shardCount, rows, heldStart } = this.#memory;
    const { l2, rowSample } = this.#settings;
    // At least half a unit, so that an empty side never divides by zero.
    workspace.doubles(at.numbers, 3).set([gradientScale, hessianScale, Math.max(0.5, l2 * hessianScale)]);
    const draws = at.draws + this.#rng.integer(heldStart);
    const keep = Math.ceil(256 * rowSample);
    return workspace.dispatch(
      trees.startTree,
      {
        shards: at.shards,
        ranges: at.ranges,
        slots,
        spare,
        gradients,
        hessians,
        scales: at.numbers,
        pairs: at.pairs,
        draws,
        keep,
      },
      { precision: "double", tasks: shardCount, work: rows * ROW_WORK },
    );
  }

  /** Builds the histograms for the children of the last `count` splits. */
  #countRows(count: number): Promise<void> {
    const { workspace, at, slots, shardCount, shardBytes, nodeBytes, heldStart, features, groups } =
      this.#memory;
    const slices = Math.min(groups.length, Math.ceil(workspace.threads / shardCount));
    const rows = count === 0 ? heldStart : heldStart / 3;
    const lines = (Math.max(1, count) * shardCount * nodeBytes) / trees.LINE_BYTES;
    return workspace.dispatch(
      trees.buildHistograms,
      {
        slices,
        groups: at.groups,
        groupCount: groups.length,
        bins: at.bins,
        pairs: at.pairs,
        ranges: at.ranges,
        slots,
        histograms: at.histograms,
        shardBytes,
        nodeBytes,
        splits: at.splits,
        count,
      },
      {
        precision: "double",
        tasks: shardCount * slices,
        work: rows * features.length * CELL_WORK + (lines * LINE_WORK) / 2,
      },
    );
  }

  /** A split for each of the nodes in `slots`, or one for all of them. Undefined where none gains. */
  async #choose(
    slots: readonly number[],
    counts: Int32Array,
    derivatives: Derivatives,
    isSymmetric: boolean,
  ): Promise<(Choice | undefined)[]> {
    const { workspace, at, shardCount, shardBytes, nodeBytes, groups } = this.#memory;
    const integers = workspace.integers(at.nodes, (slots.length * OPEN_NODE.bytes) / 4);
    const doubles = workspace.doubles(at.nodes, (slots.length * OPEN_NODE.bytes) / CELL_BYTES);
    const { minLeafRows } = this.#settings;
    const leastRows = isSymmetric || minLeafRows === 1 ? 0 : minLeafRows - 0.5;
    for (let index = 0; index < slots.length; index++) {
      integers[4 * index] = slots[index];
      doubles[2 * index + 1] = leastRows / counts[slots[index]];
    }
    const sets = isSymmetric ? 1 : slots.length;
    const draw = this.#rng.integer(2 ** 30);
    const lines = slots.length * groups.reduce((sum, { bins, step }) => sum + bins / step, 0);
    await workspace.dispatch(
      trees.searchSplits,
      {
        groups: at.groups,
        groupCount: groups.length,
        nodes: at.nodes,
        nodesPerTask: slots.length / sets,
        draw,
        penalty: at.numbers + 2 * CELL_BYTES,
        histograms: at.histograms,
        shardCount,
        shardBytes,
        nodeBytes,
        results: at.results,
      },
      {
        precision: "double",
        tasks: sets * groups.length,
        work: lines * LINE_WORK,
        scratchBytes: SCRATCH_BYTES,
      },
    );
    const results = workspace.doubles(at.results, sets * groups.length * 2 * GROUP);
    const choices: (Choice | undefined)[] = [];
    for (let set = 0; set < sets; set++)
      choices.push(this.#best(results, set * groups.length * 2 * GROUP, draw, derivatives));
    return choices;
  }

  #best(results: Float64Array, start: number, draw: number, derivatives: Derivatives): Choice | undefined {
    const { features, groups } = this.#memory;
    const { splitNoise, columnSample } = this.#settings;
    const unit = derivatives.hessianScale / derivatives.gradientScale ** 2;
    const noise = splitNoise * Math.sqrt(derivatives.chanceGain / unit);
    const [normals, uniforms, shift] = [this.#normals, this.#uniforms, this.#rng.integer(NOISE_DRAWS)];
    const placeOf = (feature: number): number => start + feature + (feature & -GROUP);
    let best = -1;
    let most = Number.NEGATIVE_INFINITY;
    let isSampled = false;
    for (let feature = 0; feature < features.length; feature++) {
      const gain = results[placeOf(feature)];
      // A feature outside the sample serves only where none inside it can split.
      const isIn = uniforms[shift + feature] < columnSample;
      if (!(gain > 0) || (isSampled && !isIn)) continue;
      const score = Math.sqrt(gain) + noise * normals[shift + feature];
      if (score <= most && isIn === isSampled) continue;
      best = feature;
      most = score;
      isSampled = isIn;
    }
    if (best < 0) return undefined;
    const { step } = groups[Math.floor(best / GROUP)];
    return {
      feature: best,
      bin: (draw % step) + step * results[placeOf(best) + GROUP],
      gain: results[placeOf(best)] * unit,
    };
  }

  #splitRows(count: number): Promise<void> {
    const { workspace, at, slots, spare, shardCount, rows } = this.#memory;
    return workspace.dispatch(
      trees.splitRows,
      { ranges: at.ranges, slots, spare, splits: at.splits, count },
      { precision: "double", tasks: shardCount, work: rows * ROW_WORK },
    );
  }
}
