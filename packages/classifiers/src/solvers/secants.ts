import { addScaled, dot } from "@tabwise/tensor/toolkit";
import type { Preconditioner } from "./preconditioner.js";

interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly curvature: number;
}

const HISTORY_BYTES = 2 ** 28;

/** The memory of L-BFGS (Liu and Nocedal, 1989). With millions of weights it keeps fewer steps, and reuses their arrays. */
export class Secants {
  readonly #history: Secant[] = [];
  readonly #capacity: number;
  readonly #scratch: Float64Array;

  constructor(size: number) {
    const affordable = Math.floor(HISTORY_BYTES / (16 * size));
    this.#capacity = size < 5000 ? 30 : Math.max(3, Math.min(10, affordable));
    this.#scratch = new Float64Array(size);
  }

  /** Records a step of `length` along `direction`, which took the gradient from `before` to `after`. */
  add(direction: Float64Array, length: number, before: Float64Array, after: Float64Array): void {
    const oldest = this.#history.length === this.#capacity ? this.#history.shift() : undefined;
    const step = oldest?.step ?? new Float64Array(direction.length);
    const change = oldest?.change ?? new Float64Array(direction.length);
    for (let i = 0; i < step.length; i++) {
      step[i] = length * direction[i];
      change[i] = after[i] - before[i];
    }
    const curvature = dot(step, change);
    if (curvature > 0) this.#history.push({ step, change, curvature });
  }

  /** Writes the quasi-Newton step for `gradient`. */
  descend(gradient: Float64Array, precondition: Preconditioner, direction: Float64Array): void {
    const history = this.#history;
    const { length } = direction;
    for (let i = 0; i < length; i++) direction[i] = -gradient[i];
    const shares = new Float64Array(history.length);
    for (let i = history.length - 1; i >= 0; i--) {
      shares[i] = dot(history[i].step, direction) / history[i].curvature;
      addScaled(direction, 0, -shares[i], history[i].change, 0, length);
    }
    precondition(direction);
    if (history.length === 0) return;
    const latest = history[history.length - 1];
    this.#scratch.set(latest.change);
    precondition(this.#scratch);
    const scale = latest.curvature / dot(latest.change, this.#scratch);
    for (let i = 0; i < length; i++) direction[i] *= scale;
    for (let i = 0; i < history.length; i++) {
      const excess = shares[i] - dot(history[i].change, direction) / history[i].curvature;
      addScaled(direction, 0, excess, history[i].step, 0, length);
    }
  }
}
