import { allRows, type RowFacts } from "@tabwise/core/toolkit";

/**
 * The block of each row, among at most `count` that are nearly independent of each other: spans of time, or whole
 * groups. Blocks are numbered from 0, and none is empty.
 */
export function blocksOf(rows: RowFacts, count: number): Int32Array {
  const { time, groups } = rows;
  const numbers = new Map<number, number>();
  const numberOf = (key: number): number => {
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) as number;
  };
  if (groups) return groups.map((group) => numberOf(group) % count);
  if (!rows.isForward || !time) return allRows(rows.count).map((row) => row % count);
  const blocks = new Int32Array(rows.count);
  for (const [place, row] of allRows(rows.count)
    .sort((a, b) => time[a] - time[b] || a - b)
    .entries())
    blocks[row] = numberOf(Math.floor((place * count) / rows.count));
  return blocks;
}

/** How many rows of equal weight would tell as much (Kish, 1965). */
export function effectiveCount(count: number, weights?: Float64Array): number {
  if (!weights) return count;
  return (
    weights.reduce((sum, weight) => sum + weight, 0) ** 2 /
    weights.reduce((sum, weight) => sum + weight ** 2, 0)
  );
}
