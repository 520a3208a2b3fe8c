// How much likelier a row's numbers are if it sums other rows than if it is one of them. All evidence is the
// logarithm of that ratio. A sum such as 1 + 2 = 3 gives none, and 4775.5 over sixty prices a great deal.

/** A claim that one row is the sum of the rows from `start` to `end`, apart from those that are sums themselves. */
export interface Sum {
  readonly row: number;
  readonly start: number;
  readonly end: number;
  /** The rows that `start` and `end` count in, if not all. */
  readonly members?: readonly number[];
}

/** Rows that may be sums of others. They stand or fall together. */
export interface Claim {
  readonly rows: readonly number[];
  readonly evidence: number;
}

/** How often a true total has, in one column, the exact sum, a sum of unrounded numbers, or something else. */
const [EXACT, ROUNDED, OTHER] = [0.5, 0.1, 0.4];
/** One column can add up for other reasons, such as a payment that settles the invoices above it. */
const MOST_FROM_ONE_COLUMN = 1e6;
const MOST_PLACES = 6;
const VALUES_TO_JUDGE = 300;
const VALUES_AT_A_TIME = 2048;

/** The place of the last digit, such as 0.01 for 2.25. It is at most 1, and 0 for more than six places. */
export function lastPlace(value: number): number {
  for (let scale = 1; scale <= 10 ** MOST_PLACES; scale *= 10) {
    const scaled = value * scale;
    if (Math.abs(scaled - Math.round(scaled)) <= 1e-14 * Math.abs(scaled)) return 1 / scale;
  }
  return 0;
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}

/** The least and the most include zero. */
function extentOf(values: Float64Array): [sum: number, count: number, least: number, most: number] {
  const extent: ReturnType<typeof extentOf> = [0, 0, 0, 0];
  // Many short calls are compiled sooner and better than one long loop.
  for (let start = 0; start < values.length; start += VALUES_AT_A_TIME) {
    extend(extent, values, start, Math.min(values.length, start + VALUES_AT_A_TIME));
  }
  return extent;
}

function extend(extent: number[], values: Float64Array, start: number, end: number): void {
  let sum = extent[0];
  let count = extent[1];
  let least = extent[2];
  let most = extent[3];
  for (let row = start; row < end; row++) {
    const value = values[row];
    if (Number.isNaN(value)) continue;
    sum += value;
    count++;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  extent[0] = sum;
  extent[1] = count;
  extent[2] = least;
  extent[3] = most;
}

/** One column of numbers, with NaN where a cell is none. */
export class Summands {
  readonly values: Float64Array;
  readonly sum: number;
  /** How many of its cells are numbers. */
  readonly count: number;
  readonly least: number;
  readonly most: number;
  /** The place to which its numbers are rounded. */
  readonly place: number;
  /** The same, of the rows at the top alone. */
  readonly firstPlace: number;
  /** The width of the middle half of its numbers. */
  readonly spread: number;
  /** The step of which all its numbers are multiples, such as 50, or 9.99. */
  readonly #step: number;

  constructor(values: Float64Array) {
    this.values = values;
    [this.sum, this.count, this.least, this.most] = extentOf(values);
    const first = values.subarray(0, VALUES_TO_JUDGE).filter(Number.isFinite);
    const place = Math.min(1, ...first.map(lastPlace));
    this.place = place;
    this.firstPlace = Math.min(1, ...first.subarray(0, Math.ceil(first.length / 2)).map(lastPlace));
    const sorted = first.toSorted();
    this.spread = sorted[(3 * sorted.length) >> 2] - sorted[sorted.length >> 2] || 0;
    this.#step =
      place &&
      place *
        first.reduce(
          (step, value) => greatestDivisor(Math.abs(Math.round(value / place)) % 2 ** 53, step),
          0,
        );
  }

  /** How many different numbers it could hold. The more, the fewer sums come about by chance. */
  get digits(): number {
    return (this.most - this.least) / (this.place || 1e-9);
  }

  /** How far `total` may be from the sum of `count` of these numbers, if they were rounded after it was taken. */
  tolerance(total: number, count: number): number {
    return 0.9 * this.place * Math.sqrt(count + 1) + 1e-6 * Math.abs(total);
  }

  /** Also gives the share of the largest summand, which is the same in columns that are multiples of each other. */
  weigh({ row, start, end, members }: Sum, isSum: Uint8Array): { evidence: number; share?: number } {
    const { values } = this;
    const total = values[row];
    if (Number.isNaN(total)) return { evidence: 0 };
    let sum = 0;
    let count = 0;
    let largest = 0;
    // A total that is near one of its summands says little.
    let gap = Math.abs(total);
    for (let i = start; i < end; i++) {
      const at = members ? members[i] : i;
      const value = values[at];
      if (!value || isSum[at] || at === row) continue;
      sum += value;
      count++;
      largest = Math.max(largest, Math.abs(value));
      gap = Math.min(gap, Math.abs(total - value));
    }
    const error = Math.abs(total - sum);
    const tolerance = this.tolerance(total, count) + lastPlace(total) / 2;
    if (error > tolerance) return { evidence: Math.log(OTHER) };
    if (count < 2) return { evidence: 0 };
    // So does one that is twice the largest, as in 1, 2, 4, 8.
    gap = Math.min(gap, Math.abs(Math.abs(total) - 2 * largest));
    const isExact = error <= 1e-9 * Math.abs(total);
    const window = Math.max(this.#step, lastPlace(total), isExact ? 1e-9 * Math.abs(total) : 2 * tolerance);
    // Even under a heavy tail, the largest value is k times the next only once in k samples.
    const chance = Math.min(1, window / gap) * Math.min(1, largest / Math.abs(total));
    const ratio = Math.min(MOST_FROM_ONE_COLUMN, (isExact ? EXACT : ROUNDED) / chance);
    return { evidence: Math.log(Math.max(ratio, isExact ? 1 : OTHER) || 1), share: largest / total };
  }
}

/** The evidence of all columns, and how many of them speak for the claim. */
export function weighSum(
  columns: readonly Summands[],
  sum: Sum,
  isSum: Uint8Array,
): { evidence: number; agreeing: number } {
  const shares: number[] = [];
  let evidence = 0;
  for (const column of columns) {
    const { evidence: own, share } = column.weigh(sum, isSum);
    if (share !== undefined && shares.some((other) => Math.abs(other - share) < 1e-4 * Math.abs(share)))
      continue;
    if (share !== undefined && own > 0) shares.push(share);
    evidence += own;
  }
  return { evidence, agreeing: shares.length };
}
