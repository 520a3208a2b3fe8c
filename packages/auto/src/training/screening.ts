import { Table, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { flawOf } from "../columns/flaws.js";
import type { Context } from "../context.js";
import { hasPhrases } from "../text/prose.js";

/** Leaves out, with a warning, the columns that teach nothing. Those in `kept` stay. */
export function usefulFeatures(
  table: Table,
  kept: ReadonlySet<string>,
  time: string | undefined,
  { hint, onWarning }: Context,
): Table {
  const useful = table.columns.filter((column) => {
    const { name, type } = column;
    const flaw = kept.has(name) ? undefined : flawOf(column, table.rowCount);
    if (flaw === undefined) return true;
    const [code, reason] = {
      empty: ["EMPTY_COLUMN", "it is empty."],
      constant: ["CONSTANT_COLUMN", "it has the same value in every row."],
      identifier: [
        "IDENTIFIER_COLUMN",
        hasPhrases(column)
          ? `it looks like an identifier. To learn from its words, use ${hint({ types: { [name]: "text" } })}.`
          : `it looks like an identifier. To keep it, use ${hint({ types: { [name]: type } })}.`,
      ],
    }[flaw];
    // A row counter that orders the splits has been put to use.
    if (name !== time)
      onWarning({ code, message: `Column ${describe(name)} is left out: ${reason}`, column: name });
    return false;
  });
  if (useful.length > 0) return new Table(useful);
  throw new TabwiseError("INVALID_INPUT", "No column is left to predict the target from.");
}
