import type { Code } from "../../generator/code.js";
import { exp2, power } from "../../generator/math.js";
import type { Int } from "../../generator/scalars.js";
import type { Vector } from "../../generator/vectors.js";
import { KERNEL_FIELDS } from "../layout.js";

/** Powers with a short cut of their own, and the general case. */
export type PowerKind = "half" | "one" | "threeHalves" | "two" | "any";

/**
 * What a kernel's code depends on; its numbers are read at run time. Every kernel sums a term for each
 * coordinate, and passes the sum through a profile.
 */
export interface KernelShape {
  readonly family: "lpq" | "sum-power";
  readonly term: PowerKind;
  readonly outer: PowerKind;
  /** Whether Euclidean distances come from dot products. */
  readonly expands: boolean;
  /** Where to stop: at the kernel's value, at the sum's outer power, or at the sum. */
  readonly result: "kernel" | "distance" | "sum";
}

const SHORT_CUTS = new Map<number, PowerKind>([
  [0.5, "half"],
  [1, "one"],
  [1.5, "threeHalves"],
  [2, "two"],
]);

export const powerKind = (exponent: number): PowerKind => SHORT_CUTS.get(exponent) ?? "any";

export const shapeName = ({ family, term, outer, expands, result }: KernelShape): string =>
  `${family}/${term}/${outer}/${expands}/${result}`;

/** The sums of the terms alone, which kernels with any outer power share. */
export const sumsOf = (shape: KernelShape): KernelShape => ({ ...shape, outer: "one", result: "sum" });

export const isEuclidean = ({ family, term }: Pick<KernelShape, "family" | "term">): boolean =>
  family === "lpq" && term === "two";

/** Whether each term takes an exponential. */
export const isCostly = ({ family, term }: KernelShape): boolean => family === "sum-power" || term === "any";

const decay = (code: Code, x: Vector): Vector => exp2(code, x.mul(-Math.LOG2E));

/** Emits the arithmetic of one kernel. Differences are in units of the bandwidth. */
export class KernelMath {
  readonly numericColumns: Int;
  readonly categoricalFeatures: Int;
  readonly stripBytes: Int;
  readonly shape: KernelShape;
  readonly #code: Code;
  readonly #numbers: Record<"termPower" | "outerPower" | "offset" | "slope" | "maskBelow", Vector>;

  constructor(code: Code, shape: KernelShape, kernel: Int) {
    this.#code = code;
    this.shape = shape;
    this.numericColumns = code.let(kernel.load(KERNEL_FIELDS.numericColumns));
    this.categoricalFeatures = code.let(kernel.load(KERNEL_FIELDS.categoricalFeatures));
    this.stripBytes = code.let(kernel.load(KERNEL_FIELDS.stripBytes));
    const read = (offset: number): Vector => code.let(code.lanes.broadcast(kernel, offset));
    this.#numbers = {
      termPower: read(KERNEL_FIELDS.termPower),
      outerPower: read(KERNEL_FIELDS.outerPower),
      offset: read(KERNEL_FIELDS.offset),
      slope: read(KERNEL_FIELDS.slope),
      maskBelow: read(KERNEL_FIELDS.maskBelow),
    };
  }

  #raise(base: Vector, kind: PowerKind, exponent: Vector): Vector {
    const x = this.#code.let(base);
    const forms: Record<PowerKind, () => Vector> = {
      half: () => x.sqrt(),
      one: () => x,
      threeHalves: () => x.mul(x.sqrt()),
      two: () => x.mul(x),
      any: () => power(this.#code, x, exponent),
    };
    return this.#code.let(forms[kind]());
  }

  /** Whether a term's slope is the difference itself. */
  get isEuclidean(): boolean {
    return isEuclidean(this.shape);
  }

  /**
   * Adds the term of one coordinate's difference to the variable `sum`. Returns the term's slope, up to a constant
   * factor and 0 at 0; it costs nothing unless it is used.
   */
  addTerm(sum: Vector, difference: Vector): Vector {
    const code = this.#code;
    const { family, term } = this.shape;
    const u = code.let(difference);
    if (this.isEuclidean) {
      code.set(sum, u.mulAdd(u, sum));
      return u;
    }
    const raised = this.#raise(u.abs(), term, this.#numbers.termPower);
    const slope = (term === "one" ? u.and(-0).or(1) : raised.div(u)).and(u.differs(0));
    const value = family === "lpq" ? raised : decay(code, raised);
    code.set(sum, sum.add(value));
    return family === "lpq" ? slope : slope.mul(value);
  }

  /** Whether the outer power is a square root of the sum itself, which `begin` takes. */
  get #startsWithRoot(): boolean {
    return this.shape.family === "lpq" && this.shape.outer === "half" && this.shape.result !== "sum";
  }

  /** The first step on a finished sum. Taken before the sum is stored, a slow root overlaps the next sums. */
  begin(sum: Vector): Vector {
    return this.#startsWithRoot ? sum.sqrt() : sum;
  }

  #base(sum: Vector): Vector {
    const { offset, slope } = this.#numbers;
    return this.#code.let(this.shape.family === "lpq" ? sum : sum.mulAdd(slope, offset));
  }

  /** The shape's result, from what `begin` gave. */
  profile(begun: Vector): Vector {
    const { family, outer, result } = this.shape;
    if (result === "sum") return begun;
    const raised = this.#startsWithRoot
      ? begun
      : this.#raise(this.#base(begun), outer, this.#numbers.outerPower);
    return family === "lpq" && result === "kernel" ? decay(this.#code, raised) : raised;
  }

  /** What multiplies each term's slope in the gradient, up to a constant factor, from what `begin` gave. */
  gradientWeight(begun: Vector): Vector {
    const { family, outer } = this.shape;
    const { maskBelow, outerPower } = this.#numbers;
    const base = this.#base(begun);
    // The division runs beside the exponential, not after it.
    if (this.#startsWithRoot)
      return decay(this.#code, base).mul(base.lanes.of(1).div(base)).and(base.above(maskBelow.sqrt()));
    const raised = this.#raise(base, outer, outerPower);
    const unmasked = base.above(maskBelow);
    if (family === "sum-power") return raised.div(base).and(unmasked);
    const value = decay(this.#code, raised);
    return (outer === "one" ? value : value.mul(raised.div(base))).and(unmasked);
  }
}
