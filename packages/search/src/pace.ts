import type { Rung } from "./family.js";

/** Predicts the time of a family's fits from its latest ones. It predicts no time for a family that gives no cost. */
export class Pace {
  readonly costOf: (rows: number) => number;
  #rows = 0;
  #secondsForCost = 0;

  constructor(costOf: (rows: number) => number = () => 0) {
    this.costOf = costOf;
  }

  /** `seconds` is what one candidate took on all of the rung's folds. */
  observe({ rows, folds }: Rung, seconds: number): void {
    const cost = folds.reduce((sum, { train }) => sum + this.costOf(train.length), 0);
    const latest = cost > 0 ? seconds / cost : 0;
    this.#secondsForCost = rows === this.#rows ? (this.#secondsForCost + latest) / 2 : latest;
    this.#rows = rows;
  }

  /** Of one fit on one fold. */
  secondsFor(rows: number): number {
    return this.#secondsForCost * this.costOf(rows);
  }
}
