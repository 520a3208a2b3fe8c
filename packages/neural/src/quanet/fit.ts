import { LabelledCollection, type Rng, type RunOptions } from "@tabwise/core";
import { type AggregativeQuantifier, UPP } from "@tabwise/quantify";
import type { Layer } from "../graph/layers.js";
import { type Batch, Network } from "../graph/network.js";
import { squaredError } from "../losses.js";
import type { Loss, TrainingSession } from "../session.js";
import { type Trained, train } from "../training.js";
import { type Evidence, sampleOf } from "./evidence.js";
import type { Settings } from "./options.js";

export interface QuaNetwork {
  readonly network: Network;
  readonly logits: Layer;
}

export interface LabelledEvidence extends Evidence {
  /** Positions among the columns of the probabilities. Each occurs. */
  readonly labels: Int32Array;
}

/** For sequences of [embedding, probabilities], and the estimates of `adviserCount` quantifiers. */
export function layOut(
  settings: Settings,
  embeddingWidth: number,
  classCount: number,
  adviserCount: number,
): QuaNetwork {
  const { lstmHiddenSize: hiddenSize, lstmNlayers: depth, bidirectional, ffLayers, qdropP: p } = settings;
  const network = new Network();
  const sequence = network.input(0, embeddingWidth + classCount, true);
  const estimates = network.input(1, adviserCount * classCount, false);
  const summary = network.lstm(sequence, { hiddenSize, depth, bidirectional, dropP: p });
  const hidden = ffLayers.reduce(
    (input, size) => network.dropout(network.relu(network.linear(input, { size })), { p }),
    network.concat([summary, estimates]),
  );
  return { network, logits: network.linear(hidden, { size: classCount }) };
}

export function fitQuaNetwork(
  { network, logits }: QuaNetwork,
  parts: Readonly<Record<"training" | "validation", LabelledEvidence>>,
  advisers: readonly AggregativeQuantifier[],
  settings: Settings,
  rng: Rng,
  run: RunOptions,
): Promise<Trained> {
  const { sampleSize, nEpochs: epochs, trIterPerEpoch, vaIterPerEpoch, lr, patience } = settings;

  function* samples(
    part: LabelledEvidence,
    repeats: number,
    seed: number,
  ): Generator<{ batch: Batch; loss: Loss }> {
    const protocol = new UPP(new LabelledCollection(part.probabilities, part.labels), {
      sampleSize,
      repeats,
      seed,
    });
    for (const rows of protocol.indexes()) {
      yield { batch: sampleOf(part, rows, advisers), loss: squaredError(protocol.prevalenceOf(rows)) };
    }
  }

  const epoch = async (session: TrainingSession, report: (fraction: number) => void): Promise<number> => {
    let [done, total] = [0, 0];
    for (const { batch, loss } of samples(parts.training, trIterPerEpoch, rng.nextSeed())) {
      await session.accumulate(batch, logits, loss, rng);
      await session.update({ lr, weightDecay: 0 });
      report(++done / (trIterPerEpoch + vaIterPerEpoch));
    }
    for (const { batch, loss } of samples(parts.validation, vaIterPerEpoch, 0)) {
      total += loss(await session.predict(batch, logits)).value;
      report(++done / (trIterPerEpoch + vaIterPerEpoch));
    }
    return total / vaIterPerEpoch;
  };
  return train({ network, compute: settings, epochs, patience, lowerIsBetter: true, epoch }, rng, run);
}
