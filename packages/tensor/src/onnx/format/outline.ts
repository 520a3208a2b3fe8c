import { Message } from "./message.js";
import { type Dimension, ELEMENT_CODES, type ElementType } from "./model.js";

// The field numbers are those of onnx.proto.

/** An input or output of a model from elsewhere. */
export interface ForeignPort {
  readonly name: string;
  /** Absent for a sequence, a map, or an element type that Tabwise does not use. */
  readonly type?: ElementType;
  /** Absent if even the rank is open. */
  readonly shape?: readonly Dimension[];
}

export interface ForeignNode {
  readonly operator: string;
  readonly inputs: readonly string[];
  /** The first of these attributes that it has, as a list of strings or integers. */
  list(...names: string[]): string[] | number[] | undefined;
}

/** What can be told of a model without running it. */
export interface Outline {
  readonly inputs: readonly ForeignPort[];
  readonly outputs: readonly ForeignPort[];
  readonly metadata: ReadonlyMap<string, string>;
  /** The node of the main graph that gives this value. */
  producer(name: string): ForeignNode | undefined;
  /** A constant's elements, if they are strings or integers. */
  constant(name: string): string[] | number[] | undefined;
}

const typeOf = (code: number): ElementType | undefined =>
  (Object.keys(ELEMENT_CODES) as ElementType[]).find((type) => ELEMENT_CODES[type] === code);

function readPort(port: Message): ForeignPort {
  const tensor = port.message(2).message(1);
  const sizeOf = (dimension: Message): Dimension => {
    const [size = 0] = dimension.integers(1);
    return size > 0 ? size : dimension.string(2);
  };
  return {
    name: port.string(1),
    type: typeOf(tensor.integers(1)[0]),
    shape: tensor.has(2) ? tensor.message(2).messages(1).map(sizeOf) : undefined,
  };
}

function readNode(node: Message): ForeignNode {
  return {
    operator: node.string(4),
    inputs: node.strings(1),
    list(...names: string[]): string[] | number[] | undefined {
      const attribute = node
        .messages(5)
        .find((each) => names.includes(each.string(1)) && (each.has(8) || each.has(9)));
      return attribute?.has(9) ? attribute.strings(9) : attribute?.integers(8);
    },
  };
}

function readConstant(tensor: Message): string[] | number[] | undefined {
  const type = typeOf(tensor.integers(2)[0]);
  if (type === "string") return tensor.strings(6);
  if (type !== "int32" && type !== "int64") return undefined;
  const raw = tensor.bytes(9);
  if (!raw) return tensor.integers(type === "int32" ? 5 : 7);
  const { buffer } = new Uint8Array(raw);
  return type === "int32" ? [...new Int32Array(buffer)] : Array.from(new BigInt64Array(buffer), Number);
}

/** It, and the functions that it returns, throw if the bytes are not a model. */
export function outlineOf(bytes: Uint8Array): Outline {
  const model = new Message(bytes);
  if (model.integers(1).length === 0 || !model.has(7)) throw new RangeError("It has no version or no graph.");
  const graph = model.message(7);
  const constants = new Map(graph.messages(5).map((tensor) => [tensor.string(8), tensor]));
  const nodes = new Map(graph.messages(1).flatMap((node) => node.strings(2).map((name) => [name, node])));
  const read = new Map<Message, ForeignNode>();
  return {
    // Old exporters list the weights among the inputs.
    inputs: graph
      .messages(11)
      .map(readPort)
      .filter(({ name }) => !constants.has(name)),
    outputs: graph.messages(12).map(readPort),
    metadata: new Map(model.messages(14).map((entry) => [entry.string(1), entry.string(2)])),
    producer(name: string): ForeignNode | undefined {
      const node = nodes.get(name);
      if (node && !read.has(node)) read.set(node, readNode(node));
      return node && read.get(node);
    },
    constant(name: string): string[] | number[] | undefined {
      const tensor = constants.get(name);
      return tensor && readConstant(tensor);
    },
  };
}
