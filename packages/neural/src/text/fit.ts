import { type Matrix, Rng, type RunOptions, TabwiseError } from "@tabwise/core";
import { type RowFacts, shuffled, zeros } from "@tabwise/core/toolkit";
import { error } from "@tabwise/quantify";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import type { Layer } from "../graph/layers.js";
import { strided } from "../graph/pass.js";
import { crossEntropy } from "../losses.js";
import type { Session, TrainingSession } from "../session.js";
import { type Trained, train } from "../training.js";
import { batchesOf, passesOf } from "./documents.js";
import type { Settings } from "./options.js";
import type { TextNetwork } from "./text-network.js";

/** A row of `output` for each document. */
export async function outputsOf(
  session: Session,
  output: Layer,
  all: readonly Int32Array[],
  batchSize: number,
  report?: (fraction: number) => void,
): Promise<Matrix> {
  const result = zeros(all.length, output.width);
  for (const batch of batchesOf(strided(all.length, 1), batchSize)) {
    for (const { rows, documents } of passesOf(batch, all)) {
      result.data.set((await session.predict({ documents }, output)).data, rows[0] * output.width);
      report?.((rows[0] + rows.length) / all.length);
    }
  }
  return result;
}

/** `labels` are positions among the logits. */
export function fitText(
  { network, logits }: TextNetwork,
  all: readonly Int32Array[],
  labels: Int32Array,
  facts: RowFacts,
  settings: Settings,
  run: RunOptions,
): Promise<Trained> {
  const { epochs, patience, batchSize, batchSizeTest, valSplit, seed } = settings;
  const rng = new Rng(seed);
  const split = facts.holdOut(1 - valSplit, rng.nextSeed());
  if (split.test.length === 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `X has only ${all.length} documents, which leaves none to validate on. Add more, or raise valSplit.`,
    );
  }
  const heldOut = Array.from(split.test, (row) => all[row]);
  const truth = split.test.map((row) => labels[row]);

  const learn = async (session: TrainingSession, batch: Int32Array): Promise<void> => {
    for (const { rows, documents } of passesOf(batch, all)) {
      const loss = crossEntropy(
        rows.map((row) => labels[row]),
        batch.length,
      );
      await session.accumulate({ documents }, logits, loss, rng);
    }
    await session.update(settings);
  };
  const epoch = async (session: TrainingSession, report: (fraction: number) => void): Promise<number> => {
    let done = 0;
    for (const batch of batchesOf(shuffled(split.train, rng), batchSize)) {
      await learn(session, batch);
      done += batch.length;
      report((0.9 * done) / split.train.length);
    }
    return 1 - error.f1e(truth, rowArgmax(await outputsOf(session, logits, heldOut, batchSizeTest)));
  };
  const finish = async (session: TrainingSession): Promise<void> => {
    for (const batch of batchesOf(split.test, batchSizeTest)) await learn(session, batch);
  };
  return train(
    { network, compute: settings, epochs, patience, lowerIsBetter: false, epoch, finish },
    rng,
    run,
  );
}
