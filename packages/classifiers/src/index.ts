export type { ClassWeight } from "./class-weights.js";
export type { LinearFeatures } from "./design/feature-reader.js";
export type { LinearOptions } from "./linear-classifier.js";
export { LinearSVC, type LinearSVCOptions } from "./linear-svc.js";
export { LogisticRegression } from "./logistic-regression.js";
export { LowRankLogisticRegression, type LowRankOptions } from "./low-rank.js";
export type { SVMperfLoss, SVMperfLossName } from "./multivariate/losses.js";
export { OnnxClassifier, type OnnxClassifierOptions } from "./onnx/onnx-classifier.js";
export { SVMperf, type SVMperfOptions } from "./svmperf.js";
