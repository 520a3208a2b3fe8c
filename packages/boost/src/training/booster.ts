import type { Rng, Split } from "@tabwise/core";
import { trees, type Workspace } from "@tabwise/tensor/internal";
import type { BinnedFeature } from "../columns/bins.js";
import type { TreeSettings } from "../options.js";
import type { Dataset } from "./dataset.js";
import { FoldMemory } from "./fold-memory.js";
import { type Derivatives, Grower, ROW_WORK, type Shape } from "./grower.js";
import { baseScores } from "./objective.js";
import { weightedQuantile } from "./quantile.js";

const { CELL_BYTES, DERIVATIVE_ROWS, GROUP, LINE_BYTES, PAIR_LIMIT, SUMS } = trees;

/** Newton's step overshoots where a rare class makes the Hessian tiny. */
const LARGEST_LOGIT_STEP = 5;
/** Below this, sums count as zero, which keeps the scales finite. */
const LEAST_SUM = 1e-60;

export interface GrownTree extends Shape {
  /** By slot, with the learning rate. */
  readonly leaves: Float32Array;
}

/** Gradient boosting (Friedman, 2001) with Newton steps, on one split of the rows. It lives within one job. */
export class Booster {
  readonly base: Float64Array;
  /** Round by round, a tree for each output. */
  readonly trees: GrownTree[] = [];
  readonly #memory: FoldMemory;
  readonly #data: Dataset;
  readonly #settings: TreeSettings;
  readonly #grower: Grower;
  readonly #at: Readonly<
    Record<"scores" | "targets" | "weights" | "quantile" | "gradients" | "hessians" | "sums", number>
  >;
  readonly #trainTasks: number;
  readonly #tasks: number;

