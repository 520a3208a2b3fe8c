import type { Cell } from "@tabwise/core";
import { match } from "ts-pattern";

export const PERIODS = ["day", "week", "month", "quarter", "year"] as const;
/** A length of time to group dates by, in UTC. */
export type Period = (typeof PERIODS)[number];

/** The rows of a batch that share a value; null for those that have none. */
export interface Group {
  readonly name: string | null;
  readonly rows: Int32Array;
}

const DAY = 86_400_000;

/** In UTC. A week is named after its Monday. */
function periodOf(date: Date, period: Period): string {
  const day = (of: Date): string => of.toISOString().slice(0, 10);
  return match(period)
    .with("day", () => day(date))
    .with("week", () => day(new Date(date.getTime() - ((date.getUTCDay() + 6) % 7) * DAY)))
    .with("month", () => day(date).slice(0, 7))
    .with("quarter", () => `${day(date).slice(0, 4)}-Q${Math.floor(date.getUTCMonth() / 3) + 1}`)
    .with("year", () => day(date).slice(0, 4))
    .exhaustive();
}

/** Named as the cells are spelled, or by period; sorted so that "week 2" comes before "week 10". */
export function groupsOf(cells: readonly Cell[], period?: Period): Group[] {
  const members = new Map<string | null, number[]>();
  for (const [row, cell] of cells.entries()) {
    const name = period && cell instanceof Date ? periodOf(cell, period) : (cell as string | null);
    const rows = members.get(name) ?? [];
    rows.push(row);
    members.set(name, rows);
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  const order = ({ name: a }: Group, { name: b }: Group): number =>
    a === null || b === null
      ? Number(a === null) - Number(b === null)
      : Number(a) - Number(b) || compare(a, b);
  return [...members].map(([name, rows]) => ({ name, rows: Int32Array.from(rows) })).sort(order);
}
