// For authors of packages that run ONNX models.

export { type ProviderOptions, providerRules, runtimeFor, sessionOptions } from "./onnx/providers.js";
