import type { Rng } from "@tabwise/core";
import { trees } from "@tabwise/tensor/internal";
import type { Dataset } from "./dataset.js";
import { type FoldMemory, type FoldPlan, SCRATCH_BYTES } from "./fold-memory.js";
import { baseScores } from "./objective.js";
import { weightedQuantile } from "./quantile.js";

const { CELL_BYTES, GROWN_NODE, STEPS } = trees;

/** Newton's step overshoots where a rare class makes the Hessian tiny. */
const LARGEST_LOGIT_STEP = 5;

/** A dispatch's `work` for a pass over one row, one feature of one row, and one line of a histogram. */
const ROW_WORK = 12;
const CELL_WORK = 4;
const LINE_WORK = 50;
/** A fold pauses after about this much work, a few milliseconds, or so many trees. */
const BATCH_WORK = 3e7;
const MOST_BATCH_TREES = 64;

/** Gradient boosting (Friedman, 2001) with Newton steps, on one split of the rows. It lives within one job. */
export class Booster {
  readonly memory: FoldMemory;
  readonly base: Float64Array;
  /** The weighted sum of the held-out rows' losses after 0, 1, 2, … rounds: squared errors, Brier scores or pinball losses. */
  readonly losses: number[] = [];
  /** The trees so far, as `GROWN_NODE`s. */
  readonly batches: Int32Array[] = [];
  readonly treeWork: number;
  readonly #plan: FoldPlan;
  readonly #batchTrees: number;
  readonly #buffers: { readonly nextNode: number; readonly nextLoss: number };

