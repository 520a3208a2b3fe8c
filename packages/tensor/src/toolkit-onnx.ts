// For authors of packages that write or read ONNX models.

export { encodeModel, withOutput } from "./onnx/format/encode.js";
export type { Value } from "./onnx/format/graph.js";
export { Graph, type Output } from "./onnx/format/graph.js";
export { type ElementType, type Tensor, tensorOf } from "./onnx/format/model.js";
export { type ForeignPort, type Outline, outlineOf } from "./onnx/format/outline.js";
export { planKernel } from "./onnx/graphs/kernel-form.js";
export { KernelGraph, kernelNumbers } from "./onnx/graphs/kernel-graph.js";
export { mapRows } from "./onnx/graphs/tiles.js";
