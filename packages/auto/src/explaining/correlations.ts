import { type Column, Rng, type Table } from "@tabwise/core";
import { dot, normalised, numbersOf, ranksOf } from "./cells.js";

const ROWS = 500;
const FEWEST_ROWS = 20;
/** Of the square of a correlation of 0.8. */
const STRONG = 0.64;
/** With more, a level has too few rows to tell a dependence from chance. */
const MOST_LEVELS = 12;

/** Orthonormal directions that span what the column says: its ranks, or a contrast for each of its commonest levels. */
function basisOf(column: Column): Float64Array[] {
  const numbers = numbersOf(column);
  if (!("codes" in column)) return [normalised(ranksOf(numbers))];
  const counts = new Map<number, number>();
  for (const code of column.codes) counts.set(code, (counts.get(code) ?? 0) + 1);
  const common = [...counts]
    .filter(([, count]) => count >= 5)
    .sort(([, a], [, b]) => b - a)
    .slice(0, MOST_LEVELS);
  const basis: Float64Array[] = [];
  for (const [level] of common) {
    const direction = normalised(Float64Array.from(column.codes, (code) => Number(code === level)));
    for (const earlier of basis) {
      const overlap = dot(direction, earlier);
      for (let row = 0; row < direction.length; row++) direction[row] -= overlap * earlier[row];
    }
    if (dot(direction, direction) > 1e-9) basis.push(normalised(direction));
  }
  return basis;
}

/** The square of Spearman's correlation, of the correlation ratio, or of Cramér's V, less what chance gives. */
function dependence(a: readonly Float64Array[], b: readonly Float64Array[], rows: number): number {
  let overlap = 0;
  for (const one of a) for (const other of b) overlap += dot(one, other) ** 2;
  const chance = Math.max(a.length, b.length) / (rows - 1);
  return (overlap / Math.min(a.length, b.length) - chance) / (1 - chance);
}

/** For each of `names`, the others among them that say much the same, the closest first. */
export function correlatedColumns(table: Table, names: readonly string[]): Map<string, string[]> {
  const rows = new Rng(0).permutation(table.rowCount).slice(0, ROWS);
  if (rows.length < FEWEST_ROWS) return new Map();
  const bases = table
    .select(...names)
    .take(rows)
    .columns.map(basisOf);
  const found = names.map((): { name: string; strength: number }[] => []);
  for (let a = 0; a < names.length; a++) {
    for (let b = 0; b < a; b++) {
      const strength = dependence(bases[a], bases[b], rows.length);
      if (!(strength >= STRONG)) continue;
      found[a].push({ name: names[b], strength });
      found[b].push({ name: names[a], strength });
    }
  }
  return new Map(
    names.map((name, at) => [
      name,
      found[at].sort((a, b) => b.strength - a.strength).map((other) => other.name),
    ]),
  );
}
