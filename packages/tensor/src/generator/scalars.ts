import { type Expression, expression, type Operation, type Precision, type Type } from "./syntax.js";

export type { Precision };

export const ELEMENT_BYTES: Readonly<Record<Precision, number>> = { single: 4, double: 8 };

export const REAL_TYPES = { single: "f32", double: "f64" } as const;

/** An expression. Using it twice computes it twice; `Code.let` keeps its value. */
export abstract class Value {
  readonly tree: Expression;
  readonly type: Type;

  constructor(tree: Expression, type: Type) {
    this.tree = tree;
    this.type = type;
  }

  /** Another expression of the same type. */
  abstract like(tree: Expression): Value;
}

export type IntLike = Int | number;

export const int = (value: IntLike): Int =>
  typeof value === "number" ? new Int(expression("constant", "i32", [], [value | 0])) : value;

/** A 32-bit integer or an address. Comparisons and division are unsigned, because addresses pass 2 GiB. */
export class Int extends Value {
  constructor(tree: Expression) {
    super(tree, "i32");
  }

  like(tree: Expression): Int {
    return new Int(tree);
  }

  #binary(operation: Operation, other: IntLike): Int {
    return new Int(expression(operation, "i32", [this.tree, int(other).tree]));
  }

  add(other: IntLike): Int {
    return this.#binary("add", other);
  }
  sub(other: IntLike): Int {
    return this.#binary("sub", other);
  }
  mul(other: IntLike): Int {
    return this.#binary("mul", other);
  }
  div(other: IntLike): Int {
    return this.#binary("div", other);
  }
  rem(other: IntLike): Int {
    return this.#binary("rem", other);
  }
  and(other: IntLike): Int {
    return this.#binary("and", other);
  }
  or(other: IntLike): Int {
    return this.#binary("or", other);
  }
  xor(other: IntLike): Int {
    return this.#binary("xor", other);
  }
  shiftLeft(bits: IntLike): Int {
    return this.#binary("shiftLeft", bits);
  }
  /** Fills with zeros. */
  shiftRight(bits: IntLike): Int {
    return this.#binary("shiftRight", bits);
  }
  equals(other: IntLike): Int {
    return this.#binary("equals", other);
  }
  below(other: IntLike): Int {
    return this.#binary("below", other);
  }
  atLeast(other: IntLike): Int {
    return this.#binary("atLeast", other);
  }
  trailingZeros(): Int {
    return new Int(expression("trailingZeros", "i32", [this.tree]));
  }
  min(other: IntLike): Int {
    return this.below(other).select(this, int(other));
  }

  /** Up to a multiple of `step`, which is a power of two. */
  roundUp(step: number): Int {
    return this.add(step - 1).and(-step);
  }

  /** This address, `count` strides further on. */
  step(count: IntLike, stride: IntLike): Int {
    return this.add(int(count).mul(stride));
  }

  /** The integer at this address. */
  load(offset = 0): Int {
    return new Int(expression("load", "i32", [this.tree], [offset]));
  }
  loadLong(offset = 0): Long {
    return new Long(expression("load", "i64", [this.tree], [offset]));
  }
  /** Unsigned. */
  loadByte(offset = 0): Int {
    return new Int(expression("loadByte", "i32", [this.tree], [offset]));
  }
  /** 16 bits, unsigned. */
  loadShort(offset = 0): Int {
    return new Int(expression("loadShort", "i32", [this.tree], [offset]));
  }

  /** The float32 that has these bits. */
  asFloat(): Real {
    return new Real(expression("fromBits", "f32", [this.tree]), "single");
  }

  /** Takes this integer as signed. */
  toReal(precision: Precision): Real {
    return new Real(expression("fromInt", REAL_TYPES[precision], [this.tree]), precision);
  }

  /** `whenTrue` if this is not zero. Both sides may be computed. */
  select<T extends Value>(whenTrue: T, whenFalse: T): T {
    return whenTrue.like(expression("select", "i32", [whenTrue.tree, whenFalse.tree, this.tree])) as T;
  }
}

/** A 64-bit integer, which wraps around. */
export class Long extends Value {
  constructor(tree: Expression) {
    super(tree, "i64");
  }

  like(tree: Expression): Long {
    return new Long(tree);
  }

  add(other: Long): Long {
    return new Long(expression("add", "i64", [this.tree, other.tree]));
  }
  sub(other: Long): Long {
    return new Long(expression("sub", "i64", [this.tree, other.tree]));
  }
}

export type RealLike = Real | number;

export function real(value: RealLike, precision: Precision): Real {
  if (typeof value !== "number") return value;
  return new Real(expression("constant", REAL_TYPES[precision], [], [value]), precision);
}

export function loadReal(address: Int, precision: Precision, offset = 0): Real {
  return new Real(expression("load", REAL_TYPES[precision], [address.tree], [offset]), precision);
}

/** One floating-point number. A comparison is false if either side is NaN. */
export class Real extends Value {
  readonly precision: Precision;

  constructor(tree: Expression, precision: Precision) {
    super(tree, REAL_TYPES[precision]);
    this.precision = precision;
  }

  like(tree: Expression): Real {
    return new Real(tree, this.precision);
  }

  #apply(operation: Operation, ...others: RealLike[]): Expression {
    const operands = others.map((other) => real(other, this.precision).tree);
    return expression(operation, this.type, [this.tree, ...operands]);
  }

  add(other: RealLike): Real {
    return this.like(this.#apply("add", other));
  }
  sub(other: RealLike): Real {
    return this.like(this.#apply("sub", other));
  }
  mul(other: RealLike): Real {
    return this.like(this.#apply("mul", other));
  }
  div(other: RealLike): Real {
    return this.like(this.#apply("div", other));
  }
  above(other: RealLike): Int {
    return new Int(this.#apply("above", other));
  }
  atLeast(other: RealLike): Int {
    return new Int(this.#apply("atLeast", other));
  }
  equals(other: RealLike): Int {
    return new Int(this.#apply("equals", other));
  }
  /** This number if either is NaN, and likewise `max`. */
  min(other: RealLike): Real {
    return this.above(other).select(real(other, this.precision), this);
  }
  max(other: RealLike): Real {
    const rival = real(other, this.precision);
    return rival.above(this).select(rival, this);
  }
  abs(): Real {
    return this.like(this.#apply("abs"));
  }
  neg(): Real {
    return this.like(this.#apply("neg"));
  }
  sqrt(): Real {
    return this.like(this.#apply("sqrt"));
  }

  to(precision: Precision): Real {
    if (precision === this.precision) return this;
    return new Real(expression("convert", REAL_TYPES[precision], [this.tree]), precision);
  }

  /** Rounds towards zero, to the nearest signed integer that there is. NaN gives 0. */
  toInt(): Int {
    return new Int(this.#apply("toInt"));
  }

  /** The bits of this value as a float32. */
  floatBits(): Int {
    return new Int(expression("toBits", "f32", [this.to("single").tree]));
  }
}
