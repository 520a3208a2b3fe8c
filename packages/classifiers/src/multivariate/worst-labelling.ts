import { breathe } from "@tabwise/core/toolkit";
import type { Box, TableLoss } from "./losses.js";

// A labelling's violation is its loss, minus 100/n times the margins y·f of the rows that it flips. Of all that flip
// b negatives and c positives, the worst flips the smallest margins of each class, so only (b, c) is searched for.

interface Labelling {
  /** 1 for each row whose label it changes. */
  readonly flips: Uint8Array;
  readonly loss: number;
  readonly violation: number;
}

/** The rows of one class, by rising margin. */
class Side {
  readonly size: number;
  /** What flipping the first k rows adds to the violation. It is concave in k. */
  readonly gains: Float64Array;
  /** Where `gains` is highest. */
  readonly peak: number;
  readonly #rows: Int32Array;
  readonly #margins: Float64Array;
  readonly #sorted: Float64Array;

  constructor(rows: Int32Array, margins: Float64Array) {
    this.size = rows.length;
    this.#rows = rows;
    this.#margins = margins;
    const sorted = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) sorted[i] = margins[rows[i]];
    this.#sorted = sorted.sort();
    this.gains = new Float64Array(rows.length + 1);
    for (let k = 0; k < rows.length; k++)
      this.gains[k + 1] = this.gains[k] - (100 / margins.length) * sorted[k];
    this.peak = this.countUpTo(0);
  }

  marginAt(rank: number): number {
    return this.#sorted[rank];
  }

  countUpTo(margin: number): number {
    return this.#sorted.findLastIndex((value) => value <= margin) + 1;
  }

  highestGain(low: number, high: number): number {
    return this.gains[Math.max(low, Math.min(high, this.peak))];
  }

  flip(count: number, flips: Uint8Array): void {
    if (count === 0) return;
    const limit = this.#sorted[count - 1];
    let ties = count - this.#sorted.indexOf(limit);
    for (const row of this.#rows) {
      if (this.#margins[row] < limit || (this.#margins[row] === limit && ties-- > 0)) flips[row] = 1;
    }
  }
}

/** A box of at most this many labellings is not cut further. */
const SMALLEST_BOX = 16;
/** About a millisecond of labellings. */
const SLICE = 2 ** 17;

class Search {
  b = 0;
  c = 0;
  violation: number = Number.NEGATIVE_INFINITY;
  readonly #loss: TableLoss;
  readonly #negatives: Side;
  readonly #positives: Side;

  constructor(loss: TableLoss, negatives: Side, positives: Side) {
    this.#loss = loss;
    this.#negatives = negatives;
    this.#positives = positives;
  }

  /** A tie goes to the fewest true positives, and then to the fewest true negatives. */
  #beats(violation: number, b: number, c: number): boolean {
    return (
      violation > this.violation ||
      (violation === this.violation && (c > this.c || (c === this.c && b > this.b)))
    );
  }

  #consider(b: number, c: number): void {
    const loss = this.#loss.at(b, c);
    const violation = loss + this.#negatives.gains[b] + this.#positives.gains[c];
    if (loss === 0 || !this.#beats(violation, b, c)) return;
    this.violation = violation;
    this.b = b;
    this.c = c;
  }

  /** Each row decides for itself, unless none would flip. */
  rowByRow(): void {
    const limit = ((this.#loss.perError ?? 0) * (this.#negatives.size + this.#positives.size)) / 100;
    this.#consider(this.#negatives.countUpTo(limit), this.#positives.countUpTo(limit));
    this.#consider(1, 0);
    this.#consider(0, 1);
  }

  /** For each number of predicted positives, the worst labelling predicts the highest scores: one merge visits them all. */
  byDifference(): void {
    const [negatives, positives] = [this.#negatives, this.#positives];
    for (let b = 0, c = positives.size; ; ) {
      this.#consider(b, c);
      if (b < negatives.size && (c === 0 || -negatives.marginAt(b) >= positives.marginAt(c - 1))) b++;
      else if (c-- === 0) return;
    }
  }

  #ceiling(box: Box): number {
    const loss = this.#loss.bound?.(box) ?? Number.POSITIVE_INFINITY;
    return (
      loss +
      this.#negatives.highestGain(box.bLow, box.bHigh) +
      this.#positives.highestGain(box.cLow, box.cHigh)
    );
  }

  /** Branch and bound. Without a bound, it visits every labelling. */
  async inBoxes(signal?: AbortSignal): Promise<void> {
    const smallest = this.#loss.bound ? SMALLEST_BOX : SLICE;
    const whole = { bLow: 0, bHigh: this.#negatives.size, cLow: 0, cHigh: this.#positives.size };
    const open = [{ box: whole, ceiling: Number.POSITIVE_INFINITY }];
    for (let next = open.pop(), visited = 0; next; next = open.pop()) {
      const { bLow, bHigh, cLow, cHigh } = next.box;
      if (!this.#beats(next.ceiling, bHigh, cHigh)) continue;
      const size = (bHigh - bLow + 1) * (cHigh - cLow + 1);
      if (size > smallest) {
        const [first, second] = halves(next.box).map((box) => ({ box, ceiling: this.#ceiling(box) }));
        if (first.ceiling > second.ceiling) open.push(second, first);
        else open.push(first, second);
        continue;
      }
      for (let c = cLow; c <= cHigh; c++) for (let b = bLow; b <= bHigh; b++) this.#consider(b, c);
      visited += size;
      if (visited < SLICE) continue;
      visited = 0;
      await breathe(signal);
    }
  }
}

function halves({ bLow, bHigh, cLow, cHigh }: Box): Box[] {
  const [b, c] = [(bLow + bHigh) >>> 1, (cLow + cHigh) >>> 1];
  return bHigh - bLow > cHigh - cLow
    ? [
        { bLow, bHigh: b, cLow, cHigh },
        { bLow: b + 1, bHigh, cLow, cHigh },
      ]
    : [
        { bLow, bHigh, cLow, cHigh: c },
        { bLow, bHigh, cLow: c + 1, cHigh },
      ];
}

/** The most violated labelling that has a loss. `rows` holds the negative rows, then the positive ones. */
export async function worstLabelling(
  loss: TableLoss,
  rows: readonly [Int32Array, Int32Array],
  margins: Float64Array,
  signal?: AbortSignal,
): Promise<Labelling> {
  const [negatives, positives] = rows.map((own) => new Side(own, margins));
  const search = new Search(loss, negatives, positives);
  if (loss.perError !== undefined) search.rowByRow();
  else if (loss.byDifference) search.byDifference();
  else await search.inBoxes(signal);
  const { b, c, violation } = search;
  const flips = new Uint8Array(margins.length);
  negatives.flip(b, flips);
  positives.flip(c, flips);
  return { flips, loss: loss.at(b, c), violation };
}
