import type { Code } from "../../../generator/code.js";
import { type Int, type IntLike, int, type Real, type RealLike, real } from "../../../generator/scalars.js";
import { CELL_BYTES } from "./layout.js";

// Boosting on one fold is a series of steps, each of independent tasks. The fold's record says which comes next.

/** The step "quantiles" has no tasks: the caller writes the leaves' `values`. */
export const STEPS = [
  "derivatives",
  "start",
  "histograms",
  "search",
  "split",
  "sums",
  "quantiles",
  "leaves",
] as const;
export const LOSSES = ["squared", "quantile", "logistic", "softmax"] as const;
export const GROWTHS = ["symmetric", "depthwise", "mixed"] as const;

export type Step = (typeof STEPS)[number];
export type TreeLoss = (typeof LOSSES)[number];

/** Addresses and counts that never change. `loss` and `growth` are positions in the lists above. */
const FIXED = [
  ...[
    "rows",
    "heldStart",
    "trainTasks",
    "rowTasks",
    "outputs",
    "featureCount",
    "groupCount",
    "shardCount",
    "slices",
  ],
  ...["slots", "spare", "shardBytes", "nodeBytes", "depth", "growth", "loss", "keep", "minLeafRows"],
  ...[
    "bins",
    "columns",
    "scores",
    "targets",
    "weights",
    "gradients",
    "hessians",
    "sums",
    "pairs",
    "draws",
    "noise",
  ],
  ...["groups", "shards", "ranges", "histograms", "splits", "nodes", "results", "totals", "values"],
] as const;

/** The work pauses when `quota` more trees have been begun. Nodes are written at `nextNode`, and held-out losses at `nextLoss`. */
const CHANGING = [
  ...[
    "step",
    "tasks",
    "quota",
    "nextNode",
    "nextLoss",
    "random",
    "round",
    "output",
    "isSymmetric",
    "binDraw",
    "rowDraw",
  ],
  ...["level", "treeStart", "levelStart", "leafCount", "splitCount", "openCount", "nodesPerTask"],
] as const;

/** Float64s. The last four are set for each tree. */
const NUMBERS = [
  ...["learningRate", "l2", "largestStep", "quantile", "splitNoise", "columnSample"],
  ...["gradientScale", "hessianScale", "penalty", "noiseScale"],
] as const;

export type FixedField = (typeof FIXED)[number];
export type IntegerField = FixedField | (typeof CHANGING)[number];
export type NumberField = (typeof NUMBERS)[number];

function offsetsOf(): Readonly<Record<IntegerField | NumberField | "bytes", number>> {
  const names = [...NUMBERS, ...FIXED, ...CHANGING, "bytes"];
  return Object.fromEntries(names.map((name, index) => [name, index * CELL_BYTES])) as ReturnType<
    typeof offsetsOf
  >;
}

/** The byte offset of each field of the record. */
export const FOLD: ReturnType<typeof offsetsOf> = /* @__PURE__ */ offsetsOf();

/** A fold's record, for a routine that is being written. */
export class Fold {
  readonly #code: Code;
  readonly #address: Int;

  constructor(code: Code, address: Int) {
    this.#code = code;
    this.#address = address;
  }

  get(name: IntegerField): Int {
    return this.#address.load(FOLD[name]);
  }

  set(values: Readonly<Partial<Record<IntegerField, IntLike>>>): void {
    for (const [name, value] of Object.entries(values))
      this.#code.store(this.#address, int(value), FOLD[name as IntegerField]);
  }

  number(name: NumberField): Real {
    return this.#code.load(this.#address, FOLD[name]);
  }

  setNumber(name: NumberField, value: RealLike): void {
    this.#code.store(this.#address, real(value, "double"), FOLD[name]);
  }

  /** The value for a routine's parameter of this name: an integer field, or the address of a float64. */
  parameter(name: IntegerField | NumberField): Int {
    return NUMBERS.includes(name as NumberField)
      ? this.#address.add(FOLD[name])
      : this.get(name as IntegerField);
  }

  isAt(step: Step): Int {
    return this.get("step").equals(STEPS.indexOf(step));
  }

  hasLoss(loss: TreeLoss): Int {
    return this.get("loss").equals(LOSSES.indexOf(loss));
  }

  next(step: Step, tasks: IntLike): void {
    this.set({ step: STEPS.indexOf(step), tasks });
  }

  /** 24 random bits: the upper ones of a linear congruential generator, with the constants of Numerical Recipes. */
  draw(): Int {
    this.set({ random: this.get("random").mul(1_664_525).add(1_013_904_223) });
    return this.#code.let(this.get("random").shiftRight(8));
  }
}
