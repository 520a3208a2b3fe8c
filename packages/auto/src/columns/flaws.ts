import type { Column } from "@tabwise/core";
import { isText } from "../text/types.js";
import { profile } from "./profile.js";

/** In fewer rows, any column may happen to have no repeats. */
const FEWEST_ROWS = 20;
/** Identifiers still repeat now and then, through duplicate rows. */
const UNIQUE_SHARE = 0.95;

export function isNamedAsIdentifier(name: string): boolean {
  return /(^|[\W_])(id|key|index|uuid)$|^id[\W_]/i.test(name) || /[a-z](Id|ID)$/.test(name);
}

/** Why a column cannot help to predict new rows. */
export type Flaw = "empty" | "constant" | "identifier";

export function flawOf(column: Column, rows: number): Flaw | undefined {
  // A measurement shows itself in its first rows, which spares a sort of them all.
  const first =
    column.type === "number" ? column.values.subarray(0, 100).filter((value) => !Number.isNaN(value)) : [];
  if (first.some((value) => !Number.isInteger(value)) && first.some((value) => value !== first[0]))
    return undefined;
  const summary = profile(column);
  const { distinct, missing } = summary;
  if (distinct === 0) return "empty";
  if (distinct === 1 && missing === 0) return "constant";
  if (isText(column) || distinct < FEWEST_ROWS || distinct < UNIQUE_SHARE * (rows - missing))
    return undefined;
  if (!("sorted" in summary)) return "identifier";
  const { sorted } = summary;
  if (column.type !== "number" || !sorted.every(Number.isInteger)) return undefined;
  const countsRows =
    (sorted[0] === 0 || sorted[0] === 1) && UNIQUE_SHARE * sorted[sorted.length - 1] <= distinct;
  return countsRows || isNamedAsIdentifier(column.name) ? "identifier" : undefined;
}
