export { createOnnxBackend, type OnnxBackendOptions } from "./onnx/start.js";
