import { type Claim, type Sum, type Summands, weighSum } from "./evidence.js";

/** Which way to go through a column in search of subtotals, which follow their rows in that direction. */
interface Walk {
  readonly column: Summands;
  readonly isUpwards: boolean;
  /** 1 passes over a grand total at the near end. */
  readonly skip: number;
  readonly allowsRounding: boolean;
}

/** Rows that add up to one total. Positions count along the walk. */
interface Run {
  readonly from: number;
  sum: number;
  count: number;
}

const MOST_LEADING_COLUMNS = 3;
/** A running sum of mixed signs never rules out that its total is still to come. */
const LONGEST_SIGNED_BLOCK = 10_000;
/** A walk is given up once its evidence has fallen this far. */
const HOPELESS = 15;
/** Subtotals cover a table. Sums that cover only its start are far more often chance. */
const COVERED_SHARE = 0.8;
const PARTIAL_COVER = Math.log(1e-3);

const hasOneSign = ({ least, most }: Summands): boolean => least === 0 || most === 0;

/** Adds to `sum` until the next row is near it, or it passes `bound`. Gives the sum, and that row's position. */
function nextNearSum(
  values: Float64Array,
  isUpwards: boolean,
  first: number,
  from: number,
  last: number,
  bound: number,
  slack: number,
): [number, number] {
  const step = isUpwards ? -1 : 1;
  let row = isUpwards ? values.length - 1 - from : from;
  let sum = first;
  let end = from;
  do {
    sum += values[row] || 0;
    row += step;
    end++;
  } while (
    end < last &&
    Math.abs(sum) <= bound &&
    !(Math.abs(values[row] - sum) <= slack + 1e-6 * Math.abs(sum))
  );
  return [sum, end];
}

/** The rows that equal the sum of those since the last such row, and those that sum these in turn. */
function* subtotals({ column, isUpwards, skip, allowsRounding }: Walk): Generator<Sum & { reach: number }> {
  const { values } = column;
  const n = values.length;
  const rowAt = (position: number): number => (isUpwards ? n - 1 - position : position);
  const equals = (position: number, sum: number, count: number): boolean =>
    Math.abs(values[rowAt(position)] - sum) <=
    (allowsRounding ? column.tolerance(sum, count) : 1e-9 * Math.abs(sum));
  const bound = hasOneSign(column)
    ? 1.01 * (column.most - column.least) + column.tolerance(0, n)
    : Number.POSITIVE_INFINITY;
  const longest = hasOneSign(column) ? n : LONGEST_SIGNED_BLOCK;
  const slack = allowsRounding ? column.tolerance(0, longest) : 0;
  /** For each level, the totals that the next level has yet to sum. */
  const open: (Run | undefined)[] = [];
  let steps = 0;
  for (let from = skip; from + 1 < n && steps < 4 * n; ) {
    let sum = 0;
    let end = from;
    let isFound = false;
    const last = Math.min(n - 1, from + longest);
    while (!isFound && end < last && Math.abs(sum) <= bound) {
      [sum, end] = nextNearSum(values, isUpwards, sum, end, last, bound, slack);
      isFound = end - from > 1 && equals(end, sum, end - from);
    }
    steps += end - from;
    // A group of one row is followed by its copy.
    if (!isFound) [sum, end] = [values[rowAt(from)], from + 1];
    let run: Run = { from, sum, count: end - from };
    for (let level = 0; end < n && equals(end, run.sum, run.count); level++) {
      const [start, stop] = isUpwards ? [n - end, n - run.from] : [run.from, end];
      yield { row: rowAt(end), start, end: stop, reach: ++end };
      if (level > 0) open[level - 1] = undefined;
      const above = open[level] ?? { from: run.from, sum: 0, count: 0 };
      above.sum += run.sum;
      above.count += run.count;
      open[level] = above;
      run = above;
      from = end;
      if (level > 3) break;
    }
    if (from !== end) return;
  }
}

