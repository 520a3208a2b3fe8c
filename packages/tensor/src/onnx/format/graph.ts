import {
  type Attribute,
  type Dimension,
  ELEMENT_CODES,
  type ElementType,
  type GraphDefinition,
  type GraphNode,
  type Port,
  type Tensor,
  tensorOf,
} from "./model.js";

/** The main graph, or the body of a loop. */
interface Scope {
  readonly inputs: Port[];
  readonly nodes: GraphNode[];
  readonly constants: Map<string, Tensor>;
  /** Small constants by their contents. A body has its own, or CUDA would fetch each axis number from the device. */
  readonly literals: Map<string, Value>;
}

/** What one round of a loop gives. */
export interface Round {
  /** The next round's state. */
  readonly carried?: readonly Value[];
  /** Collected from all rounds, along a new first axis. */
  readonly stacked?: readonly Value[];
  /** A boolean scalar that ends the loop when false. */
  readonly proceeds?: Value;
}

export interface Output {
  readonly value: Value;
  readonly shape?: readonly Dimension[];
}

const newScope = (): Scope => ({ inputs: [], nodes: [], constants: new Map(), literals: new Map() });

/** Builds one ONNX graph. Nodes go into the innermost loop whose body is being built. */
export class Graph {
  #scope: Scope = newScope();
  #count = 0;
  readonly #names = new Set<string>();

  /** The names of inputs and outputs are the user's, and must be reserved before any node is added. */
  constructor(reserved: Iterable<string> = []) {
    for (const name of reserved) this.#names.add(name);
  }

  #freshName(stem: string): string {
    let name: string;
    do name = `${stem}_${this.#count++}`;
    while (this.#names.has(name));
    return name;
  }

  input(name: string, type: ElementType, shape?: readonly Dimension[]): Value {
    this.#scope.inputs.push({ name, type, shape });
    return new Value(this, name, type);
  }

  constant(tensor: Tensor): Value {
    const name = this.#freshName("constant");
    this.#scope.constants.set(name, tensor);
    return new Value(this, name, tensor.type);
  }

  /** A float64 constant; a vector unless `dims` says otherwise. */
  numbers(values: ArrayLike<number>, dims: readonly number[] = [values.length]): Value {
    return this.constant(tensorOf("float64", values, dims));
  }

  #literal(type: ElementType, values: readonly number[], dims: readonly number[]): Value {
    if (type === "string") throw new TypeError("A number cannot stand for a string.");
    const key = `${type} ${dims} ${values}`;
    const value = this.#scope.literals.get(key) ?? this.constant(tensorOf(type, values, dims));
    this.#scope.literals.set(key, value);
    return value;
  }

  scalar(value: number, type: ElementType = "float64"): Value {
    return this.#literal(type, [value], []);
  }

  /** An int64 vector. */
  sizes(sizes: Sizes): Value {
    if (sizes.every((size) => typeof size === "number")) return this.#literal("int64", sizes, [sizes.length]);
    return this.concat(
      sizes.map((size) => (typeof size === "number" ? this.sizes([size]) : size)),
      0,
    );
  }

  concat(parts: readonly Value[], axis: number): Value {
    return parts.length === 1 ? parts[0] : this.node("Concat", parts, parts[0].type, { axis });
  }

  filled(shape: Sizes, value: number, type: ElementType = "float64"): Value {
    return this.scalar(value, type).apply("Expand", [this.sizes(shape)]);
  }

  /** An operator with an output of each of `types`. */
  nodes(
    operator: string,
    inputs: readonly Value[],
    types: readonly ElementType[],
    attributes: Record<string, Attribute> = {},
    domain?: GraphNode["domain"],
  ): Value[] {
    const outputs = types.map((type) => new Value(this, this.#freshName(operator), type));
    this.#scope.nodes.push({ operator, domain, inputs, outputs, attributes });
    return outputs;
  }

  node(
    operator: string,
    inputs: readonly Value[],
    type: ElementType,
    attributes?: Record<string, Attribute>,
  ): Value {
    return this.nodes(operator, inputs, [type], attributes)[0];
  }

  /** Runs `body` up to `rounds` times, with the round's number as a tensor of one element. Returns the last state, and then the stacks. */
  loop(rounds: Operand, initial: readonly Value[], body: (round: Value, state: Value[]) => Round): Value[] {
    const outer = this.#scope;
    this.#scope = newScope();
    const counter = this.input(this.#freshName("round"), "int64", []);
    const always = this.input(this.#freshName("proceeds"), "bool", []);
    const state = initial.map(({ type }) => this.input(this.#freshName("state"), type));
    const {
      carried = [],
      stacked = [],
      proceeds = always.apply("Identity"),
    } = body(counter.unsqueeze(0), state);
    const results = [...carried, ...stacked];
    const definition = this.#close(this.#freshName("body"), [
      { name: proceeds.name, type: "bool", shape: [] },
      ...results,
    ]);
    this.#scope = outer;
    const limit = typeof rounds === "number" ? this.scalar(rounds, "int64") : rounds.reshape([]);
    const types = results.map(({ type }) => type);
    return this.nodes("Loop", [limit, this.scalar(1, "bool"), ...initial], types, { body: definition });
  }

  /** Leaves out what no output depends on, which a runtime would still compute. */
  #close(name: string, outputs: readonly Port[]): GraphDefinition {
    const { inputs, nodes, constants } = this.#scope;
    const used = new Set(outputs.map((port) => port.name));
    const markUsed = ({ inputs: ports, attributes: { body } }: GraphNode): void => {
      for (const port of ports) used.add(port.name);
      (body as GraphDefinition | undefined)?.nodes.forEach(markUsed);
    };
    const needed = nodes.toReversed().filter((node) => {
      const isNeeded = node.outputs.some((port) => used.has(port.name));
      if (isNeeded) markUsed(node);
      return isNeeded;
    });
    const kept = new Map([...constants].filter(([key]) => used.has(key)));
    return { name, inputs, outputs, constants: kept, nodes: needed.reverse() };
  }

  finish(name: string, outputs: Readonly<Record<string, Output>>): GraphDefinition {
    const ports = Object.entries(outputs).map(([key, { value, shape }]) => {
      const port = { name: key, type: value.type, shape };
      this.#scope.nodes.push({ operator: "Identity", inputs: [value], outputs: [port], attributes: {} });
      return port;
    });
    return this.#close(name, ports);
  }
}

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
