import { readFileSync } from "node:fs";
import { LabelledCollection, Rng } from "@tabwise/core";
import type { Layer } from "../src/graph/layers.js";
import type { Batch, Network } from "../src/graph/network.js";
import { CNNNet, type Layers, LSTMNet, NeuralClassifier, QuaNet, type TextNet } from "../src/index.js";
import { Machine, type MachineOptions } from "../src/machine.js";
import { type Loss, TrainingSession } from "../src/session.js";

export const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** The largest difference between two lists of one length. */
export function gap(a: ArrayLike<number>, b: ArrayLike<number>) {
  if (a.length !== b.length) throw new Error(`${a.length} values against ${b.length}`);
  return Array.from(a).reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);
}

export interface Problem {
  readonly network: Network;
  readonly logits: Layer;
  readonly batch: Batch;
  readonly loss: Loss;
}

/** The outputs, the loss and its gradient at these weights, and the weights after three steps of Adam. */
export function examine(
  { network, logits, batch, loss }: Problem,
  weights: number[],
  options: MachineOptions = {},
) {
  return Machine.run(options, undefined, async (machine) => {
    const session = new TrainingSession(machine, network, { weights: Float64Array.from(weights) });
    const outputs = await session.predict(batch, logits);
    const step = () => session.accumulate(batch, logits, loss, new Rng(0));
    const value = await step();
    const gradients = machine.read(session.gradients).data;
    for (let left = 3; left > 0; left--) {
      await session.update({ lr: 0.01, weightDecay: 0.1 });
      await step();
    }
    return { outputs, loss: value, gradients, updated: session.state().weights };
  });
}

const sizes = { vocabularySize: 16, embeddingSize: 6, hiddenSize: 8, reprSize: 5, dropP: 0.1 };

/** Every kind of layer, in ways that the standard nets do not use them. */
export const ownNet: TextNet = {
  vocabularySize: 16,
  documentEmbedding(layers: Layers) {
    const tokens = layers.relu(
      layers.linear(layers.dropout(layers.embedding({ size: 5 }), { p: 0.1 }), { size: 7 }),
    );
    return layers.concat([
      layers.convolutionMax(tokens, { filters: 6, height: 2 }),
      layers.lstm(tokens, { hiddenSize: 3, bidirectional: true }),
    ]);
  },
};

export const NETS = {
  CNNNet: new CNNNet({ ...sizes, kernelHeights: [2, 4] }),
  LSTMNet: new LSTMNet(sizes),
  own: ownNet,
};

export const tinyClassifier = (net: TextNet) =>
  new NeuralClassifier(net, { epochs: 5, lr: 0.03, batchSize: 16 });

export const TINY_QUANET = {
  sampleSize: 10,
  nEpochs: 2,
  trIterPerEpoch: 30,
  vaIterPerEpoch: 5,
  lstmHiddenSize: 3,
  ffLayers: [16],
  qdropP: 0.05,
  lr: 0.02,
};

export const tinyQuaNet = () => new QuaNet(undefined, TINY_QUANET);

/** Documents of 1 to 8 tokens. A token is one of its class's four with probability `clarity`, and otherwise any. */
export function corpus(count: number, classes = 2, seed = 0, clarity = 0.8) {
  const rng = new Rng(seed);
  const labels = Array.from({ length: count }, (_, row) => row % classes);
  const token = (label: number) =>
    2 + (rng.uniform() < clarity ? 4 * label + rng.integer(4) : rng.integer(14));
  return new LabelledCollection(
    labels.map((label) => Array.from({ length: 1 + rng.integer(8) }, () => token(label))),
    labels,
  );
}

/** Class k is shifted along column k. */
export function blobs(count: number, classes: number, seed = 0, shift = 2) {
  const rng = new Rng(seed);
  const labels = Array.from({ length: count }, (_, row) => row % classes);
  return new LabelledCollection(
    labels.map((label) => Array.from({ length: 3 }, (_, j) => rng.normal() + (j === label ? shift : 0))),
    labels,
  );
}