/** The start of a walk that has the most evidence. */
function claimOf(walk: Walk, columns: readonly Summands[], isSum: Uint8Array): Claim {
  const { values } = walk.column;
  const n = values.length;
  const rows: number[] = [];
  const seen = new Set<number>();
  let best = { count: 0, evidence: Number.NEGATIVE_INFINITY };
  let [evidence, peak, mostAgreeing] = [0, 0, 0];
  let grows = false;
  for (const sum of subtotals(walk)) {
    const { evidence: own, agreeing } = weighSum(columns, sum, isSum);
    const total = values[sum.row];
    const next: number | undefined = values[sum.row + (walk.isUpwards ? -1 : 1)];
    // A pattern that repeats, or a series that grows as Fibonacci's does, says nothing new.
    grows = next === undefined ? grows : Math.abs(next) > Math.abs(total);
    const isNews = !seen.has(total) && !grows;
    // Each row of the block had its chance to be the total, unless the table ends here.
    const tries = sum.reach === n ? 1 : sum.end - sum.start;
    evidence += Math.min(isNews ? own : 0, own) - (isNews ? Math.log(tries) : 0.1);
    seen.add(total);
    isSum[sum.row] = 1;
    rows.push(sum.row);
    mostAgreeing = Math.max(mostAgreeing, agreeing);
    peak = Math.max(peak, evidence);
    if (evidence < peak - HOPELESS) break;
    const isCovered = sum.reach >= COVERED_SHARE * n;
    if (!isCovered && (mostAgreeing < 2 || own <= 0)) continue;
    // A walk that ends with the table is taken whole, so that small groups at its end keep their totals.
    const score =
      sum.reach === n ? Math.max(evidence, best.evidence) : evidence + (isCovered ? 0 : PARTIAL_COVER);
    if (score >= best.evidence && (own >= 0 || agreeing > 0)) best = { count: rows.length, evidence: score };
  }
  for (const row of rows) isSum[row] = 0;
  return { rows: rows.slice(0, best.count), evidence: best.evidence };
}

const strongest = (claims: readonly Claim[]): Claim =>
  claims.reduce((best, claim) => (claim.evidence > best.evidence ? claim : best), { rows: [], evidence: 0 });

/** The likeliest set of subtotals, above or below their groups. */
export function findSubtotals(columns: readonly Summands[]): Claim {
  const isSum = new Uint8Array(columns[0].values.length);
  const leads = columns
    .filter((column) => column.most > column.least)
    .sort((a, b) => Number(hasOneSign(b)) - Number(hasOneSign(a)) || b.digits - a.digits);
  const walks = leads.flatMap((column, rank) =>
    [0, 1, 2, 3, 4, 5, 6, 7].flatMap((ways): Walk[] =>
      // A sum of mixed signs wanders, and would pass near some row by chance.
      !hasOneSign(column) &&
      (rank >= MOST_LEADING_COLUMNS || (ways > 3 && isSum.length > LONGEST_SIGNED_BLOCK))
        ? []
        : [{ column, isUpwards: Boolean(ways & 1), skip: (ways >> 1) & 1, allowsRounding: ways > 3 }],
    ),
  );
  return strongest(walks.map((walk) => claimOf(walk, columns, isSum)));
}

/** The row that is likeliest to be the sum of all others, apart from the known `sums`. */
export function findGrandTotal(columns: readonly Summands[], sums: readonly number[]): Claim {
  const n = columns[0].values.length;
  const isSum = new Uint8Array(n);
  for (const row of sums) isSum[row] = 1;
  const candidates = new Set<number>();
  for (const column of columns) {
    const { values, least, most } = column;
    const half = sums.reduce((rest, row) => rest - (values[row] || 0), column.sum) / 2;
    let nearest = -1;
    let distance = column.tolerance(half, n) + 0.5;
    if (half === 0 || half < least - distance || half > most + distance) continue;
    for (let row = 0; row < n; row++) {
      const away = Math.abs(values[row] - half);
      if (away < distance && !isSum[row]) [nearest, distance] = [row, away];
    }
    if (nearest >= 0) candidates.add(nearest);
  }
  // Most candidates lie among the other values of one column, and one look at the rest rules them out.
  const standsOut = (row: number): boolean =>
    n < LONGEST_SIGNED_BLOCK ||
    columns.some(({ values, least, most }) => values[row] === least || values[row] === most) ||
    sums.length > 0;
  return strongest(
    [...candidates]
      .filter(standsOut)
      .map((row) => ({ rows: [row], ...weighSum(columns, { row, start: 0, end: n }, isSum) })),
  );
}
