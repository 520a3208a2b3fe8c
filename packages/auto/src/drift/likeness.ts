// Rows of one group, such as a customer's, tend to be alike. They then count as fewer rows, but by how much differs for each column.
import type { Table } from "@tabwise/core";
import { binCount, binsOf, tally } from "../schema/bins.js";
import type { ColumnSchema } from "../schema/schema.js";
import { rowsByCode, sum } from "../statistics.js";

const pairsAmong = (count: number): number => count * (count - 1);

/** For each column, from 0 to 1: how much likelier two rows of one group are to share a bin than any two (Cohen's kappa). */
export function likenessOfColumns(
  table: Table,
  columns: readonly ColumnSchema[],
  groups: Int32Array,
): number[] {
  const members = rowsByCode(groups, groups.reduce((most, group) => Math.max(most, group)) + 1).filter(
    ({ length }) => length > 1,
  );
  const pairs = sum(members.map(({ length }) => pairsAmong(length)));
  return columns.map((known, at) => {
    const [bins, width] = [binsOf(table.columns[at], known, true), binCount(known)];
    const matches = (rows?: Int32Array): number => sum(tally(bins, width, rows).map(pairsAmong));
    const byChance = matches() / pairsAmong(bins.length);
    const kappa = (sum(members.map(matches)) / pairs - byChance) / (1 - byChance);
    return Number.isFinite(kappa) ? Math.max(0, kappa) : 1;
  });
}

/** The size of the group that a random row is in. */
export function typicalGroupSize(members: readonly Int32Array[]): number {
  return sum(members.map(({ length }) => length ** 2)) / sum(members.map(({ length }) => length));
}

/** How many independent rows each counts as: one over the design effect of a cluster sample (Kish, 1965). */
export const independence = (groupSize: number, likeness: number): number =>
  1 / (1 + (groupSize - 1) * likeness);
