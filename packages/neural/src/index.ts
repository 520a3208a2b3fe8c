export type { ConvolutionOptions, EmbeddingOptions, Layer, Layers, LstmOptions } from "./graph/layers.js";
export type { EmbeddingClassifier } from "./quanet/evidence.js";
export type { QuaNetOptions } from "./quanet/options.js";
export { QuaNet, type QuaNetLoadOptions } from "./quanet/quanet.js";
export type { Documents } from "./text/documents.js";
export {
  CNNNet,
  type CNNNetOptions,
  LSTMNet,
  type LSTMNetOptions,
  type TextNet,
  type TextNetOptions,
} from "./text/nets.js";
export { NeuralClassifier, type NeuralFitOptions } from "./text/neural-classifier.js";
export type { NeuralClassifierOptions, TrainerOptions } from "./text/options.js";