  private constructor(memory: FoldMemory, data: Dataset, settings: TreeSettings, rng: Rng) {
    const { workspace, rows, heldStart, split } = memory;
    const { outputs, targets } = data.objective;
    this.#memory = memory;
    this.#data = data;
    this.#settings = settings;
    this.#grower = new Grower(memory, settings, rng);
    this.#trainTasks = Math.ceil(heldStart / DERIVATIVE_ROWS);
    this.#tasks = this.#trainTasks + Math.ceil((rows - heldStart) / DERIVATIVE_ROWS);
    this.#at = {
      scores: workspace.allocate(outputs * rows * CELL_BYTES),
      targets: workspace.allocate(targets.length * rows * CELL_BYTES),
      weights: workspace.allocate(rows * CELL_BYTES),
      quantile: workspace.reserve(CELL_BYTES),
      gradients: workspace.reserve(outputs * rows * CELL_BYTES),
      hessians: workspace.reserve(outputs * rows * CELL_BYTES),
      sums: workspace.reserve(this.#tasks * outputs * SUMS.lines * LINE_BYTES),
    };
    this.base = data.starts
      ? new Float64Array(outputs)
      : baseScores(data.objective, split.train, data.weights);
    for (let output = 0; output < outputs; output++) {
      if (data.starts) memory.gather(data.starts[output], this.#column("scores", output));
      else this.#column("scores", output).fill(this.base[output]);
    }
    for (const [output, values] of targets.entries()) memory.gather(values, this.#column("targets", output));
    memory.gather(data.weights ?? new Float64Array(targets[0].length).fill(1), this.#column("weights", 0));
    workspace.doubles(this.#at.quantile, 1)[0] = data.objective.quantile;
  }

  static async start(
    workspace: Workspace,
    data: Dataset,
    split: Split,
    features: readonly BinnedFeature[],
    settings: TreeSettings,
    rng: Rng,
  ): Promise<Booster> {
    const memory = new FoldMemory(workspace, split, features, {
      depth: settings.depth,
      isExhaustive: settings.splitNoise === 0,
      bytesPerRow: (4 * data.objective.outputs + 2) * CELL_BYTES,
    });
    await memory.fill(rng);
    const booster = new Booster(memory, data, settings, rng);
    await booster.#differentiate();
    return booster;
  }

  /** In the order that the trees number them. */
  get features(): readonly BinnedFeature[] {
    return this.#memory.features;
  }

  /** The weighted sum of the held-out rows' losses: squared errors, Brier scores or pinball losses. */
  get heldLoss(): number {
    let loss = 0;
    for (let output = 0; output < this.#data.objective.outputs; output++)
      loss += this.#sum(SUMS.loss, output, this.#trainTasks, this.#tasks);
    return loss;
  }

  async addRound(learningRate: number): Promise<void> {
    const { outputs, loss } = this.#data.objective;
    const { growth } = this.#settings;
    const isSymmetric = growth === "mixed" ? (this.trees.length / outputs) % 2 === 0 : growth === "symmetric";
    const { workspace, at, slots, shardCount, rows } = this.#memory;
    for (let output = 0; output < outputs; output++) {
      const derivatives = this.#derivativesOf(output);
      const shape = await this.#grower.grow(derivatives, isSymmetric);
      const count = (shape.features.length + 1) / 2;
      const steps =
        loss === "quantile"
          ? this.#quantileSteps(output, count)
          : await this.#newtonSteps(derivatives, count);
      const leaves = new Float32Array(count);
      for (let slot = 0; slot < count; slot++) leaves[slot] = learningRate * steps[slot];
      workspace.doubles(at.values, count).set(leaves);
      await workspace.dispatch(
        trees.addLeaves,
        {
          ranges: at.ranges,
          slots,
          count,
          values: at.values,
          scores: this.#at.scores + output * rows * CELL_BYTES,
        },
        { precision: "double", tasks: shardCount, work: rows * ROW_WORK },
      );
      this.trees.push({ ...shape, leaves });
    }
    await this.#differentiate();
  }

  #column(name: "scores" | "targets" | "weights", output: number): Float64Array {
    const { workspace, rows } = this.#memory;
    return workspace.doubles(this.#at[name] + output * rows * CELL_BYTES, rows);
  }

  #differentiate(): Promise<void> {
    const { workspace, heldStart, rows } = this.#memory;
    const { loss, outputs } = this.#data.objective;
    return workspace.dispatch(
      trees.derivatives[loss],
      { ...this.#at, trainTasks: this.#trainTasks, heldStart, rows, outputs },
      { precision: "double", tasks: this.#tasks, work: rows * outputs * ROW_WORK },
    );
  }

  #sum(kind: number, output: number, from: number, to: number): number {
    const stride = this.#data.objective.outputs * SUMS.lines * GROUP;
    const sums = this.#memory.workspace.doubles(this.#at.sums, this.#tasks * stride);
    let sum = 0;
    for (let at = from * stride + (output * SUMS.lines + kind) * GROUP; at < to * stride; at += stride)
      for (let lane = 0; lane < GROUP; lane++) sum += sums[at + lane];
    return sum;
  }

  #derivativesOf(output: number): Derivatives {
    const { rows, heldStart } = this.#memory;
    const { loss, quantile } = this.#data.objective;
    const total = (kind: number): number => Math.max(LEAST_SUM, this.#sum(kind, output, 0, this.#trainTasks));
    const hessian = total(SUMS.hessian);
    // Rounding adds at most half a unit for each row.
    const room = PAIR_LIMIT - heldStart;
    return {
      gradients: this.#at.gradients + output * rows * CELL_BYTES,
      hessians: this.#at.hessians + output * rows * CELL_BYTES,
      gradientScale: room / total(SUMS.magnitude),
      hessianScale: room / hessian,
      chanceGain: loss === "quantile" ? quantile * (1 - quantile) : total(SUMS.loss) / hessian,
    };
  }

  async #newtonSteps({ gradientScale, hessianScale }: Derivatives, count: number): Promise<Float64Array> {
    const { workspace, at, slots, shardCount, rows } = this.#memory;
    workspace.doubles(at.totals, shardCount * slots).fill(0);
    await workspace.dispatch(
      trees.sumLeaves,
      { ranges: at.ranges, slots, count, pairs: at.pairs, totals: at.totals },
      { precision: "double", tasks: shardCount, work: rows * ROW_WORK },
    );
    const totals = workspace.integers(at.totals, 2 * shardCount * slots);
    const largest = this.#data.objective.loss === "squared" ? Number.POSITIVE_INFINITY : LARGEST_LOGIT_STEP;
    const steps = new Float64Array(count);
    for (let slot = 0; slot < count; slot++) {
      let gradient = 0;
      let hessian = 0;
      for (let cell = 2 * slot; cell < totals.length; cell += 2 * slots) {
        hessian += totals[cell];
        gradient += totals[cell + 1];
      }
      const step = -gradient / gradientScale / (Math.max(0.5, hessian) / hessianScale + this.#settings.l2);
      steps[slot] = Math.max(-largest, Math.min(largest, step));
    }
    return steps;
  }

  /** The pinball loss has no curvature, so each leaf takes the quantile of its rows' residuals, shrunken like a mean. */
  #quantileSteps(output: number, count: number): Float64Array {
    const { heldStart } = this.#memory;
    const [scores, targets] = [this.#column("scores", output), this.#column("targets", output)];
    const weights = this.#column("weights", 0);
    const [residuals, own] = [new Float64Array(heldStart), new Float64Array(heldStart)];
    return new Float64Array(count).map((_, slot) => {
      let size = 0;
      let total = 0;
      for (const list of this.#memory.rowsOf(slot)) {
        for (const row of list) {
          if (row >= heldStart) continue;
          residuals[size] = targets[row] - scores[row];
          own[size++] = weights[row];
          total += weights[row];
        }
      }
      if (size === 0) return 0;
      const step = weightedQuantile(
        residuals.subarray(0, size),
        own.subarray(0, size),
        this.#data.objective.quantile,
      );
      return (step * total) / (total + this.#settings.l2);
    });
  }
}
