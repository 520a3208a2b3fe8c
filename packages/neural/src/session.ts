import { type Matrix, type Rng, TabwiseError } from "@tabwise/core";
import type { FloatArray } from "@tabwise/core/toolkit";
import type { Layer } from "./graph/layers.js";
import type { Batch, Network } from "./graph/network.js";
import { Pass } from "./graph/pass.js";
import type { Block, Machine } from "./machine.js";
import { ADAM_CHUNK, type AdamOptions, adamRates, adamStep } from "./simd/adam.js";

/** A loss, and its gradient by each logit. */
export type Loss = (logits: Matrix) => { readonly value: number; readonly gradient: Float64Array };

/** All that one stretch of training hands to the next. */
export interface TrainingState {
  readonly weights: FloatArray;
  /** Adam's running means of the gradients and of their squares, and its count of updates. Absent at the start. */
  readonly adam?: { readonly means: FloatArray; readonly squares: FloatArray; readonly steps: number };
}

/** About the multiply-adds that the update of one weight is worth. */
const UPDATE_WORK = 16;

function assertComputable(values: FloatArray): void {
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue;
    throw new TabwiseError(
      "NON_FINITE",
      "The network's numbers grew too large to compute with. Train it with a lower lr.",
    );
  }
}

/** A network with its weights on a machine. */
export class Session {
  protected readonly machine: Machine;
  protected readonly network: Network;
  protected readonly weights: Block;

  constructor(machine: Machine, network: Network, weights: FloatArray) {
    this.machine = machine;
    this.network = network;
    this.weights = machine.copyOf(weights);
  }

  /** With dropout off. */
  predict(batch: Batch, output: Layer): Promise<Matrix> {
    const { machine, network, weights } = this;
    return machine.scope(async () => {
      const result = machine.read(
        (await network.forward(new Pass(machine), { data: weights }, batch, output)).data,
      );
      assertComputable(result.data);
      return result;
    });
  }
}

export class TrainingSession extends Session {
  /** Summed since the last update. */
  readonly gradients: Block;
  readonly #means: Block;
  readonly #squares: Block;
  #steps: number;

  constructor(machine: Machine, network: Network, { weights, adam }: TrainingState) {
    super(machine, network, weights);
    this.gradients = machine.zeros(1, network.size);
    [this.#means, this.#squares] = [adam?.means, adam?.squares].map((known) =>
      known ? machine.copyOf(known) : machine.zeros(1, network.size),
    );
    this.#steps = adam?.steps ?? 0;
  }

  /** Adds a batch's gradient to the sums, with dropout on, and returns its loss. */
  accumulate(batch: Batch, logits: Layer, loss: Loss, rng: Rng): Promise<number> {
    const { machine, network, weights, gradients } = this;
    return machine.scope(async () => {
      const pass = new Pass(machine, rng);
      const output = await network.forward(pass, { data: weights, gradient: gradients }, batch, logits);
      const found = machine.read(output.data);
      assertComputable(found.data);
      const { value, gradient } = loss(found);
      pass.onBackward(output, (target) => machine.view(target).set(gradient));
      await pass.backward();
      return value;
    });
  }

  update(options: AdamOptions): Promise<void> {
    const { machine } = this;
    const count = this.network.size;
    return machine.scope(() => {
      const given = {
        count,
        rates: machine.copyOf(adamRates(options, ++this.#steps)).address,
        weights: this.weights.address,
        gradients: this.gradients.address,
        means: this.#means.address,
        squares: this.#squares.address,
      };
      return machine.dispatch(adamStep, given, Math.ceil(count / ADAM_CHUNK), count * UPDATE_WORK);
    });
  }

  /** A copy, which outlives the machine. */
  state(): TrainingState {
    const [weights, means, squares] = [this.weights, this.#means, this.#squares].map((block) =>
      this.machine.view(block).slice(),
    );
    assertComputable(weights);
    return { weights, adam: { means, squares, steps: this.#steps } };
  }
}
