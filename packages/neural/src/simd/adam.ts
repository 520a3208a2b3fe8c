import { routine, times } from "@tabwise/tensor/internal";
import { flushed, overElements } from "./elements.js";

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.999;
const EPSILON = 1e-8;

/** The weights of one task. */
export const ADAM_CHUNK = 16_384;

export interface AdamOptions {
  readonly lr: number;
  readonly weightDecay: number;
}

/** What {@link adamStep} reads from `rates` in update number `step`, counted from 1. */
export function adamRates({ lr, weightDecay }: AdamOptions, step: number): number[] {
  return [lr / (1 - MEAN_DECAY ** step), 1 / Math.sqrt(1 - SQUARE_DECAY ** step), weightDecay];
}

/** One update of Adam (Kingma and Ba, 2015). It also clears the gradients. */
export const adamStep = /* @__PURE__ */ routine(
  "neural/adamStep",
  ["task", "scratch", "count", "rates", "weights", "gradients", "means", "squares"],
  (code, { task, count, rates, ...arrays }) => {
    const { lanes } = code;
    const first = code.let(task.mul(ADAM_CHUNK));
    const [stride, correction, decay] = times(3, (i) =>
      code.let(lanes.broadcast(rates, i * lanes.elementBytes)),
    );
    const [weights, gradients, means, squares] = [
      arrays.weights,
      arrays.gradients,
      arrays.means,
      arrays.squares,
    ].map((start) => code.let(code.at(start, first)));
    overElements(code, count.sub(first).min(ADAM_CHUNK), (at, { load, store }) => {
      const weight = code.let(load(weights.add(at)));
      const gradient = code.let(weight.mulAdd(decay, load(gradients.add(at))));
      const mean = code.let(
        flushed(code, load(means.add(at)).mulAdd(MEAN_DECAY, gradient.mul(1 - MEAN_DECAY))),
      );
      const square = code.let(
        flushed(
          code,
          load(squares.add(at)).mulAdd(SQUARE_DECAY, gradient.mul(gradient).mul(1 - SQUARE_DECAY)),
        ),
      );
      store(weights.add(at), weight.sub(mean.mul(stride).div(square.sqrt().mulAdd(correction, EPSILON))));
      store(means.add(at), mean);
      store(squares.add(at), square);
      store(gradients.add(at), lanes.of(0));
    });
  },
);
