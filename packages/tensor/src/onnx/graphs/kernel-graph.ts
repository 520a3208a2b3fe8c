import type { PowerKind } from "../../cpu/routines/kernel-shape.js";
import type { Graph, Value } from "../format/graph.js";
import { type KernelForm, NUMBER_NAMES, type NumberName } from "./kernel-form.js";

// Every matrix product here is in float64. CUDA rounds the factors of a float32 product to TF32's 10 bits, which
// would ruin distances by expansion, and onnxruntime-node has no switch for it. Only element-wise work is float32.

/** Squares of coordinates up to this can be summed without overflow. */
const LARGEST_COORDINATE = { single: 1e15, double: 1e140 } as const;

const POWERS: Readonly<Record<PowerKind, (base: Value, exponent: Value) => Value>> = {
  half: (base) => base.sqrt(),
  one: (base) => base,
  threeHalves: (base) => base.mul(base.sqrt()),
  two: (base) => base.mul(base),
  any: (base, exponent) => base.apply("Pow", [exponent]),
};

export type KernelNumbers = Readonly<Record<NumberName, Value>>;

export function kernelNumbers(make: (name: NumberName) => Value): KernelNumbers {
  return Object.fromEntries(NUMBER_NAMES.map((name) => [name, make(name)])) as KernelNumbers;
}

/** The inputs that `KernelPlan.numbers` feeds. */
export const kernelInputs = (graph: Graph): KernelNumbers =>
  kernelNumbers((name) => graph.input(name, "float64", name === "origin" ? ["coordinates"] : []));

/** Emits one kernel. Points are matrices, or stacks of them, from `place`; results are float64. */
export class KernelGraph {
  readonly #form: KernelForm;
  readonly #numbers: KernelNumbers;
  /** The numbers, in the type of the element-wise work. */
  readonly #narrow: KernelNumbers;
  readonly #type: "float32" | "float64";

  constructor(form: KernelForm, numbers: KernelNumbers) {
    this.#form = form;
    this.#numbers = numbers;
    this.#type = form.precision === "single" ? "float32" : "float64";
    this.#narrow = kernelNumbers((name) => numbers[name].cast(this.#type));
  }

  /** Centres the points, in units of the bandwidth. */
  place(points: Value): Value {
    const largest = LARGEST_COORDINATE[this.#form.precision];
    return points.sub(this.#numbers.origin).div(this.#numbers.bandwidth).apply("Clip", [-largest, largest]);
  }

  #lengthsAndOnes(points: Value): [Value, Value] {
    const lengths = points.mul(points).sum(-1).mul(this.#numbers.shrink);
    return [lengths, lengths.mul(0).add(1)];
  }

  /** The form that the second operand of `values` takes: a column for each centre. */
  columns(centres: Value, rank: 2 | 3 = 2): Value {
    const wide = this.#form.expands
      ? centres.graph.concat([centres.mul(-2), ...this.#lengthsAndOnes(centres)], -1)
      : centres.cast(this.#type);
    return rank === 2 ? wide.transpose(1, 0) : wide.transpose(0, 2, 1);
  }

  /** One coordinate's term for all pairs, and its slope up to a constant factor, 0 at 0. */
  #term(points: Value, columns: Value, coordinate: Value): { value: Value; slope: Value } {
    const { family, term } = this.#form;
    const u = points.gather(coordinate, -1).sub(columns.gather(coordinate, -2));
    const raised = POWERS[term](term === "two" ? u : u.abs(), this.#narrow.termPower);
    const shortCuts: Partial<Record<PowerKind, Value>> = { two: u, one: u.apply("Sign") };
    const slope = shortCuts[term] ?? u.where(u.equals(0), raised.div(u));
    if (family === "lpq") return { value: raised, slope };
    const value = raised.neg().exp();
    return { value, slope: slope.mul(value) };
  }

  /** The sum of the terms, for all pairs. */
  #sums(points: Value, columns: Value): Value {
    const { graph } = points;
    if (this.#form.expands) {
      const rows = graph.concat([points, ...this.#lengthsAndOnes(points).reverse()], -1);
      return rows.matmul(columns).cast(this.#type).apply("Relu");
    }
    const narrow = points.cast(this.#type);
    const first = this.#term(narrow, columns, graph.sizes([0])).value;
    const [sums] = graph.loop(points.size(-1).sub(1), [first], (round, [sum]) => ({
      carried: [sum.add(this.#term(narrow, columns, round.add(1)).value)],
    }));
    return sums;
  }

  /** What the outer power is taken of. */
  #bases(points: Value, columns: Value): Value {
    const sums = this.#sums(points, columns);
    return this.#form.family === "lpq" ? sums : sums.mul(this.#narrow.slope).add(this.#narrow.offset);
  }

  #profile(bases: Value): { raised: Value; value: Value } {
    const { family, outer, result } = this.#form;
    const raised = POWERS[outer](bases, this.#narrow.outerPower);
    return { raised, value: family === "lpq" && result === "kernel" ? raised.neg().exp() : raised };
  }

  /** The kernel, or the distance, of each point and each centre. */
  values(points: Value, columns: Value): Value {
    return this.#profile(this.#bases(points, columns)).value.cast("float64");
  }

  /** What multiplies each term's slope in a gradient, up to `gradientFactor`. */
  #gradientWeights(points: Value, columns: Value): Value {
    const bases = this.#bases(points, columns);
    const { raised, value } = this.#profile(bases);
    const ratio = raised.div(bases);
    const least = this.#narrow.maskBelow.atLeast(LARGEST_COORDINATE[this.#form.precision] ** -2);
    return (this.#form.family === "lpq" ? value.mul(ratio) : ratio).where(bases.above(least), 0);
  }

  /** A row for each point: the gradient of each output, one after another. */
  gradients(points: Value, centres: Value, columns: Value, weights: Value): Value {
    const { graph } = points;
    const pairs = this.#gradientWeights(points, columns);
    let gradients: Value;
    if (this.#form.expands) {
      // Σ w·s·(z - x) = z·Σ w·s - Σ w·s·x, an output at a time.
      const wide = pairs.cast("float64");
      const totals = wide.matmul(weights);
      const [byOutput] = graph.loop(weights.size(1), [], (output) => {
        const pull = wide.matmul(centres.mul(weights.gather(output, 1)));
        return { stacked: [points.mul(totals.gather(output, 1)).sub(pull)] };
      });
      gradients = byOutput.transpose(1, 0, 2);
    } else {
      const narrow = points.cast(this.#type);
      const [byCoordinate] = graph.loop(points.size(1), [], (coordinate) => ({
        stacked: [this.#term(narrow, columns, coordinate).slope.mul(pairs).cast("float64").matmul(weights)],
      }));
      gradients = byCoordinate.transpose(1, 2, 0);
    }
    return gradients.apply("Flatten").mul(this.#numbers.gradientFactor);
  }
}
