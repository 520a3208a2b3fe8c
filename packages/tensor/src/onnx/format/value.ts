import type { Graph } from "./graph.js";
import { type Attribute, ELEMENT_CODES, type ElementType, type Port } from "./model.js";

/** A number stands for a constant of the other operand's type. */
export type Operand = Value | number;

/** Sizes or positions, some of which may be known only at run time, as int64 tensors of one element. */
export type Sizes = readonly Operand[];

/** A tensor of a graph that is being built. Each method adds a node, and broadcasts as NumPy does. */
export class Value implements Port {
  readonly graph: Graph;
  readonly name: string;
  readonly type: ElementType;

  constructor(graph: Graph, name: string, type: ElementType) {
    this.graph = graph;
    this.name = name;
    this.type = type;
  }

  #operand(operand: Operand): Value {
    return typeof operand === "number" ? this.graph.scalar(operand, this.type) : operand;
  }

  /** Any operator whose result has this value's type. */
  apply(
    operator: string,
    others: readonly Operand[] = [],
    attributes: Record<string, Attribute> = {},
  ): Value {
    return this.graph.node(
      operator,
      [this, ...others.map((each) => this.#operand(each))],
      this.type,
      attributes,
    );
  }

  add(other: Operand): Value {
    return other === 0 ? this : this.apply("Add", [other]);
  }

  sub(other: Operand): Value {
    return other === 0 ? this : this.apply("Sub", [other]);
  }

  mul(other: Operand): Value {
    return other === 1 ? this : this.apply("Mul", [other]);
  }

  div(other: Operand): Value {
    return other === 1 ? this : this.apply("Div", [other]);
  }

  /** `first` - this. */
  from(first: number): Value {
    return this.#operand(first).sub(this);
  }

  atLeast(least: Operand): Value {
    return this.apply("Max", [least]);
  }

  atMost(most: Operand): Value {
    return this.apply("Min", [most]);
  }

  neg(): Value {
    return this.apply("Neg");
  }

  abs(): Value {
    return this.apply("Abs");
  }

  sqrt(): Value {
    return this.apply("Sqrt");
  }

  exp(): Value {
    return this.apply("Exp");
  }

  log(): Value {
    return this.apply("Log");
  }

  matmul(other: Value): Value {
    return this.apply("MatMul", [other]);
  }

  /** thisᵀ · other, for two matrices. */
  transposedTimes(other: Value): Value {
    return this.apply("Gemm", [other], { transA: 1 });
  }

  above(other: Operand): Value {
    return this.graph.node("Greater", [this, this.#operand(other)], "bool");
  }

  equals(other: Operand): Value {
    return this.graph.node("Equal", [this, this.#operand(other)], "bool");
  }

  /** This where `condition` holds, and `other` elsewhere. */
  where(condition: Value, other: Operand): Value {
    return this.graph.node("Where", [condition, this, this.#operand(other)], this.type);
  }

  cast(type: ElementType): Value {
    return type === this.type ? this : this.graph.node("Cast", [this], type, { to: ELEMENT_CODES[type] });
  }

  /** The axis stays, with a size of 1. */
  sum(axis: number): Value {
    return this.apply("ReduceSum", [this.graph.sizes([axis])]);
  }

  /** The axis stays, with a size of 1. */
  max(axis: number): Value {
    return this.apply("ReduceMax", [], { axes: [axis] });
  }

  /** The size of an axis, as a tensor of one element. */
  size(axis: number): Value {
    return this.graph.node(
      "Shape",
      [this],
      "int64",
      axis === -1 ? { start: -1 } : { start: axis, end: axis + 1 },
    );
  }

  reshape(shape: Sizes): Value {
    return this.apply("Reshape", [this.graph.sizes(shape)], { allowzero: 1 });
  }

  unsqueeze(axis: number): Value {
    return this.apply("Unsqueeze", [this.graph.sizes([axis])]);
  }

  transpose(...order: number[]): Value {
    return this.apply("Transpose", [], { perm: order });
  }

  gather(indexes: Value, axis = 0): Value {
    return this.apply("Gather", [indexes], { axis });
  }

  /** A matrix with rows of zeros after its own. */
  padRows(count: Value): Value {
    return this.apply("Pad", [this.graph.sizes([0, 0, count, 0])]);
  }

  /** An end past the last position is the last position. */
  slice(start: Operand, end: Operand, axis = 0): Value {
    return this.apply(
      "Slice",
      [start, end, axis].map((each) => this.graph.sizes([each])),
    );
  }
}
