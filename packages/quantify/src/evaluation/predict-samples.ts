import {
  type Instances,
  type Label,
  Matrix,
  type Protocol,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import { breathe, classIndexes, describe, isObject, progressSpan } from "@tabwise/core/toolkit";
import { readPrevalence } from "@tabwise/core/toolkit/collections";
import { batchSize, canPrepare, checkEstimate, type PreparedBatch, prepareBatch } from "../batch.js";
import type { Quantifier } from "../contract.js";
import { SamplingProtocol } from "../protocols/sampling-protocol.js";
import type { SizedPrediction } from "./scoring.js";

/** "auto" and true classify the protocol's collection once if that is less work; "force" does so always; false never. */
type Speedup = "auto" | "force" | boolean;

/** Puts shares of the classes `from` in the quantifier's order. A class that the samples lack has the share 0. */
function aligned(
  name: string,
  shares: ArrayLike<number>,
  from: readonly Label[] | undefined,
  to: readonly Label[],
): Float64Array {
  const given = readPrevalence(name, shares, (from ?? to).length);
  if (!from) return given;
  const result = new Float64Array(to.length);
  for (const [k, position] of classIndexes("The samples' list of classes", from, to).entries())
    result[position] = given[k];
  return result;
}

export function isWorthPreparing(protocol: Protocol, speedup: Speedup): protocol is SamplingProtocol {
  if (!(protocol instanceof SamplingProtocol) || speedup === false) return false;
  return speedup === "force" || protocol.collection.length < protocol.total * protocol.options.sampleSize;
}

class Tally {
  readonly #truth: Float64Array[] = [];
  readonly #estimates: Float64Array[] = [];
  readonly #sizes: number[] = [];

  /** Returns the number of samples so far. */
  add(truth: Float64Array, estimate: Float64Array, size: number): number {
    this.#truth.push(truth);
    this.#estimates.push(estimate);
    return this.#sizes.push(size);
  }

  get result(): SizedPrediction {
    if (this.#sizes.length > 0)
      return { truth: Matrix.from(this.#truth), estimates: Matrix.from(this.#estimates), sizes: this.#sizes };
    throw new TabwiseError(
      "INVALID_INPUT",
      "The protocol gave no samples. A generator can be read only once: pass its function to GeneratorProtocol.",
    );
  }
}

/** From the protocol's whole collection, prepared once. */
export async function predictPrepared(
  prepared: PreparedBatch,
  protocol: SamplingProtocol,
  classes: readonly Label[],
  { signal, onProgress }: RunOptions,
): Promise<SizedPrediction> {
  const tally = new Tally();
  const places = classIndexes("The samples' list of classes", protocol.classes, classes);
  for (const rows of protocol.indexes()) {
    await breathe(signal);
    const shares = protocol.prevalenceOf(rows);
    const truth = new Float64Array(classes.length);
    for (let k = 0; k < places.length; k++) truth[places[k]] = shares[k];
    const done = tally.add(truth, await prepared(rows), rows.length);
    onProgress?.({ stage: "evaluate", fraction: done / protocol.total });
  }
  return tally.result;
}

export async function predictSamples(
  quantifier: Quantifier,
  protocol: Protocol,
  speedup: Speedup,
  run: RunOptions,
): Promise<SizedPrediction> {
  const { classes } = quantifier;
  const { signal, onProgress, onWarning } = run;
  signal?.throwIfAborted();
  if (canPrepare(quantifier) && isWorthPreparing(protocol, speedup)) {
    const prepared = await prepareBatch(quantifier, protocol.collection.instances, progressSpan(run, 0, 0.5));
    return predictPrepared(prepared, protocol, classes, progressSpan(run, 0.5, 1));
  }
  const tally = new Tally();
  const total = protocol.total ?? (Array.isArray(protocol) ? protocol.length : Number.POSITIVE_INFINITY);
  let done = 0;
  for await (const sample of protocol) {
    await breathe(signal);
    const given: unknown = sample;
    if (!isObject(given)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `Sample ${done} must be { instances, prevalence }, but it is ${describe(given)}.`,
      );
    }
    // A LabelledCollection serves as a sample, and knows its own classes.
    const own = (given.classes as readonly Label[] | undefined) ?? protocol.classes;
    const truth = aligned(`The prevalence of sample ${done}`, sample.prevalence, own, classes);
    const instances: Instances = sample.instances;
    const size = batchSize(instances);
    done = tally.add(
      truth,
      checkEstimate(await quantifier.quantify(instances, { signal, onWarning }), classes.length),
      size,
    );
    onProgress?.({ stage: "evaluate", fraction: Math.min(1, done / total) });
  }
  if (done !== total) onProgress?.({ stage: "evaluate", fraction: 1 });
  return tally.result;
}
