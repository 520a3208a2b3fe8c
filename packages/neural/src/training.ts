import type { Rng, RunOptions } from "@tabwise/core";
import { type Field, type FloatArray, progressSpan } from "@tabwise/core/toolkit";
import { EarlyStop } from "@tabwise/quantify";
import type { ComputeOptions } from "@tabwise/tensor";
import type { Network } from "./graph/network.js";
import { Machine } from "./machine.js";
import { TrainingSession, type TrainingState } from "./session.js";

interface Course {
  readonly network: Network;
  readonly compute: ComputeOptions;
  readonly epochs: number;
  readonly patience: number;
  readonly lowerIsBetter: boolean;
  /** Trains for one epoch, and returns the validation score. `report` takes the share of it that is done. */
  epoch(session: TrainingSession, report: (fraction: number) => void): Promise<number>;
  /** Goes on from the best epoch's weights, with the last epoch's optimiser. */
  finish?(session: TrainingSession): Promise<void>;
}

export interface Trained {
  readonly weights: FloatArray;
  /** One for each epoch that was run. */
  readonly scores: Float64Array;
}

/** Trains until the score stops improving. Each epoch is a job of its own, so that other work gets its turn in between. */
export async function train(course: Course, rng: Rng, run: RunOptions): Promise<Trained> {
  const { network, compute, epochs, patience, lowerIsBetter, finish } = course;
  const advance = (
    from: TrainingState,
    work: (session: TrainingSession) => Promise<unknown>,
  ): Promise<TrainingState> =>
    Machine.run(compute, run.signal, async (machine) => {
      const session = new TrainingSession(machine, network, from);
      await work(session);
      return session.state();
    });

  const stopper = new EarlyStop(patience, { lowerIsBetter });
  const scores: number[] = [];
  let state: TrainingState = { weights: network.initialWeights(rng) };
  let best = state.weights;
  for (let epoch = 0; epoch < epochs && !stopper.stop; epoch++) {
    const { onProgress } = progressSpan(run, epoch / epochs, (epoch + 1) / epochs);
    const report = (fraction: number): void => onProgress?.({ stage: `epoch ${epoch + 1}`, fraction });
    report(0);
    state = await advance(state, async (session) => scores.push(await course.epoch(session, report)));
    report(1);
    if (stopper.update(scores[epoch], epoch)) best = state.weights;
  }
  const { weights } = finish ? await advance({ ...state, weights: best }, finish) : { weights: best };
  return { weights, scores: Float64Array.from(scores) };
}

/** The weights are the bytes of their float32 values. */
export function writeTrained({ weights, scores }: Trained): { weights: Uint8Array; scores: Float64Array } {
  return { weights: new Uint8Array(new Float32Array(weights).buffer), scores };
}

export function readTrained(state: Field, { size }: Network): Trained {
  const field = state.get("weights");
  const bytes = field.bytes();
  const weights =
    bytes.length === size * Float32Array.BYTES_PER_ELEMENT ? new Float32Array(bytes.buffer) : undefined;
  if (!weights?.every(Number.isFinite)) throw field.invalid(`a list of ${size} finite weights`);
  return { weights, scores: state.get("scores").vector() };
}
