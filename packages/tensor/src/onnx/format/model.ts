// An ONNX model as plain data: the part of onnx.proto that Tabwise writes.

/** Old enough for any runtime in use, and for CUDA's kernels, which trail the newest operator sets. */
export const OPSET = 17;

/** `TensorProto.DataType`, by ONNX Runtime's names. */
export const ELEMENT_CODES = { float32: 1, int32: 6, int64: 7, string: 8, bool: 9, float64: 11 } as const;

export type ElementType = keyof typeof ELEMENT_CODES;

export type TensorData =
  Float32Array | Float64Array | Int32Array | BigInt64Array | Uint8Array | readonly string[];

export interface Tensor {
  readonly type: ElementType;
  readonly dims: readonly number[];
  readonly data: TensorData;
}

/** A size, or the name of one that may vary. */
export type Dimension = number | string;

/** An edge of a graph. Without a shape, even its rank is left open. */
export interface Port {
  readonly name: string;
  readonly type: ElementType;
  readonly shape?: readonly Dimension[];
}

/** Numbers are integers. */
export type Attribute = number | string | readonly number[] | readonly string[] | Tensor | GraphDefinition;

export interface GraphNode {
  readonly operator: string;
  /** Absent for the standard operators. */
  readonly domain?: "ai.onnx.ml";
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  readonly attributes: Readonly<Record<string, Attribute>>;
}

export interface GraphDefinition {
  readonly name: string;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  readonly constants: ReadonlyMap<string, Tensor>;
  readonly nodes: readonly GraphNode[];
}

export const isGraph = (attribute: Attribute): attribute is GraphDefinition =>
  typeof attribute === "object" && "nodes" in attribute;

/** The graph and every graph inside it. */
export function graphsIn(graph: GraphDefinition): GraphDefinition[] {
  const inner = graph.nodes.flatMap(({ attributes }) => Object.values(attributes).filter(isGraph));
  return [graph, ...inner.flatMap(graphsIn)];
}

export function tensorOf(
  type: Exclude<ElementType, "string">,
  values: ArrayLike<number>,
  dims: readonly number[],
): Tensor {
  if (type === "int64") return { type, dims, data: BigInt64Array.from(Array.from(values), BigInt) };
  const Data = { float32: Float32Array, float64: Float64Array, int32: Int32Array, bool: Uint8Array }[type];
  return { type, dims, data: values instanceof Data ? values : new Data(values) };
}
