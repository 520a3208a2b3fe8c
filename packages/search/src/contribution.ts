import type { Matrix } from "@tabwise/core";
import type { Trial } from "./family.js";
import { blend, mayBeAsGood } from "./greedy.js";
import type { Study } from "./study.js";

/** A later family must cut the loss of the earlier ones' blend by this share. */
const LEAST_CONTRIBUTION = 2e-3;
/** It is among the leaders if its own loss is higher by at most this share. */
const MOST_LAG = 0.05;
const TRIED_WEIGHTS = [0.15, 0.35, 0.6];

/** Judges whether a family adds to what the earlier families give. */
export class Contribution {
  readonly #study: Study;
  readonly #earlier: { readonly values: Matrix };
  readonly #losses = new WeakMap<Trial, number>();
  #earlierLoss: number | undefined;
  #power = 0;

  /** `values` is the blend of the earlier families, calibrated. */
  constructor(study: Study, values: Matrix) {
    this.#study = study;
    this.#earlier = { values };
  }

  async #lossOf(values: Matrix): Promise<number> {
    return (await this.#study.evaluator.score(this.#study.outcomesOf(values))).loss;
  }

  /** The loss of the best mix of this trial with the earlier families. */
  async blendedLoss(trial: Trial): Promise<number> {
    let least = this.#losses.get(trial);
    if (least !== undefined) return least;
    least = trial.loss;
    for (const weight of TRIED_WEIGHTS) {
      const shares = [
        { trial: this.#earlier, weight: 1 - weight },
        { trial: { values: trial.calibrated }, weight },
      ];
      least = Math.min(least, await this.#lossOf(blend(shares)));
    }
    this.#losses.set(trial, least);
    return least;
  }

  /** A loss falls about as a power of the training rows. This measures it, from trials on two rungs. */
  observe(fewer: Trial, more: Trial): void {
    const power = Math.log(fewer.loss / more.loss) / Math.log(more.rows / fewer.rows);
    this.#power = power > 0 && Number.isFinite(power) ? power : 0;
  }

  /** What a trial's own loss is expected to be when it is trained on `rows` rows. */
  #expectedLoss(trial: Trial, rows: number): number {
    return trial.loss * (trial.rows / rows) ** this.#power;
  }

  /** Whether one of the trials lowers the blend's loss now, or is expected to rival it when trained on `rows` rows. */
  async isExpected(trials: readonly Trial[], rows: number): Promise<boolean> {
    const earlier = await this.#earlierLossLess(0);
    if (trials.some(({ loss }) => mayBeAsGood(loss, earlier, this.#study.held.count))) return true;
    const wanted = await this.#earlierLossLess(LEAST_CONTRIBUTION);
    for (const trial of trials)
      if (
        (trial.rows < rows && this.#power > 0 && (await this.leads([trial], rows))) ||
        (await this.blendedLoss(trial)) < wanted
      )
        return true;
    return false;
  }

  /** Whether one of the trials is expected to be a main model, rather than only to steady the earlier ones. */
  async leads(trials: readonly Trial[], rows: number): Promise<boolean> {
    const wanted = await this.#earlierLossLess(-MOST_LAG);
    return trials.some((trial) => this.#expectedLoss(trial, rows) < wanted);
  }

  async #earlierLossLess(share: number): Promise<number> {
    this.#earlierLoss ??= await this.#lossOf(this.#earlier.values);
    return this.#earlierLoss - share * Math.abs(this.#earlierLoss);
  }
}
