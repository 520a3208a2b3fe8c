import { TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import { fractionRule } from "@tabwise/quantify/internal";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { type TextNet, vocabularyRule } from "./nets.js";

/** How a net is trained. */
export interface TrainerOptions {
  /** Adam's learning rate. @defaultValue 1e-3 */
  readonly lr?: number;
  /** Adds this multiple of each weight to its gradient. @defaultValue 0 */
  readonly weightDecay?: number;
  /** Training stops after this many epochs without a better validation macro-F1. @defaultValue 10 */
  readonly patience?: number;
  /** The most passes over the training documents. @defaultValue 200 */
  readonly epochs?: number;
  /** The documents of one update. @defaultValue 64 */
  readonly batchSize?: number;
  /** The same in prediction, and in the last pass, which trains on the validation documents. @defaultValue 512 */
  readonly batchSizeTest?: number;
  /** Only this many tokens of a document are read. @defaultValue 300 */
  readonly paddingLength?: number;
  /** The share of the documents that decides when to stop. @defaultValue 0.3 */
  readonly valSplit?: number;
  /** Drives the split, the first weights, the order of the documents and the dropout. @defaultValue 0 */
  readonly seed?: number;
}

/** The options of {@link NeuralClassifier}, beside those of its net. */
export interface NeuralClassifierOptions extends TrainerOptions, ComputeOptions {}

export type Settings = Required<TrainerOptions> & ComputeOptions;

export const KIND = "NeuralClassifier";

export const trainerRules: Rules<TrainerOptions> = {
  lr: rule.positive,
  weightDecay: rule.nonNegative,
  patience: rule.integer(1),
  epochs: rule.integer(1),
  batchSize: rule.integer(1),
  batchSizeTest: rule.integer(1),
  paddingLength: rule.integer(1),
  valSplit: fractionRule,
  seed: rule.seed,
};

export const defaults: Required<TrainerOptions> = {
  lr: 1e-3,
  weightDecay: 0,
  patience: 10,
  epochs: 200,
  batchSize: 64,
  batchSizeTest: 512,
  paddingLength: 300,
  valSplit: 0.3,
  seed: 0,
};

/** Hands each option to the trainer or to the net, whichever has one of that name. */
export function route(
  net: TextNet,
  given: object,
): { readonly net: TextNet; readonly own: NeuralClassifierOptions } {
  const expected = "a net, such as a CNNNet or an LSTMNet";
  checkValue(KIND, "the first argument", net, rule.implementing(expected, "documentEmbedding"));
  const rules = { ...trainerRules, ...computeRules };
  const names = Object.keys((net.with && net.options) ?? {});
  const ofNet = Object.fromEntries(
    names.map((name) => [name, { expected: "anything", accepts: () => true }]),
  );
  const entries = Object.entries(checkOptions(KIND, given, { ...rules, ...ofNet }));
  const forNet = entries.filter(([name]) => names.includes(name));
  const ambiguous = forNet.find(([name]) => Object.hasOwn(rules, name));
  if (ambiguous) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${KIND}: both the trainer and the net have an option ${ambiguous[0]}. Give the net's another name.`,
    );
  }
  const changed = forNet.length > 0 && net.with ? net.with(Object.fromEntries(forNet)) : net;
  checkValue(KIND, "the net's vocabularySize", changed.vocabularySize, vocabularyRule);
  return { net: changed, own: Object.fromEntries(entries.filter((entry) => !forNet.includes(entry))) };
}
