import { checkOptions, checkValue, rule } from "@tabwise/core/toolkit";

/**
 * Tells when a score has not improved for `patience` epochs.
 * @example for (let epoch = 0; !stopper.stop; epoch++) stopper.update(await trainOnce(), epoch);
 */
export class EarlyStop {
  readonly #patience: number;
  readonly #sign: number;
  #left: number;
  #best?: { readonly score: number; readonly epoch: number };

  /** `lowerIsBetter` defaults to true. */
  constructor(patience: number, options: { readonly lowerIsBetter?: boolean } = {}) {
    checkValue("EarlyStop", "patience", patience, rule.integer(1));
    const { lowerIsBetter = true } = checkOptions("EarlyStop", options, { lowerIsBetter: rule.boolean });
    this.#patience = patience;
    this.#left = patience;
    this.#sign = lowerIsBetter ? 1 : -1;
  }

  /** Returns whether this is the best score so far. NaN never is. */
  update(score: number, epoch: number): boolean {
    const improved = this.#best ? this.#sign * score < this.#sign * this.#best.score : !Number.isNaN(score);
    if (improved) this.#best = { score, epoch };
    this.#left = improved ? this.#patience : this.#left - 1;
    return improved;
  }

  /** Whether the patience has run out. */
  get stop(): boolean {
    return this.#left <= 0;
  }

  /** Undefined before the first score. */
  get bestScore(): number | undefined {
    return this.#best?.score;
  }

  /** The epoch of `bestScore`. */
  get bestEpoch(): number | undefined {
    return this.#best?.epoch;
  }
}
