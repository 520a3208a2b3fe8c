import { TabwiseError } from "@tabwise/core";
import { describeBytes } from "@tabwise/core/toolkit";
import { PbfWriter } from "pbf";
import {
  type Attribute,
  type Dimension,
  ELEMENT_CODES,
  type GraphDefinition,
  type GraphNode,
  graphsIn,
  isGraph,
  OPSET,
  type Port,
  type Tensor,
} from "./model.js";

// The field numbers are those of onnx.proto.

/** The versions that came out with `OPSET`, in ONNX 1.12. */
const IR_VERSION = 8;
const ML_OPSET = 3;
/** Protocol Buffers end at 2 GiB. The rest is room for the nodes. */
const LARGEST_CONSTANTS = 2 ** 31 - 2 ** 26;
/** `AttributeProto.AttributeType`. */
const ATTRIBUTE_CODES = { int: 2, string: 3, tensor: 4, graph: 5, ints: 7, strings: 8 } as const;

function writeTensor([name, { type, dims, data }]: [string, Tensor], out: PbfWriter): void {
  for (const size of dims) out.writeVarintField(1, size);
  out.writeVarintField(2, ELEMENT_CODES[type]);
  out.writeStringField(8, name);
  if (ArrayBuffer.isView(data))
    out.writeBytesField(9, new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  else for (const text of data) out.writeStringField(6, text);
}

function writeDimension(size: Dimension, out: PbfWriter): void {
  if (typeof size === "number") out.writeVarintField(1, size);
  else out.writeStringField(2, size);
}

function writeShape(shape: readonly Dimension[], out: PbfWriter): void {
  for (const size of shape) out.writeMessage(1, writeDimension, size);
}

function writeTensorType({ type, shape }: Port, out: PbfWriter): void {
  out.writeVarintField(1, ELEMENT_CODES[type]);
  if (shape) out.writeMessage(2, writeShape, shape);
}

function writePort(port: Port, out: PbfWriter): void {
  out.writeStringField(1, port.name);
  out.writeMessage(2, () => out.writeMessage(1, writeTensorType, port), undefined);
}

function writeAttribute([name, value]: [string, Attribute], out: PbfWriter): void {
  out.writeStringField(1, name);
  const writeKind = (kind: keyof typeof ATTRIBUTE_CODES): void =>
    out.writeVarintField(20, ATTRIBUTE_CODES[kind]);
  if (typeof value === "number") {
    out.writeVarintField(3, value);
    writeKind("int");
  } else if (typeof value === "string") {
    out.writeStringField(4, value);
    writeKind("string");
  } else if (isGraph(value)) {
    out.writeMessage(6, writeGraph, value);
    writeKind("graph");
  } else if ("dims" in value) {
    out.writeMessage(5, writeTensor, [name, value]);
    writeKind("tensor");
  } else {
    for (const item of value) {
      if (typeof item === "number") out.writeVarintField(8, item);
      else out.writeStringField(9, item);
    }
    writeKind(typeof value[0] === "string" ? "strings" : "ints");
  }
}

function writeNode({ operator, domain, inputs, outputs, attributes }: GraphNode, out: PbfWriter): void {
  for (const { name } of inputs) out.writeStringField(1, name);
  for (const { name } of outputs) out.writeStringField(2, name);
  out.writeStringField(4, operator);
  for (const attribute of Object.entries(attributes)) out.writeMessage(5, writeAttribute, attribute);
  if (domain) out.writeStringField(7, domain);
}

function writeGraph({ name, nodes, constants, inputs, outputs }: GraphDefinition, out: PbfWriter): void {
  for (const node of nodes) out.writeMessage(1, writeNode, node);
  out.writeStringField(2, name);
  for (const constant of constants) out.writeMessage(5, writeTensor, constant);
  for (const port of inputs) out.writeMessage(11, writePort, port);
  for (const port of outputs) out.writeMessage(12, writePort, port);
}

function writeEntry([key, value]: readonly [string, string | number], out: PbfWriter): void {
  out.writeStringField(1, key);
  if (typeof value === "number") out.writeVarintField(2, value);
  else out.writeStringField(2, value);
}

/** The bytes of an .onnx file. */
export function encodeModel(
  graph: GraphDefinition,
  metadata: Readonly<Record<string, string>> = {},
): Uint8Array {
  const graphs = graphsIn(graph);
  const constantBytes = graphs
    .flatMap(({ constants }) => [...constants.values()])
    .reduce((sum, { data }) => sum + (ArrayBuffer.isView(data) ? data.byteLength : 0), 0);
  if (constantBytes > LARGEST_CONSTANTS) {
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      `The model needs ${describeBytes(constantBytes)}, but one .onnx file holds at most 2 GiB. Fit it on fewer rows or columns.`,
    );
  }
  const out = new PbfWriter(new Uint8Array(constantBytes + 2 ** 16));
  out.writeVarintField(1, IR_VERSION);
  out.writeStringField(2, "tabwise");
  out.writeMessage(7, writeGraph, graph);
  out.writeMessage(8, writeEntry, ["", OPSET]);
  if (graphs.some(({ nodes }) => nodes.some(({ domain }) => domain)))
    out.writeMessage(8, writeEntry, ["ai.onnx.ml", ML_OPSET]);
  for (const entry of Object.entries(metadata)) out.writeMessage(14, writeEntry, entry);
  // A copy, so that `.buffer` is the file and nothing more.
  return out.finish().slice();
}

/** A model with one of its inner values as a further output. A repeated message is merged into the first, so appending is enough. */
export function withOutput(model: Uint8Array, port: Port): Uint8Array {
  const out = new PbfWriter();
  out.writeMessage(7, () => out.writeMessage(12, writePort, port), undefined);
  const addition = out.finish();
  const joined = new Uint8Array(model.length + addition.length);
  joined.set(model);
  joined.set(addition, model.length);
  return joined;
}
