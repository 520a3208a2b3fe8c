// Running ONNX models, for the other Tabwise packages. Not public: it may change in any release.

export { type ProviderOptions, providerRules, runtimeFor, sessionOptions } from "./onnx/providers.js";
