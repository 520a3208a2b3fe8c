import type { TreeSettings } from "../options.js";

/** A fit ends once the learning rates since its best round add up to this, plus a share of those before. */
const PATIENCE_PATH = 3;
const PATIENCE_SHARE = 0.1;
/** A fall by less than these shares of the first loss and of the best is no progress, so that a solved problem ends. */
const LEAST_PROGRESS = 1e-5;
const LEAST_GAIN = 5e-4;

/** A fit is mostly done once its learning rates add up to this. Under a time limit, the rate is raised to get there. */
const USUAL_PATH = 15;
const HIGHEST_RATE = 0.4;
/** The first rounds also compile the routines, so they say little of the pace. */
export const WARM_UP_ROUNDS = 4;

/** Follows one fold's held-out losses round by round, so that its end does not depend on how many arrive at once. */
export class EarlyStop {
  /** The rounds that count. */
  rounds: number = 0;
  isDone: boolean = false;
  readonly #mostRounds: number;
  readonly #isJudged: boolean;
  #best = 0;

  constructor(mostRounds: number, isJudged: boolean) {
    this.#mostRounds = mostRounds;
    this.#isJudged = isJudged;
  }

  follow(losses: readonly number[], learningRate: number): void {
    while (!this.isDone && this.rounds + 1 < losses.length) {
      const round = ++this.rounds;
      if (losses[round] < (1 - LEAST_GAIN) * losses[this.#best] - LEAST_PROGRESS * losses[0])
        this.#best = round;
      const isStale = round - this.#best > PATIENCE_PATH / learningRate + PATIENCE_SHARE * this.#best;
      this.isDone = round >= this.#mostRounds || (this.#isJudged && isStale);
    }
  }
}

/** Raises the learning rate where the time left allows too few rounds. */
export class Pace {
  learningRate: number;
  /** Whether the deadline raised the learning rate or ended the rounds. */
  wasHurried: boolean = false;
  readonly #settings: TreeSettings;
  readonly #deadline: number;
  #warm: { readonly time: number; readonly rounds: number } | undefined;

  /** `deadline` is as `performance.now()` counts. */
  constructor(settings: TreeSettings, deadline: number) {
    this.learningRate = settings.learningRate;
    this.#settings = settings;
    this.#deadline = deadline;
  }

  /** Whether to go on after so many rounds. There is always time for one. */
  allowsMore(rounds: number): boolean {
    const time = performance.now();
    const { learningRate, trees } = this.#settings;
    if (rounds >= WARM_UP_ROUNDS) this.#warm ??= { time, rounds };
    if (this.#warm && rounds >= this.#warm.rounds + WARM_UP_ROUNDS) {
      const speed = (rounds - this.#warm.rounds) / (time - this.#warm.time || 1e-3);
      const affordable = Math.max(1, rounds + speed * (this.#deadline - time));
      const wanted = Math.min(USUAL_PATH, learningRate * trees) / affordable;
      this.learningRate = Math.max(learningRate, Math.min(HIGHEST_RATE, wanted));
    }
    const isLate = rounds > 0 && time > this.#deadline;
    this.wasHurried ||= isLate || this.learningRate > learningRate;
    return !isLate;
  }
}
