// A table may close with several rows of statistics: sums, means, and beside them the extremes or a tax.
import { type Claim, lastPlace, type Summands, weighSum } from "./evidence.js";

const MOST_CLOSING_ROWS = 8;
const FEWEST_DATA_ROWS = 10;

const shows = (cell: number, value: number): boolean =>
  Math.abs(cell - value) <= 0.501 * lastPlace(cell) + 1e-9 * Math.abs(value);

/** The sum and the mean of the rows above `end`, from those below it. */
function above({ values, sum, count }: Summands, end: number): { sum: number; mean: number } {
  const below = values.subarray(end).filter(Number.isFinite);
  const rest = below.reduce((left, value) => left - value, sum);
  return { sum: rest, mean: rest / (count - below.length) };
}

/** What else a closing row may hold. These prove nothing, since a real row may well equal them. */
function otherStatistics(column: Summands, end: number): number[] {
  const sorted = column.values.subarray(0, end).filter(Number.isFinite).sort();
  const { length } = sorted;
  const { mean } = above(column, end);
  const squares = sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const variances = [squares / length, squares / (length - 1)];
  const median = (sorted[length >> 1] + sorted[(length - 1) >> 1]) / 2;
  return [length, sorted[0], sorted[length - 1], median, ...variances, ...variances.map(Math.sqrt)];
}

/** Undefined unless each number of the row is its column's sum or mean. */
function evidenceOf(columns: readonly Summands[], row: number, end: number): number | undefined {
  const filled = columns.filter(({ values }) => !Number.isNaN(values[row]));
  const sums = filled.filter((column) => shows(column.values[row], above(column, end).sum));
  const means = filled.filter((column) => !sums.includes(column));
  if (filled.length === 0 || means.some((column) => !shows(column.values[row], above(column, end).mean))) {
    return undefined;
  }
  // The middle of a regular design is a mean too, but lies on the grid of the other rows.
  const isOffGrid = means.some(({ values, firstPlace }) => lastPlace(values[row]) < firstPlace);
  const ofMeans = means.map(({ values, spread }) =>
    Math.log(Math.max(1, spread / (lastPlace(values[row]) || 1e-6))),
  );
  const ofSums = weighSum(sums, { row, start: 0, end }, new Uint8Array(end)).evidence;
  return ofSums + (isOffGrid ? ofMeans.reduce((sum, own) => sum + own, 0) : 0);
}

/** The longest run of last rows that all summarise the rows above them. */
export function findClosingRows(columns: readonly Summands[]): Claim {
  const n = columns[0].values.length;
  for (let end = Math.max(FEWEST_DATA_ROWS, n - MOST_CLOSING_ROWS); end < n; end++) {
    const rows = Array.from({ length: n - end }, (_, i) => end + i);
    const evidences = rows.map((row) => evidenceOf(columns, row, end));
    const evidence = Math.max(...evidences.map((own) => own ?? 0));
    if (evidence <= 0) continue;
    const statistics = columns.map((column) => [
      ...Object.values(above(column, end)),
      ...otherStatistics(column, end),
    ]);
    const isStatistic = (row: number): boolean =>
      columns.every(
        ({ values }, i) =>
          Number.isNaN(values[row]) || statistics[i].some((value) => shows(values[row], value)),
      );
    // Under a sum of one column stand its tax and the like, which leave the other columns empty as it does.
    const empty = columns.filter(
      ({ values, count }) => count === end && values.subarray(end).every(Number.isNaN),
    );
    const areAddenda = empty.length > 0 && evidences[0] !== undefined;
    if (areAddenda || rows.every(isStatistic)) return { rows, evidence };
  }
  return { rows: [], evidence: 0 };
}
