import { ELEMENT_BYTES, Int, int, type Precision, REAL_TYPES, Real, Value } from "./scalars.js";
import { type Expression, expression, type Operation, type Type } from "./syntax.js";

/** The width that every processor has. Only a `wideRoutine` sees another. */
export const VECTOR_BYTES = 16;
export const WIDEST_VECTOR_BYTES = 64;

/** The vector registers of a processor. */
export interface Registers {
  readonly bytes: number;
  readonly count: number;
}

/** WebAssembly does not tell, so this is what x64 has. */
const PORTABLE: Registers = { bytes: VECTOR_BYTES, count: 16 };

export type VectorLike = Vector | number;

/** A way of filling a vector, with float32 or float64 lanes, and the source of such vectors. */
export class Lanes {
  readonly precision: Precision;
  /** Whether `mulAdd` is one instruction, which rounds once. */
  readonly fma: boolean;
  readonly elementBytes: number;
  readonly bytes: number;
  readonly count: number;
  /** How many vectors a loop can keep out of memory. */
  readonly registers: number;
  readonly type: Type;

  constructor(precision: Precision, fma: boolean, { bytes, count }: Registers = PORTABLE) {
    this.precision = precision;
    this.fma = fma;
    this.elementBytes = ELEMENT_BYTES[precision];
    this.bytes = bytes;
    this.count = bytes / this.elementBytes;
    this.registers = count;
    this.type = `${REAL_TYPES[precision]}x${this.count}`;
  }

  /** Float64 lanes in vectors of the same width. */
  get doubles(): Lanes {
    return new Lanes("double", this.fma, { bytes: this.bytes, count: this.registers });
  }

  /** The same precision in 128 bits. */
  get narrow(): Lanes {
    return new Lanes(this.precision, this.fma);
  }

  pick<T>(single: T, double: T): T {
    return this.precision === "single" ? single : double;
  }

  /** The value in every lane. */
  of(value: VectorLike | Real): Vector {
    if (value instanceof Vector) return value;
    if (value instanceof Real) return new Vector(expression("splat", this.type, [value.tree]), this);
    return new Vector(expression("constant", this.type, [], [value]), this);
  }

  load(address: Int, offset = 0): Vector {
    return new Vector(expression("load", this.type, [address.tree], [offset]), this);
  }

  /** One element from memory, in every lane. */
  broadcast(address: Int, offset = 0): Vector {
    return new Vector(expression("broadcast", this.type, [address.tree], [offset]), this);
  }

  /** As many elements from memory as a vector has float64 lanes. */
  loadAsDouble(address: Int, offset = 0): Vector {
    if (this.precision === "double") return this.load(address, offset);
    const { doubles } = this;
    return new Vector(expression("loadWidened", doubles.type, [address.tree], [offset]), doubles);
  }
}

/** Floating-point lanes. A comparison gives a mask: all ones in the lanes where it holds. */
export class Vector extends Value {
  readonly lanes: Lanes;

  constructor(tree: Expression, lanes: Lanes) {
    super(tree, lanes.type);
    this.lanes = lanes;
  }

  like(tree: Expression): Vector {
    return new Vector(tree, this.lanes);
  }

  #apply(operation: Operation, ...others: VectorLike[]): Vector {
    const operands = others.map((other) => this.lanes.of(other).tree);
    return this.like(expression(operation, this.type, [this.tree, ...operands]));
  }

  add(other: VectorLike): Vector {
    return this.#apply("add", other);
  }
  sub(other: VectorLike): Vector {
    return this.#apply("sub", other);
  }
  mul(other: VectorLike): Vector {
    return this.#apply("mul", other);
  }
  div(other: VectorLike): Vector {
    return this.#apply("div", other);
  }
  /** this · factor + addend. */
  mulAdd(factor: VectorLike, addend: VectorLike): Vector {
    return this.lanes.fma ? this.#apply("mulAdd", factor, addend) : this.mul(factor).add(addend);
  }
  /** The one-instruction minimum, which keeps this lane if either is NaN. */
  min(other: VectorLike): Vector {
    return this.#apply("min", other);
  }
  max(other: VectorLike): Vector {
    return this.#apply("max", other);
  }
  abs(): Vector {
    return this.#apply("abs");
  }
  sqrt(): Vector {
    return this.#apply("sqrt");
  }
  above(other: VectorLike): Vector {
    return this.#apply("above", other);
  }
  differs(other: VectorLike): Vector {
    return this.#apply("differs", other);
  }
  /** Bitwise. With a mask, it zeroes the lanes where the mask does not hold. */
  and(other: VectorLike): Vector {
    return this.#apply("and", other);
  }
  or(other: VectorLike): Vector {
    return this.#apply("or", other);
  }

  /** Of a mask. */
  select(whereTrue: Vector, whereFalse: Vector): Vector {
    return this.like(expression("select", this.type, [whereTrue.tree, whereFalse.tree, this.tree]));
  }

  /** These four treat each lane as an integer of the lane's width. */
  addBits(other: VectorLike): Vector {
    return this.#apply("addBits", other);
  }
  subBits(other: VectorLike): Vector {
    return this.#apply("subBits", other);
  }
  shiftBitsLeft(bits: number): Vector {
    return this.like(expression("shiftLeft", this.type, [this.tree, int(bits).tree]));
  }
  shiftBitsRight(bits: number): Vector {
    return this.like(expression("shiftRight", this.type, [this.tree, int(bits).tree]));
  }

  /** Between float32 lanes and signed integers in their bits. The numbers must be whole, and fit. */
  toInts(): Vector {
    return this.#apply("toInt");
  }
  fromInts(): Vector {
    return this.#apply("fromInt");
  }

  /** One bit for each lane of a mask. */
  maskBits(): Int {
    return new Int(expression("maskBits", this.type, [this.tree]));
  }

  lane(index: number): Real {
    return new Real(expression("lane", this.type, [this.tree], [index]), this.lanes.precision);
  }

  /** The lanes of the first or the second half of this vector and of the other, taken in turns. */
  zip(other: Vector, half: 0 | 1): Vector {
    const { count } = this.lanes;
    const picks = Array.from({ length: count }, (_, i) => (i % 2) * count + (half * count + i - (i % 2)) / 2);
    return this.like(expression("zip", this.type, [this.tree, other.tree], picks));
  }

  // The rest are for vectors of 128 bits.

  /** The larger of each pair of signed 32-bit integers, whatever the precision. */
  maxInt32(other: Vector): Vector {
    return this.#apply("maxInt32", other);
  }
  firstInt32(): Int {
    return new Int(expression("firstInt32", this.type, [this.tree]));
  }

  /** Picks four 32-bit words: 0 to 3 are this vector's, 4 to 7 the other's. */
  shuffle(other: Vector, words: readonly [number, number, number, number]): Vector {
    return this.like(expression("shuffle", this.type, [this.tree, other.tree], words));
  }
}
