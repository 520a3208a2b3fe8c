import type { Stage } from "./stage.js";

/** Beside solving, a step meets each training row with the held-out rows, at this share of the cost, and with a few more. */
const [HELD_ROW_SHARE, FURTHER_ROWS] = [0.4, 600];
/** A leaf of a tree costs about this many steps: its split model, two rounds, and the routing. */
const TREE_STEPS = 3;

/** Foretells the time of a step from the latest ones. */
export class Pace {
  readonly #maxLeafSize: number;
  #heldRows = 0;
  #rows = 0;
  #secondsForWork = 0;

  constructor(maxLeafSize: number) {
    this.#maxLeafSize = maxLeafSize;
  }

  /** Of one step on one fold, in pairs of rows. */
  workOf(rows: number): number {
    const leaves = 2 ** Math.max(0, Math.ceil(Math.log2(rows / this.#maxLeafSize)));
    const partners = (rows + HELD_ROW_SHARE * this.#heldRows) / leaves + FURTHER_ROWS;
    return (leaves > 1 ? TREE_STEPS : 1) * rows * partners;
  }

  /** `seconds` is what one candidate took on all of the stage's folds. */
  observe({ rows, folds, truth }: Stage, seconds: number): void {
    this.#heldRows = truth.rows / folds.length;
    const latest = seconds / folds.length / this.workOf(rows);
    this.#secondsForWork = rows === this.#rows ? (this.#secondsForWork + latest) / 2 : latest;
    this.#rows = rows;
  }

  secondsFor(rows: number): number {
    return this.#secondsForWork * this.workOf(rows);
  }
}