  private constructor(memory: FoldMemory, plan: FoldPlan, { starts, weights }: Dataset) {
    const { objective, settings, split } = plan;
    const { rows, heldStart, featureCount, depth, slots, outputs, rowTasks } = memory.fields;
    this.memory = memory;
    this.#plan = plan;
    this.treeWork =
      rows * (depth + 4) * ROW_WORK +
      heldStart * featureCount * (depth / 3 + 1) * CELL_WORK +
      slots * memory.arrangement.lines * LINE_WORK;
    this.#batchTrees = Math.min(MOST_BATCH_TREES, Math.ceil(BATCH_WORK / this.treeWork));
    this.#buffers = {
      nextNode: memory.workspace.reserve(this.#batchTrees * 2 * slots * GROWN_NODE.bytes),
      nextLoss: memory.workspace.reserve(this.#batchTrees * CELL_BYTES),
    };
    this.base = starts ? new Float64Array(outputs) : baseScores(objective, split.train, weights);
    for (let output = 0; output < outputs; output++) {
      if (starts) memory.gather(starts[output], memory.column("scores", output));
      else memory.column("scores", output).fill(this.base[output]);
    }
    for (const [output, values] of objective.targets.entries())
      memory.gather(values, memory.column("targets", output));
    memory.gather(weights ?? new Float64Array(objective.targets[0].length).fill(1), memory.column("weights"));
    const { l2, splitNoise, columnSample } = settings;
    const largestStep = objective.loss === "squared" ? Number.POSITIVE_INFINITY : LARGEST_LOGIT_STEP;
    memory.setNumbers({ l2, splitNoise, columnSample, largestStep, quantile: objective.quantile });
    memory.set({ step: STEPS.indexOf("derivatives"), tasks: rowTasks });
  }

  static async start(memory: FoldMemory, plan: FoldPlan, data: Dataset, rng: Rng): Promise<Booster> {
    await memory.writeBins(plan.features);
    memory.writeDraws(rng);
    return new Booster(memory, plan, data);
  }

  get treeCount(): number {
    return this.memory.get("round") * this.memory.fields.outputs + this.memory.get("output");
  }

  /** Grows some more trees of each fold, on a thread each. `records` has room for their addresses. */
  static async growSideBySide(
    boosters: readonly Booster[],
    records: number,
    rate: number,
    isWarm: boolean,
  ): Promise<void> {
    const { workspace } = boosters[0].memory;
    const work = boosters.reduce((sum, booster) => sum + booster.#begin(rate, isWarm) * booster.treeWork, 0);
    workspace.integers(records, boosters.length).set(boosters.map(({ memory }) => memory.record));
    const batch = { precision: "double", tasks: boosters.length, work, scratchBytes: SCRATCH_BYTES } as const;
    while (boosters.some(({ memory }) => memory.get("quota") > 0)) {
      await workspace.dispatch(trees.runFolds, { records }, batch);
      for (const booster of boosters) if (booster.#step === "quantiles") booster.#writeQuantiles();
    }
    for (const booster of boosters) booster.#collect();
  }

  /** Grows some more trees, with each step shared among all threads. */
  async growInSteps(rate: number, isWarm: boolean): Promise<void> {
    const { memory } = this;
    const { workspace, record } = memory;
    for (this.#begin(rate, isWarm); memory.get("quota") > 0; ) {
      if (this.#step === "quantiles") this.#writeQuantiles();
      const batch = { tasks: memory.get("tasks"), work: this.#stepWork, scratchBytes: SCRATCH_BYTES };
      await workspace.dispatch(trees.runStep, { record }, { ...batch, precision: "double" });
      await workspace.dispatch(trees.advance, { record }, { precision: "double", tasks: 1, work: 0 });
    }
    this.#collect();
  }

  get #step(): trees.Step {
    return STEPS[this.memory.get("step")];
  }

  get #stepWork(): number {
    const { memory } = this;
    const { rows, featureCount, outputs, shardCount } = memory.fields;
    const step = this.#step;
    if (step !== "search" && step !== "histograms")
      return rows * ROW_WORK * (step === "derivatives" ? outputs : 1);
    const lines = memory.get("openCount") * memory.arrangement.lines * shardCount;
    return lines * LINE_WORK + (step === "histograms" ? rows * featureCount * CELL_WORK : 0);
  }

  /** Gives the batch's number of trees. Until the fit is warm it is one, so that a deadline is seen early. */
  #begin(learningRate: number, isWarm: boolean): number {
    const left = this.#plan.settings.trees * this.memory.fields.outputs - this.treeCount;
    const quota = Math.max(1, Math.min(left, isWarm ? this.#batchTrees : 1));
    this.memory.setNumbers({ learningRate });
    this.memory.set({ ...this.#buffers, quota });
    return quota;
  }

  #collect(): void {
    const { memory } = this;
    const { nextNode, nextLoss } = this.#buffers;
    this.batches.push(memory.workspace.integers(nextNode, (memory.get("nextNode") - nextNode) / 4).slice());
    this.losses.push(...memory.workspace.doubles(nextLoss, (memory.get("nextLoss") - nextLoss) / CELL_BYTES));
  }

  /** The pinball loss has no curvature, so each leaf takes the quantile of its rows' residuals, shrunken like a mean. */
  #writeQuantiles(): void {
    const { memory } = this;
    const { heldStart, values } = memory.fields;
    const { objective, settings } = this.#plan;
    const output = memory.get("output");
    const [scores, targets] = [memory.column("scores", output), memory.column("targets", output)];
    const weights = memory.column("weights");
    const [residuals, own] = [new Float64Array(heldStart), new Float64Array(heldStart)];
    const steps = memory.workspace.doubles(values, memory.get("leafCount"));
    for (const slot of steps.keys()) {
      let size = 0;
      let total = 0;
      for (const list of memory.rowsOf(slot)) {
        for (let i = 0; i < list.length && list[i] < heldStart; i++) {
          residuals[size] = targets[list[i]] - scores[list[i]];
          own[size++] = weights[list[i]];
          total += weights[list[i]];
        }
      }
      const step = weightedQuantile(residuals.subarray(0, size), own.subarray(0, size), objective.quantile);
      steps[slot] = size === 0 ? 0 : (step * total) / (total + settings.l2);
    }
  }
}
