import { expect, test } from "vitest";
import { encodeModel } from "../../src/onnx/format/encode.js";
import { Graph } from "../../src/onnx/format/graph.js";
import { Message } from "../../src/onnx/format/message.js";
import { outlineOf } from "../../src/onnx/format/outline.js";

test("a node is read once, however many outputs it has", () => {
  const graph = new Graph();
  const [a, b] = graph.nodes("Split", [graph.input("x", "float64")], ["float64", "float64"]);
  const outline = outlineOf(encodeModel(graph.finish("test", { y: { value: a.add(b) } })));
  expect(outline.producer(a.name)).toMatchObject({ operator: "Split", inputs: ["x"] });
  expect(outline.producer(b.name)).toBe(outline.producer(a.name));
});

test("a message of countless empty parts is refused", () => {
  const bytes = new Uint8Array(2 ** 21 + 2).map((_, i) => (i % 2 === 0 ? 0x0a : 0));
  expect(() => new Message(bytes).messages(1)).toThrow("too many parts");
});

test.for([
  ["past the end", [0x0a, 5, 1]],
  ["of ten bytes, which a signed reader would take for -11", [0x0a, 0xf5, ...new Array(8).fill(0xff), 1]],
])("a length %s is refused", ([, bytes]) => {
  expect(() => new Message(Uint8Array.from(bytes)).has(1)).toThrow("cut short");
});
