export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export const mean = (values: ArrayLike<number>): number => sum(values) / values.length;

/** One of the values, or 0 if there are none. */
export const quantile = (sorted: Float64Array, share: number): number =>
  sorted[Math.floor(share * (sorted.length - 1))] ?? 0;

/** The sample variance. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  return sum(Float64Array.from(values, (value) => (value - centre) ** 2)) / (values.length - 1);
}

/** The rows that have each code from 0 to `count` - 1. */
export function rowsByCode(codes: Int32Array, count: number): Int32Array[] {
  const sizes = new Int32Array(count);
  for (const code of codes) if (code >= 0) sizes[code]++;
  const members = Array.from(sizes, (size) => new Int32Array(size));
  for (let row = codes.length - 1; row >= 0; row--)
    if (codes[row] >= 0) members[codes[row]][--sizes[codes[row]]] = row;
  return members;
}

/** The likelihood-ratio statistic for two shares being the same. It is about chi-square with one degree of freedom. */
export function twoShareStatistic(
  count: number,
  total: number,
  otherCount: number,
  otherTotal: number,
): number {
  const term = (part: number, whole: number): number => (part > 0 ? part * Math.log(part / whole) : 0);
  const likelihood = (part: number, whole: number): number => term(part, whole) + term(whole - part, whole);
  return (
    2 *
    (likelihood(count, total) +
      likelihood(otherCount, otherTotal) -
      likelihood(count + otherCount, total + otherTotal))
  );
}

/** What a standard normal exceeds with this chance, up to 0.5, within 0.003 (Abramowitz and Stegun, 26.2.22). */
function normalTail(chance: number): number {
  const t = Math.sqrt(-2 * Math.log(chance));
  return t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t * t);
}

/** What a chi-square exceeds with this chance, by the cube-root approximation of Wilson and Hilferty (1931). */
export function chiSquareTail(chance: number, freedom: number): number {
  const spread = 2 / (9 * freedom);
  return freedom * (1 - spread + normalTail(chance) * Math.sqrt(spread)) ** 3;
}

/** The 97.5th percentile of Student's t: in closed form up to 2 degrees of freedom, then by Fisher's series. */
export function studentTail(freedom: number): number {
  if (freedom === 1) return Math.tan(0.475 * Math.PI);
  if (freedom === 2) return 0.95 * Math.sqrt(2 / (1 - 0.95 ** 2));
  const z = 1.959964;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
    (79 * z ** 9 + 776 * z ** 7 + 1482 * z ** 5 - 1920 * z ** 3 - 945 * z) / 92_160,
  ];
  return z + sum(terms.map((term, order) => term / freedom ** (order + 1)));
}

/** How alike two values of one group are, from 0 to 1: the intraclass correlation of a one-way analysis of variance. */
export function likenessWithin(values: ArrayLike<number>, groups: readonly Int32Array[]): number {
  const parts = groups
    .filter(({ length }) => length > 0)
    .map((rows) => Float64Array.from(rows, (row) => values[row]));
  const count = sum(parts.map(({ length }) => length));
  if (parts.length < 2 || count === parts.length) return 0;
  const centre = sum(parts.map(sum)) / count;
  const between = sum(parts.map((part) => part.length * (mean(part) - centre) ** 2)) / (parts.length - 1);
  const within =
    sum(parts.map((part) => (part.length > 1 ? variance(part) * (part.length - 1) : 0))) /
    (count - parts.length);
  const size = (count - sum(parts.map(({ length }) => length ** 2)) / count) / (parts.length - 1);
  return Math.max(0, (between - within) / (between + (size - 1) * within) || 0);
}
