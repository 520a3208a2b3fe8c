export type { ProviderOptions } from "./onnx/providers.js";
export { createOnnxBackend, type OnnxBackendOptions } from "./onnx/start.js";
