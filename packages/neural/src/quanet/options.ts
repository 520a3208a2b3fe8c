import { type Rules, rule } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import { depthRule, dropRule, sizeRule, sizesRule } from "../settings.js";

interface LearningOptions {
  /** The rows in each sample that it learns from. Set it to the size of the batches to come. @defaultValue 100 */
  readonly sampleSize?: number;
  /** False takes the classifier as trained, and leaves it untouched. Otherwise 40% of the rows train a copy. @defaultValue true */
  readonly fitClassifier?: boolean;
  /** The most epochs. @defaultValue 100 */
  readonly nEpochs?: number;
  /** New samples in each epoch, with one update for each. @defaultValue 500 */
  readonly trIterPerEpoch?: number;
  /** Validation samples, the same in each epoch. @defaultValue 100 */
  readonly vaIterPerEpoch?: number;
  /** Adam's learning rate. @defaultValue 1e-3 */
  readonly lr?: number;
  /** The LSTM's units in each direction. @defaultValue 64 */
  readonly lstmHiddenSize?: number;
  /** Its stacked layers. @defaultValue 1 */
  readonly lstmNlayers?: number;
  /** Whether it reads a batch from both ends. @defaultValue true */
  readonly bidirectional?: boolean;
  /** The widths of the layers after the LSTM. @defaultValue [1024, 512] */
  readonly ffLayers?: readonly number[];
  /** The share of units that training drops. @defaultValue 0.5 */
  readonly qdropP?: number;
  /** Training stops after this many epochs without a lower validation loss. @defaultValue 10 */
  readonly patience?: number;
  /** Drives the splits, the first weights, the training samples and the dropout. @defaultValue 0 */
  readonly seed?: number;
}

/** The options of {@link QuaNet}. `backend` and its like are for the network; the classifier has its own. */
export interface QuaNetOptions extends LearningOptions, ComputeOptions {}

export type Settings = Required<LearningOptions> & ComputeOptions;

export const learningRules: Rules<LearningOptions> = {
  sampleSize: rule.integer(1, 2 ** 20),
  fitClassifier: rule.boolean,
  nEpochs: rule.integer(1),
  trIterPerEpoch: rule.integer(1),
  vaIterPerEpoch: rule.integer(1),
  lr: rule.positive,
  lstmHiddenSize: sizeRule,
  lstmNlayers: depthRule,
  bidirectional: rule.boolean,
  ffLayers: /* @__PURE__ */ sizesRule(0),
  qdropP: dropRule,
  patience: rule.integer(1),
  seed: rule.seed,
};

export const defaults: Required<LearningOptions> = {
  sampleSize: 100,
  fitClassifier: true,
  nEpochs: 100,
  trIterPerEpoch: 500,
  vaIterPerEpoch: 100,
  lr: 1e-3,
  lstmHiddenSize: 64,
  lstmNlayers: 1,
  bidirectional: true,
  ffLayers: [1024, 512],
  qdropP: 0.5,
  patience: 10,
  seed: 0,
};
