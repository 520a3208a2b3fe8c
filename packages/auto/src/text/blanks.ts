import type { CategoryColumn, Table } from "@tabwise/core";
import { wordsOf } from "@tabwise/core/toolkit/columns";
import type { Expected } from "../schema/schema.js";

/** Where training had more blanks than this, as in a column of optional comments, they are rows like any other. */
const MOST_BLANKS_IN_TRAINING = 0.05;

/** The columns of text that a row needs before the model can say anything of its class, and the test of a row. */
export function neededTexts(
  features: Table,
  { schema }: Expected,
): { names: string[]; isBlank(row: number): boolean } {
  const names = (schema?.columns ?? []).flatMap(({ name, type, missingRate }) =>
    type === "text" && missingRate <= MOST_BLANKS_IN_TRAINING ? name : [],
  );
  const columns = features.select(...names).columns as CategoryColumn[];
  const isBlank = (row: number): boolean =>
    names.length > 0 && columns.every(({ codes, levels }) => wordsOf(levels[codes[row]] ?? "").length === 0);
  return { names, isBlank };
}
