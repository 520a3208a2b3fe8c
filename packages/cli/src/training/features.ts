import { Table, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { flawOf } from "@tabwise/datasets/internal";
import { flagHint } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";

/** Leaves out, with a warning, the columns that teach nothing. Those in `kept` stay. */
export function usefulFeatures(table: Table, kept: ReadonlySet<string>, terminal: Terminal): Table {
  const useful = table.columns.filter((column) => {
    const { name, type } = column;
    const flaw = kept.has(name) ? undefined : flawOf(column, table.rowCount);
    if (flaw === undefined) return true;
    const reason = {
      empty: "it is empty.",
      constant: "it has the same value in every row.",
      identifier: `it looks like an identifier. To keep it, use ${flagHint({ types: { [name]: type } })}.`,
    }[flaw];
    terminal.warn(`Column ${describe(name)} is left out: ${reason}`, flaw);
    return false;
  });
  if (useful.length > 0) return new Table(useful);
  throw new TabwiseError("INVALID_INPUT", "No column is left to predict the target from.");
}
