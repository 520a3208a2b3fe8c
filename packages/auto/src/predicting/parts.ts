import type { RunOptions, Table } from "@tabwise/core";
import { allRows, progressSpan } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";

/** Bounds the memory of the encoded rows, and lets output start early. */
export const PART_ROWS = 16_384;

export interface Part {
  readonly rows: Table;
  /** Where the rows stand in the whole. */
  readonly positions: Int32Array;
  readonly run: RunOptions;
}

/** The table in pieces, each with the options for a model's call on it. `isChecked` says that a schema has judged its levels. */
export function* partsOf(table: Table, isChecked: boolean, context: Context): Generator<Part> {
  const warned = new Set<string>();
  // A table without rows still gives a part, which shows how many outputs there are.
  const total = Math.max(1, table.rowCount);
  for (let start = 0; start < total; start += PART_ROWS) {
    const end = Math.min(table.rowCount, start + PART_ROWS);
    const positions = allRows(end - start).map((offset) => start + offset);
    const isWhole = table.rowCount <= PART_ROWS;
    const onWarning: RunOptions["onWarning"] = (warning) => {
      // A warning counts the rows of one part. Later parts would repeat it with other figures.
      const subject = `${warning.code} ${warning.column}`;
      if (warned.has(subject) || (isChecked && warning.code === "UNSEEN_LEVELS")) return;
      warned.add(subject);
      context.onWarning(
        isWhole ? warning : { ...warning, message: `Among rows ${start + 1} to ${end}: ${warning.message}` },
      );
    };
    yield {
      rows: isWhole ? table : table.take(positions),
      positions,
      run: { ...progressSpan(context, start / total, end / total), onWarning },
    };
  }
}
